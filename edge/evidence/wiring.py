"""Finds two transducers' cables, or two locators, that have been swapped.

Each possible swap gets a chi-squared score. It measures how well the ranges agree, and how far each
locator would be from its place in the site file.
"""

import itertools
import math
import statistics
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.evidence.trilateration import MISFIT, RESIDUALS, least_squares
from edge.site import Site
from edge.site.sensors import rest_position
from hw.readings import LocatorReading, Position, Ranges, TravelTimes

KEPT = 9  # readings of each locator
# Standard deviations, as fractions of the net's size: a survey's error, and that together with the
# error in where a locator was tied.
SURVEY, KNOT = 0.04, 0.07
# A current or a haul moves a point by about this fraction of its depth.
CARRIED = 0.3
# Chi-squared by which a swap must do better than the site file.
CLEARLY = 25.0

Pair = tuple[int, int] | None


class Swaps(NamedTuple):
    """The indices in the site file of two swapped transducers, and of two swapped locators."""

    cables: Pair = None
    locators: Pair = None


class _MedianReading(NamedTuple):
    paths: Floats | None  # (t,) m
    two_way: bool
    place: Floats  # with NaN for what the device does not give


class Wiring:
    """Keeps a few raw readings of each locator, and corrects later readings for any swap found."""

    def __init__(self, site: Site) -> None:
        self.swaps = Swaps()
        self._site = site
        self._ids = [one.id for one in site.locators]
        self._recent: dict[str, deque[LocatorReading]] = {n: deque(maxlen=KEPT) for n in self._ids}
        self._rest = np.array([rest_position(one, site.cage) for one in site.locators])
        places = [(one.north_m, one.east_m, one.depth_m) for one in site.transducers]
        self._transducers = np.array(places, dtype=float).reshape(-1, 3)
        self._size = math.sqrt(site.cage.diameter_m * site.cage.wall_depth_m)

    def take(self, reading: LocatorReading) -> LocatorReading:
        """The reading as it would have been without the swaps."""
        self._recent[reading.locator].append(reading)
        cables, locators = self.swaps
        if not (cables or locators):
            return reading
        name = self._ids[_swapped_index(self._ids.index(reading.locator), locators)]
        if isinstance(reading, Position):
            at = reading.north_m, reading.east_m, reading.depth_m, reading.sd_m
            return Position(reading.time, name, *at)
        values = _values(reading)
        if len(values) == len(self._transducers):
            values = tuple(values[_swapped_index(index, cables)] for index in range(len(values)))
        return type(reading)(reading.time, name, values, reading.depth_m)

    def review(self) -> bool:
        """Looks for the best-fitting swaps. Returns whether `swaps` has changed."""
        medians = {
            k: self._median_reading(k) for k, name in enumerate(self._ids) if self._recent[name]
        }
        before = self.swaps
        current_misfit = self._misfit(before, self._locate(medians, before.cables))
        if current_misfit < CLEARLY and before == Swaps():
            return False
        best, self.swaps = min(self._scores(medians), key=lambda one: one[0])
        if best > current_misfit - CLEARLY / 2 or (
            self.swaps != Swaps() and best > CLEARLY + 4 * len(medians)
        ):
            self.swaps = before
        return self.swaps != before

    def findings(self) -> Iterator[str]:
        """The swaps, in words."""
        if pair := self.swaps.cables:
            first, second = (self._site.transducers[index].id for index in pair)
            yield f"the cables of transducers {first} and {second} seem to be swapped"
        if pair := self.swaps.locators:
            yield f"locators {self._ids[pair[0]]} and {self._ids[pair[1]]} seem to be swapped"

    def _scores(self, medians: dict[int, _MedianReading]) -> Iterator[tuple[float, Swaps]]:
        ranged = any(one.paths is not None for one in medians.values())
        for cables in (None, *itertools.combinations(range(ranged * len(self._transducers)), 2)):
            located = self._locate(medians, cables)
            misplaced = [
                k
                for k, (place, _) in located.items()
                if self._distance_chi2(place, k) > CLEARLY / 4
            ]
            for locators in (None, *itertools.combinations(misplaced, 2)):
                swaps = Swaps(cables, locators)
                penalty = CLEARLY / 2 * (bool(cables) + bool(locators))
                yield self._misfit(swaps, located) + penalty, swaps

    def _misfit(self, swaps: Swaps, located: dict[int, tuple[Floats, float]]) -> float:
        return sum(
            misfit + self._distance_chi2(place, _swapped_index(index, swaps.locators))
            for index, (place, misfit) in located.items()
        )

    def _distance_chi2(self, place: Floats, index: int) -> float:
        """Chi-squared for the locator at `index` being at `place`, away from where it was tied."""
        offsets = (place - self._rest[index]).tolist()
        north, east, down = (0.0 if math.isnan(one) else one for one in offsets)
        knot = KNOT * self._size
        carried = knot + CARRIED * self._site.locators[index].rest_depth_m
        return float(
            (north**2 + east**2) / carried**2 + (down / (knot if down > 0 else carried)) ** 2
        )

    def _locate(
        self, medians: dict[int, _MedianReading], cables: Pair
    ) -> dict[int, tuple[Floats, float]]:
        """Each locator's place, and its ranges' chi-squared."""
        count, sd = len(self._transducers), SURVEY * self._size
        order = [_swapped_index(index, cables) for index in range(count)]
        located = {}
        for index, (paths, two_way, place) in medians.items():
            located[index] = place, 0.0
            if paths is not None:
                out, guess = np.zeros(RESIDUALS + count), (0.0, 0.0, float(self._rest[index, 2]))
                depth = float(place[2])
                least_squares(self._transducers, paths[order], two_way, depth, guess, sd, sd, out)
                located[index] = out[:3], float(np.nan_to_num(out[MISFIT]))
        return located

    def _median_reading(self, index: int) -> _MedianReading:
        kept = self._recent[self._ids[index]]
        last, depth = kept[-1], _median([one.depth_m for one in kept])
        if isinstance(last, Position):
            placed = [one for one in kept if isinstance(one, Position)]
            level = _median([p.north_m for p in placed]), _median([p.east_m for p in placed])
            return _MedianReading(None, False, np.array([*level, depth]))
        only_depth = np.array([math.nan, math.nan, depth])
        if not len(self._transducers):
            return _MedianReading(None, False, only_depth)
        rows = [_values(one) for one in kept if type(one) is type(last)]
        rows = [row for row in rows if len(row) == len(self._transducers)]
        paths = np.array([_median(list(column)) for column in zip(*rows, strict=True)])
        if two_way := isinstance(last, TravelTimes):
            paths -= self._site.locators[index].turnaround_ms
            paths *= self._site.place.sound_speed_m_s / 1000
        enough = np.isfinite(paths).sum() >= 3
        return _MedianReading(paths if enough else None, two_way, only_depth)


def _values(reading: Ranges | TravelTimes) -> tuple[float | None, ...]:
    return reading.ranges_m if isinstance(reading, Ranges) else reading.times_ms


def _median(values: list[float | None]) -> float:
    known = [one for one in values if one is not None]
    return statistics.median(known) if known else math.nan


def _swapped_index(index: int, pair: Pair) -> int:
    return sum(pair) - index if pair and index in pair else index
