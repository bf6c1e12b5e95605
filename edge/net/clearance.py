"""The least distance between the netting and each rope that carries a weight or the tube.

The model lets a rope pass through the netting, where a real one would bear on it. Either way they
touch, and the clearance is zero. No measurement has checked it.
"""

import math

import numpy as np

from edge.arrays import Floats, Indices
from edge.kernels.jit import inline, kernel
from edge.net.mesh import Mesh
from edge.net.surface import triangles
from edge.net.vectors import Vector, cross, dot, less, plus, row
from edge.site.outline import bearing_at


class Clearance:
    """For the r ropes of one mesh, which may be none."""

    def __init__(self, mesh: Mesh) -> None:
        ropes = self._ropes = mesh.ropes
        ways = mesh.ways[ropes.columns] if ropes else ()
        self.bearings_deg = [round(bearing_at(mesh.cage, way), 1) % 360 for way in ways]
        self.contact_m = ropes.hanging.contact_m if ropes else 0.0
        # Both ways of halving each panel, so that no bearing is favoured.
        corners = triangles(*mesh.grid.shape)
        self._faces = np.vstack([mesh.grid.ravel()[corners], mesh.grid[:, ::-1].ravel()[corners]])

    def at(self, nodes: Floats) -> Floats:
        """(r,) in m from each rope's surface, when the net's nodes are at `nodes` (n, 3)."""
        if not self._ropes:
            return np.zeros(0)
        apart = least_distances(nodes, self._ropes.nodes, self._faces)
        return np.maximum(apart - self._ropes.hanging.rope.solid_diameter_m / 2, 0)


def least_distances(nodes: Floats, lines: Indices, faces: Indices) -> Floats:
    """(r,) from each of `lines` (r, k) of nodes to the nearest of the triangles `faces` (t, 3)."""
    least = np.full(len(lines), np.inf)
    _search(np.ascontiguousarray(nodes), lines, faces, least)
    return least


@kernel
def _search(nodes: Floats, lines: Indices, faces: Indices, least: Floats) -> None:
    for face in range(len(faces)):
        a, b = row(nodes, faces[face, 0]), row(nodes, faces[face, 1])
        c = row(nodes, faces[face, 2])
        for line in range(len(lines)):
            for index in range(lines.shape[1] - 1):
                p, q = row(nodes, lines[line, index]), row(nodes, lines[line, index + 1])
                if max(_gap(p, q, a, b, c, 0), _gap(p, q, a, b, c, 1)) < least[line]:
                    edges = min(_apart(p, q, a, b), _apart(p, q, b, c), _apart(p, q, c, a))
                    least[line] = min(least[line], edges, _over(p, q, a, b, c))


@inline
def _gap(p: Vector, q: Vector, a: Vector, b: Vector, c: Vector, axis: int) -> float:
    """Between the segment's and the triangle's extents along one axis."""
    before = min(a[axis], b[axis], c[axis]) - max(p[axis], q[axis])
    return max(before, min(p[axis], q[axis]) - max(a[axis], b[axis], c[axis]))


@kernel
def _over(p: Vector, q: Vector, a: Vector, b: Vector, c: Vector) -> float:
    """0 if the segment pierces the triangle, or else the height of an end that is over it."""
    normal = cross(less(b, a), less(c, a))
    size = math.sqrt(dot(normal, normal))
    if size < 1e-12:
        return math.inf
    first, last = dot(less(p, a), normal) / size, dot(less(q, a), normal) / size
    if first * last < 0 and _inside(_between(p, q, first / (first - last)), a, b, c, normal):
        return 0.0
    one = abs(first) if _inside(p, a, b, c, normal) else math.inf
    return min(one, abs(last)) if _inside(q, a, b, c, normal) else one


@kernel
def _inside(p: Vector, a: Vector, b: Vector, c: Vector, normal: Vector) -> bool:
    for start, end in ((a, b), (b, c), (c, a)):
        if dot(cross(less(end, start), less(p, start)), normal) < 0:
            return False
    return True


@kernel
def _apart(p: Vector, q: Vector, a: Vector, b: Vector) -> float:
    """The distance between two segments: between their lines, with each clamped in turn."""
    u, v, w = less(q, p), less(b, a), less(p, a)
    uu, uv, vv, uw, vw = dot(u, u) + 1e-24, dot(u, v), dot(v, v) + 1e-24, dot(u, w), dot(v, w)
    s = _part((uv * vw - vv * uw) / max(uu * vv - uv * uv, 1e-24))
    t = _part((uv * s + vw) / vv)
    offset = less(_between(p, q, _part((uv * t - uw) / uu)), _between(a, b, t))
    return math.sqrt(dot(offset, offset))


@inline
def _part(value: float) -> float:
    return min(max(value, 0.0), 1.0)


@inline
def _between(a: Vector, b: Vector, part: float) -> Vector:
    return plus(a, part, less(b, a))
