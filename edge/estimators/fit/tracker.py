"""Follows the net from one update to the next, and finds it afresh when it has been lost."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.correction import Correction, Corrector, gate
from edge.estimators.fit.diagnosis import LEAP
from edge.estimators.fit.library import Match
from edge.estimators.fit.measurements import Measurement, Setting, stacked
from edge.estimators.fit.prior import Prior
from edge.estimators.fit.response import ForwardModel
from edge.estimators.fit.unknowns import Belief
from edge.net.structure import NoConvergence

# Where readings are rougher than expected, all variances grow by up to this factor.
MAX_NOISE = 30.0
# Moments a minute apart share their errors. One may change the netting's weight by this part.
MOMENT_WORTH, NETTING_STEP = 0.3, 0.25

Measurements = list[Measurement]


class Tracker:
    """`response` is the net's at the mean of `belief`."""

    def __init__(
        self, setting: Setting, prior: Prior, responder: ForwardModel, corrector: Corrector
    ) -> None:
        self._unknowns, self._library = setting.unknowns, setting.library
        self._prior, self._model, self._corrector = prior, responder, corrector
        self.belief = prior.first()
        self.response = responder.at(self.belief.mean, setting.net.still)
        self.match: Match | None = None  # while no sensor shows the direction by itself
        self.noise = 1.0
        self.heard_at = math.nan

    @property
    def push(self) -> Floats:
        """(2,) on the mean over depth."""
        return np.asarray(self._unknowns.pushes(self.response.values).mean(axis=0))

    @property
    def direction_known(self) -> bool:
        return not self.match or self.match.slack or self._library.fixes_direction(self.match)

    def afresh(self) -> Belief:
        """The belief with all but a guess at the current forgotten."""
        return self._prior.afresh(self.belief, self.push)

    def move_to(self, belief: Belief, *, cold: bool = False) -> None:
        """Takes up another belief. Its shape is solved from scratch if `cold`."""
        values, last = self._unknowns.possible(belief.mean), self.response
        near = None if cold else self._model.near(last, values - last.values)
        self.response = near or self._model.at(values, None if cold else last.shape)
        self.belief = Belief(values, belief.covariance)

    def fits(self, moment: Measurements) -> bool:
        """Whether some current, judged afresh, explains them well."""
        innovation, spread, _ = self._innovation(self.afresh(), moment)
        return bool(innovation @ np.linalg.solve(spread, innovation) < gate(len(innovation)) / 2)

    def weigh_netting(self, moment: Measurements) -> None:
        """Learns the netting's own weight, which shows once the centre weight has gone.

        Each moment is judged afresh. Left to the filter, the weight would drift with the eddies.
        """
        fresh, netting = self.afresh(), self._unknowns.netting
        fresh.covariance[netting] = fresh.covariance[:, netting] = 0
        innovation, spread, jacobian = self._innovation(fresh, moment)
        weights = MOMENT_WORTH * np.linalg.solve(spread, jacobian[:, netting])
        (mean, covariance), information = self.belief, weights @ jacobian[:, netting]
        gain = covariance[netting] / (1 + information * covariance[netting, netting])
        most = NETTING_STEP * (1 + mean[netting]) / gain[netting]
        mean = mean + gain * np.clip(weights @ innovation, -most, most)
        self.move_to(Belief(mean, covariance - information * np.outer(gain, covariance[netting])))

    def _innovation(self, fresh: Belief, moment: Measurements) -> tuple[Floats, Floats, Floats]:
        """With its covariance, and the Jacobian."""
        residual, jacobian, variance = stacked([one.rows(self.response) for one in moment])
        innovation = residual + jacobian @ (self.response.values - fresh.mean)
        return innovation, jacobian @ fresh.covariance @ jacobian.T + np.diag(variance), jacobian

    def update(
        self,
        measurements: Measurements,
        lately: Callable[[], Measurements],
        trusted: Callable[[Measurements], Measurements],
        *,
        sound: bool,
        looking: bool,
        gated: bool,
    ) -> tuple[tuple[Measurement, ...], bool]:
        """Returns those that were discounted, and whether following on was a surprise.

        The library is of use only for a `sound` net. It is consulted on the readings of `lately`
        when `looking`, and for a fresh start if following on does not fit.
        """
        first, lost = math.isnan(self.heard_at), False
        if looking or first:
            known = trusted(lately())
            directed = any(one.fixes_direction for one in known)
            self.match = match = self._look_up(known) if known and sound and not directed else None
            lost = bool(match and not match.slack and self._library.rules_out(match, self.push))
        found = None
        if not (first and sound):
            with suppress(NoConvergence):
                found = self._corrector.correct(
                    self.belief, self.response, measurements, self.noise, gated=gated
                )
        surprised = bool(found and found.surprised)
        if not found or (sound and (surprised or lost)):
            moment = lately() if self.match else measurements
            if known := trusted(moment):
                with suppress(NoConvergence):
                    found = self._restart(found, moment, known, gated=gated)
        if not found:
            raise NoConvergence("No shape fits the sensors that are trusted.")
        self.belief, self.response = found.belief, found.response
        self.noise = min(max(self.noise * (1.03 if found.misfit > 1.5 else 0.99), 1), MAX_NOISE)
        return found.doubted, surprised

    def _restart(
        self, found: Correction | None, moment: Measurements, known: Measurements, *, gated: bool
    ) -> Correction:
        """The better of `found` and a start from the library."""
        unknowns, correct = self._unknowns, self._corrector.correct
        fresh = self._prior.afresh(self.belief, (self.match or self._look_up(known)).push)
        start = self._model.at(unknowns.possible(fresh.mean), None)
        other = correct(fresh, start, moment, self.noise, gated=gated)
        if not (found and self.match):
            return found if found and found.score < other.score + LEAP else other
        # The moment has more readings than `found` had, so its rival is judged on those too.
        afresh = self._prior.afresh(self.belief, unknowns.pushes(found.belief.mean).mean(axis=0))
        rival = correct(afresh, found.response, moment, self.noise, gated=gated)
        leap = rival.score > other.score + 2 or (found.surprised and not other.surprised)
        return other if leap else found

    def _look_up(self, measurements: Measurements) -> Match:
        factor = self._unknowns.drag_factor(self.belief.mean)
        misfits = np.zeros(self._library.velocities.shape[:2])
        for one in measurements:
            misfits += one.misfits(factor)
        return self._library.match(misfits)
