"""Turns readings into states. It does no I/O, and takes the time only from its caller.

`take` stores each reading. Once a tick, `advance` gives the stored readings to the estimator,
judges the quality of its estimate, and yields a `State`.

A tick is 10 s. A locator is any sensor on the net, so it may be a depth tag. A fix is a position or
a depth that was measured. A state is blind if no recent reading could be used. A gauge is a named
figure in the log, and gauges also carry what has been learnt from one run to the next.
"""

import gc
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache

import numpy as np

from edge.arrays import Floats
from edge.estimators.base import Estimator
from edge.estimators.fit.estimator import FitEstimator
from edge.estimators.pid import PidEstimator
from edge.estimators.quality import STALE_PART, judge
from edge.estimators.resume import Memory, take_over
from edge.evidence.ages import SensorAges
from edge.evidence.bundle import Evidence
from edge.evidence.fixes import Average, Outcome, Reason
from edge.evidence.intake import Intake
from edge.evidence.locate import Positioner
from edge.log.clearance import clearance_gauge
from edge.log.packing import pack_shape
from edge.log.queries import STALE_GAUGE
from edge.net.current import Current
from edge.net.model import Net
from edge.site import Site
from edge.site.keys import stretched
from edge.site.tuning import EstimatorName
from edge.sources.gnss import HEADING
from edge.state import LIFT_GAUGES, Damage, Estimate, Quality, State
from edge.times import LEARNT_S, REPORT_S, TICK_S, duration
from hw.readings import Corrupt, Gauge, Notice, Ranges, Reading

ESTIMATORS: dict[EstimatorName, type[Estimator]] = {"fit": FitEstimator, "pid": PidEstimator}
# If time jumps by more than this, the monitor was not running, and the log gets a gap.
MAX_GAP_S = 3600
SURVEY_HEADING = "installation.site.survey_heading_deg"  # a gauge's name
# After a failure, the pause before the next try doubles from one tick up to this.
_MAX_PAUSE_S = 600.0
# The first tries after a failure keep what the estimator has learnt. That may itself be the cause,
# so later tries drop it.
_TRIES_WITH_MEMORY = 2
# The count of failures is reset when the monitor has measured for this long without one.
_RECOVERED_S = 3600.0


class Monitor:
    """Ticks fall on whole multiples of `TICK_S`, so a replay sees what the live loop saw.

    An unforeseen error, or a result that is not a number, does not stop it. Its states are then
    blind and say why, and it tries again with a new estimator.
    """

    def __init__(self, site: Site) -> None:
        """Building one compiles, or loads, every kernel that it will need."""
        self.site = site
        self.net = Net(site.cage, site.model)
        self.estimator = ESTIMATORS[site.estimator.kind](site, self.net)
        self.working = False  # whether the crew has announced work on the net
        self._intake = Intake(site)
        self._mooring = None
        if site.mooring:
            from edge.net.moored.mean_load import MeanLoad

            self._mooring = MeanLoad(site)
        self._start = self._next_tick = self._last_tick = math.nan
        self._ages = SensorAges(self._intake)
        self._estimate: Estimate | None = None  # the last, on the cage's own axes
        self._unlogged: tuple[Gauge, ...] = ()  # left by the monitor that this one replaced
        self._misfits_m: dict[str, float] = {}  # by sensor, at its last reading
        if self.estimator.geometry:
            self._intake.positioner.correct(self.estimator.geometry)
        self._quality: Quality | None = None
        self._frozen: tuple[str, ...] = ()  # the sensors that repeated one reading at the last tick
        self._still = self.estimator.describe(self.net.still, Current.uniform(0.0))
        self._failure: str | None = None  # until the next try
        self._failures, self._retry_at, self._measured_s = 0, -math.inf, 0.0
        self._failures_told: set[str] = set()
        if site.locators and site.transducers:  # A dummy reading loads the positioning kernels.
            Positioner(site).locate(Ranges(0, site.locators[0].id, (1.0,) * len(site.transducers)))
        _freeze_once()

    @property
    def still_shape(self) -> bytes:
        """The net in still water, as the log stores it."""
        return pack_shape(self.net.still.nodes[self.net.mesh.grid], self.net.mesh.wall_rows)

    def advance(self, time: float) -> Iterator[State]:
        """The states that fall due before `time`. Call it before taking a reading of that time."""
        if math.isnan(self._start):
            self._start, self._next_tick = time, (time // TICK_S + 1) * TICK_S
        while self._next_tick < time:
            yield self._tick(self._next_tick)
            self._next_tick += TICK_S
            if self._quality == "blind" and time - self._next_tick > MAX_GAP_S:
                self._next_tick = math.ceil(time / TICK_S) * TICK_S

    def take(self, reading: Reading) -> Outcome:
        """Stores a reading for the next tick. Returns its fix, or the reason for rejecting it."""
        try:
            return self._intake.take(reading)
        except Exception as error:
            self._fail(error)
            return Outcome(None)

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """An error in the block makes the monitor blind until its next try, and is not raised."""
        try:
            yield
        except Exception as error:
            self._fail(error)

    def skip(self, corrupt: Corrupt) -> None:
        self._intake.skip(corrupt)

    def note(self, gauge: Gauge) -> None:
        """Uses a device's gauge if it is the collar's heading, and ignores any other."""
        if gauge.name == HEADING and gauge.value is not None:
            self._intake.heading.take(gauge.value)

    def renew(self, *, new_net: bool) -> None:
        """Forgets the learnt fouling. For a new net, also forgets where the sensors are tied."""
        with self.guarded():
            self.estimator.renew(new_net=new_net)

    def recall(self, gauges: Mapping[str, Gauge]) -> None:
        """Restores the sensors' intervals and the survey's heading from an earlier run's gauges."""
        heading, surveyed = self._intake.heading, gauges.get(SURVEY_HEADING)
        if surveyed and heading.surveyed_deg is None:
            heading.surveyed_deg = surveyed.value
        self._ages.recall(gauges)
        self._intake.frozen.recall(gauges)

    def succeed(self, earlier: "Monitor") -> None:
        """Takes over from the monitor of an earlier site file, and keeps what is still valid."""
        gc.unfreeze()  # The earlier monitor could otherwise never be freed.
        self.working, time = earlier.working, earlier._last_tick
        if earlier._estimate:
            self._intake.heading.turn_deg = earlier._intake.heading.turn_deg
            self._last_tick, self._next_tick, self._start = time, earlier._next_tick, time
            with self.guarded():
                take_over(self, earlier._memory(earlier._estimate), time)
                self._unlogged = earlier.estimator.records(time, final=True)

    def finish(self, time: float) -> State:
        """A last state, from the readings since the last tick. It has every detail for the log."""
        return self._tick(math.ceil(np.fmax(time, self._last_tick + 1)), final=True)

    def _tick(self, time: float, *, final: bool = False) -> State:
        self._last_tick = time
        try:
            if self._failure and time >= self._retry_at:
                self._try_again(time)
            if not self._failure:
                return self._estimated(time, final=final)
        except Exception as error:
            self._fail(error)
        return self._failed(time, final=final)

    def _fail(self, error: Exception) -> None:
        if self._failure:
            return
        self._failure = f"the estimate failed ({type(error).__name__}: {str(error)[:80]})"
        self._retry_at = self._last_tick + min(TICK_S * 2 ** min(self._failures, 9), _MAX_PAUSE_S)
        if math.isnan(self._retry_at):  # There has been no tick yet.
            self._retry_at = -math.inf
        self._failures, self._measured_s = self._failures + 1, 0.0
        # The next estimator has seen no reading, so the monitor is blind until it has used one.
        self._ages = SensorAges(self._intake)

    def _try_again(self, time: float) -> None:
        memory, self._failure = None, None
        if self._estimate and self._failures <= _TRIES_WITH_MEMORY:
            with suppress(Exception):
                memory = self._memory(self._estimate)
        self.estimator = ESTIMATORS[self.site.estimator.kind](self.site, self.net)
        if memory:
            take_over(self, memory, time)

    def _failed(self, time: float, *, final: bool) -> State:
        """A blind state with the last good estimate, and with the fixes if there are any."""
        fixes: dict[str, Average] = {}
        silent_s = dict.fromkeys((one.id for one in self.site.locators), 0.0)
        with suppress(Exception):
            fixes = self._intake.evidence(time).smoothed
            silent_s = self._ages.at(time, self._start, ()).silent_s
        estimate, fixes = self._to_true_north(self._estimate or self._still, fixes)
        failure, notices = self._failure or "", []
        if (cause := failure.partition(":")[0]) not in self._failures_told:
            self._failures_told.add(cause)
            text = f"Blind, because {failure}. Readings are still logged, and it tries again"
            notices.append(Notice(time, "estimator", "warning", text))
        detailed = final or self._quality != "blind" or time % REPORT_S == 0
        self._quality = "blind"
        return State(
            time,
            "blind",
            failure,
            None,
            estimate,
            fixes,
            silent_s,
            tuple(notices),
            detailed,
            frozen=self._frozen,
            failure=failure,
        )

    def _recovery(self, time: float) -> Iterator[Notice]:
        """Reports the recovery from a failure. Call it for each state that is not blind."""
        if self._failures_told:
            self._failures_told.clear()
            yield Notice(time, "estimator", "info", "The estimate works again")
        self._measured_s += TICK_S
        if self._measured_s >= _RECOVERED_S:
            self._failures = 0

    def _memory(self, last: Estimate) -> Memory:
        """What a new estimator needs to go on from this one."""
        time = self._last_tick
        gauges = {one.name: one for one in (*self._learnt_gauges(time), *_lift_gauges(time, last))}
        moments = self.estimator.remembered(time)
        return Memory(self.site, time, last.current, last.drag_factor, gauges, moments)

    def _estimated(self, time: float, *, final: bool) -> State:
        """One normal tick: updates the estimate, judges its quality, and builds the state."""
        intake, estimator = self._intake, self.estimator
        intake.frozen.held = self.working or bool(self._estimate and self._estimate.haul)
        evidence = intake.evidence(time)
        if intake.rewired:  # A swap of cables or sensors was found or ended.
            estimator.renew(new_net=True)
        estimator.working = self.working
        before, estimate = self._estimate, estimator.update(evidence)
        if estimate is not before:
            _check_numbers(estimate)
        self._estimate = estimate
        if estimator.geometry:  # It has learnt new corrections for turning readings into fixes.
            intake.positioner.correct(estimator.geometry)
            estimator.geometry = None
        ages = self._ages.at(time, self._start, estimator.used)
        misfit = self._misfit_m(evidence, estimate) / self.site.cage.depth_m
        doubt = estimate.doubt or self._reason_for_doubt(time)
        quality, reason = judge(self.site.estimator, *ages[:2], misfit, doubt, *ages[2:])
        if quality == "blind" and (dry := self._ages.set_aside_for(Reason.OUT_OF_WATER)):
            reason = f"out of the water: {', '.join(dry)}"
        frozen = intake.frozen.names
        if frozen and (quality == "blind" or ages.usual_silence_s.keys() <= set(frozen)):
            quality, reason = "blind", f"frozen: {', '.join(frozen)}"
        notices = (*intake.notices, *estimator.notices)
        if self._failures and quality != "blind":
            notices += tuple(self._recovery(time))
        intake.notices, estimator.notices = [], []
        estimate, fixes = self._to_true_north(
            *self._with_off_net_sensors(estimate, evidence.smoothed)
        )
        state = State(
            time,
            quality,
            reason,
            ages.data_age_s,
            estimate,
            fixes,
            ages.silent_s,
            notices,
            usual_silence_s=ages.usual_silence_s,
            usual_blind_s=ages.usual_blind_s,
            frozen=frozen,
        )
        pull = None  # the cage's horizontal force on its mooring
        if self._mooring and quality != "blind" and estimate.force_n is not None:
            pull = self._mooring.force(estimate.current, estimate.force_n)
            if not np.isfinite(pull).all():
                raise FloatingPointError("the mooring's load is not a number")
            state = replace(state, mooring_load_n=math.hypot(*pull))
        changed, self._quality = quality != self._quality, quality
        news = before is not None and before.damage != self._estimate.damage
        news, self._frozen = news or frozen != self._frozen, frozen
        # The details are logged once a minute, and when the quality, damage or frozen list changes.
        if not (final or changed or news or time % REPORT_S == 0):
            return state
        gauges = [*self._gauges(state, pull), *self._unlogged]
        if final or news or time % LEARNT_S == 0:
            gauges += (*self._learnt_gauges(time), *estimator.records(time, final=final))
        self._unlogged = ()
        averages = intake.long_averages(time)
        if intake.heading.turn_deg:
            averages = tuple((*one[:2], intake.heading.mean_to_north(one[2])) for one in averages)
        health = intake.health(time)
        return replace(state, detailed=True, averages=averages, health=health, gauges=tuple(gauges))

    def _reason_for_doubt(self, time: float) -> str | None:
        """A reason for doubt that the readings show by themselves, without the model."""
        intake = self._intake
        if frozen := [name for name in intake.frozen.names if name in intake.tallies]:
            return f"frozen: {', '.join(frozen)}"
        if still_s := intake.frozen.suspect_s:
            return f"no sensor has changed for {duration(still_s)}, so they may be frozen"
        for name, condition in intake.conditions.items():
            if condition.reason:
                return f"{name}: {condition.reason}"
        if swap := next(intake.wiring.findings(), None):
            return swap
        if self._ages.only_meters(time, self.site.estimator.stale_s):
            return "no sensor on the net: its shape is worked out from the current"
        return None

    def _with_off_net_sensors(
        self, estimate: Estimate, fixes: dict[str, Average]
    ) -> tuple[Estimate, dict[str, Average]]:
        """Adds a `Damage` for each sensor that is beyond the net's reach.

        Its depth is added to the fixes, so that the seabed alarm can see it.
        """
        for name in self._ages.set_aside_for(Reason.OFF_THE_NET):
            depth, sd = self._intake.conditions[name].depth_m, self.site.filter.depth_sd_m
            where = "where" if depth is None else f"{depth:.0f} m deep, where"
            text = (
                f"Sensor {name} is {where} the net cannot reach. It may have fallen off, or failed"
            )
            others = (one for one in estimate.damage if one.name != f"damage:{name}")
            estimate = replace(estimate, damage=(Damage(f"damage:{name}", text), *others))
            if (
                depth is not None
                and self._last_tick - (self._intake.report_intervals[name].heard_at or 0)
                < self.site.filter.window_s
            ):
                place, sds = np.array([[np.nan, np.nan, depth], [np.nan, np.nan, sd]])
                fixes = fixes | {name: Average(place, sds, 1)}
        return estimate, fixes

    def _to_true_north(
        self, estimate: Estimate, fixes: dict[str, Average]
    ) -> tuple[Estimate, dict[str, Average]]:
        """Turns the results from the cage's surveyed axes to true north and east."""
        heading = self._intake.heading
        if not heading.turn_deg:
            return estimate, fixes
        north, (depths, velocity) = heading.to_north, estimate.current
        estimate = replace(
            estimate,
            rings=north(estimate.rings),
            points=north(estimate.points),
            current=Current(depths, north(velocity)),
            force_n=None if estimate.force_n is None else north(estimate.force_n),
        )
        return estimate, {name: heading.mean_to_north(one) for name, one in fixes.items()}

    def _misfit_m(self, evidence: Evidence, estimate: Estimate) -> float:
        """The largest distance from the model to a sensor, at that sensor's last reading.

        Two standard deviations of the fix are taken off.
        """
        if not evidence.recent:
            return max(self._misfits_m.values(), default=0.0)
        for locator, modelled in zip(self.site.locators, estimate.points.tolist(), strict=False):
            if (fix := evidence.smoothed.get(locator.id)) and locator.id in evidence.recent:
                axes = zip(fix.position.tolist(), modelled, fix.sd.tolist(), strict=True)
                known = [(abs(at - model), sd) for at, model, sd in axes if at == at]
                self._intake.tallies[locator.id].residual(math.hypot(*(off for off, _ in known)))
                beyond = (max(off - 2 * sd, 0) for off, sd in known)
                self._misfits_m[locator.id] = math.hypot(*beyond)
        return max(self._misfits_m.values(), default=0.0)

    def _gauges(self, state: State, pull: Floats | None) -> Iterator[Gauge]:
        sound, time, estimate = self._intake.positioner.sound, state.time, state.estimate
        if not estimate.direction_known:
            yield Gauge(time, "fit.direction_known", 0)
        elif estimate.clearance_m and state.quality != "blind":
            yield clearance_gauge(time, estimate.clearance_m)
        if state.quality == "degraded":
            stale_s = stretched(self.site.estimator.stale_s, STALE_PART * state.usual_blind_s)
            yield Gauge(time, STALE_GAUGE, round(stale_s, 1))
        yield from _lift_gauges(time, estimate)
        yield from self._intake.air.gauges(time)
        if sound.correction != 1:
            yield Gauge(time, "sound.speed_m_s", round(sound.speed_m_s, 1), f"± {sound.sd_m_s:.1f}")
        if self._mooring and pull is not None:
            yield Gauge(time, "mooring.load_n", round(math.hypot(*pull)))
            for line, tension in self._mooring.tensions_n(pull).items():
                yield Gauge(time, f"mooring.tension_n.{line}", round(tension))

    def _learnt_gauges(self, time: float) -> Iterator[Gauge]:
        """Gauges of what has been learnt, which a later run restores."""
        yield from self.estimator.gauges(time)
        yield from self._ages.gauges(time)
        yield from self._intake.frozen.gauges(time)
        if (surveyed := self._intake.heading.surveyed_deg) is not None:
            yield Gauge(time, SURVEY_HEADING, surveyed)


def _check_numbers(estimate: Estimate) -> None:
    total = estimate.volume_m3 + estimate.volume_fraction + estimate.drag_n
    total += (estimate.volume_fraction_sd or 0.0) + (estimate.drag_factor or 0.0)
    total += estimate.rings.sum() + estimate.points.sum() + estimate.current[1].sum()
    if not math.isfinite(total):
        raise FloatingPointError("a result is not a number")
    if estimate.volume_fraction <= 0:
        raise ValueError("the sensors fit no possible net. Check the sizes in the site file")


@cache
def _freeze_once() -> None:
    """Keeps the garbage collector from searching numba's many objects again and again."""
    gc.freeze()


def _lift_gauges(time: float, estimate: Estimate) -> Iterator[Gauge]:
    if haul := estimate.haul:
        for name, lift_m in zip(LIFT_GAUGES, (haul.tube_m, haul.cone_m), strict=True):
            yield Gauge(time, name, round(lift_m, 2))
