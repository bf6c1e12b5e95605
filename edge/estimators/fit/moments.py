"""What the sensors read at one moment, averaged, and the form in which the log keeps that."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.air import AirMeasurement
from edge.estimators.fit.measurements import LocatorMeasurement, Measurement, Setting
from edge.evidence.bundle import PressureShift
from edge.evidence.fixes import Average
from edge.evidence.soundings import Sounding
from hw.readings import Gauge

GAUGE, LARGEST = "fit.moment", 1e7
# Texts of that gauge which say that the moments before them are of another net, or a dirtier one.
RENEWED, CLEANED = "renewed", "cleaned"


class CalibrationMoment(NamedTuple):
    """One mean measurement from each sensor."""

    time: float
    measurements: list[Measurement]
    push: tuple[float, float]  # m²/s², about, on the mean over depth
    before_cleaning: bool = False  # or before the weights were changed


def as_gauge(setting: Setting, moment: CalibrationMoment, time: float) -> Gauge:
    """Its value is the moment's age in s. It has the sensors' raw means and deviations, in mm."""
    locators = {}
    for one in moment.measurements:
        if isinstance(one, LocatorMeasurement):
            values, variance, fix = one.sounding
            row = np.concatenate([values, np.sqrt(variance), fix.position, fix.sd])
            row[len(values) - 1] += setting.site.locators[one.locator].depth_offset_m
            locators[one.name] = " ".join(f"{1000 * x:z.0f}" for x in row.tolist())
    content = {"push": " ".join(f"{one:z.4f}" for one in moment.push), "locators": locators}
    for kind, *figures in (k.shift for k in moment.measurements if isinstance(k, AirMeasurement)):
        content[kind] = " ".join(f"{1000 * x:z.0f}" for x in figures)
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
                on_net = list(_on_net(setting, content["locators"]))
                if on_net and math.isfinite(north + east):
                    time, air = gauge.time - (gauge.value or 0), _air(setting, content)
                    moments.append(CalibrationMoment(time, [*on_net, *air], (north, east)))
            except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
                continue
    return moments


def _air(setting: Setting, content: dict[str, str]) -> Iterable[Measurement]:
    for kind in ("barometer", "reference"):
        figures = _numbers(content.get(kind, "")) / 1000
        if len(figures) == 2 and np.isfinite(figures).all():
            yield AirMeasurement(setting, PressureShift(kind, figures[0], max(figures[1], 1e-3)))


def _on_net(setting: Setting, rows: dict[str, str]) -> Iterable[Measurement]:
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
    """Spaces separate them, since a spreadsheet may take a minus after a comma for a formula."""
    numbers = np.array(text.split(), dtype=float)
    if (np.abs(numbers) > LARGEST).any():
        raise ValueError("No sensor reads that much.")
    return numbers
