"""Makes a replay of a live log give the monitor the same values, at the same ticks.

The log has each reading's own time. That does not say when the loop took it: a reading can arrive
after the tick that it belongs to, or after a newer order, heading or site file. The live loop
therefore logs a gauge before such a reading, and a replay merges that gauge in at the same place.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from edge.log.orders import order_in
from edge.log.packing import pack_reading, unpack_reading
from edge.log.rows import GaugeRow, ReadingRow
from edge.sources.gnss import HEADING
from edge.sources.site_file import SiteChange
from edge.times import TICK_S
from hw.readings import Gauge, Item, Notice, Reading

LATE_GAUGE = "loop.late_s"


def replayable(items: Iterable[Item | SiteChange]) -> Iterator[Item | SiteChange]:
    """The live loop's items, with each reading rounded as the log keeps it and marked if late."""
    loop_time = -math.inf
    change_ms = 0  # the time of the last order, heading or site file
    replay_ms = 0  # how far the readings and the marks so far would take a replay
    for item in items:
        if isinstance(item, Reading):
            row = ReadingRow(round(1000 * item.time), *pack_reading(item), None, None)
            item, replay_ms = unpack_reading(row), max(replay_ms, row.ms)
            if replay_ms < (due_ms := max(change_ms, _after_last_tick_ms(loop_time))):
                replay_ms = due_ms
                yield Gauge(due_ms / 1000, LATE_GAUGE, (due_ms - row.ms) / 1000, _label(row))
        elif _is_change(item):
            # A replay sorts by time, so a change must be later than all that came before it.
            change_ms = round(1000 * max(item.time, loop_time + 0.001))
            item = replace(item, time=change_ms / 1000)
        loop_time = max(loop_time, item.time)
        yield item


def with_marks(rows: Iterable[ReadingRow], marks: Iterator[GaugeRow]) -> Iterator[Item]:
    """The logged readings, each late one after its gauge. Both are in the order written."""
    mark = next(marks, None)
    for row in rows:
        while mark and mark.ms <= row.ms:  # Its reading is no longer in the log.
            mark = next(marks, None)
        if (
            mark
            and mark.ms - row.ms == round(1000 * (mark.value or 0))
            and mark.text == _label(row)
        ):
            yield Gauge(mark.ms / 1000, *mark[1:])
            mark = next(marks, None)
        yield unpack_reading(row)


def _after_last_tick_ms(loop_time: float) -> int:
    """The first millisecond after the last tick that the loop has taken."""
    if loop_time == -math.inf:
        return 0
    return 1000 * TICK_S * (math.ceil(loop_time / TICK_S) - 1) + 1


def _is_change(item: Item | SiteChange) -> bool:
    """Whether it is one of the items besides readings that an estimate depends on."""
    if isinstance(item, Gauge):
        return item.name == HEADING
    return bool(order_in(item)) if isinstance(item, Notice) else isinstance(item, SiteChange)


def _label(row: ReadingRow) -> str:
    return f"{row.sensor} {row.data}"
