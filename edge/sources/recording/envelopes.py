"""What the programs that log NMEA put round each sentence."""

import re
from datetime import date, timedelta

from hw.nmea.decoder import START

_NEXT = r'"? ?[,;\t] ?"?'
# Signal K: milliseconds;N;sentence. OpenCPN: time,NMEA0183,label,label,"sentence<0D><0A>".
ENVELOPE = re.compile(
    rf'"?(?:(\d{{13}}){_NEXT}([A-Z])|([^$!]{{10,40}}?){_NEXT}(?i:(NMEA ?\d{{4}}|SignalK))){_NEXT}'
)

_HEADING = re.compile(r'"?(received_at|timestamp)\W+(protocol|type)\b', re.IGNORECASE)
_SPELT_LINE_END = re.compile(r"<0[AD]>.*", re.IGNORECASE)
_DAY_OF_YEAR = re.compile(r"(?<!\d)(20\d\d):(\d{3}):(?=\d\d:\d\d)", re.ASCII)


def unwrapped(line: str) -> tuple[str, str] | None:
    """The text before the sentence, and the sentence. `None` for a line of another protocol."""
    start = START.search(line)
    at = start.start() if start else len(line)
    before, sentence = line[:at], line[at:]
    if envelope := ENVELOPE.match(before):
        if (envelope[2] or envelope[4]).upper().replace(" ", "") not in ("N", "NMEA0183"):
            return None
        return envelope[1] or envelope[3], _SPELT_LINE_END.sub("", sentence)
    if not sentence and _HEADING.match(line):
        return "", ""
    if match := _DAY_OF_YEAR.search(before):  # A research ship's, after the device's name.
        day = date(int(match[1]), 1, 1) + timedelta(int(match[2]) - 1)
        if day.year == int(match[1]):
            before = f"{day} {before[match.end() :]}"
    return before, sentence
