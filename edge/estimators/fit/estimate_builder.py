"""Turns the tracker's belief into an estimate, with its deviations and any lift."""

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
    """`slip_m` is the least lift that counts as one."""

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
        self._slopes: tuple[Floats, Slopes] | None = None  # with the `moves` that they are of
        self._stated: tuple[float, Estimate] | None = None  # deviations that may serve again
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
        """The time in which the process noise would change the current as much as it lately has.

        What has been learnt of that holds for a short silence, and not for a long one.
        """
        rate, long = self._tracker.change_rate, elapsed_s / (elapsed_s + TUNING.change_rate_s)
        return elapsed_s * (rate + (1 - rate) * long)

    def of_now(self, time: float, cause: Cause, *, heard: bool) -> Estimate:
        """While readings come and the slopes are the same, deviations serve for `REPORT_S`."""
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
        if tube + cone > self._slip_m:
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
        # The model is as wrong between the sensors as it is at them, or as it usually is.
        errors = belief.mean[unknowns.flexes].reshape(-1, 3) ** 2
        flex = max(self._prior.roughness.flex, errors.sum(axis=0).max() / max(len(errors), 1))
        shaping = belief.covariance[: unknowns.shaping, : unknowns.shaping]
        estimate = with_deviations(
            estimate, setting, belief, response, shaping, flex, self._slopes[1]
        )
        if tracker.match:
            estimate = with_alternatives(estimate, setting, tracker.match)
        # In slack water the volume has no slope, and a drifting current would seem harmless.
        unheard_s = 1e6 if tracker.used_at is None else max(time - tracker.used_at, 0.0)
        drift = self._prior.drift_m_s(belief.mean, self.effective_s(unheard_s))
        volume_sd, offset_m = unmodelled(setting, belief.mean)
        if CAUSES[cause.kind].frees_sensors:
            ties = belief.mean[unknowns.ties].reshape(-1, 3)
            offset_m = float(np.linalg.norm(ties, axis=1).max())
            volume_sd = offset_m / setting.net.truss.size / 2
        return widened(estimate, volume_sd + setting.library.volume_lost(drift), offset_m)
