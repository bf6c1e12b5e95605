"""One update of the filter, from the evidence to the estimate."""

import json
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from edge.estimators.base import Estimator
from edge.estimators.fit.correction import Correction, Corrector
from edge.estimators.fit.faults import Faults
from edge.estimators.fit.fouling import Fouling
from edge.estimators.fit.library import Match, ShapeLibrary
from edge.estimators.fit.measurements import Measurement, Setting, gather, tie_sd
from edge.estimators.fit.prior import Prior
from edge.estimators.fit.response import Responder
from edge.estimators.fit.uncertainty import widened, with_alternatives, with_deviations
from edge.estimators.fit.unknowns import Belief, Unknowns, push_of
from edge.evidence.bundle import Evidence
from edge.net.current import Current
from edge.net.model import Net
from edge.net.structure import NoConvergence
from edge.site import Site
from edge.state import Estimate
from hw.readings import Gauge, Notice

# The offset at which a locator counts as astray, by default, as a part of the net's size.
SLIP = 0.04
# Minus twice the logarithm of the odds that the current has leapt since the last update.
LEAP = 10.0
# Where readings are rougher than expected, all variances grow by up to this factor.
MAX_NOISE = 30.0
NO_DIRECTION = "the sensors do not fix the current's direction"
REMIND_S = 86_400.0


class FitEstimator(Estimator):
    """It takes locators, depth tags, current meters and an ROV's points, in any mixture."""

    def __init__(self, site: Site, net: Net) -> None:
        super().__init__(site, net)
        size, limits = net.truss.size, site.estimator
        unknowns = self._unknowns = Unknowns(site)
        rest, tie_sd_m = self.points.at(net.still.nodes), tie_sd(site, net)
        self._library = ShapeLibrary(site, net)
        self._setting = Setting(site, net, unknowns, self._library, rest, tie_sd_m)
        self._prior = Prior(unknowns)
        self._responder = Responder(net, self.points, unknowns)
        self._corrector = Corrector(self._responder, unknowns, size)
        self._faults = Faults(
            unknowns, [one.id for one in site.locators], limits.slip_m or SLIP * size
        )
        self._fouling = Fouling(unknowns, self._prior)
        self._belief = self._prior.first()
        self._response = self._responder.at(self._belief.mean, net.still)
        self._match: Match | None = None  # while no sensor shows the direction by itself
        self._doubt: str | None = None
        self._noise = 1.0
        self._time = self._heard_at = self._net_heard_at = math.nan
        self._told: dict[str, float] = {}
        self._estimate(0.0)  # Compiles.

    def resume(
        self, time: float, current: Current, drag_factor: float | None, gauges: Mapping[str, Gauge]
    ) -> None:
        unknowns, values = self._unknowns, self._belief.mean.copy()
        if drag_factor:
            values[unknowns.drag] = math.log(drag_factor)
        if (wake := gauges.get("fit.wake_factor")) and wake.value:
            values[unknowns.wake] = math.log(wake.value)
        if (weight := gauges.get("fit.centre_weight_factor")) and weight.value:
            values[unknowns.weight] = weight.value - 1
        unknowns.pushes(values)[:] = (drag_factor or 1.0) * push_of(current.at(unknowns.depths))
        self._response = self._responder.at(unknowns.possible(values), None)
        self._belief = Belief(self._response.values, self._belief.covariance)
        if astray := gauges.get("fit.locators_astray"):
            self._faults.recall(json.loads(astray.text or "[]"))
            self._belief = self._loosened(self._belief, self._faults.astray)

    def gauges(self, time: float) -> tuple[Gauge, ...]:
        unknowns, (mean, covariance) = self._unknowns, self._belief
        factors = {
            "drag": (unknowns.drag, math.exp(mean[unknowns.drag])),
            "wake": (unknowns.wake, math.exp(mean[unknowns.wake])),
        }
        found = [
            _gauge(time, name, value, value * math.sqrt(covariance[index, index]))
            for name, (index, value) in factors.items()
        ]
        if self.net.cage.centre_weight_kg:
            sd = math.sqrt(covariance[unknowns.weight, unknowns.weight])
            found.append(_gauge(time, "centre_weight", 1 + mean[unknowns.weight], sd))
        if astray := [self.points.ids[index] for index in self._faults.astray]:
            found.append(Gauge(time, "fit.locators_astray", len(astray), json.dumps(astray)))
        return tuple(found)

    def doubt_ties(self, sd_m: float) -> None:
        """Allows for locators that are tied about this far from where the site file says."""
        self._belief = self._loosened(self._belief, range(len(self._setting.site.locators)), sd_m)

    def ties(self) -> Belief:
        """The offsets of the locators from their rest positions, north, east and down for each."""
        ties = self._unknowns.ties
        return Belief(self._belief.mean[ties], self._belief.covariance[ties, ties])

    def update(self, evidence: Evidence) -> Estimate:
        time, measurements = evidence.time, gather(self._setting, evidence)
        elapsed = 0.0 if math.isnan(self._time) else max(time - self._time, 0.0)
        self._time, self.used = time, set()
        prior = self._prior.later(
            self._belief, elapsed, heard=bool(measurements), noise=self._noise
        )
        self._belief = prior
        if measurements:
            try:
                self._absorb(time, prior, measurements)
            except (NoConvergence, np.linalg.LinAlgError):
                self._doubt = "the net model found no shape"
                self._tell(time, "model", "The net model found no shape that fits the sensors.")
        if self.used:
            self._heard_at = time
        return self._estimate(0.0 if self.used else time - self._heard_at)

    def _absorb(self, time: float, prior: Belief, measurements: list[Measurement]) -> None:
        faults, astray = self._faults, self._faults.astray
        alone = astray[0] if len(astray) == 1 else -1
        if alone >= 0:  # It is followed, so that its return is seen, but it moves nothing else.
            prior = self._loosened(prior, astray)
        trusted = [one for one in measurements if one.locator != alone]
        found = self._explain(prior, measurements, trusted)
        if insistent := faults.insist(measurements, found.doubted):
            found = self._believe(prior, measurements, insistent)
        on_net = [one for one in trusted if one.on_net]
        sound = not (found.surprised or faults.doubt or self._match)
        self._belief = self._fouling.look(time, found, on_net, learn=sound)
        self._response = found.response
        self._noise = min(max(self._noise * (1.03 if found.misfit > 1.5 else 0.99), 1), MAX_NOISE)
        self.used = {one.name for one in trusted if one not in found.doubted}

        moved = np.linalg.norm(found.response.points - self._setting.rest, axis=1)
        self.notices += faults.review(time, found.belief, moved, measurements, found.doubted)
        for index in set(astray) - set(faults.astray):
            self._belief = self._prior.forget(self._belief, self._unknowns.tie(index))
        self._doubt = None
        if on_net:
            self._net_heard_at = time
        if not time - self._net_heard_at <= self._setting.site.estimator.stale_s:
            self._doubt = "no sensor on the net: its shape is worked out from the current"
        elif self._match and not (self._match.slack or self._library.fixes_direction(self._match)):
            self._doubt = NO_DIRECTION
            message = (
                "The sensors show how far the net is pushed, but not which way: the current's "
                "direction is a guess. A locator, a meter or tags on more sides would fix it."
            )
            self._tell(time, "direction", message)

    def _explain(
        self, prior: Belief, measurements: list[Measurement], trusted: list[Measurement]
    ) -> Correction:
        """Follows on from the last update if that fits, and else tries a fresh start too."""
        unknowns, library, correct = self._unknowns, self._library, self._corrector.correct
        directed = any(one.fixes_direction for one in trusted)
        self._match = None if directed or not trusted else self._look_up(trusted)
        push = unknowns.pushes(prior.mean).mean(axis=0)
        lost = math.isnan(self._heard_at) or bool(
            self._match and not self._match.slack and library.rules_out(self._match, push)
        )
        found = None
        if not (lost and trusted):
            with suppress(NoConvergence):
                found = correct(prior, self._response, measurements, self._noise)
        if found and not (found.surprised and trusted):
            return found
        fresh = self._prior.afresh(prior, (self._match or self._look_up(trusted)).push)
        try:
            other = correct(fresh, self._responder.at(fresh.mean, None), measurements, self._noise)
        except NoConvergence:
            if found is None:
                raise
            return found
        return found if found and found.score < other.score + LEAP else other

    def _believe(
        self, prior: Belief, measurements: list[Measurement], moved: list[int]
    ) -> Correction:
        """Either these locators have left their places, or the centre weight has gone or come."""
        correct, weight = self._corrector.correct, self._unknowns.weight
        found = correct(self._loosened(prior, moved), self._response, measurements, self._noise)
        if self.net.cage.centre_weight_kg:
            mean, covariance = prior.mean.copy(), prior.covariance.copy()
            mean[weight] = 0.0 if mean[weight] < -0.5 else -0.9
            covariance[weight] = covariance[:, weight] = 0
            covariance[weight, weight] = 0.2**2
            with suppress(NoConvergence):
                start = self._responder.at(mean, None)
                other = correct(Belief(mean, covariance), start, measurements, self._noise)
                return other if other.score < found.score and not other.doubted else found
        return found

    def _loosened(
        self, belief: Belief, locators: Iterable[int], sd_m: float | None = None
    ) -> Belief:
        """With next to nothing assumed of where these locators are tied."""
        covariance = belief.covariance.copy()
        for tie in map(self._unknowns.tie, locators):
            covariance[tie] = covariance[:, tie] = 0
            covariance[tie, tie] = (sd_m or self.net.truss.size / 4) ** 2 * np.eye(3)
        return Belief(belief.mean, covariance)

    def _look_up(self, measurements: list[Measurement]) -> Match:
        library, factor = self._library, self._unknowns.drag_factor(self._belief.mean)
        misfits = np.zeros(library.velocities.shape[:2])
        for one in measurements:
            misfits += one.misfits(factor)
        return library.match(misfits)

    def _tell(self, time: float, kind: str, message: str) -> None:
        if time - self._told.get(kind, -math.inf) >= REMIND_S:
            self._told[kind] = time
            self.notices.append(Notice(time, kind, "warning", message))

    def _estimate(self, unheard_s: float) -> Estimate:
        setting, belief, response = self._setting, self._belief, self._response
        shaping = self._fouling.shaping_covariance(belief)
        estimate = self.describe(response.shape, response.current)
        estimate = with_deviations(estimate, setting, belief, response, shaping)
        if self._match:
            estimate = with_alternatives(estimate, setting, self._match)
        # In slack water the volume has no slope, and a drifting current would seem harmless.
        drift = self._prior.drift_m_s(belief.mean, 1e6 if math.isnan(unheard_s) else unheard_s)
        volume_sd, offset_m = self._library.volume_lost(drift), 0.0
        if len(astray := self._faults.astray) > 1:
            offset_m = max(math.hypot(*belief.mean[self._unknowns.tie(one)]) for one in astray)
            volume_sd += offset_m / self.net.truss.size / 2
        estimate = widened(estimate, volume_sd, offset_m)
        return replace(estimate, doubt=self._faults.doubt or self._doubt)


def _gauge(time: float, name: str, value: float, sd: float) -> Gauge:
    return Gauge(time, f"fit.{name}_factor", round(float(value), 3), f"± {sd:.2f}")
