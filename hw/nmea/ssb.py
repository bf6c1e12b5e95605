"""`$PSIMSSB`: a transponder's position, from a Kongsberg HiPAP or a system that copies it.

$PSIMSSB,time,code,status,error,system,orientation,filter,x,y,depth,accuracy,extra,value,value
"""

import math

from hw._advice import Advice
from hw.mount import Compass, turned
from hw.nmea.fields import Decoded, SentenceError, number, seconds_of_day
from hw.nmea.setup import Setup
from hw.readings import Position

_FORMS = ("CH", "CN", "CE", "PH", "PN")
_OTHER_FORM = Advice(
    "$PSIMSSB is neither Cartesian nor polar", "Set the system to send one of those"
)
_NO_HEADING = Advice(
    "$PSIMSSB is head-up and no heading is known, so forward is taken as north",
    "Give the source a heading_deg, or connect a compass that sends HDT, THS or HDG",
)
_MIRRORED = Advice(
    "$PSIMSSB comes from Water Linked's olexoutput.py, which puts a G2's forward axis in "
    "the starboard field, so that positions are mirrored",
    'Read the unit with kind = "waterlinked"',
)
# These error codes leave the position valid. They say that an external depth was used, or that a
# pulse with a sensor's value was missed.
_HARMLESS = ("", "ExD", "Mi2", "Mi3")
_ERRORS = {
    "NRy": "no reply",
    "Pre": "a predicted position",
    "Rej": "a position that the system's filter rejected",
    "AmX": "an ambiguous direction",
    "AmY": "an ambiguous direction",
    "VRU": "a fault in the system's attitude sensor",
    "ATT": "a fault in the system's attitude sensor",
    "GYR": "a fault in the system's gyro",
    "ExM": "no external depth",
}


def decode_ssb(fields: list[str], setup: Setup, compass: Compass) -> Decoded:
    """Decodes the fields after the name. Only a valid, measured position gives a reading."""
    if len(fields) < 13:  # Water Linked's script leaves out the accuracy.
        raise SentenceError(f"$PSIMSSB has {len(fields)} fields, and needs 13 or more")
    time, code, status, error, system, orientation, smoothing = (one.strip() for one in fields[:7])
    seconds = seconds_of_day(time)
    if not code or status not in ("A", "V"):
        raise SentenceError("$PSIMSSB lacks a transponder code or a status")
    x, y, depth = (number(text, "a coordinate") for text in fields[7:10])
    if status == "V" or error not in _HARMLESS:
        return Decoded((), seconds, skipped=_ERRORS.get(error, "a position marked as faulty"))
    if smoothing == "P" or x is None or y is None:
        return Decoded((), seconds, skipped=_ERRORS["Pre" if smoothing == "P" else "NRy"])
    if not (x or y or depth):
        return Decoded((), seconds, skipped="a position of 0,0,0")
    if system + orientation not in _FORMS or len(system) != 1:
        return Decoded((), seconds, skipped="a position in UTM or radians", advice=_OTHER_FORM)
    if system == "P":
        if x < 0 or abs(y) > 360:
            raise SentenceError("$PSIMSSB has an impossible range or bearing")
        forward, starboard = turned(x, 0, y)
    else:
        forward, starboard = (x, y) if orientation == "N" else (y, x)
    mount = setup.mount
    heading = compass.heading_deg if mount.heading_deg is None else mount.heading_deg
    head_up = orientation == "H"
    north, east = mount.place(forward, starboard, (heading or 0.0) if head_up else 0.0)
    accuracy = None if fields[10].strip().isalpha() else number(fields[10], "the accuracy")
    position = Position(
        math.nan,
        setup.names.find(code) or setup.names.name_for_unknown(code),
        north,
        east,
        None if depth is None else round(depth + mount.depth_m, 4),
        accuracy if accuracy and accuracy > 0 else None,
    )
    advice = _NO_HEADING if head_up and heading is None else None
    if head_up and system == "C" and len(fields) == 13 and fields[10].strip() == "T":
        advice = _MIRRORED
    return Decoded((position,), seconds, advice=advice)
