"""Gansel et al.'s geometric method: the wall's shape from depth tags alone, and its drag.

Each strip of the wall is taken to swing straight downstream without stretching (their section
2.2.1), and the drag is summed over the wall's flat triangles (section 2.2.3). There is no model of
the net, and no bottom, so the volume comes out well above that which the netting encloses.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from edge.arrays import Floats
from edge.errors import InputError
from edge.net.current import Current
from edge.net.screens import Screen, normal_drag
from edge.net.surface import triangles
from edge.net.volume import volume
from edge.site.cage import Cage
from edge.site.outline import bearing_at, corner_ways, rest_place, way_round
from edge.site.sensors import Watch

AROUND = 8  # The paper's octagon, or a rectangle's corners and the middles of its sides.
METHOD_ONE_REDUCTION = 0.2
# Method II. The paper lists four reductions for five speeds. The ratios in its Table 3 show that
# they belong to the four at which drag was measured, and that a tenth was used at the lowest.
_TWO_SPEEDS_M_S, _TWO_REDUCTIONS = (0.156, 0.312, 0.509), (0.1, 0.5, 0.7)


def method_two_reduction(speed_m_s: float) -> float:
    """How much slower the current is inside the cage, as measured on the paper's cage."""
    return float(np.interp(speed_m_s, _TWO_SPEEDS_M_S, _TWO_REDUCTIONS))


class TagWall:
    """The wall, down to its deepest tags. Tags at one rest depth form a ring."""

    def __init__(self, cage: Cage, tags: Sequence[Watch]) -> None:
        self.tags = [
            one for one in tags if 0 < one.rest_depth_m <= cage.wall_depth_m and not one.radius_m
        ]
        if not self.tags:
            raise InputError("The geometric method needs a depth from a tag on the net's wall.")
        self._levels = sorted({0.0, *(one.rest_depth_m for one in self.tags)})
        self._cage, self._ways = cage, np.arange(AROUND) / AROUND
        if not cage.is_round:
            self._ways = np.interp(4 * self._ways, range(5), [*corner_ways(cage), 1])
        bearings = [bearing_at(cage, way) for way in self._ways]
        self.still = np.array(
            [[rest_place(cage, to, level) for to in bearings] for level in self._levels]
        )

    def rings(self, depths_m: Mapping[str, float], bearing_deg: float) -> Floats:
        """(rings, around, 3) the wall, in a current that flows to `bearing_deg`."""
        way = math.radians(bearing_deg)
        rings, above = self.still.copy(), (np.zeros(1), np.zeros(1), np.zeros(1))
        for ring, level in enumerate(self._levels[1:], 1):
            tags = [one for one in self.tags if one.rest_depth_m == level]
            ways = np.array([way_round(self._cage, one.bearing_deg) for one in tags])
            lift = self.still[ring, 0, 2] - np.array([depths_m[one.id] for one in tags])
            length = level - self._levels[ring - 1]
            drop = length - lift + np.interp(ways, above[0], above[1], period=1)
            shift = np.interp(ways, above[0], above[2], period=1)
            shift += np.sqrt(np.maximum(length**2 - drop**2, 0))
            above = (ways, lift, shift)
            rings[ring, :, 2] -= np.interp(self._ways, ways, lift, period=1)
            downstream = np.interp(self._ways, ways, shift, period=1)
            rings[ring, :, :2] += downstream[:, None] * (math.cos(way), math.sin(way))
        return rings

    def volume_fraction(self, rings: Floats) -> float:
        return volume(rings) / volume(self.still)


def drag_n(
    rings: Floats, screen: Screen, current: Current, reduction: float, *, aarsnes: bool = False
) -> float:
    """Eq. 6 summed over the triangles, with the current reduced in the downstream half.

    The coefficient is Kristiansen and Faltinsen's (Eq. 2), or else Aarsnes' (Eq. 1).
    """
    faces = rings.reshape(-1, 3)[triangles(*rings.shape[:2])]
    normals = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0]) / 2
    area = np.linalg.norm(normals, axis=1)
    flow = current.at(faces[:, :, 2].mean(axis=1))
    speed = np.hypot(*flow.T)
    outwards = (normals[:, :2] * flow).sum(axis=1) / (area * speed + 1e-30)
    speed *= np.where(outwards > 0, 1 - reduction, 1)
    cos, sn = np.abs(outwards), screen.solidity
    if aarsnes:
        coefficient = 0.04 + (-0.04 + sn - 1.24 * sn**2 + 13.7 * sn**3) * cos
    else:
        square_on = np.array([normal_drag(screen, one, 0.0) for one in speed])
        coefficient = square_on * cos * (0.6 + 0.4 * cos**2)
    return float((screen.density / 2 * speed**2 * coefficient * area).sum())
