"""What a logger's column holds, in which unit and in which zone, going by its name."""

import re
import unicodedata
import zoneinfo
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from typing import Literal, NamedTuple

from edge.sources.recording.lines import shown

Quantity = Literal["depth", "level", "pressure", "speed", "direction", "north", "east", "any"]
Zero = Literal["vacuum", "air"]


class Unit(NamedTuple):
    """`size` is in metres, bars or metres a second."""

    name: str
    kind: Literal["length", "pressure", "count", "speed"]
    size: float


class Column(NamedTuple):
    """`zero` is what a pressure counts from. A column of `any` has its unit in each row."""

    at: int
    name: str
    quantity: Quantity
    unit: Unit | None
    zero: Zero | None = None
    words: frozenset[str] = frozenset()

    @property
    def title(self) -> str:
        return titled(self.name)


METRE = Unit("m", "length", 1.0)

_SPELLINGS = {
    METRE: "m meter meters metre metres metros",
    Unit("cm", "length", 0.01): "cm",
    Unit("mm", "length", 0.001): "mm",
    Unit("feet", "length", 0.3048): "ft feet foot",
    Unit("inches", "length", 0.0254): "inch inches",
    Unit("bar", "pressure", 1.0): "bar bars bara barg",
    Unit("dbar", "pressure", 0.1): "dbar dbars db decibar decibars",
    Unit("mbar", "pressure", 0.001): "mbar mb hpa millibar millibars",
    Unit("MPa", "pressure", 10.0): "mpa",
    Unit("kPa", "pressure", 0.01): "kpa",
    Unit("Pa", "pressure", 1e-5): "pa",
    Unit("psi", "pressure", 0.06894757): "psi psia psig",
    Unit("mmHg", "pressure", 0.001333224): "mmhg",
    Unit("inHg", "pressure", 0.03386389): "inhg",
    Unit("mH2O", "pressure", 0.0980665): "mh2o",
    Unit("cmH2O", "pressure", 0.000980665): "cmh2o",
    Unit("raw counts", "count", 1.0): "adc count counts raw",
    Unit("m/s", "speed", 1.0): "m/s mps",
    Unit("cm/s", "speed", 0.01): "cm/s",
    Unit("mm/s", "speed", 0.001): "mm/s",
    Unit("ft/s", "speed", 0.3048): "ft/s",
    Unit("knots", "speed", 1852 / 3600): "kn kt kts knot knots knop",
}
_UNITS = {text: unit for unit, texts in _SPELLINGS.items() for text in texts.split()}
_QUANTITIES: dict[Quantity, str] = {
    "direction": "dir|direction|bearing|retning",
    "north": "north|northward|v",
    "east": "east|eastward|u",
    "speed": "speed|spd|velocity|magnitude|fart|hastighet",
    "depth": "depth|dybde|dyp|djup|dýpi|tiefe|profondeur|profundidad",
    "level": "level|nivel|niveau",
    "pressure": "pres|press|pressure|presión|presion|pression|druck|trykk",
}
# A column with one of these words is about something else.
_OTHER = re.compile(
    r"baro\w*|air|atmos\w*|wind|waves?|sound|vertical|temp\w*|min|max|std|sd|stdev|flags?|qc|"
    r"quality|offset|error|bottom|seabed|floor|total|rest|ref|reference|battery|noise"
)
_PLAIN = frozenset({"sensor", "device", "water", "sea", "logger", "tag", "bin", "cell"})
_ABSOLUTE = frozenset({"abs", "absolute", "psia", "bara"})
_GAUGE = frozenset({"sea", "gauge", "diff", "differential", "rel", "relative", "psig", "barg"})
_LABELS = re.compile(r"\(\s*(?:LGR|SEN|LBL)\b.*", re.IGNORECASE)
_CAMEL = re.compile(r"(?<=[A-Za-z][a-z]{2})(?=[A-Z])")
_PER_SECOND = re.compile(r"(?<![a-z])([cm]?m|ft)(?:[/_ ](?:per[_ ])?s(?:ec)?|s-1)(?![a-z])")
_WORD = re.compile(r"(?:[cm]?m|ft)/s\b|[^\W_]+")

_OFFSET = re.compile(r"(?:GMT|UTC)\s*([+-])\s*([01]?\d)(?::?([0-5]\d))?(?!\d)", re.IGNORECASE)
_REGION = re.compile(r"[A-Z][a-z]+(?:/[A-Z][A-Za-z_]+){1,2}")
# The zones of the salmon coasts. Some names are also used elsewhere, so the reading is reported.
_HOURS = {"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2}
_HOURS |= {"EEST": 3, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5}
_HOURS |= {"MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "CLT": -4}
_HOURS |= {"CLST": -3, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
_MINUTES = {name: 60 * hours for name, hours in _HOURS.items()} | {"NST": -210, "NDT": -150}
# HOBOconnect names both halves of a zone when its times follow the change to summer time.
_SUMMER = {"WEST": "Atlantic/Faroe", "BST": "Europe/London", "CEST": "Europe/Oslo"}
_SUMMER |= {"EEST": "Europe/Helsinki", "NDT": "America/St_Johns", "ADT": "America/Halifax"}
_SUMMER |= {"EDT": "America/New_York", "CDT": "America/Chicago", "MDT": "America/Denver"}
_SUMMER |= {"PDT": "America/Vancouver", "AKDT": "America/Anchorage", "CLST": "America/Santiago"}
_SUMMER |= {"AEDT": "Australia/Hobart", "NZDT": "Pacific/Auckland"}
_NOT_THE_NAME = {*_MINUTES, "LOCAL", "S"}
_ASIDE = re.compile(r"[(\[].*|(?:gmt|utc)\s*[+-].*")
_BOTH = re.compile(
    r"(device|unix|detection)?(timestamp|date(and)?time(stamp)?|datotid|tidspunkt|epoch)|"
    r"devicetime|unixtime|fechatiempo|fechahora|dateheure|datumzeit"
)
_DATE = re.compile(r"date|dato|datum|fecha")
_TIME = re.compile(r"time|tid|klokkeslett|hora|heure|zeit")


def titled(name: str) -> str:
    """A column's name for a message, less the serial numbers that a HOBO adds."""
    return shown(_LABELS.sub("", name).strip())


def unit_of(text: str) -> Unit | None:
    return _UNITS.get(unicodedata.normalize("NFKC", text).strip(" .\0").casefold())


def column(at: int, name: str, meant: str | None = None) -> Column | None:
    """What `name` says, or `meant` if a make's names leave things out.

    A depth with nothing else in its name is in metres, and has no `words`.
    """
    text = _CAMEL.sub(" ", _LABELS.sub("", meant or name)[:200]).casefold()
    text = re.sub(r"(?<![a-z])([khm])[ _](pa)\b|(?<![a-z])([dm])[ _](bar)\b", r"\1\2\3\4", text)
    words = _WORD.findall(_PER_SECOND.sub(r" \1/s ", text))
    unit = next((_UNITS[word] for word in reversed(words) if word in _UNITS), None)
    for quantity, pattern in _QUANTITIES.items():
        rest = frozenset(word for word in words if not re.fullmatch(pattern, word))
        if rest == set(words):
            continue
        if any(map(_OTHER.fullmatch, rest)):
            return None
        if quantity in ("north", "east") and not (unit and unit.kind == "speed"):
            continue
        if quantity == "depth" and rest <= _PLAIN:
            return Column(at, name, quantity, METRE)
        if unit and (unit.kind == "speed") != (quantity in ("speed", "north", "east")):
            unit = None
        if quantity == "pressure" and unit and unit.kind == "length":  # A column of water.
            unit = Unit(f"{unit.name} of water", "pressure", unit.size * _UNITS["mh2o"].size)
        # A sea water pressure is absolute or not as its maker pleases, but a sea pressure is not.
        gauge = quantity != "pressure" or rest & _GAUGE - ({"sea"} if "water" in rest else set())
        zero: Zero | None = "vacuum" if rest & _ABSOLUTE else "air" if gauge else None
        return Column(at, name, quantity, unit, zero, frozenset(words))
    return None


def time_columns(names: list[str]) -> tuple[int, int | None] | None:
    """The column of the time, and that of the date if it has its own."""

    def find(pattern: re.Pattern[str]) -> int | None:
        fits = [at for at, key in enumerate(keys) if pattern.fullmatch(key)]
        return next((at for at in fits if zone_in(names[at])), fits[0]) if fits else None

    keys = []
    for name in names:
        words = _WORD.findall(_ASIDE.sub("", name[:200].casefold()))
        keys.append("".join(one for one in words if one.upper() not in _NOT_THE_NAME))
    both, date, time = find(_BOTH), find(_DATE), find(_TIME)
    if date is not None and time is not None and not (both is not None and zone_in(names[both])):
        return time, date
    return next(((one, None) for one in (both, time, date) if one is not None), None)


def zone_in(name: str) -> tzinfo | None:
    """The zone that the name of a column of times gives."""
    if match := _OFFSET.search(name.replace("−", "-")):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(offset if match[1] == "+" else -offset)
    named = [word for word in re.findall("[A-Z]+", name.upper()) if word in _MINUTES]
    region = _REGION.search(name)
    summer = next((_SUMMER[one] for one in named if one in _SUMMER and len(named) > 1), None)
    if key := summer or (region and region[0]):
        with suppress(KeyError, ValueError, OSError):
            return zoneinfo.ZoneInfo(key)
    return timezone(timedelta(minutes=_MINUTES[named[0]])) if len(named) == 1 else None
