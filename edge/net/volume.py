"""The one measure of the volume that a net encloses."""

import math

import numpy as np

from edge.arrays import Floats
from edge.kernels.jit import kernel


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
    closed = np.concatenate([rings, np.broadcast_to(rings[-1].mean(axis=0), rings[-1:].shape)])
    beside = np.roll(closed, -1, axis=1)
    quarter = np.cross(beside[1:] - closed[:-1], closed[1:] - beside[:-1]) / 8
    half = quarter + np.roll(quarter, 1, axis=1)
    swept = half.copy()
    swept[1:] += half[:-1]
    swept[-1] += half[-1].mean(axis=0)
    return np.asarray(moves.reshape(len(moves), -1) @ swept.ravel())


@kernel
def _enclosed(rings: Floats) -> float:
    """Signed prisms from each face up to the collar (Su et al. 2021, Eq. 20).

    A warped panel counts as the mean of its two triangulations, so that no bearing is favoured.
    """
    last, around = rings.shape[0] - 1, rings.shape[1]
    top = rings[0, 0, 2]
    north = east = down = 0.0
    for i in range(around):
        x, y, z = _point(rings, last, i)
        north, east, down = north + x, east + y, down + z
    lid = north / around, east / around, down / around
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


_Point = tuple[float, float, float]


@kernel
def _point(rings: Floats, j: int, i: int) -> _Point:
    return rings[j, i, 0], rings[j, i, 1], rings[j, i, 2]


@kernel
def _prism(a: _Point, b: _Point, c: _Point, top: float) -> float:
    twice_plan = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])
    return (a[2] + b[2] + c[2] - 3 * top) * twice_plan / 6
