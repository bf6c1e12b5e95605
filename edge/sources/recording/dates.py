"""Calendar dates as people write them, and whether the day or the month comes first."""

import re
from collections.abc import Iterable
from datetime import date
from itertools import pairwise

from edge.sources.recording.lines import shown
from edge.sources.recording.notes import Notes
from edge.sources.recording.options import DateOrder, ReadOptions

_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", re.ASCII)
_IN_A_LINE = re.compile(r"(?<![\d./:-])(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?![\d./:-])", re.ASCII)
_DAY_NAME = re.compile(r"(\d\d?)[-. ]+([a-z]{3})[a-z]*[-., ]+(\d{4}|\d\d)", re.ASCII)
_NAME_DAY = re.compile(r"([a-z]{3})[a-z]*[. ]+(\d\d?)[, ]+(\d{4})", re.ASCII)
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun|\w+dag)[a-z]*[, ]+")
_NAMES = "jan feb mar apr may|mai jun jul aug sep oct|okt nov dec|des"
_FIRST: dict[DateOrder, str] = {"dmy": "day", "mdy": "month", "ymd": "year"}
_DATES_COMPARED = 40
_MONTHS = {name: n for n, names in enumerate(_NAMES.split(), 1) for name in names.split("|")}


class AmbiguousDate(Exception):
    """The text can be read in more than one way. The message names the flag that settles it."""


class Dates:
    """Reads the dates of one file. `lines` are searched for one that settles their order."""

    def __init__(self, options: ReadOptions, lines: Iterable[str], notes: Notes) -> None:
        self._order = options.date_order
        self._given = options.date
        self._lines = lines
        self._notes = notes
        self._last: tuple[str, date] | None = None

    def read(self, text: str) -> date:
        """Raises `ValueError` with the rest of a sentence that begins with the text."""
        if self._last is None or self._last[0] != text:
            year, month, day = self._parts(text.lower())
            try:
                self._last = text, date(_full_year(year), int(month), int(day))
            except ValueError:
                first = _FIRST[self._order or "dmy"]
                hint = f", read with the {first} first (see --date-order)" if self._order else ""
                raise ValueError(f"is not a date in the calendar{hint}") from None
        return self._last[1]

    def _parts(self, text: str) -> tuple[str, str | int, str]:
        if weekday := _WEEKDAY.match(text):
            text = text[weekday.end() :]
        if match := _YEAR_FIRST.fullmatch(text):
            year, month, day = filter(None, match.groups())
            return year, month, day
        if match := _YEAR_LAST.fullmatch(text):
            first, _, second, year = match.groups()
            if self._order == "ymd":
                return first, second, year
            if self._order is None and int(first) != int(second):
                self._order = self._settle(match)
            return (year, first, second) if self._order == "mdy" else (year, second, first)
        if (match := _DAY_NAME.fullmatch(text)) and match[2] in _MONTHS:
            return match[3], _MONTHS[match[2]], match[1]
        if (match := _NAME_DAY.fullmatch(text)) and match[1] in _MONTHS:
            return match[3], _MONTHS[match[1]], match[2]
        raise ValueError("is not a time. Write it like 2019-01-22T04:00:10Z")

    def _settle(self, found: re.Match[str]) -> DateOrder:
        if order := _only_order(found):
            return order
        for line in self._lines:
            # Only the first match, and only in the same style: a time may be written 04.30.10.
            other = _IN_A_LINE.search(line)
            alike = other and (other[2], len(other[4])) == (found[2], len(found[4]))
            if other and alike and (order := _only_order(other)):
                return order
        first, second = int(found[1]), int(found[3])
        if self._given and (self._given.day, self._given.month) == (first, second):
            return "dmy"
        if self._given and (self._given.month, self._given.day) == (first, second):
            return "mdy"
        if found[2] == ".":
            self._notes.add(
                f"{shown(found[0])} was read with the day first, as is usual with dots. "
                "If the month is first, use --date-order mdy"
            )
            return "dmy"
        raise AmbiguousDate(
            f"{shown(found[0])} may have the day or the month first. "
            "Say which with --date-order dmy or --date-order mdy."
        )


def logger_s_order(
    texts: list[str], stated: DateOrder | None, given: DateOrder | None
) -> tuple[DateOrder | None, str | None]:
    """The order of the dates in a logger's times, with any doubt about it.

    A logger's days follow one another, so its first midnight shows how to read `23/04/15`.
    """
    found = [match[0] for text in texts if (match := _IN_A_LINE.match(text.strip()))]
    days = list(dict.fromkeys(found))[:_DATES_COMPARED]
    steps: dict[DateOrder, int] = {}
    for order in _FIRST if days else ():
        dates = Dates(ReadOptions(date_order=order), (), Notes())
        try:
            read = [dates.read(day) for day in days]
        except ValueError:
            continue
        if order != "ymd" or len(_YEAR_LAST.sub(r"\4", days[0])) == 2:
            steps[order] = sum(abs((b - a).days) == 1 for a, b in pairwise(read))
    if len(found) >= 2 * len(days):
        steps = {order: count for order, count in steps.items() if count == max(steps.values())}
    if len(steps) == 1:
        return next(iter(steps)), None
    if said := next((one for one in (stated, given) if one in steps), None):
        return said, None
    if steps.keys() == {"dmy", "ymd"}:
        doubt = "was read with the day first. If the year is first, use --date-order ymd"
        return "dmy", f"{shown(days[0])} {doubt}"
    return stated or given, None


def _only_order(match: re.Match[str]) -> DateOrder | None:
    first, second = int(match[1]), int(match[3])
    if second <= 12 < first:
        return "dmy"
    return "mdy" if first <= 12 < second else None


def _full_year(text: str) -> int:
    year = int(text)
    return year if len(text) == 4 else year + (2000 if year < 70 else 1900)
