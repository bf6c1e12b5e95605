"""Turns each kind of locator reading into a fix, and keeps count for each transducer."""

import math
from dataclasses import dataclass

import numpy as np

from edge.evidence import trilateration
from edge.evidence.fixes import Fix, Outcome, Reason
from edge.evidence.health import Tally
from edge.evidence.sound import SoundSpeed
from edge.evidence.trilateration import INCONSISTENT, RESIDUALS, trilaterate
from edge.site import Site
from edge.site.sensors import rest_position
from hw.readings import LocatorReading, Position, Ranges, TravelTimes

MAX_SD_M = 5.0
MARGIN_M = 5.0
# Where readings are noisier than the site file says, the gates widen by up to this factor.
MAX_NOISE = 5.0
_NAN = math.nan


@dataclass
class _Track:
    guess: tuple[float, float, float]
    turnaround_ms: float
    noise: float = 1.0


class Positioner:
    """Knows the geometry, and where each locator was last seen."""

    def __init__(self, site: Site) -> None:
        cage = site.cage
        self.sound = SoundSpeed(site.place.sound_speed_m_s)
        self.tallies = {one.id: Tally() for one in site.transducers}
        self._noise = site.filter
        self._transducers = np.array(
            [(one.north_m, one.east_m, one.depth_m) for one in site.transducers], dtype=float
        )
        self._tracks = {
            one.id: _Track(rest_position(one, cage), one.turnaround_ms) for one in site.locators
        }
        self._reach_m = cage.wall_depth_m + math.hypot(cage.foot_radius_m, cage.cone_depth_m)
        self._reach_m += MARGIN_M
        self._radius_m = max(cage.diameter_m / 2, cage.foot_radius_m) + self._reach_m
        self._reach_m += cage.collar_depth_m
        self._paths = np.zeros(len(site.transducers))
        self._solution, self._trial = np.zeros((2, RESIDUALS + len(site.transducers)))

    def locate(self, reading: LocatorReading) -> Outcome:
        """The fix in a reading from one of the site's locators."""
        depth = reading.depth_m
        if depth is None or not -MARGIN_M < depth < self._reach_m:
            depth = _NAN
        if isinstance(reading, Position):
            sd = min(max(reading.sd_m or 0.0, self._noise.position_sd_m), 1e3)
            place = (reading.north_m, reading.east_m, depth)
            outcome = Outcome(Fix(reading.time, *place, sd, sd, sd))
        else:
            outcome = self._from_paths(reading, depth)
        rejected = self._implausible(outcome.fix) if outcome.fix else outcome.rejected
        if outcome.fix and not rejected:
            return outcome
        if math.isnan(depth):
            return Outcome(None, rejected or Reason.OFF_THE_NET)
        if isinstance(reading, Position):
            return Outcome(None, rejected)
        fix = Fix(reading.time, _NAN, _NAN, depth, _NAN, _NAN, self._noise.depth_sd_m)
        return Outcome(fix, rejected)

    def _implausible(self, fix: Fix) -> Reason | None:
        if not (fix.north_sd_m < MAX_SD_M and fix.east_sd_m < MAX_SD_M):
            return Reason.POOR_GEOMETRY
        if not math.hypot(fix.north_m, fix.east_m) < self._radius_m or fix.depth_m > self._reach_m:
            return Reason.OFF_THE_NET
        return None

    def _from_paths(self, reading: Ranges | TravelTimes, depth: float) -> Outcome:
        track, two_way = self._tracks[reading.locator], isinstance(reading, TravelTimes)
        scale = self.sound.correction
        if isinstance(reading, TravelTimes):
            values, start = reading.times_ms, track.turnaround_ms
            scale *= self.sound.assumed_m_s / 1000
        else:
            values, start = reading.ranges_m, 0.0
        paths = [_NAN if one is None or one <= start else (one - start) * scale for one in values]
        heard = sum(path == path for path in paths)
        if heard < 3 or len(paths) != len(self._paths):
            depth_tag = reading.depth_m is not None and all(one is None for one in values)
            if not depth_tag:
                self._count(reading.time, paths, None, INCONSISTENT)
            return Outcome(None, None if depth_tag else Reason.TOO_FEW_RANGES)

        self._paths[:] = paths
        range_sd, depth_sd = self._noise.range_sd_m, self._noise.depth_sd_m
        dropped = trilaterate(
            self._transducers,
            self._paths,
            two_way,
            depth,
            track.guess,
            range_sd * track.noise,
            depth_sd * track.noise,
            self._solution,
            self._trial,
        )
        solution = self._solution.tolist()
        if redundancy := solution[trilateration.REDUNDANCY]:
            # This settles where one reading in four misfits by more than its redundancy.
            poor = dropped != trilateration.CLEAN or solution[trilateration.MISFIT] > 2 * redundancy
            track.noise = min(max(track.noise * (1.015 if poor else 0.995), 1.0), MAX_NOISE)
        self._count(reading.time, paths, solution[RESIDUALS:], dropped)
        if dropped == INCONSISTENT:
            return Outcome(None, Reason.RANGES_DISAGREE)
        fix = Fix(reading.time, *solution[:6])
        if not self._implausible(fix):
            track.guess = (fix.north_m, fix.east_m, track.guess[2])
            if redundancy > 1:
                self.sound.add(*solution[trilateration.SCALE_SCORE : RESIDUALS])
        return Outcome(fix, None, list(self.tallies)[dropped] if dropped >= 0 else None)

    def _count(
        self, time: float, paths: list[float], residuals: list[float] | None, dropped: int
    ) -> None:
        for index, (tally, path) in enumerate(zip(self.tallies.values(), paths, strict=False)):
            if path != path:
                tally.bad("no reply")
            elif index == dropped:
                tally.bad("late echo", time)
            elif residuals is None or dropped == INCONSISTENT:
                tally.bad("no fix", time)
            else:
                tally.good(time, residuals[index])
