"""The farm's screen: a row for each pen, worst first. Enter opens a pen's own screens."""

import asyncio
import threading
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual import events
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType

from edge.errors import InputError
from edge.forecast.outlook import Forecast
from edge.forecast.slots import SLOT_MS
from edge.log.farm_notes import FarmNotes, read_notes
from edge.site.farm import Pen, load_farm
from edge.ui import look, terminal
from edge.ui.app import MonitorApp
from edge.ui.feed import in_background
from edge.ui.listing import Line, header, table
from edge.ui.panel import Panel, keys
from edge.ui.sheet import Sheet, Span
from edge.view.farm import PenRow, farm_warnings, read_row, worst_first
from edge.view.farm_status import HEADINGS, pen_details, pen_forecast
from edge.view.words import local

POLL_S = 2.0
_CPU_SHARE = 0.05  # With many pens or a slow box, the logs are read less often.
_FORECAST_S = 3 * SLOT_MS / 1000
_STYLES = {"bad": look.BAD, "warning": look.WARN, "good": look.GOOD}
_ARROWS = {"rising": "▲ ", "falling": "▼ ", "steady": "► "}
_TOP = 2  # the line of the first pen


class FarmFeed:
    """What has been read of the farm. It is kept while a pen's screens are open."""

    def __init__(self, path: Path, at_ms: int | None = None) -> None:
        self._path, self.at_ms, self.farm = path, at_ms, load_farm(path)
        self.rows: list[PenRow] = []
        self.notes = FarmNotes()
        self.chosen: str | None = None  # None follows the worst pen
        self.forecasts: dict[str, tuple[float, Forecast | None]] = {}  # with when each was made

    def read(self) -> float:
        """Returns the CPU time that it took."""
        began_s = time.thread_time()
        with suppress(InputError):  # The monitor reports a wrong edit in its notes.
            self.farm = load_farm(self._path)
        self.notes = read_notes(self.farm.stem)
        self.rows = worst_first(read_row(one, self.notes, self.at_ms) for one in self.farm.pens)
        return time.thread_time() - began_s

    def renew_a_forecast(self) -> bool:
        """For the worst pen that lacks a recent one. Returns whether there was such a pen."""
        now = time.monotonic()
        for row in self.rows:
            made = self.forecasts.get(row.pen.name)
            if row.state and (not made or now - made[0] > _FORECAST_S):
                self.forecasts[row.pen.name] = now, pen_forecast(row.pen, self.at_ms)
                return True
        return False


class _PenList(Panel):
    DEFAULT_CSS = "_PenList { height: 1fr; }"

    def __init__(self, feed: FarmFeed, *, plain: bool) -> None:
        super().__init__(plain=plain)
        self._feed, self._first = feed, 0

    @property
    def index(self) -> int:
        names = [row.pen.name for row in self._feed.rows]
        return names.index(self._feed.chosen) if self._feed.chosen in names else 0

    def paint(self, sheet: Sheet) -> None:
        feed, rows = self._feed, self._feed.rows
        self._title(sheet)
        warnings = [*farm_warnings(feed.notes)] if feed.at_ms is None else []
        bottom = sheet.height - 1 - len(warnings)
        room = max(1, min(len(rows), bottom - _TOP - 2))
        self._first = max(0, self.index - room + 1, min(self._first, self.index, len(rows) - room))
        lines = table(sheet, [header("", *HEADINGS), *map(self._cells, rows)], "<<>><<<")
        sheet.put(0, _TOP - 1, *lines[0])
        for y, line in enumerate(lines[1 + self._first :][:room], _TOP):
            sheet.put(0, y, *line)
        if rows:
            self._details(sheet.part(0, _TOP + room + 1, height=bottom - _TOP - room - 1))
        for y, (label, text) in enumerate(warnings, bottom):
            sheet.put(0, y, (f"{label}: ", look.WARN), text)
        sheet.put(0, sheet.height - 1, *keys(("↑ ↓", "choose"), ("Enter", "open"), ("q", "quit")))
        if len(rows) > room:
            shown = f"{self._first + 1}-{self._first + room} of {len(rows)}"
            sheet.right(sheet.height - 1, (shown, look.DIM))

    async def on_click(self, event: events.Click) -> None:
        if event.y >= _TOP and (index := self._first + event.y - _TOP) < len(self._feed.rows):
            self._feed.chosen = self._feed.rows[index].pen.name
            await self.run_action("app.open")

    def _title(self, sheet: Sheet) -> None:
        found = [row.present for row in self._feed.rows if row.present]
        flags = {
            "SIMULATED": any(one.run and one.run.simulated for one in found),
            "REPLAY": any(one.liveness.status == "replayed" for one in found),
            "PAST": self._feed.at_ms is not None,
        }
        spans: list[Span] = [
            (f" {flag} ", look.WARN + look.CHOSEN) for flag in flags if flags[flag]
        ]
        now = max((one.liveness.now for one in found), default=time.time())
        end = sheet.right(0, *spans, f"  {local(now):%d %b %H:%M %Z}")
        sheet.part(0, 0, end).put(0, 0, (self._feed.farm.name, look.BOLD))

    def _cells(self, row: PenRow) -> Line:
        made, chosen = self._feed.forecasts.get(row.pen.name), row is self._feed.rows[self.index]
        volume, density, trend, low = row.figures(made[1] if made else None)
        style = _STYLES[row.conditions[0].level]
        return [
            "►" if chosen else "",
            (row.pen.name[:20], look.CHOSEN if chosen else look.BOLD),
            (volume, style),
            density,
            _ARROWS.get(trend, "") + trend,
            (low if made or not row.state else "...", look.COMING),
            (", ".join(one.words for one in row.conditions), style),
        ]

    def _details(self, sheet: Sheet) -> None:
        row = self._feed.rows[self.index]
        texts = (f"{row.pen.name}: {text}" for text in pen_details(row))
        for y, line in enumerate(line for text in texts for line in sheet.wrap(text)):
            sheet.put(0, y, line)


class FarmApp(App[Pen]):
    """Its result is the pen to open, or None to quit."""

    TITLE = "cagewatch"
    ENABLE_COMMAND_PALETTE = False
    CSS = "Screen { overflow: hidden; }"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up,k", "move(-1)", priority=True),
        Binding("down,j", "move(1)", priority=True),
        Binding("pageup,home", "move(-100)", priority=True),
        Binding("pagedown,end", "move(100)", priority=True),
        Binding("enter,right", "open", priority=True),
        Binding("q,Q,ctrl+c", "quit", priority=True),
    ]

    def __init__(self, feed: FarmFeed, until: threading.Event | None, *, plain: bool) -> None:
        super().__init__(ansi_color=True)
        self.theme = "ansi-dark"
        self.loaded = asyncio.Event()  # set once the logs have been read
        self._feed, self._until, self._list = feed, until, _PenList(feed, plain=plain)

    def compose(self) -> ComposeResult:
        yield self._list

    def on_mount(self) -> None:
        self.run_worker(self._follow())
        self.run_worker(self._forecast())
        self.set_interval(0.25, self._check_end)

    def action_move(self, by: int) -> None:
        if rows := self._feed.rows:
            self._feed.chosen = rows[max(0, min(self._list.index + by, len(rows) - 1))].pen.name
            self._list.repaint()

    def action_open(self) -> None:
        if self._feed.rows and (row := self._feed.rows[self._list.index]).present:
            self._feed.chosen = row.pen.name
            self.exit(row.pen)

    def _check_end(self) -> None:
        if not (self.is_headless or terminal.is_there()):
            terminal.let_go()
            self.exit()
        elif self._until and self._until.is_set():
            self.exit()

    async def _follow(self) -> None:
        while True:
            used_s = await asyncio.to_thread(self._feed.read)
            self._list.repaint()
            self.loaded.set()
            await asyncio.sleep(min(max(POLL_S, used_s / _CPU_SHARE), 5 * POLL_S))

    async def _forecast(self) -> None:
        await self.loaded.wait()
        while True:
            if await in_background(self._feed.renew_a_forecast):
                self._list.repaint()
            else:
                await asyncio.sleep(POLL_S)


class PenApp(MonitorApp):
    """One pen's screens, from which q leads back to the farm."""

    BINDINGS: ClassVar[list[BindingType]] = [("q,Q", "leave")]
    goes_back = False

    def on_mount(self) -> None:
        self._keys.leaving = "Farm"

    def action_leave(self) -> None:
        self.goes_back = True
        self.exit()


def show_farm(
    path: Path,
    until: threading.Event | None = None,
    *,
    plain: bool = False,
    at_ms: int | None = None,
) -> None:
    """Runs the UI for a farm file until it or its terminal is closed, or `until` is set."""
    feed, plain = FarmFeed(path, at_ms), plain or look.needs_ascii()
    while pen := terminal.run(lambda: FarmApp(feed, until, plain=plain)).return_value:
        if not terminal.run(partial(PenApp, pen.log, until, plain=plain, at_ms=at_ms)).goes_back:
            return
