"""A log's raw readings as a recording, with the crew's orders and the collar's heading."""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from edge.errors import InputError
from edge.log import queries
from edge.log.orders import orders, work_at
from edge.log.reader import LogReader
from edge.log.rows import GaugeRow, ReadingRow, RunRow
from edge.site import Site
from edge.sources._late import LATE_GAUGE, with_marks
from edge.sources.gnss import HEADING
from edge.sources.site_file import SiteChange
from edge.view.moment import site_of
from hw.readings import Gauge, Item, Notice, Tick

_DAY_MS = 86_400_000
# The start of the run that took the first reading, if that was within an hour. A device's time may
# be a little behind the box's, so the first reading can be dated just before the start.
_START = """
    select ms from event_row where kind = 'start' and ms between ?1 - 3600000 and ?1 + 2000
    order by ms > ?1, abs(ms - ?1) limit 1
"""


class LoggedReadings:
    """Has the same interface as `Recording`."""

    def __init__(self, path: Path) -> None:
        self.progress = 0.0
        self.warnings: list[str] = []
        self.path = path
        with LogReader(path) as reader:
            counted = reader.query("select count(*), min(ms), max(ms) from reading_row")[0]
            self._count, self._first_ms, self._last_ms = counted
            self.simulated = bool(reader.query("select max(simulated) from run_row")[0][0])
            started = reader.query(_START, self._first_ms)
        if not self._count:
            raise InputError(f"{path}: this log has no raw readings to replay.")
        self._started = bool(started)
        if started:
            self._first_ms = started[0][0]

    def __iter__(self) -> Iterator[Item]:
        if self._started:  # The ticks before the first reading are part of what the monitor saw.
            yield Tick(self._first_ms / 1000)
        with LogReader(self.path) as reader:
            streams = self._orders(reader), self._headings(reader), self._readings(reader)
            yield from heapq.merge(*streams, key=lambda item: item.time)

    def site_changes(self, adjust: Callable[[Site], Site]) -> list[SiteChange]:
        """The site in force at the start, and each one that followed it."""
        with LogReader(self.path) as reader:
            runs = queries.in_force(reader, RunRow, self._first_ms, self._last_ms + 1)
        return [
            SiteChange(max(run.ms, self._first_ms) / 1000, adjust(site_of(run)))
            for index, run in enumerate(runs)
            if not index or run.site != runs[index - 1].site
        ]

    def _readings(self, reader: LogReader) -> Iterator[Item]:
        marks = _gauges(reader, LATE_GAUGE, self._first_ms, self._last_ms + _DAY_MS)
        for done, item in enumerate(with_marks(reader.scan(ReadingRow), marks), 1):
            self.progress = min(1.0, done / self._count)
            yield item

    def _orders(self, reader: LogReader) -> Iterator[Notice]:
        start = self._first_ms / 1000
        if work := work_at(reader, self._first_ms - 1):
            yield replace(work, time=start, amount=math.ceil((work.until - start) / 60)).notice()
        for order in orders(reader, self._first_ms, self._last_ms + 1):
            yield order.notice()

    def _headings(self, reader: LogReader) -> Iterator[Gauge]:
        """The logged headings, from a minute before the start."""
        for row in _gauges(reader, HEADING, self._first_ms - 60_000, self._last_ms + 1):
            yield Gauge(max(row.ms, self._first_ms) / 1000, *row[1:])


def _gauges(reader: LogReader, name: str, start_ms: int, end_ms: int) -> Iterator[GaugeRow]:
    """It reads a day at a time, to keep memory flat."""
    for day_ms in range(start_ms, end_ms, _DAY_MS):
        yield from queries.gauges(reader, name, day_ms, min(day_ms + _DAY_MS, end_ms))
