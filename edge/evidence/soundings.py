"""A locator's uncorrected mean measurements, and the corrections that have been learnt."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.evidence.fixes import Average


class Geometry(NamedTuple):
    """The learnt positions of t transducers, speed of sound and depth biases."""

    transducers: Floats  # (t, 3) m
    sound: float  # the speed of sound, as a multiple of the site file's
    sound_sd: float
    biases_m: dict[str, float]  # how much too deep each locator's sensor reads
    range_sd_m: float = 0.0  # a range's remaining uncertainty from the transducers' positions


class Sounding(NamedTuple):
    """One locator's mean measurements over a tick, before any learnt correction.

    `values` holds the range to each of t transducers, then north, east and depth. What was not
    measured is NaN. A locator has either ranges, or north and east.
    """

    values: Floats  # (t + 3,) m
    variance: Floats  # (t + 3,) m², from each sensor's own noise
    fix: Average  # the mean position. With ranges, its deviations show the sway in waves.

    @classmethod
    def of(cls, fix: Average, transducers: int) -> "Sounding":
        """The measurements of a depth tag, or of a device that gives positions and no ranges."""
        values, variance = np.full((2, transducers + 3), np.nan)
        values[-3:], variance[-3:] = fix.position, fix.sd**2
        return cls(values, variance, fix)

    @property
    def ranged(self) -> bool:
        return math.isnan(self.values[-3]) and not math.isnan(self.fix.sd[0])


def combined(soundings: Sequence[Sounding]) -> Sounding:
    """The mean of the most informative kind present: ranges, or else positions, or else depths."""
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
