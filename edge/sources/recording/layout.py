"""Finds a table's header near the top of the file, and works out what each column holds."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass

from edge.site.sensors import Locator
from edge.sources.recording.clock import Clock, find_clock
from edge.sources.recording.columns import FLOWS, Column, column
from edge.sources.recording.lines import shown
from edge.sources.recording.makes import MAKES, Make
from edge.sources.recording.named import find_named, flag_for, named_column
from edge.sources.recording.options import DateOrder, NamedColumn
from edge.sources.recording.owners import owned_column
from edge.sources.recording.shape import (
    MAX_COLUMNS,
    Heading,
    heading_by_shape,
    holds_values,
    rows_below,
    split,
    split_anyhow,
)
from edge.sources.recording.stated_units import lacks_unit, with_unit, with_unit_above

FLAGS = re.IGNORECASE | re.MULTILINE

_BEST_FIRST = ("any", "depth", "level", "pressure")
_MAGNETIC = frozenset({"mag", "magn", "magnetic", "magnetisk", "m", "degm"})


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
    _: KW_ONLY
    clock: Clock | None = None
    named: frozenset[NamedColumn] = frozenset()
    """The `--column` flags that fit this header."""

    def depths(self) -> list[Column]:
        """The columns that a depth can be had from, the best first."""
        found = [one for one in self.columns if one.quantity in _BEST_FIRST]
        if owners := {one.owner for one in found if one.chosen}:
            # A flag with a locator's id leaves the other locators' columns as they are.
            keeps = None not in owners and owners <= {one.locator for one in self.named}
            others = {one.owner for one in found if keeps and one.owner} - owners
            found = [one for one in found if one.chosen or one.owner in others]
        return sorted((one for one in found if one.unit or one.quantity == "any"), key=rank)

    def current(self) -> tuple[Column, ...] | None:
        """In a table of currents, the columns that say where, and then a pair for each cell.

        A pair is north and east, or speed and direction.
        """
        chosen = {one.quantity for one in self.columns if one.chosen} & {*FLOWS}
        for pair in (("north", "east"), ("speed", "direction")):
            if (not chosen or chosen & {*pair}) and (cells := self._cells(*pair)):
                return *self._places(), *cells
        return None

    @property
    def magnetic(self) -> bool:
        """Whether the table says that its directions count from magnetic north."""
        directions = self._of("direction")
        return bool(directions) and all(one.words & _MAGNETIC for one in directions)

    def _of(self, quantity: str) -> list[Column]:
        found = [one for one in self.columns if one.quantity == quantity]
        return [one for one in found if one.chosen] or found

    def _cells(self, first: str, second: str) -> list[Column]:
        firsts, seconds = self._of(first), self._of(second)
        if len(firsts) == len(seconds) == 1:
            return [*firsts, *seconds]
        places = dict.fromkeys((one.cell, one.metres) for one in firsts)
        if len(places) > 2 or sum(place != (None, None) for place in places) > 1:
            places.pop((None, None), None)  # That pair is the mean of the cells.
        cells = []
        for place in places:
            pair = [[one for one in group if _is_at(one, *place)] for group in (firsts, seconds)]
            if all(pair):
                true = [one for one in pair[1] if not one.words & _MAGNETIC]
                cells += [self._only(pair[0]), self._only(true or pair[1])]
        return cells

    def _places(self) -> list[Column]:
        lengths = [one for one in self._of("depth") if one.unit and one.unit.kind == "length"]
        of_cells = [one for one in lengths if re.search("bin|cell", one.name, FLAGS)]
        pressures = self._of("pressure")
        if any(one.chosen for one in pressures) and not any(one.chosen for one in lengths):
            lengths = of_cells = []
        groups = (of_cells or lengths or pressures[:1], self._of("cell"), self._of("distance"))
        return [self._only(group) for group in groups if group]

    def _only(self, columns: list[Column]) -> Column:
        """Columns that differ in their units alone say the same."""
        first, *others = [one for one in columns if one.unit] or columns
        if rivals := [one for one in others if one.unit == first.unit]:
            raise self.either([first, *rivals])
        return first

    def either(self, columns: Sequence[Column]) -> UnreadableHeader:
        """The error for columns of which any could be the one to read."""
        names = ", ".join(shown(one.name) for one in columns[:6])
        flags = (flag_for(our_name(one), one, self.names, one.unit) for one in columns[:6])
        cause = f"any of the columns {names} could be meant. Choose with {' or '.join(flags)}."
        return UnreadableHeader(self.start, cause)


def rank(one: Column) -> tuple[bool, int, int]:
    """Less is better, among the columns that a depth can be had from."""
    raw = bool(one.unit and one.unit.kind == "count")
    return raw, _BEST_FIRST.index(one.quantity), ("air", "vacuum", None).index(one.zero)


def our_name(one: Column) -> str:
    """What `--column` calls such a column, less the unit."""
    if one.quantity == "direction":
        way = "_from" * ("from" in one.words) + "_magnetic" * bool(one.words & _MAGNETIC)
        return f"direction{way}_deg"
    if one.quantity == "pressure":
        return {"air": "gauge_", "vacuum": "absolute_", None: ""}[one.zero] + "pressure"
    quantity = "depth" if one.quantity == "level" else one.quantity
    return f"absolute_{quantity}" if quantity == "depth" and one.zero == "vacuum" else quantity


def _is_at(one: Column, cell: int | None, metres: float | None) -> bool:
    return one.cell == cell and (cell is not None or one.metres == metres)


def makes_of(top: list[str]) -> list[Make]:
    text = "\n".join(top)
    return [make for make in MAKES if re.search(make.mark, text, FLAGS)]


def find_layout(
    top: list[str], make: Make, wanted: Sequence[NamedColumn] = (), sensors: Sequence[Locator] = ()
) -> Layout | None:
    """By the first line that names a time and a value, or for a known make a time alone.

    `wanted` are the `--column` flags. A column may be called after one of `sensors`.
    """
    timed = None
    for heading in _headings(top, make, wanted):
        if (layout := _layout(top, make, heading, wanted, sensors)) is None:
            continue
        below = rows_below(top, *heading[:2])
        has_values = any(one.quantity not in ("cell", "distance") for one in layout.columns)
        if has_values and (make.mark or any(holds_values(next(below, ["0"])) for _ in "123")):
            return layout
        timed = timed or (layout if make.mark and len(layout.names) > 1 else None)
    return timed


def _layout(
    top: list[str],
    make: Make,
    heading: Heading,
    wanted: Sequence[NamedColumn],
    sensors: Sequence[Locator],
) -> Layout | None:
    at, separator, names = heading
    try:
        named = find_named(names, wanted)
    except ValueError as error:
        raise UnreadableHeader(at + 1, str(error)) from None
    ours = {index: one.ours.lower() for index, one in named.items()}
    if (clock := find_clock(names, ours)) is None:
        return None
    free = ["" if index in named else name for index, name in enumerate(names)]
    above, shown_by = "\n".join(top[: at + 1]), "\n".join(top[: at + 4])
    serial = re.search(make.serial, above, FLAGS) if make.serial else None
    orders = (one for sign, one in make.date_orders.items() if re.search(sign, shown_by, FLAGS))
    logger = next((index for index in ours if ours[index] == "locator"), _index(free, make.logger))
    sensors = () if make.mark else sensors
    columns = [_chosen(index, names[index], one, sensors) for index, one in sorted(named.items())]
    columns += _columns(free, make, sensors)
    values = [one for one in columns if one and one.at not in (logger, *clock.at.values())]
    unit = None
    if not make.mark:
        values, unit = _with_stated_units(values, top, (at, separator, free))
    elif make.value and not any(one.chosen for one in values):
        unit = _index(names, make.value[1])
    return Layout(
        make,
        at + 1,
        separator,
        tuple(names),
        clock.time,
        clock.date,
        tuple(make.adjust(one, above) if make.adjust else one for one in values),
        logger,
        unit,
        _index(names, make.rows[0]) if make.rows else None,
        serial[1] if serial else "",
        clock.date_order or next(orders, None),
        clock=clock,
        named=frozenset(named.values()),
    )


def _chosen(at: int, name: str, named: NamedColumn, sensors: Sequence[Locator]) -> Column | None:
    found, owned = named_column(at, name, named), owned_column(at, name, sensors)
    if found and owned and not found.owner and found.quantity in _BEST_FIRST:
        return found._replace(owner=owned.owner)
    return found


def _with_stated_units(
    columns: list[Column], top: list[str], heading: Heading
) -> tuple[list[Column], int | None]:
    """The columns with any units from a column `unit` or from above, and a depth's unit column."""
    at, separator, names = heading
    lacking = [one for one in columns if lacks_unit(one)]
    if len(lacking) == 1 and (unit := _index(names, "units?")) is not None:
        text = "".join(next(rows_below(top, at, separator), [])[unit : unit + 1])
        if found := with_unit(lacking[0], text):
            in_rows = found.quantity == "depth" and len(columns) == 1
            return [found if one in lacking else one for one in columns], unit if in_rows else None
    return [
        with_unit_above(one, top[: max(at, 0)]) if one in lacking else one for one in columns
    ], None


def _headings(top: list[str], make: Make, wanted: Sequence[NamedColumn]) -> Iterator[Heading]:
    """The lines that may be the header, in the order in which to try them."""
    if make.heading:
        yield from filter(None, [make.heading(top)])
        return
    # A column's number would fit a title as well as the header.
    if make.mark or not any(one.theirs.isdigit() for one in wanted):
        for at, line in enumerate(top):
            if re.match(make.header, line, FLAGS) and re.search(r"[^\W\d]{3}", line):
                yield from _with_units(top, make, (at, *split_anyhow(line)))
    if wanted and not make.mark and (heading := heading_by_shape(top)):
        yield from _with_units(top, make, heading)


def _with_units(top: list[str], make: Make, heading: Heading) -> Iterator[Heading]:
    """The heading, with the units from the row below in its names. Nothing, if it is a title."""
    at, separator, names = heading
    if len(names) > MAX_COLUMNS:
        return
    units = split(top[at + 1], separator) if at + 1 < len(top) else []
    if not make.mark and 1 < len(units) <= len(names) and not holds_values(units):
        if find_clock(units) and any(_columns(units, make, ())):
            return
        pairs = zip(names, units, strict=False)
        names = [f"{name} ({unit})" if unit else name for name, unit in pairs] + names[len(units) :]
    yield at, separator, names


def _columns(names: list[str], make: Make, sensors: Sequence[Locator]) -> Iterator[Column]:
    if make.value:
        at = _index(names, make.value[0])
        if at is not None and _index(names, make.value[1]) is not None:
            yield Column(at, names[at], "any", None)
        return
    for at, name in enumerate(names):
        matches = ((re.fullmatch(short, name, FLAGS), full) for short, full in make.meant.items())
        meant = next((match.expand(full) for match, full in matches if match), None)
        if found := owned_column(at, name, sensors) or column(at, name, meant):
            yield found


def _index(names: list[str], pattern: str) -> int | None:
    fits = (at for at, name in enumerate(names) if name and re.fullmatch(pattern, name, FLAGS))
    return next(fits, None)
