"""What a farm plans by: the next low, the times past a limit, and the calm windows."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from edge.arrays import Floats
from edge.forecast.outlook import Forecast
from edge.forecast.prediction import Band
from edge.forecast.slots import HOUR, LUNAR_DAY, SLOT_MS

CALM_HOURS = 2.0
CALM_M_S = 0.15
# A dip counts as a low if it is the deepest for this long on each side, and at least this share as
# deep as the day's deepest.
_ALONE = 2 * HOUR
_DEEP = 1 / 3
_JOINED = 3  # Crossings this many slots apart count as one.


class Low(NamedTuple):
    """The volume at one time, with its band."""

    ms: int
    value: float
    low: float
    high: float


class Limit(NamedTuple):
    """A series that is in trouble under `level`."""

    alarm: str  # volume, density or lift
    band: Band
    level: float


class LimitCrossing(NamedTuple):
    """A period in which the band passes a limit. It is likely if the forecast itself passes it."""

    alarm: str
    start_ms: int
    end_ms: int
    likely_ms: int | None  # when the forecast itself first passes the limit
    lowest: Low


class Window(NamedTuple):
    """A time of weak current."""

    start_ms: int
    end_ms: int
    speed_m_s: float  # the most that is forecast
    high_m_s: float  # the top of the band, at most


def low_at(forecast: Forecast, index: int) -> Low:
    return Low(int(forecast.ms[index]), *(float(one[index]) for one in forecast.volume))


def lowest(forecast: Forecast) -> Low | None:
    """The lowest volume of the whole forecast. None if there is no tide to time it by."""
    index = int(forecast.volume.value.argmin())
    return low_at(forecast, index) if forecast.basis == "tide" else None


def next_low(forecast: Forecast, now_ms: int = 0) -> Low | None:
    """The first real dip after `now_ms`, if the forecast reaches it and can tell when."""
    first = int(np.searchsorted(forecast.ms, now_ms))
    day = forecast.volume.value[first : first + LUNAR_DAY]
    if forecast.basis != "tide" or not len(day):
        return None
    nearby = sliding_window_view(np.pad(day, _ALONE, "edge"), 2 * _ALONE + 1).min(axis=1)
    dips = np.flatnonzero((day == nearby) & (day <= day.max() - _DEEP * np.ptp(day)))
    dips = dips[(dips > 0) & (dips < len(day) - 1)]  # A dip at either end is not a true low.
    return low_at(forecast, first + int(dips[0])) if len(dips) else None


def limits(forecast: Forecast) -> list[Limit]:
    """The limits of the site file's alarms that the tide can raise."""
    alarms, collar = forecast.site.alarms, forecast.site.cage.collar_depth_m
    found = [Limit("volume", forecast.volume, alarms.min_volume_fraction)]
    if alarms.max_density_kg_m3:
        least = alarms.biomass_kg / alarms.max_density_kg_m3 / forecast.still_m3
        found.append(Limit("density", forecast.volume, least))
    if share := alarms.min_depth_fraction:
        least = collar + share * (forecast.still_depth_m - collar)
        found.append(Limit("lift", forecast.deepest, least))
    return [one for one in found if one.level]


def least_volume(forecast: Forecast) -> float:
    """The share under which the volume or the density raises an alarm. 0 if neither can."""
    return max((one.level for one in limits(forecast) if one.alarm != "lift"), default=0.0)


def limit_crossings(forecast: Forecast, chosen: list[Limit] | None = None) -> list[LimitCrossing]:
    """The crossings of the `chosen` limits, or else of the alarm limits, in order of time."""
    if forecast.basis != "tide":
        return []
    found, ms = [], forecast.ms.tolist()
    for alarm, band, level in limits(forecast) if chosen is None else chosen:
        for start, end in _runs(band.low < level, _JOINED):
            under = np.flatnonzero(band.value[start:end] < level)
            likely = ms[start + under[0]] if len(under) else None
            worst = low_at(forecast, start + int(band.value[start:end].argmin()))
            found.append(LimitCrossing(alarm, ms[start], ms[end - 1] + SLOT_MS, likely, worst))
    joined: list[LimitCrossing] = []
    for one in sorted(found, key=lambda one: one.start_ms):
        if joined and one.start_ms <= joined[-1].end_ms:
            first = joined.pop()
            chief = min(first, one, key=lambda each: each.likely_ms or math.inf)
            one = chief._replace(start_ms=first.start_ms, end_ms=max(first.end_ms, one.end_ms))
        joined.append(one)
    return joined


def likely_crossings(forecast: Forecast) -> list[LimitCrossing]:
    """Only the stretches in which the forecast itself is past an alarm's limit."""
    bare = [one._replace(band=one.band.widened(0)) for one in limits(forecast)]
    return limit_crossings(forecast, bare)


def calm_windows(
    forecast: Forecast, hours: float = CALM_HOURS, speed_m_s: float = CALM_M_S
) -> list[Window]:
    """Every period of at least `hours` in which the forecast current stays under the limit."""
    if forecast.basis != "tide":
        return []
    runs = _runs(forecast.speed.value <= speed_m_s, 0)
    return [_window(forecast, *run) for run in runs if run[1] - run[0] > hours * HOUR]


def calmest(forecast: Forecast, hours: float = CALM_HOURS) -> Window | None:
    """The stretch of that length whose strongest current is weakest."""
    count = math.ceil(hours * HOUR) + 1
    if forecast.basis != "tide" or count > len(forecast.ms):
        return None
    peaks: Floats = sliding_window_view(forecast.speed.value, count).max(axis=1)
    return _window(forecast, int(peaks.argmin()), int(peaks.argmin()) + count)


def _window(forecast: Forecast, start: int, end: int) -> Window:
    value, _, high = (float(one[start:end].max()) for one in forecast.speed)
    return Window(int(forecast.ms[start]), int(forecast.ms[end - 1]), value, high)


def _runs(inside: NDArray[np.bool_], bridged: int) -> Iterator[tuple[int, int]]:
    """Where each run of true values starts and ends, across gaps of up to `bridged`."""
    found = np.flatnonzero(inside)
    for run in np.split(found, np.flatnonzero(np.diff(found) > bridged + 1) + 1):
        if len(run):
            yield int(run[0]), int(run[-1]) + 1
