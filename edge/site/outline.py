"""The undeformed net in plan, round or rectangular.

A "way round" is a position on the perimeter, as a fraction from 0 to 1. It runs clockwise from a
circle's north or from a rectangle's first corner. That corner is ahead and to the right, for
someone who faces `heading_deg`.
"""

import cmath
import math

from edge.site.cage import Cage


def corners(cage: Cage) -> list[tuple[float, float]]:
    """North and east of the collar's corners, clockwise. A circle has none."""
    return [(one.real, one.imag) for one in _corners(cage)]


def corner_ways(cage: Cage) -> list[float]:
    """The way round to each corner."""
    if cage.is_round:
        return []
    across = cage.sides_m[1] / cage.perimeter_m
    return [0.0, 0.5 - across, 0.5, 1 - across]


def radius_at(cage: Cage, bearing_deg: float) -> float:
    """How far the collar is from its centre, at a bearing."""
    if cage.is_round:
        return cage.diameter_m / 2
    (length, width), turn = cage.sides_m, math.radians(bearing_deg - cage.heading_deg)
    return 0.5 / max(abs(math.cos(turn)) / length, abs(math.sin(turn)) / width)


def foot_radius_at(cage: Cage, bearing_deg: float) -> float:
    """How far the foot of the wall is from the cage's axis, at a bearing."""
    return cage.foot_radius_m if cage.is_round else radius_at(cage, bearing_deg)


def collar_at(cage: Cage, way: float) -> tuple[float, float]:
    """North and east of the collar, at a way round it."""
    if cage.is_round:
        place = cmath.rect(cage.diameter_m / 2, way * math.tau)
    else:
        ways, ends = [*corner_ways(cage), 1.0], _corners(cage)
        side = sum(way % 1 >= one for one in ways[1:4])
        part = (way % 1 - ways[side]) / (ways[side + 1] - ways[side])
        place = ends[side] + part * (ends[(side + 1) % 4] - ends[side])
    return place.real, place.imag


def bearing_at(cage: Cage, way: float) -> float:
    """The bearing in degrees of a way round."""
    north, east = collar_at(cage, way)
    return round(math.degrees(math.atan2(east, north)), 9) % 360


def way_round(cage: Cage, bearing_deg: float) -> float:
    """The way round, from 0 to 1, of a bearing."""
    if cage.is_round:
        return bearing_deg / 360 % 1
    ends, towards = _corners(cage), cmath.rect(1, math.radians(bearing_deg))
    turned = [cmath.phase(one / ends[0]) % math.tau for one in (*ends[1:], towards)]
    side = sum(turned[3] >= one for one in turned[:3])
    along = abs(towards * radius_at(cage, bearing_deg) - ends[side])
    return (corner_ways(cage)[side] + along / cage.perimeter_m) % 1


def rest_place(
    cage: Cage, bearing_deg: float, rest_depth_m: float, radius_m: float | None = None
) -> tuple[float, float, float]:
    """North, east and depth of a point of the net. `radius_m` places it inside a flat bottom."""
    top, foot = radius_at(cage, bearing_deg), foot_radius_at(cage, bearing_deg)
    if radius_m is not None:
        radius = radius_m
    elif rest_depth_m <= cage.wall_depth_m or not cage.cone_depth_m:
        radius = foot + (top - foot) * (1 - rest_depth_m / cage.wall_depth_m)
    else:
        radius = foot * max(cage.depth_m - rest_depth_m, 0) / cage.cone_depth_m
    place = cmath.rect(radius, math.radians(bearing_deg))
    return place.real, place.imag, rest_depth_m + cage.collar_depth_m


def _corners(cage: Cage) -> list[complex]:
    if cage.is_round:
        return []
    (length, width), heading = cage.sides_m, cmath.rect(0.5, math.radians(cage.heading_deg))
    signs = ((1, 1), (-1, 1), (-1, -1), (1, -1))
    return [complex(ahead * length, right * width) * heading for ahead, right in signs]
