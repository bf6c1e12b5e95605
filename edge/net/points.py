"""Follows points of the netting that lie between the mesh's nodes."""

import math
from collections.abc import Sequence

import numpy as np

from edge.arrays import Floats
from edge.net.mesh import Mesh
from edge.site.outline import foot_radius_at, rest_place, way_round
from edge.site.sensors import Watch


class Points:
    """Each point is its undeformed position plus a weighted mean of the nodes' displacements."""

    def __init__(self, mesh: Mesh, points: Sequence[Watch]) -> None:
        self.ids = [point.id for point in points]
        places = [rest_place(mesh.cage, p.bearing_deg, p.rest_depth_m, p.radius_m) for p in points]
        self.rest = np.array(places).reshape(-1, 3)
        self.weights = np.zeros((len(points), len(mesh.rest)))
        for index, point in enumerate(points):
            columns = _column_weights(mesh, way_round(mesh.cage, point.bearing_deg))
            for j, down in _ring_weights(mesh, _fractional_ring(mesh, point)):
                for i, along in columns:
                    self.weights[index, mesh.grid[j, i % mesh.around]] += down * along
        self._offset = self.rest - self.weights @ mesh.rest

    def at(self, nodes: Floats) -> Floats:
        """(..., points, 3) where the points are when the nodes are at `nodes` (..., n, 3)."""
        return np.asarray(self._offset + self.weights @ nodes)


def finer_rings(mesh: Mesh) -> Floats:
    """(2 rings - 1, rings) weights that interpolate a new ring between each pair of rings.

    Straight lines from ring to ring cut across a sagging net. The extra rings halve that error in
    the volume.
    """
    rings = len(mesh.grid)
    weights = np.zeros((2 * rings - 1, rings))
    for index, row in enumerate(weights):
        for ring, weight in _ring_weights(mesh, index / 2):
            row[ring] = weight
    return weights


def _column_weights(mesh: Mesh, way: float) -> list[tuple[int, float]]:
    """The columns' weights at `way`, a fraction of the perimeter. No curve crosses a corner."""
    if mesh.cage.is_round:
        column = way * mesh.around
        return _lagrange(column, math.floor(column) - 1, math.floor(column) + 2)
    ways, side = np.append(mesh.ways, 1.0), mesh.around // 4
    column = float(np.interp(way, ways, np.arange(len(ways))))
    first = min(int(column // side), 3) * side
    knots = [knot for knot, _ in _lagrange(column, first, first + side)]
    return [
        (j, math.prod((way - ways[k]) / (ways[j] - ways[k]) for k in knots if k != j))
        for j in knots
    ]


def _ring_weights(mesh: Mesh, row: float) -> list[tuple[int, float]]:
    """The rings' weights at a fractional ring. No curve crosses the corner at the wall's foot."""
    if row <= mesh.wall_rows:
        return _lagrange(row, 0, mesh.wall_rows)
    return _lagrange(row, mesh.wall_rows, len(mesh.grid) - 1)


def _fractional_ring(mesh: Mesh, point: Watch) -> float:
    """The fractional ring that a point lies on."""
    if point.radius_m is not None:
        inwards = 1 - point.radius_m / foot_radius_at(mesh.cage, point.bearing_deg)
        return mesh.wall_rows + inwards * mesh.bottom_rows
    depth = mesh.outline[: None if mesh.cage.cone_depth_m else mesh.wall_rows + 1, 1]
    return float(np.interp(point.rest_depth_m, depth, np.arange(len(depth))))


def _lagrange(at: float, first: int, last: int) -> list[tuple[int, float]]:
    """The weights of a cubic through the four whole numbers nearest `at`, within the bounds."""
    start = max(first, min(math.floor(at) - 1, last - 3))
    knots = range(start, min(start + 3, last) + 1)
    return [(j, math.prod((at - k) / (j - k) for k in knots if k != j)) for j in knots]
