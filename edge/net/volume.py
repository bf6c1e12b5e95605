"""The one measure of the volume that a net encloses."""

import math

import numpy as np

from edge.arrays import Floats
from edge.kernels.jit import kernel
from edge.net.simd import add_to_row
from edge.net.vectors import Vector, cross, less, plus, scaled


def volume(rings: Floats, is_round: bool = True) -> float:
    """The volume in m³ inside `rings` (rings, around, 3), whose first ring is a level collar.

    An open bottom is closed by a lid. A round net's polygon is scaled up to its circle's area.
    """
    sector = math.tau / rings.shape[1]
    scale = sector / math.sin(sector) if is_round else 1.0
    return float(_enclosed(np.ascontiguousarray(rings)) * scale)


def volume_slopes(rings: Floats, moves: Floats) -> Floats:
    """(k,) the approximate derivative of the volume along each of `moves` (k, rings, around, 3).

    Each face sweeps out its area times the mean move of its corners.
    """
    swept = np.zeros(rings.shape)
    _add_swept(np.ascontiguousarray(rings), swept)
    return np.asarray(moves.reshape(len(moves), -1) @ swept.ravel())


@kernel
def _add_swept(rings: Floats, swept: Floats) -> None:
    """Adds a quarter of each face's area vector to each of its corners, in `swept`."""
    last, around = rings.shape[0] - 1, rings.shape[1]
    lid, of_lid = _lid(rings), (0.0, 0.0, 0.0)
    for j in range(last + 1):
        for i in range(around):
            k = (i + 1) % around
            c, d = (_point(rings, j + 1, k), _point(rings, j + 1, i)) if j < last else (lid, lid)
            diagonals = cross(less(c, _point(rings, j, i)), less(d, _point(rings, j, k)))
            for ring in range(j, min(j + 1, last) + 1):
                add_to_row(swept[ring], i, 1 / 8, diagonals)
                add_to_row(swept[ring], k, 1 / 8, diagonals)
            if j == last:
                of_lid = plus(of_lid, 2 / 8, diagonals)
    for i in range(around):  # The lid's centre moves with the mean of the last ring.
        add_to_row(swept[last], i, 1 / around, of_lid)


@kernel
def _enclosed(rings: Floats) -> float:
    """Signed prisms from each face up to the collar (Su et al. 2021, Eq. 20).

    A warped panel counts as the mean of its two triangulations, so that no bearing is favoured.
    """
    last, around = rings.shape[0] - 1, rings.shape[1]
    top, lid = rings[0, 0, 2], _lid(rings)
    total = 0.0
    for i in range(around):
        k = (i + 1) % around
        for j in range(last):
            a, b = _point(rings, j, i), _point(rings, j, k)
            c, d = _point(rings, j + 1, k), _point(rings, j + 1, i)
            total += (_prism(a, b, c, top) + _prism(a, c, d, top)) / 2
            total += (_prism(a, b, d, top) + _prism(b, c, d, top)) / 2
        total += _prism(_point(rings, last, i), _point(rings, last, k), lid, top)
    return total


@kernel
def _lid(rings: Floats) -> Vector:
    """The centre of the last ring."""
    total = 0.0, 0.0, 0.0
    for i in range(rings.shape[1]):
        total = plus(total, 1.0, _point(rings, len(rings) - 1, i))
    return scaled(1 / rings.shape[1], total)


@kernel
def _point(rings: Floats, j: int, i: int) -> Vector:
    return rings[j, i, 0], rings[j, i, 1], rings[j, i, 2]


@kernel
def _prism(a: Vector, b: Vector, c: Vector, top: float) -> float:
    twice_plan = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])
    return (a[2] + b[2] + c[2] - 3 * top) * twice_plan / 6
