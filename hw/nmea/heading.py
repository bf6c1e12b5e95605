"""Headings, from a compass or from a HiPAP's own sensors.

$--HDT,degrees,T
$--THS,degrees,mode
$--HDG,magnetic,deviation,E|W,variation,E|W
$PSIMSNS,time,item,transceiver,transducer,roll,pitch,heave,heading,...
"""

from dataclasses import replace

from hw._advice import Advice
from hw.mount import Compass, Trust
from hw.nmea.fields import Decoded, SentenceError, number, seconds_of_day

_FIELDS = {"HDT": 2, "THS": 2, "HDG": 1}
KINDS = tuple(_FIELDS)

_NOT_MEASURED = ("E", "M", "S", "V")  # estimated, manual, simulated and void
_MAGNETIC = Advice(
    "HDG gives no variation, so its magnetic heading is taken as true",
    "Give the source a declination_deg",
)


def decode_heading(
    kind: str, fields: list[str], compass: Compass, declination_deg: float = 0.0
) -> Decoded:
    """Decodes a heading. `declination_deg` is used when `HDG` gives no magnetic variation."""
    if len(fields) < _FIELDS[kind]:
        raise SentenceError(f"{kind} needs {_FIELDS[kind]} fields or more")
    if kind == "THS" and fields[1].strip() in _NOT_MEASURED:
        return Decoded(skipped="no heading")
    if kind != "HDG":
        return _offer(fields[0], 0.0, compass, Trust.TRUE)
    deviation, variation = _easterly(fields[1:3]), _easterly(fields[3:5])
    turn = (deviation or 0.0) + (declination_deg if variation is None else variation)
    decoded = _offer(fields[0], turn, compass, Trust.MAGNETIC)
    if decoded.heading_deg is not None and variation is None and not declination_deg:
        return replace(decoded, advice=_MAGNETIC)
    return decoded


def decode_sns(fields: list[str], compass: Compass) -> Decoded:
    """Decodes `$PSIMSNS`. Its time also dates a following `$PSIMSSB` that has no time."""
    if len(fields) < 8:
        return Decoded(skipped="no heading")
    seconds = seconds_of_day(fields[0].strip())
    return replace(_offer(fields[7], 0.0, compass, Trust.RELAYED), seconds_of_day=seconds)


def _offer(text: str, turn_deg: float, compass: Compass, trust: Trust) -> Decoded:
    degrees = number(text, "the heading")
    if degrees is None:
        return Decoded(skipped="no heading")
    if not 0 <= degrees <= 360:
        raise SentenceError("the heading is not from 0 to 360")
    if not compass.offer(round((degrees + turn_deg) % 360, 4) % 360, trust):
        return Decoded(unused="a lesser compass's heading")
    return Decoded(heading_deg=compass.heading_deg)


def _easterly(fields: list[str]) -> float | None:
    """A correction to the heading in degrees, with east positive."""
    degrees = number(fields[0], "a correction to the heading") if fields else None
    if not degrees:
        return degrees
    if fields[1:] not in (["E"], ["W"]) or abs(degrees) > 180:
        raise SentenceError("a correction to the heading is neither east nor west")
    return degrees if fields[1] == "E" else -degrees
