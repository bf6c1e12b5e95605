"""The measurement model of a locator: what its sensors read, with the installation's errors."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from edge.arrays import Floats
from edge.estimators.fit.unknowns import Unknowns
from edge.kernels.jit import kernel

# Where the unknowns that concern one locator begin, in the filter's vector.
OVAL, SOUND, GIRTH, ROTATION, SHIFT, TRANSDUCERS, TURN, KNOT, BIAS, TIE, FLEXES = range(11)


@lru_cache(maxsize=256)
def places(unknowns: Unknowns, locator: int) -> NDArray[np.int64]:
    """In the order above."""
    u = unknowns
    shared = u.oval.start, u.sound, u.girth, u.rotation, u.shift.start, u.transducers.start, u.turn
    own = (
        u.knot(locator).start,
        u.biases.start + locator,
        u.tie(locator).start,
        u.flex(locator).start,
    )
    return np.array([*shared, *own], np.int64)


@kernel
def sense(
    at: NDArray[np.int64],
    values: Floats,
    point: Floats,
    moves: Floats,
    knot_moves: Floats,
    flex_sd: Floats,
    transducers: Floats,
    ovals: Floats,
    expected: Floats,
    jacobian: Floats,
) -> None:
    """Sets `expected` (t + 3,), as in a `Sounding`, and the zeroed `jacobian` (t + 3, unknowns).

    The net has the locator at `point`, which `moves` (k, 3) with the unknowns that shape the net,
    and by `knot_moves` (4, 3) with its knot and the girth. `transducers` (t, 3) are as surveyed.
    `ovals` (3, 2) is the collar's strain for a unit of each of its unknowns.
    """
    count = len(transducers)
    place, slopes = expected[count:], jacobian[count:]
    for axis in range(3):
        place[axis] = (
            point[axis] + values[at[TIE] + axis] + flex_sd[axis] * values[at[FLEXES] + axis]
        )
        for column in range(len(moves)):
            slopes[axis, column] = moves[column, axis]
        for column in range(3):
            slopes[axis, at[KNOT] + column] = knot_moves[column, axis]
        slopes[axis, at[GIRTH]] = knot_moves[3, axis]
        slopes[axis, at[TIE] + axis], slopes[axis, at[FLEXES] + axis] = 1.0, flex_sd[axis]

    cos, sin = math.cos(values[at[ROTATION]]), math.sin(values[at[ROTATION]])
    scale = 1 / (1 + values[at[SOUND]])
    for index in range(count):
        own, row = at[TRANSDUCERS] + 3 * index, jacobian[index]
        north = cos * transducers[index, 0] - sin * transducers[index, 1]
        east = sin * transducers[index, 0] + cos * transducers[index, 1]
        dx = place[0] - north - values[own] - values[at[SHIFT]]
        dy = place[1] - east - values[own + 1] - values[at[SHIFT] + 1]
        dz = place[2] - transducers[index, 2] - values[own + 2]
        for k in range(3):
            dx -= values[at[OVAL] + k] * (ovals[k, 0] * north + ovals[k, 1] * east)
            dy -= values[at[OVAL] + k] * (ovals[k, 1] * north - ovals[k, 0] * east)
        slant = math.sqrt(dx * dx + dy * dy + dz * dz + 1e-12)
        expected[index] = scale * slant
        gx, gy, gz = scale * dx / slant, scale * dy / slant, scale * dz / slant
        for column in range(len(row)):
            row[column] = gx * slopes[0, column] + gy * slopes[1, column] + gz * slopes[2, column]
        row[own], row[own + 1], row[own + 2] = -gx, -gy, -gz
        row[at[SHIFT]], row[at[SHIFT] + 1], row[at[ROTATION]] = -gx, -gy, gx * east - gy * north
        row[at[SOUND]] = -scale * scale * slant
        for k in range(3):
            row[at[OVAL] + k] -= gx * (ovals[k, 0] * north + ovals[k, 1] * east)
            row[at[OVAL] + k] -= gy * (ovals[k, 1] * north - ovals[k, 0] * east)

    # A device that gives positions has the survey's axes, and may not know that the collar turns.
    angle = values[at[TURN]] - values[at[ROTATION]]
    cos, sin = math.cos(angle), math.sin(angle)
    slopes[0, at[SHIFT]] = slopes[1, at[SHIFT] + 1] = -1.0
    for column in range(slopes.shape[1]):
        north, east = slopes[0, column], slopes[1, column]
        slopes[0, column], slopes[1, column] = cos * north - sin * east, sin * north + cos * east
    north, east = place[0] - values[at[SHIFT]], place[1] - values[at[SHIFT] + 1]
    place[0], place[1] = cos * north - sin * east, sin * north + cos * east
    slopes[0, at[TURN]], slopes[1, at[TURN]] = -place[1], place[0]
    slopes[0, at[ROTATION]], slopes[1, at[ROTATION]] = place[1], -place[0]
    place[2] += values[at[BIAS]]
    slopes[2, at[BIAS]] = 1.0


@kernel
def decorrelate(
    read: Floats,
    noise: Floats,
    sway: Floats,
    tie: int,
    expected: Floats,
    jacobian: Floats,
    room: Floats,
) -> int:
    """Leaves independent rows first in `expected`, as residuals, and in `jacobian`.

    Returns how many there are, whose variances begin the last row of `room` (t + 4, t + 3). `read`
    and `noise` are a `Sounding`'s. Waves `sway` (3,) all its ranges together, so each row has what
    the rows before it say of that taken out: the `L D Lᵀ` factors of their covariance.
    """
    count, variance = 0, room[-1]
    for row in range(len(read)):
        if not math.isnan(read[row]):
            expected[count], variance[count] = read[row] - expected[row], noise[row]
            for column in range(jacobian.shape[1]):
                jacobian[count, column] = jacobian[row, column]
            count += 1
    for row in range(count):
        for other in range(row + 1):
            total = variance[row] if row == other else 0.0
            for axis in range(3):
                total += jacobian[row, tie + axis] * jacobian[other, tie + axis] * sway[axis] ** 2
            room[row, other] = total
    for pivot in range(count):
        variance[pivot] = room[pivot, pivot]
        for row in range(pivot + 1, count):
            factor = room[row, pivot] / variance[pivot]
            expected[row] -= factor * expected[pivot]
            for column in range(jacobian.shape[1]):
                jacobian[row, column] -= factor * jacobian[pivot, column]
            for other in range(pivot + 1, row + 1):
                room[row, other] -= factor * room[other, pivot]
    return count
