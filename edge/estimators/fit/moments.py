"""What the sensors read at one moment, averaged, and the form in which the log keeps that."""

import json
import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.measurements import LocatorMeasurement, Measurement, Setting
from edge.evidence.fixes import Average
from edge.evidence.soundings import Sounding, combined
from hw.readings import Gauge

# A moment is the mean over this long. A slow sensor's last reading counts until it is `OLDEST_S`.
SPAN_S, OLDEST_S = 60.0, 180.0
AWAITED_S = 2100.0  # A locator that has fallen silent is waited for this long.
GAUGE, LARGEST = "fit.moment", 1e7
# Texts of that gauge which say that the moments before them are of another net, or a dirtier one.
RENEWED, CLEANED = "renewed", "cleaned"


class CalibrationMoment(NamedTuple):
    time: float
    measurements: list[Measurement]
    push: tuple[float, float]  # m²/s², about, on the mean over depth
    before_cleaning: bool = False


class MeasurementWindow:
    """The last few minutes' measurements."""

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._kept: dict[str, deque[tuple[float, Measurement]]] = {}
        self._heard_at: dict[int, float] = {}  # by locator

    def add(self, time: float, measurements: Iterable[Measurement]) -> None:
        for one in measurements:
            self._kept.setdefault(one.name, deque(maxlen=8)).append((time, one))
            if one.locator is not None:
                self._heard_at[one.locator] = time

    def is_whole(self, time: float, moment: Iterable[Measurement]) -> bool:
        """Whether it has every locator that may still be expected to answer."""
        awaited = {index for index, at in self._heard_at.items() if time - at < AWAITED_S}
        return awaited <= {one.locator for one in moment}

    def mean(self, time: float, since: float = -math.inf) -> list[Measurement]:
        """One measurement for each sensor, from nothing before `since`."""
        found = []
        for name, kept in list(self._kept.items()):
            at, last = kept[-1]
            if time - at > OLDEST_S:
                del self._kept[name]
            elif at >= since:
                fresh = [one for when, one in kept if when >= since and time - when < SPAN_S]
                if isinstance(last, LocatorMeasurement) and len(fresh) > 1:
                    mean = combined(
                        [one.sounding for one in fresh if isinstance(one, LocatorMeasurement)]
                    )
                    last = LocatorMeasurement(self._setting, last.locator, mean.fix, mean)
                found.append(last)
        return found


def as_gauge(setting: Setting, moment: CalibrationMoment, time: float) -> Gauge:
    """Its value is the moment's age in s. It has the locators' raw means and deviations, in mm."""
    locators = {}
    for one in moment.measurements:
        if isinstance(one, LocatorMeasurement):
            values, variance, fix = one.sounding
            row = np.concatenate([values, np.sqrt(variance), fix.position, fix.sd])
            row[len(values) - 1] += setting.site.locators[one.locator].depth_offset_m
            locators[one.name] = " ".join(f"{1000 * x:z.0f}" for x in row.tolist())
    content = {"push": " ".join(f"{one:z.4f}" for one in moment.push), "locators": locators}
    return Gauge(time, GAUGE, round(time - moment.time), json.dumps(content, separators=(",", ":")))


def as_gauges(
    setting: Setting, moments: Sequence[CalibrationMoment], time: float
) -> Iterator[Gauge]:
    for moment, after in zip(moments, [*moments[1:], None], strict=False):
        yield as_gauge(setting, moment, time)
        if moment.before_cleaning and not (after and after.before_cleaning):
            yield Gauge(time, GAUGE, None, CLEANED)


def from_gauges(setting: Setting, gauges: Sequence[Gauge]) -> list[CalibrationMoment]:
    """Those that still hold, from gauges in order of time. A damaged one is passed over."""
    moments: list[CalibrationMoment] = []
    for gauge in gauges:
        if gauge.text == RENEWED:
            moments = []
        elif gauge.text == CLEANED:
            moments = [one._replace(before_cleaning=True) for one in moments]
        else:
            try:
                content = json.loads(gauge.text or "")
                north, east = _numbers(content["push"]).tolist()
                if (tied := list(_tied(setting, content["locators"]))) and math.isfinite(
                    north + east
                ):
                    moments.append(
                        CalibrationMoment(gauge.time - (gauge.value or 0), tied, (north, east))
                    )
            except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
                continue
    return moments


def _tied(setting: Setting, rows: dict[str, str]) -> Iterable[Measurement]:
    count = len(setting.transducers) + 3
    for index, locator in enumerate(setting.site.locators):
        row = _numbers(rows.get(locator.id, "")) / 1000
        if len(row) == 2 * count + 6 and not np.isnan(row[:count]).all():
            values, sd, position, sway = np.split(row, [count, 2 * count, 2 * count + 3])
            values[-1] -= locator.depth_offset_m
            fix = Average(position, sway, 1)
            yield LocatorMeasurement(
                setting, index, fix, Sounding(values, np.maximum(sd, 1e-3) ** 2, fix)
            )


def _numbers(text: str) -> Floats:
    """Spaces part them, since a spreadsheet may take a minus after a comma for a formula."""
    numbers = np.array(text.split(), dtype=float)
    if (np.abs(numbers) > LARGEST).any():
        raise ValueError("No sensor reads that much.")
    return numbers
