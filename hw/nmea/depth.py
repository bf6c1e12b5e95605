"""Depth tags.

$--DPT,depth_m,offset_m[,scale_m]
$--XDR,type,value,unit,name[,type,value,unit,name...]
"""

import math

from hw._advice import Advice
from hw.nmea.barometer import air_pressure_in_xdr
from hw.nmea.fields import Decoded, SentenceError, number
from hw.nmea.setup import Setup
from hw.readings import Ranges, Reading

METRES_PER_BAR = 1e5 / (1025 * 9.81)

_BAR = {"B": 1.0, "P": 1e-5}
_NO_LOCATOR = "a depth that names no locator"
_NAME_A_LOCATOR = Advice(
    "A depth names no locator, and is ignored",
    "If it is from a tag on the net, give the source a locator, or that locator a code",
)
_GIVE_AIR_PRESSURE = Advice(
    "A tag sends pressure, and is ignored",
    "Give the source an air_pressure_bar: what the tag reads in air, such as 0 or 1.013",
)


def decode_dpt(talker: str, fields: list[str], setup: Setup) -> Decoded:
    """Decodes a depth. It belongs to the sensor whose code is the talker ID, or to the source's."""
    if len(fields) < 2:
        raise SentenceError("DPT needs a depth and an offset field")
    depth, offset = number(fields[0], "the depth"), number(fields[1], "the offset")
    locator = setup.names.find(talker) or setup.tags.locator
    if not locator:
        return Decoded(skipped=_NO_LOCATOR, advice=_NAME_A_LOCATOR)
    if not depth:  # Some sounders send 0 for no echo.
        return Decoded(skipped="no depth")
    # A positive offset is up to the waterline. A negative one is down to a keel.
    return Decoded((_tag(locator, depth + max(offset or 0.0, 0.0)),))


def decode_xdr(fields: list[str], setup: Setup, talker: str = "") -> Decoded:
    """Depths in metres, pressures that name a locator, and a barometer's pressure."""
    if len(fields) % 4:
        # Boats' instruments send malformed XDR sentences. Report one only if it may be a tag's.
        if ("D", "M") not in zip(fields, fields[2:], strict=False) and not any(
            setup.names.find(one.strip()) for one in fields
        ):
            return Decoded(unused="XDR")
        raise SentenceError("XDR needs four fields for each value")
    groups = [[one.strip() for one in fields[at : at + 4]] for at in range(0, len(fields), 4)]
    depths = sum(kind == "D" and unit == "M" for kind, _, unit, _ in groups)
    found: dict[str, float | None] = {}
    advice = None
    unknown: tuple[str, ...] = ()
    for kind, text, unit, name in groups:
        locator = setup.names.find(name)
        if kind == "D" and unit == "M":
            if locator := locator or (setup.tags.locator if depths == 1 else None):
                found[locator] = number(text, "the depth")
            else:
                advice, unknown = _NAME_A_LOCATOR, (*unknown, name) if name else unknown
        elif kind == "P" and unit in _BAR and locator and locator not in found:
            pressure = number(text, "the pressure")
            air = setup.tags.own_air_bar.get(locator, setup.tags.air_pressure_bar)
            if air is None:
                advice = _GIVE_AIR_PRESSURE
            elif pressure is not None:
                found[locator] = (pressure * _BAR[unit] - air) * METRES_PER_BAR
    tags = tuple(_tag(name, depth) for name, depth in found.items() if depth is not None)
    others = [group for group in groups if not setup.names.find(group[3])]
    readings: tuple[Reading, ...] = (*tags, *air_pressure_in_xdr(talker, others))
    if readings or not (advice or found):
        return Decoded(readings, advice=advice, unused=None if readings else "XDR", unknown=unknown)
    skipped: dict[Advice | None, str] = {
        _NAME_A_LOCATOR: _NO_LOCATOR,
        _GIVE_AIR_PRESSURE: "a pressure with no air_pressure_bar",
    }
    return Decoded(skipped=skipped.get(advice, "no depth"), advice=advice, unknown=unknown)


def _tag(locator: str, depth_m: float) -> Ranges:
    return Ranges(math.nan, locator, (), round(depth_m, 4))
