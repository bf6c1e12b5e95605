"""Reads the rows of a logger's export, or of a current meter's, by their layout."""

import re
from collections.abc import Callable
from functools import partial
from itertools import islice

from edge.errors import InputError
from edge.site import Site
from edge.sources.recording.cells import ParseCache, number
from edge.sources.recording.columns import Column, Unit, time_columns, unit_of
from edge.sources.recording.header import Header
from edge.sources.recording.layout import FLAGS, Layout, holds_values
from edge.sources.recording.lines import Lines
from edge.sources.recording.notes import Notes
from edge.sources.recording.options import ReadOptions
from edge.sources.recording.stamps import ClockNotSet
from edge.sources.recording.table import Table
from hw.mount import turned
from hw.readings import Reading

Convert = Callable[[float, str, float, Unit], Reading | None]
"""Makes a reading of a time, a logger's name, a value and its unit."""

_FAILED = re.compile(r"_+|-{2,}|err(or)?|-?9999+([.,]\d*)?|-999([.,]\d*)?|-888[.,]88", re.I)
_NO_CLOCK = re.compile(r"not set|after startup|undefined", re.I)
_OTHER_UNIT = re.compile(r"[°%²]|deg|\b(c|f|g|m?v|db)\b|/", re.I)
_REMARK = re.compile(r"#{1,2}(?![#A-Z]{2}|N/A)")  # But not Excel's ##### or #VALUE!
_ZONE = re.compile(r"(gmt|utc) ?[-+][\d:]+|\([a-z/]{3,9}\)$")


class Export(Table):
    """One pass. With `convert`, `columns` is one of depths. With none, they give a current."""

    def __init__(
        self,
        lines: Lines,
        site: Site,
        options: ReadOptions,
        notes: Notes,
        layout: Layout,
        columns: tuple[Column, ...],
        convert: Convert | None,
    ) -> None:
        super().__init__(lines, site, options, notes, layout.start, layout.separator)
        self._layout, self._columns, self._convert = layout, columns, convert
        self._number = _value
        self._numbers = ParseCache(_value)
        self._counts = ParseCache(partial(_fits, layout.make.rows[1] if layout.make.rows else ""))
        self._units = ParseCache(_unit_of_depth)

    def time_texts(self, most: int) -> list[str]:
        """The first rows' times, as they are written. It takes the place of the pass."""
        self._take_header([])
        rows = islice(self._cells(), 1, most)
        return [self._time_text(one) for one in rows if len(one) > self._header.last]

    def _take_header(self, cells: list[str]) -> None:
        layout = self._layout
        names = list(layout.names)
        if self._line != self._start:
            if _without_zones(cells) != _without_zones(names):
                cause = "the columns change here. Give the joined files to replay one by one."
                raise self._lines.error(self._line, cause)
            names = cells[: len(names)]
        values = tuple(one.at for one in self._columns)
        self._header = Header(
            "depths", tuple(names), layout.time, layout.date, layout.logger, values, ()
        )
        self._begin()

    def _holds_no_data(self, cells: list[str]) -> bool:
        layout, text = self._layout, "\t".join(cells)[:2000]
        other = re.search(layout.make.serial, text, FLAGS) if layout.serial else None
        if other and other[1] != layout.serial:
            cause = f"the file of logger {other[1]} begins here. Give each logger's file by itself."
            raise self._lines.error(self._line, cause)
        if len(cells) > 1 and time_columns(cells) and not layout.make.heading:
            if self._line != self._lines.unended:
                self._take_header(cells)
            return True
        return not holds_values(cells) or bool(_REMARK.match(text))

    def _reading(self, cells: list[str]) -> Reading | None:
        layout, skip = self._layout, self._notes.skip
        if _REMARK.match(cells[0]):
            raise ValueError
        if layout.kind is not None and not self._counts[cells[layout.kind]]:
            return skip("a row of another quantity") if cells[layout.kind] else None
        if len(cells) > self._width and "".join(cells[self._width :]).strip():
            raise ValueError
        first = self._columns[0]
        values = [
            value for one in self._columns if (value := self._numbers[cells[one.at]]) is not None
        ]
        if len(values) < len(self._columns):
            failed = any(_FAILED.fullmatch(cells[one.at].strip()) for one in self._columns)
            reason = "a value that failed or was not sampled" if failed else "a row with no value"
            return skip(reason) if holds_values(cells) else None
        unit = first.unit if layout.unit is None else self._units[cells[layout.unit]]
        if unit is None:
            if not _OTHER_UNIT.search(cells[layout.unit or 0]):
                self._notes.add("A value in a unit that is not known was skipped", self._line)
            return skip("a row of another quantity")
        text = self._time_text(cells).strip()
        try:
            time = self._stamps.read(text, sheet=True)
        except ValueError as error:
            if isinstance(error, ClockNotSet) or _NO_CLOCK.search(text):
                return skip("a row from before the clock was set")
            raise
        self._recent.append(cells)
        if self._convert is None:
            return self._current(time, *values)
        name = layout.serial if layout.logger is None else cells[layout.logger].strip()
        return self._convert(time, name, values[0], unit)

    def _current(self, time: float, depth: float, first: float, second: float) -> Reading | None:
        sizes = [one.unit.size if one.unit else 1.0 for one in self._columns]
        north, east = first * sizes[1], second * sizes[2]
        if (direction := self._columns[2]).quantity == "direction":
            if first < 0 or not -180 <= second <= 360:
                self._notes.skip("an impossible speed or direction")
                return None
            north, east = turned(north, 0, second + 180 * ("from" in direction.words))
        return self._flow(time, round(depth * sizes[0], 4), round(north, 5), round(east, 5))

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
