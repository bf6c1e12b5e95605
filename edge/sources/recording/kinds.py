"""Tells a table, a logger's export and a capture apart, by the top of the file."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from edge.errors import InputError
from edge.site import Site
from edge.sources.recording.capture import SENTENCE, Capture, first_time
from edge.sources.recording.envelopes import ENVELOPE
from edge.sources.recording.header import has_places, read_header, separator_of
from edge.sources.recording.layout import Layout, find_layout, makes_of, split
from edge.sources.recording.lines import Lines, shown
from edge.sources.recording.loggers import Logger, NoDepths
from edge.sources.recording.makes import PLAIN
from edge.sources.recording.notes import Notes
from edge.sources.recording.options import ReadOptions
from edge.sources.recording.table import Table
from hw.readings import Item

MAX_TITLE_LINES = 200
MAX_HEADER_CHARACTERS = 10_000
MAX_TOP_CHARACTERS = 50_000

Reader = Callable[[Notes], Iterable[Item]]


def reader_of(lines: Lines, site: Site, options: ReadOptions) -> Reader:
    """What makes one pass over the file."""
    top = list(_top(lines))
    if layouts := [layout for make in makes_of(top) if (layout := find_layout(top, make))]:
        return _first_with_depths(lines, site, options, layouts)
    for number, line in enumerate(top[: MAX_TITLE_LINES + 1], 1):
        if SENTENCE.search(line) or ENVELOPE.match(line):
            if options.locator:
                raise _not_a_logger(lines, "a capture, whose tags go by their locators' codes")
            start = first_time(lines, site, options)
            return lambda notes: Capture(lines, site, options, notes, start)
        if separator := separator_of(line):
            if layout := _plain_after_all(lines, site, options, top, number, separator):
                return Logger(lines, site, options, layout)
            return lambda notes: Table(lines, site, options, notes, number, separator)
    if layout := find_layout(top, PLAIN):
        return Logger(lines, site, options, layout)
    for number, line in enumerate(top, 1):
        if line.strip():
            raise lines.error(
                number,
                f"this is not a recording. It begins {shown(line)}, and has neither NMEA sentences "
                "nor a header such as time,locator,north_m,east_m,depth_m or time,depth_m."
                + (" Check --encoding." if options.encoding else ""),
            )
    raise lines.error(None, "it is cut off at the start." if lines.truncated else "it is empty.")


def _top(lines: Lines) -> Iterator[str]:
    """The lines in which the header or the first sentence must be, and a few after."""
    size = 0
    for line in islice(lines, MAX_TITLE_LINES + 4):
        yield line[:MAX_HEADER_CHARACTERS]
        if (size := size + len(line)) > MAX_TOP_CHARACTERS:
            return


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


def _plain_after_all(
    lines: Lines, site: Site, options: ReadOptions, top: list[str], number: int, separator: str
) -> Layout | None:
    """The layout, if a header with some of our own names is not that of one of our own tables."""
    cells = split(top[number - 1], separator)
    try:
        kind = read_header(cells, site).kind
    except ValueError:
        kind = None
    if kind and not options.locator:
        return None
    if kind not in (None, "depths"):
        raise _not_a_logger(lines, f"a table of {kind}")
    layout = find_layout([""] * (number - 1) + top[number - 1 :], PLAIN)
    flows = layout and any(one.quantity in ("north", "speed") for one in layout.columns)
    return layout if options.locator or flows or not has_places(cells) else None


def _not_a_logger(lines: Lines, what: str) -> InputError:
    return lines.error(None, f"this is {what}. ID= is for one logger's export: leave it out.")
