"""The ways to write a log: at once, or so that the disk can neither stall nor stop the loop."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from edge.clock import Clock
from edge.errors import CagewatchError, InputError
from edge.log.backlog import Backlog
from edge.log.direct import LogWriter
from edge.log.keeper import Keeper
from edge.log.reader import LogReader
from edge.log.rows import EventRow, GaugeRow, Heartbeat, Row
from edge.log.timekeeper import Timekeeper
from hw.readings import Notice, Severity

__all__ = ["BackgroundWriter", "LogWriter", "Sink"]

STUCK_S = 30.0
_GAUGE_MS = 60_000


class Sink(Protocol):
    """Where a recorder sends its rows."""

    def write(self, rows: list[Row], heartbeat: Heartbeat) -> None: ...

    def close(self) -> None: ...


class BackgroundWriter:
    """Writes in a thread of its own. Rows wait in memory while the disk will not take them.

    Given the loop's clock, it first moves that past the log's last row, and from then on follows
    the box's clock. It logs its own events, and shows them to `on_notice` from either thread.
    """

    def __init__(
        self,
        path: Path,
        *,
        clock: Clock | None = None,
        max_mb: float | None = None,
        on_notice: Callable[[Notice], None] = lambda _: None,
    ) -> None:
        """Raises `InputError` if the file is not a log, or has another writer."""
        self.problem: str | None = None  # why rows are not reaching the disk
        self._path, self._clock, self._on_notice = path, clock or Clock(), on_notice
        self._keeper, self._max_mb = Keeper(path, max_mb, self._show), max_mb
        try:
            self._keeper.open()
        except InputError:
            self._keeper.close()
            raise
        except CagewatchError as error:
            self.problem = str(error)
        self._timekeeper, self._gauged = None, -1
        if clock and clock.speed == 1:
            with suppress(CagewatchError), LogReader(path) as reader:
                for (ms,) in reader.query("select ms from heartbeat"):
                    clock.start_from((ms + 1) / 1000)
            self._timekeeper = Timekeeper(clock)
        self._backlog = Backlog()
        self._heartbeat: Heartbeat | None = None  # the newest, until the thread takes it
        self._busy_since: float | None = None
        self._failing = self._renew = self._closing = False
        self._turn = threading.Condition()
        self._thread = threading.Thread(target=self._drain, name="log", daemon=True)
        self._thread.start()

    def write(self, rows: list[Row], heartbeat: Heartbeat) -> None:
        """Takes rows in the loop's time."""
        start = min((row.ms for row in rows), default=heartbeat.ms)
        change = self._timekeeper.check(start / 1000) if self._timekeeper and start else None
        if change and change.notice:
            self._pass_on(change.notice)
            rows = [EventRow(start, "clock", "warning", change.notice.message), *rows]
        if change:
            rows = [change.row, *rows]
        if self._timekeeper and start and (change or heartbeat.ms // _GAUGE_MS != self._gauged):
            self._gauged, value = heartbeat.ms // _GAUGE_MS, float(self._timekeeper.synchronised)
            rows = [*rows, GaugeRow(heartbeat.ms, "clock.synchronised", value, None)]
        if shift := 1000 * self._clock.offset_s:
            rows = [row._replace(ms=row.ms + shift) for row in rows]
        with self._turn:
            if change and change.new_log:
                self._renew = True
                self._backlog.shift(1000 * change.row.step_s)
            self._backlog.add(rows)
            self._heartbeat = heartbeat._replace(ms=heartbeat.ms + shift)
            if self._busy_since and time.monotonic() - self._busy_since > STUCK_S:
                self.problem = f"{self._path}: the disk has stopped answering."
            self._turn.notify_all()

    def limit(self, max_mb: float | None) -> None:
        """Changes the cap on the log's size, from the next write on."""
        self._max_mb = max_mb

    def settle(self, seconds: float = STUCK_S) -> bool:
        """Waits until all that it has been given has been tried. Returns whether it has."""
        with self._turn:
            return self._turn.wait_for(lambda: not (self._heartbeat or self._busy_since), seconds)

    def close(self) -> None:
        with self._turn:
            self._closing = True
            self._turn.notify_all()
        self._thread.join(STUCK_S)

    def _drain(self) -> None:
        while True:
            with self._turn:
                self._busy_since = None
                self._turn.notify_all()
                self._turn.wait_for(lambda: self._heartbeat or self._closing)
                heartbeat, self._heartbeat = self._heartbeat, None
                if not heartbeat:
                    break
                self._busy_since = time.monotonic()
                (rows, lost), renew, self._renew = self._backlog.take(), self._renew, False
            self._attempt(rows, lost, heartbeat, renew)
        self._keeper.close()

    def _attempt(self, rows: list[Row], lost: int, heartbeat: Heartbeat, renew: bool) -> None:
        news = []
        if self._failing or lost:
            outcome = f"{lost:,} rows could not be kept" if lost else "Nothing was lost"
            severity = "warning" if lost else "info"
            news = [EventRow(heartbeat.ms, "log", severity, f"Logging has resumed. {outcome}.")]
        try:
            if renew:
                self._keeper.retire("ahead", "Its times were ahead of the clock")
                renew = False
            self._keeper.write([*rows, *news], heartbeat)
        except Exception as error:  # Whatever it is, this thread must live to try again.
            self.problem = str(error) or repr(error)
            if not self._failing:
                message = f"{self.problem} Monitoring goes on, and rows wait in memory."
                rows.append(event := EventRow(heartbeat.ms, "log", "warning", message))
                self._show(event)
            with self._turn:
                self._backlog.put_back(rows, lost)
                self._failing, self._renew = True, self._renew or renew
            return
        self.problem, self._failing = None, False
        for event in news:
            self._show(event)
        try:
            self._keeper.limit(self._max_mb)
            self._keeper.tidy(heartbeat.ms)
        except Exception as error:
            self.problem = str(error) or repr(error)

    def _show(self, event: EventRow) -> None:
        severity: Severity = "info" if event.severity == "info" else "warning"
        self._pass_on(
            Notice(event.ms / 1000 - self._clock.offset_s, "log", severity, event.message)
        )

    def _pass_on(self, notice: Notice) -> None:
        with suppress(OSError):  # Standard error may be a file on the same full disk.
            self._on_notice(notice)
