"""What a locator's sensors read, before any correction, and the corrections that are in force."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.evidence.fixes import Average


class Geometry(NamedTuple):
    """What has been learnt of t transducers, of the speed of sound and of the depth sensors."""

    transducers: Floats  # (t, 3) m
    sound: float  # the speed of sound, over the site file's
    sound_sd: float
    biases_m: dict[str, float]  # how much too deep each locator's sensor reads
    range_sd_m: float = 0.0  # by which the transducers' places may still put a range out


class Sounding(NamedTuple):
    """One locator's means: its range to each of t transducers, then north, east and depth.

    What was not measured is NaN. A locator has either ranges, or north and east.
    """

    values: Floats  # (t + 3,) m
    variance: Floats  # (t + 3,) m², from each sensor's own noise
    fix: Average  # whose deviations, for ranges, are those of the waves' sway

    @classmethod
    def of(cls, fix: Average, transducers: int) -> "Sounding":
        """Of a device that gives positions, or of a depth tag."""
        values, variance = np.full((2, transducers + 3), np.nan)
        values[-3:], variance[-3:] = fix.position, fix.sd**2
        return cls(values, variance, fix)

    @property
    def ranged(self) -> bool:
        return bool(self.values[-3] != self.values[-3] and self.fix.sd[0] == self.fix.sd[0])


def combined(soundings: Sequence[Sounding]) -> Sounding:
    """The mean of those that are of the richest kind among them."""
    last = max(reversed(soundings), key=lambda one: not np.isnan(one.fix.position[0]))
    kind = last.ranged, np.isnan(last.fix.position[0])
    alike = [one for one in soundings if (one.ranged, np.isnan(one.fix.position[0])) == kind]
    if len(alike) == 1:
        return last
    values = np.array([[*one.values, *one.fix.position] for one in alike])
    variance = np.array([[*one.variance, *one.fix.sd**2] for one in alike])
    count = np.isfinite(values).sum(axis=0).astype(float)
    count[count == 0] = np.nan
    mean, spread = np.nansum(values, axis=0) / count, np.nansum(variance, axis=0) / count**2
    fix = Average(mean[-3:], np.sqrt(spread[-3:]), sum(one.fix.count for one in alike))
    return Sounding(mean[:-3], spread[:-3], fix)
