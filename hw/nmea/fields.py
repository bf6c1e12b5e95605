"""The framing and the field types that all sentences share."""

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace

import pynmea2

from hw._advice import Advice
from hw.readings import Reading

MAX_NUMBER = 1e9

_TIME = re.compile(r"([01]\d|2[0-3])([0-5]\d)((?:[0-5]\d|60)(?:\.\d+)?)", re.ASCII)
_DATE = re.compile(r"(\d\d){1,2}-\d\d?-\d\d?", re.ASCII)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


class SentenceError(ValueError):
    """A line is not a usable sentence. The message says why."""


class DamagedLine(SentenceError):
    """The line was changed on its way, or has no checksum to show that it was not."""


class WrongValueCount(SentenceError):
    """The sentence does not have one value for each transducer."""


@dataclass(frozen=True, slots=True)
class Decoded:
    """The contents of one sentence.

    Few sentences have a date, so the readings' times are NaN until `at` stamps them.
    """

    readings: tuple[Reading, ...] = ()
    seconds_of_day: float | None = None
    date: datetime.date | None = None
    gnss: bool = False  # the time is from satellites
    heading_deg: float | None = None
    skipped: str | None = None  # why a valid sentence gave no measurement
    advice: Advice | None = None  # a setting that the user must change for such sentences
    clock_unset: bool = False  # the time counts from the device's power-up
    unused: str | None = field(default=None, compare=False)  # the name of an ignored sentence
    unknown: tuple[str, ...] = field(default=(), compare=False)  # codes that are no sensor's

    def at(self, time: float) -> list[Reading]:
        """The readings, stamped with `time`."""
        return [replace(reading, time=time) for reading in self.readings]


def frame(body: str) -> bytes:
    """A whole sentence, from the part between `$` and `*`."""
    return f"${body}*{pynmea2.NMEASentence.checksum(as_bytes(body)):02X}\r\n".encode()


def as_bytes(text: str) -> str:
    """One character for each byte of UTF-8, which is what a checksum is taken over."""
    return text.encode(errors="replace").decode("latin-1")


def number(field: str, name: str) -> float | None:
    """A finite number, or `None` for an empty field."""
    field = field.strip()
    if not field:
        return None
    if not _NUMBER.fullmatch(field) or abs(float(field)) > MAX_NUMBER:
        raise SentenceError(f"{name} is not a number")
    return float(field)


def seconds_of_day(field: str) -> float | None:
    """The value of `hhmmss.ss`, or `None` for an empty field."""
    if not field:
        return None
    match = _TIME.fullmatch(field)
    if not match:
        raise SentenceError("the time is not hhmmss.ss")
    return int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3])


def day(year: str, month: str, day_of_month: str) -> datetime.date | None:
    """A date, or `None` for empty fields. Two-digit years run from 1980, as GPS time does."""
    if not (year or month or day_of_month):
        return None
    if _DATE.fullmatch(f"{year}-{month}-{day_of_month}"):
        full = int(year) if len(year) == 4 else 1980 + (int(year) - 80) % 100
        with suppress(ValueError):
            return datetime.date(full, int(month), int(day_of_month))
    raise SentenceError("the date is impossible")


def time_field(time: float) -> str:
    """`hhmmss.ss` for a time in seconds since 1970."""
    minutes, hundredths = divmod(round(time * 100) % 8_640_000, 6000)
    return f"{minutes // 60:02}{minutes % 60:02}{hundredths / 100:05.2f}"
