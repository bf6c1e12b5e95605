"""Methods and functions of the `fit` estimator that only earlier releases used."""

import numpy as np

from edge.estimators.fit.estimator import FitEstimator
from edge.estimators.fit.response import Response
from edge.estimators.fit.unknowns import Belief, Unknowns


def doubt_ties(self: FitEstimator, sd_m: float) -> None:
    """Allows for locators that are tied about this far from where the site file says."""
    self.learning.calibrator.doubt_knots(sd_m)
    self._install()


def ties(self: FitEstimator) -> Belief:
    """The offsets of the locators from their rest positions, north, east and down for each."""
    belief = self._tracker.belief
    still = belief.mean.copy()
    still[: self._unknowns.shaping] = 0
    return tie_offsets(self._unknowns, belief, self._model.at(still, self.net.still))


def tie_offsets(unknowns: Unknowns, belief: Belief, still: Response) -> Belief:
    """Of the locators from their rest positions, north, east and down for each."""
    slopes = np.zeros((len(still.knot_moves), 3, unknowns.count))
    for index, moves in enumerate(still.knot_moves):
        slopes[index][:, unknowns.knot(index)] = moves[:3].T
        slopes[index][:, unknowns.girth] = moves[3]
        slopes[index][:, unknowns.tie(index)] = np.eye(3)
    rows = slopes.reshape(-1, unknowns.count)
    offsets = still.knot_offsets.ravel() + belief.mean[unknowns.ties]
    return Belief(offsets, rows @ belief.covariance @ rows.T)
