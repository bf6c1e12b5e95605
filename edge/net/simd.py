"""The products that the sparse solvers spend their time in, as portable vector code.

numba vectorises loops but not straight-line code, so these are written in LLVM's own vector type,
which becomes AVX on x86 and NEON on ARM. Arrays are contiguous, of columns padded to four numbers.
In single precision a block of three columns has a spare fourth, and is one vector of sixteen.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_WIDE = 16  # how many right-hand sides are solved for at once


@intrinsic(prefer_literal=True)  # type: ignore[untyped-decorator]
def subtract_product(
    _: Any, out: Any, i: Any, left: Any, j: Any, right: Any, k: Any, columns: Any
) -> Any:
    """`out[i] -= left[j] @ right[k]`.

    `left[j]` has three columns. `out[i]` and `right[k]` have `columns`, a constant.
    """
    if not isinstance(columns, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        code = _Code(context, builder, signature, values, columns.literal_value)
        target, first, second = (code.item(at, code.index(at + 1)) for at in (0, 2, 4))
        code.subtract(target, first, code.spreads(code.vectors(second)))
        return context.get_dummy_value()

    return types.void(out, i, left, j, right, k, columns), generate


@intrinsic  # type: ignore[untyped-decorator]
def subtract_products(
    _: Any, blocks: Any, left: Any, right: Any, count: Any, targets: Any, done: Any
) -> Any:
    """`blocks[targets[done + n]] -= blocks[left + n] @ blocks[right]`, for n up to `count`.

    The right block stays in registers, which the compiler cannot know to be safe.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        code = _Code(context, builder, signature, values, 3)
        code.subtract_each(code.spreads(code.vectors(code.item(0, code.index(2)))))
        return context.get_dummy_value()

    return types.void(blocks, left, right, count, targets, done), generate


@intrinsic  # type: ignore[untyped-decorator]
def subtract_symmetric(
    _: Any, blocks: Any, left: Any, pivot: Any, count: Any, targets: Any, done: Any
) -> Any:
    """`subtract_products` in single precision, with `-blocks[pivot] @ blocks[left].T` as right."""
    if blocks.dtype != types.float32:
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        code = _Code(context, builder, signature, values, 3)
        [first] = code.vectors(code.item(0, code.index(1)))
        rows = [code.picked(first, [4 * row + lane // 4 for lane in range(16)]) for row in range(3)]
        right = code.less(first.type(None), code.factors(code.item(0, code.index(2))), rows)
        code.subtract_each(code.spreads([right]))
        return context.get_dummy_value()

    return types.void(blocks, left, pivot, count, targets, done), generate


@intrinsic  # type: ignore[untyped-decorator]
def subtract_column(
    _: Any, vector: Any, blocks: Any, k: Any, other: Any, first: Any, end: Any, lower: Any
) -> Any:
    """One step of forward substitution, for the entries e from `first` to before `end`.

    `vector[k] = -blocks[k] @ vector[k]`, and `vector[other[e]] -= blocks[lower + e] @ vector[k]`.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        code = _Code(context, builder, signature, values, 1)
        own = code.item(0, code.index(2))
        [rows] = code.spreads(code.vectors(own))
        solved = code.less(rows[0].type(None), code.factors(code.item(1, code.index(2))), rows)
        builder.store(solved, code.at(own, 0), align=4)
        spreads = code.spreads([solved])
        with code.entries() as (later, block):
            code.subtract(later, block, spreads)
        return context.get_dummy_value()

    return types.void(vector, blocks, k, other, first, end, lower), generate


@intrinsic  # type: ignore[untyped-decorator]
def _subtract_wide(_: Any, rows: Any, i: Any, blocks: Any, e: Any, k: Any) -> Any:
    """`rows[i] -= blocks[e] @ rows[k]`, in double precision. `rows` is (n, 3, `_WIDE`)."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        code = _Code(context, builder, signature, values, 3)
        out, right = (
            builder.gep(code.data(0), [builder.mul(code.index(at), cgutils.intp_t(3 * _WIDE))])
            for at in (1, 4)
        )
        block = code.item(2, code.index(3))
        known = [code.load(code.at(right, row, _WIDE)) for row in range(3)]
        for row in range(3):
            numbers = (code.load(code.at(block, 4 * column + row, 1)) for column in range(3))
            factors = [code.picked(one, [0] * _WIDE) for one in numbers]
            target = code.at(out, row, _WIDE)
            builder.store(code.less(code.load(target), factors, known), target, align=4)
        return context.get_dummy_value()

    return types.void(rows, i, blocks, e, k), generate


@intrinsic  # type: ignore[untyped-decorator]
def add_transposed(
    _: Any, vector: Any, blocks: Any, k: Any, other: Any, first: Any, end: Any, lower: Any
) -> Any:
    """One step back: `vector[k] += blocks[k] @ Σ blocks[lower + e].T @ vector[other[e]]`."""
    if blocks.dtype != types.float32:
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        code, whole = (_Code(context, builder, signature, values, count) for count in (1, 3))
        total = cgutils.alloca_once_value(builder, ir.VectorType(ir.FloatType(), 16)(None))
        with code.entries() as (later, block):
            known = code.picked(code.vectors(later)[0], [lane % 4 for lane in range(16)])
            builder.store(code.less(builder.load(total), whole.vectors(block), [known]), total)
        one, two, three = (code.picked(builder.load(total), [*range(n, 16, 4)]) for n in range(3))
        summed = builder.fadd(builder.fadd(one, two), three)
        code.subtract(
            code.item(0, code.index(2)), code.item(1, code.index(2)), code.spreads([summed])
        )
        return context.get_dummy_value()

    return types.void(vector, blocks, k, other, first, end, lower), generate


@intrinsic  # type: ignore[untyped-decorator]
def add_spring(_: Any, blocks: Any, where: Any, direction: Any, along: Any, across: Any) -> Any:
    """Adds `along d dᵀ + across I` to two blocks, and takes it from two more.

    `where` is those four, and the unit vector d is `direction`. Both are tuples.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        code = _Code(context, builder, signature, values, 3)
        parts = [*cgutils.unpack_tuple(builder, values[2]), ir.DoubleType()(0)]
        unit, scales = code.gathered(parts), code.gathered([*values[3:], parts[3], parts[3]])
        stiff = builder.fmul(unit, code.picked(scales, [0] * 4))
        targets = [
            code.item(0, context.cast(builder, one, where.dtype, types.intp))
            for one in cgutils.unpack_tuple(builder, values[1])
        ]
        for index, lanes in enumerate(code.lanes()):
            rows, columns = [lane % 4 for lane in lanes], [lane // 4 for lane in lanes]
            outer = builder.fmul(code.picked(stiff, rows), code.picked(unit, columns))
            diagonal = code.picked(scales, [1 if lane % 5 == 0 else 2 for lane in lanes])
            block = builder.fadd(outer, diagonal)
            for target, operation in zip(targets, ("fadd", "fadd", "fsub", "fsub"), strict=True):
                at = code.at(target, index)
                builder.store(getattr(builder, operation)(code.load(at), block), at, align=4)
        return context.get_dummy_value()

    return types.void(blocks, where, direction, along, across), generate


@intrinsic  # type: ignore[untyped-decorator]
def add_to_row(_: Any, array: Any, index: Any, times: Any, value: Any) -> Any:
    """`array[index] += times * value`, for a tuple of as many doubles as that row holds."""
    if array.layout != "C" or not array.dtype == value.dtype == times == types.float64:
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        code = _Code(context, builder, signature, values, 1)
        parts = cgutils.unpack_tuple(builder, values[3])
        added, scale = code.gathered(parts), code.gathered([values[2]] * len(parts))
        first = builder.gep(code.data(0), [builder.mul(code.index(1), cgutils.intp_t(len(parts)))])
        at = code.at(first, 0, len(parts))
        product = builder.fmul(scale, added, flags=["contract"])
        builder.store(builder.fadd(code.load(at), product, flags=["contract"]), at, align=4)
        return context.get_dummy_value()

    return types.void(array, index, times, value), generate


class _Code:
    """Writes the instructions of one call, whose first argument sets the precision."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any, columns: int):
        self._context, self._builder, self._columns = context, builder, columns
        self._kinds, self._values = signature.args, values
        self._single = signature.args[0].dtype == types.float32
        self._number = ir.FloatType() if self._single else ir.DoubleType()
        self._width = 16 if self._single and columns == 3 else 4  # numbers in one vector

    def index(self, argument: int) -> Any:
        value, kind = self._values[argument], self._kinds[argument]
        return self._context.cast(self._builder, value, kind, types.intp)

    def item(self, argument: int, index: Any) -> Any:
        """A pointer to a block, or to a column of an array that has only those."""
        stride = 4 if self._kinds[argument].ndim == 2 else 16 if self._single else 12
        offset = self._builder.mul(index, index.type(stride))
        return self._builder.gep(self.data(argument), [offset])

    def lanes(self) -> list[range]:
        """The places in a block of each of its vectors."""
        return [range(at, at + self._width) for at in range(0, 4 * self._columns, self._width)]

    def at(self, block: Any, index: int, width: int = 0) -> Any:
        """A pointer to one of a block's vectors."""
        width = width or self._width
        first = self._builder.gep(block, [ir.IntType(32)(width * index)])
        return self._builder.bitcast(first, ir.VectorType(self._number, width).as_pointer())

    def load(self, pointer: Any) -> Any:
        return self._builder.load(pointer, align=4)

    def vectors(self, block: Any) -> list[Any]:
        return [self.load(self.at(block, index)) for index in range(len(self.lanes()))]

    def gathered(self, doubles: list[Any]) -> Any:
        vector = ir.VectorType(ir.DoubleType(), len(doubles))(None)
        for lane, value in enumerate(doubles):
            vector = self._builder.insert_element(vector, value, ir.IntType(32)(lane))
        narrow = ir.VectorType(self._number, len(doubles))
        return self._builder.fptrunc(vector, narrow) if self._single else vector

    def picked(self, vector: Any, lanes: list[int]) -> Any:
        mask = ir.VectorType(ir.IntType(32), len(lanes))(lanes)
        return self._builder.shuffle_vector(vector, vector, mask)

    def spreads(self, right: list[Any]) -> list[list[Any]]:
        """For each vector of `right` and each row, that row's numbers, each filling its column."""
        rows = [[lane - lane % 4 + row for lane in range(self._width)] for row in range(3)]
        return [[self.picked(vector, lanes) for lanes in rows] for vector in right]

    def factors(self, left: Any) -> list[Any]:
        """The three columns of `left`, each repeated to fill a vector."""
        lanes = [lane % 4 for lane in range(self._width)]
        return [self.picked(self.load(self.at(left, n, 4)), lanes) for n in range(3)]

    def less(self, total: Any, factors: list[Any], rows: list[Any]) -> Any:
        for factor, spread in zip(factors, rows, strict=True):
            product = self._builder.fmul(factor, spread, flags=["contract"])
            total = self._builder.fsub(total, product, flags=["contract"])
        return total

    def subtract(self, out: Any, left: Any, spreads: list[list[Any]]) -> None:
        factors = self.factors(left)
        for index, rows in enumerate(spreads):
            target = self.at(out, index)
            self._builder.store(self.less(self.load(target), factors, rows), target, align=4)

    def subtract_each(self, spreads: list[list[Any]]) -> None:
        """The loop of a call with the arguments of `subtract_products`."""
        builder, listed = self._builder, self.data(4)
        with cgutils.for_range(builder, self.index(3)) as loop:
            target = builder.load(builder.gep(listed, [builder.add(self.index(5), loop.index)]))
            out = self.item(0, builder.zext(target, loop.index.type))
            self.subtract(out, self.item(0, builder.add(self.index(1), loop.index)), spreads)

    @contextmanager
    def entries(self) -> Iterator[tuple[Any, Any]]:
        """The loop of a call with the arguments of `subtract_column`: a vector, and its block."""
        builder, listed = self._builder, self.data(3)
        with cgutils.for_range(builder, self.index(5), start=self.index(4)) as loop:
            slot = builder.zext(builder.load(builder.gep(listed, [loop.index])), loop.index.type)
            yield self.item(0, slot), self.item(1, builder.add(self.index(6), loop.index))

    def data(self, argument: int) -> Any:
        array = self._context.make_array(self._kinds[argument])
        return array(self._context, self._builder, self._values[argument]).data
