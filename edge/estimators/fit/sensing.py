"""The measurement model of a locator: what its sensors read, with the installation's errors."""

import math
from typing import NamedTuple

from edge.arrays import Floats
from edge.estimators.fit.unknowns import Unknowns
from edge.kernels.jit import kernel


class Places(NamedTuple):
    """Where the unknowns that concern one locator begin, in the filter's vector."""

    oval: int
    sound: int
    girth: int
    rotation: int
    shift: int
    transducers: int
    turn: int
    knot: int
    bias: int
    tie: int
    flex: int

    @classmethod
    def of(cls, unknowns: Unknowns, locator: int) -> "Places":
        return cls(
            unknowns.oval.start,
            unknowns.sound,
            unknowns.girth,
            unknowns.rotation,
            unknowns.shift.start,
            unknowns.transducers.start,
            unknowns.turn,
            unknowns.knots.start + 3 * locator,
            unknowns.biases.start + locator,
            unknowns.ties.start + 3 * locator,
            unknowns.flexes.start + 3 * locator,
        )


@kernel
def sense(
    at: Places,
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
        place[axis] = point[axis] + values[at.tie + axis] + flex_sd[axis] * values[at.flex + axis]
        for column in range(len(moves)):
            slopes[axis, column] = moves[column, axis]
        for column in range(3):
            slopes[axis, at.knot + column] = knot_moves[column, axis]
        slopes[axis, at.girth] = knot_moves[3, axis]
        slopes[axis, at.tie + axis], slopes[axis, at.flex + axis] = 1.0, flex_sd[axis]

    cos, sin = math.cos(values[at.rotation]), math.sin(values[at.rotation])
    scale = 1 / (1 + values[at.sound])
    for index in range(count):
        own, row = at.transducers + 3 * index, jacobian[index]
        north = cos * transducers[index, 0] - sin * transducers[index, 1]
        east = sin * transducers[index, 0] + cos * transducers[index, 1]
        dx = place[0] - north - values[own] - values[at.shift]
        dy = place[1] - east - values[own + 1] - values[at.shift + 1]
        dz = place[2] - transducers[index, 2] - values[own + 2]
        for k in range(3):
            dx -= values[at.oval + k] * (ovals[k, 0] * north + ovals[k, 1] * east)
            dy -= values[at.oval + k] * (ovals[k, 1] * north - ovals[k, 0] * east)
        slant = math.sqrt(dx * dx + dy * dy + dz * dz + 1e-12)
        expected[index] = scale * slant
        gx, gy, gz = scale * dx / slant, scale * dy / slant, scale * dz / slant
        for column in range(len(row)):
            row[column] = gx * slopes[0, column] + gy * slopes[1, column] + gz * slopes[2, column]
        row[own], row[own + 1], row[own + 2] = -gx, -gy, -gz
        row[at.shift], row[at.shift + 1], row[at.rotation] = -gx, -gy, gx * east - gy * north
        row[at.sound] = -scale * scale * slant
        for k in range(3):
            row[at.oval + k] -= gx * (ovals[k, 0] * north + ovals[k, 1] * east)
            row[at.oval + k] -= gy * (ovals[k, 1] * north - ovals[k, 0] * east)

    # A device that gives positions has the survey's axes, and may not know that the collar turns.
    angle = values[at.turn] - values[at.rotation]
    cos, sin = math.cos(angle), math.sin(angle)
    slopes[0, at.shift] = slopes[1, at.shift + 1] = -1.0
    for column in range(slopes.shape[1]):
        north, east = slopes[0, column], slopes[1, column]
        slopes[0, column], slopes[1, column] = cos * north - sin * east, sin * north + cos * east
    north, east = place[0] - values[at.shift], place[1] - values[at.shift + 1]
    place[0], place[1] = cos * north - sin * east, sin * north + cos * east
    slopes[0, at.turn], slopes[1, at.turn] = -place[1], place[0]
    slopes[0, at.rotation], slopes[1, at.rotation] = place[1], -place[0]
    place[2] += values[at.bias]
    slopes[2, at.bias] = 1.0
