"""The forces that a small change to the bars or to the collar puts on a solved shape."""

import math

from edge.arrays import Floats
from edge.kernels.jit import inline, kernel
from edge.net.simd import add_to_row
from edge.net.structure import Shape
from edge.net.truss import Truss
from edge.net.vectors import Vector, dot, less, plus, row, scaled


@kernel
def _add_hauling_forces(truss: Truss, shape: Shape, lengths: Floats, forces: Floats) -> None:
    """Adds to `forces` (n, 3) the pull of the bars, if they had these `lengths` instead."""
    for bar in range(len(truss.bars)):
        axis, lengthways, _ = _stiffness(truss, shape, bar)
        pull = lengthways * (truss.length[bar] - lengths[bar])
        add_to_row(forces, truss.bars[bar, 0], pull, axis)
        add_to_row(forces, truss.bars[bar, 1], -pull, axis)


@kernel
def _add_collar_forces(truss: Truss, shape: Shape, moves: Floats, forces: Floats) -> None:
    """Adds to `forces` (k, n, 3) the pull of the collar, if it made `moves` (k, fixed, 3)."""
    for bar in range(len(truss.bars)):
        first, second = truss.bars[bar, 0], truss.bars[bar, 1]
        top, below = min(first, second), max(first, second)
        if top < truss.fixed:
            axis, lengthways, sideways = _stiffness(truss, shape, bar)
            for index in range(len(moves)):
                move = row(moves[index], top)
                pull = plus(scaled(sideways, move), dot(move, axis) * (lengthways - sideways), axis)
                add_to_row(forces[index], below, 1.0, pull)


@inline
def _stiffness(truss: Truss, shape: Shape, bar: int) -> tuple[Vector, float, float]:
    """A bar's direction, and its stiffness along and across that direction in N/m."""
    offset = less(row(shape.nodes, truss.bars[bar, 1]), row(shape.nodes, truss.bars[bar, 0]))
    span, tension = math.sqrt(dot(offset, offset)) + 1e-9, shape.tension[bar]
    softness = truss.smoothing / (tension**2 + 1e-30) if bar < truss.cables else 0.0
    return scaled(1 / span, offset), 1 / (1 / truss.stiffness[bar] + softness), tension / span
