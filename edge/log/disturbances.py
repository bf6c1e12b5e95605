"""The times at which something other than the sea moved the net: work, hauling and damage."""

from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edge.log.events import read_events
from edge.log.orders import END_OF_TIME, MAX_WORK_S, orders
from edge.log.reader import LogReader
from edge.log.rows import AlarmRow

# An event of this kind with the code `lifted` begins a lift or updates its height.
# The code `lowered` ends it.
HAUL = "haul"
# A lift or damage is detected up to `UNSEEN_MS` after it began. The estimate needs `SETTLING_MS` to
# recover after any disturbance.
UNSEEN_MS = 20 * 60_000
SETTLING_MS = 25 * 60_000


class Disturbance(NamedTuple):
    """A period from `start_ms` up to but not including `end_ms`. Different kinds may overlap.

    Work in progress ends at its announced time. A lift or damage that is still going on ends at the
    log's last state.
    """

    start_ms: int
    end_ms: int
    kind: Literal["work", "hauling", "damage"]
    note: str  # the crew's own text, or what was measured


def disturbances(
    reader: LogReader, start_ms: int = 0, end_ms: int = END_OF_TIME
) -> list[Disturbance]:
    """Every disturbance that overlaps the period, in order and not clipped to the period.

    Rows from `end_ms` on are not read.
    """
    last = reader.query("select max(ms) from state_row where ms < ?", end_ms)[0][0] or 0
    found = [
        *work_periods(reader, start_ms, end_ms),
        *_hauling(reader, end_ms, last + 1),
        *_damage(reader, end_ms, last + 1),
    ]
    return sorted(one for one in found if one.end_ms > max(start_ms, one.start_ms))


def undisturbed(ms: ArrayLike, found: Iterable[Disturbance]) -> NDArray[np.bool_]:
    """Which of the times `ms` are outside every disturbance and its margins."""
    times = np.asarray(ms)
    clear = np.ones(times.shape, bool)
    for one in found:
        start = one.start_ms - (0 if one.kind == "work" else UNSEEN_MS)
        clear &= (times < start) | (times >= one.end_ms + SETTLING_MS)
    return clear


def net_changes(reader: LogReader) -> list[int]:
    """When the crew reported a new or a cleaned net, in ms and oldest first."""
    return [_ms(one.time) for one in orders(reader) if one.verb in ("new net", "cleaned net")]


def work_periods(reader: LogReader, start_ms: int, end_ms: int = END_OF_TIME) -> list[Disturbance]:
    """The periods of announced work only. This is quick in a log of any length.

    A later order ends the work of an earlier one.
    """
    found: list[Disturbance] = []
    for order in orders(reader, start_ms - 1000 * MAX_WORK_S, end_ms):
        if found and order.verb in ("work", "done"):
            found[-1] = found[-1]._replace(end_ms=min(found[-1].end_ms, _ms(order.time)))
        if order.verb == "work":
            found.append(Disturbance(_ms(order.time), _ms(order.until), "work", order.text))
    return [one for one in found if one.end_ms > start_ms]


def is_lifted(reader: LogReader, run_ms: int, at_ms: int = END_OF_TIME) -> bool:
    """Whether the net is up at `at_ms`, in the run that began at `run_ms`."""
    events = read_events(reader, HAUL, run_ms, at_ms + 1)
    return bool(events) and events[-1].code == "lifted"


def _hauling(reader: LogReader, end_ms: int, last_ms: int) -> Iterator[Disturbance]:
    """The lifts. A restart ends a lift, and the new run logs another if the net is still up."""
    events = read_events(reader, HAUL, 0, end_ms)
    restart = "select min(ms) from run_row where ms > ? and ms < ?"
    start = None
    for event, after in zip_longest(events, events[1:]):
        if event.code == "lifted":
            start, end = start or _ms(event.time), _ms(after.time) if after else last_ms
            restarted = reader.query(restart, _ms(event.time), end + 1)[0][0]
            if restarted or not after or after.code == "lowered":
                yield Disturbance(start, restarted or end, "hauling", event.message)
                start = None


def _damage(reader: LogReader, end_ms: int, last_ms: int) -> Iterator[Disturbance]:
    raised: dict[str, AlarmRow] = {}
    for row in reader.select(AlarmRow, "where name like 'damage%' and ms < ? order by seq", end_ms):
        if row.active:
            raised.setdefault(row.name, row)
        elif first := raised.pop(row.name, None):
            yield Disturbance(first.ms, row.ms, "damage", first.message)
    yield from (Disturbance(one.ms, last_ms, "damage", one.message) for one in raised.values())


def _ms(time: float) -> int:
    return round(time * 1000)
