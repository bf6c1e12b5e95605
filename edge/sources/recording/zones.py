"""The time zone that a file states: in a column's name, in a column, or above its header."""

import re
import zoneinfo
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, timedelta, timezone, tzinfo

_OFFSET = re.compile(r"(?:GMT|UTC)\s*([+-])\s*([01]?\d)(?::?([0-5]\d))?(?!\d)", re.IGNORECASE)
_REGION = re.compile(r"[A-Z][a-z]+(?:/[A-Z][A-Za-z_]+){1,2}")
# The zones of the salmon coasts. Some names are also used elsewhere, so the reading is reported.
_HOURS = {"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2}
_HOURS |= {"EEST": 3, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5}
_HOURS |= {"MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "CLT": -4}
_HOURS |= {"CLST": -3, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
ZONE_MINUTES = {name: 60 * hours for name, hours in _HOURS.items()} | {"NST": -210, "NDT": -150}
# HOBOconnect names both halves of a zone when its times follow the change to summer time.
_SUMMER = {"WEST": "Atlantic/Faroe", "BST": "Europe/London", "CEST": "Europe/Oslo"}
_SUMMER |= {"EEST": "Europe/Helsinki", "NDT": "America/St_Johns", "ADT": "America/Halifax"}
_SUMMER |= {"EDT": "America/New_York", "CDT": "America/Chicago", "MDT": "America/Denver"}
_SUMMER |= {"PDT": "America/Vancouver", "AKDT": "America/Anchorage", "CLST": "America/Santiago"}
_SUMMER |= {"AEDT": "Australia/Hobart", "NZDT": "Pacific/Auckland"}

_HOURS_ALONE = re.compile(r"([+-]?)(0?\d|1[0-4])(?::?([0-5]\d)(?::00)?|[.,](0+|50*))?", re.ASCII)
_ABOUT_THE_ZONE = re.compile(
    r"\b(?:time[ _]?zone|tz|tidssone|zona horaria|zeitzone|(?:utc|gmt)[ _]offset|"
    r"(?:times?|timestamps?)(?: are| is| shown| given)* in(?= ))\b[^\w+-]*(.*)",
    re.IGNORECASE,
)
_TIME_OFFSET = re.compile(r"\btime offset\W+?([+-]?\d\d:\d\d)", re.IGNORECASE)
_WORDS_LIKE_ZONES = re.compile(r"\b([Ww]est|[Ww]et|est)\b")
_ZONE_ALONE = re.compile(r"(?:^|[=:,;\t])[\s\"]*((?:UTC|GMT) ?[+-][\d:]+|UTC)[\s\",;]*$")


def zone_in(name: str) -> tzinfo | None:
    """The zone that a text gives, such as the name of a column of times."""
    if match := _OFFSET.search(name.replace("−", "-")):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(offset if match[1] == "+" else -offset)
    named = [word for word in re.findall("[A-Z]+", name.upper()) if word in ZONE_MINUTES]
    region = _REGION.search(name)
    summer = next((_SUMMER[one] for one in named if one in _SUMMER and len(named) > 1), None)
    if key := summer or (region and region[0]):
        with suppress(KeyError, ValueError, OSError):
            return zoneinfo.ZoneInfo(key)
    return timezone(timedelta(minutes=ZONE_MINUTES[named[0]])) if len(named) == 1 else None


def zone_of(text: str) -> tzinfo | None:
    """The zone in a cell that holds nothing else, such as `CET`, `+01:00` or `-4`."""
    text = text.strip(' \t",;').replace("−", "-")
    if text == "Z":
        return UTC
    if match := _HOURS_ALONE.fullmatch(text):
        minutes = 60 * int(match[2]) + int(match[3] or 0) + 30 * (match[4] or "").startswith("5")
        return timezone(timedelta(minutes=-minutes if match[1] == "-" else minutes))
    return zone_in(text)


def zone_above(lines: Iterable[str]) -> tzinfo | str | None:
    """The zone in the lines above a header, or its name if that is not known.

    The zone of a download's own time does not count.
    """
    alone, unknown = None, None
    for line in (one[:300] for one in lines):
        if match := _ABOUT_THE_ZONE.search(line) or _TIME_OFFSET.search(line):
            if zone := zone_of(_WORDS_LIKE_ZONES.sub("", match[1])):
                return zone
            unknown = unknown or ("zone" in line.lower() and match[1].strip(' \t",;'))
        if match := _ZONE_ALONE.search(line):
            alone = alone or zone_in(match[1])
    return alone or unknown or None
