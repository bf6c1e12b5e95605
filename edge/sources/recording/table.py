"""Goes through the rows of a table, and reads those of our own tables."""

import csv
import math
import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from datetime import tzinfo
from functools import partial
from itertools import chain, islice
from operator import itemgetter

from edge.errors import InputError
from edge.site import Site
from edge.sources.recording import bulk
from edge.sources.recording.cells import (
    ParseCache,
    is_whole_number,
    locator_ids,
    number,
    range_or_zero,
)
from edge.sources.recording.clock import Clock
from edge.sources.recording.dates import AmbiguousDate
from edge.sources.recording.flows import checked_flow
from edge.sources.recording.header import (
    Header,
    in_one_column,
    in_our_names,
    is_header,
    out_of_one_column,
    read_header,
)
from edge.sources.recording.lines import Lines, shown
from edge.sources.recording.notes import Notes
from edge.sources.recording.options import ReadOptions
from edge.sources.recording.row_times import RowTimes
from hw.readings import AirPressure, Corrupt, Item, Position, Ranges, Reading, Sighting

_ROWS_COMPARED = 200
_NOT_A_ROW = re.compile(r"#+(\s|$)|#[^#A-Z]|(?i:sep=)")  # But not Excel's ##### or #VALUE!


class Table:
    """One pass over a table, in the file's order. Its header is on line `start`, or 0 if none."""

    def __init__(
        self,
        lines: Lines,
        site: Site,
        options: ReadOptions,
        notes: Notes,
        start: int,
        separator: str,
    ) -> None:
        self._lines, self._site, self._notes = lines, site, notes
        self._start, self._options = start, options
        below = iter(lines)
        *above, header = list(islice(below, start)) or [""]
        texts: Iterator[str] = chain([header], below)
        if in_one_column(header):
            texts = map(out_of_one_column, texts)
        self._texts, self._put_back, self._bulk_lines = texts, deque[str](), 0
        self._rows = csv.reader(
            self._each_text(), delimiter=separator, skipinitialspace=True, strict=True
        )
        self._times = RowTimes(options, above, islice(lines, start, None), notes)
        self._stamps = self._times.stamps
        self._number: Callable[[str], float | None] = number
        self._numbers = ParseCache(number)
        self._range = ParseCache(range_or_zero).__getitem__
        self._ids = locator_ids(site)
        self._bulk = bulk.Bulk(separator, self._ids, self._stamps)
        self._no_ranges = (None,) * len(site.transducers)
        self._recent: deque[list[str]] = deque(maxlen=_ROWS_COMPARED)
        self._line = start

    @property
    def zone_stated(self) -> bool:
        """Whether the file gives the zone of the times."""
        return self._times.zone_stated

    @property
    def zone_used(self) -> tzinfo | None:
        """For the times read so far, unless each had its own."""
        return self._stamps.zone if self._stamps.needed_zone else None

    def __iter__(self) -> Iterator[Item]:
        try:
            yield from self._items()
        except AmbiguousDate as error:
            raise self._lines.error(self._line, str(error)) from None

    def check_times(self) -> None:
        """Raises `InputError` if a spreadsheet has rounded the times that were read so far."""
        if fault := self._times.fault():
            raise self._lines.error(None, fault)

    def _items(self) -> Iterator[Item]:
        short: InputError | None = None  # A short row is a fault, unless it is the last.
        cut: int | None = None
        rows = self._cells()
        self._take_header(next(rows))
        while True:
            if short is None and not self._put_back and self._reads_in_bulk:
                yield from chain.from_iterable(self._in_bulk())
            if (cells := next(rows, None)) is None:
                break
            if short is None and self._line != self._lines.unended:
                try:
                    readings = self._readings(cells)
                except (ValueError, IndexError):
                    pass
                else:
                    yield from readings
                    continue
            if self._holds_no_data(cells):
                continue
            if short:
                raise short
            if self._line == self._lines.unended and not self._is_whole(cells):
                cut = self._line
            elif len(cells) <= self._header.last:
                short, cut = self._wrong_width(cells), self._line
            else:
                try:
                    readings = self._readings(cells)
                except (ValueError, IndexError):
                    raise self._fault(cells) from None
                yield from readings
        self.check_times()
        if cut:
            self._notes.skip("a last line that is cut off")
            self._notes.add("The last line seems cut off, and was skipped", cut)
            if self._stamps.last is not None:
                yield Corrupt(self._stamps.last, self._lines.path.name, "the last line is cut off")

    def _in_bulk(self) -> Iterator[list[Ranges]]:
        """Reads on until some lines have to be put back, as an unended last one has."""
        separator, read = self._rows.dialect.delimiter, list[str]()
        while separator != " " and (texts := list(islice(self._texts, bulk.ROWS))):
            is_last = self._line + len(texts) == self._lines.unended
            if is_last or (readings := self._bulk.read(texts, self._header)) is None:
                self._put_back.extend(texts)
                break
            self._line += len(texts)
            self._bulk_lines += len(texts)
            read = texts
            yield readings
        self._recent.extend(text.split(separator) for text in read[-_ROWS_COMPARED:])

    def _each_text(self) -> Iterator[str]:
        put_back = self._put_back
        while (text := put_back.popleft() if put_back else next(self._texts, None)) is not None:
            yield text

    def _cells(self) -> Iterator[list[str]]:
        above = self._start - 1
        try:
            for cells in self._rows:
                self._line = above + self._bulk_lines + self._rows.line_num
                yield cells
        except csv.Error:
            self._line += above + self._bulk_lines + self._rows.line_num > self._line
            if self._line != self._lines.unended or self._line == self._start:
                cause = "a quotation mark is out of place or never closed, or a cell is too long."
                raise self._lines.error(self._line, cause) from None
            yield ['"']  # What is left of a row that was cut inside quotes.

    def _take_header(self, cells: list[str]) -> None:
        try:
            self._header = read_header(cells, self._site, self._options.columns)
        except ValueError as error:
            raise self._lines.error(self._line, str(error)) from None
        self._begin()

    def _begin(self) -> None:
        """Reads on under a new header."""
        header = self._header
        self._width = len(header.names)
        self._range_cells = itemgetter(*header.values[:-1] or (0,))
        if header.kind == "air pressures":  # One in Pa is set aside later, and not refused here.
            self._number = partial(number, limit=10**9)
            self._numbers = ParseCache(self._number)
        self._recent.clear()
        self._clock = header.clock or _clock_of(header)
        self._times.use(self._clock, header.names)
        self._reads_in_bulk = header.kind == "ranges" and len(self._clock.at) == 1
        if ignored := self._header.ignored:
            self._notes.add(f"Columns that were not used: {', '.join(map(shown, ignored[:16]))}")

    def _holds_no_data(self, cells: list[str]) -> bool:
        """Passes an empty row, a comment, a row of units, or the header of a joined file."""
        text = ",".join(cells).strip(", \t\xa0")
        if not text or _NOT_A_ROW.match(text):
            return True
        if (
            is_header(in_our_names(cells, self._options.columns))
            and self._line != self._lines.unended
        ):
            self._take_header(cells)
            return True
        return self._line == self._start + 1 and not any(map(str.isdigit, text))

    def _readings(self, cells: list[str]) -> Sequence[Reading]:
        header = self._header
        if len(cells) > self._width and "".join(cells[self._width :]).strip():
            raise ValueError
        locator = "" if header.locator is None else self._ids[cells[header.locator]]
        if not locator and header.locator is not None:
            raise ValueError
        if header.kind != "ranges":
            values = [self._numbers[cells[column]] for column in header.values]
            time = self._times.read(cells)
            self._recent.append(cells)
            reading = self._other_reading(time, locator, values)
            return (reading,) if reading else ()
        ranges = tuple(map(self._range, self._range_cells(cells)))
        depth = self._numbers[cells[header.values[-1]]]
        time = self._times.read(cells)
        self._recent.append(cells)
        if 0.0 in ranges:
            self._notes.add("A range of zero or less was taken as no reply", self._line)
            ranges = tuple(value or None for value in ranges)
        return (Ranges(time, locator, ranges, depth),)

    def _other_reading(self, time: float, name: str, values: list[float | None]) -> Reading | None:
        kind = self._header.kind
        match values:
            case [float(north), float(east), depth] if kind == "positions":
                return Position(time, name, north, east, depth)
            case [*_, float(depth)] if kind in ("positions", "depths"):
                return Ranges(time, name, self._no_ranges, depth)
            case [float(north), float(east), float(depth)] if kind == "sightings":
                return Sighting(time, "rov", north, east, depth)
            case [float(pressure)] if kind == "air pressures":
                return AirPressure(time, pressure)
            case [float(depth), float(north), float(east)]:
                return checked_flow(time, depth, north, east, self._notes, self._line)
        self._notes.add("A row with too few values was skipped", self._line)
        self._notes.skip("a row with too few values")
        return None

    def _is_whole(self, cells: list[str]) -> bool:
        """Whether a last row with no line end is written out as far as the rows before it."""
        header = self._header
        column = len(cells) - 1
        if column != header.last:
            return column > header.last
        if self._lines.last.endswith('"'):
            return True
        if self._lines.truncated:
            return False
        text, earlier = cells[column].strip(), [row[column].strip() for row in self._recent]
        if column == header.locator:
            ids = {*earlier, *(one.id for one in self._site.sensors)}
            return text in ids and not any(one != text and one.startswith(text) for one in ids)
        if column not in header.values:
            return len(text) >= max(map(len, earlier), default=math.inf)
        if not any(map(str.isdigit, text)):
            return text in earlier
        return is_whole_number(text, earlier or [cells[one] for one in header.values[:-1]])

    def _wrong_width(self, cells: list[str]) -> InputError:
        cause = f"the row has {len(cells)} cells, and the header has {self._width}."
        if len(cells) > self._width and self._rows.dialect.delimiter == ",":
            cause += " With decimal commas, separate the cells with semicolons."
        return self._lines.error(self._line, cause)

    def _fault(self, cells: list[str]) -> InputError:
        """Says what is wrong with a row that could not be read."""
        header = self._header
        if "".join(cells[self._width :]).strip():
            return self._wrong_width(cells)
        column, text = header.time, self._clock.text(cells)
        try:
            self._times.read(cells)
            for column in header.values:
                self._number(text := cells[column])
        except ValueError as error:
            what = f"{shown(text.strip())} {error}" if text.strip() else "the cell is empty"
            end = "" if what.endswith("?") else "."
            return self._lines.error(self._line, f"in column {header.names[column]}, {what}{end}")
        return self._lines.error(self._line, "in column locator, the cell is empty.")


def _clock_of(header: Header) -> Clock:
    date = {} if header.date is None else {"date": header.date}
    return Clock({"time": header.time, **date}, header.names)
