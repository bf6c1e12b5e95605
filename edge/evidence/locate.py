"""Turns each kind of locator reading into a fix, and keeps count for each transducer."""

import math
from dataclasses import dataclass

import numpy as np

from edge.arrays import Floats
from edge.evidence import trilateration
from edge.evidence.fixes import Average, Fix, Outcome, Reason
from edge.evidence.health import Tally
from edge.evidence.ledger import enter, new_ledger, settle
from edge.evidence.sound import SoundSpeed
from edge.evidence.soundings import Geometry, Sounding
from edge.evidence.trilateration import CLEAN, INCONSISTENT, RESIDUALS, WRONG_DEPTH, trilaterate
from edge.site import Site
from edge.site.sensors import rest_position
from hw.readings import LocatorReading, Position, Ranges, TravelTimes

MAX_SD_M = 5.0
MARGIN_M = 5.0
# Where readings are noisier than the site file says, the gates widen by up to this factor.
MAX_NOISE = 5.0
# A sensor is out of the water above this depth, which allows for the air's pressure changing, or
# above this part of the depth at which it is tied.
SURFACE_M, SURFACE_PART = 0.6, 0.2
# A depth sensor is left out once ranges have outvoted it in about this share of its readings.
OUTVOTED = 0.6
_NAN = math.nan


@dataclass
class _Track:
    guess: tuple[float, float, float]
    turnaround_ms: float
    offset_m: float  # by which the site file says that the depth reads too deep
    surface_m: float
    sums: Floats  # since the last sounding, as `enter` has them
    noise: float = 1.0
    bias_m: float = 0.0  # the rest of the depth's error, as learnt
    outvoted: float = 0.0


class Positioner:
    """Knows the geometry, and where each locator was last seen."""

    def __init__(self, site: Site) -> None:
        cage = site.cage
        self.sound = SoundSpeed(site.place.sound_speed_m_s)
        self._tallies = {one.id: Tally() for one in site.transducers}
        self._ids, self._ledger = list(self._tallies), new_ledger(len(site.transducers))
        self._noise = site.filter
        self._transducers = np.array(
            [(one.north_m, one.east_m, one.depth_m) for one in site.transducers], dtype=float
        )
        self._tracks = {
            one.id: _Track(
                rest_position(one, cage),
                one.turnaround_ms,
                one.depth_offset_m,
                min(SURFACE_M, SURFACE_PART * (one.rest_depth_m + cage.collar_depth_m)),
                np.zeros((2, len(site.transducers) + 1)),
            )
            for one in site.locators
        }
        self._survey_sd_m = 0.0
        self._reach_m = cage.wall_depth_m + math.hypot(cage.foot_radius_m, cage.cone_depth_m)
        self._reach_m += MARGIN_M
        self._radius_m = max(cage.span_m / 2, cage.foot_radius_m) + self._reach_m
        self._reach_m += cage.collar_depth_m
        self._paths = np.zeros(len(site.transducers))
        self._solution, self._trial = np.zeros((2, RESIDUALS + len(site.transducers)))

    @property
    def tallies(self) -> dict[str, Tally]:
        """Each transducer's."""
        settle(self._ledger, self._tallies)
        return self._tallies

    def correct(self, geometry: Geometry) -> None:
        """Takes up what has been learnt. Call it just after the soundings have been taken."""
        self._transducers = np.ascontiguousarray(geometry.transducers)
        self._survey_sd_m = geometry.range_sd_m
        self.sound.tell(geometry.sound, geometry.sound_sd)
        for name, bias_m in geometry.biases_m.items():
            self._tracks[name].bias_m = bias_m

    def locate(self, reading: LocatorReading) -> Outcome:
        """The fix in a reading from one of the site's locators."""
        track = self._tracks[reading.locator]
        read = _NAN if reading.depth_m is None else reading.depth_m - track.offset_m
        depth = read if -MARGIN_M < read < self._reach_m else _NAN
        if isinstance(reading, Position):
            sd = min(max(reading.sd_m or 0.0, self._noise.position_sd_m), 1e3)
            place = (reading.north_m, reading.east_m, depth)
            outcome = Outcome(Fix(reading.time, *place, sd, sd, sd))
            if read >= self._reach_m:
                return Outcome(None, Reason.OFF_THE_NET)
        else:
            outcome = self._from_paths(reading, track, depth - track.bias_m)
            if read == read != depth and outcome.fix:
                outcome, track.outvoted = outcome._replace(rejected=Reason.DEPTH_DISAGREES), 1.0
        rejected = self._implausible(outcome.fix) if outcome.fix else outcome.rejected
        if outcome.fix and not rejected:
            return outcome
        if read < track.surface_m and not rejected:  # One that answers a ping is in the water.
            return Outcome(None, Reason.OUT_OF_WATER)
        if read >= self._reach_m and rejected is not Reason.TOO_FEW_RANGES:
            return Outcome(None, Reason.OFF_THE_NET)
        if depth != depth:
            return Outcome(None, rejected or Reason.OFF_THE_NET)
        if isinstance(reading, Position) or track.outvoted > OUTVOTED:
            return Outcome(None, rejected)
        fix = Fix(reading.time, _NAN, _NAN, depth, _NAN, _NAN, self._noise.depth_sd_m)
        return Outcome(fix, rejected)

    def sounding(self, name: str, fix: Average) -> Sounding | None:
        """The raw means behind `fix`, which is the mean since the last call, if ranges gave it.

        Each range is rebuilt from its mean residual, so that those which were missing at times
        still refer to the same point.
        """
        track = self._tracks[name]
        residuals, counts = track.sums.tolist()
        if not any(counts):
            return None
        track.sums[:] = 0
        place, noise = fix.position.tolist(), self._noise
        if place[0] != place[0]:
            return None
        means = [
            total / count if count else _NAN for total, count in zip(residuals, counts, strict=True)
        ]
        values = [
            (math.dist(place, at) + residual) / self.sound.correction
            for at, residual in zip(self._transducers.tolist(), means, strict=False)
        ]
        values += (_NAN, _NAN, place[2] + means[-1] + track.bias_m)
        variance = [noise.range_sd_m**2 / (count or 1) for count in counts[:-1]]
        variance += (_NAN, _NAN, noise.depth_sd_m**2 / (counts[-1] or 1))
        return Sounding(np.array(values), track.noise**2 * np.array(variance), fix)

    def _implausible(self, fix: Fix) -> Reason | None:
        if not (fix.north_sd_m < MAX_SD_M and fix.east_sd_m < MAX_SD_M):
            return Reason.POOR_GEOMETRY
        if not math.hypot(fix.north_m, fix.east_m) < self._radius_m or fix.depth_m > self._reach_m:
            return Reason.OFF_THE_NET
        return None

    def _from_paths(self, reading: Ranges | TravelTimes, track: _Track, depth: float) -> Outcome:
        scale, paths, out = self.sound.correction, self._paths, self._solution
        if isinstance(reading, TravelTimes):
            values, start, two_way = reading.times_ms, track.turnaround_ms, True
            scale *= self.sound.assumed_m_s / 1000
        else:
            values, start, two_way = reading.ranges_m, 0.0, False
        heard, whole = 0, len(values) == len(self._ids)
        for index, one in enumerate(values if whole else ()):
            if one is not None and one > start:
                paths[index] = (one - start) * scale
                heard += 1
            else:
                paths[index] = _NAN
        time = float(reading.time)
        if heard < 3:
            if reading.depth_m is not None and all(one is None for one in values):
                return Outcome(None)  # A depth tag.
            if whole:
                enter(self._ledger, track.sums, time, paths, two_way, depth, INCONSISTENT, out)
            return Outcome(None, Reason.TOO_FEW_RANGES)

        if heard < 4 and track.outvoted > OUTVOTED:
            depth = _NAN
        range_sd = self._noise.range_sd_m * track.noise + self._survey_sd_m
        depth_sd = self._noise.depth_sd_m * track.noise
        dropped = trilaterate(
            self._transducers,
            paths,
            two_way,
            depth,
            track.guess,
            range_sd,
            depth_sd,
            out,
            self._trial,
        )
        enter(self._ledger, track.sums, time, paths, two_way, depth, dropped, out)
        solution, agreed = out.tolist(), dropped in (CLEAN, WRONG_DEPTH)
        if redundancy := solution[trilateration.REDUNDANCY]:
            # This settles where one reading in four misfits by more than its redundancy.
            if not agreed or solution[trilateration.MISFIT] > 2 * redundancy:
                track.noise = min(track.noise * 1.015, MAX_NOISE)
            elif track.noise > 1:
                track.noise = max(track.noise * 0.995, 1.0)
        if heard > 3 and agreed:
            track.outvoted += 0.2 * ((dropped == WRONG_DEPTH) - track.outvoted)
        if dropped == INCONSISTENT:
            return Outcome(None, Reason.RANGES_DISAGREE)
        fix = Fix(time, *solution[:6])
        if not self._implausible(fix):
            track.guess = (fix.north_m, fix.east_m, track.guess[2])
            if redundancy > 1 and not self.sound.is_told:
                self.sound.add(*solution[trilateration.SCALE_SCORE : RESIDUALS])
        if dropped == WRONG_DEPTH or (depth != depth and track.outvoted > OUTVOTED):
            return Outcome(fix, Reason.DEPTH_DISAGREES)
        return Outcome(fix, None, self._ids[dropped] if dropped >= 0 else None)
