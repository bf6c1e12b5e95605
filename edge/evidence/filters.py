"""Moving averages of one locator's fixes over spans of time, with outliers left out."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from edge.arrays import Floats, Indices
from edge.evidence.fixes import Average, Fix

__all__ = ["LONG_WINDOWS_S", "Average", "Filtered", "LocatorFilter"]

LONG_WINDOWS_S = (600.0, 3600.0)  # Su et al. 2021, section 4
# A fix is an outlier this many robust standard deviations from the window's median.
OUTLIER_SDS = 4.0
_MAD_TO_SD = 1.4826
_AXES = np.arange(3)


@dataclass(frozen=True)
class Filtered:
    """What a filter gives at one time."""

    window: Average | None  # over the configured window
    recent: Average | None  # over the fixes that no earlier call has seen
    outliers: int  # among those


class LocatorFilter:
    """Holds the fixes of one window, and sums over the last hour."""

    def __init__(self, window_s: float) -> None:
        self._window_s = window_s
        self._fixes = np.zeros((0, len(Fix._fields)))
        self._new: list[Fix] = []
        self._sums: deque[tuple[float, Floats]] = deque()

    def add(self, fix: Fix) -> None:
        self._new.append(fix)

    def at(self, time: float) -> Filtered:
        """The averages up to `time`, which must not go backwards."""
        start = time - self._window_s
        old = self._fixes[self._fixes[:, 0] > start]
        fixes = self._fixes = np.vstack([old, self._new]) if self._new else old
        self._new = []
        while self._sums and self._sums[0][0] <= time - LONG_WINDOWS_S[-1]:
            self._sums.popleft()
        if not len(fixes):
            return Filtered(None, None, 0)

        position, sd = fixes[:, 1:4], fixes[:, 4:7]
        known = ~np.isnan(position)
        counts = known.sum(axis=0)
        deviation = np.abs(position - _median(position, counts))
        spread = np.fmax(_MAD_TO_SD * _median(deviation, counts), sd)
        outlier = np.asarray((deviation > OUTLIER_SDS * spread).any(axis=1))
        used = known & ~outlier[:, None]
        # A lucky geometry must not let one fix outweigh the rest: waves move them all alike.
        weight = np.where(used, np.fmax(sd, _median(np.where(known, sd, np.nan), counts)) ** -2, 0)
        values = np.where(used, position, 0)
        terms = np.stack([weight, weight * values, weight * values**2, used], axis=1)

        recent = terms[len(old) :].sum(axis=0)
        if recent[0].any():
            self._sums.append((time, recent))
        window = terms[fixes[:, 0] > start].sum(axis=0)
        return Filtered(_average(window), _average(recent), int(outlier[len(old) :].sum()))

    def over(self, time: float, span_s: float) -> Average | None:
        """The mean over a span of up to an hour that ends at the last call of `at`."""
        sums = [terms for end, terms in self._sums if end > time - span_s]
        return _average(np.sum(sums, axis=0)) if sums else None


def _median(values: Floats, counts: Indices) -> Floats:
    """Of each column's known values, of which there are `counts`. NaN sorts last."""
    ordered = np.sort(values, axis=0)
    return np.asarray(ordered[(counts - 1) // 2, _AXES] + ordered[counts // 2, _AXES]) / 2


def _average(sums: Floats) -> Average | None:
    """From the sums (4, 3) of the weights, weighted values, weighted squares and counts."""
    position, sd, most = [], [], 0
    for weight, first, second, count in sums.T.tolist():
        mean = first / weight if weight else np.nan
        scatter = (second / weight - mean * mean) / (count - 1) if count > 1 else 0.0
        position.append(mean)
        sd.append(max(scatter, 1 / weight) ** 0.5 if weight else np.nan)
        most = max(most, int(count))
    return Average(np.array(position), np.array(sd), most) if most else None
