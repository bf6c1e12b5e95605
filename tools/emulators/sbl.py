"""An emulated SBL: ranges with noise, late echoes, missing replies, silences and wave motion."""

import itertools
import math
import random
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from edge.arrays import Floats
from edge.clock import Clock
from edge.site import Site
from hw.nmea.cagewatch import encode_ranges
from hw.readings import Ranges, TravelTimes
from tools.emulators.terminal import Terminal

_SWELL_PERIODS_S = (4.3, 5.9, 7.7)


@dataclass(frozen=True)
class Acoustics:
    """How bad the readings are. Shares are of all ranges."""

    range_sd_m: float = 0.15
    depth_sd_m: float = 0.05
    echoes: float = 0.03
    missing: float = 0.08
    silences_per_h: float = 1.0
    swell_m: float = 0.2  # RMS motion at the surface
    range_scale: float = 1.0  # the assumed speed of sound divided by the true one


def sbl_readings(
    site: Site,
    points_at: Callable[[float], Floats],
    start: float,
    acoustics: Acoustics | None = None,
    seed: int = 0,
    every_s: int = 1,
    transducers_at: Callable[[float], Floats] | None = None,
) -> Iterator[Ranges]:
    """Yields each locator's reading in turn, for ever.

    The functions take the seconds since `start`.
    """
    faults, chance = acoustics or Acoustics(), random.Random(seed)
    transducers = [(one.north_m, one.east_m, one.depth_m) for one in site.transducers]
    silent_until = [0.0] * len(site.locators)
    for second in itertools.count(0, every_s):
        points = points_at(second).tolist()
        if transducers_at:
            transducers = transducers_at(second).tolist()
        for index, locator in enumerate(site.locators):
            elapsed = round(second + every_s * index / len(site.locators), 2)
            if chance.random() < every_s * faults.silences_per_h / 3600:
                silent_until[index] = elapsed + chance.uniform(10, 150)
            if elapsed < silent_until[index]:
                continue
            place = _swayed(points[index], elapsed, faults.swell_m)
            ranges = []
            for transducer in transducers:
                slant = math.dist(place, transducer) + chance.gauss(0, faults.range_sd_m)
                slant += chance.uniform(1, 10) if chance.random() < faults.echoes else 0
                heard = chance.random() >= faults.missing
                ranges.append(round(slant * faults.range_scale, 2) if heard else None)
            depth = round(place[2] + chance.gauss(0, faults.depth_sd_m), 2)
            yield Ranges(round(start + elapsed, 3), locator.id, tuple(ranges), depth)


def as_travel_times(reading: Ranges, site: Site) -> TravelTimes:
    """The same reading as a front end that reports milliseconds would give it."""
    turnaround = next(one.turnaround_ms for one in site.locators if one.id == reading.locator)
    out, speed = reading.ranges_m[0], site.place.sound_speed_m_s
    times = tuple(
        None if out is None or back is None else turnaround + 1000 * (out + back) / speed
        for back in reading.ranges_m
    )
    return TravelTimes(reading.time, reading.locator, times, reading.depth_m)


def transmit(
    readings: Iterable[Ranges | TravelTimes], port: Terminal, clock: Clock, stop: threading.Event
) -> None:
    """Sends each reading as `$PCGWR` when `clock` comes to its time."""
    for reading in readings:
        if stop.wait(max(0.0, reading.time - clock.own()) / clock.speed):
            return
        port.write(encode_ranges(reading))


def _swayed(point: list[float], elapsed_s: float, swell_m: float) -> tuple[float, float, float]:
    north, east, depth = point
    along = up = 0.0
    for period in _SWELL_PERIODS_S:
        frequency = math.tau / period
        number = frequency**2 / 9.81
        size = swell_m * math.sqrt(2 / len(_SWELL_PERIODS_S)) * math.exp(-number * depth)
        along += size * math.sin(frequency * elapsed_s - number * north)
        up += 0.5 * size * math.cos(frequency * elapsed_s - number * north)
    return north + 0.8 * along, east + 0.6 * along, depth - up
