"""The log's events, newest first."""

import textwrap
from collections.abc import Callable
from typing import ClassVar, NamedTuple

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Input

from edge.log import queries
from edge.log.reader import LogReader
from edge.log.rows import EventRow
from edge.ui import look
from edge.ui.listing import Line, Listing
from edge.ui.sheet import Sheet
from edge.view.present import Present
from edge.view.words import local, printable

MAX_EVENTS = 1000
LEVELS = {
    "everything": ("info", "warning", "alarm"),
    "warnings and alarms": ("warning", "alarm"),
    "alarms": ("alarm",),
}
_STYLES = {"alarm": look.BAD, "warning": look.WARN}
_CHUNK = 2000


class Matches(NamedTuple):
    asked: tuple[object, ...]  # the query's inputs, so that an unchanged query is not run again
    events: list[EventRow]


def find_events(
    reader: LogReader, level: str, text: str, at_ms: int | None = None
) -> list[EventRow]:
    """The newest events that contain every word of `text`. Cleared alarms count as alarms."""
    words, found = text.casefold().split(), []
    oldest, newest = queries.first_seq(reader, EventRow), queries.last_seq(reader, EventRow)
    for seq in range(newest, oldest - 1, -_CHUNK):
        clause = "where seq <= ? and seq > ? and +ms <= ? order by seq desc"
        for event in reader.select(
            EventRow, clause, seq, seq - _CHUNK, at_ms or queries.END_OF_TIME
        ):
            line = f"{local(event.ms / 1000):%F %T} {' '.join(event[1:])}".casefold()
            wanted = event.severity in LEVELS[level] or event.kind == "alarm"
            if wanted and all(word in line for word in words):
                found.append(event)
        if len(found) >= MAX_EVENTS:
            break
    return sorted(found[:MAX_EVENTS], key=lambda event: -event.ms)


class Events(Listing[Matches]):
    TITLE = "Events"
    DEFAULT_CSS = "Events Input { offset: 8 0; width: 28; height: 1; }"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("slash,f", "type", priority=True),
        Binding("enter", "done", priority=True),
        Binding("escape", "all", priority=True),
        ("s", "level"),
    ]
    level = "everything"

    def __init__(self, *, plain: bool) -> None:
        super().__init__(plain=plain)
        self._box = Input(placeholder="press / and type", compact=True, max_length=100)
        self._box.cursor_blink = False

    def compose(self) -> ComposeResult:
        yield self._box

    def action_type(self) -> None:
        self.screen.set_focus(self._box)

    def action_level(self) -> None:
        levels = list(LEVELS)
        self.level, self.first = levels[(levels.index(self.level) + 1) % len(levels)], 0
        self.reload()

    def action_all(self) -> None:
        self._box.value, self.level = "", "everything"
        self.action_done()
        self.reload()

    def on_input_changed(self) -> None:
        self.first = 0
        self.reload()

    def action_done(self) -> None:
        self.screen.set_focus(self)

    def on_descendant_focus(self) -> None:
        self.repaint()

    def on_descendant_blur(self) -> None:
        self.repaint()

    def question(self) -> Callable[[LogReader, Present], Matches]:
        level, text, before = self.level, self._box.value, self.found

        def ask(reader: LogReader, present: Present) -> Matches:
            asked = (reader, level, text, present.at_ms, queries.last_seq(reader, EventRow))
            if before and before.asked == asked:
                return before
            return Matches(asked, find_events(reader, level, text, present.at_ms))

        return ask

    def subject(self) -> object:
        return self.found

    def paint(self, sheet: Sheet) -> None:
        events = self.found.events if self.found else []
        count = f"the newest {len(events):,}" if len(events) == MAX_EVENTS else len(events)
        sheet.put(0, 0, ("Filter", look.BOLD))
        sheet.right(0, (f"{self.level}: {count}", look.DIM))
        lines = [line for event in events for line in _lines(event, sheet.width)]
        filtered = self._box.value or self.level != "everything"
        lines = lines or [[], ["No event matches." if filtered else "This log holds no events."]]
        named = (
            (("Enter", "done"),) if self._box.has_focus else (("/", "filter"), ("s", "severity"))
        )
        self.put_lines(sheet.part(0, 1), lines, *named, ("Esc", "show all"))


def _lines(event: EventRow, width: int) -> list[Line]:
    when = f"{local(event.ms / 1000):%F %T %Z} "
    cleared = event.kind == "alarm" and event.severity == "info"
    word = "cleared" if cleared else event.severity.upper() if event.severity in _STYLES else "info"
    indent = len(when) + 8
    named = event.kind == "alarm" or event.message.casefold().startswith(event.kind)
    text = printable(event.message if named else f"{event.kind}: {event.message}")
    room = max(20, width - indent)
    first, *rest = [text] if len(text) <= room else textwrap.wrap(text, room) or [""]
    style = look.GOOD if cleared else _STYLES.get(event.severity, look.DIM)
    more: list[Line] = [[" " * indent, one] for one in rest]
    return [[(when, look.DIM), (f"{word:<8}", style), first], *more]
