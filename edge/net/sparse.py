"""Sparse LU and LDLᵀ factorisations in 3 x 3 blocks, one block row for each free node.

The order of elimination is worked out once for a mesh. Fluid loads make the matrix unsymmetric,
and the solvers' damping makes pivoting unnecessary. SciPy's solvers cannot be called from a
kernel, and would add much to the box's install.
"""

import heapq
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats, Indices
from edge.kernels.jit import clear, copy, inline, kernel
from edge.net.simd import (
    _WIDE,
    _subtract_wide,
    add_transposed,
    subtract_column,
    subtract_product,
    subtract_products,
    subtract_symmetric,
)
from edge.net.vectors import column, row, set_column, set_row


class Matrix(NamedTuple):
    """A sparse matrix over f free nodes, with e entries below the diagonal.

    `blocks` holds the f diagonal blocks, one spare block, the e lower blocks and the e upper ones.
    Every fixed node writes to the spare block, so that assembly needs no branches. A symmetric
    matrix has no upper blocks, and writes those to the spare block too.
    """

    slot: Indices  # (n,) each node's place in the order of elimination
    start: Indices  # (f + 1,) where each slot's entries begin
    other: Indices  # (e,) the later slot that each entry joins it to
    target: Indices  # The block that each product in `factorise` goes to.
    blocks: Floats  # (f + 1 + 2 e, 3 columns, 4), or (f + 1 + e, 4, 4) if symmetric
    vector: Floats  # (f + 1, 4)
    scratch: Floats  # (1, 3, 4)

    @classmethod
    def of(
        cls, nodes: int, fixed: int, elements: Iterable[Indices], symmetric: bool = False
    ) -> "Matrix":
        """An empty matrix in which the nodes in each row of each of `elements` are coupled.

        A `symmetric` matrix is also in single precision. It factorises several times as fast, and
        suits an iteration that corrects the rounding error.
        """
        neighbours: dict[int, set[int]] = {node: set() for node in range(fixed, nodes)}
        for group in elements:
            for element in group.tolist():
                free = [node for node in element if node >= fixed]
                for node in free:
                    neighbours[node].update(other for other in free if other != node)
        order, joined = _minimum_fill(neighbours)
        slot = np.full(nodes, len(order), np.uint32)
        slot[order] = np.arange(len(order))
        columns = [np.sort(slot[list(later)]) for later in joined]
        start = np.cumsum([0, *map(len, columns)]).astype(np.uint32)
        other = np.concatenate(columns)
        keys = _keys(start, other)
        spare, count = len(order), len(order) + 1 + (1 if symmetric else 2) * len(other)
        target = [_find(keys, spare, one, one[:, None]).ravel() for one in columns]
        block = (4 if symmetric else 3, 4)
        shapes = (count, *block), (spare + 1, 4), (1, *block)
        room = [_aligned(shape, np.float32 if symmetric else np.float64) for shape in shapes]
        return cls(slot, start, other, np.concatenate([one[one < count] for one in target]), *room)

    def locate(self, elements: Indices) -> Indices:
        """(count, k, k) the block for each pair of nodes, for `elements` (count, k)."""
        slots, keys, spare = self.slot[elements], _keys(self.start, self.other), len(self.start) - 1
        found = _find(keys, spare, slots[:, :, None], slots[:, None, :])
        found[found >= len(self.blocks)] = spare
        return found


def _aligned(shape: tuple[int, ...], kind: type) -> Floats:
    """Zeros in which no padded column straddles two cache lines."""
    size = math.prod(shape)
    room: Floats = np.zeros(size + 16, kind)
    skip = -room.ctypes.data % 64 // room.itemsize
    return room[skip : skip + size].reshape(shape)


def _keys(start: Indices, other: Indices) -> Indices:
    """One increasing number for each entry."""
    free = len(start) - 1
    return np.repeat(np.arange(free, dtype=np.uint32), np.diff(start)) * np.uint32(free) + other


def _find(keys: Indices, free: int, i: Indices, j: Indices) -> Indices:
    """The blocks in the rows `i` and the columns `j`."""
    low, high = np.minimum(i, j), np.maximum(i, j)
    found = free + 1 + np.searchsorted(keys, low * free + high) + len(keys) * (i < j)
    return np.where((high == free) | (i == j), high, found).astype(np.uint32)


def _minimum_fill(neighbours: dict[int, set[int]]) -> tuple[list[int], list[set[int]]]:
    """An order that keeps the factors sparse, and the later nodes that each is then joined to.

    The next node is always the one that would couple the fewest new pairs of its neighbours,
    taking those of its last eliminated neighbour as coupled already.
    """
    fill = {node: len(near) * (len(near) - 1) for node, near in neighbours.items()}
    heap = sorted((pairs, node) for node, pairs in fill.items())
    order, joined = [], []
    while heap:
        pairs, node = heapq.heappop(heap)
        if node not in neighbours or fill[node] != pairs:
            continue
        later = neighbours.pop(node)
        for other in later:
            near = neighbours[other]
            near |= later
            near -= {node, other}
            fill[other] = len(near) * (len(near) - 1) - (len(later) - 1) * (len(later) - 2)
            heapq.heappush(heap, (fill[other], other))
        order.append(node)
        joined.append(later)
    return order, joined


@kernel
def factorise(matrix: Matrix) -> None:
    """Factorises in place.

    Diagonal blocks become minus their inverses, and scale the upper ones.
    """
    blocks, start, scratch = matrix.blocks, matrix.start, matrix.scratch
    lower = len(start)
    upper = lower + len(matrix.other)
    done = np.int64(0)
    for k in range(len(start) - 1):
        _negative_inverse(blocks[k])
        first, end = np.int64(start[k]), np.int64(start[k + 1])
        for e in range(upper + first, upper + end):
            for axis in range(3):
                for lane in range(4):
                    scratch[0, axis, lane] = blocks[e, axis, lane]
                    blocks[e, axis, lane] = 0.0
            subtract_product(blocks, e, blocks, k, scratch, 0, 3)
        for right in range(upper + first, upper + end):
            subtract_products(blocks, lower + first, right, end - first, matrix.target, done)
            done += end - first


@kernel
def solve(matrix: Matrix, values: Floats) -> None:
    """Replaces the forces `values` (n, 3) by the displacements. Fixed nodes get zero."""
    blocks, start, vector = matrix.blocks, matrix.start, matrix.vector
    upper = len(start) + len(matrix.other)
    _forward(matrix, values)
    for k in range(len(start) - 2, -1, -1):
        for e in range(start[k], start[k + 1]):
            subtract_product(vector, k, blocks, upper + e, vector, matrix.other[e], 1)
    _copy_solution(matrix, values)


def _solve_each(matrix: Matrix, values: Floats) -> None:
    """`solve` for each of `values` (k, n, 3). Many together cost about as much as three alone."""
    rows = _aligned((len(matrix.start), 3, _WIDE), np.float64)
    for first in range(0, len(values), _WIDE):
        _solve_together(matrix, values[first : first + _WIDE], rows)


@kernel
def _solve_together(matrix: Matrix, values: Floats, rows: Floats) -> None:
    """`rows` (f + 1, 3, `_WIDE`) is a work array, with a column for each of `values`."""
    blocks, start, spare = matrix.blocks, matrix.start, len(matrix.start) - 1
    lower, upper = len(start), len(start) + len(matrix.other)
    for node in range(len(matrix.slot)):
        for index in range(len(values)):
            set_column(rows[matrix.slot[node]], 0, index, row(values[index], node))
    for k in range(spare):
        copy(rows[k], rows[spare])
        clear(rows[k])
        _subtract_wide(rows, k, blocks, k, spare)
        for e in range(start[k], start[k + 1]):
            _subtract_wide(rows, matrix.other[e], blocks, lower + e, k)
    for k in range(spare - 1, -1, -1):
        for e in range(start[k], start[k + 1]):
            _subtract_wide(rows, k, blocks, upper + e, matrix.other[e])
    clear(rows[spare])
    for node in range(len(matrix.slot)):
        for index in range(len(values)):
            set_row(values[index], node, column(rows[matrix.slot[node]], 0, index))


@kernel
def factorise_symmetric(matrix: Matrix) -> None:
    """Factorises a symmetric matrix in place. Diagonal blocks become minus their inverses."""
    blocks, start, done = matrix.blocks, matrix.start, 0
    for k in range(len(start) - 1):
        _negative_inverse(blocks[k])
        end = len(start) + int(start[k + 1])
        for e in range(len(start) + int(start[k]), end):
            subtract_symmetric(blocks, e, k, end - e, matrix.target, done)
            done += end - e


@kernel
def solve_symmetric(matrix: Matrix, values: Floats) -> None:
    """`solve`, after `factorise_symmetric`."""
    blocks, start, vector = matrix.blocks, matrix.start, matrix.vector
    _forward(matrix, values)
    for k in range(len(start) - 2, -1, -1):
        add_transposed(vector, blocks, k, matrix.other, start[k], start[k + 1], len(start))
    _copy_solution(matrix, values)


@inline
def _forward(matrix: Matrix, values: Floats) -> None:
    """Sets `matrix.vector` by substitution with the lower and the diagonal blocks."""
    blocks, start, vector = matrix.blocks, matrix.start, matrix.vector
    for node in range(len(values)):
        set_row(vector, matrix.slot[node], row(values, node))
    for k in range(len(start) - 1):
        subtract_column(vector, blocks, k, matrix.other, start[k], start[k + 1], len(start))


@inline
def _copy_solution(matrix: Matrix, values: Floats) -> None:
    set_row(matrix.vector, len(matrix.start) - 1, (0.0, 0.0, 0.0))
    for node in range(len(values)):
        set_row(values, node, row(matrix.vector, matrix.slot[node]))


@kernel
def _negative_inverse(block: Floats) -> None:
    a, b, c = block[0, 0], block[0, 1], block[0, 2]
    d, e, f = block[1, 0], block[1, 1], block[1, 2]
    g, h, i = block[2, 0], block[2, 1], block[2, 2]
    first, second, third = e * i - f * h, f * g - d * i, d * h - e * g
    scale = -1 / (a * first + b * second + c * third)
    block[0, 0], block[1, 0], block[2, 0] = scale * first, scale * second, scale * third
    block[0, 1] = scale * (c * h - b * i)
    block[1, 1] = scale * (a * i - c * g)
    block[2, 1] = scale * (b * g - a * h)
    block[0, 2] = scale * (b * f - c * e)
    block[1, 2] = scale * (c * d - a * f)
    block[2, 2] = scale * (a * e - b * d)
