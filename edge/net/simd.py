"""The products that the sparse solver spends its time in, as portable vector code.

numba vectorises loops but not straight-line code, so these are written in LLVM's own vector type,
which becomes AVX on x86 and NEON on ARM. Arrays are contiguous, of columns padded to four numbers.
In single precision a block of three columns has a spare fourth, and is one vector of sixteen.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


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
        code.subtract(target, first, code.spreads(second))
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
        spreads, listed = code.spreads(code.item(0, code.index(2))), code.data(4)
        with cgutils.for_range(builder, code.index(3)) as loop:
            target = builder.load(builder.gep(listed, [builder.add(code.index(5), loop.index)]))
            out = code.item(0, builder.zext(target, loop.index.type))
            code.subtract(out, code.item(0, builder.add(code.index(1), loop.index)), spreads)
        return context.get_dummy_value()

    return types.void(blocks, left, right, count, targets, done), generate


class _Code:
    """Writes the instructions of one call, whose first argument sets the precision."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any, columns: int):
        self._context, self._builder, self._columns = context, builder, columns
        self._kinds, self._values = signature.args, values
        self._single = signature.args[0].dtype == types.float32
        self._together = 4 if self._single and columns == 3 else 1  # columns in one vector

    def index(self, argument: int) -> Any:
        value, kind = self._values[argument], self._kinds[argument]
        return self._context.cast(self._builder, value, kind, types.intp)

    def data(self, argument: int) -> Any:
        array = self._context.make_array(self._kinds[argument])
        return array(self._context, self._builder, self._values[argument]).data

    def item(self, argument: int, index: Any) -> Any:
        """A pointer to a block, or to a column of an array that has only those."""
        stride = 4 if self._kinds[argument].ndim == 2 else 16 if self._single else 12
        return self._builder.gep(
            self.data(argument), [self._builder.mul(index, index.type(stride))]
        )

    def spreads(self, right: Any) -> list[list[Any]]:
        """For each vector of `right` and each row, that row's numbers, each filling its column."""
        starts = range(0, self._columns, self._together)
        vectors = [self._load(self._at(right, column, self._together)) for column in starts]
        rows = [[lane - lane % 4 + row for lane in range(4 * self._together)] for row in range(3)]
        return [[self._picked(vector, lanes) for lanes in rows] for vector in vectors]

    def subtract(self, out: Any, left: Any, spreads: list[list[Any]]) -> None:
        builder, lanes = self._builder, [lane % 4 for lane in range(4 * self._together)]
        factors = [self._picked(self._load(self._at(left, n, 1)), lanes) for n in range(3)]
        for index, rows in enumerate(spreads):
            target = self._at(out, index * self._together, self._together)
            total = self._load(target)
            for factor, spread in zip(factors, rows, strict=True):
                product = builder.fmul(factor, spread, flags=["contract"])
                total = builder.fsub(total, product, flags=["contract"])
            builder.store(total, target, align=4)

    def _at(self, block: Any, column: int, count: int) -> Any:
        vector = ir.VectorType(ir.FloatType() if self._single else ir.DoubleType(), 4 * count)
        first = self._builder.gep(block, [ir.IntType(32)(4 * column)])
        return self._builder.bitcast(first, vector.as_pointer())

    def _load(self, pointer: Any) -> Any:
        return self._builder.load(pointer, align=4)

    def _picked(self, vector: Any, lanes: list[int]) -> Any:
        mask = ir.VectorType(ir.IntType(32), len(lanes))(lanes)
        return self._builder.shuffle_vector(vector, vector, mask)
