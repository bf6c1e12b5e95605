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
from edge.log.rows import RunRow
from edge.site import Site
from edge.sources.site_file import SiteChange
from edge.view.moment import site_of
from hw.readings import Gauge, Item, Notice

_HEADING = "gnss.heading_deg"
_DAY_MS = 86_400_000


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
        if not self._count:
            raise InputError(f"{path}: this log has no raw readings to replay.")

    def __iter__(self) -> Iterator[Item]:
        with LogReader(self.path) as reader:
            streams = self._orders(reader), self._headings(reader), self._readings(reader)
            yield from heapq.merge(*streams, key=lambda item: item.time)

    def site_changes(self, adjust: Callable[[Site], Site]) -> list[SiteChange]:
        """The site in force at the first reading, and each one that followed it."""
        with LogReader(self.path) as reader:
            runs = queries.in_force(reader, RunRow, self._first_ms, self._last_ms + 1)
        return [
            SiteChange(max(run.ms, self._first_ms) / 1000, adjust(site_of(run)))
            for index, run in enumerate(runs)
            if not index or run.site != runs[index - 1].site
        ]

    def _readings(self, reader: LogReader) -> Iterator[Item]:
        for done, reading in enumerate(reader.readings(), 1):
            self.progress = min(1.0, done / self._count)
            yield reading

    def _orders(self, reader: LogReader) -> Iterator[Notice]:
        start = self._first_ms / 1000
        if work := work_at(reader, self._first_ms - 1):
            yield replace(work, time=start, amount=math.ceil((work.until - start) / 60)).notice()
        for order in orders(reader, self._first_ms, self._last_ms + 1):
            yield order.notice()

    def _headings(self, reader: LogReader) -> Iterator[Gauge]:
        """The logged headings, from a minute before the first reading.

        They are read a day at a time.
        """
        for start in range(self._first_ms - 60_000, self._last_ms + 1, _DAY_MS):
            end = min(start + _DAY_MS, self._last_ms + 1)
            for row in queries.gauges(reader, _HEADING, start, end):
                yield Gauge(max(row.ms, self._first_ms) / 1000, *row[1:])
