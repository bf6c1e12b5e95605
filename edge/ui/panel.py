"""Widgets that paint on a sheet, and send the terminal only the cells that have changed."""

import time
from collections.abc import Callable
from typing import ClassVar, Generic, TypeVar

from rich.segment import Segment
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from edge.forecast.outlook import Forecast
from edge.log.reader import Liveness, LogReader
from edge.ui import look
from edge.ui.sheet import Sheet, Span
from edge.view.present import Present

T = TypeVar("T")


class Panel(Widget):
    ALLOW_SELECT = False

    def __init__(self, *, plain: bool, id: str | None = None) -> None:
        super().__init__(id=id)
        self.plain = plain
        self.present = Present(Liveness("empty", time.time()))
        self._sheet = Sheet(0, 0, plain=plain)
        self._lines: list[list[Segment]] = []

    def paint(self, sheet: Sheet) -> None:
        raise NotImplementedError

    def repaint(self) -> None:
        sheet = Sheet(*self.size, plain=self.plain)
        self.paint(sheet)
        before, self._sheet, self._lines = self._sheet, sheet, sheet.lines()
        for y, start, end in sheet.changes(before):
            self.refresh(Region(start, y, end - start, 1))

    def on_resize(self) -> None:
        self.repaint()

    def render_line(self, y: int) -> Strip:
        line = self._lines[y] if y < len(self._lines) else []
        return Strip(line).adjust_cell_length(self.size.width, look.PLAIN)


class Page(Panel, Generic[T], can_focus=True):
    """One screen. It reads what it needs in another thread, so a slow log never holds up a key."""

    TITLE: ClassVar[str]
    DEFAULT_CSS = "Page { height: 1fr; }"

    class Changed(Message):
        """The page wants something else from the log."""

    def __init__(self, *, plain: bool) -> None:
        super().__init__(plain=plain, id=type(self).__name__.lower().removesuffix("page"))
        self.found: T | None = None
        self.forecast: Forecast | None = None
        self.forecasting = True  # until the first has been tried
        self._painted: object = None

    def question(self) -> Callable[[LogReader, Present], T | None]:
        """The function that reads this page's data from the log, with its present settings."""
        return lambda reader, present: None

    def show(self, present: Present, found: T | None) -> None:
        self.present, self.found = present, found
        if (subject := self.subject()) != self._painted:
            self._painted = subject
            self.repaint()

    def subject(self) -> object:
        """Everything that the picture depends on. The page is repainted when this changes."""
        present = self.present
        return present.moment, present.run, present.stale, present.alarms, self.found

    def reload(self) -> None:
        self.repaint()
        self.post_message(self.Changed())

    def on_resize(self) -> None:
        self.post_message(self.Changed())


def keys(*pairs: tuple[str, str]) -> list[Span]:
    """A line that names keys and what they do."""
    named = [("  ", (key, look.BOLD), (f" {job}", look.DIM)) for key, job in pairs]
    return [span for spans in named for span in spans][1:]


def say_empty(sheet: Sheet, text: str = "This log holds no estimate yet.") -> None:
    sheet.centre(sheet.height // 2 - 1, text)
