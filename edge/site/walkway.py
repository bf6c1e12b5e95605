"""Where a tape lies: round the cage from a mark, and down a rope of the net.

A place in plan is the complex number north + i east, so its phase is its bearing.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

from edge.site.cage import Cage
from edge.site.sensors import Watch, rest_position


@dataclass(frozen=True)
class Walkway:
    """A line round the cage, `outside_m` from the net's rim. Distances run clockwise from above."""

    cage: Cage
    mark_bearing_deg: float = 0.0
    outside_m: float = 0.0

    @classmethod
    def of(cls, cage: Cage, mark_bearing_deg: float, length_m: float | None) -> "Walkway":
        """The one that is `length_m` round, or else the rim itself."""
        rim = cls(cage, mark_bearing_deg)
        if length_m is None:
            return rim
        return cls(cage, mark_bearing_deg, (length_m - rim.length_m) / (2 * math.pi))

    @property
    def length_m(self) -> float:
        return math.pi * (self.cage.diameter_m + 2 * self.outside_m)

    def at(self, along_m: float) -> complex:
        radius = self.length_m / (2 * math.pi)
        return cmath.rect(radius, math.radians(self.mark_bearing_deg) + along_m / radius)

    def outward(self, along_m: float) -> complex:
        """The way out of the cage there, of length 1."""
        return self.at(along_m) / abs(self.at(along_m))

    def along(self, place: complex) -> float:
        """How far round it is to the nearest point to `place`."""
        turn = (math.degrees(cmath.phase(place)) - self.mark_bearing_deg) / 360
        return round(turn, 9) % 1 * self.length_m

    def rope_bearing_deg(self, along_m: float) -> float:
        """The bearing of the rope whose top is abreast of that point."""
        rim = Walkway(self.cage, self.mark_bearing_deg)
        return math.degrees(cmath.phase(rim.at(rim.along(self.at(along_m))))) % 360

    def rope_along_m(self, bearing_deg: float) -> float:
        return self.along(complex(*rest_position(Watch("", bearing_deg, 0), self.cage)[:2]))


@dataclass(frozen=True)
class DownRope:
    """From the collar down the wall at one bearing, and on to the middle of the bottom."""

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
        """`rest_depth_m` and `radius_m`. Past the rope's end is its end."""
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
        return rest_position(Watch("", self.bearing_deg, depth_m), self.cage)


def round_from_first(plan: Sequence[complex]) -> list[int]:
    """The places' indices, clockwise from the first."""
    turns = [(cmath.phase(at) - cmath.phase(plan[0])) % math.tau for at in plan]
    return sorted(range(len(plan)), key=turns.__getitem__)
