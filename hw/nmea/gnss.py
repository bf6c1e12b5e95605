"""Time from a GNSS receiver: `RMC`, `GGA` and `ZDA`."""

from hw.mount import Compass
from hw.nmea.fields import Decoded, SentenceError, day, seconds_of_day
from hw.nmea.heading import decode_heading

_FIELDS = {"RMC": 9, "GGA": 6, "ZDA": 4}
KINDS = tuple(_FIELDS)


class Gnss:
    """Tracks whether the receiver has a fix. Without a fix, its time cannot be trusted."""

    def __init__(self, compass: Compass) -> None:
        self._compass = compass
        self._no_fix = False

    def decode(self, kind: str, fields: list[str]) -> Decoded:
        if kind not in KINDS:
            return decode_heading(kind, fields, self._compass)
        if len(fields) < _FIELDS[kind]:
            raise SentenceError(f"{kind} needs {_FIELDS[kind]} fields or more")
        seconds, date = seconds_of_day(fields[0]), None
        if kind == "RMC":
            self._no_fix = fields[1] != "A"
        elif kind == "GGA":
            self._no_fix = fields[5] not in ("1", "2", "3", "4", "5")
        if self._no_fix or seconds is None:
            return Decoded(skipped="no GNSS fix")
        if kind == "RMC":
            date = day(fields[8][4:], fields[8][2:4], fields[8][:2])
        elif kind == "ZDA":
            date = day(fields[3], fields[2], fields[1])
        return Decoded((), seconds, date, gnss=True)
