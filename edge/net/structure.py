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
from edge.kernels.jit import kernel
from edge.net.sparse import Matrix, solve
from edge.net.truss import Truss
from edge.net.waterline import pressed_down

_CURVATURE = (1.0, -2.0, 1.0)
# Sets the N/m at which `accept` trades tension for slack. It alters the path, not the answer.
_EXCHANGE = 1e6
# N/m. In single precision, fill that starts from this never fades to the slow, subnormal numbers.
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
        residual[node, 0] = external[node, 0]
        residual[node, 1] = external[node, 1]
        residual[node, 2] = external[node, 2] + truss.weight[node]
        residual[node, 2] += pressed_down(truss, node, -nodes[node, 2])[0]
    for bar in range(len(truss.bars)):
        i, j, tension = truss.bars[bar, 0], truss.bars[bar, 1], newton.tension[bar]
        offset = (nodes[j, 0] - nodes[i, 0], nodes[j, 1] - nodes[i, 1], nodes[j, 2] - nodes[i, 2])
        span = math.sqrt(offset[0] ** 2 + offset[1] ** 2 + offset[2] ** 2 + 1e-18)
        newton.span[bar] = span
        for axis in range(3):
            newton.direction[bar, axis] = offset[axis] / span
            residual[i, axis] += tension * offset[axis] / span
            residual[j, axis] -= tension * offset[axis] / span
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
        blocks[newton.node_blocks[node], 2, 2] += pressed_down(truss, node, -newton.nodes[node, 2])[
            1
        ]
    for bar in range(len(truss.bars)):
        softness = newton.slack[bar] / newton.tension[bar] if bar < truss.cables else 0.0
        newton.softness[bar] = softness
        sideways = newton.tension[bar] / newton.span[bar]
        lengthways = 1 / (1 / truss.stiffness[bar] + softness) - sideways
        ii, ij = newton.bar_blocks[bar, 0, 0], newton.bar_blocks[bar, 0, 1]
        ji, jj = newton.bar_blocks[bar, 1, 0], newton.bar_blocks[bar, 1, 1]
        for column in range(3):
            newton.axis[bar, column] = newton.direction[bar, column]
            for row in range(3):
                value = lengthways * newton.direction[bar, row] * newton.direction[bar, column]
                value += sideways if row == column else 0.0
                blocks[ii, column, row] += value
                blocks[jj, column, row] += value
                blocks[ij, column, row] -= value
                blocks[ji, column, row] -= value
    for bend in range(len(truss.bends)):
        for a in range(3):
            for b in range(3):
                value = truss.bending[bend] * _CURVATURE[a] * _CURVATURE[b]
                for axis in range(3):
                    blocks[newton.bend_blocks[bend, a, b], axis, axis] += value


@kernel
def propose(truss: Truss, newton: Newton, matrix: Matrix) -> float:
    """Sets `newton.move` from the factorised matrix. Returns its largest component, or NaN."""
    move = newton.move
    for node in range(len(move)):
        for axis in range(3):
            move[node, axis] = newton.residual[node, axis]
    for bar in range(len(truss.bars)):
        pull = newton.gap[bar] / (1 / truss.stiffness[bar] + newton.softness[bar])
        for axis in range(3):
            move[truss.bars[bar, 0], axis] += pull * newton.axis[bar, axis]
            move[truss.bars[bar, 1], axis] -= pull * newton.axis[bar, axis]
    solve(matrix, move)
    largest = total = 0.0
    for node in range(len(move)):
        for axis in range(3):
            largest = max(largest, abs(move[node, axis]))
            total += move[node, axis]
    return largest if math.isfinite(total) else math.nan


@kernel
def accept(truss: Truss, newton: Newton, part: float, smoothing: float) -> float:
    """Takes `part` of the proposed move, with the tensions and slacks that it predicts.

    A predicted push becomes slack, and a predicted overlap becomes tension, along the curve
    `tension * slack = smoothing`. Returns the most that this altered a slack, in m.
    """
    move = newton.move
    for node in range(len(move)):
        for axis in range(3):
            newton.nodes[node, axis] += part * move[node, axis]
    altered = 0.0
    for bar in range(len(truss.bars)):
        i, j, stretch = truss.bars[bar, 0], truss.bars[bar, 1], newton.gap[bar]
        for axis in range(3):
            stretch += newton.axis[bar, axis] * (move[j, axis] - move[i, axis])
        old, softness = newton.tension[bar], newton.softness[bar]
        change = stretch / (1 / truss.stiffness[bar] + softness)
        newton.tension[bar] = old + part * change
        if bar < truss.cables:
            slack = newton.slack[bar]
            slack += part * (smoothing / old - slack - softness * change)
            rate = _EXCHANGE * truss.smoothing / truss.length[bar] ** 2
            excess = newton.tension[bar] - rate * slack
            larger = 0.5 * (abs(excess) + math.sqrt(excess * excess + 4 * rate * smoothing))
            newton.tension[bar] = larger if excess > 0 else rate * smoothing / larger
            newton.slack[bar] = smoothing / newton.tension[bar]
            altered = max(altered, abs(newton.slack[bar] - slack))
    return altered
