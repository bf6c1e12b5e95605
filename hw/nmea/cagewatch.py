"""Our own sentences, for ranges and ROV points. No standard sentence carries those.

$PCGWR,hhmmss.ss,<locator>,<R|T>,<one value per transducer>,<depth_m>*hh
$PCGWP,hhmmss.ss,<observer>,<north_m>,<east_m>,<depth_m>*hh
"""

import math

from hw.nmea.fields import (
    Decoded,
    SentenceError,
    WrongValueCount,
    frame,
    number,
    seconds_of_day,
    time_field,
)
from hw.readings import Ranges, Sighting, TravelTimes


def decode_ranges(fields: list[str], transducers: int) -> Decoded:
    """Decodes `$PCGWR`. `fields` are those after the sentence's name."""
    if len(fields) != transducers + 4:
        raise WrongValueCount(
            f"$PCGWR has {len(fields)} fields, and {transducers} transducers need {transducers + 4}"
        )
    time, locator, unit, *texts, depth = fields
    if not locator:
        raise SentenceError("$PCGWR names no locator")
    if unit not in ("R", "T"):
        raise SentenceError("$PCGWR is marked neither R nor T")
    values = tuple(number(text, "a range or travel time") for text in texts)
    kind = Ranges if unit == "R" else TravelTimes
    reading = kind(math.nan, locator, values, number(depth, "the depth"))
    return Decoded((reading,), seconds_of_day(time))


def decode_sighting(fields: list[str]) -> Decoded:
    """Decodes `$PCGWP`. `fields` are those after the sentence's name."""
    if len(fields) != 5:
        raise SentenceError(f"$PCGWP has {len(fields)} fields, and needs 5")
    north, east, depth = (number(text, "a coordinate") for text in fields[2:])
    if north is None or east is None or depth is None:
        raise SentenceError("$PCGWP lacks a coordinate")
    reading = Sighting(math.nan, fields[1] or "rov", north, east, depth)
    return Decoded((reading,), seconds_of_day(fields[0]))


def encode_ranges(reading: Ranges | TravelTimes, *, timed: bool = True) -> bytes:
    """The `$PCGWR` sentence that a front end would send for `reading`."""
    if isinstance(reading, Ranges):
        unit, values = "R", reading.ranges_m
    else:
        unit, values = "T", reading.times_ms
    numbers = ["" if value is None else f"{value:.3f}" for value in (*values, reading.depth_m)]
    time = time_field(reading.time) if timed else ""
    return frame(",".join(["PCGWR", time, reading.locator, unit, *numbers]))


def encode_sighting(reading: Sighting) -> bytes:
    """The `$PCGWP` sentence that an ROV would send for `reading`."""
    place = f"{reading.north_m:.3f},{reading.east_m:.3f},{reading.depth_m:.3f}"
    return frame(f"PCGWP,{time_field(reading.time)},{reading.observer},{place}")
