"""From the evidence to the estimate: when to track, to learn and to diagnose.

The tracker is the Kalman filter, and its belief is a mean and a covariance. A moment is one
measurement from each sensor. The calibrator learns the installation from many moments. A diagnosis
chooses the cause of a shape that no current explains, such as a haul or a lost weight.
"""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from edge.arrays import Floats
from edge.estimators.base import Estimator
from edge.estimators.fit import memory
from edge.estimators.fit._modes import GateFailed, Mode, NewSensors, Tracking
from edge.estimators.fit._suspicion import HaulSuspicion
from edge.estimators.fit.air import AirWindow
from edge.estimators.fit.calibrator import Calibrator
from edge.estimators.fit.causes import CAUSES, HAULS, Cause, Kind
from edge.estimators.fit.correction import Corrector
from edge.estimators.fit.diagnosis import Diagnosis, Verdict
from edge.estimators.fit.estimate_builder import EstimateBuilder
from edge.estimators.fit.faults import Faults
from edge.estimators.fit.freeing import with_sinking_netting
from edge.estimators.fit.installation import corrections
from edge.estimators.fit.learning import Learning
from edge.estimators.fit.library import ShapeLibrary
from edge.estimators.fit.measurements import Measurement, Setting, gather, tie_sd
from edge.estimators.fit.moments import CalibrationMoment, as_gauges
from edge.estimators.fit.prior import Prior
from edge.estimators.fit.response import ForwardModel
from edge.estimators.fit.tracker import Followed, Tracker
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.unknowns import Belief, Unknowns, push_of
from edge.estimators.fit.window import MeasurementWindow
from edge.evidence.bundle import Evidence
from edge.net.current import Current
from edge.net.model import Net
from edge.net.structure import NoConvergence
from edge.site import Site
from edge.state import Estimate
from edge.times import DAY_S, LEARNT_S, REPORT_S
from hw.readings import Gauge, Notice


class FitEstimator(Estimator):
    """It takes locators, depth tags, current meters and an ROV's points, in any mixture.

    `cause` is the haul or the damage that stands. It is reviewed in every mode but `NewSensors`.
    """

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
        slip_m = site.estimator.slip_m or TUNING.slip * size
        self._tracker = Tracker(*parts)
        self.learning = Learning(setting, Calibrator(*parts))
        self._diagnosis = Diagnosis(*parts, slip_m)
        self._suspicion = HaulSuspicion(self._diagnosis)
        self._faults = Faults(unknowns, [one.id for one in site.locators], slip_m)
        self._builder = EstimateBuilder(setting, self._prior, self._tracker, self.describe, slip_m)
        self._window, self._air = MeasurementWindow(setting), AirWindow(setting)
        self.cause = Cause()
        self._mode: Mode = Tracking()
        self._known: set[int | None] = {None}  # the sensors that are not new
        self._usable: set[str] = set()  # the sensors whose last reading could be used
        self._checked: deque[tuple[float, Belief]] = deque(maxlen=3)  # the belief at each check
        self._updated_at: float | None = None
        self._turned_at = self._checked_at = self._diagnosed_at = self._stated_until = -math.inf
        self._solved = True
        self._told: dict[str, float] = {}
        self._install()
        self._last = self._estimate(0.0)
        corrector.warm_up(setting, self._tracker.response)

    def resume(
        self, time: float, current: Current, drag_factor: float | None, gauges: Mapping[str, Gauge]
    ) -> None:
        if drag_factor:
            self.learning.calibrator.expect_drag(math.log(drag_factor))
            self._install()
        unknowns, tracker = self._unknowns, self._tracker
        self.cause, tube, cone = memory.recalled(gauges, self._faults, time)
        if not CAUSES[self.cause.kind].can_befall(self._setting.site.cage):
            self.cause, tube, cone = Cause(), 0.0, 0.0
        belief = self._diagnosis.freed(tracker.belief, self.cause, tracker.response)
        values, push = belief.mean, push_of(current.at(unknowns.depths))
        values[unknowns.tube], values[unknowns.cone] = tube, cone
        unknowns.pushes(values)[:] = unknowns.drag_factor(values) * push
        tracker.move_to(belief, cold=True)
        self._builder.lifted_at = -math.inf
        self._last = self._estimate(time)

    def recall(self, moments: Sequence[Gauge]) -> None:
        self.learning.recall(moments)
        self._known |= self.learning.calibrator.heard
        self._install()

    def renew(self, *, new_net: bool) -> None:
        """A haul goes on, since the crew changes a net while it is lifted. Damage does not."""
        self.learning.renew(new_net=new_net)
        if new_net:
            tracker, hauled = self._tracker, self.cause.kind in HAULS
            self._faults.reset()
            self._window.mark_disturbed(self._updated_at or -math.inf)
            self._mode, self._known = Tracking(), {None}
            self.cause = Cause(self.cause.kind) if hauled else Cause()
            tracker.used_at = tracker.used_at if hauled else None
            belief = self._diagnosis.freed(tracker.belief, self.cause, tracker.response)
            tracker.move_to(belief, cold=not hauled)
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
        time, tracker, arrived = evidence.time, self._tracker, gather(self._setting, evidence)
        if self.working:
            self.learning.suspend(time, recall=False)
        self._air.add(time, evidence.pressure_shifts)
        self._window.add(time, arrived)
        if not (measurements := self._window.take_batch(time)):
            self.used = {one.name for one in arrived} & self._usable
            return self._between_updates(time)
        elapsed = self._elapsed_s(time)
        if self._updated_at is None:  # The air's pressure has moved on since an earlier run.
            gone_s = min(abs(time - self.learning.calibrator.time), 30 * DAY_S)
            tracker.belief = self._prior.with_older_air(tracker.belief, gone_s)
        self._updated_at = self._stated_until = time
        tracker.belief = self._predicted(elapsed, heard=True)
        self.used = set()
        try:
            self._absorb(time, elapsed, measurements)
            self._solved = True
        except (NoConvergence, np.linalg.LinAlgError):
            self._solved = False
            self._tell(time, "model", "The net model found no shape that fits the sensors.")
        self._usable = (self._usable - {one.name for one in measurements}) | self.used
        if self.used:
            tracker.used_at = time
        self._last = self._estimate(time)
        return self._last

    def _elapsed_s(self, time: float) -> float:
        return 0.0 if self._updated_at is None else max(time - self._updated_at, 0.0)

    def _between_updates(self, time: float) -> Estimate:
        """Only the sds change. They grow ever more slowly, so they are stated in advance."""
        elapsed = self._elapsed_s(time)
        if elapsed and time % REPORT_S == 0 and time > self._stated_until:
            ahead = min(TUNING.stated_ahead * elapsed, LEARNT_S)
            effective_s = self._builder.effective_s(elapsed + ahead)
            belief = self._predicted(effective_s, heard=False)
            later = self._builder.in_silence(self._last, time + ahead, belief, self.cause)
            self._last, self._stated_until = self._with_doubt(later, time), time + 2 * ahead
        return self._last

    def _predicted(self, elapsed_s: float, *, heard: bool) -> Belief:
        tracker = self._tracker
        belief = self._prior.predict(tracker.belief, elapsed_s, heard=heard, noise=tracker.noise)
        return self._diagnosis.predict(belief, self.cause, elapsed_s)

    def _absorb(self, time: float, elapsed_s: float, readings: list[Measurement]) -> None:
        tracker, before = self._tracker, self._tracker.belief
        new = {one.locator for one in readings} - self._known
        if new and self.cause == Cause() and isinstance(self._mode, Tracking):
            self._mode = NewSensors(time)
        measurements = readings + self._air.take_unused()
        # A fresh belief can outvote one reading, and so can two other sensors.
        slow = elapsed_s >= TUNING.oldest_s
        outvoted = not slow or sum(one.on_net for one in self._window.latest(time)) > 2
        outliers, gate_failed, stray = self._follow(time, elapsed_s, measurements, outvoted)
        if stray:
            self._window.discard_last(stray.name)
        if gate_failed or self.cause != Cause():
            self._window.mark_disturbed(time)
        if gate_failed and isinstance(self._mode, Tracking):
            older = [one for one in self._checked if time - one[0] >= TUNING.check_s]
            then, belief = older[-1] if older and not slow else (time, before)
            self._mode = GateFailed(time, belief, then)
        persistent = self._faults.count_outliers(measurements, outliers)

        match self._mode:
            case NewSensors(since):
                self._check_new_sensors(time, since)
            case GateFailed() as failure:
                # A slow sensor that disagrees by itself must have had a second reading.
                urgent = bool(persistent) or (slow and (outvoted or len(outliers) != 1))
                if self._diagnose_failure(time, failure, measurements, urgent=urgent):
                    outliers = tuple(one for one in outliers if not one.on_net)
            case Tracking() if self._is_check_due(time) and not stray:
                self._check(time)
        if self.cause != Cause() and not self._cause_holds():
            self._diagnose(time, tracker.reset_current(), self._window.latest(time))
        astray = self.cause.astray
        self.used = {k.name for k in readings if k not in outliers and k.locator not in astray}
        moved = np.linalg.norm(tracker.response.points - self._setting.rest, axis=1)
        self.notices += self._faults.update(time, tracker.belief, moved, measurements, outliers)

    def _is_check_due(self, time: float) -> bool:
        return time - self._checked_at >= TUNING.check_s

    def _follow(
        self, time: float, elapsed_s: float, measurements: list[Measurement], outvoted: bool
    ) -> Followed:
        tracker, window, intact = self._tracker, self._window, self.cause.kind == Kind.INTACT
        if self._is_check_due(time) or tracker.used_at is None:
            directed = any(self._trusted(window.directed(time)))
            known = self._trusted(window.mean(time)) if intact and not directed else []
            tracker.consult_library(known, directed=directed)
        return tracker.follow(
            measurements,
            partial(window.latest, time),
            self._trusted,
            intact=intact,
            gated=not isinstance(self._mode, NewSensors),
            spaced=elapsed_s > TUNING.brief_s,
            outvoted=outvoted,
        )

    def _check_new_sensors(self, time: float, since: float) -> None:
        """Their first moment is the installation, unless it shows a net that is lifted."""
        tracker, moment = self._tracker, self._trusted(self._window.mean(time))
        heard = {one.locator for one in moment}
        awaited = set(range(len(self._setting.site.locators))) - self._known - heard
        if not moment or (awaited and time - since < TUNING.new_sensors_s):
            return
        self._mode, self._known = Tracking(), self._known | heard
        fits, on_net = tracker.fits(moment), [one for one in moment if one.on_net]
        prior, latest = tracker.reset_current(), tracker.response
        if not fits and (haul := self._diagnosis.haul_at_start(prior, latest, on_net)):
            self._adopt(time, haul)
        elif not self.learning.is_suspended(time):
            self._learn(time, moment, upsetting=not fits)

    def _diagnose_failure(
        self, time: float, failure: GateFailed, measurements: list[Measurement], *, urgent: bool
    ) -> bool:
        """Returns whether the belief is new. Depth tags are given longer, as they are slower."""
        directed = _any_locator(measurements)
        if not urgent and time - failure.since < (
            TUNING.patience_s if directed else TUNING.oldest_s
        ):
            return False
        self._mode, elapsed = Tracking(), time - failure.belief_time
        prior = self._prior.predict(failure.belief, elapsed, heard=True, noise=self._tracker.noise)
        since = max(failure.since, time - TUNING.brief_s) if directed else failure.since
        return self._diagnose(time, prior, self._window.mean(time, since), sudden=True)

    def _cause_holds(self) -> bool:
        least = (TUNING.haul_begun if self.cause.kind in HAULS else 1.0) / 2
        return self._diagnosis.holds(self.cause, self._tracker.response, least)

    def _check(self, time: float) -> None:
        """Checks the last minute by itself, and learns from it if the net is intact."""
        self._checked_at, tracker, learning = time, self._tracker, self.learning
        self._checked.append((time, tracker.belief))
        moment, suspicion = self._window.mean(time), self._suspicion
        self._try_other_direction(time)
        fits = tracker.fits(moment)
        unusual = suspicion.review(tracker.response, depths_only=tracker.match is not None)
        usual = fits and self.cause == Cause() and not unusual
        every_s = suspicion.review_s if fits else TUNING.review_s
        every_s = TUNING.check_s if self.cause.kind in HAULS and not fits else every_s
        if time - self._diagnosed_at >= every_s and not usual:
            brief = self._window.mean(time, time - TUNING.brief_s)
            latest = brief if _any_locator(moment) else moment
            # The net would seem intact without the one sensor that shows the cause.
            if not fits or self._window.is_whole(time, latest):
                self._diagnose(time, tracker.reset_current(), latest)
        trusted = self._trusted(moment)
        if self.cause.kind != Kind.INTACT or suspicion.doubt:
            learning.suspend(time, recall=False)
            if CAUSES[self.cause.kind].unloads_cone and trusted:
                tracker.weigh_netting(trusted)
        elif trusted and learning.is_due(time, {one.locator for one in trusted}):
            self._learn(time, self._trusted(self._window.long_mean(time)))
        elif len(self._setting.transducers):  # They move as the collar goes oval.
            self.geometry = learning.geometry(tracker.response)
        if not tracker.direction_known:
            message = (
                "The sensors show how far the net is pushed, but not which way: the current's "
                "direction is a guess. A locator, a meter or tags on more sides would fix it."
            )
            self._tell(time, "direction", message, math.inf)

    def _try_other_direction(self, time: float) -> None:
        if self._tracker.match and time - self._turned_at >= TUNING.rival_s:
            self._turned_at = time
            if mean := self._trusted(self._window.long_mean(time)):
                self._tracker.try_other_direction(mean)

    def _learn(self, time: float, moment: list[Measurement], *, upsetting: bool = False) -> None:
        north, east = self._tracker.push.tolist()
        kept = CalibrationMoment(time, moment + self._trusted(self._air.means(time)), (north, east))
        self.learning.add(kept, self._tracker.response, upsetting=upsetting)
        self._known |= self.learning.calibrator.heard
        self._install(with_air=True)
        self.notices += self.learning.review(time)

    def _diagnose(
        self, time: float, prior: Belief, moment: list[Measurement], *, sudden: bool = False
    ) -> bool:
        """Returns whether the belief is new."""
        self._diagnosed_at, learning = time, self.learning
        if not (on_net := [one for one in moment if one.on_net]):
            return False
        # An unloaded cone has shown the filter the netting's weight, which the calibrator lacks.
        if not CAUSES[self.cause.kind].unloads_cone or not self._cause_holds():
            prior = learning.installed_in(prior)
        verdict = self._diagnosis.diagnose(
            self.cause,
            prior,
            self._tracker.response,
            on_net,
            working=self.working,
            inflate=partial(learning.installed_in, inflated=True),
            sudden=sudden,
        )
        if not verdict:
            return False
        self._suspicion.take(verdict)
        # A fit to one moment is noisier than the filter, so it is adopted only if it brings news.
        news = sudden or verdict.mistaken or verdict.poor_model
        if not news and verdict.cause == self.cause == Cause():
            return False
        self._adopt(time, verdict)
        if verdict.mistaken:
            self._learn(time, on_net, upsetting=True)
        return True

    def _adopt(self, time: float, verdict: Verdict) -> None:
        tracker, standing, self.cause = self._tracker, self.cause, verdict.cause
        tracker.belief, tracker.response = verdict.found.belief, verdict.found.response
        self._checked.clear()
        if self.cause != standing:
            tracker.match, hauled = None, self.cause.kind in HAULS
            if hauled:
                self._faults.explained(self.cause.astray)
            if standing == Cause():
                self.learning.suspend(time, recall=True, hauled=hauled)
            if Cause() in (standing, self.cause):
                self._install()
                if CAUSES[self.cause.kind].unloads_cone:
                    tracker.move_to(with_sinking_netting(self._unknowns, tracker.belief))

    def _install(self, *, with_air: bool = False) -> None:
        """Takes up what the calibrator has learnt. Its air's shift is that of its last moment."""
        part, belief = self._unknowns.installation, self._tracker.belief
        if self._updated_at is None:
            belief = Belief(belief.mean.copy(), belief.covariance)
            belief.mean[part], belief.covariance[part, part] = self.learning.calibrator.belief
        else:
            belief = self.learning.installed_in(belief, with_air=with_air)
        self._tracker.move_to(belief)
        self._builder.take_still_water(self.learning.calibrator.still)
        self.geometry = self.learning.geometry(self._tracker.response)

    def _trusted(self, measurements: list[Measurement]) -> list[Measurement]:
        astray, disagrees = self.cause.astray, self._faults.disagrees
        return [k for k in measurements if k.locator not in astray and not disagrees(k.name)]

    def _tell(self, time: float, kind: str, message: str, again_s: float = DAY_S) -> None:
        if kind not in self._told or time - self._told[kind] >= again_s:
            self._told[kind] = time
            self.notices.append(Notice(time, kind, "warning", message))

    def _estimate(self, time: float) -> Estimate:
        return self._with_doubt(self._builder.of_now(time, self.cause, heard=bool(self.used)), time)

    def _with_doubt(self, estimate: Estimate, time: float) -> Estimate:
        doubt = self._faults.doubt or self.learning.doubt(time) or self._suspicion.doubt
        if not self._solved:
            doubt = "the net model found no shape"
        elif estimate.haul:
            doubt = "the net is being hauled"
        damage = self._faults.damage
        if (doubt, damage) == (estimate.doubt, estimate.damage):
            return estimate
        return replace(estimate, doubt=doubt, damage=damage)


def _any_locator(measurements: list[Measurement]) -> bool:
    """Whether a sensor on the net gave more than its depth."""
    return any(one.fixes_direction and one.on_net for one in measurements)
