"""Compiled counters: each transducer's good and bad ranges, and each locator's residuals.

The ledger is an array with one row for each transducer, so that a kernel can update it.
"""

import math

import numpy as np

from edge.arrays import Floats
from edge.evidence.health import Tally
from edge.evidence.trilateration import INCONSISTENT, RESIDUALS, WRONG_DEPTH
from edge.kernels.jit import kernel

_REASONS = ("no reply", "late echo", "no fix")
# A ledger's first three columns count those reasons. These are its other columns.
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
    """Adds one reading to the `ledger` (t, COLUMNS) and to a locator's `sums` (2, t + 1).

    `dropped` and `solution` are the results of `trilaterate` for t transducers. `sums` holds the
    totals and the counts of the residuals: one column for each range, and a last for the depth.
    """
    # A two-way path also contains the first transducer's error, on the way out.
    outbound = solution[RESIDUALS] / 2 if two_way and not math.isnan(solution[RESIDUALS]) else 0.0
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
            sums[0, index] += residual - outbound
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
