"""The tide in one series, as a sum of constituents under a prior that the series itself sets.

A net answers the current's speed, and not in proportion, so much of its tide is in the overtides.
Each species (so many cycles a lunar day) has a main line and the side lines that springs and
neaps, the moon's distance and its declination put beside it. That is more lines than a few days
can part, so they are fitted by Bayesian ridge regression. Each species' prior variance maximises
the evidence (MacKay's update), which shrinks those that the series lacks to nothing.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edge.arrays import Floats
from edge.forecast.slots import DAY, HOUR, LUNAR_DAY, MAX_HOURS, MEMORY, Slots
from edge.forecast.storms import half_day_means, storm_weights, usual_values

# In cycles a day:
_LUNAR = 12 / 12.4206012  # half of M2
_DECLINATION = 1 / 27.321582  # gives K1 and O1
_DISTANCE = 1 / 27.554551  # gives N2 and L2
_SPRINGS = 1 / 14.765294  # gives S2 and MU2
SPECIES = 12
# A reading's weight falls by e in this long, since nets foul and seasons turn.
FORGETTING = 20 * DAY
# A stretch whose residual variance is above this many times the usual counts for less.
STORMY = 1.5
_CHUNK = 512
# Added to the normal equations' diagonal, to outweigh rounding in single precision.
_ROUNDING = 1e-5


def _lines() -> Iterator[tuple[int, float, float]]:
    """Each line's species, frequency, and prior variance beside the species' main line."""
    yield from ((0, _DISTANCE, 1.0), (0, _SPRINGS, 1.0))
    yield from ((0, _SPRINGS + _DISTANCE, 0.1), (0, 2 * _SPRINGS, 0.1))
    for species in range(1, SPECIES + 1):
        if species % 2:
            yield species, species * _LUNAR, 0.1
            sides = {_DECLINATION: 1, _DECLINATION + _SPRINGS: 0.1, _DECLINATION + _DISTANCE: 0.1}
        else:  # An overtide is modulated as many times more deeply as its order.
            yield species, species * _LUNAR, 1.0
            first, second = 0.1 * species / 2, 0.003 * (species / 2) ** 2
            sides = {_SPRINGS: first, _DISTANCE: first / 2}
            sides |= {_SPRINGS + _DISTANCE: second, 2 * _SPRINGS: second}
        for offset, share in sides.items():
            yield from ((species, species * _LUNAR + way * offset, share) for way in (1, -1))


# A column for each line's cosine and its sine. The line of no frequency is the mean.
_TABLE = np.array([(SPECIES + 1, 0.0, 1.0), *_lines()])
_GROUP, _SHARE = _TABLE[:, 0].repeat(2).astype(int), _TABLE[:, 2].repeat(2)
_FIRST_PRIOR = np.array([0.03, *(0.3 / np.arange(2, SPECIES + 2)), 100.0])
_TURNS = 2j * np.pi * _TABLE[:, 1] / DAY
_WITHIN_DAY = np.exp(np.outer(range(DAY), _TURNS)).astype(np.complex64)
_LONGEST = MEMORY + MAX_HOURS * HOUR + 2 * DAY
_DAYS = np.exp(np.outer(range(0, _LONGEST, DAY), _TURNS)).astype(np.complex64)


def _waves(slots: Slots) -> NDArray[np.float32]:
    """(slots, columns). Made as needed, since a month of them would take 10 MB."""
    waves = _WITHIN_DAY[slots % DAY] * _DAYS[slots // DAY]
    return np.asarray(waves.view(np.float32))


def _chunks(count: int) -> list[slice]:
    return [slice(at, at + _CHUNK) for at in range(0, count, _CHUNK)]


@dataclass(frozen=True)
class Tide:
    """A fit, in the series' own unit."""

    amplitudes: Floats  # (columns,)
    covariance: Floats  # (columns, columns)

    def at(self, slots: Slots) -> Floats:
        amplitudes = self.amplitudes.astype(np.float32)
        parts = [_waves(slots[part]) @ amplitudes for part in _chunks(len(slots))]
        return np.concatenate(parts, dtype=float)

    def variance(self, slots: Slots) -> Floats:
        """The variance of `at`, from the uncertainty of the fitted amplitudes."""
        waves = (_waves(slots[part]) for part in _chunks(len(slots)))
        return np.concatenate([((one @ self.covariance) * one).sum(axis=1) for one in waves])


def fit_tide(slots: Slots, values: Floats) -> Tide:
    """Fits values of about unit variance. A second pass uses the noise found by the first."""
    calm = storm_weights(values, usual_values(slots, values))
    tide, prior = _regress(slots, values, 0.8, calm, _FIRST_PRIOR)
    fitted = tide.at(slots)
    residuals = values - fitted
    calm = calm_weights(residuals) * storm_weights(values, fitted)
    return _regress(slots, values, persistence(slots, residuals, calm), calm, prior)[0]


def calm_weights(residuals: Floats) -> Floats:
    """1 for a usual half day, and less for one that the weather drove."""
    window = np.hanning(12 * HOUR + 1)
    local = np.convolve(residuals**2, window)[6 * HOUR : -6 * HOUR] + 1e-12
    return np.asarray(np.minimum(1, STORMY * np.median(local) / local))


def persistence(slots: Slots, residuals: Floats, weights: Floats) -> float:
    """The residuals' correlation from one slot to the next, taken over two to pass white noise."""
    weighted, spans = residuals * np.sqrt(weights), slots[2:] - slots[:-2]
    if not len(spans):
        return 0.8
    correlation = weighted[2:] @ weighted[:-2] / (weighted @ weighted + 1e-12)
    return float(min(max(correlation, 0.01) ** (1 / np.median(spans)), 0.98))


def _regress(
    slots: Slots, values: Floats, memory: float, calm: Floats, prior: Floats
) -> tuple[Tide, Floats]:
    """Generalised least squares, for AR(1) noise whose correlation between slots is `memory`."""
    kept = memory ** np.diff(slots, prepend=-MEMORY)
    recent = np.exp((slots - slots[-1]) / FORGETTING)
    scale = np.sqrt(recent * calm / (1 - kept**2))
    target = (values - kept * np.roll(values, 1)) * scale
    gram, moment = np.zeros((len(_GROUP), len(_GROUP))), np.zeros(len(_GROUP))
    padded, own, last = np.append(0, slots), *np.array([scale, scale * kept], np.float32)
    for part in _chunks(len(slots)):
        waves = _waves(padded[part.start : part.stop + 1])
        whitened = waves[1:] * own[part, None] - waves[:-1] * last[part, None]
        gram += whitened.T @ whitened
        moment += target[part].astype(np.float32) @ whitened
    gram += np.diag(_ROUNDING * np.diag(gram))
    noise = 0.3
    for _ in range(3):
        variances = prior[_GROUP] * _SHARE
        covariance = np.linalg.inv(gram / noise + np.diag(1 / variances))
        amplitudes = covariance @ moment / noise
        determined = 1 - np.diag(covariance) / variances
        power = np.bincount(_GROUP, amplitudes**2 / _SHARE) + 1e-4
        prior = np.append((power / (np.bincount(_GROUP, determined) + 1e-2))[:-1], prior[-1])
        misfit = target @ target - 2 * amplitudes @ moment + amplitudes @ gram @ amplitudes
        noise = max(misfit / max(recent.sum() - determined.sum(), 5), 1e-4)
    return Tide(amplitudes, covariance), prior


def repeats(series: Floats) -> bool | None:
    """Whether a series is much more like itself a lunar day later than at the hours round that.

    Weather alone can do so by chance, so the less there is to compare, the closer it must be.
    Half days in which the series changes most count least, so that a storm cannot hide the tide.
    None if there is too little to tell.
    """
    padded = np.append(np.full(LUNAR_DAY + 6 * HOUR, np.nan), series)
    differences = np.abs(
        [series - padded[at : at + len(series)] for at in range(0, 12 * HOUR + 1, 3)]
    )
    same = differences[len(differences) // 2]
    compared = np.isfinite(same)
    if compared.sum() < DAY / 2:
        return None
    same, others = same[compared], np.nanmean(differences[:, compared], axis=0)
    local = half_day_means(others) + 1e-12
    weights = np.minimum(1, np.quantile(local, 0.25) / local) ** 2
    days = weights.sum() ** 2 / (weights @ weights) / DAY
    return bool(same @ weights < min(0.92, 1 - 0.35 / np.sqrt(days)) * (others @ weights))
