"""Finds where things stand in a logger's export, from the top of the file and its make."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

from edge.sources.recording.columns import Column, column, time_columns, titled
from edge.sources.recording.header import in_one_column, out_of_one_column
from edge.sources.recording.lines import shown
from edge.sources.recording.makes import MAKES, Heading, Make
from edge.sources.recording.options import DateOrder

FLAGS = re.IGNORECASE | re.MULTILINE
MAX_COLUMNS = 300

_A_VALUE = re.compile(r"\s*[-+]?[\d.,]*\d\s*$|.*\d[:.]\d\d")
_BEST_FIRST = ("any", "depth", "level", "pressure")


class UnreadableHeader(Exception):
    """The header on `line` is not one that can be read. The message is a sentence."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


@dataclass(frozen=True)
class Layout:
    """Columns are indices into a row. The data begin below line `start`."""

    make: Make
    start: int
    separator: str
    names: tuple[str, ...]
    time: int
    date: int | None
    columns: tuple[Column, ...]
    logger: int | None
    unit: int | None
    kind: int | None
    """The column that says which rows count."""
    serial: str
    date_order: DateOrder | None

    def depths(self) -> list[Column]:
        """The columns that a depth can be had from, the best first."""
        found = [one for one in self.columns if one.quantity in _BEST_FIRST]
        usable = [one for one in found if one.unit or one.quantity == "any"]
        if found and not usable:
            raise UnreadableHeader(
                self.start,
                f"the column {shown(found[0].name)} has no unit that is known. Name it like "
                "depth_m, depth_ft, pressure_dbar, absolute_pressure_kPa or depth_counts.",
            )
        if not usable:
            raise UnreadableHeader(
                self.start,
                f"this {self.make.name} export has no column of depth or pressure. "
                f"It has {', '.join(map(titled, self.names[:16]))}.",
            )
        best = self._only([one for one in usable if _rank(one) == min(map(_rank, usable))])
        return [best, *sorted((one for one in usable if one != best), key=_rank)]

    def current(self) -> tuple[Column, ...] | None:
        """The depth, and then north and east or speed and direction, in a table of currents."""
        for pair in (("north", "east"), ("speed", "direction")):
            found = [[one for one in self.columns if one.quantity == name] for name in pair]
            if not all(found):
                continue
            first, second = map(self._only, found)
            depths = [
                one
                for one in self.columns
                if one.quantity == "depth" and one.unit and one.unit.kind == "length"
            ]
            if not first.unit:
                cause = f"the column {shown(first.name)} has no unit that is known. Name it like "
                raise UnreadableHeader(self.start, f"{cause}speed_m_s, speed_cm_s or speed_knots.")
            if not depths:
                raise UnreadableHeader(self.start, "a table of currents needs a column depth_m.")
            cells = [one for one in depths if re.search("bin|cell", one.name, FLAGS)]
            return self._only(cells or depths), first, second
        return None

    def _only(self, columns: list[Column]) -> Column:
        """Columns that differ in their units alone say the same."""
        first = columns[0]
        for other in columns[1:]:
            if other.unit == first.unit:
                names = f"{shown(first.name)} and {shown(other.name)}"
                raise UnreadableHeader(
                    self.start, f"either of the columns {names} could be meant. Keep one."
                )
        return first


def _rank(one: Column) -> tuple[bool, int, int]:
    raw = bool(one.unit and one.unit.kind == "count")
    return raw, _BEST_FIRST.index(one.quantity), ("air", "vacuum", None).index(one.zero)


def holds_values(cells: list[str]) -> bool:
    """Whether a row has a number or a time, as a title or a row of units has not."""
    return any(_A_VALUE.match(cell[:100]) for cell in cells)


def makes_of(top: list[str]) -> list[Make]:
    text = "\n".join(top)
    return [make for make in MAKES if re.search(make.mark, text, FLAGS)]


def find_layout(top: list[str], make: Make) -> Layout | None:
    """By the first line that names a time and a value, or for a known make a time alone."""
    timed = None
    for at, separator, names in _headings(top, make):
        if (times := time_columns(names)) is None:
            continue
        above = "\n".join(top[: at + 1])
        serial = re.search(make.serial, above, FLAGS) if make.serial else None
        shown_by = "\n".join(top[: at + 4])
        orders = (one for sign, one in make.date_orders.items() if re.search(sign, shown_by, FLAGS))
        layout = Layout(
            make,
            at + 1,
            separator,
            tuple(names),
            *times,
            tuple(_columns(names, make)),
            _index(names, make.logger),
            _index(names, make.value[1]) if make.value else None,
            _index(names, make.rows[0]) if make.rows else None,
            serial[1] if serial else "",
            next(orders, None),
        )
        below = (split(line, separator) for line in top[at + 1 :] if line.strip(" \t,;"))
        if layout.columns and (make.mark or any(holds_values(next(below, ["0"])) for _ in "123")):
            return layout
        timed = timed or (layout if make.mark and len(names) > 1 else None)
    return timed


def _headings(top: list[str], make: Make) -> Iterator[Heading]:
    if make.heading:
        yield from filter(None, [make.heading(top)])
        return
    for at, line in enumerate(top):
        if not re.match(make.header, line, FLAGS) or not re.search(r"[^\W\d]{3}", line):
            continue
        splits = {separator: split(line, separator) for separator in "\t;|,"}
        # Names may hold commas, so those are the last resort.
        separator = next((one for one, cells in splits.items() if len(cells) > 1), " ")
        names = splits.get(separator) or split(line, separator)
        if len(names) > MAX_COLUMNS:
            continue
        units = split(top[at + 1], separator) if at + 1 < len(top) else []
        if not make.mark and 1 < len(units) <= len(names) and not holds_values(units):
            if time_columns(units) and any(_columns(units, make)):
                continue  # That is the header, and this a title.
            names[: len(units)] = (
                f"{name} ({unit})" if unit else name
                for name, unit in zip(names, units, strict=False)
            )
        yield at, separator, names


def split(line: str, separator: str) -> list[str]:
    """A line's cells, less the empty ones at its end."""
    if separator == "," and in_one_column(line):
        line = out_of_one_column(line)
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    while cells and not cells[-1].strip():
        cells.pop()
    return [cell.strip() for cell in cells]


def _columns(names: list[str], make: Make) -> Iterator[Column]:
    if make.value:
        at = _index(names, make.value[0])
        if at is not None and _index(names, make.value[1]) is not None:
            yield Column(at, names[at], "any", None)
        return
    for at, name in enumerate(names):
        matches = ((re.fullmatch(short, name, FLAGS), full) for short, full in make.meant.items())
        meant = next((match.expand(full) for match, full in matches if match), None)
        if found := column(at, name, meant):
            yield found


def _index(names: list[str], pattern: str) -> int | None:
    fits = (at for at, name in enumerate(names) if name and re.fullmatch(pattern, name, FLAGS))
    return next(fits, None)
