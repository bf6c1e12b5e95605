"""Which combinations of the factors' levels a study runs."""

import itertools
import math
from collections.abc import Iterator, Sequence

from edge.errors import InputError
from tools.study.factors import TABLE_OF, Factor, Values

MAX_CASES = 200_000


def combinations(factors: Sequence[Factor], design: str) -> list[Values]:
    """The cases to run. Cases that differ only in the current are adjacent, and share a net."""
    counts = [len(factor.levels) for factor in factors]
    size, rows = math.prod(counts), itertools.product(*map(range, counts))
    array_size, array = orthogonal_array(counts)
    chosen: Iterator[tuple[int, ...]] = rows
    if design == "orthogonal" and array_size < size:
        size, chosen = array_size, array
    if size > MAX_CASES:
        raise InputError(
            f"That is {size:,} cases, and the limit is {MAX_CASES:,}. Give fewer levels, or "
            "--design orthogonal with the same number of levels for each factor."
        )
    order = sorted(range(len(factors)), key=lambda k: TABLE_OF[factors[k].name] == "current")
    return [
        {factor.name: factor.levels[level] for factor, level in zip(factors, row, strict=True)}
        for row in sorted(chosen, key=lambda row: [row[k] for k in order])
    ]


def orthogonal_array(counts: Sequence[int]) -> tuple[int, Iterator[tuple[int, ...]]]:
    """The size and the rows of an array in which any two factors' levels all meet equally often.

    It is Rao's construction, modulo q, the counts' least common multiple. A row is a vector of n
    digits, and a column weighs them. Weights start with a 1 and stay under q's least prime, so
    any two columns are independent. Three factors of six levels give Dong et al.'s 36 rows.
    """
    q = max(2, math.lcm(*counts))
    prime = next(divisor for divisor in itertools.count(2) if q % divisor == 0)
    digits = next(n for n in itertools.count(1) if (prime**n - 1) // (prime - 1) >= len(counts))
    weights = itertools.product(range(prime), repeat=digits)
    leading_one = (one for one in weights if next(filter(None, one), 0) == 1)
    columns = list(zip(leading_one, counts, strict=False))

    def rows() -> Iterator[tuple[int, ...]]:
        for row in itertools.product(range(q), repeat=digits):
            yield tuple(sum(map(int.__mul__, row, one)) % count for one, count in columns)

    return q**digits, rows()
