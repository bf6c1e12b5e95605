"""The app: it holds the pages, and updates them as the log grows."""

import asyncio
import contextlib
import threading
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType

from edge.errors import CagewatchError
from edge.forecast.outlook import Forecast, read_forecast
from edge.forecast.slots import MAX_HOURS, SLOT_MS
from edge.log.reader import Liveness, LogReader
from edge.ui import terminal
from edge.ui.bars import Banner, KeyBar, TitleBar
from edge.ui.feed import Feed, HeartbeatWatch, in_background
from edge.ui.look import needs_ascii
from edge.ui.pages.current import Currents
from edge.ui.pages.events import Events
from edge.ui.pages.forecast import Outlook
from edge.ui.pages.history import HistoryPage
from edge.ui.pages.overview import Overview
from edge.ui.pages.sensors import Sensors
from edge.ui.pages.wireframe import Wireframe
from edge.ui.panel import Page
from edge.view.forecast import forecast_now
from edge.view.present import Present, read_present

PAGES: tuple[type[Page[Any]], ...] = (
    Overview,
    Currents,
    Sensors,
    HistoryPage,
    Events,
    Wireframe,
    Outlook,
)
POLL_S = 1.0


class MonitorApp(App[None]):
    TITLE = "cagewatch"
    ENABLE_COMMAND_PALETTE = False
    CSS = """
    Screen { overflow: hidden; }
    TitleBar, Banner, KeyBar { height: 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        # Priority keeps the order of keys that arrive together, as they do over a poor link.
        *(Binding(str(at + 1), f"page({at})", priority=True) for at in range(len(PAGES))),
        Binding("tab", "step(1)", priority=True),
        Binding("shift+tab", "step(-1)", priority=True),
        ("n", "now"),
        ("q,Q", "quit"),
        Binding("ctrl+c", "quit", priority=True),
    ]

    def __init__(
        self,
        log: Path,
        until: threading.Event | None = None,
        *,
        plain: bool,
        at_ms: int | None = None,
    ) -> None:
        """Every page shows the time of History's cursor, which starts at `at_ms`."""
        super().__init__(ansi_color=True)
        self.theme = "ansi-dark"
        self.present = Present(Liveness("empty", time.time()))
        self.loaded = asyncio.Event()  # set while the screen shows all that has been asked for
        self.forecasted = asyncio.Event()  # set once the first forecast has been tried
        self._feed, self._pulse, self._until = Feed(log), HeartbeatWatch(), until
        self._wanted = asyncio.Event()
        self._read_at = time.monotonic()
        self._pages = [page(plain=plain) for page in PAGES]
        self._history = next(page for page in self._pages if isinstance(page, HistoryPage))
        self._history.start_at(at_ms)
        self._bars = TitleBar(plain=plain), Banner(plain=plain)
        self._keys = KeyBar([page.TITLE for page in PAGES], plain=plain)

    @property
    def page(self) -> Page[Any]:
        return self._pages[self._keys.chosen]

    def compose(self) -> ComposeResult:
        yield from (*self._bars, *self._pages, self._keys)

    def on_mount(self) -> None:
        self.action_page(0)
        self.run_worker(self._follow())
        self.run_worker(self._forecast())
        if not self.is_headless:
            self.set_interval(0.25, self._check_terminal)
        if until := self._until:
            self.set_interval(0.25, lambda: self.exit() if until.is_set() else None)

    def on_unmount(self) -> None:
        self._feed.close()

    def action_page(self, index: int) -> None:
        self._keys.chosen = index
        for page in self._pages:
            page.display = page is self.page
        self.screen.set_focus(self.page)
        self.page.show(self.present, self.page.found)
        self._keys.repaint()
        self.on_page_changed()

    def action_step(self, by: int) -> None:
        self.action_page((self._keys.chosen + by) % len(self._pages))

    def action_now(self) -> None:
        self._history.start_at(None)
        self.on_page_changed()

    def on_page_changed(self) -> None:
        self.loaded.clear()
        self._wanted.set()

    def _check_terminal(self) -> None:
        if not terminal.is_there():
            terminal.let_go()
            self.exit()

    async def _forecast(self) -> None:
        """Makes a forecast every ten minutes on its own connection, once a page is drawn."""
        made_for = None
        await self.loaded.wait()
        while True:
            present = self.present
            last_ms = present.moment.state.ms if present.moment else 0
            now_ms = 1000 * present.liveness.now if present.stale else 0
            wanted = present.run, last_ms // SLOT_MS, now_ms // SLOT_MS, present.at_ms is None
            if made_for != (made_for := wanted):
                forecast = await in_background(
                    partial(_forecast_of, self._feed.path, present.at_ms)
                )
                for page in self._pages:
                    page.forecast, page.forecasting = forecast, False
                self.page.show(self.present, self.page.found)
                self.forecasted.set()
            await asyncio.sleep(POLL_S)

    async def _follow(self) -> None:
        while True:
            self._wanted.clear()
            await self._read(self.page)
            if not self._wanted.is_set():
                self.loaded.set()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._wanted.wait(), POLL_S)

    async def _read(self, page: Page[Any]) -> None:
        question, found, at_ms = page.question(), page.found, self._history.cursor_ms

        def ask(reader: LogReader) -> tuple[Present, Present, Any]:
            now = read_present(reader)
            now = replace(now, liveness=self._pulse.checked(now.liveness))
            shown = now if at_ms is None else read_present(reader, at_ms)
            return now, shown, question(reader, shown)

        banner = self._bars[1]
        try:
            banner.now, self.present, found = await asyncio.to_thread(self._feed.ask, ask)
        except Exception as error:  # A damaged row can fail in any way, and must not end the UI.
            self.present = self._unreadable(error)
        self._read_at = time.monotonic()
        for bar in self._bars:
            bar.present = self.present
            bar.repaint()
        page.show(self.present, found)

    def _unreadable(self, error: Exception) -> Present:
        """The last state that could be read, with the error that stops further reading."""
        problem = str(error).removeprefix(f"{self._feed.path}: ")
        problem = problem.removeprefix("the log cannot be read: ")
        if not isinstance(error, CagewatchError):
            problem = f"it holds a damaged row ({problem})"
        liveness = self.present.liveness
        if liveness.status != "replayed" and self.present.at_ms is None:
            liveness = replace(liveness, now=liveness.now + time.monotonic() - self._read_at)
        return replace(self.present, liveness=liveness, problem=problem)


def _forecast_of(log: Path, at_ms: int | None) -> Forecast | None:
    # The banner reports a damaged log.
    with contextlib.suppress(Exception), LogReader(log) as reader:
        if at_ms is not None:
            return read_forecast(reader, at_ms, MAX_HOURS)
        return forecast_now(reader, MAX_HOURS)
    return None


def show(
    log: Path,
    until: threading.Event | None = None,
    *,
    plain: bool = False,
    at_ms: int | None = None,
) -> None:
    """Runs the UI until it or its terminal is closed, or `until` is set. `log` must be a log."""
    LogReader(log).close()
    terminal.run(lambda: MonitorApp(log, until, plain=plain or needs_ascii(), at_ms=at_ms))
