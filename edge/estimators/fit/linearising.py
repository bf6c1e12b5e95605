"""Turns one moment into linear rows on the installation, with its own current eliminated."""

import math
from dataclasses import dataclass, field

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.correction import Corrector
from edge.estimators.fit.measurements import Setting, stacked
from edge.estimators.fit.moments import CalibrationMoment
from edge.estimators.fit.prior import Prior
from edge.estimators.fit.response import ForwardModel, Response
from edge.estimators.fit.slack import TagReadings, weak_rise
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.unknowns import Belief
from edge.net.structure import Shape


@dataclass
class LinearMoment:
    """A moment's whitened rows: `slopes @ installation` should be `target`, with an sd of 1."""

    moment: CalibrationMoment
    tags: TagReadings
    values: Floats  # of all the unknowns, at which it was linearised
    shape: Shape | None
    air_m: float  # the air's shift then, as last estimated
    slopes: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    target: Floats = field(default_factory=lambda: np.zeros(0))
    # The readings' slopes by the installation, in sds of their noise:
    sensitivity: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    roughness: Floats = field(default_factory=lambda: np.ones(3))  # that it was whitened with
    # For each factor of the roughness, the squares that it explains and their degrees of freedom:
    variations: Floats = field(default_factory=lambda: np.zeros((2, 3)))


class Lineariser:
    def __init__(
        self, setting: Setting, prior: Prior, model: ForwardModel, corrector: Corrector
    ) -> None:
        self._setting, self._prior, self._model, self._corrector = setting, prior, model, corrector
        self._weak_rise = TUNING.weak_rise_sd * setting.net.truss.size * weak_rise(setting)

    def linearise(
        self, one: LinearMoment, installation: Belief, usual: Floats, near: Response | None
    ) -> None:
        """Fits its current, unless `near` already has. Raises `NoConvergence`.

        `usual` is the covariance of the net's fouling and weights before any reading.
        """
        unknowns, measurements = self._setting.unknowns, one.moment.measurements
        part = unknowns.installation
        values, covariance = np.zeros(unknowns.count), np.zeros((unknowns.count,) * 2)
        values[part], covariance[part, part] = installation
        push = unknowns.pushes(one.values).mean(axis=0)
        reset = self._prior.reset_current(Belief(values, covariance), push)
        values = (near.values if near else one.values).copy()
        values[part], values[unknowns.ties] = installation.mean, 0
        if near:
            response = self._model.at(self._without_shear(values), near.shape)
        else:
            # Its current was uniform already, and mostly it still fits.
            start = self._model.at(unknowns.possible(values), one.shape)
            fitted = self._corrector.refit(reset, start, measurements)
            uniform = self._without_shear(fitted)
            stepped = self._model.near(start, uniform - start.values, TUNING.depths_reach)
            response = stepped or self._model.at(uniform, start.shape)
        parts = [each.rows(response) for each in measurements]
        residual, jacobian, variance = stacked(parts)
        mean, own = reset
        own[part] = own[:, part] = mean[part] = 0
        innovation = residual + jacobian @ (response.values - mean)
        spread = jacobian @ own @ jacobian.T + np.diag(variance)
        if np.isfinite(one.tags.depths).any():
            # Near slack water a depth has no slope by the current, which would seem to be known.
            rises = [0.0 if k.locator is None else self._weak_rise[k.locator] for k in measurements]
            rise = np.repeat(rises, [len(each.residual) for each in parts])
            spread += np.outer(rise, rise)
        if one.moment.before_cleaning:
            changed = unknowns.changed_by_crew
            within, slopes = unknowns.within_installation(changed), jacobian[:, changed]
            innovation -= slopes @ response.values[changed]
            spread += 4 * slopes @ usual[within, within] @ slopes.T
            jacobian[:, changed] = 0
        whiten = np.linalg.inv(np.linalg.cholesky(spread))
        noise_sd = np.sqrt(variance + 4 * self._setting.tie_sd_m**2)
        one.sensitivity, jacobian = jacobian[:, part] / noise_sd[:, None], whiten @ jacobian
        one.values, one.shape = response.values, response.shape
        one.slopes, one.target = jacobian[:, part].copy(), whiten @ innovation
        one.roughness = np.array(self._prior.roughness)
        self._measure_variations(one, jacobian, mean, installation.covariance)

    def _without_shear(self, fitted: Floats) -> Floats:
        """The unknowns with a uniform current of the same strength.

        The fitted shear depends on the readings' noise. Slopes taken there would depend on it too,
        and would bias the lift and the wake.
        """
        unknowns, values = self._setting.unknowns, fitted.copy()
        pushes = unknowns.pushes(values)
        # The deepest layers move the net least, so the sensors show little of them.
        pushes[:] = pushes[: len(pushes) * 2 // 3 + 1].mean(axis=0)
        values[unknowns.lateral] = 0
        return unknowns.possible(values)

    def _measure_variations(
        self, one: LinearMoment, jacobian: Floats, values: Floats, covariance: Floats
    ) -> None:
        """MacKay's estimate of a variance is its part's squares over their degrees of freedom."""
        left = one.target - one.slopes @ one.values[self._setting.unknowns.installation]
        known = np.linalg.inv(np.eye(len(left)) + one.slopes @ covariance @ one.slopes.T)
        left, tail = known @ left, TUNING.student_tail
        left *= math.sqrt(min(1.0, 4 * (tail + len(left)) / (tail + float(left @ left))))
        for index, (part, rough) in enumerate(self._prior.rough_parts(values)):
            spread = jacobian[:, part] @ rough @ jacobian[:, part].T
            squares = one.roughness[index] * left @ spread @ left
            one.variations[:, index] = squares, (known * spread).sum()
