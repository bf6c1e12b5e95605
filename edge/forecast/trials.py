"""Forecasts made from earlier moments of the log, and set against what followed."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.forecast.history import PastSeries
from edge.forecast.prediction import Band, predict
from edge.forecast.slots import DAY, HOUR, LUNAR_DAY, MEMORY

COVERAGE = 0.8
TRIALS = 10
# The time between trials. It makes them start at different stages of the tide.
SPACING = 29 * HOUR
# A fit's own residuals understate its errors by about this factor. It counts as one day of trials.
FIRST_WIDENING = 1.25
# The band is sized for the first day, and again for the days from `_FAR` on.
REACH = 8 * DAY
_FAR = 3 * DAY
_FAR_WIDENING = 1.3  # over the first day's, until there are trials that reach so far
_WIDENING_RANGE = (0.7, 3.0)


class Trial(NamedTuple):
    start: int  # the first slot that it had not seen
    band: Band
    outcome: Floats
    yesterday: Floats  # the last lunar day before the trial, repeated

    def first(self, count: int) -> "Trial":
        return Trial(
            self.start, self.band.first(count), self.outcome[:count], self.yesterday[:count]
        )


class Score(NamedTuple):
    """RMS errors in the series' unit, over the slots in which both methods can be judged."""

    trials: int
    error: float
    yesterday: float
    held: float  # the share of outcomes within the band


def origins(history: PastSeries, most: int = TRIALS, spacing: int = SPACING) -> list[int]:
    """The slots that trials start from, oldest first. Each has a lunar day of values before it."""
    usable = history.usable[LUNAR_DAY:]
    step = max(3 * HOUR, min(spacing, len(usable) // most))
    return [int(slot) for slot in usable[-step::-step][:most][::-1]] if len(usable) >= step else []


def trials(
    history: PastSeries, series: Floats, starts: list[int], count: int, *, tidal: bool
) -> Iterator[Trial]:
    """The trials. Each uses only data from before its start, and ends at the next change of net."""
    for start in starts:
        end = min(start + count, MEMORY, *(one for one in history.changes if one > start))
        if np.isfinite(series[:start]).any():
            changes = [one for one in history.changes if one <= start]
            slack = history.slack(start)
            band = predict(series[:start], end - start, tidal=tidal, slack=slack, changes=changes)
            yesterday = np.resize(series[start - LUNAR_DAY : start], end - start)
            yield Trial(start, band, series[start:end], yesterday)


def widening(past: list[Trial], count: int) -> Floats:
    """For each slot ahead, the factor with which the band would have held `COVERAGE`."""
    needed = [_needed(one) for one in past]
    near = _factor([one[:DAY] for one in needed], FIRST_WIDENING)
    far = _factor([one[_FAR:] for one in needed], _FAR_WIDENING * near)
    return np.interp(np.arange(count), [DAY + 1, _FAR], [near, max(near, far)])


def _factor(parts: list[Floats], first: float) -> float:
    needed = np.concatenate([np.empty(0), *parts])
    needed = needed[np.isfinite(needed)]
    if not len(needed):
        return first
    found = float(np.clip(np.quantile(needed, COVERAGE), *_WIDENING_RANGE))
    days = len(needed) / DAY
    return (first + days * found) / (1 + days)


def score(past: list[Trial]) -> Score | None:
    """Each trial's band is widened by only the outcomes that were known at its start."""
    errors, baseline, held = [np.empty(0)], [np.empty(0)], [np.empty(0, bool)]
    for index, trial in enumerate(past):
        known = [one.first(trial.start - one.start) for one in past[:index][-TRIALS:]]
        value, low, high = trial.band.widened(widening(known, len(trial.outcome)))
        judged = np.isfinite(trial.outcome + trial.yesterday)
        errors.append((value - trial.outcome)[judged])
        baseline.append((trial.yesterday - trial.outcome)[judged])
        held.append(((low <= trial.outcome) & (trial.outcome <= high))[judged])
    if sum(map(len, errors)) < DAY / 2:
        return None
    error, yesterday = (math.sqrt(np.mean(np.concatenate(one) ** 2)) for one in (errors, baseline))
    return Score(len(past), error, yesterday, float(np.concatenate(held).mean()))


def _needed(trial: Trial) -> Floats:
    value, low, high = trial.band
    miss = trial.outcome - value
    return np.asarray(
        np.abs(miss) / np.maximum(np.where(miss < 0, value - low, high - value), 1e-9)
    )
