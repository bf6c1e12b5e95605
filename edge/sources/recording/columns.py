"""What a column of values holds, and in which unit, going by its name."""

import re
import unicodedata
from typing import Literal, NamedTuple

from edge.sources.recording.lines import shown

Quantity = Literal[
    "depth",
    "level",
    "pressure",
    "air",  # A barometer's pressure.
    "speed",
    "direction",
    "north",
    "east",
    "cell",  # The number of a profiler's cell.
    "distance",  # From a profiler to its cell.
    "any",  # Each row gives the unit.
]
Zero = Literal["vacuum", "air"]


class Unit(NamedTuple):
    """`size` is in metres, bars or metres a second."""

    name: str
    kind: Literal["length", "pressure", "count", "speed"]
    size: float


class Column(NamedTuple):
    """`at` is its index in a row. `zero` is what a pressure counts from."""

    at: int
    name: str
    quantity: Quantity
    unit: Unit | None
    zero: Zero | None = None
    words: frozenset[str] = frozenset()
    """Those of its name. A depth that was only taken to be in metres has none."""
    cell: int | None = None
    """The number in the name of a profiler's column, such as 2 in `Speed#2(4.5m)`."""
    metres: float | None = None
    """The length in such a name."""
    owner: str | None = None
    """The locator's id, in a table with a column for each logger."""
    chosen: bool = False
    """Whether `--column` names it."""
    offset: float = 0.0
    """What the logger has added to each value."""
    air_bar: float | None = None
    """What it reads in air, if its model counts from neither a vacuum nor the air."""

    @property
    def title(self) -> str:
        return titled(self.name)


METRE = Unit("m", "length", 1.0)
FLOWS = ("speed", "direction", "north", "east")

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
    Unit("mH2O", "pressure", 0.0980665): "mh2o mws mvs mwc mca",
    Unit("cmH2O", "pressure", 0.000980665): "cmh2o cmws",
    Unit("mmH2O", "pressure", 0.0000980665): "mmh2o mmws",
    Unit("ftH2O", "pressure", 0.02989067): "fth2o",
    Unit("inH2O", "pressure", 0.002490889): "inh2o",
    Unit("raw counts", "count", 1.0): "adc count counts raw",
    Unit("m/s", "speed", 1.0): "m/s mps",
    Unit("cm/s", "speed", 0.01): "cm/s",
    Unit("mm/s", "speed", 0.001): "mm/s",
    Unit("ft/s", "speed", 0.3048): "ft/s",
    Unit("knots", "speed", 1852 / 3600): "kn kt kts knot knots knop",
}
_UNITS = {text: unit for unit, texts in _SPELLINGS.items() for text in texts.split()}
_WATER = {"m": "mh2o", "cm": "cmh2o", "mm": "mmh2o", "feet": "fth2o", "inches": "inh2o"}
_QUANTITIES: dict[Quantity, str] = {
    "direction": "dir|direction|bearing|retning|direcci[oó]n",
    "north": "north|northward|nor|n|vn|v",
    "east": "east|eastward|eas|e|ve|u",
    "speed": "speed|spd|velocity|vel|magnitude|mag|fart|hastighet|velocidad",
    "depth": "depth|dybde|dyp|djup|dýpi|tiefe|profondeur|profundidad",
    "level": "level|nivel|niveau",
    "pressure": "pres|press|pressure|presión|presion|pression|druck|trykk",
    "distance": "distance|dist",
}
# A column with one of these words is about something else.
_OTHER = re.compile(
    r"baro\w*|air|atmos\w*|wind|waves?|sound|vertical|up|temp\w*|min|max|std|sd|stdev|flags?|qc|"
    r"quality|offset|error|bottom|seabed|floor|total|rest|ref|reference|battery|noise"
)
_CELL_NAMES = frozenset({"bin", "cell", "celle"})
_PLAIN = frozenset({"sensor", "device", "water", "sea", "logger", "tag", "bin", "cell"})
_ABSOLUTE = frozenset({"abs", "absolute", "psia", "bara"})
_GAUGE = frozenset({"sea", "gauge", "diff", "differential", "rel", "relative", "psig", "barg"})
_LABELS = re.compile(r"\(\s*(?:LGR|SEN|LBL)\b.*", re.IGNORECASE)
_CAMEL = re.compile(r"(?<=[A-Za-z][a-z]{2})(?=[A-Z])")
_SPLIT_UNIT = re.compile(
    r"(?<![a-z])(?:([khm])[ _](pa)|([dm])[ _](bar)|([cm]?m|ft|in)[ _](h2o))(?![a-z])"
)
_PER_SECOND = re.compile(r"(?<![a-z])([cm]?m|ft)(?:[/_ ](?:per[_ ])?s(?:ec)?|[ .]?s\^?-1)(?![a-z])")
_WORD = re.compile(r"(?:[cm]?m|ft)/s\b|[^\W_]+")
_METRES = re.compile(r"(?<![\d.,])(\d{1,3}(?:[.,]\d+)?) ?m(?![a-z/])")
_NUMBER = re.compile(r"(?<![\d.,])\d{1,3}(?![\d.,])", re.ASCII)


def titled(name: str) -> str:
    """A column's name for a message, less the serial numbers that a HOBO adds."""
    return shown(unlabelled(name))


def unlabelled(name: str) -> str:
    return _LABELS.sub("", name).strip()


def unit_of(text: str) -> Unit | None:
    return _UNITS.get(unicodedata.normalize("NFKC", text).strip(" .\0").casefold())


def column(at: int, name: str, meant: str | None = None) -> Column | None:
    """What `name` says. `meant` says it instead, for a make's short name or for `--column`."""
    text = _plain(meant or name)
    flow = _meaning(at, name, _WORD.findall(_NUMBER.sub(" ", _METRES.sub(" ", text))))
    if not flow or flow.quantity not in FLOWS:
        return _meaning(at, name, _WORD.findall(text))
    # A profiler's columns differ only in their numbers.
    text = text if re.search(r"\d", text) else _plain(name)
    metres, cell = _METRES.search(text), _NUMBER.search(_METRES.sub(" ", text))
    return flow._replace(
        cell=int(cell[0]) if cell else None,
        metres=float(metres[1].replace(",", ".")) if metres else None,
    )


def _plain(name: str) -> str:
    text = _CAMEL.sub(" ", unicodedata.normalize("NFKC", unlabelled(name)[:200])).casefold()
    text = _SPLIT_UNIT.sub(lambda match: "".join(filter(None, match.groups())), text)
    return _PER_SECOND.sub(r" \1/s ", text.replace("−", "-"))


def _meaning(at: int, name: str, words: list[str]) -> Column | None:
    unit = next((_UNITS[word] for word in reversed(words) if word in _UNITS), None)
    if words and words[0] in _CELL_NAMES and set(words[1:]) <= {"no", "nr", "number", "index"}:
        return Column(at, name, "cell", None)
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
        # A sea water pressure is absolute or not as its maker pleases, but a sea pressure is not.
        gauge = quantity != "pressure" or rest & _GAUGE - ({"sea"} if "water" in rest else set())
        zero: Zero | None = "vacuum" if rest & _ABSOLUTE else "air" if gauge else None
        return Column(at, name, quantity, _suited(unit, quantity, rest), zero, frozenset(words))
    return None


def _suited(unit: Unit | None, quantity: Quantity, words: frozenset[str]) -> Unit | None:
    """The unit of a column of `quantity` whose name has `unit` in it."""
    if not unit or quantity == "direction" or (unit.kind == "speed") != (quantity in FLOWS):
        return None
    if quantity == "pressure" and unit.kind == "length":  # A height of fresh water.
        return _UNITS[_WATER[unit.name]]
    if quantity == "depth" and "negative" in words:
        return unit._replace(size=-unit.size)
    return unit
