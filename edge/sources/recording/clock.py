"""Which columns of a table hold its times, and how a row's time is put together from them."""

import datetime
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

from edge.sources.recording.cells import number
from edge.sources.recording.options import DateOrder
from edge.sources.recording.zones import ZONE_MINUTES, zone_in

# The parts of a time, each with the names that its column may have.
TIME_PARTS = {
    "time": r"time|tid|klokkeslett|hora|heure|zeit|timeofday|hhmm(ss)?",
    "date": r"date|dato|datum|fecha|yyyymmdd|mmddyy(yy)?|ddmmm?yy(yy)?|mmmddyyyy",
    "year": r"year|yr|yy|yyyy|år|año|jahr",
    "month": r"month|mon?|mm|måned|mes|monat",
    "day": r"day|dd|dag|d[ií]a",
    "hour": r"hours?|hr|hh",
    "minute": r"minutes?|min|mn|mi|minutt|minuto",
    "second": r"seconds?|sec|ss|sekund|segundo",
    "millisecond": r"(100)?ms|msec|milliseconds?",
    "zone": r"timezone|tz|tzcd|zone|tidssone|zonahoraria|offset(from|to)?",
    "clock_correction_s": r"(time|clock)correction",
}
_WHOLE_TIME = (
    r"(device|unix|detection|sample)?(timestamp|date(and)?time(stamp)?|datotid|tidspunkt|epoch)|"
    r"(device|unix|sample|iso8601)time|fechatiempo|fechay?hora|dateheure|datumzeit|"
    r"(yyyymmdd|mmddyy(yy)?|ddmmm?yy(yy)?)hhmm(ss)?"
)
_NOT_THE_NAME = {*ZONE_MINUTES, "LOCAL", "S"}
_ASIDE = re.compile(r"[(\[].*|(?:gmt|utc)\s*[+-].*")
_WORD = re.compile(r"[^\W_]+")
_HAS_A_DATE = re.compile(r"\d[./-]\w+[./-]\d+[ T]+\d|\d{4},? \d|^\d{8}|^\d{5}[.,]", re.ASCII)
_TIME_OF_DAY = re.compile(r"[ T]+\d\d?:\d\d.*", re.ASCII)
_MIDNIGHT = re.compile(r"[ T]+0?0:00(:00)?([.,]0+)?", re.ASCII)
_PART_OF_A_DAY = re.compile(r"0([.,]\d+)?", re.ASCII)
_SHEET_DAY_0 = datetime.date(1899, 12, 30)
_ORDER = re.compile(r"\b([dmy])\1*[-/. ]([dm])\2*[-/. ]([dy])\3*\b")
_ORDERS: dict[str, DateOrder] = {"dmy": "dmy", "mdy": "mdy", "ymd": "ymd"}


class Clock:
    """`at` has the column of each part of the time that the table has."""

    def __init__(self, at: Mapping[str, int], names: Sequence[str]) -> None:
        self.at, self._names = at, names
        self.time = next(at[part] for part in ("time", "hour", "date", "day") if part in at)
        """The column that a message about a row's time names."""
        date = at.get("date", at.get("day"))
        self.date = None if date == self.time else date

    @property
    def date_order(self) -> DateOrder | None:
        """The order that a name such as `Date (mm/dd/yyyy)` gives."""
        match = _ORDER.search(self._names[self.time if self.date is None else self.date].lower())
        return _ORDERS.get("".join(match.groups())) if match else None

    def text(self, cells: list[str]) -> str:
        """The row's date and time of day, as one timestamp."""
        time = cells[self.time].strip()
        if len(self.at) == 1 or ("time" in self.at and _HAS_A_DATE.search(time)):
            return time
        date = self._date(cells)
        if "time" not in self.at:
            if "hour" not in self.at or _TIME_OF_DAY.search(_MIDNIGHT.sub("", date)):
                return date
            time = self._time_of_day(cells)
        if len(date) == 5 and date.isdecimal():  # A spreadsheet's count of days.
            if _PART_OF_A_DAY.fullmatch(time):
                return date + time[1:]
            date = str(_SHEET_DAY_0 + datetime.timedelta(int(date)))
        return f"{_TIME_OF_DAY.sub('', date)} {time}".strip()

    def corrected(self, time: float, cells: list[str]) -> float:
        """`time` with the row's milliseconds and its clock's correction."""
        if "millisecond" in self.at and time % 1 == 0:
            ms = self._number("millisecond", cells)
            ms *= 100 if self._names[self.at["millisecond"]].startswith("100") else 1
            time += ms / 1000 if 0 <= ms < 1000 else 0
        return round(time + self._number("clock_correction_s", cells), 3)

    def _date(self, cells: list[str]) -> str:
        if "year" not in self.at:
            return cells[self.at["date"]].strip() if "date" in self.at else ""
        year, month, day = (
            cells[self.at[part]].strip().removesuffix(".0") for part in ("year", "month", "day")
        )
        year = f"20{year}" if len(year) == 2 else year
        return f"{year}-{month}-{day}" if month.isdigit() else f"{day} {month} {year}"

    def _time_of_day(self, cells: list[str]) -> str:
        texts = [cells[self.at[part]] for part in ("hour", "minute", "second") if part in self.at]
        with suppress(ValueError):
            values = [value for text in texts if (value := number(text)) is not None]
            if len(values) == len(texts) and all(0 <= value <= 60 for value in values):
                sizes = (3_600_000, 60_000, 1000)
                ms = round(sum(value * size for value, size in zip(values, sizes, strict=False)))
                return f"{ms // 3_600_000:02}:{ms // 60_000 % 60:02}:{ms % 60_000 / 1000:06.3f}"
        return ":".join(text.strip() or "?" for text in texts)

    def _number(self, part: str, cells: list[str]) -> float:
        if part not in self.at:
            return 0.0
        try:
            return number(cells[self.at[part]], limit=10**15) or 0.0
        except ValueError:
            raise ValueError(f"has a {self._names[self.at[part]][:40]} that is no number") from None


def find_clock(names: Sequence[str], named: Mapping[int, str] | None = None) -> Clock | None:
    """The time's columns, by their names. `named` has our names for those in `--column`."""
    named = named or {}
    keys = ["" if at in named else _key(name) for at, name in enumerate(names)]
    if "hh" in keys and "mm" in keys[keys.index("hh") :]:  # The month is mm too.
        keys[keys.index("mm", keys.index("hh"))] = "minute"

    def find(pattern: str) -> int | None:
        fits = [at for at, key in enumerate(keys) if key and re.fullmatch(pattern, key)]
        return next((at for at in fits if zone_in(names[at])), fits[0]) if fits else None

    chosen = {part: at for at, part in named.items() if part in TIME_PARTS}
    at = {part: found for part, name in TIME_PARTS.items() if (found := find(name)) is not None}
    if "zone" in at and keys[at["zone"]].startswith("offset") and not zone_in(names[at["zone"]]):
        del at["zone"]  # Only an offset from UTC is a zone.
    whole = find(_WHOLE_TIME)
    if whole is None or keys[whole] != "devicetime":
        at.pop("clock_correction_s", None)  # Any other time may be corrected already.
    if chosen.keys() & {"date", "year", "hour"}:
        whole = None
    if "hour" in chosen:
        at.pop("time", None)
    if "year" in chosen:
        at.pop("date", None)
    at |= chosen
    extras = {
        part: at[part] for part in ("millisecond", "zone", "clock_correction_s") if part in at
    }
    parts = _date_and_time(at)
    if "time" not in chosen and whole is not None:
        is_split = "time" in parts and "date" in at
        parts = parts if is_split and not zone_in(names[whole]) else {"time": whole}
    return Clock(parts | extras, names) if parts else None


def _date_and_time(at: dict[str, int]) -> dict[str, int]:
    date: dict[str, int] = {}
    if "date" in at:
        date = {"date": at["date"]}
    elif at.keys() >= {"year", "month", "day"}:
        date = {part: at[part] for part in ("year", "month", "day")}
    elif "day" in at and "time" in at and "month" not in at:
        date = {"date": at["day"]}
    if "time" in at:
        return date | {"time": at["time"]}
    if date and "hour" in at:
        return date | {part: at[part] for part in ("hour", "minute", "second") if part in at}
    return date


def _key(name: str) -> str:
    words = _WORD.findall(_ASIDE.sub("", name[:200].casefold()))
    return "".join(one for one in words if one.upper() not in _NOT_THE_NAME)


def time_columns(names: list[str]) -> tuple[int, int | None] | None:
    """The column of the time, and that of the date if it has its own."""
    clock = find_clock(names)
    return (clock.time, clock.date) if clock else None
