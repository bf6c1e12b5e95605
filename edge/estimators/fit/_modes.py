"""The modes of the `fit` estimator. It is always in exactly one of them.

A moment is one measurement from each sensor. The gate is the chi-squared test of an innovation.
"""

from typing import NamedTuple

from edge.estimators.fit.unknowns import Belief


class Tracking(NamedTuple):
    """The usual mode. Every minute, a moment is checked by itself and may be learnt from."""


class NewSensors(NamedTuple):
    """A sensor has been heard for the first time. It may be anywhere, so nothing is gated."""

    since: float


class GateFailed(NamedTuple):
    """Readings were improbable. A diagnosis follows, once there are enough of them."""

    since: float
    belief: Belief  # the filter's, from before that
    belief_time: float


Mode = Tracking | NewSensors | GateFailed
