"""What a locator's sensors read, before any correction, and the corrections that are in force."""

import math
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
        return math.isnan(self.values[-3]) and not math.isnan(self.fix.sd[0])


def combined(soundings: Sequence[Sounding]) -> Sounding:
    """The mean of those that are of the richest kind among them."""
    kinds = [(one.ranged, not math.isnan(one.fix.position[0])) for one in soundings]
    alike = [one for one, kind in zip(soundings, kinds, strict=True) if kind == max(kinds)]
    if len(alike) == 1:
        return alike[0]
    parts = [
        part
        for one in alike
        for part in (one.values, one.fix.position, one.variance, one.fix.sd**2)
    ]
    table = np.concatenate(parts).reshape(len(alike), 2, -1)
    known = ~np.isnan(table[:, :1])
    count = np.where(known.any(axis=0), known.sum(axis=0), np.nan)[0]
    total, variance = np.where(known, table, 0).sum(axis=0) / (count, count**2)
    fix = Average(total[-3:], np.sqrt(variance[-3:]), sum(one.fix.count for one in alike))
    return Sounding(total[:-3], variance[:-3], fix)
