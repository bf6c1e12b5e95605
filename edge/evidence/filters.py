"""Moving averages of one locator's fixes over spans of time, with outliers left out."""

import math
from dataclasses import dataclass

import numpy as np

from edge.arrays import Floats
from edge.evidence.fixes import Average, Fix
from edge.kernels.jit import kernel

__all__ = ["LONG_WINDOWS_S", "Average", "Filtered", "LocatorFilter"]

LONG_WINDOWS_S = (600.0, 3600.0)  # Su et al. 2021, section 4
# A fix is an outlier this many robust standard deviations from the window's median.
OUTLIER_SDS = 4.0
_MAD_TO_SD = 1.4826
_RING = 384  # at first, which is enough for an hour of ticks


@dataclass(frozen=True)
class Filtered:
    """What a filter gives at one time."""

    window: Average | None  # over the configured window
    recent: Average | None  # over the fixes that no earlier call has seen
    outliers: int  # among those


_NOTHING = Filtered(None, None, 0)


class LocatorFilter:
    """Holds the fixes of one window, and sums over the last hour."""

    def __init__(self, window_s: float) -> None:
        self._window_s = window_s
        self._fixes = np.zeros((0, len(Fix._fields)))
        self._new: list[Fix] = []
        # A ring of the times of the last hour's calls that had new fixes, and of their sums.
        self._ends, self._sums = np.full(_RING, -np.inf), np.zeros((_RING, 12))
        self._count = 0
        # By span. Each holds until its oldest fix leaves the span, or a new one comes.
        self._means: dict[float, tuple[float, Average | None]] = {}
        _robust_sums(self._fixes, 0, 0.0, np.zeros(0), np.zeros((2, 4, 3)))  # Compiles.

    def add(self, fix: Fix) -> None:
        self._new.append(fix)

    def clear(self) -> None:
        self._fixes, self._new = self._fixes[:0], []
        self._ends[:], self._means = -np.inf, {}

    def at(self, time: float) -> Filtered:
        """The averages up to `time`, which must not go backwards."""
        if not (self._new or len(self._fixes)):
            return _NOTHING
        start = time - self._window_s
        old = self._fixes[self._fixes[:, 0] > start]
        fixes = self._fixes = np.concatenate([old, self._new]) if self._new else old
        self._new = []
        sums = np.zeros((2, 4, 3))
        outliers = _robust_sums(fixes, len(old), start, np.empty(2 * len(fixes)), sums)
        if recent := _average(sums[1]):
            slot = self._count % len(self._ends)
            if self._ends[slot] > time - LONG_WINDOWS_S[-1]:
                slot = self._count = len(self._ends)
                self._ends = np.concatenate([self._ends, np.full(slot, -np.inf)])
                self._sums = np.concatenate([self._sums, np.zeros((slot, 12))])
            self._ends[slot], self._sums[slot] = time, sums[1].ravel()
            self._count, self._means = self._count + 1, {}
        return Filtered(_average(sums[0]), recent, outliers)

    def over(self, time: float, span_s: float) -> Average | None:
        """The mean over a span of up to an hour that ends at the last call of `at`."""
        until, mean = self._means.get(span_s, (-math.inf, None))
        if time >= until:
            inside = self._ends > time - span_s
            mean = _average((inside @ self._sums).reshape(4, 3))
            self._means[span_s] = self._ends.min(where=inside, initial=math.inf) + span_s, mean
        return mean


def _average(sums: Floats) -> Average | None:
    """From the sums (4, 3) of the weights, weighted values, weighted squares and counts."""
    position, sd, most = [], [], 0
    for weight, first, second, count in sums.T.tolist():
        mean = first / weight if weight else math.nan
        scatter = (second / weight - mean * mean) / (count - 1) if count > 1 else 0.0
        position.append(mean)
        sd.append(max(scatter, 1 / weight) ** 0.5 if weight else math.nan)
        most = max(most, int(count))
    return Average(np.array(position), np.array(sd), most) if most else None


@kernel
def _robust_sums(fixes: Floats, old: int, start: float, room: Floats, sums: Floats) -> int:
    """Adds to `sums` (2, 4, 3): over the `fixes` after `start`, and over all but the `old` ones.

    Returns the outliers among the latter. `room` has two places for each fix.
    """
    count = len(fixes)
    work, outlier = room[:count], room[count:]
    for row in range(count):
        outlier[row] = 0.0
    for axis in range(3):
        middle = _median(fixes, 1 + axis, 1 + axis, math.nan, work)
        spread = _MAD_TO_SD * _median(fixes, 1 + axis, 1 + axis, middle, work)
        for row in range(count):
            if abs(fixes[row, 1 + axis] - middle) > OUTLIER_SDS * max(spread, fixes[row, 4 + axis]):
                outlier[row] = 1.0
    for axis in range(3):
        # A lucky geometry must not let one fix outweigh the rest: waves move them all alike.
        usual = _median(fixes, 1 + axis, 4 + axis, math.nan, work)
        for row in range(count):
            value, weight = fixes[row, 1 + axis], max(usual, fixes[row, 4 + axis]) ** -2
            for span in range(2):
                inside = row >= old if span else fixes[row, 0] > start
                if inside and not (outlier[row] or math.isnan(value)):
                    sums[span, 0, axis] += weight
                    sums[span, 1, axis] += weight * value
                    sums[span, 2, axis] += weight * value * value
                    sums[span, 3, axis] += 1
    new = 0
    for row in range(old, count):
        new += outlier[row] > 0
    return new


@kernel
def _median(fixes: Floats, known: int, column: int, about: float, work: Floats) -> float:
    """Of a `column` where `known` is, or of its distances from `about` unless that is NaN."""
    count = 0
    for row in range(len(fixes)):
        if not math.isnan(fixes[row, known]):
            work[count] = (
                fixes[row, column] if math.isnan(about) else abs(fixes[row, column] - about)
            )
            count += 1
    gap = count
    while gap > 1:  # Shell's sort.
        gap = max(gap * 5 // 11, 1)
        for index in range(gap, count):
            value, at = work[index], index
            while at >= gap and work[at - gap] > value:
                work[at] = work[at - gap]
                at -= gap
            work[at] = value
    return float(work[(count - 1) // 2] + work[count // 2]) / 2 if count else math.nan
