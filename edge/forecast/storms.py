"""Finds the stretches of a series that a storm drove, so that they are not taken for the tide.

A fit of the tide has enough freedom to follow one storm, and its residuals then hide that storm.
So storms are first found without a fit, against the same hour of the lunar days round them.
"""

import numpy as np

from edge.arrays import Floats
from edge.forecast.slots import HOUR, LUNAR_DAY, Slots

_WINDOW = np.hanning(12 * HOUR + 3)[1:-1]
_DAYS_COMPARED = (-3, -2, -1, 1, 2, 3)
# A storm's squared residual is above this many times the usual one, plus this share of the tide's
# variance. Without the share, the growth towards springs would pass for a storm in a smooth log.
_TIMES_USUAL, _SHARE_OF_TIDE = 4.0, 0.1


def half_day_means(values: Floats) -> Floats:
    """The weighted mean of the half day round each value."""
    middle = slice(len(_WINDOW) // 2, len(_WINDOW) // 2 + len(values))
    total, weight = (np.convolve(one, _WINDOW)[middle] for one in (values, np.ones(len(values))))
    return np.asarray(total / weight)


def usual_values(slots: Slots, values: Floats) -> Floats:
    """For each slot, the median at that hour of the lunar days round it. Its own value is one."""
    reach = max(_DAYS_COMPARED) * LUNAR_DAY
    at = slots - slots[0] + reach
    series = np.full(at[-1] + reach + 1, np.nan)
    series[at] = values
    ranked = np.sort([series[at + day * LUNAR_DAY] for day in (0, *_DAYS_COMPARED)], axis=0)
    count, each = np.isfinite(ranked).sum(axis=0), np.arange(len(at))
    return np.asarray((ranked[(count - 1) // 2, each] + ranked[count // 2, each]) / 2)


def storm_weights(values: Floats, tide: Floats) -> Floats:
    """1 outside storms, and near 0 within one. `tide` is what the values would be without any."""
    local = half_day_means((values - tide) ** 2) + 1e-12
    limit = _TIMES_USUAL * np.median(local) + _SHARE_OF_TIDE * tide.var()
    return np.asarray(np.minimum(1, limit / local) ** 2)
