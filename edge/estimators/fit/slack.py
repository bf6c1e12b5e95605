"""Gives depth tags their zero, from the moments of slack water.

Tags that all read shallow look like a steady current, and no single moment can tell the two
apart. But a tide turns every six hours, and a weak current hardly lifts a net. So the moment at
which the tags hang deepest in each half tide is probably still water. It becomes a measurement
that the tags have not risen, weighted by how probable that is.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from edge.arrays import Floats
from edge.estimators.fit.adjustment import Reduced, WeightedRows
from edge.estimators.fit.measurements import LocatorMeasurement, Setting
from edge.estimators.fit.moments import CalibrationMoment
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.unknowns import Belief


def tag_depths(setting: Setting, moment: CalibrationMoment) -> Floats:
    """(locators,) NaN for a silent one. All are NaN if any sensor on the net gave a position."""
    depths = np.full(len(setting.site.locators), np.nan)
    if not any(one.on_net and one.fixes_direction for one in moment.measurements):
        for one in moment.measurements:
            if isinstance(one, LocatorMeasurement):
                depths[one.locator] = one.sounding.values[-1]
    return depths


def weak_rise(setting: Setting) -> Floats:
    """(locators,) how each one rises in a weak current from any side, for a mean of 1."""
    library, count = setting.library, len(setting.site.locators)
    weak = max(int(np.searchsorted(-library.volume_fractions, -0.95)), 1)
    depths = library.points[[0, min(weak, len(library.speeds) - 1)], :, :count, 2].mean(axis=1)
    rise = depths[0] - depths[1]
    return np.asarray(rise / (np.abs(rise).sum() / max(count, 1) + 1e-9))


def most_sinking_m(setting: Setting, depths: Floats) -> float:
    """How far below still water some current can put the mean of the tags that have `depths`.

    A tag on the downstream side of the cone sinks, so its deepest reading is not slack water.
    """
    if not (heard := np.flatnonzero(np.isfinite(depths))).size:
        return 0.0
    mean = setting.library.points[:, :, heard, 2].mean(axis=2)
    return float(mean.max() - mean[0].mean())


def deepest_moments(setting: Setting, moments: Sequence[CalibrationMoment]) -> list[int]:
    """The likeliest slack water of each half tide, before anything is known of the tags."""
    depths = np.array([tag_depths(setting, one) for one in moments])
    known = np.isfinite(depths)
    usual = np.where(known, depths, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    total = np.where(known, usual - depths, 0).sum(axis=1)
    rises = np.where(known.any(axis=1), total / np.maximum(known.sum(axis=1), 1), np.inf)
    spans = _half_tides(np.array([one.time for one in moments]))
    return [int(span[rises[span].argmin()]) for span in spans if rises[span].min() < np.inf]


def slack_rows(
    setting: Setting,
    still: WeightedRows,
    times: Floats,
    sinking: Floats,
    installation: Belief,
    reduced: Reduced,
) -> WeightedRows:
    """Rows which say that the tags hang as in still water at the deepest moments.

    `still` has that row for every tag in every moment. `times` and `sinking` are by moment, and
    `installation` and `reduced` are what the other evidence gives.
    """
    moment, owner, counts = np.unique(still.moment, return_inverse=True, return_counts=True)
    to_mean = (owner == np.arange(len(moment))[:, None]) / counts[:, None]
    slopes, by_air, target, fading = (to_mean @ part for part in still[:4])
    size_m, noise = setting.net.truss.size, setting.site.filter.depth_sd_m**2
    risen = target + TUNING.slack_rise * size_m
    mean, covariance = installation
    rises = slopes @ mean + by_air * reduced.shifts(mean)[moment] - risen
    total = slopes + by_air[:, None] * reduced.air_slopes[moment]
    spread = total @ covariance @ total.T
    spread += reduced.air_covariance[np.ix_(moment, moment)] * by_air * by_air[:, None]
    of_mean, of_each = _weights(times[moment], rises, spread, noise, counts, sinking[moment], size_m)
    means = WeightedRows(slopes, by_air, risen, fading * of_mean, moment)
    differences = WeightedRows(
        still.slopes - slopes[owner],
        still.by_air - by_air[owner],
        still.target - target[owner],
        (fading * of_each)[owner],
        still.moment,
    )
    return means.joined(differences)


def _weights(
    times: Floats,
    rises: Floats,
    covariance: Floats,
    tag_noise: float,
    counts: NDArray[np.intp],
    sinking: Floats,
    size_m: float,
) -> Floats:
    """(2, moments) inverse variances: that the mean rise is zero, and that each tag's is the mean.

    `rises` are the tags' mean rises in m, by all other evidence. Their `covariance` is that of the
    tags' offsets and the air's pressure. `tag_noise` is the variance of one tag's reading.
    Each half tide is weighed in turn, as in probabilistic data association.
    """
    weights, covariance, rises = np.zeros((2, len(times))), covariance.copy(), rises.copy()
    noise, at_slack = tag_noise / counts, (TUNING.slack_rise_sd * size_m) ** 2
    for span in _half_tides(times):
        # The moments that are as deep as the deepest, within their noise, are averaged.
        above = (rises[span] - rises[span].min()) ** 2 / noise[span]
        shares = np.exp(-above / 2 / TUNING.slack_noise_sds**2)
        shares /= shares.sum()
        linked = shares @ covariance[span]
        rise, unknown = float(shares @ rises[span]), float(linked[span] @ shares)
        own = shares**2 @ noise[span] + at_slack + shares @ sinking[span] ** 2
        covered = min(np.ptp(times[span]) / TUNING.flowing_s, 1.0)
        chance = TUNING.slack_share + (TUNING.slack_chance - TUNING.slack_share) * covered
        spread = unknown + own
        slack = chance * math.exp(-(max(rise, 0) ** 2) / spread / 2) / math.sqrt(math.tau * spread)
        slack /= slack + (1 - chance) / (TUNING.flowing_rise * size_m)
        weight = slack / (own + (1 - slack) * unknown)  # It gives `slack` times the full gain.
        # Tags rise unequally, by a part of whatever mean rise is left.
        left = at_slack + shares @ sinking[span] ** 2 + (1 - slack) * (max(rise, 0) ** 2 + unknown)
        unequal = shares @ shares * tag_noise + TUNING.unequal_rise**2 * left
        weights[:, span] = weight * shares, shares / unequal
        gain = linked * weight / (1 + weight * unknown)
        rises -= gain * rise
        covariance -= np.outer(gain, linked)
    return weights


def _half_tides(times: Floats) -> Iterator[NDArray[np.intp]]:
    """The moments of each span, oldest first. The last span ends at the last moment."""
    back = (times.max() - times) // TUNING.slack_span_s
    return (np.flatnonzero(back == one) for one in np.unique(back)[::-1])
