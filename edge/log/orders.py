"""The crew's orders to the monitor, logged as events of the kind `crew`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, cast

from edge.log.events import Event, as_event, read_events
from edge.log.reader import LogReader
from edge.log.sentences import ORDERS
from hw.readings import Notice

Verb = Literal["work", "done", "new net", "cleaned net", "biomass", "ack"]

KIND = "crew"
MAX_WORK_S = 24 * 3600
END_OF_TIME = 2**62


@dataclass(frozen=True)
class Order:
    """One order from the crew."""

    time: float
    verb: Verb
    by: str  # a phone number, or a user of the box
    amount: int = 0  # minutes of work, or kg of fish
    text: str = ""  # the work's note, or the alarm's name

    @property
    def until(self) -> float:
        """When the announced work ends."""
        return self.time + min(60 * self.amount, MAX_WORK_S)

    def notice(self) -> Notice:
        """Its event, which has the verb as its code."""
        by = self.by.replace(":", " ") or "someone"
        data = {"by": by, "amount": self.amount, "text": self.text}
        return Event(self.time, KIND, "info", ORDERS[self.verb].format(**data), self.verb, data)


def order_in(notice: Notice) -> Order | None:
    """The order that an event records, if it records one."""
    if notice.kind != KIND:
        return None
    event = as_event(notice)
    match event.data:
        case {"by": str(by), "amount": int(amount), "text": str(text)} if event.code in ORDERS:
            return Order(event.time, cast(Verb, event.code), by, amount, text)
    return None


def orders(reader: LogReader, start_ms: int = 0, end_ms: int = END_OF_TIME) -> Iterator[Order]:
    """The orders from `start_ms` up to but not including `end_ms`, oldest first."""
    return filter(None, map(order_in, read_events(reader, KIND, start_ms, end_ms)))


def work_at(reader: LogReader, ms: int) -> Order | None:
    """The order for the work that is in progress at a time."""
    last = last_on_work(reader, ms)
    return last if last and last.until > ms / 1000 else None


def last_on_work(reader: LogReader, ms: int, over_s: float = 0.0) -> Order | None:
    """The last order up to `ms` that announced or ended work. The work ends at its `until`.

    The search goes back far enough to find work that ended `over_s` seconds before `ms`.
    """
    recent = orders(reader, ms - round(1000 * (MAX_WORK_S + over_s)), ms + 1)
    said = [one for one in recent if one.verb in ("work", "done")]
    return said[-1] if said else None


def acknowledgements(
    reader: LogReader, raised_ms: Mapping[str, int], at_ms: int = END_OF_TIME
) -> dict[str, Order]:
    """The last acknowledgement of each alarm since the time at which it was raised."""
    return {
        one.text: one
        for one in (orders(reader, min(raised_ms.values()), at_ms + 1) if raised_ms else ())
        if one.verb == "ack" and round(1000 * one.time) >= raised_ms.get(one.text, END_OF_TIME)
    }
