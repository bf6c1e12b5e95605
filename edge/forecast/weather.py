"""What the latest days say beyond the tide, carried forward by a Gaussian process.

It has four parts: eddies that fade within hours, a storm that is over within a day, a shift that
lasts for days, and a lasting change in how far the tide moves the net. The sizes of the last two
are the likeliest of a few.
"""

import itertools

import numpy as np

from edge.arrays import Floats
from edge.forecast.slots import DAY, HOUR, Slots

RECENT = 4 * DAY
SHIFT_LASTS = 1.5 * DAY
GAIN_LASTS = 10 * DAY
_STORM_LASTS = 6 * HOUR
_SHIFTS = (0.05, 0.4, 3.0)  # variances, over the eddies'
_GAINS = (0.0, 0.005, 0.1)  # variances of the tide's share
# The log likelihood by which a change of gain must win, since it is rare and storms are not.
_GAIN_ODDS = 3.0
_WHITE = 0.1  # of the eddies' variance


def carry_forward(
    slots: Slots,
    residuals: Floats,
    swing: Floats,
    ahead: Slots,
    memory: float,
    usual: float,
    storm: Floats | None = None,
) -> tuple[Floats, Floats]:
    """The residual to expect in the slots `ahead`, and the share of its variance that is left.

    `swing` is the tide's departure from slack water, for every slot. `memory` is the residuals'
    correlation between slots, and `usual` their variance outside storms. `storm` is the variance
    that a storm adds to each residual.
    """
    age = slots[-1] - slots
    chosen = (age < 2 * HOUR) | ((age < RECENT) & (np.arange(len(slots))[::-1] % 3 == 0))
    known, seen = slots[chosen], residuals[chosen] / np.sqrt(usual)
    swing, storm_sd = swing / np.sqrt(usual), np.zeros(len(swing))
    if storm is not None:
        storm_sd[slots] = np.sqrt(storm / usual)
        storm_sd[ahead] = storm_sd[slots[-1]] * np.exp((slots[-1] - ahead) / (4 * _STORM_LASTS))

    def parts(at: Slots) -> tuple[Floats, Floats, Floats]:
        apart = np.abs(at[:, None] - known)
        gain = np.outer(swing[at], swing[known]) * np.exp(-apart / GAIN_LASTS)
        stormy = np.outer(storm_sd[at], storm_sd[known]) * np.exp(-apart / _STORM_LASTS)
        return np.exp(apart * np.log(memory)) + stormy, np.exp(-apart / SHIFT_LASTS), gain

    def covariance(of: tuple[Floats, Floats, Floats], sizes: tuple[float, float]) -> Floats:
        return of[0] + sizes[0] * of[1] + sizes[1] * of[2]

    own, white = parts(known), _WHITE * np.eye(len(known))

    bordered = np.empty((len(known) + 1, len(known) + 1))
    bordered[-1] = bordered[:, -1] = np.append(seen, 1 + 2 * seen @ seen / _WHITE)

    def surprise(sizes: tuple[float, float]) -> float:
        """With `seen` as a border, one factorisation also leaves it whitened in the last row."""
        bordered[:-1, :-1] = covariance(own, sizes) + white
        factor = np.linalg.cholesky(bordered)
        misfit = factor[-1, :-1] @ factor[-1, :-1] + 1e-9
        spread = 2 * np.log(np.diag(factor)[:-1]).sum() + len(seen) * np.log(misfit)
        return float(spread / 2 + _GAIN_ODDS * bool(sizes[1]))

    sizes = min(itertools.product(_SHIFTS, _GAINS), key=surprise)
    inverse = np.linalg.inv(covariance(own, sizes) + white)
    expected, left = [], []
    for at in np.array_split(ahead, len(ahead) // DAY + 1):
        cross = covariance(parts(at), sizes)
        weights = cross @ inverse
        whole = 1 + _WHITE + storm_sd[at] ** 2 + sizes[0] + sizes[1] * swing[at] ** 2
        expected.append(weights @ seen * np.sqrt(usual))
        left.append((whole - (weights * cross).sum(axis=1)) / (1 + _WHITE + sizes[0]))
    return np.concatenate(expected), np.concatenate(left)
