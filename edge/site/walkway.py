"""Tape distances: round the cage from a mark, and down a rope of the net.

A horizontal position is the complex number north + i east, so its phase is its bearing.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from edge.site.cage import Cage
from edge.site.outline import corners, rest_place
from edge.site.sensors import Watch, rest_position

_CORNER_M = 0.1  # A point this near to a corner counts as at the corner.


class _Side(NamedTuple):
    along_m: float
    corner: complex  # at its start
    way: complex  # the side's direction, as a unit vector
    length_m: float


@dataclass(frozen=True)
class Walkway:
    """A line round the cage, `outside_m` from the net's rim. Distances run clockwise from above."""

    cage: Cage
    mark_bearing_deg: float = 0.0
    outside_m: float = 0.0

    @classmethod
    def of(cls, cage: Cage, mark_bearing_deg: float, length_m: float | None) -> "Walkway":
        """The walkway that is `length_m` long, or the net's rim if no length is given."""
        rim = cls(cage, mark_bearing_deg)
        if length_m is None:
            return rim
        growth = math.tau if cage.is_round else 8
        return cls(cage, mark_bearing_deg, (length_m - rim.length_m) / growth)

    @property
    def length_m(self) -> float:
        return self.cage.perimeter_m + self.outside_m * (math.tau if self.cage.is_round else 8)

    def at(self, along_m: float, outside_m: float = 0.0) -> complex:
        """The position `along_m` round the walkway and `outside_m` outside it."""
        if self.cage.is_round:
            place = self.outward(along_m) * self.length_m / math.tau
        else:
            side = self._side(along_m)
            place = side.corner + side.way * (along_m % self.length_m - side.along_m)
        return place + outside_m * self.outward(along_m)

    def outward(self, along_m: float) -> complex:
        """A step that leads 1 m out of the cage there. At a corner it leads out of both sides."""
        if self.cage.is_round:
            turn = math.radians(self.mark_bearing_deg) + math.tau * along_m / self.length_m
            return cmath.rect(1, turn)
        return -1j * sum({self._side(along_m + step).way for step in (-_CORNER_M, _CORNER_M)})

    def along(self, place: complex) -> float:
        """The distance round the walkway to the point that is nearest to `place`."""
        if self.cage.is_round:
            turn = (math.degrees(cmath.phase(place)) - self.mark_bearing_deg) / 360
            return round(turn, 9) % 1 * self.length_m
        abreast = [
            side.along_m + min(max(((place - side.corner) / side.way).real, 0), side.length_m)
            for side in self._sides
        ]
        return min(abreast, key=lambda along: abs(self.at(along) - place)) % self.length_m

    def rope_bearing_deg(self, along_m: float) -> float:
        """The bearing of the net's rope whose top is nearest to the point `along_m`."""
        rim = Walkway(self.cage, self.mark_bearing_deg)
        return round(math.degrees(cmath.phase(rim.at(rim.along(self.at(along_m))))), 6) % 360

    def rope_along_m(self, bearing_deg: float) -> float:
        """The distance round the walkway to the top of the rope at a bearing."""
        rim = Walkway(self.cage, self.mark_bearing_deg)
        along = rim.along(complex(*rest_place(self.cage, bearing_deg, 0)[:2]))
        return self.along(rim.at(along, self.outside_m))

    def _side(self, along_m: float) -> _Side:
        return [side for side in self._sides if side.along_m <= along_m % self.length_m][-1]

    @cached_property
    def _sides(self) -> list[_Side]:
        """A rectangle's sides, from the corner nearest to the mark.

        A tie goes to the clockwise one.
        """
        ends = [complex(*corner) for corner in corners(self.cage)]
        mark = cmath.rect(1, math.radians(self.mark_bearing_deg) + 1e-6)
        first = min(range(4), key=lambda at: abs(cmath.phase(ends[at] / mark)))
        sides, along = [], 0.0
        for at in range(first, first + 4):
            span = ends[(at + 1) % 4] - ends[at % 4]
            way, length = span / abs(span), abs(span) + 2 * self.outside_m
            sides.append(_Side(along, ends[at % 4] - self.outside_m * way * (1 + 1j), way, length))
            along += length
        return sides


@dataclass(frozen=True)
class DownRope:
    """A rope from the collar down the wall at one bearing, and on to the middle of the bottom."""

    cage: Cage
    bearing_deg: float

    @property
    def wall_m(self) -> float:
        return math.dist(self._at(0), self._at(self.cage.wall_depth_m))

    @property
    def length_m(self) -> float:
        foot = self._at(self.cage.wall_depth_m)
        bottom = math.hypot(foot[0], foot[1], self.cage.cone_depth_m)
        return self.wall_m + (0 if self.cage.open_bottom else bottom)

    def place(self, down_m: float) -> tuple[float, float | None]:
        """The `rest_depth_m` and `radius_m` of the point `down_m` along the rope, or of its end."""
        cage = self.cage
        if down_m <= self.wall_m or cage.open_bottom:
            return cage.wall_depth_m * min(down_m / self.wall_m, 1), None
        share = min((down_m - self.wall_m) / (self.length_m - self.wall_m), 1)
        if cage.cone_depth_m:
            return cage.wall_depth_m + share * cage.cone_depth_m, None
        return cage.wall_depth_m, (1 - share) * (self.length_m - self.wall_m)

    def down_m(self, point: Watch) -> float:
        place, foot = rest_position(point, self.cage), self._at(self.cage.wall_depth_m)
        if point.rest_depth_m < self.cage.wall_depth_m:
            return math.dist(self._at(0), place)
        return self.wall_m + math.dist(foot, place)

    def _at(self, depth_m: float) -> tuple[float, float, float]:
        return rest_place(self.cage, self.bearing_deg, depth_m)


def round_from_first(plan: Sequence[complex]) -> list[int]:
    """The places' indices, clockwise from the first."""
    turns = [(cmath.phase(at) - cmath.phase(plan[0])) % math.tau for at in plan]
    return sorted(range(len(plan)), key=turns.__getitem__)
