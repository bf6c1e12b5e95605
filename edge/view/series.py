"""The states of a period, gathered into as many buckets as a chart can show."""

import itertools
import math
from collections.abc import Iterable, Iterator
from datetime import timedelta, tzinfo
from typing import NamedTuple

from edge.log.reader import LogReader
from edge.view.words import local

# States further apart than this have a gap between them. A thinned log has one a minute.
JOIN_MS = 125_000


class Spread(NamedTuple):
    low: float
    mean: float
    high: float


class Bucket(NamedTuple):
    """Neighbouring states, either all blind or none blind. A blind bucket has no figures."""

    first_ms: int
    last_ms: int
    quality: str  # degraded if most of its states are
    figures: dict[str, Spread]  # "volume" in %, "volume_m3", "current" in m/s and "drag" in kN
    lowest_ms: int = 0  # when the volume was least
    volume_sd: float = 0.0  # the volume's mean deviation in points, or 0 if it has none

    @property
    def ms(self) -> float:
        return (self.first_ms + self.last_ms) / 2


_SQUARED = "wall_north_m_s * wall_north_m_s + wall_east_m_s * wall_east_m_s"
_BUCKETS = f"""
    select min(ms), max(ms), quality = 'blind' as blind, avg(quality = 'degraded'),
        min(volume_fraction), avg(volume_fraction), max(volume_fraction),
        min({_SQUARED}), avg({_SQUARED}), max({_SQUARED}),
        min(drag_n), avg(drag_n), max(drag_n),
        min(volume_m3), avg(volume_m3), max(volume_m3), coalesce(avg(volume_fraction_sd), 0)
    from state_row where ms >= ? and ms < ? group by blind order by 1
"""
_LOWEST = """
    select ms, min(volume_fraction) from state_row where ms between ? and ? and quality != 'blind'
"""
_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)


def read_series(
    reader: LogReader, start_ms: int, end_ms: int, count: int, breaks: Iterable[int] = ()
) -> list[Bucket]:
    """About `count` buckets. Their bounds stay fixed as the period slides. Mean speeds are RMS."""
    step = max(1000, (end_ms - start_ms) // max(count, 1))
    buckets = []
    inner = {*range(start_ms // step * step, end_ms + 1, step), *breaks}
    bounds = [start_ms, *sorted(ms for ms in inner if start_ms < ms <= end_ms), end_ms + 1]
    for start, end in itertools.pairwise(bounds):
        found = reader.query(_BUCKETS, start, end)
        for first, last, blind, degraded, *values in found:
            if blind:
                buckets.append(Bucket(first, last, "blind", {}))
                continue
            figures = {
                "volume": Spread(*(100 * value for value in values[:3])),
                "current": Spread(*map(math.sqrt, values[3:6])),
                "drag": Spread(*(value / 1000 for value in values[6:9])),
                "volume_m3": Spread(*values[9:12]),
            }
            quality = "degraded" if degraded > 0.5 else "good"
            lowest_ms = first if first == last else reader.query(_LOWEST, first, last)[0][0]
            buckets.append(Bucket(first, last, quality, figures, lowest_ms, 100 * values[12]))
    return buckets


def stretches(buckets: list[Bucket]) -> Iterator[list[Bucket]]:
    """The runs of buckets that a line may join: no gap and nothing blind lies between them."""
    stretch: list[Bucket] = []
    blind_ms = -1
    for bucket in buckets:
        if not bucket.figures:
            blind_ms = bucket.last_ms
            continue
        before = stretch[-1].last_ms if stretch else None
        if before is not None and (bucket.first_ms - before > JOIN_MS or blind_ms > before):
            yield stretch
            stretch = []
        stretch.append(bucket)
    if stretch:
        yield stretch


def round_step(at_least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is no less than `at_least`."""
    power = 10.0 ** math.floor(math.log10(max(at_least, 1e-6)))
    return next(power * one for one in (1, 2, 5, 10) if power * one >= at_least * (1 - 1e-9))


def value_range(name: str, buckets: list[Bucket]) -> tuple[float, float]:
    """Round limits for a chart's axis. Volume's axis includes 100%, and the others include zero."""
    spreads = [bucket.figures[name] for bucket in buckets if bucket.figures]
    if name == "volume":
        low = min((spread.low for spread in spreads), default=100)
        high = max((spread.high for spread in spreads), default=100)
        return min(90, low // 10 * 10), max(100, math.ceil((high - 1) / 10) * 10)
    high = max((spread.high for spread in spreads), default=0) or 1
    high = max(high, 0.1 if name == "current" else 0.01)
    step = round_step(high / 8)
    return 0, math.ceil(high / step) * step


def time_ticks(
    start_ms: int, end_ms: int, most: int, zone: tzinfo | None = None
) -> list[tuple[int, str]]:
    """Round local times for an axis, with their labels. Midnight is labelled with its date."""
    least = (end_ms - start_ms) / 60_000 / max(most, 1)
    minutes = next((one for one in _TICK_MINUTES if one >= least), 1440 * math.ceil(least / 1440))
    wall = local(start_ms / 1000, zone).replace(hour=0, minute=0, second=0, microsecond=0)
    wall, ticks = wall.replace(tzinfo=zone), {}
    while (ms := round(1000 * wall.timestamp())) <= end_ms:
        if ms >= start_ms:
            then = local(ms / 1000, zone)
            ticks[ms] = f"{then:%H:%M}" if then.hour or then.minute else f"{then.day} {then:%b}"
        wall += timedelta(minutes=minutes)
    return list(ticks.items())
