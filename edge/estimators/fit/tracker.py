"""Follows the net from one update to the next, and finds it again when it has been lost.

The belief is the Kalman filter's mean and covariance. It holds the current as a push, which is the
drag factor times U |U|. A response is the net solved for one state, with its derivatives. The gate
is the chi-squared test of an innovation. The library holds shapes that were solved in advance.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.correction import Corrector, UpdateResult, gate
from edge.estimators.fit.library import Match
from edge.estimators.fit.measurements import Measurement, Setting, stacked
from edge.estimators.fit.prior import Prior
from edge.estimators.fit.response import ForwardModel
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.unknowns import Belief
from edge.net.structure import NoConvergence, Shape

Measurements = list[Measurement]


class Followed(NamedTuple):
    """How one update went."""

    outliers: tuple[Measurement, ...]  # those that were given almost no weight
    gate_failed: bool  # whether the readings were improbable, and not for one stray reading
    stray: Measurement | None = None  # an outlier that its sensor has yet to repeat


class Tracker:
    """`response` is the net's shape at the mean of `belief`."""

    def __init__(
        self, setting: Setting, prior: Prior, responder: ForwardModel, corrector: Corrector
    ) -> None:
        self._unknowns, self._library = setting.unknowns, setting.library
        self._prior, self._model, self._corrector = prior, responder, corrector
        self.belief = prior.first()
        self.response = responder.at(self.belief.mean, setting.net.still)
        self.match: Match | None = None  # while no sensor shows the direction by itself
        self.noise = 1.0  # a factor on every reading's variance
        self.used_at: float | None = None  # when a reading was last used
        self._suspects: set[str] = set()  # the sensors whose last reading failed the gate
        self._rival_shape: Shape | None = None  # the last one, from which the next is solved
        self._changes = np.ones(2) * 1e-12  # the current's squared changes, and those predicted
        layers = len(self._unknowns.depths)
        self._to_mean = np.tile(np.eye(2), layers) / layers

    @property
    def push(self) -> Floats:
        """(2,) on the mean over depth."""
        return np.asarray(self._unknowns.pushes(self.response.values).mean(axis=0))

    @property
    def direction_known(self) -> bool:
        return not self.match or self.match.slack or self._library.fixes_direction(self.match)

    @property
    def change_rate(self) -> float:
        """The variance of the current's recent changes, over what the process noise allows."""
        return min(max(float(self._changes[0] / self._changes[1]), TUNING.least_change_rate), 1.0)

    def reset_current(self) -> Belief:
        """The belief with the current forgotten, but for a first guess at it."""
        return self._prior.reset_current(self.belief, self.push)

    def move_to(self, belief: Belief, *, cold: bool = False) -> None:
        """Takes up another belief. Its shape is solved from scratch if `cold`."""
        values, last = self._unknowns.possible(belief.mean), self.response
        near = None if cold else self._model.near(last, values - last.values)
        self.response = near or self._model.at(values, None if cold else last.shape)
        self.belief = Belief(values, belief.covariance)

    def fits(self, moment: Measurements) -> bool:
        """Whether some current explains these readings well, whatever the current was before."""
        innovation, spread, _ = self._innovation(self.reset_current(), moment)
        return bool(innovation @ np.linalg.solve(spread, innovation) < gate(len(innovation)) / 2)

    def weigh_netting(self, moment: Measurements) -> None:
        """Learns the netting's own weight, which shows once the centre weight is off it.

        Each moment has a current of its own. In the filter, the weight would drift with the eddies.
        """
        reset, netting = self.reset_current(), self._unknowns.netting
        reset.covariance[netting] = reset.covariance[:, netting] = 0
        innovation, spread, jacobian = self._innovation(reset, moment)
        weights = TUNING.netting_moment_worth * np.linalg.solve(spread, jacobian[:, netting])
        (mean, covariance), information = self.belief, weights @ jacobian[:, netting]
        gain = covariance[netting] / (1 + information * covariance[netting, netting])
        most = TUNING.netting_step * (1 + mean[netting]) / gain[netting]
        mean = mean + gain * np.clip(weights @ innovation, -most, most)
        covariance = covariance - information * np.outer(gain, covariance[netting])
        # The slope is steepest for light netting, so an early estimate would be too sure of itself.
        covariance[netting, netting] += (TUNING.netting_drift * (1 + mean[netting])) ** 2
        self.move_to(Belief(mean, covariance))

    def consult_library(self, known: Measurements, *, directed: bool) -> None:
        """Sets `match` from the `known` readings, unless some sensor shows the direction itself."""
        self.match = self._look_up(known) if known and not directed else None

    def try_other_direction(self, mean: Measurements) -> None:
        """Depth tags fit several directions, and the filter stays with the one that it began in.

        So the current is turned to the library's best rival, and both are scored on a long `mean`
        of the readings. If the rival wins, the filter goes on from there.
        """
        if (angle := self._library.turn_to_rival(self._look_up(mean), self.push)) is None:
            return
        score, turned = self._corrector.score, self._prior.turned(self.belief, angle)
        reset = self._prior.reset_current(turned, self._unknowns.pushes(turned.mean).mean(axis=0))
        with suppress(NoConvergence):
            staying = score(self.reset_current(), self.response, mean, self.noise)
            there = self._model.at(turned.mean, self._rival_shape)
            self._rival_shape = there.shape
            if score(reset, there, mean, self.noise) + TUNING.turn_penalty < staying:
                self.belief, self.response = turned, there

    def follow(
        self,
        measurements: Measurements,
        everyone: Callable[[], Measurements],
        trusted: Callable[[Measurements], Measurements],
        *,
        intact: bool,
        gated: bool,
        outvoted: bool = True,
        spaced: bool = True,
    ) -> Followed:
        """Updates the belief. Raises `NoConvergence`.

        An `intact` net is also sought from the library, if the gate fails.
        That uses the latest readings of `everyone`, so no one sensor can decide it.
        One reading that fails the gate is left out, provided that it can be `outvoted`.
        The `change_rate` is learnt only from readings that are `spaced` well apart in time.
        """
        found, prior = None, self.belief
        if self.used_at is not None or not intact:
            with suppress(NoConvergence):
                found = self._correct(measurements, gated=gated)
        if found and gated and outvoted and (stray := self._stray(found, measurements)):
            if others := [one for one in measurements if one is not stray]:
                self._accept(self._correct(others, gated=gated), prior, spaced=spaced)
            return Followed((stray,), False, stray)
        gate_failed = bool(found and found.gate_failed)
        if not found or (intact and gate_failed):
            moment = everyone()
            if known := trusted(moment):
                with suppress(NoConvergence):
                    found = self._restart(found, moment, known, gated=gated)
        if not found:
            raise NoConvergence("No shape fits the sensors that are trusted.")
        self._accept(found, prior, spaced=spaced)
        names = {one.name for one in found.outliers}
        return Followed(tuple(one for one in measurements if one.name in names), gate_failed)

    def _correct(self, measurements: Measurements, *, gated: bool) -> UpdateResult:
        belief, response = self.belief, self.response
        return self._corrector.correct(belief, response, measurements, self.noise, gated=gated)

    def _stray(self, found: UpdateResult, measurements: Measurements) -> Measurement | None:
        """The one reading that failed the gate, unless its sensor's last reading did too."""
        on_net = [one for one in measurements if one.on_net]
        failed = (found.outliers or on_net) if found.gate_failed else ()
        repeated = any(one.name in self._suspects for one in failed)
        self._suspects -= {one.name for one in measurements}
        self._suspects |= {one.name for one in failed}
        return failed[0] if len(failed) == 1 and failed[0].on_net and not repeated else None

    def _accept(self, found: UpdateResult, prior: Belief, *, spaced: bool) -> None:
        self.belief, self.response = found.belief, found.response
        factor = TUNING.noise_up if found.misfit > TUNING.noisy_misfit else TUNING.noise_down
        self.noise = min(max(self.noise * factor, 1), TUNING.most_noise)
        if self.used_at is not None and spaced:
            # The mean push's change, and its variance as the filter predicted it.
            push, to_mean = self._unknowns.push, self._to_mean
            change = to_mean @ (found.belief.mean - prior.mean)[push]
            gained = prior.covariance[push, push] - found.belief.covariance[push, push]
            predicted = float(((to_mean @ gained) * to_mean).sum())
            predicted = max(predicted, 1e-12)
            self._changes *= 1 - 1 / TUNING.change_rate_updates
            # A leap counts as a change of three sds.
            self._changes += np.array([min(change @ change, 9 * predicted), predicted])

    def _innovation(self, reset: Belief, moment: Measurements) -> tuple[Floats, Floats, Floats]:
        """With its covariance, and the Jacobian."""
        residual, jacobian, variance = stacked([one.rows(self.response) for one in moment])
        innovation = residual + jacobian @ (self.response.values - reset.mean)
        return innovation, jacobian @ reset.covariance @ jacobian.T + np.diag(variance), jacobian

    def _restart(
        self, found: UpdateResult | None, moment: Measurements, known: Measurements, *, gated: bool
    ) -> UpdateResult:
        """The better of `found` and a start from the library. Both are scored on `moment`."""
        unknowns, correct = self._unknowns, self._corrector.correct
        reset = self._prior.reset_current(self.belief, (self.match or self._look_up(known)).push)
        start = self._model.at(unknowns.possible(reset.mean), None)
        other = correct(reset, start, moment, self.noise, gated=gated)
        if not found:
            return other
        if not self.match:
            staying = self._correct(moment, gated=gated)
            return found if staying.score < other.score + TUNING.leap_penalty else other
        # Depth tags may have been fitted in the wrong direction, so both get a free current.
        push = unknowns.pushes(found.belief.mean).mean(axis=0)
        reset = self._prior.reset_current(self.belief, push)
        staying = correct(reset, found.response, moment, self.noise, gated=gated)
        better = staying.score > other.score + TUNING.turn_penalty
        return other if better or (found.gate_failed and not other.gate_failed) else found

    def _look_up(self, measurements: Measurements) -> Match:
        factor = self._unknowns.drag_factor(self.belief.mean)
        misfits = np.zeros(self._library.velocities.shape[:2])
        for one in measurements:
            misfits += one.misfits(factor)
        return self._library.match(misfits)
