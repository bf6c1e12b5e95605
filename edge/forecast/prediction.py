"""One series' coming values: its tide, the latest days' weather, and how far off both can be."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.forecast.slots import DAY, HOUR, Slots
from edge.forecast.storms import half_day_means, storm_weights
from edge.forecast.tide import calm_weights, fit_tide, persistence
from edge.forecast.weather import carry_forward

# The data from before a change of net are dropped once there is this much data after it, or if
# there is very little before it.
SETTLED = 15 * DAY
SHORT = DAY
MAX_CHANGES = 3
# The standard deviation of the factor by which a changed net's response to the tide may differ.
GAIN_SD = 0.5
_LEVELS = 6


class Band(NamedTuple):
    """A forecast and its 80% band, from the 10th to the 90th percentile."""

    value: Floats
    low: Floats
    high: Floats

    def widened(self, factor: Floats | float) -> "Band":
        value, low, high = self
        return Band(value, value - factor * (value - low), value + factor * (high - value))

    def first(self, count: int) -> "Band":
        return Band(*(one[:count] for one in self))

    def within(self, least: float, most: float) -> "Band":
        return Band(*(np.clip(one, least, most) for one in self))


def predict(
    series: Floats, count: int, *, tidal: bool, slack: Slots, changes: Sequence[int] = ()
) -> Band:
    """The `count` slots that follow `series`, which must hold some value.

    `slack` are slots in which the net was at rest, and `changes` those in which it was changed.
    """
    slots, ahead = np.flatnonzero(np.isfinite(series)), len(series) + np.arange(count)
    mean, sd = series[slots].mean(), max(series[slots].std(), 1e-9)
    values, doubt = (series - mean) / sd, 0.0
    for change, until in itertools.pairwise([*changes[-MAX_CHANGES:], len(series)]):
        doubt = _match(values[:until], change, slack, tidal=tidal)
    slots = np.flatnonzero(np.isfinite(values))
    known, every = values[slots], np.arange(len(series) + count)
    if tidal:
        tide = fit_tide(slots, known)
        curve, unsure = tide.at(every), tide.variance(ahead)
    else:  # The mean of weather that lasts for days is itself uncertain.
        curve = np.full(len(every), known.mean())
        unsure = np.full(count, known.var() * DAY / len(known))
    rest = _at_rest(values, slack)
    residuals, swing = known - curve[slots], curve - rest
    calm = storm_weights(known, curve[slots]) if tidal else np.ones(len(known))
    usual = max(float(np.average(residuals**2, weights=calm)), 1e-6)
    storm = (1 - calm) * half_day_means(residuals**2)
    memory = persistence(slots, residuals, calm_weights(residuals))
    shift, left = carry_forward(slots, residuals, swing * tidal, ahead, memory, usual, storm)
    quiet = calm > 0.5
    below, above = _spread(curve[slots][quiet], residuals[quiet], curve[ahead])
    growth = np.sqrt(left + unsure / usual)
    changed = 1.28 * doubt * (swing[ahead] if tidal else 1.0)
    value = curve[ahead] + shift
    low, high = value - np.hypot(below * growth, changed), value + np.hypot(above * growth, changed)
    # A sum of sinusoids overshoots at slack water, so it is clipped there. On the other side,
    # spring tides may go beyond what has been seen.
    reach = np.quantile(known, [0.03, 0.97])
    if tidal and rest > reach.mean() + np.ptp(reach) / 4:
        over = np.maximum(value - reach[1], 0)
        value, low, high = value - over, low - over, high - over
    return Band(mean + sd * value, mean + sd * low, mean + sd * high)


def _at_rest(values: Floats, slack: Slots) -> float:
    found = values[slack[slack < len(values)]]
    return float(np.nanmedian(found if np.isfinite(found).any() else values))


def _spread(fitted: Floats, residuals: Floats, coming: Floats) -> tuple[Floats, Floats]:
    """The residuals' 10th and 90th percentiles, at levels of the tide like those in `coming`."""
    levels = min(_LEVELS, len(fitted) // (DAY // 2) + 1) if np.ptp(fitted) else 1
    groups = np.array_split(np.argsort(fitted), levels)
    middles = [fitted[group].mean() for group in groups]
    ends = np.array([np.quantile(residuals[group], [0.1, 0.9]) for group in groups])
    least = 0.1 * np.ptp(ends, axis=1)
    below, above = np.maximum(-ends[:, 0], least), np.maximum(ends[:, 1], least)
    return np.interp(coming, middles, below), np.interp(coming, middles, above)


def _match(values: Floats, change: int, slack: Slots, *, tidal: bool) -> float:
    """Rescales in place what came before a change, to what the new net would have done.

    The old net still tells when the tide runs. Returns the deviation of the new net's gain.
    """
    slots = np.flatnonzero(np.isfinite(values))
    old, new = slots[slots < change], slots[slots >= change]
    if not len(old):
        return 0.0
    if not len(new):
        return GAIN_SD
    if len(new) >= (SETTLED if tidal else DAY) or len(old) < min(SHORT, len(new)):
        values[:change] = np.nan
        return 0.0
    if not tidal:
        return GAIN_SD
    new, tide, rest = new[: 4 * DAY], fit_tide(old, values[old]), _at_rest(values[:change], slack)
    expected = tide.at(new)
    misses, terms = values[new] - expected, np.column_stack([np.ones(len(new)), expected - rest])
    # Errors are correlated for about an hour. The level may change if it has clearly moved.
    scatter = np.mean((values[old] - tide.at(old)) ** 2) + 1e-4
    prior = np.array([max(0.01, misses.mean() ** 2 - scatter), GAIN_SD**2])
    covariance = np.linalg.inv(terms.T @ terms / (HOUR * scatter) + np.diag(1 / prior))
    level, gain = covariance @ terms.T @ misses / (HOUR * scatter)
    values[:change] += level + max(gain, -0.95) * (values[:change] - rest)
    return float(np.sqrt(covariance[1, 1]))
