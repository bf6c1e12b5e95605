"""Counts what each transducer heard, and adds up each locator's residuals, reading by reading."""

import math

import numpy as np

from edge.arrays import Floats
from edge.evidence.health import Tally
from edge.evidence.trilateration import INCONSISTENT, RESIDUALS, WRONG_DEPTH
from edge.kernels.jit import kernel

_REASONS = ("no reply", "late echo", "no fix")
# The columns of a ledger, after a count for each of those.
_GOOD, _SQUARES, _HEARD_AT, COLUMNS = 3, 4, 5, 6


@kernel
def enter(
    ledger: Floats,
    sums: Floats,
    time: float,
    paths: Floats,
    two_way: bool,
    depth: float,
    dropped: int,
    solution: Floats,
) -> None:
    """Adds a reading, as `trilaterate` left it, to `ledger` (t, COLUMNS) and `sums` (2, t + 1).

    Those are the totals and the counts of the locator's residuals: each range's, then the depth's.
    """
    # A path out and back has the first transducer's error in it too.
    out = solution[RESIDUALS] / 2 if two_way and not math.isnan(solution[RESIDUALS]) else 0.0
    for index in range(len(paths)):
        row, residual = ledger[index], solution[RESIDUALS + index]
        if math.isnan(paths[index]):
            row[0] += 1
            continue
        row[_HEARD_AT] = time
        if index == dropped or dropped == INCONSISTENT:
            row[1 if index == dropped else 2] += 1
        else:
            row[_GOOD] += 1
            row[_SQUARES] += residual * residual
            sums[0, index] += residual - out
            sums[1, index] += 1
    if not (dropped in (INCONSISTENT, WRONG_DEPTH) or math.isnan(depth)):
        sums[0, len(paths)] += depth - solution[2]
        sums[1, len(paths)] += 1


def settle(ledger: Floats, tallies: dict[str, Tally]) -> None:
    """Moves what the ledger holds into the transducers' tallies."""
    for row, tally in zip(ledger.tolist(), tallies.values(), strict=True):
        bad = {reason: int(count) for reason, count in zip(_REASONS, row, strict=False) if count}
        heard_at = None if math.isnan(row[_HEARD_AT]) else row[_HEARD_AT]
        tally.add(int(row[_GOOD]), row[_SQUARES], bad, heard_at)
    ledger[:, :_HEARD_AT] = 0


def new_ledger(transducers: int) -> Floats:
    ledger = np.zeros((transducers, COLUMNS))
    ledger[:, _HEARD_AT] = np.nan
    return ledger
