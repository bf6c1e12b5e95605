"""From the evidence to the estimate: when to track, to learn and to diagnose."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from edge.arrays import Floats
from edge.estimators.base import Estimator
from edge.estimators.fit import memory
from edge.estimators.fit.calibrator import Calibrator
from edge.estimators.fit.correction import Corrector
from edge.estimators.fit.diagnosis import BEGUN, HAULS, Cause, Diagnosis
from edge.estimators.fit.estimate_builder import EstimateBuilder
from edge.estimators.fit.faults import Faults
from edge.estimators.fit.installation import corrections
from edge.estimators.fit.learning import Learning
from edge.estimators.fit.library import ShapeLibrary
from edge.estimators.fit.measurements import Measurement, Setting, gather, tie_sd
from edge.estimators.fit.moments import OLDEST_S, CalibrationMoment, MeasurementWindow, as_gauges
from edge.estimators.fit.prior import Prior
from edge.estimators.fit.response import ForwardModel
from edge.estimators.fit.tracker import Tracker
from edge.estimators.fit.unknowns import Belief, Unknowns, push_of
from edge.evidence.bundle import Evidence
from edge.net.current import Current
from edge.net.model import Net
from edge.net.structure import NoConvergence
from edge.site import Site
from edge.state import Estimate
from edge.times import LEARNT_S, REPORT_S
from hw.readings import Gauge, Notice

# The offset at which a locator counts as astray, by default, as a part of the net's size.
SLIP = 0.04
LOOK_S = 60.0  # between looks at a moment by itself
# A surprise is diagnosed after this long, against the belief from this long before it.
PATIENCE_S, BEFORE_S = 50.0, 60.0
BRIEF_S = 20.0  # A net that may be moving is diagnosed on the readings of only this long.
REVIEW_S = 300.0  # between diagnoses, while the net is not sound or nothing fits
REMIND_S = 86_400.0
AHEAD = 0.3  # In a silence, deviations are those of a silence longer by this part.


class FitEstimator(Estimator):
    """It takes locators, depth tags, current meters and an ROV's points, in any mixture."""

    def __init__(self, site: Site, net: Net) -> None:
        super().__init__(site, net)
        size, unknowns = net.truss.size, Unknowns(site)
        surveyed = [(one.north_m, one.east_m, one.depth_m) for one in site.transducers]
        self._setting = setting = Setting(
            site,
            net,
            unknowns,
            ShapeLibrary(site, net),
            self.points.at(net.still.nodes),
            tie_sd(site, net),
            np.zeros((2, len(site.locators), 3)),
            np.array(surveyed, dtype=float).reshape(-1, 3),
        )
        self._unknowns, self._prior = unknowns, Prior(unknowns)
        self._model = ForwardModel(net, self.points, unknowns, site.locators)
        corrector = Corrector(self._model, unknowns, size)
        parts = setting, self._prior, self._model, corrector
        slip_m = site.estimator.slip_m or SLIP * size
        self._tracker = Tracker(*parts)
        self.learning = Learning(setting, Calibrator(*parts))
        self._diagnosis = Diagnosis(*parts, slip_m)
        self._faults = Faults(unknowns, [one.id for one in site.locators], slip_m)
        self._builder = EstimateBuilder(setting, self._prior, self._tracker, self.describe, slip_m)
        self._window = MeasurementWindow(setting)
        self.cause = Cause()
        self._earlier: deque[tuple[float, Belief]] = deque(maxlen=3)
        self._upset: tuple[float, float, Belief] | None = None  # when, and the belief before that
        self._solved, self._time = True, math.nan
        self._looked_at = self._diagnosed_at = self._stated_until = -math.inf
        self._told: dict[str, float] = {}
        self._install()
        self._last = self._estimate(math.nan)
        corrector.warm_up(setting, self._tracker.response)

    def resume(
        self, time: float, current: Current, drag_factor: float | None, gauges: Mapping[str, Gauge]
    ) -> None:
        if drag_factor:
            self.learning.calibrator.expect_drag(math.log(drag_factor))
            self._install()
        unknowns, tracker = self._unknowns, self._tracker
        self.cause, tube, cone = memory.recalled(gauges, self._faults, time)
        belief = self._diagnosis.freed(tracker.belief, self.cause, tracker.response)
        values, push = belief.mean, push_of(current.at(unknowns.depths))
        values[unknowns.tube], values[unknowns.cone] = tube, cone
        unknowns.pushes(values)[:] = unknowns.drag_factor(values) * push
        tracker.move_to(belief, cold=True)
        self._builder.lifted_at = -math.inf
        self._last = self._estimate(time)

    def recall(self, moments: Sequence[Gauge]) -> None:
        self.learning.recall(moments)
        self._install()

    def renew(self, *, new_net: bool) -> None:
        self.learning.renew(new_net=new_net)
        if new_net:
            tracker = self._tracker
            self._faults.reset()
            self.cause, tracker.heard_at, self._upset = Cause(), math.nan, None
            sound = self._diagnosis.freed(tracker.belief, self.cause, tracker.response)
            tracker.move_to(sound, cold=True)
        self._install()

    def gauges(self, time: float) -> tuple[Gauge, ...]:
        found = memory.condition(self._setting, self._tracker.belief, self._faults, time)
        return (*found, *(one.gauge(time) for one in self.learning.findings()))

    def remembered(self, time: float) -> tuple[Gauge, ...]:
        return tuple(as_gauges(self._setting, self.learning.calibrator.moments, time))

    def records(self, time: float, *, final: bool) -> tuple[Gauge, ...]:
        return tuple(self.learning.record(time, final=final))

    def corrections(self) -> Floats:
        """(2, points, 3) what the installation adds to each point's place, and then to its fix."""
        response = self._tracker.response
        stated = self.points.at(response.shape.nodes)
        return corrections(self._unknowns, response, stated, ranged=self.learning.has_ranges())

    def update(self, evidence: Evidence) -> Estimate:
        time, measurements = evidence.time, gather(self._setting, evidence)
        elapsed = 0.0 if math.isnan(self._time) else max(time - self._time, 0.0)
        self.used = set()
        if self.working:
            self.learning.suspend(time, recall=False)
        if not measurements:  # Only the doubt grows, and ever more slowly, so it is stated ahead.
            if elapsed and time % REPORT_S == 0 and time > self._stated_until:
                ahead = min(AHEAD * elapsed, LEARNT_S)
                belief = self._predicted(self._tracker.belief, elapsed + ahead, heard=False)
                later = self._builder.in_silence(self._last, time + ahead, belief, self.cause)
                self._last, self._stated_until = self._doubted(later, time), time + 2 * ahead
            return self._last
        self._time = self._stated_until = time
        self._tracker.belief = self._predicted(self._tracker.belief, elapsed, heard=True)
        self._window.add(time, measurements)
        try:
            self._absorb(time, elapsed, measurements)
            self._solved = True
        except (NoConvergence, np.linalg.LinAlgError):
            self._solved = False
            self._tell(time, "model", "The net model found no shape that fits the sensors.")
        if self.used:
            self._tracker.heard_at = time
        self._last = self._estimate(time)
        return self._last

    def _predicted(self, belief: Belief, elapsed_s: float, *, heard: bool) -> Belief:
        belief = self._prior.predict(belief, elapsed_s, heard=heard, noise=self._tracker.noise)
        return self._diagnosis.predict(belief, self.cause, elapsed_s)

    def _absorb(self, time: float, elapsed_s: float, measurements: list[Measurement]) -> None:
        tracker, looking = self._tracker, time - self._looked_at >= LOOK_S
        before, new = tracker.belief, self.learning.is_new({one.locator for one in measurements})
        doubted, surprised = tracker.update(
            measurements,
            partial(self._window.mean, time),
            self._trusted,
            sound=self.cause.kind == "sound",
            looking=looking,
            gated=not new,
        )
        if surprised and not (new or self._upset):
            older = [one for one in self._earlier if time - one[0] >= BEFORE_S]
            self._upset = (time, *(older[-1] if older and elapsed_s < OLDEST_S else (time, before)))
        persistent = self._faults.persistent(measurements, doubted)
        if self._upset:
            since, then, earlier = self._upset
            directed = any(one.fixes_direction and one.on_net for one in measurements)
            waited = time - since >= (PATIENCE_S if directed else OLDEST_S)
            # A slow sensor that disagrees by itself gets a second reading, as it may be an echo.
            slow = elapsed_s >= OLDEST_S and len(doubted) != 1
            if persistent or waited or slow:
                prior = self._prior.predict(earlier, time - then, heard=True, noise=tracker.noise)
                moment = self._window.mean(time, max(since, time - BRIEF_S) if directed else since)
                self._upset = None
                if self._diagnose(time, prior, moment):
                    doubted = tuple(one for one in doubted if not one.on_net)
        elif looking or new:
            self._look(time, new=new)
        if self.cause != Cause() and not self._holds():
            self._diagnose(time, tracker.afresh(), self._window.mean(time, time - BRIEF_S))
        alone = self.cause.astray
        self.used = {
            one.name for one in measurements if one not in doubted and one.locator not in alone
        }
        moved = np.linalg.norm(tracker.response.points - self._setting.rest, axis=1)
        self.notices += self._faults.review(time, tracker.belief, moved, measurements, doubted)

    def _holds(self) -> bool:
        least = BEGUN / 2 if self.cause.kind in HAULS else 0.5
        return self._diagnosis.holds(self.cause, self._tracker.response, least)

    def _look(self, time: float, *, new: bool) -> None:
        """Judges the last minute by itself, and learns from it if the net is sound."""
        self._looked_at, tracker, learning = time, self._tracker, self.learning
        self._earlier.append((time, tracker.belief))
        moment = self._window.mean(time)
        fits = new or tracker.fits(moment)
        every_s = LOOK_S if self.cause.kind in HAULS and not fits else REVIEW_S
        if time - self._diagnosed_at >= every_s and not (fits and self.cause == Cause()):
            directed = any(one.fixes_direction and one.on_net for one in moment)
            latest = self._window.mean(time, time - BRIEF_S) if directed else moment
            # The net would seem sound without the one locator that shows the cause.
            if not fits or self._window.is_whole(time, latest):
                self._diagnose(time, tracker.afresh(), latest)
        trusted = self._trusted(moment)
        if self.cause.kind != "sound":
            learning.suspend(time, recall=False)
            if self.cause.kind == "weight" and trusted:
                tracker.weigh_netting(trusted)
        elif trusted and learning.is_due(time, {one.locator for one in moment}):
            self._learn(time, trusted)
        else:
            self.geometry = learning.geometry(tracker.response)
        if not tracker.direction_known:
            message = (
                "The sensors show how far the net is pushed, but not which way: the current's "
                "direction is a guess. A locator, a meter or tags on more sides would fix it."
            )
            self._tell(time, "direction", message, math.inf)

    def _learn(self, time: float, moment: list[Measurement], *, upsetting: bool = False) -> None:
        north, east = self._tracker.push.tolist()
        kept = CalibrationMoment(time, moment, (north, east))
        self.learning.add(kept, self._tracker.response, upsetting=upsetting)
        self._install()
        self.notices += self.learning.review(time)

    def _diagnose(self, time: float, prior: Belief, moment: list[Measurement]) -> bool:
        """Returns whether the belief is new."""
        self._diagnosed_at, standing, tracker = time, self.cause, self._tracker
        if not (on_net := [one for one in moment if one.on_net]):
            return False
        if standing.kind != "weight" or not self._holds():  # That cause has learnt of the netting.
            prior = self.learning.applied(prior)
        open_minded = partial(self.learning.applied, open_minded=True)
        verdict = self._diagnosis.choose(
            standing, prior, tracker.response, on_net, working=self.working, open_minded=open_minded
        )
        if not verdict:
            return False
        self.cause = verdict.cause
        tracker.belief, tracker.response = verdict.found.belief, verdict.found.response
        self._earlier.clear()
        if verdict.mistaken:
            self._learn(time, on_net, upsetting=True)
        if self.cause != standing:
            tracker.match = None
            if self.cause.kind in HAULS:
                self._faults.explained(self.cause.astray)
            if standing == Cause():
                self.learning.suspend(time, recall=True)
            if Cause() in (standing, self.cause):
                self._install()
        return True

    def _install(self) -> None:
        """Takes up what the calibrator has learnt."""
        slow, belief = self._unknowns.installation, self._tracker.belief
        if math.isnan(self._time):
            belief = Belief(belief.mean.copy(), belief.covariance)
            belief.mean[slow], belief.covariance[slow, slow] = self.learning.calibrator.belief
        else:
            belief = self.learning.applied(belief)
        self._tracker.move_to(belief)
        self.geometry = self.learning.geometry(self._tracker.response)

    def _trusted(self, measurements: list[Measurement]) -> list[Measurement]:
        astray, disagrees = self.cause.astray, self._faults.disagrees
        return [k for k in measurements if k.locator not in astray and not disagrees(k.name)]

    def _tell(self, time: float, kind: str, message: str, again_s: float = REMIND_S) -> None:
        if kind not in self._told or time - self._told[kind] >= again_s:
            self._told[kind] = time
            self.notices.append(Notice(time, kind, "warning", message))

    def _estimate(self, time: float) -> Estimate:
        return self._doubted(self._builder.of_now(time, self.cause, heard=bool(self.used)), time)

    def _doubted(self, estimate: Estimate, time: float) -> Estimate:
        doubt = self._faults.doubt or self.learning.doubt(time)
        if not self._solved:
            doubt = "the net model found no shape"
        elif estimate.haul:
            doubt = "the net is being hauled"
        return replace(estimate, doubt=doubt, damage=self._faults.damage)
