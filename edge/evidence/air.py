"""The shift that the air's pressure gives every pressure sensor, by a barometer or a reference tag.

Neither instrument says anything about the net, so neither counts as a reading of it.
"""

import math
from collections.abc import Iterator
from statistics import fmean
from typing import Literal

from edge.evidence.bundle import PressureShift
from edge.evidence.fixes import Outcome, Reason
from edge.evidence.health import Health, Tally
from edge.evidence.pace import ReportInterval
from edge.evidence.repeats import _DEPTH, _NOISY, _Repeats
from edge.site import Site
from edge.site.sensors import Reference
from edge.times import duration
from hw.nmea.depth import METRES_PER_BAR
from hw.readings import AirPressure, Gauge, LocatorReading, Notice

_STANDARD_HPA = 1013.25
_POSSIBLE_HPA = (870.0, 1090.0)  # the lowest and highest ever measured at sea level, rounded
# What a value is multiplied by if bar, kPa, Pa or inches of mercury are mixed up with hPa.
_MIX_UPS = (1e-5, 1e-3, 0.01, 0.1, 10.0, 33.86, 100.0, 1e3, 1e5)
_JUMP_HPA, _FASTEST_HPA_PER_S = 5.0, 15 / 3600  # more than a squall, and than a deep low
_JUMP_READINGS = 3  # that must agree before a jump is believed
_BAROMETER_SD_M = 0.01  # 1 hPa: the coarsest usual step, and a gale's pressure on the vent
_BAROMETER_EVERY_S = 30.0  # A weather station sends twice a second, which would fill the log.
_RECENT_S = 3600.0

_MAX_SHIFT_M = 1.5  # as for the lowest possible air pressure
_TAG_STEP_M = 0.2  # a usual one
_STEP_SD_M = _TAG_STEP_M / math.sqrt(12)
_SCATTER_READINGS = 10  # over which the waves' scatter is averaged
_FIRST_SCATTER_M = 0.2
_MAX_IN_A_TICK = 100

# The air's pressure does not stay within 0.1 hPa for three hours. It wanders like a random walk, so
# a step that is 100 times as large takes 10 times as long to leave.
_FINE_STEP_M, _FINE_STEADY_S = 0.001, 3 * 3600.0

_WARN_AFTER = 3  # readings in a row that were set aside
_QUIET_S = 6 * 3600.0  # between warnings


class _Instrument:
    """Counts one instrument's readings, and keeps its shifts until the next tick."""

    def __init__(self, kind: Literal["barometer", "reference"], name: str, step_m: float) -> None:
        """`step_m` is the step that is assumed until the instrument has shown its own."""
        self.kind, self.name, self._step_m = kind, name, step_m
        self.title = "The barometer" if kind == "barometer" else f"Reference tag {name}"
        self.repeats = _Repeats()
        self.tally, self.pace = Tally(), ReportInterval()
        self.shifts_m: list[float] = []
        self.warnings: list[Notice] = []
        self._bad_in_a_row, self._warned_at = 0, -math.inf

    def keep(self, time: float, shift_m: float) -> Outcome:
        if self.repeats.take(time, _DEPTH, (round(shift_m, 6),)) and self._is_frozen():
            same = f"has given the same reading for {duration(self.repeats.seconds)}"
            return self.set_aside(time, Reason.FROZEN, f"{self.title} {same}, and seems frozen")
        self.tally.good(time)
        self.pace.hear(time)
        self.shifts_m.append(shift_m)
        self._bad_in_a_row = 0
        return Outcome(None)

    def set_aside(self, time: float, reason: Reason, warning: str) -> Outcome:
        self.tally.bad(reason, time)
        self.pace.hear(time)
        self._bad_in_a_row += 1
        if self._bad_in_a_row >= _WARN_AFTER and time - self._warned_at >= _QUIET_S:
            self._warned_at = time
            message = f"{warning}. Its readings are set aside."
            self.warnings.append(Notice(time, self.kind, "warning", message))
        return Outcome(None, reason)

    def _is_frozen(self) -> bool:
        """A wrong verdict costs little, because the estimate can do without the instrument."""
        run = self.repeats
        step_m = max(_FINE_STEP_M, min(run.step or math.inf, self._step_m))
        too_steady = run.seconds > _FINE_STEADY_S * math.sqrt(step_m / _FINE_STEP_M)
        noisy = run.noise > _NOISY and run.is_long and run.seconds > _RECENT_S
        run.frozen = run.frozen or noisy or too_steady
        return run.frozen


class _Barometer(_Instrument):
    def __init__(self) -> None:
        super().__init__("barometer", "barometer", _BAROMETER_SD_M)
        self._slots = {True: math.nan, False: math.nan}  # of the last possible and impossible value
        self.last: AirPressure | None = None
        self._jumped: list[AirPressure] = []

    def take(self, reading: AirPressure) -> Outcome:
        time, hpa = reading.time, reading.pressure_hpa
        possible, slot = _is_possible(hpa), time // _BAROMETER_EVERY_S
        if slot == self._slots[possible]:
            return Outcome(None, Reason.TOO_FREQUENT)
        self._slots[possible] = slot
        reads = f"The barometer reads {hpa:g} hPa"
        if not possible and any(_is_possible(hpa * factor) for factor in _MIX_UPS):
            return self.set_aside(time, Reason.WRONG_UNIT, f"{reads}, so its unit seems wrong")
        if not possible:
            return self.set_aside(time, Reason.IMPOSSIBLE_PRESSURE, f"{reads}, which is impossible")
        if self.last and not _agree(self.last, reading):
            self._jumped = [*(one for one in self._jumped if _agree(one, reading)), reading]
            if len(self._jumped) < _JUMP_READINGS:
                return self.set_aside(time, Reason.OUTLIER, f"{reads}, and keeps jumping")
        self.last, self._jumped = reading, []
        return self.keep(time, (hpa - _STANDARD_HPA) / 1000 * METRES_PER_BAR)


def _is_possible(hpa: float) -> bool:
    return _POSSIBLE_HPA[0] <= hpa <= _POSSIBLE_HPA[1]


def _agree(earlier: AirPressure, later: AirPressure) -> bool:
    limit = _JUMP_HPA + _FASTEST_HPA_PER_S * abs(later.time - earlier.time)
    return abs(later.pressure_hpa - earlier.pressure_hpa) <= limit


class _ReferenceTag(_Instrument):
    """The weather changes slowly, so the change between two readings measures the waves."""

    def __init__(self, reference: Reference, depth_sd_m: float) -> None:
        super().__init__("reference", reference.id, _TAG_STEP_M)
        self._reference = reference
        self._least_sd_m = max(depth_sd_m, _STEP_SD_M)
        self._scatter_m2 = _FIRST_SCATTER_M**2
        self._last_m: float | None = None

    @property
    def sd_m(self) -> float:
        """Of one reading. Those of one tick share a wave and a step, so their mean is no better."""
        return max(self._least_sd_m, math.sqrt(self._scatter_m2 + _STEP_SD_M**2))

    def take(self, reading: LocatorReading) -> Outcome:
        time, known_m, tag = reading.time, self._reference.depth_m, self.title
        if len(self.shifts_m) >= _MAX_IN_A_TICK:
            return Outcome(None, Reason.TOO_FREQUENT)
        if reading.depth_m is None:
            return self.set_aside(time, Reason.NO_DEPTH, f"{tag} sends no depth")
        depth_m = reading.depth_m - self._reference.depth_offset_m
        shift_m = depth_m - known_m
        if not abs(shift_m) <= _MAX_SHIFT_M:
            warning = f"{tag} reads {depth_m:.1f} m, but the site file has it at {known_m:g} m"
            return self.set_aside(time, Reason.NOT_AT_ITS_DEPTH, warning)
        if self._last_m is not None:
            scatter_m2 = (shift_m - self._last_m) ** 2 / 2
            self._scatter_m2 += (scatter_m2 - self._scatter_m2) / _SCATTER_READINGS
        self._last_m = shift_m
        return self.keep(time, shift_m)


class AirIntake:
    """Takes the readings of a barometer, which needs no entry in the site file, and of the tag."""

    def __init__(self, site: Site) -> None:
        self.barometer = _Barometer()
        self.references = {
            one.id: _ReferenceTag(one, site.filter.depth_sd_m) for one in site.references
        }
        self._all: tuple[_Instrument, ...] = (self.barometer, *self.references.values())
        self.report_intervals = {one.name: one.pace for one in self._all}
        self.repeats = {one.name: one.repeats for one in self._all}

    def shifts(self) -> tuple[PressureShift, ...]:
        """The mean of each instrument that has been read since the last call."""
        found = []
        for one in self._all:
            one.pace.tick()
            if one.shifts_m:
                sd_m = one.sd_m if isinstance(one, _ReferenceTag) else _BAROMETER_SD_M
                found.append(PressureShift(one.kind, fmean(one.shifts_m), sd_m))
                one.shifts_m.clear()
        return tuple(found)

    def warnings(self) -> Iterator[Notice]:
        """Those that are new since the last call."""
        for one in self._all:
            while one.warnings:
                yield one.warnings.pop(0)

    def gauges(self, time: float) -> Iterator[Gauge]:
        """The barometer's last good reading, while it is recent."""
        if (last := self.barometer.last) and time - last.time <= _RECENT_S:
            yield Gauge(time, "air.pressure_hpa", round(last.pressure_hpa, 1))

    def health(self, time: float) -> Iterator[Health]:
        """A barometer is listed once it has been heard."""
        for one in self._all:
            if one is not self.barometer or one.tally.heard_at is not None:
                yield one.tally.report(one.name, one.kind, time)
