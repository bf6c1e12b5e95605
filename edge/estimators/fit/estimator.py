"""One predict and update of the filter, from the evidence to the estimate."""

import json
import math
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from edge.arrays import Floats
from edge.estimators.base import Estimator
from edge.estimators.fit.calibrator import Calibrator
from edge.estimators.fit.correction import Correction, Corrector, gate
from edge.estimators.fit.diagnosis import BEGUN, HAULS, LEAP, Cause, Diagnosis, Kind
from edge.estimators.fit.faults import Faults
from edge.estimators.fit.learning import Learning
from edge.estimators.fit.library import Match, ShapeLibrary
from edge.estimators.fit.measurements import Measurement, Setting, gather, stacked, tie_sd
from edge.estimators.fit.moments import OLDEST_S, Lately, Moment, as_gauges
from edge.estimators.fit.prior import Prior
from edge.estimators.fit.response import Responder
from edge.estimators.fit.uncertainty import (
    Slopes,
    unmodelled,
    widened,
    with_alternatives,
    with_deviations,
)
from edge.estimators.fit.unknowns import LEAST_WEIGHT, Belief, Unknowns, push_of
from edge.evidence.bundle import Evidence
from edge.net.current import Current
from edge.net.model import Net
from edge.net.structure import NoConvergence
from edge.site import Site
from edge.state import LIFT_GAUGES, Estimate, Haul
from edge.times import LEARNT_S, REPORT_S
from hw.readings import Gauge, Notice

# The offset at which a locator counts as astray, by default, as a part of the net's size.
SLIP = 0.04
# Where readings are rougher than expected, all variances grow by up to this factor.
MAX_NOISE = 30.0
LOOK_S = 60.0  # between looks at a moment by itself
# A surprise is diagnosed after this long, against the belief from this long before it.
PATIENCE_S, BEFORE_S = 50.0, 60.0
REVIEW_S = 300.0  # between diagnoses, while the net is not sound or nothing fits
REMIND_S = 86_400.0
AHEAD = 0.3  # In a silence, deviations are those of a silence longer by this part.


class FitEstimator(Estimator):
    """It takes locators, depth tags, current meters and an ROV's points, in any mixture."""

    def __init__(self, site: Site, net: Net) -> None:
        super().__init__(site, net)
        size, limits = net.truss.size, site.estimator
        unknowns = self._unknowns = Unknowns(site)
        self._library = ShapeLibrary(site, net)
        surveyed = [(one.north_m, one.east_m, one.depth_m) for one in site.transducers]
        self._setting = setting = Setting(
            site,
            net,
            unknowns,
            self._library,
            self.points.at(net.still.nodes),
            tie_sd(site, net),
            np.zeros((2, len(site.locators), 3)),
            np.array(surveyed, dtype=float).reshape(-1, 3),
        )
        self._prior = Prior(unknowns)
        self._responder = Responder(net, self.points, unknowns, site.locators)
        self._corrector = Corrector(self._responder, unknowns, size)
        parts = setting, self._prior, self._responder, self._corrector
        self._slip_m = slip_m = limits.slip_m or SLIP * size
        self.learning = Learning(setting, Calibrator(*parts))
        self._diagnosis = Diagnosis(*parts, slip_m)
        self._faults = Faults(unknowns, [one.id for one in site.locators], slip_m)
        self._lately = Lately(setting)
        self._belief = self._prior.first()
        self._response = self._responder.at(self._belief.mean, net.still)
        self.cause = Cause()
        self._match: Match | None = None  # while no sensor shows the direction by itself
        self._earlier: deque[tuple[float, Belief]] = deque(maxlen=3)
        self._upset: tuple[float, float, Belief] | None = None  # when, and the belief before that
        self._solved, self._noise = True, 1.0
        self._time = self._heard_at = math.nan
        self._lifted_at = math.inf
        self._looked_at = self._diagnosed_at = self._stated_until = -math.inf
        self._told: dict[str, float] = {}
        self._install()
        self._slopes, self._slopes_of = Slopes.of(setting, self._response), self._response.moves
        self._last, self._stated_at = self.describe(net.still, self._response.current), -math.inf
        self._last = self._estimate(math.nan, self._belief)
        self._corrector.warm_up(setting, self._response)

    def resume(
        self, time: float, current: Current, drag_factor: float | None, gauges: Mapping[str, Gauge]
    ) -> None:
        if drag_factor:
            self.learning.calibrator.expect_drag(math.log(drag_factor))
            self._install()
        unknowns, values = self._unknowns, self._belief.mean.copy()
        if (weight := gauges.get("fit.centre_weight_factor")) and (weight.value or 0) < 0.4:
            values[unknowns.weight], self.cause = LEAST_WEIGHT - 1, Cause("weight")
        if astray := gauges.get("fit.locators_astray"):
            self._faults.recall(json.loads(astray.text or "[]"))
            self.cause = self.cause._replace(astray=tuple(self._faults.astray))
        if damage := gauges.get("fit.damage"):
            self._faults.recall_damage(json.loads(damage.text or "{}"))
        unknowns.pushes(values)[:] = unknowns.drag_factor(values) * push_of(
            current.at(unknowns.depths)
        )
        tube, cone = (
            (one.value or 0.0) if (one := gauges.get(name)) and time - one.time < REPORT_S else 0.0
            for name in LIFT_GAUGES
        )
        if tube or cone:
            kind: Kind = "both" if tube and cone else "tube" if tube else "cone"
            self.cause, self._lifted_at = self.cause._replace(kind=kind), -math.inf
            self._belief = self._diagnosis.freed(self._belief, self.cause, self._response)
            values[unknowns.weight], values[unknowns.tube], values[unknowns.cone] = 0, tube, cone
        self._response = self._responder.at(unknowns.possible(values), None)
        self._belief = Belief(self._response.values, self._belief.covariance)
        self._last = self._estimate(math.nan, self._belief)

    def recall(self, moments: Sequence[Gauge]) -> None:
        self.learning.recall(moments)
        self._install()

    def renew(self, *, new_net: bool) -> None:
        self.learning.renew(new_net=new_net)
        if new_net:
            self._faults.reset()
            self._belief = self._diagnosis.freed(self._belief, Cause(), self._response)
            self.cause, self._heard_at, self._upset = Cause(), math.nan, None
            self._response = self._responder.at(self._unknowns.possible(self._belief.mean), None)
        self._install()

    def gauges(self, time: float) -> tuple[Gauge, ...]:
        unknowns, (mean, covariance) = self._unknowns, self._belief
        found = [
            _gauge(
                time,
                name,
                value := math.exp(mean[index]),
                value * math.sqrt(covariance[index, index]),
            )
            for name, index in (("drag", unknowns.drag), ("wake", unknowns.wake))
        ]
        if self.net.cage.centre_weight_kg:
            left, sd = (
                1 + mean[unknowns.weight],
                math.sqrt(covariance[unknowns.ballast, unknowns.ballast]),
            )
            found.append(
                _gauge(time, "centre_weight", left * (1 + mean[unknowns.ballast]), left * sd)
            )
        if astray := [self.points.ids[index] for index in self._faults.astray]:
            found.append(Gauge(time, "fit.locators_astray", len(astray), json.dumps(astray)))
        if damage := {one.name: one.message for one in self._faults.damage}:
            found.append(Gauge(time, "fit.damage", len(damage), json.dumps(damage)))
        return (*found, *(one.gauge(time) for one in self.learning.findings()))

    def remembered(self, time: float) -> tuple[Gauge, ...]:
        kept = self.learning.calibrator.moments
        return tuple(as_gauges(self._setting, kept, time))

    def records(self, time: float, *, final: bool) -> tuple[Gauge, ...]:
        return tuple(self.learning.record(time, final=final))

    def corrections(self) -> Floats:
        """(2, points, 3) what the installation adds to each point's place, and then to its fix."""
        unknowns, response = self._unknowns, self._response
        values, shaping = response.values, np.zeros(unknowns.shaping)
        shaping[unknowns.oval] = values[unknowns.oval]
        place = response.points - self.points.at(response.shape.nodes)
        place += np.tensordot(shaping, response.point_moves, 1)
        fix = np.zeros_like(place)
        if not self.learning.has_ranges():  # A device's own positions are on the survey's axes.
            level = (response.points[:, :2] - values[unknowns.shift]) @ (1, 1j)
            level *= np.exp(-1j * values[unknowns.rotation])
            fix[:, :2] = np.stack([level.real, level.imag], axis=1) - response.points[:, :2]
        return np.array([place, fix])

    def doubt_ties(self, sd_m: float) -> None:
        """Allows for locators that are tied about this far from where the site file says."""
        self.learning.calibrator.doubt_knots(sd_m)
        self._install()

    def ties(self) -> Belief:
        """The offsets of the locators from their rest positions, north, east and down for each."""
        unknowns, response = self._unknowns, self._responder.at(self._still(), self.net.still)
        slopes = np.zeros((len(response.knot_moves), 3, unknowns.count))
        for index, moves in enumerate(response.knot_moves):
            slopes[index][:, unknowns.knot(index)], slopes[index][:, unknowns.girth] = (
                moves[:3].T,
                moves[3],
            )
            slopes[index][:, unknowns.tie(index)] = np.eye(3)
        rows = slopes.reshape(-1, unknowns.count)
        offsets = response.knot_offsets.ravel() + self._belief.mean[unknowns.ties]
        return Belief(offsets, rows @ self._belief.covariance @ rows.T)

    def _still(self) -> Floats:
        values = self._belief.mean.copy()
        values[: self._unknowns.shaping] = 0
        return values

    def update(self, evidence: Evidence) -> Estimate:
        time, measurements = evidence.time, gather(self._setting, evidence)
        elapsed = 0.0 if math.isnan(self._time) else max(time - self._time, 0.0)
        self.used = set()
        if self.working:
            self.learning.suspend(time, recall=False)
        if not measurements:  # Only the doubt grows, and ever more slowly, so it is stated ahead.
            if elapsed and time % REPORT_S == 0 and time > self._stated_until:
                ahead = min(AHEAD * elapsed, LEARNT_S)
                self._stated_until, elapsed = time + 2 * ahead, elapsed + ahead
                belief = self._prior.predict(self._belief, elapsed, heard=False, noise=self._noise)
                belief = self._diagnosis.predict(belief, self.cause, elapsed)
                self._last = self._estimate(time + ahead, belief, self._last)
            return self._last
        self._stated_until = time
        self._time = time
        prior = self._prior.predict(self._belief, elapsed, heard=True, noise=self._noise)
        self._belief = self._diagnosis.predict(prior, self.cause, elapsed)
        self._lately.add(time, measurements)
        try:
            self._absorb(time, elapsed, measurements)
            self._solved = True
        except (NoConvergence, np.linalg.LinAlgError):
            self._solved = False
            self._tell(time, "model", "The net model found no shape that fits the sensors.")
        if self.used:
            self._heard_at = time
        self._last = self._estimate(time, self._belief)
        return self._last

    def _absorb(self, time: float, elapsed_s: float, measurements: list[Measurement]) -> None:
        looking, learning, before = time - self._looked_at >= LOOK_S, self.learning, self._belief
        new = learning.is_new({one.locator for one in measurements})
        found, surprised = self._track(time, measurements, looking=looking, gated=not new)
        self._belief, self._response, doubted = found.belief, found.response, found.doubted
        self._noise = min(max(self._noise * (1.03 if found.misfit > 1.5 else 0.99), 1), MAX_NOISE)
        if surprised and not (new or self._upset):
            older = [one for one in self._earlier if time - one[0] >= BEFORE_S]
            self._upset = (time, *(older[-1] if older and elapsed_s < OLDEST_S else (time, before)))
        persistent = self._faults.persistent(measurements, doubted)
        if self._upset:
            directed = any(one.fixes_direction and one.on_net for one in measurements)
            waited = time - self._upset[0] >= (PATIENCE_S if directed else OLDEST_S)
            if persistent or waited or elapsed_s >= OLDEST_S:
                since, then, earlier = self._upset
                prior = self._prior.predict(earlier, time - then, heard=True, noise=self._noise)
                moment = self._lately.mean(time, max(since, time - 20) if directed else since)
                self._upset = None
                if self._diagnose(time, prior, moment):
                    doubted = tuple(one for one in doubted if not one.on_net)
        elif looking or new:
            self._look(time, new=new)
        least = BEGUN / 2 if self.cause.kind in HAULS else 0.5
        if self.cause != Cause() and not self._diagnosis.holds(self.cause, self._response, least):
            self._diagnose(time, None, self._lately.mean(time, time - 20))
        alone = self.cause.astray
        self.used = {
            one.name for one in measurements if one not in doubted and one.locator not in alone
        }
        moved = np.linalg.norm(self._response.points - self._setting.rest, axis=1)
        self.notices += self._faults.review(time, self._belief, moved, measurements, doubted)

    def _track(
        self, time: float, measurements: list[Measurement], *, looking: bool, gated: bool
    ) -> tuple[Correction, bool]:
        """Follows on from the last update if that fits, and else tries a fresh start too.

        It also says whether following on was a surprise.
        """
        unknowns, library, prior, sound = (
            self._unknowns,
            self._library,
            self._belief,
            self.cause.kind == "sound",
        )
        first, lost = math.isnan(self._heard_at), False
        if looking or first:
            trusted = self._trusted(self._lately.mean(time))
            directed = any(one.fixes_direction for one in trusted)
            self._match = self._look_up(trusted) if trusted and sound and not directed else None
            push = unknowns.pushes(prior.mean).mean(axis=0)
            lost = bool(
                self._match and not self._match.slack and library.rules_out(self._match, push)
            )
        found = None
        if not (first and sound):
            with suppress(NoConvergence):
                found = self._corrector.correct(
                    prior, self._response, measurements, self._noise, gated=gated
                )
        if found and not (found.surprised or lost):
            return found, False
        surprised = bool(found and found.surprised)
        moment = self._lately.mean(time) if self._match else measurements
        if not (trusted := self._trusted(moment)) or (found and not sound):
            if found is None:
                raise NoConvergence("No sensor is trusted.")
            return found, surprised
        fresh = self._prior.afresh(prior, (self._match or self._look_up(trusted)).push)
        try:
            start = self._responder.at(unknowns.possible(fresh.mean), None)
            other = self._corrector.correct(fresh, start, moment, self._noise, gated=gated)
            if found and moment is not measurements:
                afresh = self._prior.afresh(prior, unknowns.pushes(found.belief.mean).mean(axis=0))
                rival = self._corrector.correct(
                    afresh, found.response, moment, self._noise, gated=gated
                )
                leap = rival.score > other.score + 2 or (surprised and not other.surprised)
                return (other if leap else found), surprised
        except NoConvergence:
            if found is None:
                raise
            return found, surprised
        return (found if found and found.score < other.score + LEAP else other), surprised

    def _look(self, time: float, *, new: bool) -> None:
        """Judges the last minute by itself, and learns from it if the net is sound."""
        self._looked_at, unknowns, learning = time, self._unknowns, self.learning
        self._earlier.append((time, self._belief))
        moment, response = self._lately.mean(time), self._response
        push = unknowns.pushes(response.values).mean(axis=0)
        fits = new or self._fits(self._prior.afresh(self._belief, push), moment)
        due = time - self._diagnosed_at >= (
            LOOK_S if self.cause.kind in HAULS and not fits else REVIEW_S
        )
        if due and not (fits and self.cause == Cause()):
            self._diagnose(
                time, None, self._lately.mean(time, time - 20) if self._match is None else moment
            )
        if self.cause.kind != "sound":
            learning.suspend(time, recall=False)
        elif learning.is_due(time, {one.locator for one in moment}) and (
            trusted := self._trusted(moment)
        ):
            learning.add(Moment(time, trusted, tuple(push.tolist())), self._response)
            self._install()
            self.notices += learning.review(time)
        else:
            self.geometry = learning.geometry(self._response)
        if self._match and not self._direction_known():
            message = (
                "The sensors show how far the net is pushed, but not which way: the current's "
                "direction is a guess. A locator, a meter or tags on more sides would fix it."
            )
            self._tell(time, "direction", message, math.inf)

    def _fits(self, fresh: Belief, moment: list[Measurement]) -> bool:
        residual, jacobian, variance = stacked([one.rows(self._response) for one in moment])
        innovation = residual + jacobian @ (self._response.values - fresh.mean)
        spread = jacobian @ fresh.covariance @ jacobian.T + np.diag(variance)
        return bool(innovation @ np.linalg.solve(spread, innovation) < gate(len(residual)) / 2)

    def _diagnose(self, time: float, prior: Belief | None, moment: list[Measurement]) -> bool:
        """Without a `prior`, the moment is judged afresh. Returns whether the belief is new."""
        self._diagnosed_at, standing = time, self.cause
        if not (
            moment := [
                one
                for one in moment
                if one.on_net or one.name in self.used or not self._faults.disagrees(one.name)
            ]
        ):
            return False
        push = self._unknowns.pushes(self._response.values).mean(axis=0)
        prior = prior or self._prior.afresh(self._belief, push)
        if standing.kind != "weight" or not self._diagnosis.holds(standing, self._response, 0.5):
            prior = self.learning.applied(prior)
        on_net = [one for one in moment if one.on_net]
        chosen = on_net and self._diagnosis.choose(
            standing,
            prior,
            self._response,
            on_net,
            working=self.working,
            open_minded=partial(self.learning.applied, open_minded=True),
        )
        if not chosen:
            return False
        self.cause, found, mistaken = chosen
        self._belief, self._response = found.belief, found.response
        self._earlier.clear()
        if mistaken:
            north, east = self._unknowns.pushes(found.belief.mean).mean(axis=0).tolist()
            self.learning.add(Moment(time, on_net, (north, east)), found.response, upsetting=True)
            self._install()
        if self.cause != standing:
            self._match = None
            if self.cause.kind in HAULS:
                self._faults.explained(self.cause.astray)
            if standing == Cause():
                self.learning.suspend(time, recall=True)
                self._install()
        return True

    def _install(self) -> None:
        """Takes up what the calibrator has learnt."""
        slow, belief = self._unknowns.installation, self._belief
        if math.isnan(self._time):
            belief.mean[slow], belief.covariance[slow, slow] = self.learning.calibrator.belief
        else:
            belief = self.learning.applied(belief)
        values, response = self._unknowns.possible(belief.mean), self._response
        near = (
            None
            if math.isnan(self._time)
            else self._responder.near(response, values - response.values)
        )
        self._response = near or self._responder.at(values, response.shape)
        self._belief = Belief(values, belief.covariance)
        self.geometry = self.learning.geometry(self._response)

    def _trusted(self, measurements: list[Measurement]) -> list[Measurement]:
        astray, faults = self.cause.astray, self._faults
        return [
            one
            for one in measurements
            if one.locator not in astray and not faults.disagrees(one.name)
        ]

    def _look_up(self, measurements: list[Measurement]) -> Match:
        library, factor = self._library, self._unknowns.drag_factor(self._belief.mean)
        misfits = np.zeros(library.velocities.shape[:2])
        for one in measurements:
            misfits += one.misfits(factor)
        return library.match(misfits)

    def _direction_known(self) -> bool:
        return not self._match or self._match.slack or self._library.fixes_direction(self._match)

    def _tell(self, time: float, kind: str, message: str, again_s: float = REMIND_S) -> None:
        if kind not in self._told or time - self._told[kind] >= again_s:
            self._told[kind] = time
            self.notices.append(Notice(time, kind, "warning", message))

    def _estimate(self, time: float, belief: Belief, same: Estimate | None = None) -> Estimate:
        """`same` is an estimate of this very shape."""
        response, cause, last = self._response, self.cause, self._last
        estimate = same or self.describe(response.shape, response.current, response.points)
        linear = self._slopes_of is response.moves
        if same or not (linear and self.used and time - self._stated_at < REPORT_S):
            if not linear:
                self._slopes, self._slopes_of = Slopes.of(self._setting, response), response.moves
            last = self._with_deviations(estimate, time, belief)
            self._stated_at = time if self.used else -math.inf
        haul, doubt = None, self._faults.doubt or self.learning.doubt(time)
        lifts = response.values[[self._unknowns.tube, self._unknowns.cone]].tolist()
        if sum(lifts) > self._slip_m:
            self._lifted_at = min(self._lifted_at, time)
        elif cause.kind not in HAULS or sum(lifts) < self._slip_m / 2:
            self._lifted_at = math.inf
        if time - self._lifted_at >= PATIENCE_S:
            haul, doubt = Haul(*lifts), "the net is being hauled"
        return replace(
            estimate,
            volume_fraction_sd=last.volume_fraction_sd,
            current_sd=last.current_sd,
            points_sd=last.points_sd,
            drag_factor=last.drag_factor,
            doubt=doubt if self._solved else "the net model found no shape",
            direction_known=same.direction_known if same else self._direction_known(),
            haul=haul,
            clearance_m={} if haul else estimate.clearance_m,
            damage=self._faults.damage,
        )

    def _with_deviations(self, estimate: Estimate, time: float, belief: Belief) -> Estimate:
        setting, unknowns, flex = self._setting, self._unknowns, self._prior.roughness.flex
        shaping = belief.covariance[: unknowns.shaping, : unknowns.shaping]
        estimate = with_deviations(
            estimate, setting, belief, self._response, shaping, flex, self._slopes
        )
        if self._match:
            estimate = with_alternatives(estimate, setting, self._match)
        # In slack water the volume has no slope, and a drifting current would seem harmless.
        unheard_s = time - self._heard_at
        drift = self._prior.drift_m_s(belief.mean, 1e6 if math.isnan(unheard_s) else unheard_s)
        volume_sd, offset_m = unmodelled(setting, belief.mean)
        if self.cause.kind == "unexplained":
            offset_m = float(
                np.linalg.norm(belief.mean[unknowns.ties].reshape(-1, 3), axis=1).max()
            )
            volume_sd = offset_m / self.net.truss.size / 2
        return widened(estimate, volume_sd + self._library.volume_lost(drift), offset_m)


def _gauge(time: float, name: str, value: float, sd: float) -> Gauge:
    return Gauge(time, f"fit.{name}_factor", round(float(value), 3), f"± {sd:.2f}")
