"""Thelma Biotel's TB Live, a receiver of acoustic tags. Its lines have no checksum.

$receiver,seconds,ms,protocol,tag,count,snr,khz[,line]
$receiver,seconds,TBR Sensor,temperature,noise,peak,khz[,line]

Firmware 1.0.2 leaves out the line's number, and may write `Live Sensor` for `TBR Sensor`.
"""

import math
import re
from dataclasses import replace
from datetime import UTC, datetime

from hw._advice import Advice
from hw.nmea.fields import DamagedLine, Decoded
from hw.nmea.setup import Setup
from hw.readings import Ranges

RECEIVER = re.compile(r"\d{6,7}", re.ASCII)  # the serial number that begins each line
MAX_STRANGERS = 10  # how many tags that are not in the site file get a warning

# Until the receiver's clock is set, it counts from 1970 or from 2000 at each power-up.
_SET_CLOCK_S = range(1_420_070_400, 4_102_444_800)  # 2015 to 2099
_DETECTION = re.compile(
    r"(\d{1,10}),(\d{1,3}),([A-Za-z]\w{2,5}),(\d{1,8}),(\d{0,5}),\d{1,3},\d\d(?:,\d+)?", re.ASCII
)
_OWN_SENSORS = re.compile(r"\d{1,10},(?:TBR|Live) Sensor(?:,-?\d+){4,5}", re.ASCII)
_MAX_COUNT = {"S256": 255, "S64K": 65_535}


class TbLive:
    """Decodes one receiver's lines. It reports only a few unknown tags, as fish may carry many."""

    def __init__(self, setup: Setup) -> None:
        self._names, self._scales = setup.names, setup.tags.scales
        self._unknown_tags: set[str] = set()

    def decode(self, fields: list[str]) -> Decoded:
        """Decodes a line. `fields` are those after the receiver's serial number."""
        text = ",".join(fields)
        if _OWN_SENSORS.fullmatch(text):
            return Decoded(unused="TBR Sensor")
        match = _DETECTION.fullmatch(text)
        if not match or int(match[5] or 0) > _MAX_COUNT.get(match[3], 65_535):
            raise DamagedLine("a TB Live line is damaged")
        seconds = int(match[1])
        is_set = seconds in _SET_CLOCK_S
        return replace(
            self._detection(match[3], str(int(match[4])), match[5]),
            seconds_of_day=seconds % 86_400 + int(match[2]) / 1000,
            date=datetime.fromtimestamp(seconds, UTC).date() if is_set else None,
            clock_unset=not is_set,
        )

    def _detection(self, protocol: str, tag: str, count: str) -> Decoded:
        if not count or protocol.startswith("R"):
            return Decoded(skipped="a tag with no sensor")
        locator = self._names.find(f"{protocol}-{tag}") or self._names.find(tag)
        if locator is None:
            if len(self._unknown_tags) < MAX_STRANGERS:
                self._unknown_tags.add(tag)
            advice = Advice(
                f"TB Live hears tag {tag}, which is no sensor's",
                f'If it is on the net, give its [[locator]] code = "{tag}" and a slope_m_per_count',
            )
            return Decoded(
                skipped="a tag that is not in the site file",
                advice=advice if tag in self._unknown_tags else None,
                unknown=(tag,),
            )
        if protocol == "DS256":
            advice = Advice(
                f"Tag {tag} sends two sensors' values, which are not read", "Use a depth tag"
            )
            return Decoded(skipped="a tag with two sensors", advice=advice)
        if locator not in self._scales:
            advice = Advice(
                f"Tag {tag} sends raw counts, and is ignored",
                f"Give sensor {locator} the slope_m_per_count and intercept_m "
                "from the tag's data sheet",
            )
            return Decoded(skipped="a raw count with no scale", advice=advice)
        slope, intercept = self._scales[locator]
        # A depth tag's reading is a `Ranges` with no ranges. The caller fills in its time.
        return Decoded((Ranges(math.nan, locator, (), round(slope * int(count) + intercept, 4)),))
