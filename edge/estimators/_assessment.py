"""Compares each estimate with what the sensors show by themselves, whichever estimator made it."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from edge.estimators.quality import judge
from edge.evidence.ages import Ages, SensorAges
from edge.evidence.bundle import Evidence
from edge.evidence.fixes import Average, Reason
from edge.evidence.intake import Intake
from edge.site import Site
from edge.state import Damage, Estimate, Quality
from edge.times import duration


class _Assessor:
    """Gives each tick's estimate its quality."""

    def __init__(self, site: Site, intake: Intake) -> None:
        self.ages = SensorAges(intake)
        self._site, self._intake = site, intake
        self._indices = {one.id: index for index, one in enumerate(site.locators)}
        self._misfits_m: dict[str, float] = {}  # by sensor, at its last reading

    def forget_used_readings(self) -> None:
        """A new estimator has seen no reading, so its states are blind until it has used one."""
        self.ages = SensorAges(self._intake)

    def assess(
        self, evidence: Evidence, estimate: Estimate, used: Iterable[str], start: float
    ) -> tuple[Quality, str | None, Ages]:
        """The quality, the reason if it is not good, and the sensors' ages.

        `used` are the sensors that the estimator used at this tick. The run began at `start`.
        """
        site, frozen = self._site, self._intake.frozen.names
        ages = self.ages.at(evidence.time, start, used)
        misfit = self._misfit_m(evidence, estimate) / site.cage.depth_m
        doubt = estimate.doubt or self._reason_for_doubt(evidence.time)
        quality, reason = judge(site.estimator, *ages[:2], misfit, doubt, *ages[2:])
        if quality == "blind" and (dry := self.ages.set_aside_for(Reason.OUT_OF_WATER)):
            reason = f"out of the water: {', '.join(dry)}"
        if frozen and (quality == "blind" or ages.usual_silence_s.keys() <= set(frozen)):
            quality, reason = "blind", f"frozen: {', '.join(frozen)}"
        return quality, reason, ages

    def with_off_net_sensors(
        self, evidence: Evidence, estimate: Estimate
    ) -> tuple[Estimate, dict[str, Average]]:
        """The estimate with a `Damage` for each sensor beyond the net's reach, and the fixes.

        Such a sensor's depth is added to the fixes, so that the seabed alarm can see it.
        """
        intake, settings, fixes = self._intake, self._site.filter, evidence.smoothed
        for name in self.ages.set_aside_for(Reason.OFF_THE_NET):
            depth = intake.conditions[name].depth_m
            where = "where" if depth is None else f"{depth:.0f} m deep, where"
            text = (
                f"Sensor {name} is {where} the net cannot reach. It may have fallen off, or failed"
            )
            others = (one for one in estimate.damage if one.name != f"damage:{name}")
            estimate = replace(estimate, damage=(Damage(f"damage:{name}", text), *others))
            silent_s = evidence.time - (intake.report_intervals[name].heard_at or 0)
            if depth is not None and silent_s < settings.window_s:
                place, sd = (np.array([np.nan, np.nan, m]) for m in (depth, settings.depth_sd_m))
                fixes = fixes | {name: Average(place, sd, 1)}
        return estimate, fixes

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
        if self.ages.only_meters(time, self._site.estimator.stale_s):
            return "no sensor on the net: its shape is worked out from the current"
        return None

    def _misfit_m(self, evidence: Evidence, estimate: Estimate) -> float:
        """The largest distance from the model to a sensor, at that sensor's last reading.

        Two standard deviations of the fix are taken off.
        """
        for name in evidence.recent:
            if fix := evidence.smoothed.get(name):
                modelled = estimate.points[self._indices[name]].tolist()
                whole_m2 = beyond_m2 = 0.0
                for at, model, sd in zip(
                    fix.position.tolist(), modelled, fix.sd.tolist(), strict=True
                ):
                    if not math.isnan(at):
                        whole_m2 += (at - model) ** 2
                        beyond_m2 += max(abs(at - model) - 2 * sd, 0) ** 2
                self._intake.tallies[name].residual(math.sqrt(whole_m2))
                self._misfits_m[name] = math.sqrt(beyond_m2)
        return max(self._misfits_m.values(), default=0.0)
