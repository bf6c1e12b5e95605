"""Timestamps in the spellings of loggers and spreadsheets, as seconds since 1970."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo

from edge.sources.recording.cells import ParseCache
from edge.sources.recording.dates import AmbiguousDate, Dates
from edge.sources.recording.lines import shown
from edge.sources.recording.notes import Notes
from edge.sources.recording.options import ReadOptions
from edge.times import DAY_S

YEARS = range(2000, 2100)

_EARLIEST = datetime(YEARS.start, 1, 1, tzinfo=UTC).timestamp()
_LATEST = datetime(YEARS.stop, 1, 1, tzinfo=UTC).timestamp()
_OUT_OF_RANGE = f"is outside the years {YEARS[0]} to {YEARS[-1]}. Was the clock set?"
_SHEET_DAY_0 = datetime(1899, 12, 30, tzinfo=UTC)
_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "CET": 1, "CEST": 2}

_NOTHING = "\n"  # No timestamp begins with it.

_SECONDS = re.compile(r"[0-5]\d(?:[.,]\d+)?", re.ASCII)
_ISO = re.compile(
    r"\d{4}-?\d\d-?\d\d[T ]\d\d:?\d\d:?(?P<second>\d\d(?:[.,]\d+)?)(?:Z|[+-]\d\d:?\d\d)?", re.ASCII
)
_ISO_MINUTE = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:", re.ASCII)
_COUNT = re.compile(r"(\d+)([.,]\d*)?", re.ASCII)
_MINUTES_ONLY = re.compile(r"\d\d:\d\d[.,]\d+", re.ASCII)
_WRITTEN = re.compile(
    r"""(?:(?P<date>.{6,40}?)(?:,?\ (?:kl\.?\ )?|[T_]))?
    (?P<hour>\d\d?)(?P<mark>[:.])(?P<minute>[0-5]\d)
    (?:(?P=mark)(?P<second>(?:[0-5]\d|60)(?:[.,]\d+)?))?
    \ ?(?:(?P<half>[AP])\.?M\.?)?
    \ ?(?P<zone>Z|UTC|GMT|CES?T)?
    \ ?(?:(?P<sign>[+-])(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?)?""",
    re.ASCII | re.IGNORECASE | re.VERBOSE,
)


class ClockNotSet(ValueError):
    """A time lies outside `YEARS`."""


class Stamps:
    """Reads the timestamps of one file in turn. Each may lean on the one before."""

    def __init__(self, options: ReadOptions, lines: Iterable[str], notes: Notes) -> None:
        self.last: float | None = None
        self.dated = False
        """Whether the last timestamp had a date of its own."""
        self.zone = options.zone
        """Of times that give none."""
        self.needed_zone = False
        self._day_decimals, self._days_are_exact = 0, True
        self._options = options
        self._dates = Dates(options, lines, notes)
        self._notes = notes
        self._ms = ParseCache(_milliseconds)
        self._utc_minutes, self._utc_seconds = ParseCache(_utc_minute), ParseCache(_utc_second)
        self._before, self._after, self._minute_ms = _NOTHING, "", 0

    @property
    def rounded_to_s(self) -> float:
        """How coarse the times so far are, if they are a spreadsheet's counts of days. Or 0."""
        return 0.0 if self._days_are_exact else DAY_S / 10.0 ** min(self._day_decimals, 12)

    def use_zone(self, zone: tzinfo | None) -> None:
        """Reads on in the zone that the file states, if it states one."""
        self.zone, self._before = zone or self._options.zone, _NOTHING

    def read(self, text: str, *, sheet: bool = False) -> float:
        """The time, to the millisecond. With `sheet`, a spreadsheet's count of days is allowed.

        Raises `AmbiguousDate`, or `ValueError` whose message is worded to follow the text.
        """
        # Most times differ from the one before only in their seconds.
        if text.startswith(self._before) and text.endswith(self._after):
            ms = self._ms[text[len(self._before) : len(text) - len(self._after)]]
            if ms is not None:
                self.last = (self._minute_ms + ms) / 1000
                return self.last
        self._before = _NOTHING
        if match := _ISO.fullmatch(text):
            try:
                time, self.dated = self._place(datetime.fromisoformat(text)), True
            except (ValueError, OverflowError):  # A leap second, or a fault that is named below.
                time = self._spelt(text, sheet)
        else:
            match = _WRITTEN.fullmatch(text)
            time = self._spelt(" ".join(text.replace("−", "-").split()).lstrip("'"), sheet)
        if not _EARLIEST <= time < _LATEST:
            raise ClockNotSet(_OUT_OF_RANGE)
        if match and match["second"] and (ms := self._ms[match["second"]]) is not None:
            self._before, self._after = text[: match.start("second")], text[match.end("second") :]
            self._minute_ms = round((time - ms / 1000) / 60) * 60_000
            time = (self._minute_ms + ms) / 1000
        self.last = round(time * 1000) / 1000
        return self.last

    def read_all(self, texts: list[str]) -> list[float]:
        """A table's times, as `read` gives them. On a `ValueError`, it is as if none was read."""
        try:
            minutes, seconds = self._utc_minutes, self._utc_seconds
            times = [(minutes[text[:17]] + seconds[text[17:]]) / 1000 for text in texts]
        except ValueError:
            last = self.last
            try:
                return [self.read(text.strip(), sheet=True) for text in texts]
            except (ValueError, AmbiguousDate) as error:
                self.last, self._before = last, _NOTHING
                raise ValueError from error
        self.last, self.dated, self._before = times[-1], True, _NOTHING
        return times

    def _spelt(self, text: str, sheet: bool) -> float:
        self.dated = True
        if count := _COUNT.fullmatch(text):
            value, digits = float(text.replace(",", ".")), len(count[1])
            if digits in (9, 10, 13, 16, 19):  # Seconds since 1970, or ms, µs or ns.
                return value / 10.0 ** max(digits - 10, 0)
            if digits == 5 and sheet:
                self._day_decimals = max(self._day_decimals, len(count[2] or ".") - 1)
                self._days_are_exact &= value * 8 % 1 == 0  # 45730.375 is 09:00 exactly.
                return self._place((_SHEET_DAY_0 + timedelta(days=value)).replace(tzinfo=None))
            raise ValueError("is not a time. Write it like 2019-01-22T04:00:10Z")
        if _MINUTES_ONLY.fullmatch(text):
            raise ValueError(
                "has lost its date and hour, as when Excel saves a time with decimals. "
                "Give the original file or the workbook, or format the column as "
                "yyyy-mm-dd hh:mm:ss.000"
            )
        match = _WRITTEN.fullmatch(text)
        if not match:
            return self._on(self._dates.read(text), timedelta(), None)  # Midnight is left out.
        clock, zone = _clock(match), _zone(match)
        if match["date"]:
            return self._on(self._dates.read(match["date"]), clock, zone)
        self.dated = False
        if self.last is None:
            if self._options.date is None:
                raise AmbiguousDate(f"{shown(text)} has no date. Give it with --date YYYY-MM-DD.")
            return self._on(self._options.date, clock, zone)
        last = self.last
        today = datetime.fromtimestamp(last, zone or self.zone).date()
        times = (self._on(today + timedelta(days), clock, zone) for days in (0, 1, -1))
        return min(times, key=lambda time: abs(time - last))

    def _on(self, day: date, clock: timedelta, zone: tzinfo | None) -> float:
        if not YEARS.start - 1 <= day.year <= YEARS.stop:
            raise ClockNotSet(_OUT_OF_RANGE)
        return self._place(datetime(day.year, day.month, day.day, tzinfo=zone) + clock)

    def _place(self, moment: datetime) -> float:
        if moment.tzinfo:
            return moment.timestamp()
        zone, self.needed_zone = self.zone, True
        first = moment.replace(tzinfo=zone).timestamp()
        if isinstance(zone, timezone):
            return first
        second = moment.replace(tzinfo=zone, fold=1).timestamp()
        if second <= first:
            return first
        self._notes.add(
            "Some times fall in the hour that comes twice when summer time ends. "
            "Each was placed nearest to the line before it"
        )
        return second if self.last is not None and self.last > (first + second) / 2 else first


def _milliseconds(text: str) -> int | None:
    return round(float(text.replace(",", ".")) * 1000) if _SECONDS.fullmatch(text) else None


def _utc_minute(text: str) -> int:
    """Milliseconds since 1970, of the start of a time like `2019-01-22T04:00:10Z`."""
    if not _ISO_MINUTE.fullmatch(text) or int(text[:4]) not in YEARS:
        raise ValueError
    return round(datetime.fromisoformat(f"{text}00Z").timestamp()) * 1000


def _utc_second(text: str) -> int:
    """Milliseconds, of the rest of it."""
    if not text.endswith("Z") or (ms := _milliseconds(text[:-1])) is None:
        raise ValueError
    return ms


def _clock(match: re.Match[str]) -> timedelta:
    hour = int(match["hour"])
    if hour > (12 if match["half"] else 23):
        raise ValueError("is not a time of day")
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] in "Pp" else 0)
    second = float((match["second"] or "0").replace(",", "."))
    return timedelta(seconds=hour * 3600 + int(match["minute"]) * 60 + second)


def _zone(match: re.Match[str]) -> tzinfo | None:
    if match["sign"]:
        offset = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0))
        return timezone(offset if match["sign"] == "+" else -offset)
    return timezone(timedelta(hours=_ZONE_HOURS[match["zone"].upper()])) if match["zone"] else None
