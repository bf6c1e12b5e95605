"""Statistics on the sensors and the box, from the log."""

import json
import math
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache

from edge.log import queries
from edge.log.packing import unpack_reading
from edge.log.reader import LogReader
from edge.log.rows import GaugeRow, ReadingRow, SensorRow
from edge.site import Site
from edge.view.moment import DETAIL_MS
from hw.readings import Ranges, TravelTimes

_RECENT_READINGS = 300
_KINDS = ("locator", "transducer", "reference", "barometer", "meter", "observer", "source")
_ORDER = {kind: place for place, kind in enumerate(_KINDS)}
_KIND_OF_READING = {"F": "meter", "S": "observer", "A": "barometer"}


@dataclass
class Record:
    """One sensor's reports, added up."""

    kind: str
    id: str
    readings: int = 0
    good: int = 0
    reasons: Counter[str] = field(default_factory=Counter)
    heard_ms: int | None = None
    _squares: float = 0.0
    _weight: int = 0

    def add(self, row: SensorRow) -> None:
        self.readings += row.readings
        self.good += row.good
        for reason, count in _counts(row.reasons) if row.reasons else ():
            self.reasons[reason] += count
        if row.age_s is not None:
            self.hear(row.ms - round(1000 * row.age_s))
        if row.residual_m is not None:
            self._squares += max(row.good, 1) * row.residual_m**2
            self._weight += max(row.good, 1)

    def hear(self, ms: int) -> None:
        self.heard_ms = max(ms, self.heard_ms or 0)

    @property
    def residual_m(self) -> float | None:
        """The root mean square of the residuals."""
        return math.sqrt(self._squares / self._weight) if self._weight else None

    @property
    def good_share(self) -> float | None:
        return self.good / self.readings if self.readings else None

    @property
    def rejections(self) -> str:
        """Such as `outlier 12, too few ranges 3`."""
        return ", ".join(f"{reason} {count:,}" for reason, count in self.reasons.most_common())


@lru_cache(maxsize=4096)
def _counts(reasons: str) -> tuple[tuple[str, int], ...]:
    """A month has a quarter of a million reports, and few of them differ."""
    return tuple(json.loads(reasons).items())


def read_records(
    reader: LogReader, site: Site, start_ms: int, end_ms: int = queries.END_OF_TIME
) -> list[Record]:
    """A record since `start_ms` for each sensor in the site file, and any other that reported."""
    named = [("locator", one.id) for one in site.locators]
    named += [("transducer", one.id) for one in site.transducers]
    named += [("reference", one.id) for one in site.references]
    records = {key: Record(*key) for key in named}
    for row in queries.rows_between(reader, SensorRow, start_ms + 1, end_ms):
        records.setdefault((row.kind, row.id), Record(row.kind, row.id)).add(row)
    # Reports come once a minute, and the raw readings say who has been heard since.
    for raw in queries.newest_rows(reader, ReadingRow, _RECENT_READINGS):
        if not start_ms < raw.ms < end_ms:
            continue
        if other := records.get((_KIND_OF_READING.get(raw.kind, "reference"), raw.sensor)):
            other.hear(raw.ms)
        if ("locator", raw.sensor) not in records or raw.sd_mm is None:
            continue
        records["locator", raw.sensor].hear(raw.ms)
        if isinstance(reading := unpack_reading(raw), Ranges | TravelTimes):
            values = reading.ranges_m if isinstance(reading, Ranges) else reading.times_ms
            for transducer, value in zip(site.transducers, values, strict=False):
                if value is not None:
                    records["transducer", transducer.id].hear(raw.ms)
    return sorted(records.values(), key=lambda one: _ORDER.get(one.kind, 0))


def read_gauges(
    reader: LogReader, now_ms: int, end_ms: int = queries.END_OF_TIME
) -> dict[str, GaugeRow]:
    """The latest of each gauge that is still being reported."""
    return queries.latest_gauges(reader, now_ms - DETAIL_MS + 1, end_ms)
