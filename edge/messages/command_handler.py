"""Takes the crew's commands from any thread, answers them, and keeps the orders for the loop."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from edge.log.orders import Order
from edge.messages.commands import HELP, NotUnderstood, read_command
from edge.messages.latest import Latest
from edge.messages.wording import UNMUTING, when
from edge.site.biomass import still_density
from edge.times import TICK_S
from hw.readings import Notice

NOT_SAVED = (
    " This is in force, but NOT SAVED yet, because the log cannot be written."
    " If the box restarts before that is mended, send it again."
)


class Reply(NamedTuple):
    done: bool | None  # None if the order is in force, but the log cannot keep it
    text: str


class CommandHandler:
    """Whoever calls it has checked that the sender may give orders."""

    def __init__(self, latest: Latest) -> None:
        self.latest = latest
        # Waits until the orders so far have been written, and says why if that failed.
        self.log_problem: Callable[[], str | None] = lambda: None
        self._last_on_work: Order | None = None
        self._orders: deque[Order] = deque()
        self._turn = threading.Condition()

    @property
    def working(self) -> bool:
        """Whether work is announced, even if it is so new that no state shows it yet."""
        moment, last = self.latest.moment, self._last_on_work
        if last and not (moment.state and moment.state.time > last.time + TICK_S):
            return last.verb == "work"
        return moment.work is not None

    def take(self, text: str, by: str) -> Reply | None:
        """`None` for a text that is no command."""
        latest = self.latest
        try:
            if not (command := read_command(text, latest.site.cage)):
                return None
            order = Order(latest.clock.now(), command.verb, by, command.amount, command.text)
            orders = self._acknowledgements(order) if order.verb == "ack" else [order]
        except NotUnderstood as problem:
            return Reply(False, f"{'' if str(problem) == HELP else 'Not done. '}{problem}")
        self._orders.extend(orders)
        if order.verb in ("work", "done"):
            self._last_on_work = order
        if self.log_problem():
            return Reply(None, self._confirmation(orders) + NOT_SAVED)
        return Reply(True, self._confirmation(orders))

    def answer_sms(self, text: str, phone: str) -> str | None:
        reply = self.take(text, phone)
        return reply and f"{self.latest.title}: {reply.text}"

    def notices(self) -> Iterator[Notice]:
        """For the loop: the orders since it last asked."""
        while self._orders:
            yield self._orders[0].notice()
            with self._turn:
                self._orders.popleft()
                self._turn.notify_all()

    def wait_until_taken(self, seconds: float) -> bool:
        with self._turn:
            return self._turn.wait_for(lambda: not self._orders, seconds)

    def _acknowledgements(self, order: Order) -> list[Order]:
        """Of each alarm that stands, or of one, or of a kind such as `damage`."""
        names, asked = [one.name for one in self.latest.moment.alarms], order.text.casefold()
        if not names:
            raise NotUnderstood("No alarm stands.")
        meant = [one for one in names if asked in ("", "all", *_spellings(one))]
        if not meant:
            raise NotUnderstood(f"Send ACK alone, or with one of these alarms: {', '.join(names)}.")
        return [replace(order, text=name) for name in meant]

    def _confirmation(self, orders: list[Order]) -> str:
        order, site = orders[0], self.latest.site
        match order.verb:
            case "work":
                until = when(self.latest.clock.utc(order.until), site.alarms.zone)
                return f"Work noted. Messages about the net are muted until {until}, or WORK DONE."
            case "done":
                return f"Work is over. {UNMUTING}."
            case "new net":
                return "New net noted. Its fouling and the sensors' places will be learnt again."
            case "cleaned net":
                return "Cleaned net noted. Its fouling will be learnt again."
            case "biomass":
                density = f"{still_density(order.amount, site.cage):.3g} kg/m3 in still water"
                return f"Biomass is now {order.amount / 1000:g} t, which is {density}."
        return f"Acknowledged: {', '.join(one.text for one in orders)}."


def _spellings(name: str) -> tuple[str, str]:
    return name.casefold(), name.partition(":")[0]
