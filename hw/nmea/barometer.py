"""Barometers and weather stations.

$--MDA,inches_of_mercury,I,bars,B,...
$--MMB,inches_of_mercury,I,bars,B
$--XDR,P,value,B|P,name[,type,value,unit,name...]
"""

import math
import re

from hw.nmea.fields import Decoded, SentenceError, number
from hw.readings import AirPressure

_HPA = {"B": 1000.0, "P": 0.01, "I": 33.86389}
_NAME = re.compile("baro|atmos", re.IGNORECASE)
_WEATHER_TALKER = "WI"


def decode_barometer(kind: str, fields: list[str]) -> Decoded:
    """`MDA` or `MMB`. Some senders give only one of the two values, so bars come first."""
    if len(fields) < 4:
        raise SentenceError(f"{kind} needs 4 fields or more")
    for text, unit in ((fields[2], "B"), (fields[0], "I")):
        if readings := _reading(text, unit):
            return Decoded(readings)
    return Decoded(unused=kind)  # An instrument with no barometer sends only its temperatures.


def air_pressure_in_xdr(talker: str, groups: list[list[str]]) -> tuple[AirPressure, ...]:
    """XDR also carries the pressures of engines and tanks, so a barometer's must say what it is."""
    for kind, text, unit, name in groups:
        if kind == "P" and unit in _HPA and (talker == _WEATHER_TALKER or _NAME.search(name)):
            return _reading(text, unit)
    return ()


def _reading(text: str, unit: str) -> tuple[AirPressure, ...]:
    value = number(text, "the air pressure")
    return (AirPressure(math.nan, round(value * _HPA[unit], 6)),) if value else ()
