"""The headers of our own tables: which kind of table one heads, and where each value stands."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from edge.site import Site
from edge.sources.recording.clock import Clock, find_clock
from edge.sources.recording.lines import shown
from edge.sources.recording.named import column_flag, find_named
from edge.sources.recording.options import NamedColumn

Kind = Literal["ranges", "positions", "depths", "sightings", "current", "air pressures"]

_SEPARATORS = ",;\t| "
_ALIASES = {"timestamp": "time", "datetime": "time", "timeutc": "time", "locatorid": "locator"}
_KNOWN = frozenset(
    {"time", "locator", "depthm", "northm", "eastm", "northms", "eastms", "airpressurehpa"}
)
_LIKE_A_PLACE = re.compile(r"(range|dist|north|east).*|[xy]m?")
_POSITION = ("north_m", "east_m", "depth_m")


@dataclass(frozen=True)
class Header:
    """Columns are indices into a row. `values` are the numeric ones, in their reading's order."""

    kind: Kind
    names: tuple[str, ...]
    time: int
    date: int | None
    locator: int | None
    values: tuple[int, ...]
    ignored: tuple[str, ...]
    _: KW_ONLY
    clock: Clock | None = None
    named: frozenset[NamedColumn] = frozenset()
    """The `--column` flags that fit this header."""

    @property
    def last(self) -> int:
        """The last column that is read."""
        times = self.clock.at.values() if self.clock else ()
        return max(self.time, self.date or 0, self.locator or 0, *times, *self.values)


def in_one_column(line: str) -> bool:
    """Whether a spreadsheet that expects semicolons has put this whole header in its first cell."""
    return bool(re.fullmatch(r'"[^";,]*,[^";]*";*|[^";,]*,[^";]*;+', line))


def out_of_one_column(line: str) -> str:
    """A row as it was before `in_one_column` happened to it."""
    return line.rstrip(";").strip('"')


def separator_of(line: str, wanted: Sequence[NamedColumn] = ()) -> str | None:
    """The separator with which `line` is a header, if it is one."""
    if in_one_column(line):
        line = out_of_one_column(line)

    def known(separator: str) -> int:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            return 0
        return _known(in_our_names(cells, wanted))

    best = max(_SEPARATORS, key=known)
    # Between spaces, a title's words could pass for a few names.
    return best if known(best) >= (max(3, len(line.split()) - 1) if best == " " else 2) else None


def in_our_names(cells: list[str], wanted: Sequence[NamedColumn]) -> list[str]:
    """A header as `--column` renames it. A column that had one of those names loses it."""
    with suppress(ValueError):
        if named := find_named(cells, wanted):
            taken = {_key(one.ours) for one in named.values()}
            others = ("" if _key(cell) in taken else cell for cell in cells)
            return [named[at].ours if at in named else cell for at, cell in enumerate(others)]
    return cells


def has_places(cells: list[str]) -> bool:
    """Whether a header seems to name ranges or coordinates."""
    return any(_LIKE_A_PLACE.fullmatch(_key(cell)) for cell in cells)


def is_header(cells: list[str]) -> bool:
    """Whether a row names columns."""
    return _known(cells) >= 2


def _known(cells: list[str]) -> int:
    return sum(
        key in _KNOWN or bool(re.fullmatch("range.{1,20}m", key)) for key in map(_key, cells)
    )


def _key(name: str) -> str:
    """`Range A (m)` and `range_a_m` are one name."""
    key = re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())
    return _ALIASES.get(key, key)


def read_header(cells: list[str], site: Site, wanted: Sequence[NamedColumn] = ()) -> Header:
    """Raises `ValueError` with a sentence, if the columns are not those of a recording."""
    names = [cell.strip() for cell in cells]
    while names and not names[-1]:
        names.pop()
    named = find_named(names, wanted)
    keys = [_key(name) for name in in_our_names(names, wanted)]
    kind, needed = _kind(keys, site)
    taken: list[int] = []

    def find(name: str) -> int:
        fits = [index for index, key in enumerate(keys) if key == _key(name)]
        if len(fits) > 1:
            fits = [index for index in fits if names[index] == name] or fits
        if len(fits) > 1:
            choices = " or ".join(column_flag(name, str(index + 1)) for index in fits[:4])
            raise ValueError(f"the column {name} is there {len(fits)} times. Give {choices}.")
        if not fits or fits[0] in taken:
            raise ValueError(
                f"there is no column {name}. The header has {', '.join(map(shown, names[:16]))}, "
                f"and a table of {kind} for this site needs {','.join(needed)}. "
                f"If a column holds that, name it with {column_flag(name, 'NAME')}."
            )
        taken.append(fits[0])
        return fits[0]

    ours = {index: one.ours.lower() for index, one in named.items()}
    if "time" in keys or not (clock := find_clock(names, ours)):
        clock = find_clock(names, ours | {find("time"): "time"})
    assert clock
    taken += clock.at.values()
    columns = {name: find(name) for name in needed if name != "time"}
    ignored = tuple(name for index, name in enumerate(names) if name and index not in taken)
    locator = columns.pop("locator", None)
    return Header(
        kind,
        tuple(names),
        clock.time,
        clock.date,
        locator,
        tuple(columns.values()),
        ignored,
        clock=clock,
        named=frozenset(named.values()),
    )


def _kind(keys: list[str], site: Site) -> tuple[Kind, tuple[str, ...]]:
    if "airpressurehpa" in keys and "depthm" not in keys:
        return "air pressures", ("time", "air_pressure_hpa")
    if "northms" in keys or "eastms" in keys:
        return "current", ("time", "depth_m", "north_m_s", "east_m_s")
    ranges = tuple(f"range_{one.id}_m" for one in site.transducers)
    has_position = "northm" in keys or "eastm" in keys
    if any(_key(name) in keys for name in ranges) or (
        not has_position and any(key.startswith(("range", "dist")) for key in keys)
    ):
        if not ranges:
            raise ValueError("this is a table of ranges, but the site file has no [[transducer]].")
        return "ranges", ("time", "locator", *ranges, "depth_m")
    if any(map(_LIKE_A_PLACE.fullmatch, keys)):
        # Positions whose locator column is misnamed must not pass for sightings.
        if "locator" in keys or any(re.match("lo[ck]|id$|tag|sensor|transp", key) for key in keys):
            return "positions", ("time", "locator", *_POSITION)
        return "sightings", ("time", *_POSITION)
    return "depths", ("time", "locator", "depth_m")
