"""Tells our own tables, other tables and captures apart, by the top of the file."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from edge.errors import InputError
from edge.site import Site
from edge.sources.recording.advice import missing_name, unknown_table
from edge.sources.recording.capture import SENTENCE, Capture, first_time
from edge.sources.recording.depths import NoDepths
from edge.sources.recording.doubts import DepthCheck
from edge.sources.recording.envelopes import ENVELOPE
from edge.sources.recording.formats import other_format
from edge.sources.recording.header import (
    Header,
    has_places,
    in_our_names,
    read_header,
    separator_of,
)
from edge.sources.recording.layout import Layout, UnreadableHeader, find_layout, makes_of
from edge.sources.recording.lines import Lines, shown
from edge.sources.recording.loggers import Logger
from edge.sources.recording.makes import PLAIN, Make
from edge.sources.recording.notes import Notes
from edge.sources.recording.options import ReadOptions
from edge.sources.recording.shape import heading_by_shape, holds_values, rows_below, split
from edge.sources.recording.table import Table
from hw.readings import Item

MAX_TITLE_LINES = 200
MAX_HEADER_CHARACTERS = 30_000
MAX_TOP_CHARACTERS = 100_000

Reader = Callable[[Notes], Iterable[Item]]

_WITH_PLACES = ("ranges", "positions", "sightings")


class OwnTable:
    """Calling it makes one pass over one of our own tables."""

    def __init__(
        self, lines: Lines, site: Site, options: ReadOptions, header: Header, at: tuple[int, str]
    ) -> None:
        """`at` is the header's line and its separator."""
        self.named, self.description = header.named, ""
        if lost := [one for one in options.columns if one.required and one not in header.named]:
            raise lines.error(at[0], missing_name(header.names, lost[0]))
        self._table = partial(Table, lines, site, options, start=at[0], separator=at[1])
        check = DepthCheck(lines, site, {}, header.names, trusted=options.trust_depths)
        self._check = None if header.kind in _WITH_PLACES else check

    def __call__(self, notes: Notes) -> Iterable[Item]:
        return self._check.watch(self._table(notes), notes) if self._check else self._table(notes)


def reader_of(lines: Lines, site: Site, options: ReadOptions) -> Reader:
    """What makes one pass over the file."""
    try:
        return _reader(lines, site, options, list(_top(lines)))
    except UnreadableHeader as error:
        raise lines.error(error.line, str(error)) from None


def has_a_table(lines: Lines, site: Site, options: ReadOptions) -> bool:
    """Whether a header that we know stands at the top, with rows below it."""
    top = list(_top(lines))
    if any(separator_of(line, options.columns) for line in top):
        return True
    with suppress(UnreadableHeader):
        layouts = (_layout(top, make, site, options) for make in (*makes_of(top), PLAIN))
        return any(layout and layout.columns for layout in layouts)
    return True


def _reader(lines: Lines, site: Site, options: ReadOptions, top: list[str]) -> Reader:
    if layouts := [found for make in makes_of(top) if (found := _layout(top, make, site, options))]:
        return _first_with_depths(lines, site, options, layouts)
    for number, line in enumerate(top[: MAX_TITLE_LINES + 1], 1):
        if SENTENCE.search(line) or ENVELOPE.match(line):
            if options.locator:
                raise _not_a_logger(lines, "a capture, whose tags go by their locators' codes")
            start = first_time(lines, site, options)
            return lambda notes: Capture(lines, site, options, notes, start)
        if separator := separator_of(line, options.columns):
            if own := _own_table(lines, site, options, top, (number, separator)):
                return own
            break
    if layout := _layout(top, PLAIN, site, options):
        return Logger(lines, site, options, layout)
    raise _unreadable(lines, options, top)


def _top(lines: Lines) -> Iterator[str]:
    """The lines in which the header or the first sentence must be, and a few after."""
    size = 0
    for line in islice(lines, MAX_TITLE_LINES + 4):
        yield line[:MAX_HEADER_CHARACTERS]
        if (size := size + len(line)) > MAX_TOP_CHARACTERS:
            return


def _layout(top: list[str], make: Make, site: Site, options: ReadOptions) -> Layout | None:
    return find_layout(top, make, options.columns, site.sensors)


def _first_with_depths(
    lines: Lines, site: Site, options: ReadOptions, layouts: list[Layout]
) -> Reader:
    errors = []
    for layout in layouts:
        try:
            return Logger(lines, site, options, layout)
        except InputError as error:
            errors.append(error)
    raise min(errors, key=lambda error: isinstance(error, NoDepths))


def _own_table(
    lines: Lines, site: Site, options: ReadOptions, top: list[str], at: tuple[int, str]
) -> OwnTable | None:
    """For a header with some of our own names. `None` leaves it to the reader of any table."""
    cells = split(top[at[0] - 1], at[1])
    try:
        header = read_header(cells, site, options.columns)
    except ValueError as error:
        layout = _layout(top, PLAIN, site, options)
        flows = layout and any(one.quantity in ("north", "speed") for one in layout.columns)
        if options.locator or flows or not has_places(in_our_names(cells, options.columns)):
            return None
        raise lines.error(at[0], str(error)) from None
    if options.locator and header.kind != "depths":
        raise _not_a_logger(lines, f"a table of {header.kind}")
    is_turned = header.kind == "current" and options.declination_deg
    if header.kind not in _WITH_PLACES and (options.locator or header.named or is_turned):
        return None
    return OwnTable(lines, site, options, header, at)


def _unreadable(lines: Lines, options: ReadOptions, top: list[str]) -> InputError:
    if what := other_format(lines.path, top):
        return lines.error(
            None, f"this is {what}." + " Or check --encoding." * bool(options.encoding)
        )
    if heading := heading_by_shape(top):
        at, separator, names = heading
        rows = [row for row in islice(rows_below(top, at, separator), 2) if holds_values(row)]
        try:
            cause = unknown_table(names, rows[0][: len(names)] if rows else [], options.columns)
        except ValueError as error:
            cause = str(error)
        return lines.error(at + 1, cause)
    for number, line in enumerate(top, 1):
        if line.strip():
            return lines.error(
                number,
                f"this is not a recording. It begins {shown(line)}, and has neither NMEA sentences "
                "nor a table with times and values, such as time,depth_m."
                + (" Check --encoding." if options.encoding else ""),
            )
    return lines.error(None, "it is cut off at the start." if lines.truncated else "it is empty.")


def _not_a_logger(lines: Lines, what: str) -> InputError:
    return lines.error(None, f"this is {what}. ID= is for one logger's export: leave it out.")
