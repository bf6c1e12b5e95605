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
from edge.estimators._assessment import _Assessor
from edge.estimators._recovery import _check_numbers, _Recovery
from edge.estimators.base import Estimator
from edge.estimators.fit.estimator import FitEstimator
from edge.estimators.pid import PidEstimator
from edge.estimators.quality import STALE_PART
from edge.estimators.resume import Memory, take_over
from edge.evidence.ages import Ages
from edge.evidence.bundle import Evidence
from edge.evidence.fixes import Average, Outcome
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
from edge.state import LIFT_GAUGES, Estimate, Quality, State
from edge.times import LEARNT_S, REPORT_S, TICK_S
from hw.readings import Corrupt, Gauge, Ranges, Reading

ESTIMATORS: dict[EstimatorName, type[Estimator]] = {"fit": FitEstimator, "pid": PidEstimator}
# If time jumps by more than this, the monitor was not running, and the log gets a gap.
MAX_GAP_S = 3600
SURVEY_HEADING = "installation.site.survey_heading_deg"  # a gauge's name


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
        self._assessor, self._recovery = _Assessor(site, self._intake), _Recovery()
        self._estimate: Estimate | None = None  # the last, on the cage's own axes
        self._unlogged: tuple[Gauge, ...] = ()  # left by the monitor that this one replaced
        self._may_have_forgotten = True  # The log must then say so soon, in case of a power cut.
        if self.estimator.geometry:
            self._intake.positioner.correct(self.estimator.geometry)
        self._quality: Quality | None = None
        self._frozen: tuple[str, ...] = ()  # the sensors that repeated one reading at the last tick
        self._still = self.estimator.describe(self.net.still, Current.uniform(0.0))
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
        self._may_have_forgotten = True
        with self.guarded():
            self.estimator.renew(new_net=new_net)

    def recall(self, gauges: Mapping[str, Gauge]) -> None:
        """Restores the sensors' intervals and the survey's heading from an earlier run's gauges."""
        heading, surveyed = self._intake.heading, gauges.get(SURVEY_HEADING)
        if surveyed and heading.surveyed_deg is None:
            heading.surveyed_deg = surveyed.value
        self._assessor.ages.recall(gauges)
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
            if self._recovery.begin_try(time):
                self._replace_estimator(time)
            if not self._recovery.failure:
                return self._estimated(time, final=final)
        except Exception as error:
            self._fail(error)
        return self._failed(time, final=final)

    def _fail(self, error: Exception) -> None:
        if not self._recovery.failure:
            self._recovery.fail(error, self._last_tick)
            self._assessor.forget_used_readings()

    def _replace_estimator(self, time: float) -> None:
        memory = None
        if self._estimate and self._recovery.keeps_memory:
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
            silent_s = self._assessor.ages.at(time, self._start, ()).silent_s
        estimate, fixes = self._to_true_north(self._estimate or self._still, fixes)
        failure = self._recovery.failure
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
            tuple(self._recovery.while_failed(time)),
            detailed,
            frozen=self._frozen,
            failure=failure,
        )

    def _memory(self, last: Estimate) -> Memory:
        """What a new estimator needs to go on from this one."""
        time = self._last_tick
        gauges = {one.name: one for one in (*self._learnt_gauges(time), *_lift_gauges(time, last))}
        moments = self.estimator.remembered(time)
        return Memory(self.site, time, last.current, last.drag_factor, gauges, moments)

    def _estimated(self, time: float, *, final: bool) -> State:
        """One normal tick: updates the estimate, judges its quality, and builds the state."""
        intake, estimator, before = self._intake, self.estimator, self._estimate
        evidence, estimate = self._update(time)
        quality, reason, ages = self._assessor.assess(
            evidence, estimate, estimator.used, self._start
        )
        notices = (*intake.notices, *estimator.notices)
        intake.notices, estimator.notices = [], []
        if quality != "blind":
            notices += self._recovery.while_measuring(time)
        frozen = intake.frozen.names
        news = frozen != self._frozen or (before is not None and before.damage != estimate.damage)
        estimate, fixes = self._to_true_north(
            *self._assessor.with_off_net_sensors(evidence, estimate)
        )
        pull = None if quality == "blind" else self._pull_on_mooring(estimate)
        # The details are logged once a minute, and when the quality, damage or frozen list changes.
        detailed = final or news or quality != self._quality or time % REPORT_S == 0
        self._quality, self._frozen = quality, frozen
        gauges: tuple[Gauge, ...] = ()
        if detailed:
            gauges = (*self._gauges(time, estimate, ages, pull), *self._unlogged)
            if final or news or time % LEARNT_S == 0:
                gauges += (*self._learnt_gauges(time), *estimator.records(time, final=final))
            elif self._may_have_forgotten:
                gauges += estimator.records(time, final=False)
            self._unlogged, self._may_have_forgotten = (), False
        return State(
            time,
            quality,
            reason,
            ages.data_age_s,
            estimate,
            fixes,
            ages.silent_s,
            notices,
            detailed,
            averages=self._long_averages(time) if detailed else (),
            health=intake.health(time) if detailed else (),
            gauges=gauges,
            mooring_load_n=None if pull is None else math.hypot(*pull),
            usual_silence_s=ages.usual_silence_s,
            usual_blind_s=ages.usual_blind_s,
            frozen=frozen,
        )

    def _update(self, time: float) -> tuple[Evidence, Estimate]:
        """Gives the tick's evidence to the estimator, and what that has learnt to the intake."""
        intake, estimator = self._intake, self.estimator
        intake.frozen.held = self.working or bool(self._estimate and self._estimate.haul)
        evidence = intake.evidence(time)
        if intake.rewired:  # A swap of cables or sensors was found or ended.
            estimator.renew(new_net=True)
            self._may_have_forgotten = True
        estimator.working = self.working
        estimate = estimator.update(evidence)
        if estimate is not self._estimate:
            _check_numbers(estimate)
        self._estimate = estimate
        if estimator.geometry:  # It has learnt new corrections for turning readings into fixes.
            intake.positioner.correct(estimator.geometry)
            estimator.geometry = None
        return evidence, estimate

    def _pull_on_mooring(self, estimate: Estimate) -> Floats | None:
        """The cage's horizontal force on its mooring, if the site file has one."""
        if not self._mooring or estimate.force_n is None:
            return None
        pull = self._mooring.force(estimate.current, estimate.force_n)
        if not np.isfinite(pull).all():
            raise FloatingPointError("the mooring's load is not a number")
        return pull

    def _long_averages(self, time: float) -> tuple[tuple[str, float, Average], ...]:
        heading, averages = self._intake.heading, self._intake.long_averages(time)
        if not heading.turn_deg:
            return averages
        return tuple((name, span, heading.mean_to_north(mean)) for name, span, mean in averages)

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

    def _gauges(
        self, time: float, estimate: Estimate, ages: Ages, pull: Floats | None
    ) -> Iterator[Gauge]:
        sound = self._intake.positioner.sound
        if not estimate.direction_known:
            yield Gauge(time, "fit.direction_known", 0)
        elif estimate.clearance_m and self._quality != "blind":
            yield clearance_gauge(time, estimate.clearance_m)
        if self._quality == "degraded":
            stale_s = stretched(self.site.estimator.stale_s, STALE_PART * ages.usual_blind_s)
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
        yield from self._assessor.ages.gauges(time)
        yield from self._intake.frozen.gauges(time)
        if (surveyed := self._intake.heading.surveyed_deg) is not None:
            yield Gauge(time, SURVEY_HEADING, surveyed)


@cache
def _freeze_once() -> None:
    """Keeps the garbage collector from searching numba's many objects again and again."""
    gc.freeze()


def _lift_gauges(time: float, estimate: Estimate) -> Iterator[Gauge]:
    if haul := estimate.haul:
        for name, lift_m in zip(LIFT_GAUGES, (haul.tube_m, haul.cone_m), strict=True):
            yield Gauge(time, name, round(lift_m, 2))
