"""Follows locators that are tied elsewhere on the netting than the site file says."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from edge.arrays import Floats
from edge.net.mesh import Mesh
from edge.net.points import Points
from edge.site.cage import Cage
from edge.site.outline import foot_radius_at
from edge.site.sensors import Watch, rest_position

W = TypeVar("W", bound=Watch)

STEP = 0.004  # of the cage's radius: for slopes, and the move after which they are taken again
NEAR_AXIS = 0.08  # of the cage's radius, within which a bearing means little


def retied(point: W, cage: Cage, round_m: float, down_m: float) -> W:
    """Moved along the netting, as far as there is any.

    `round_m` is measured at the collar. Inside a flat bottom, down is towards the centre.
    """
    bearing = point.bearing_deg
    if not is_central(point, cage):
        bearing = (bearing + math.degrees(round_m / (cage.diameter_m / 2))) % 360
    if point.radius_m is None:
        depth = min(max(point.rest_depth_m + down_m, 0), cage.depth_m)
        return replace(point, bearing_deg=bearing, rest_depth_m=depth)
    radius = min(max(point.radius_m - down_m, 0), foot_radius_at(cage, bearing))
    return replace(point, bearing_deg=bearing, radius_m=radius)


def is_central(point: Watch, cage: Cage) -> bool:
    return math.hypot(*rest_position(point, cage)[:2]) < NEAR_AXIS * cage.diameter_m / 2


class Knots:
    """The locators' points, interpolated near their knots and linear in the rest of the way."""

    def __init__(self, mesh: Mesh, locators: Sequence[Watch]) -> None:
        self._mesh, self._locators = mesh, locators
        count, self._step_m = len(locators), STEP * mesh.cage.diameter_m / 2
        self._wanted = np.full((count, 2), np.inf)
        self._anchors = np.zeros((count, 3))
        # For the point, and for its slopes round, down and out: rest + weights @ displacement.
        self._rest, self._weights = np.zeros((count, 4, 3)), np.zeros((count, 4, len(mesh.rest)))

    def place(self, knots: Floats, nodes: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """For `knots` (locators, 3): the points, those undeformed, the weights, and the slopes."""
        for index in np.flatnonzero((np.abs(knots[:, :2] - self._wanted) > self._step_m).any(1)):
            self._anchor(int(index), *knots[index, :2].tolist())
        along = np.concatenate([np.ones((len(knots), 1)), knots - self._anchors], axis=1)[:, None]
        terms = self._rest + self._weights @ (nodes - self._mesh.rest)
        points, rest, weights = ((along @ one)[:, 0] for one in (terms, self._rest, self._weights))
        return points, rest, weights, terms[:, 1:]

    def _anchor(self, index: int, round_m: float, down_m: float) -> None:
        cage, told, step = self._mesh.cage, self._locators[index], self._step_m
        moves = [(0, 0), (step, 0), (-step, 0), (0, step), (0, -step)]
        here = retied(told, cage, round_m, down_m)
        reached = _down_m(told, here)
        near = [retied(told, cage, round_m + one, reached + other) for one, other in moves]
        points, span = Points(self._mesh, near), _down_m(near[4], near[3])
        for table, values in ((self._rest, points.rest), (self._weights, points.weights)):
            table[index, 0] = values[0]
            table[index, 1] = (values[1] - values[2]) / (2 * step)
            table[index, 2] = (values[3] - values[4]) / span
        bearing = math.radians(here.bearing_deg)
        self._rest[index, 3] = math.cos(bearing), math.sin(bearing), 0
        if is_central(told, cage):
            self._rest[index, 1] = -math.sin(bearing), math.cos(bearing), 0
        self._wanted[index] = round_m, down_m
        self._anchors[index] = 0 if is_central(told, cage) else round_m, reached, 0


def _down_m(upper: Watch, lower: Watch) -> float:
    return lower.rest_depth_m - upper.rest_depth_m + (upper.radius_m or 0) - (lower.radius_m or 0)
