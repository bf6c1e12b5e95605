"""The air's pressure, which makes every pressure sensor read too deep by the same amount.

The calibrator takes it for a smooth curve through time. A barometer or a reference tag measures
it. Without them it shows at slack water, and in ranges that disagree with the depths.
"""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.measurements import Measurement, Rows, Setting
from edge.estimators.fit.response import Response
from edge.estimators.fit.tuning import TUNING
from edge.evidence.bundle import PressureShift

_INSTRUMENTS = ("barometer", "reference")  # in the order of their offsets among the unknowns


class AirMeasurement(Measurement):
    """A barometer's or a reference tag's reading of the shift."""

    fixes_direction = on_net = False

    def __init__(self, setting: Setting, shift: PressureShift) -> None:
        self.name = "the barometer" if shift.kind == "barometer" else "the reference tag"
        self.shift, self._setting = shift, setting

    def rows(self, response: Response) -> Rows:
        unknowns, (kind, shift_m, sd_m) = self._setting.unknowns, self.shift
        jacobian = np.zeros((1, unknowns.count))
        jacobian[0, [unknowns.air, unknowns.air_offsets.start + _INSTRUMENTS.index(kind)]] = 1
        return Rows(shift_m - jacobian @ response.values, jacobian, np.array([sd_m**2]))

    def misfits(self, drag_factor: float) -> Floats:
        return np.zeros(self._setting.library.velocities.shape[:2])


class AirWindow:
    """The latest readings of each instrument."""

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._kept: dict[str, deque[tuple[float, PressureShift]]] = {}
        self._unused: dict[str, PressureShift] = {}

    def add(self, time: float, shifts: Iterable[PressureShift]) -> None:
        for one in shifts:
            kept = self._kept.setdefault(one.kind, deque())
            kept.append((time, one))
            while time - kept[0][0] > TUNING.air_average_s:
                kept.popleft()
            self._unused[one.kind] = one

    def take_unused(self) -> list[Measurement]:
        """For the filter, which must use a reading only once."""
        unused, self._unused = self._unused, {}
        return [AirMeasurement(self._setting, one) for one in unused.values()]

    def means(self, time: float) -> list[Measurement]:
        """For the calibrator. Each sd allows for the change in the weather since the readings."""
        found: list[Measurement] = []
        for kept in self._kept.values():
            if time - kept[-1][0] <= TUNING.air_valid_s:
                at, shift_m, sd_m = np.mean([(at, *one[1:]) for at, one in kept], axis=0).tolist()
                rate = TUNING.air_sd * math.sqrt(3) / TUNING.air_smooth_s
                sd_m = math.hypot(sd_m / math.sqrt(len(kept)), rate * (time - at))
                mean = PressureShift(kept[-1][1].kind, shift_m, sd_m)
                found.append(AirMeasurement(self._setting, mean))
        return found


def air_precision(times: Floats) -> Floats:
    """The inverse covariance of the shifts at these times, by a Matérn 3/2 process."""
    apart = np.abs(times[:, None] - times) * (math.sqrt(3) / TUNING.air_smooth_s)
    covariance = TUNING.air_sd**2 * (1 + apart) * np.exp(-apart)
    return np.asarray(np.linalg.inv(covariance + TUNING.air_jitter**2 * np.eye(len(times))), float)
