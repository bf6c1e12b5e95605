"""The truss's own forces, and Newton's method on them, shared by statics and dynamics.

Tensions are unknowns beside the positions. A step that turns a stiff bar also stretches it a
little, and a tension taken from that stretch would be wildly wrong, while the tension that the
linear step predicts is nearly right. Eliminating them leaves a matrix in the positions alone.
"""

import math
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats, Indices
from edge.errors import CagewatchError
from edge.kernels.jit import copy, inline, kernel
from edge.net.simd import add_spring, add_to_row
from edge.net.sparse import Matrix, solve
from edge.net.truss import Truss
from edge.net.vectors import dot, less, row, scaled, set_row
from edge.net.waterline import pressed_down

_CURVATURE = (1.0, -2.0, 1.0)
# Scales the rate, in N/m, at which `accept` trades tension for slack. It changes the iterations but
# not the solution.
_EXCHANGE = 1e6
# N/m. Single-precision blocks start from this value, so that they never become subnormal numbers,
# which are slow.
_UNDERFLOW = 1e-12


class Shape(NamedTuple):
    """A solved net, from which either solver can go on."""

    nodes: Floats  # (n, 3) m
    tension: Floats  # (m,) N
    force: Floats  # (3,) N, the water's whole load on the net

    @property
    def drag_n(self) -> float:
        """The horizontal part of the load."""
        return math.hypot(self.force[0], self.force[1])


class NoConvergence(CagewatchError):
    """A solver found no shape."""


class Newton(NamedTuple):
    """The state of an iteration on n nodes and m bars."""

    nodes: Floats  # (n, 3) m
    tension: Floats  # (m,) N
    slack: Floats  # (m,) m
    residual: Floats  # (n, 3) N, the force out of balance
    move: Floats  # (n, 3) m
    direction: Floats  # (m, 3)
    span: Floats  # (m,) m between the bar's ends
    gap: Floats  # (m,) m by which the span disagrees with the tension
    # As they were when the matrix was assembled, so that its factors can be used again:
    axis: Floats  # (m, 3) direction
    softness: Floats  # (m,) m/N, slack over tension
    bar_blocks: Indices  # (m, 2, 2)
    bend_blocks: Indices  # (b, 3, 3)
    node_blocks: Indices = np.zeros(0, np.uint32)  # (n,)

    @classmethod
    def of(cls, truss: Truss, matrix: Matrix) -> "Newton":
        n, m = len(truss.rest), len(truss.bars)
        shapes = [(n, 3), (m,), (m,), (n, 3), (n, 3), (m, 3), (m,), (m,), (m, 3), (m,)]
        arrays: list[Floats] = [np.zeros(shape) for shape in shapes]
        where = matrix.locate(truss.bars), matrix.locate(truss.bends), matrix.slot
        return cls._make([*arrays, *where])

    def start_from(self, truss: Truss, shape: Shape) -> None:
        self.nodes[:], self.tension[:] = shape.nodes, shape.tension
        self.slack[: truss.cables] = truss.smoothing / shape.tension[: truss.cables]


@kernel
def balance(truss: Truss, newton: Newton, external: Floats, smoothing: float) -> None:
    """Sets the residual from `external` (n, 3), the weight and the truss, and measures the bars."""
    nodes, residual = newton.nodes, newton.residual
    for node in range(len(nodes)):
        north, east, down = row(external, node)
        down += truss.weight[node] + pressed_down(truss, node, -nodes[node, 2])[0]
        set_row(residual, node, (north, east, down))
    for bar in range(len(truss.bars)):
        i, j, tension = truss.bars[bar, 0], truss.bars[bar, 1], newton.tension[bar]
        offset = less(row(nodes, j), row(nodes, i))
        span = math.sqrt(dot(offset, offset) + 1e-18)
        direction = scaled(1 / span, offset)
        newton.span[bar] = span
        set_row(newton.direction, bar, direction)
        add_to_row(residual, i, tension, direction)
        add_to_row(residual, j, -tension, direction)
    for bar in range(len(truss.bars)):
        stretch = newton.tension[bar] / truss.stiffness[bar]
        newton.gap[bar] = newton.span[bar] - truss.length[bar] - stretch
    for bar in range(truss.cables):
        newton.gap[bar] += smoothing / newton.tension[bar]
    add_bending(truss, nodes, residual)


@kernel
def add_bending(truss: Truss, nodes: Floats, force: Floats) -> None:
    """A tube's energy is half its `bending` times the square of its second difference."""
    for bend in range(len(truss.bends)):
        for axis in range(3):
            curve = 0.0
            for k in range(3):
                curve += _CURVATURE[k] * nodes[truss.bends[bend, k], axis]
            for k in range(3):
                force[truss.bends[bend, k], axis] -= truss.bending[bend] * _CURVATURE[k] * curve


@kernel
def assemble(truss: Truss, newton: Newton, blocks: Floats) -> None:
    """Sets `blocks` to the truss's tangent stiffness at the last `balance`."""
    flat = blocks.flat
    for index in range(blocks.size):
        flat[index] = _UNDERFLOW if blocks.itemsize == 4 else 0.0
    for node in range(len(newton.node_blocks)):
        afloat = pressed_down(truss, node, -newton.nodes[node, 2])[1]
        blocks[newton.node_blocks[node], 2, 2] += afloat
    for bar in range(len(truss.bars)):
        softness = newton.slack[bar] / newton.tension[bar] if bar < truss.cables else 0.0
        sideways = newton.tension[bar] / newton.span[bar]
        lengthways = 1 / (1 / truss.stiffness[bar] + softness) - sideways
        direction, at = row(newton.direction, bar), newton.bar_blocks[bar]
        newton.softness[bar] = softness
        set_row(newton.axis, bar, direction)
        where = at[0, 0], at[1, 1], at[0, 1], at[1, 0]
        add_spring(blocks, where, direction, lengthways, sideways)
    for bend in range(len(truss.bends)):
        for a in range(3):
            for b in range(3):
                value = truss.bending[bend] * _CURVATURE[a] * _CURVATURE[b]
                for axis in range(3):
                    blocks[newton.bend_blocks[bend, a, b], axis, axis] += value


@kernel
def propose(truss: Truss, newton: Newton, matrix: Matrix) -> float:
    """Sets `newton.move` from the factorised matrix. Returns its largest component, or NaN."""
    unbalanced(truss, newton)
    solve(matrix, newton.move)
    return longest_move(newton)


@kernel
def unbalanced(truss: Truss, newton: Newton) -> None:
    """Sets `newton.move` to the forces that the matrix is to be solved for, in N."""
    copy(newton.residual, newton.move)
    for bar in range(len(truss.bars)):
        stiffness, axis = truss.stiffness[bar], row(newton.axis, bar)
        pull = newton.gap[bar] * stiffness / (1 + stiffness * newton.softness[bar])
        add_to_row(newton.move, truss.bars[bar, 0], pull, axis)
        add_to_row(newton.move, truss.bars[bar, 1], -pull, axis)


@inline
def longest_move(newton: Newton) -> float:
    """The largest component of `newton.move`, or NaN."""
    largest = total = 0.0
    for node in range(len(newton.move)):
        north, east, down = row(newton.move, node)
        largest = max(largest, max(abs(north), abs(east), abs(down)))
        total += north + east + down
    return largest if math.isfinite(total) else math.nan


@kernel
def accept(truss: Truss, newton: Newton, part: float, smoothing: float) -> float:
    """Takes `part` of the proposed move, with the tensions and slacks that it predicts.

    A predicted push becomes slack, and a predicted overlap becomes tension, along the curve
    `tension * slack = smoothing`. Returns the largest change that this made to a slack, in m.

    It overwrites `newton.gap`. The loops are separate so that the costly one vectorises.
    """
    move, gap, tension, slack = newton.move, newton.gap, newton.tension, newton.slack
    for node in range(len(move)):
        add_to_row(newton.nodes, node, part, row(move, node))
    for bar in range(len(truss.bars)):
        apart = less(row(move, truss.bars[bar, 1]), row(move, truss.bars[bar, 0]))
        gap[bar] += dot(row(newton.axis, bar), apart)
    for bar in range(truss.cables, len(truss.bars)):
        tension[bar] += part * gap[bar] * truss.stiffness[bar]
    for bar in range(truss.cables):
        old, softness, stiffness = tension[bar], newton.softness[bar], truss.stiffness[bar]
        change = gap[bar] * stiffness / (1 + stiffness * softness)
        predicted = slack[bar] + part * (smoothing / old - slack[bar] - softness * change)
        rate = _EXCHANGE * truss.smoothing / truss.length[bar] ** 2
        excess = old + part * change - rate * predicted
        larger = 0.5 * (abs(excess) + math.sqrt(excess * excess + 4 * rate * smoothing))
        smaller = rate * smoothing / larger
        new = larger if excess > 0 else smaller
        tension[bar], slack[bar] = new, smoothing / new
        gap[bar] = abs(smoothing / new - predicted)
    altered = 0.0
    for bar in range(truss.cables):
        altered = max(altered, gap[bar])
    return altered
