"""Gives depth tags their zero, from the moments of slack water.

Tags that all read shallow look like a steady current, and no single moment can tell the two
apart. But a tide turns every six hours, and a weak current hardly lifts a net. So a trough, where
the tags hang deeper than in the hours before and after, is probably still water. It becomes a
measurement that no tag has risen, weighted by how probable that is.

A moment is one mean reading from each tag. A rise is how far tags are above their still depths.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.arrays import Floats
from edge.estimators.fit.adjustment import Reduced, WeightedRows
from edge.estimators.fit.measurements import LocatorMeasurement, Setting
from edge.estimators.fit.moments import CalibrationMoment
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.unknowns import Belief

_PASSES = 3  # in which each trough is judged by all the others
_MEDIAN_CHI_SQUARED = 0.455  # with one degree of freedom


class TagReadings(NamedTuple):
    """One moment's depth tags."""

    depths: Floats  # (sensors,) m. NaN for a silent one, and for all if any gave a position.
    noise: float = 0.0  # m², the variance of one tag's mean reading
    # How far below still water some current can put their mean, in m. A tag on the downstream
    # side of the cone sinks, so its deepest reading is not slack water.
    sinking_m: float = 0.0


def tag_readings(setting: Setting, moment: CalibrationMoment) -> TagReadings:
    depths = np.full(len(setting.site.locators), np.nan)
    tags = [one for one in moment.measurements if isinstance(one, LocatorMeasurement)]
    if not tags or any(one.on_net and one.fixes_direction for one in moment.measurements):
        return TagReadings(depths)
    heard = [one.locator for one in tags]
    depths[heard] = [one.sounding.values[-1] for one in tags]
    noise = sum(one.sounding.variance[-1] for one in tags) / len(tags)
    # In still water a coarse tag repeats one rounding error, which no mean removes.
    noise = max(noise, (TUNING.least_tag_noise * setting.site.filter.depth_sd_m) ** 2)
    mean = setting.library.points[:, :, heard, 2].mean(axis=2)
    return TagReadings(depths, noise, float(mean.max() - mean[0].mean()))


def weak_rise(setting: Setting) -> Floats:
    """(sensors,) how each one rises in a weak current from any side, for a mean of 1."""
    library, count = setting.library, len(setting.site.locators)
    weak = max(int(np.searchsorted(-library.volume_fractions, -0.95)), 1)
    depths = library.points[[0, min(weak, len(library.speeds) - 1)], :, :count, 2].mean(axis=1)
    rise = depths[0] - depths[1]
    return np.asarray(rise / (np.abs(rise).sum() / max(count, 1) + 1e-9))


def likely_troughs(times: Floats, readings: Sequence[TagReadings]) -> NDArray[np.intp]:
    """The moments that are troughs, before anything is known of the tags."""
    depths = np.array([one.depths for one in readings])
    known = np.isfinite(depths)
    usual = np.where(known, depths, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    heard = np.flatnonzero(known.any(axis=1))
    rises = np.where(known, usual - depths, 0)[heard].sum(axis=1) / known[heard].sum(axis=1)
    return heard[_troughs(times[heard], rises)[0]]


def slack_rows(
    size_m: float,
    still: WeightedRows,
    times: Floats,
    readings: Sequence[TagReadings],
    installation: Belief,
    reduced: Reduced,
) -> WeightedRows:
    """Rows which say that the tags hang as in still water at the troughs.

    `still` has that row for every tag in every moment. `times` and `readings` are by moment.
    `installation` and `reduced` are what all other evidence gives.
    """
    moment, owner, counts = np.unique(still.moment, return_inverse=True, return_counts=True)
    to_mean = (owner == np.arange(len(moment))[:, None]) / counts[:, None]
    slopes, by_air, target, fading = (to_mean @ part for part in still[:4])
    mean, covariance = installation
    rises = slopes @ mean + by_air * reduced.shifts(mean)[moment] - target
    total = slopes + by_air[:, None] * reduced.air_slopes[moment]
    spread = total @ covariance @ total.T
    spread += reduced.air_covariance[np.ix_(moment, moment)] * by_air * by_air[:, None]
    noise, sinking = np.array([readings[index][1:] for index in moment]).T
    weights = _weigh(times[moment], rises, spread, noise, counts, sinking, size_m)
    means = WeightedRows(
        slopes, by_air, target + weights.expected_m, fading * weights.of_mean, moment
    )
    differences = WeightedRows(
        still.slopes - slopes[owner],
        still.by_air - by_air[owner],
        still.target - target[owner],
        (fading * weights.of_each)[owner],
        still.moment,
    )
    both = means.joined(differences)
    return WeightedRows._make(part[both.weights > 1e-3] for part in both)


class _Weights(NamedTuple):
    """By moment."""

    expected_m: Floats  # the tags' mean rise, if it is at or near slack water
    of_mean: Floats  # the inverse variance of that
    of_each: Floats  # the inverse variance of one tag's rise about that mean


def _weigh(
    times: Floats,
    rises: Floats,
    covariance: Floats,
    tag_noise: Floats,
    counts: NDArray[np.intp],
    sinking_m: Floats,
    size_m: float,
) -> _Weights:
    """`rises` are the tags' mean rises by all other evidence, and `covariance` is their zeros'."""
    troughs, around = _troughs(times, rises)
    # The moments that are as deep as their trough, within their noise, are averaged.
    above = (rises - rises[troughs, None]) ** 2 * counts / tag_noise
    shares = np.where(around, np.exp(-above / 2), 0.0)
    shares /= shares.sum(axis=1, keepdims=True)
    unfinished_m = _unfinished_m(times, rises, troughs)
    expected_m = TUNING.slack_rise * size_m + unfinished_m / 2
    at_slack = (TUNING.slack_rise_sd * size_m) ** 2 + shares @ sinking_m**2 + unfinished_m**2
    usual = shares**2 @ (tag_noise / counts) + at_slack
    seen_s = np.minimum(np.abs(times[troughs, None] - times[[0, -1]]), TUNING.trough_s).sum(axis=1)
    seen = np.minimum(seen_s / TUNING.flowing_s, 1.0)
    chance = TUNING.slack_share + (TUNING.slack_chance - TUNING.slack_share) * seen
    flowing = (1 - chance) / (TUNING.flowing_rise * size_m)

    # Every trough starts as slack water. The other troughs then show how far it has risen, and
    # so how probable that is, as in probabilistic data association.
    excess, zeros, weight = shares @ rises - expected_m, shares @ covariance @ shares.T, 1 / usual
    for _ in range(_PASSES):
        inverse = np.linalg.inv(zeros + np.diag(1 / weight))
        by_others = inverse @ excess / inverse.diagonal()
        unknown = np.maximum(1 / inverse.diagonal() - 1 / weight, 0)
        risen, own = np.maximum(by_others, 0), usual + _scatter(by_others, unknown + usual)
        spread, tail = unknown + own, TUNING.student_tail  # Storms make the weather heavy-tailed.
        slack = chance * (1 + risen**2 / spread / tail) ** (-(tail + 1) / 2)
        slack /= slack + flowing * np.sqrt(math.tau * spread)
        # This gives `slack` times the full gain.
        weight = np.maximum(slack / (own + (1 - slack) * unknown), 1e-3)

    # Tags rise unequally, by about as much as they rise together.
    together = own - shares**2 @ (tag_noise / counts) + (1 - slack) * (risen**2 + unknown)
    unequal = shares**2 @ tag_noise + TUNING.unequal_rise**2 * together
    of_mean = weight @ shares
    return _Weights(
        (weight * expected_m) @ shares / (of_mean + 1e-12), of_mean, 1 / unequal @ shares
    )


def _scatter(residuals: Floats, expected: Floats) -> float:
    """The variance by which the troughs differ more than the weather and their noise explain.

    Fish, waves and lasting currents can do that. A median ignores the few troughs of one storm.
    """
    beyond = residuals**2 / _MEDIAN_CHI_SQUARED - expected
    return max(float(np.median(np.append(beyond, np.zeros(TUNING.steady_troughs)))), 0.0)


def _troughs(times: Floats, rises: Floats) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """The moments that are the deepest within `trough_s`, and which moments are around each."""
    around = np.abs(times[:, None] - times) <= TUNING.trough_s
    deepest = np.where(around, rises, np.inf).argmin(axis=1) if len(times) else []
    troughs = np.flatnonzero(deepest == np.arange(len(times)))
    return troughs, around[troughs]


def _unfinished_m(times: Floats, rises: Floats, troughs: NDArray[np.intp]) -> Floats:
    """About how much further the tags would sink, for a trough at either end of the record.

    It is as far as they sank on the way to it. Tags that have stopped sinking are at slack water.
    """
    at, step = times[troughs], TUNING.sinking_s
    ends = (times[-1] - at < step / 2, at - step), (at - times[0] < step / 2, at + step)
    sunk = [is_end * (np.interp(inner, times, rises) - rises[troughs]) for is_end, inner in ends]
    return np.asarray(np.maximum(*sunk))
