"""Frees the unknowns of one cause, and gives each a first guess from the readings."""

import math
from collections.abc import Sequence

import numpy as np

from edge.estimators.fit.causes import CAUSES, Cause
from edge.estimators.fit.measurements import LocatorMeasurement, Measurement, Setting
from edge.estimators.fit.response import Response
from edge.estimators.fit.unknowns import LEAST_SINKING, Belief, Unknowns


def free_unknowns(
    setting: Setting,
    belief: Belief,
    cause: Cause,
    latest: Response,
    measurements: Sequence[Measurement],
    slip_m: float,
    start: int,
) -> Belief:
    """It alters `belief`. An unknown that is free in `latest` starts from its value there.

    Each prior is as wide as the net allows, so that it hardly affects the fit.
    """
    unknowns, cage, now = setting.unknowns, setting.site.cage, latest.values
    record, mean, diagonal = CAUSES[cause.kind], belief.mean, np.einsum("ii->i", belief.covariance)
    too_deep_m = {
        one.locator: float(one.sounding.fix.position[2] - latest.points[one.locator, 2])
        for one in measurements
        if isinstance(one, LocatorMeasurement)
        and one.locator not in cause.astray
        and one.sounding.fix.sd[2] > 0
    }
    if record.lifts_tube:
        risen_m = max(-min(too_deep_m.values(), default=0.0), 0.0)
        mean[unknowns.tube] = max(now[unknowns.tube] or min(risen_m, cage.wall_depth_m / 2), slip_m)
        diagonal[unknowns.tube] = (cage.wall_depth_m / 3) ** 2
        mean[unknowns.slack] = now[unknowns.slack] if record.slack is None else record.slack
        diagonal[unknowns.slack] = 0.1**2
    if record.cone_starts:
        guess_m = record.cone_starts[start] * _most_cone_lift_m(setting, latest, too_deep_m)
        mean[unknowns.cone] = now[unknowns.cone] or max(guess_m - mean[unknowns.tube], slip_m)
        diagonal[unknowns.cone] = (cage.depth_m / 4) ** 2
    if record.loses_weight:
        mean[unknowns.weight], diagonal[unknowns.weight] = -1.0, 0.002**2
    if record.unloads_cone and not (now[unknowns.weight] or now[unknowns.cone]):
        mean[:] = with_sinking_netting(unknowns, belief).mean
    if record.drops_foot:
        side = latest.points[max(too_deep_m, key=too_deep_m.__getitem__, default=0), :2]
        guess = side / (np.hypot(*side) + 1e-9) * 2 * slip_m + 1e-3
        mean[unknowns.drop] = now[unknowns.drop] if now[unknowns.drop].any() else guess
        diagonal[unknowns.drop] = (cage.wall_depth_m / 4) ** 2
    loose = range(len(setting.site.locators)) if record.frees_sensors else cause.astray
    for tie in map(unknowns.tie, loose):
        mean[tie] = now[tie]
    return loosen_sensors(setting, belief, loose)


def loosen_sensors(setting: Setting, belief: Belief, locators: Sequence[int]) -> Belief:
    """With almost nothing assumed of where these sensors are."""
    covariance = belief.covariance.copy()
    for tie in map(setting.unknowns.tie, locators):
        covariance[tie] = covariance[:, tie] = 0
        covariance[tie, tie] = (setting.net.truss.size / 4) ** 2 * np.eye(3)
    return Belief(belief.mean, covariance)


def with_sinking_netting(unknowns: Unknowns, belief: Belief) -> Belief:
    """With the netting's weight at its mean, given that it sinks.

    Floating netting would carry an unloaded cone to the surface, and the model has no such shape.
    """
    mean, netting = belief.mean.copy(), unknowns.netting
    sd = math.sqrt(belief.covariance[netting, netting])
    mean[netting] = _mean_above(LEAST_SINKING, mean[netting], sd)
    return Belief(mean, belief.covariance)


def _mean_above(least: float, mean: float, sd: float) -> float:
    """The mean of a normal distribution that is cut off below `least`."""
    z = min((least - mean) / (sd + 1e-9), 5.0)
    above = math.sqrt(2 / math.pi) * math.exp(-z * z / 2) / math.erfc(z / math.sqrt(2))
    return max(mean + sd * above, least)


def _most_cone_lift_m(setting: Setting, latest: Response, too_deep_m: dict[int, float]) -> float:
    """A rising tip turns the cone inside out, so it reaches a sensor from twice its height."""
    cage, locators = setting.site.cage, setting.site.locators
    reached_m = [
        2 * (cage.depth_m - locators[index].rest_depth_m) - by
        for index, by in too_deep_m.items()
        if locators[index].rest_depth_m > cage.wall_depth_m
    ]
    tip_m = setting.net.still.nodes[-1, 2] - latest.shape.nodes[-1, 2]
    return float(min(reached_m, default=0.0) + tip_m)
