"""Turns a locator's reading into a fix: one position, with a standard deviation on each axis.

Here a locator is any sensor on the net. A depth tag's fix has NaN for north and east.
"""

import math
from dataclasses import dataclass

import numpy as np

from edge.arrays import Floats
from edge.evidence import ledger, trilateration
from edge.evidence.fixes import Average, Fix, Outcome, Reason
from edge.evidence.health import Tally
from edge.evidence.sound import SoundSpeed
from edge.evidence.soundings import Geometry, Sounding
from edge.evidence.trilateration import CLEAN, INCONSISTENT, RESIDUALS, WRONG_DEPTH, trilaterate
from edge.site import Site
from edge.site.sensors import rest_position
from hw.readings import LocatorReading, Position, Ranges, TravelTimes

MAX_SD_M = 5.0  # A fix that is less certain than this is rejected.
MARGIN_M = 5.0  # allowed beyond the furthest that the net can reach
# Where readings are noisier than the site file says, the gates widen by up to this factor.
MAX_NOISE = 5.0
# A sensor counts as out of the water above the shallower of two depths: `SURFACE_M`, which allows
# for changes in air pressure, and `SURFACE_PART` of the depth at which it is tied.
SURFACE_M, SURFACE_PART = 0.6, 0.2
# Real tags in air read up to 1.7 m. So a tag that was in air, or has just come up from over half
# its depth, counts as out of the water above the shallower of these two. A current lifts a tag
# more slowly than that, and one that it lifts to the surface keeps the limit above.
_IN_AIR_M, _IN_AIR_PART = 2.0, 1 / 3
# A depth sensor is ignored once the ranges contradict it in this share of its recent readings.
OUTVOTED = 0.6
_NAN = math.nan


@dataclass
class _LocatorState:
    """What is remembered about one locator between readings."""

    guess: tuple[float, float, float]  # where trilateration starts: the last fix, at rest depth
    turnaround_ms: float
    offset_m: float  # how much too deep the sensor reads, by the site file
    surface_m: float  # above this depth the sensor is out of the water
    residual_sums: Floats  # (2, transducers + 1) totals and counts since the last tick
    rest_m: float  # below the surface
    may_be_in_air: bool = True  # going by its last reading
    noise_factor: float = 1.0  # the observed noise, as a multiple of the site file's
    bias_m: float = 0.0  # the remaining depth error, as the estimator has learnt it
    depth_conflicts: float = 0.0  # the recent share of readings whose ranges contradict the depth

    def is_in_air(self, measured: float) -> bool:
        """Whether a depth tag that now reads `measured` is out of the water."""
        wide_m = min(_IN_AIR_M, _IN_AIR_PART * self.rest_m)
        in_air = measured < (wide_m if self.may_be_in_air else self.surface_m)
        self.may_be_in_air = (in_air and self.may_be_in_air) or measured > self.rest_m / 2
        return in_air


class Positioner:
    """Computes fixes. It holds the transducers' positions, and where each locator was last seen."""

    def __init__(self, site: Site) -> None:
        cage = site.cage
        self.sound = SoundSpeed(site.place.sound_speed_m_s)
        self._tallies = {one.id: Tally() for one in site.transducers}
        # The ledger counts each transducer's good and bad ranges, in an array for compiled code.
        self._ids, self._ledger = list(self._tallies), ledger.new_ledger(len(site.transducers))
        self._settings = site.filter
        self._transducers = np.array(
            [(one.north_m, one.east_m, one.depth_m) for one in site.transducers], dtype=float
        )
        self._locators = {
            one.id: _LocatorState(
                rest_position(one, cage),
                one.turnaround_ms,
                one.depth_offset_m,
                min(SURFACE_M, SURFACE_PART * (one.rest_depth_m + cage.collar_depth_m)),
                np.zeros((2, len(site.transducers) + 1)),
                one.rest_depth_m + cage.collar_depth_m,
            )
            for one in site.locators
        }
        self._survey_sd_m = 0.0
        # No point of the net can be further from the collar than the length of a rope down it.
        reach_m = cage.wall_depth_m + math.hypot(cage.foot_radius_m, cage.cone_depth_m) + MARGIN_M
        self._max_radius_m = max(cage.span_m / 2, cage.foot_radius_m) + reach_m
        self._max_depth_m = reach_m + cage.collar_depth_m
        self._paths = np.zeros(len(site.transducers))
        self._solution, self._trial = np.zeros((2, RESIDUALS + len(site.transducers)))

    @property
    def tallies(self) -> dict[str, Tally]:
        """Each transducer's counts of good and bad ranges."""
        ledger.settle(self._ledger, self._tallies)
        return self._tallies

    def correct(self, geometry: Geometry) -> None:
        """Applies the corrections that the estimator has learnt.

        Call it just after `sounding`, so that no mean mixes the old geometry with the new.
        """
        self._transducers = np.ascontiguousarray(geometry.transducers)
        self._survey_sd_m = geometry.range_sd_m
        self.sound.use_learnt(geometry.sound, geometry.sound_sd)
        for name, bias_m in geometry.biases_m.items():
            self._locators[name].bias_m = bias_m

    def locate(self, reading: LocatorReading) -> Outcome:
        """Computes a reading's fix. If its position is rejected, its depth alone may be used."""
        state = self._locators[reading.locator]
        measured = _NAN if reading.depth_m is None else reading.depth_m - state.offset_m
        depth = measured if -MARGIN_M < measured < self._max_depth_m else _NAN
        if isinstance(reading, Position):
            sd = min(max(reading.sd_m or 0.0, self._settings.position_sd_m), 1e3)
            place = (reading.north_m, reading.east_m, depth)
            outcome = Outcome(Fix(reading.time, *place, sd, sd, sd))
            if measured >= self._max_depth_m:
                return Outcome(None, Reason.OFF_THE_NET)
        else:
            outcome = self._fix_from_ranges(reading, state, depth - state.bias_m)
            if math.isnan(depth) and not math.isnan(measured) and outcome.fix:
                outcome = outcome._replace(rejected=Reason.DEPTH_DISAGREES)
                state.depth_conflicts = 1.0
        rejected = self._reason_implausible(outcome.fix) if outcome.fix else outcome.rejected
        if outcome.fix and not rejected:
            return outcome
        if not rejected and state.is_in_air(measured):  # A locator that answers is under water.
            return Outcome(None, Reason.OUT_OF_WATER)
        if measured >= self._max_depth_m and rejected is not Reason.TOO_FEW_RANGES:
            return Outcome(None, Reason.OFF_THE_NET)
        if math.isnan(depth):
            return Outcome(None, rejected or Reason.OFF_THE_NET)
        if isinstance(reading, Position) or state.depth_conflicts > OUTVOTED:
            return Outcome(None, rejected)
        # Only the depth is known. Every good reading of a depth tag ends here.
        fix = Fix(reading.time, _NAN, _NAN, depth, _NAN, _NAN, self._settings.depth_sd_m)
        return Outcome(fix, rejected)

    def sounding(self, name: str, fix: Average) -> Sounding | None:
        """The locator's mean ranges and depth since the last call, without the learnt corrections.

        `fix` is its mean position over the same time. Returns None if no ranges were used.

        Each mean range is the distance to `fix` plus that transducer's mean residual. All ranges
        then refer to one point, even if some were missing from some readings.
        """
        state = self._locators[name]
        residuals, counts = state.residual_sums.tolist()
        if not any(counts):
            return None
        state.residual_sums[:] = 0
        place, noise = fix.position.tolist(), self._settings
        if math.isnan(place[0]):
            return None
        means = [
            total / count if count else _NAN for total, count in zip(residuals, counts, strict=True)
        ]
        values = [
            (math.dist(place, at) + residual) / self.sound.correction
            for at, residual in zip(self._transducers.tolist(), means, strict=False)
        ]
        values += (_NAN, _NAN, place[2] + means[-1] + state.bias_m)
        variance = [noise.range_sd_m**2 / (count or 1) for count in counts[:-1]]
        variance += (_NAN, _NAN, noise.depth_sd_m**2 / (counts[-1] or 1))
        return Sounding(np.array(values), state.noise_factor**2 * np.array(variance), fix)

    def _reason_implausible(self, fix: Fix) -> Reason | None:
        if not (fix.north_sd_m < MAX_SD_M and fix.east_sd_m < MAX_SD_M):
            return Reason.POOR_GEOMETRY
        if (
            not math.hypot(fix.north_m, fix.east_m) < self._max_radius_m
            or fix.depth_m > self._max_depth_m
        ):
            return Reason.OFF_THE_NET
        return None

    def _fix_from_ranges(
        self, reading: Ranges | TravelTimes, state: _LocatorState, depth: float
    ) -> Outcome:
        scale, paths, result = self.sound.correction, self._paths, self._solution
        if isinstance(reading, TravelTimes):
            values, delay, two_way = reading.times_ms, state.turnaround_ms, True
            scale *= self.sound.assumed_m_s / 1000
        else:
            values, delay, two_way = reading.ranges_m, 0.0, False
        heard, complete = 0, len(values) == len(self._ids)
        for index, one in enumerate(values if complete else ()):
            if one is not None and one > delay:
                paths[index] = (one - delay) * scale
                heard += 1
            else:
                paths[index] = _NAN
        time = float(reading.time)
        if heard < 3:
            if reading.depth_m is not None and all(one is None for one in values):
                return Outcome(None)  # A depth tag. `locate` makes its fix from the depth alone.
            if complete:
                ledger.enter(
                    self._ledger,
                    state.residual_sums,
                    time,
                    paths,
                    two_way,
                    depth,
                    INCONSISTENT,
                    result,
                )
            return Outcome(None, Reason.TOO_FEW_RANGES)

        if heard < 4 and state.depth_conflicts > OUTVOTED:
            depth = _NAN
        range_sd = self._settings.range_sd_m * state.noise_factor + self._survey_sd_m
        depth_sd = self._settings.depth_sd_m * state.noise_factor
        dropped = trilaterate(
            self._transducers,
            paths,
            two_way,
            depth,
            state.guess,
            range_sd,
            depth_sd,
            result,
            self._trial,
        )
        ledger.enter(
            self._ledger, state.residual_sums, time, paths, two_way, depth, dropped, result
        )
        solution, agreed = result.tolist(), dropped in (CLEAN, WRONG_DEPTH)
        if redundancy := solution[trilateration.REDUNDANCY]:
            # Adapt the noise factor. It is steady when one reading in four has a chi-squared above
            # twice its redundancy.
            if not agreed or solution[trilateration.MISFIT] > 2 * redundancy:
                state.noise_factor = min(state.noise_factor * 1.015, MAX_NOISE)
            elif state.noise_factor > 1:
                state.noise_factor = max(state.noise_factor * 0.995, 1.0)
        if heard > 3 and agreed:
            state.depth_conflicts += 0.2 * ((dropped == WRONG_DEPTH) - state.depth_conflicts)
        if dropped == INCONSISTENT:
            return Outcome(None, Reason.RANGES_DISAGREE)
        fix = Fix(time, *solution[:6])
        if not self._reason_implausible(fix):
            state.guess = (fix.north_m, fix.east_m, state.guess[2])
            if redundancy > 1 and not self.sound.is_learnt:
                self.sound.add(*solution[trilateration.SCALE_SCORE : RESIDUALS])
        if dropped == WRONG_DEPTH or (math.isnan(depth) and state.depth_conflicts > OUTVOTED):
            return Outcome(fix, Reason.DEPTH_DISAGREES)
        return Outcome(fix, None, self._ids[dropped] if dropped >= 0 else None)
