"""Methods and functions of the `fit` estimator that only earlier releases used."""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.causes import Cause
from edge.estimators.fit.correction import UpdateResult
from edge.estimators.fit.diagnosis import Diagnosis, Verdict
from edge.estimators.fit.estimator import FitEstimator
from edge.estimators.fit.faults import Faults
from edge.estimators.fit.installation_prior import InstallationPrior
from edge.estimators.fit.learning import Learning
from edge.estimators.fit.measurements import Measurement
from edge.estimators.fit.response import Response
from edge.estimators.fit.tracker import Measurements, Tracker
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.unknowns import Belief, Unknowns
from hw.readings import Notice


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


class _CorrectionFields(NamedTuple):
    belief: Belief
    response: Response
    score: float
    misfit: float
    surprised: bool
    doubted: tuple[Measurement, ...]
    fits: bool = True


class Correction(UpdateResult):
    """An `UpdateResult` that is built with the fields' old names."""

    __signature__ = inspect.signature(_CorrectionFields)

    def __new__(cls, *fields: Any, **named: Any) -> "Correction":
        return tuple.__new__(cls, _CorrectionFields(*fields, **named))


def update(
    self: Tracker,
    measurements: Measurements,
    lately: Callable[[], Measurements],
    trusted: Callable[[Measurements], Measurements],
    *,
    sound: bool,
    looking: bool,
    gated: bool,
) -> tuple[tuple[Measurement, ...], bool]:
    """Returns the outliers, and whether the gate failed."""
    known: Measurements = []
    if looking or self.used_at is None:
        known = trusted(lately()) if sound else []
        self.consult_library(known, directed=any(k.fixes_direction for k in known))
    followed = self.follow(measurements, lately, trusted, intact=sound, gated=gated)
    if known and self.match:
        self.try_other_direction(known)
    return followed.outliers, followed.gate_failed


def choose(
    self: Diagnosis,
    standing: Cause,
    prior: Belief,
    latest: Response,
    measurements: list[Measurement],
    *,
    working: bool,
    open_minded: Callable[[Belief], Belief],
) -> Verdict | None:
    return self.diagnose(
        standing, prior, latest, measurements, working=working, inflate=open_minded
    )


def persistent(
    self: Faults, heard: Sequence[Measurement], doubted: Sequence[Measurement]
) -> list[int]:
    return self.count_outliers(heard, doubted)


def review(
    self: Faults,
    time: float,
    belief: Belief,
    moved_m: Floats,
    heard: Sequence[Measurement],
    doubted: Sequence[Measurement],
) -> list[Notice]:
    return self.update(time, belief, moved_m, heard, doubted)


def applied(self: Learning, belief: Belief, *, open_minded: bool = False) -> Belief:
    return self.installed_in(belief, inflated=open_minded)


def never_cleaner_than_new(self: InstallationPrior, belief: Belief, information: Floats) -> Floats:
    """The mean, given that a net is either clean or has a deeper wake, and never a shallower.

    Unless a meter shows it, the drag is raised only as far as the readings ask for a wake.
    """
    (mean, covariance), wake, drag = belief, self._wake, self._wake + 1
    if information[drag, drag]:
        return mean
    sd, follows = math.sqrt(covariance[wake, wake]), covariance[wake] / covariance[wake, wake]
    z = max(mean[wake] / sd, -6.0)
    density, above = math.exp(-z * z / 2), 1 + math.erf(z / math.sqrt(2))
    clean = density * math.hypot(TUNING.fouling_sd, TUNING.wake_sd) / sd
    expected = sd * (z * above + math.sqrt(2 / math.pi) * density) / (above + clean)
    result = mean + follows * (expected - mean[wake])
    result[drag] = mean[drag] - follows[drag] * min(mean[wake], 0)
    return np.asarray(result)
