"""Vectors as tuples, for kernels.

A tuple stays in registers. A row of an array is read again after every store to any other array.
"""

from edge.arrays import Floats
from edge.kernels.jit import inline

Vector = tuple[float, float, float]


@inline
def row(array: Floats, index: int) -> Vector:
    """One row of `array` (n, 3)."""
    return array[index, 0], array[index, 1], array[index, 2]


@inline
def set_row(array: Floats, index: int, value: Vector) -> None:
    array[index, 0], array[index, 1], array[index, 2] = value


@inline
def column(table: Floats, first: int, index: int) -> Vector:
    """One column of the three rows of `table` that start at `first`."""
    return table[first, index], table[first + 1, index], table[first + 2, index]


@inline
def set_column(table: Floats, first: int, index: int, value: Vector) -> None:
    table[first, index], table[first + 1, index], table[first + 2, index] = value


@inline
def plus(a: Vector, times: float, b: Vector) -> Vector:
    """`a + times * b`."""
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


@inline
def less(a: Vector, b: Vector) -> Vector:
    """`a - b`."""
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def scaled(times: float, a: Vector) -> Vector:
    return times * a[0], times * a[1], times * a[2]


@inline
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def product(blocks: Floats, index: int, a: Vector) -> Vector:
    """A block of `blocks` (n, 3 columns, 3) times `a`."""
    block = blocks[index]
    return plus(plus(scaled(a[0], row(block, 0)), a[1], row(block, 1)), a[2], row(block, 2))
