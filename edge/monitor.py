"""Readings in, states out. It does no I/O, and knows no time but that of what it is given."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from edge.arrays import Floats
from edge.estimators.base import Estimator
from edge.estimators.fit.estimator import FitEstimator
from edge.estimators.pid import PidEstimator
from edge.estimators.quality import judge
from edge.evidence.bundle import Evidence
from edge.evidence.fixes import Outcome
from edge.evidence.intake import Intake
from edge.evidence.locate import Positioner
from edge.log.packing import pack_shape
from edge.net.model import Net
from edge.site import Site
from edge.site.tuning import EstimatorName
from edge.state import Estimate, Quality, State
from edge.times import LEARNT_S, REPORT_S, TICK_S
from hw.readings import Corrupt, Gauge, Ranges, Reading

ESTIMATORS: dict[EstimatorName, type[Estimator]] = {"fit": FitEstimator, "pid": PidEstimator}
# When time leaps further than this, nothing was running, and the log gets a gap.
MAX_GAP_S = 3600


class Monitor:
    """Ticks fall on whole multiples of `TICK_S`, so a replay sees what the live loop saw."""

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
        self._used_at: float | None = None
        self._quality: Quality | None = None
        if site.locators and site.transducers:
            Positioner(site).locate(Ranges(0, site.locators[0].id, (1.0,) * len(site.transducers)))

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
        return self._intake.take(reading)

    def skip(self, corrupt: Corrupt) -> None:
        self._intake.skip(corrupt)

    def note(self, gauge: Gauge) -> None:
        """Takes what it can use of a device's gauge: the collar's heading."""

    def renew(self, *, new_net: bool) -> None:
        """Forgets the fouling of a net that was cleaned, and also the knots of one that is new."""

    def succeed(self, earlier: "Monitor") -> None:
        """Goes on from a monitor of an earlier site file, keeping what still holds."""

    def finish(self, time: float) -> State:
        """A last, detailed state, with whatever came after the last tick."""
        return self._tick(math.ceil(np.fmax(time, self._last_tick + 1)), final=True)

    def _tick(self, time: float, *, final: bool = False) -> State:
        intake, self._last_tick = self._intake, time
        evidence = intake.evidence(time)
        estimate = self.estimator.update(evidence)
        heard = {name: tally.heard_at for name, tally in intake.tallies.items()}
        for name in self.estimator.used:
            self._used_at = max(self._used_at or 0.0, heard.get(name) or time)
        age = None if self._used_at is None else max(0.0, time - self._used_at)
        silent = {name: max(0.0, time - (at or self._start)) for name, at in heard.items()}
        misfit = self._misfit_m(evidence, estimate) / self.site.cage.depth_m
        quality, reason = judge(self.site.estimator, age, silent, misfit, estimate.doubt)
        notices = (*intake.notices, *self.estimator.notices)
        intake.notices, self.estimator.notices = [], []
        state = State(time, quality, reason, age, estimate, evidence.smoothed, silent, notices)
        pull = None
        if self._mooring and quality != "blind" and estimate.force_n is not None:
            pull = self._mooring.force(estimate.current, estimate.force_n)
            state = replace(state, mooring_load_n=math.hypot(*pull))
        changed, self._quality = quality != self._quality, quality
        if not (final or changed or time % REPORT_S == 0):
            return state
        return replace(
            state,
            detailed=True,
            averages=intake.long_averages(time),
            health=intake.health(time),
            gauges=tuple(self._gauges(time, pull, learnt=final or time % LEARNT_S == 0)),
        )

    def _misfit_m(self, evidence: Evidence, estimate: Estimate) -> float:
        """The furthest that the model is from a locator, beyond that fix's own uncertainty."""
        worst = 0.0
        for locator, modelled in zip(self.site.locators, estimate.points, strict=False):
            if fix := evidence.smoothed.get(locator.id):
                offset = np.abs(fix.position - modelled)
                self._intake.tallies[locator.id].residual(math.hypot(*np.fmax(offset, 0)))
                worst = max(worst, math.hypot(*np.fmax(offset - 2 * fix.sd, 0)))
        return worst

    def _gauges(self, time: float, pull: Floats | None, *, learnt: bool) -> Iterator[Gauge]:
        sound = self._intake.positioner.sound
        if sound.correction != 1:
            yield Gauge(time, "sound.speed_m_s", round(sound.speed_m_s, 1), f"± {sound.sd_m_s:.1f}")
        if self._mooring and pull is not None:
            yield Gauge(time, "mooring.load_n", round(math.hypot(*pull)))
            for line, tension in self._mooring.tensions_n(pull).items():
                yield Gauge(time, f"mooring.tension_n.{line}", round(tension))
        if learnt:
            yield from self.estimator.gauges(time)
