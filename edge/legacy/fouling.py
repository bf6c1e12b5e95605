"""Learns the wake, and with it the likely fouling, from single moments that are judged afresh.

Left to the filter, the wake would also be learnt from how fast the net moves, and so would drift on
any site whose current is calmer or rougher than the prior expects. A moment by itself shows only
what is real: a deeper wake slackens the net's far side.
"""

import math

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.correction import UpdateResult
from edge.estimators.fit.measurements import Measurement, stacked
from edge.estimators.fit.prior import Prior
from edge.estimators.fit.unknowns import Belief, Unknowns

EVERY_S = 60.0
# Moments closer than this share their eddies and their model errors, and count as one.
INDEPENDENT_S = 900.0


class Fouling:
    """The drag factor follows the wake, because the prior ties the two together."""

    def __init__(self, unknowns: Unknowns, prior: Prior) -> None:
        self._unknowns, self._prior = unknowns, prior
        self._looked_at = -math.inf
        # How the unknowns would change, for a unit more of wake, to fit the same readings.
        self._trade = np.eye(unknowns.count)[unknowns.wake]

    def look(
        self, time: float, found: UpdateResult, heard: list[Measurement], *, learn: bool
    ) -> Belief:
        """The corrected belief, with what this moment adds to it if one is due."""
        belief, unknowns, wake = found.belief, self._unknowns, self._unknowns.wake
        if time - self._looked_at < EVERY_S or not heard:
            return belief
        self._looked_at = time
        residual, jacobian, variance = stacked([one.rows(found.response) for one in heard])
        fresh = self._prior.reset_current(belief, unknowns.pushes(belief.mean).mean(axis=0))
        fresh.covariance[unknowns.fouling] = fresh.covariance[:, unknowns.fouling] = 0
        across = fresh.covariance @ jacobian.T
        weights = np.linalg.solve(jacobian @ across + np.diag(variance), jacobian[:, wake])
        self._trade = -across @ weights
        self._trade[wake] = 1
        if not learn:
            return belief

        innovation = residual + jacobian @ (belief.mean - fresh.mean)
        weights *= EVERY_S / INDEPENDENT_S
        information, linked = weights @ jacobian[:, wake], belief.covariance[wake]
        gain = linked / (1 + information * linked[wake])
        # A net is never cleaner than new, so what looks like a shallower wake is put down to shear.
        pull = max(weights @ innovation, -max(belief.mean[wake], 0) / gain[wake])
        mean = unknowns.possible(belief.mean + gain * pull)
        return Belief(mean, belief.covariance - information * gain[:, None] * linked)

    def shaping_covariance(self, belief: Belief) -> Floats:
        """That of the unknowns that shape the net, as if the filter had allowed for the wake's."""
        shaping, wake = self._unknowns.shaping, self._unknowns.wake
        covariance, trade = belief.covariance[:shaping, :shaping].copy(), self._trade[:shaping]
        covariance[wake] = covariance[:, wake] = 0
        return np.asarray(covariance + belief.covariance[wake, wake] * trade[:, None] * trade)
