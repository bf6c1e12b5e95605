"""A period of a log, and the zone that its times are in."""

import re
from dataclasses import dataclass
from datetime import tzinfo

from edge.errors import InputError
from edge.log import queries
from edge.log.reader import LogReader
from edge.log.rows import EventRow, RunRow, StateRow
from edge.view.typed_time import parse_time
from edge.view.words import stamp

_UNITS_S = {"s": 1, "min": 60, "h": 3600, "d": 86_400, "w": 7 * 86_400}


@dataclass(frozen=True)
class Period:
    """From `start_ms` up to but not including `end_ms`. No `zone` means this computer's."""

    start_ms: int
    end_ms: int
    zone: tzinfo | None = None

    def __str__(self) -> str:
        return f"{self.stamp(self.start_ms)} to {self.stamp(self.end_ms)}"

    def stamp(self, ms: int) -> str:
        return stamp(ms / 1000, self.zone)


def choose_period(
    reader: LogReader, start: str | None, end: str | None, last: str | None, zone: tzinfo | None
) -> Period:
    """An end that is not given is the log's own."""
    if start and last:
        raise InputError("Give --from or --last, not both.")
    first_ms, last_ms = extent(reader) or (0, 0)
    end_ms = instant("--to", end, zone, days=1) if end else last_ms + 1
    start_ms = instant("--from", start, zone) if start else first_ms
    if last:
        start_ms = max(0, end_ms - span_ms("--last", last))
    if start_ms >= end_ms and (last or (start and end)):
        raise InputError("The period ends before it starts.")
    return Period(start_ms, max(start_ms, end_ms), zone)


def extent(reader: LogReader) -> tuple[int, int] | None:
    """The times of the log's first and last entries."""
    found = [
        ms
        for kind in (RunRow, StateRow, EventRow)
        for ms in (queries.first_ms(reader, kind), queries.last_ms(reader, kind))
        if ms is not None
    ]
    return (min(found), max(found)) if found else None


def what_it_holds(reader: LogReader, zone: tzinfo | None) -> str:
    """A sentence for when a period turns out to be empty."""
    found = extent(reader)
    return f"The log runs from {Period(*found, zone)}." if found else "The log is empty."


def instant(option: str, text: str, zone: tzinfo | None, days: int = 0) -> int:
    """A date alone is the midnight that starts it, or that `days` later."""
    return parse_time(option, text, zone, days=days)


def moment_in(reader: LogReader, option: str, text: str, zone: tzinfo | None) -> int:
    """A time at which to show the log. `03:00` is the last such time that the log reaches."""
    first, last = queries.first_ms(reader, StateRow), queries.last_ms(reader, StateRow)
    ms = parse_time(option, text, zone, latest_ms=last or 0)
    if first is None or ms < first:
        raise InputError(
            f"{reader.path}: there is no state as early as {stamp(ms / 1000, zone)}. "
            + what_it_holds(reader, zone)
        )
    return ms


def span_ms(option: str, text: str) -> int:
    """A length of time that is written as `90min`."""
    match = re.fullmatch(
        r"(\d{1,6}(?:\.\d+)?) *(s|min|h|d|w)(?:econd|ute|our|ay|eek)?s?", text.strip().lower()
    )
    if not match or not float(match[1]):
        raise InputError(f"{option} {text[:40]!r} is not a span. Write it as 90min, 12h, 7d or 4w.")
    return round(1000 * float(match[1]) * _UNITS_S[match[2]])
