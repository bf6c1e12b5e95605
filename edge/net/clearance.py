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
    """Measures the clearance of a mesh's r sinker ropes. A mesh may have none."""

    def __init__(self, mesh: Mesh) -> None:
        ropes = self._ropes = mesh.ropes
        ways = mesh.ways[ropes.columns] if ropes else ()
        self.bearings_deg = [round(bearing_at(mesh.cage, way), 1) % 360 for way in ways]
        self.contact_m = ropes.hanging.contact_m if ropes else 0.0
        # Split each panel along both diagonals, so that no bearing is favoured.
        corners = triangles(*mesh.grid.shape)
        self._faces = np.vstack([mesh.grid.ravel()[corners], mesh.grid[:, ::-1].ravel()[corners]])

    def at(self, nodes: Floats) -> Floats:
        """(r,) the distance in m from each rope's surface to the netting, for `nodes` (n, 3)."""
        if not self._ropes:
            return np.zeros(0)
        apart = least_distances(nodes, self._ropes.nodes, self._faces)
        return np.maximum(apart - self._ropes.hanging.rope.solid_diameter_m / 2, 0)


def least_distances(nodes: Floats, lines: Indices, faces: Indices) -> Floats:
    """(r,) the distance from each of `lines` (r, k) to the nearest triangle of `faces` (t, 3)."""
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
                if max(_box_gap(p, q, a, b, c, 0), _box_gap(p, q, a, b, c, 1)) < least[line]:
                    edges = min(
                        _segment_distance(p, q, a, b),
                        _segment_distance(p, q, b, c),
                        _segment_distance(p, q, c, a),
                    )
                    least[line] = min(least[line], edges, _face_distance(p, q, a, b, c))


@inline
def _box_gap(p: Vector, q: Vector, a: Vector, b: Vector, c: Vector, axis: int) -> float:
    """The gap along one axis between the bounding boxes of segment pq and triangle abc."""
    before = min(a[axis], b[axis], c[axis]) - max(p[axis], q[axis])
    return max(before, min(p[axis], q[axis]) - max(a[axis], b[axis], c[axis]))


@kernel
def _face_distance(p: Vector, q: Vector, a: Vector, b: Vector, c: Vector) -> float:
    """The distance from segment pq to the face of triangle abc, ignoring its edges.

    It is 0 if the segment passes through, and infinite if neither end lies over the triangle.
    """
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
def _segment_distance(p: Vector, q: Vector, a: Vector, b: Vector) -> float:
    """The distance between the segments pq and ab."""
    u, v, w = less(q, p), less(b, a), less(p, a)
    uu, uv, vv, uw, vw = dot(u, u) + 1e-24, dot(u, v), dot(v, v) + 1e-24, dot(u, w), dot(v, w)
    s = _clamp_to_unit((uv * vw - vv * uw) / max(uu * vv - uv * uv, 1e-24))
    t = _clamp_to_unit((uv * s + vw) / vv)
    offset = less(_between(p, q, _clamp_to_unit((uv * t - uw) / uu)), _between(a, b, t))
    return math.sqrt(dot(offset, offset))


@inline
def _clamp_to_unit(value: float) -> float:
    return min(max(value, 0.0), 1.0)


@inline
def _between(a: Vector, b: Vector, part: float) -> Vector:
    return plus(a, part, less(b, a))
