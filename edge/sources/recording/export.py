"""Reads the rows of a logger's export, or of a current meter's, by their layout."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice

from edge.errors import InputError
from edge.site import Site
from edge.sources.recording.cells import ParseCache, number
from edge.sources.recording.clock import time_columns
from edge.sources.recording.columns import Column, Unit, unit_of
from edge.sources.recording.flows import Flows
from edge.sources.recording.header import Header
from edge.sources.recording.layout import FLAGS, Layout
from edge.sources.recording.lines import Lines
from edge.sources.recording.notes import Notes
from edge.sources.recording.options import ReadOptions
from edge.sources.recording.shape import holds_values
from edge.sources.recording.stamps import ClockNotSet
from edge.sources.recording.table import Table
from hw.readings import Reading

Convert = Callable[[float, str, float, Unit], Reading | None]
"""Makes a reading of a time, a logger's name, a value and its unit."""

_FAILED = re.compile(r"_+|-{2,}|err(or)?|-?9999+([.,]\d*)?|-999([.,]\d*)?|-888[.,]88", re.I)
_NO_CLOCK = re.compile(r"not set|after startup|undefined", re.I)
_OTHER_UNIT = re.compile(r"[°%²]|deg|\b(c|f|g|m?v|db)\b|/", re.I)
_SUMMARY = re.compile(r"(total|sum|mean|average|min(imum)?|max(imum)?)\b", re.I)
_REMARK = re.compile(r"#{1,2}(?![#A-Z]{2}|N/A)")  # But not Excel's ##### or #VALUE!
_ZONE = re.compile(r"(gmt|utc) ?[-+][\d:]+|\([a-z/]{3,9}\)$")


class Export(Table):
    """One pass. `convert` takes each value in `columns`. With none, they are a current's."""

    def __init__(
        self,
        lines: Lines,
        site: Site,
        options: ReadOptions,
        notes: Notes,
        layout: Layout,
        columns: tuple[Column, ...],
        convert: Convert | None,
        *,
        flows: Flows | None = None,
    ) -> None:
        super().__init__(lines, site, options, notes, layout.start, layout.separator)
        self._layout, self._columns, self._convert = layout, columns, convert
        self._flows = None if convert else flows or Flows(columns, options)
        names = enumerate(layout.names if layout.make.protocol else ())
        self._protocol = next((at for at, one in names if _fits(layout.make.protocol, one)), None)
        self._rows_of_names: list[list[str]] = []
        """The header and the row of units, as a joined file would repeat them."""
        self._number = _value
        self._numbers = ParseCache(_value)
        self._counts = ParseCache(partial(_fits, layout.make.rows[1] if layout.make.rows else ""))
        self._units = ParseCache(_unit_of_depth)

    def time_texts(self, most: int) -> list[str]:
        """The first rows' times, as they are written. It takes the place of the pass."""
        return [self._clock.text(cells) for cells in self._first_rows(most)]

    def first_values(self, most: int) -> list[list[float]]:
        """Each column's numbers in the first rows. It takes the place of the pass."""
        found: list[list[float]] = [[] for _ in self._columns]
        for cells in self._first_rows(most):
            for values, one in zip(found, self._columns, strict=True):
                with suppress(ValueError):
                    if (value := self._numbers[cells[one.at]]) is not None:
                        values.append(value)
        return found

    def _first_rows(self, most: int) -> Iterator[list[str]]:
        self._take_header([])
        last = self._header.last
        rows = islice(self._cells(), 1, most)
        return (one for one in rows if len(one) > last and not _SUMMARY.match(one[0]))

    def _take_header(self, cells: list[str]) -> None:
        layout = self._layout
        names = list(layout.names)
        if not self._rows_of_names:
            self._rows_of_names = [_without_zones(cells)]
        elif _without_zones(cells) != self._rows_of_names[0]:
            cause = "the columns change here. Give the joined files to replay one by one."
            raise self._lines.error(self._line, cause)
        elif len(self._rows_of_names) == 1:  # Its times may be in another zone.
            names[: len(cells)] = cells[: len(names)]
        self._header = Header(
            "depths",
            tuple(names),
            layout.time,
            layout.date,
            layout.logger,
            tuple(one.at for one in self._columns) or (layout.time,),
            (),
            clock=layout.clock,
        )
        self._begin()

    def _holds_no_data(self, cells: list[str]) -> bool:
        layout, text = self._layout, "\t".join(cells)[:2000]
        other = re.search(layout.make.serial, text, FLAGS) if layout.serial else None
        if other and other[1] != layout.serial:
            cause = f"the file of logger {other[1]} begins here. Give each logger's file by itself."
            raise self._lines.error(self._line, cause)
        if self._line == self._start + 1 and any(cells) and not holds_values(cells):
            self._rows_of_names.append(_without_zones(cells))
        elif self._is_header(cells):
            if self._line != self._lines.unended:
                self._take_header(cells)
            return True
        return not holds_values(cells) or bool(_REMARK.match(text))

    def _is_header(self, cells: list[str]) -> bool:
        """Whether a row is the header of a joined file."""
        names = _without_zones(cells)
        if len(names) < 2 or self._layout.make.heading or names in self._rows_of_names[1:]:
            return False
        time_name = _without_zones([self._layout.names[self._layout.time]])
        return bool(time_columns(cells)) or (not holds_values(cells) and {*time_name} <= {*names})

    def _readings(self, cells: list[str]) -> Sequence[Reading]:
        layout = self._layout
        if _REMARK.match(cells[0]):
            raise ValueError
        if layout.kind is not None and not self._counts[cells[layout.kind]]:
            return self._skip("a row of another quantity") if cells[layout.kind] else ()
        if len(cells) > self._width and "".join(cells[self._width :]).strip():
            raise ValueError
        values = [self._numbers[cells[one.at]] for one in self._columns]
        if values.count(None) == len(values):
            failed = any(_FAILED.fullmatch(cells[one.at].strip()) for one in self._columns)
            reason = "a value that failed or was not sampled" if failed else "a row with no value"
            return self._skip(reason) if holds_values(cells) else ()
        unit = None if layout.unit is None else self._units[cells[layout.unit]]
        if unit is None and layout.unit is not None:
            if not _OTHER_UNIT.search(cells[layout.unit]):
                self._notes.add("A value in a unit that is not known was skipped", self._line)
            return self._skip("a row of another quantity")
        try:
            time = self._times.read(cells)
        except ValueError as error:
            if isinstance(error, ClockNotSet) or _NO_CLOCK.search(self._clock.text(cells)):
                return self._skip("a row from before the clock was set")
            if _SUMMARY.match(cells[0]) or not any(map(str.isdigit, self._clock.text(cells))):
                self._notes.add("A row with no time was skipped", self._line)
                return self._skip("a row with no time")
            raise
        self._recent.append(cells)
        if self._flows:
            return self._flows.read(time, values, self._notes, self._line)
        return self._converted(time, self._logger(cells), values, unit)

    def _converted(
        self, time: float, logger: str, values: list[float | None], unit_in_row: Unit | None
    ) -> list[Reading]:
        assert self._convert
        readings = []
        for one, value in zip(self._columns, values, strict=True):
            unit = unit_in_row or one.unit
            if value is None or unit is None:
                self._notes.skip("a cell with no value")
            elif reading := self._convert(time, one.owner or logger, value - one.offset, unit):
                readings.append(reading)
        return readings

    def _logger(self, cells: list[str]) -> str:
        if self._layout.logger is None:
            return self._layout.serial
        name = cells[self._layout.logger].strip().removesuffix(".0")  # As pandas writes 21.
        if self._protocol is None:
            return name
        return f"{cells[self._protocol].partition('-')[0].strip()}-{name}"

    def _skip(self, reason: str) -> tuple[()]:
        self._notes.skip(reason)
        return ()

    def _is_whole(self, cells: list[str]) -> bool:
        """A unit that ends the file may be the stump of another."""
        unit = self._layout.unit
        if unit is None or len(cells) > unit + 1:
            return super()._is_whole(cells)
        return len(cells) > unit and any(row[unit] == cells[unit] for row in self._recent)

    def _fault(self, cells: list[str]) -> InputError:
        if self._layout.unit is not None and len(cells) <= self._layout.unit:
            return self._wrong_width(cells)
        return super()._fault(cells)


def _value(text: str) -> float | None:
    return None if _FAILED.fullmatch(text.strip()) else number(text, limit=10**9)


def _unit_of_depth(text: str) -> Unit | None:
    unit = unit_of(text)
    return None if unit and (unit.kind == "speed" or text.strip() == "dB") else unit


def _fits(pattern: str, text: str) -> bool:
    return bool(re.fullmatch(pattern, text.strip(), FLAGS))


def _without_zones(names: list[str]) -> list[str]:
    return [_ZONE.sub("", name.strip().casefold()).strip() for name in names if name.strip()]
