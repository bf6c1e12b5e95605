"""Turns the filter's mean and covariance (its belief) into an `Estimate`.

"Deviations" are standard deviations. "Slopes" are the derivatives of the results, such as the
volume, by the filter's unknowns. A haul is the crew lifting the sinker tube or the cone.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.causes import CAUSES, HAULS, Cause
from edge.estimators.fit.measurements import Setting
from edge.estimators.fit.prior import Prior
from edge.estimators.fit.response import Response
from edge.estimators.fit.tracker import Tracker
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.uncertainty import (
    Slopes,
    unmodelled,
    widened,
    with_alternatives,
    with_deviations,
)
from edge.estimators.fit.unknowns import Belief
from edge.net.current import Current
from edge.net.structure import Shape
from edge.state import Estimate, Haul
from edge.times import REPORT_S


class EstimateBuilder:
    """`slip_m` is the smallest lift of the tube and the cone, together, that counts as a haul."""

    def __init__(
        self,
        setting: Setting,
        prior: Prior,
        tracker: Tracker,
        describe: Callable[[Shape, Current, Floats], Estimate],
        slip_m: float,
    ) -> None:
        self._setting, self._prior, self._tracker = setting, prior, tracker
        self._describe, self._slip_m = describe, slip_m
        self._slopes: tuple[Floats, Slopes] | None = None  # with the Jacobian that they came from
        self._stated: tuple[float, Estimate] | None = None  # the last deviations, and their time
        self.lifted_at = math.inf  # since when the net has been lifted
        self.take_still_water(tracker.response)

    def take_still_water(self, still: Response) -> None:
        """Volumes are fractions of this shape's, which depends on the netting's learnt weight."""
        setting = self._setting
        self._still_m3 = setting.net.volume_m3(still.shape.nodes)
        self._still_slopes = Slopes.of(setting, still).volume
        self._still_slopes[: setting.unknowns.installation.start] = 0
        self._slopes = None

    def effective_s(self, elapsed_s: float) -> float:
        """The time to predict over, after `elapsed_s` with no readings.

        If the current has lately changed less than the process noise allows, a short silence
        counts as shorter than it is. A long silence counts almost in full.
        """
        rate, long = self._tracker.change_rate, elapsed_s / (elapsed_s + TUNING.change_rate_s)
        return elapsed_s * (rate + (1 - rate) * long)

    def of_now(self, time: float, cause: Cause, *, heard: bool) -> Estimate:
        """The estimate after an update. `heard` says whether the update used any reading.

        The deviations are reused for up to `REPORT_S`, while readings come and the slopes stay.
        """
        tracker, response = self._tracker, self._tracker.response
        estimate = self._describe(response.shape, response.current, response.points)
        fraction = estimate.volume_m3 / self._still_m3
        linear = self._slopes and self._slopes[0] is response.moves
        if heard and linear and self._stated and time - self._stated[0] < REPORT_S:
            stated = self._stated[1]
        else:
            estimate = replace(estimate, volume_fraction=fraction)
            stated = self._with_deviations(estimate, time, tracker.belief, cause)
            self._stated = (time, stated) if heard else None
        haul = self._haul(time, cause)
        return replace(
            estimate,
            volume_fraction=fraction,
            volume_fraction_sd=stated.volume_fraction_sd,
            current_sd=stated.current_sd,
            points_sd=stated.points_sd,
            drag_factor=stated.drag_factor,
            direction_known=tracker.direction_known,
            haul=haul,
            clearance_m={} if haul else estimate.clearance_m,
        )

    def in_silence(self, last: Estimate, time: float, belief: Belief, cause: Cause) -> Estimate:
        """The `last` estimate, with the deviations of a `belief` that is predicted for `time`."""
        self._stated = None
        haul = self._haul(time, cause)
        return replace(self._with_deviations(last, time, belief, cause), haul=haul)

    def _haul(self, time: float, cause: Cause) -> Haul | None:
        unknowns, values = self._setting.unknowns, self._tracker.response.values
        tube, cone = float(values[unknowns.tube]), float(values[unknowns.cone])
        # A small lift cannot be told from the model's error in a net that has swung far.
        solved, wall_m = self._tracker.response.solved, self._setting.site.cage.wall_depth_m
        swing_m = solved.lean * wall_m if solved else 0.0
        if tube + cone > self._slip_m + TUNING.slip_allowance * swing_m:
            self.lifted_at = min(self.lifted_at, time)
        elif cause.kind not in HAULS or tube + cone < self._slip_m / 2:
            self.lifted_at = math.inf
        return Haul(tube, cone) if time - self.lifted_at >= TUNING.lifted_s else None

    def _with_deviations(
        self, estimate: Estimate, time: float, belief: Belief, cause: Cause
    ) -> Estimate:
        setting, tracker, response = self._setting, self._tracker, self._tracker.response
        if not self._slopes or self._slopes[0] is not response.moves:
            slopes = Slopes.of(setting, response)
            volume = slopes.volume - estimate.volume_fraction * self._still_slopes
            self._slopes = response.moves, slopes._replace(volume=volume)
        unknowns = setting.unknowns
        # The model's error between the sensors is taken to be that found at the sensors, and at
        # least its usual one.
        errors = belief.mean[unknowns.flexes].reshape(-1, 3) ** 2
        flex = max(self._prior.roughness.flex, errors.sum(axis=0).max() / max(len(errors), 1))
        shaping = belief.covariance[: unknowns.shaping, : unknowns.shaping]
        estimate = with_deviations(
            estimate, setting, belief, response, shaping, flex, self._slopes[1]
        )
        if tracker.match:
            estimate = with_alternatives(estimate, setting, tracker.match)
        # In slack water the volume's slope is zero, so a linear deviation would ignore a current
        # that has risen since the last reading. The volume that this may cost is added below.
        unheard_s = 1e6 if tracker.used_at is None else max(time - tracker.used_at, 0.0)
        drift = self._prior.drift_m_s(belief.mean, self.effective_s(unheard_s))
        volume_sd, offset_m = unmodelled(setting, belief.mean)
        if CAUSES[cause.kind].frees_sensors:
            ties = belief.mean[unknowns.ties].reshape(-1, 3)
            offset_m = float(np.linalg.norm(ties, axis=1).max())
            volume_sd = offset_m / setting.net.truss.size / 2
        return widened(estimate, volume_sd + setting.library.volume_lost(drift), offset_m)
