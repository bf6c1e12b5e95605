"""Moving averages of one locator's fixes (single positions), with outliers left out."""

import math
from dataclasses import dataclass

import numpy as np

from edge.arrays import Floats
from edge.evidence.fixes import Average, Fix
from edge.kernels.jit import clear, kernel

__all__ = ["LONG_WINDOWS_S", "Average", "Filtered", "LocatorFilter"]

LONG_WINDOWS_S = (600.0, 3600.0)  # Su et al. 2021, section 4
# A fix is an outlier this many robust standard deviations from the window's median.
OUTLIER_SDS = 4.0
_MAD_TO_SD = 1.4826
_INITIAL_RING_SIZE = 384  # enough for an hour of ticks, and it grows if needed


@dataclass(frozen=True)
class Filtered:
    """What a filter gives at one time."""

    window: Average | None  # over the configured window
    recent: Average | None  # over the fixes that no earlier call has seen
    outliers: int  # how many of the recent fixes were left out


_NOTHING = Filtered(None, None, 0)


class LocatorFilter:
    """Holds the fixes of one window, and sums over the last hour."""

    def __init__(self, window_s: float) -> None:
        self._window_s = window_s
        self._fixes = np.zeros((0, len(Fix._fields)))
        self._new_values: list[float] = []  # the fields of the new fixes, one fix after another
        # A ring buffer over the last hour: the time of each tick that had new fixes, and their
        # sums.
        self._tick_times, self._tick_sums = (
            np.full(_INITIAL_RING_SIZE, -np.inf),
            np.zeros((_INITIAL_RING_SIZE, 4, 3)),
        )
        self._count = 0
        # What `at` gives until a fix is added, or the oldest one leaves the window.
        self._unchanged, self._oldest_time = _NOTHING, math.inf
        self._sums = np.zeros((2, 4, 3))  # a work array
        # Compiles the kernels now.
        _robust_sums(self._fixes, 0, 0.0, np.zeros(0), self._sums)
        self.over(0.0, 0.0)

    def add(self, fix: Fix) -> None:
        self._new_values += fix

    def clear(self) -> None:
        self._fixes, self._new_values, self._tick_times[:] = self._fixes[:0], [], -np.inf
        self._unchanged, self._oldest_time = _NOTHING, math.inf

    def at(self, time: float) -> Filtered:
        """The averages up to `time`, which must not go backwards."""
        start, sums = time - self._window_s, self._sums
        if start < self._oldest_time and not self._new_values:
            return self._unchanged
        fixes = old = self._fixes
        if start >= self._oldest_time:
            fixes = old = old.compress(old[:, 0] > start, axis=0)
        if self._new_values:
            new = np.array(self._new_values, float).reshape(-1, len(Fix._fields))
            fixes = np.concatenate([old, new]) if len(old) else new
        self._fixes, self._new_values = fixes, []
        if not len(fixes):
            self._unchanged, self._oldest_time = _NOTHING, math.inf
            return _NOTHING
        self._oldest_time = min(fixes[:, 0].tolist())
        outliers = _robust_sums(fixes, len(old), start, np.empty(2 * len(fixes)), sums)
        if recent := _average(sums[1]):
            self._keep(time, sums[1])
        all_recent = not len(old) and start < self._oldest_time
        window = recent if all_recent else _average(sums[0])
        self._unchanged = Filtered(window, None, 0)
        return Filtered(window, recent, outliers)

    def over(self, time: float, span_s: float) -> Average | None:
        """The mean over a span of up to an hour that ends at the last call of `at`."""
        sums = self._sums[0]
        _sum_after(float(time - span_s), self._tick_times, self._tick_sums, sums)
        return _average(sums)

    def _keep(self, time: float, sums: Floats) -> None:
        """Puts one tick's sums in the ring buffer, which doubles if it holds under an hour."""
        slot = self._count % len(self._tick_times)
        if self._tick_times[slot] > time - LONG_WINDOWS_S[-1]:
            slot = self._count = len(self._tick_times)
            self._tick_times = np.concatenate([self._tick_times, np.full(slot, -np.inf)])
            self._tick_sums = np.concatenate([self._tick_sums, np.zeros((slot, 4, 3))])
        self._tick_times[slot], self._tick_sums[slot] = time, sums
        self._count += 1


def _average(sums: Floats) -> Average | None:
    """The mean and its standard deviation, from the sums over some fixes.

    The rows of `sums` (4, 3) are the weights, weighted values, weighted squares and counts.
    """
    position, sd, most = [math.nan] * 3, [math.nan] * 3, 0.0
    weights, values, squares, counts = sums.tolist()
    for axis in range(3):
        if weight := weights[axis]:
            mean, count = values[axis] / weight, counts[axis]
            scatter = (squares[axis] / weight - mean * mean) / (count - 1) if count > 1 else 0.0
            position[axis], sd[axis] = mean, max(scatter, 1 / weight) ** 0.5
            most = max(most, count)
    return Average(np.array(position), np.array(sd), int(most)) if most else None


@kernel
def _sum_after(start: float, times: Floats, each: Floats, total: Floats) -> None:
    """Sets `total` (4, 3) to the sum of those of `each` whose time is after `start`."""
    clear(total)
    for slot in range(len(times)):
        if times[slot] > start:
            for row in range(4):
                for axis in range(3):
                    total[row, axis] += each[slot, row, axis]


@kernel
def _robust_sums(fixes: Floats, old_count: int, start: float, scratch: Floats, sums: Floats) -> int:
    """Adds up the fixes that are not outliers. Returns the number of outliers among the new ones.

    `sums[0]` (4, 3) gets the fixes later than `start`. `sums[1]` gets the new fixes, which follow
    the first `old_count`. `scratch` must have two elements for each fix.
    """
    clear(sums)
    count = len(fixes)
    work, outlier = scratch[:count], scratch[count:]
    for row in range(count):
        outlier[row] = 0.0
    for axis in range(3):
        median = _median(fixes, 1 + axis, 1 + axis, math.nan, work)
        spread = _MAD_TO_SD * _median(fixes, 1 + axis, 1 + axis, median, work)
        for row in range(count):
            if abs(fixes[row, 1 + axis] - median) > OUTLIER_SDS * max(spread, fixes[row, 4 + axis]):
                outlier[row] = 1.0
    for axis in range(3):
        # No fix weighs more than the median one. Waves move all fixes alike, whatever their
        # geometry.
        median_sd = _median(fixes, 1 + axis, 4 + axis, math.nan, work)
        for row in range(count):
            value, weight = fixes[row, 1 + axis], max(median_sd, fixes[row, 4 + axis]) ** -2
            for span in range(2):
                inside = row >= old_count if span else fixes[row, 0] > start
                if inside and not (outlier[row] or math.isnan(value)):
                    sums[span, 0, axis] += weight
                    sums[span, 1, axis] += weight * value
                    sums[span, 2, axis] += weight * value * value
                    sums[span, 3, axis] += 1
    new = 0
    for row in range(old_count, count):
        new += outlier[row] > 0
    return new


@kernel
def _median(fixes: Floats, presence_column: int, column: int, centre: float, work: Floats) -> float:
    """The median of `column`, over the rows where `presence_column` is not NaN.

    If `centre` is not NaN, it is the median distance from `centre` instead.
    """
    count = 0
    for row in range(len(fixes)):
        if not math.isnan(fixes[row, presence_column]):
            work[count] = (
                fixes[row, column] if math.isnan(centre) else abs(fixes[row, column] - centre)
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
