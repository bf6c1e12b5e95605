"""The two writers of a log. `LogWriter` writes at once. `BackgroundWriter` never blocks."""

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
    """Writes in a thread of its own. Rows wait in memory while the disk is failing.

    If it is given the loop's `clock`, it first moves that clock past the log's last row. From then
    on it keeps the clock close to the box's.

    It logs its own events, and passes them to `on_notice`. That may be called from either thread.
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
        self._keeper, self._max_mb = Keeper(path, max_mb, self._report_event), max_mb
        try:
            self._keeper.open()
        except InputError:
            self._keeper.close()
            raise
        except CagewatchError as error:
            self.problem = str(error)
        self._timekeeper, self._gauged_minute = None, -1
        if clock and clock.speed == 1:
            with suppress(CagewatchError), LogReader(path) as reader:
                for (ms,) in reader.query("select ms from heartbeat"):
                    clock.start_from((ms + 1) / 1000)
            self._timekeeper = Timekeeper(clock)
        self._backlog = Backlog()
        self._heartbeat: Heartbeat | None = None  # the newest, until the thread takes it
        self._busy_since: float | None = None
        self._failing = self._needs_new_log = self._closing = False
        self._condition = threading.Condition()
        self._thread = threading.Thread(target=self._write_until_closed, name="log", daemon=True)
        self._thread.start()

    def write(self, rows: list[Row], heartbeat: Heartbeat) -> None:
        """Queues rows, and converts their times from the loop's clock to UTC."""
        start = min((row.ms for row in rows), default=heartbeat.ms)
        change = self._timekeeper.check(start / 1000) if self._timekeeper and start else None
        if change and change.notice:
            self._report_notice(change.notice)
            rows = [EventRow(start, "clock", "warning", change.notice.message), *rows]
        if change:
            rows = [change.row, *rows]
        if (
            self._timekeeper
            and start
            and (change or heartbeat.ms // _GAUGE_MS != self._gauged_minute)
        ):
            self._gauged_minute, value = (
                heartbeat.ms // _GAUGE_MS,
                float(self._timekeeper.synchronised),
            )
            rows = [*rows, GaugeRow(heartbeat.ms, "clock.synchronised", value, None)]
        if shift := 1000 * self._clock.offset_s:
            rows = [row._replace(ms=row.ms + shift) for row in rows]
        with self._condition:
            if change and change.new_log:
                self._needs_new_log = True
                self._backlog.shift(1000 * change.row.step_s)
            self._backlog.add(rows)
            self._heartbeat = heartbeat._replace(ms=heartbeat.ms + shift)
            if self._busy_since and time.monotonic() - self._busy_since > STUCK_S:
                self.problem = f"{self._path}: the disk has stopped answering."
            self._condition.notify_all()

    def limit(self, max_mb: float | None) -> None:
        """Changes the cap on the log's size, from the next write on."""
        self._max_mb = max_mb

    def settle(self, seconds: float = STUCK_S) -> bool:
        """Waits until every queued row has had one attempt at writing.

        Returns False on a timeout.
        """
        with self._condition:
            return self._condition.wait_for(
                lambda: not (self._heartbeat or self._busy_since), seconds
            )

    def close(self) -> None:
        with self._condition:
            self._closing = True
            self._condition.notify_all()
        self._thread.join(STUCK_S)

    def _write_until_closed(self) -> None:
        while True:
            with self._condition:
                self._busy_since = None
                self._condition.notify_all()
                self._condition.wait_for(lambda: self._heartbeat or self._closing)
                heartbeat, self._heartbeat = self._heartbeat, None
                if not heartbeat:
                    break
                self._busy_since = time.monotonic()
                (rows, lost), needs_new_log, self._needs_new_log = (
                    self._backlog.take(),
                    self._needs_new_log,
                    False,
                )
            self._try_write(rows, lost, heartbeat, needs_new_log)
        self._keeper.close()

    def _try_write(
        self, rows: list[Row], lost: int, heartbeat: Heartbeat, needs_new_log: bool
    ) -> None:
        resumed = []
        if self._failing or lost:
            outcome = f"{lost:,} rows could not be kept" if lost else "Nothing was lost"
            severity = "warning" if lost else "info"
            resumed = [EventRow(heartbeat.ms, "log", severity, f"Logging has resumed. {outcome}.")]
        try:
            if needs_new_log:
                self._keeper.retire("ahead", "Its times were ahead of the clock")
                needs_new_log = False
            self._keeper.write([*rows, *resumed], heartbeat)
        except Exception as error:  # The thread must survive any error, to try again.
            self.problem = str(error) or repr(error)
            if not self._failing:
                message = f"{self.problem} Monitoring goes on, and rows wait in memory."
                rows.append(event := EventRow(heartbeat.ms, "log", "warning", message))
                self._report_event(event)
            with self._condition:
                self._backlog.put_back(rows, lost)
                self._failing, self._needs_new_log = True, self._needs_new_log or needs_new_log
            return
        self.problem, self._failing = None, False
        for event in resumed:
            self._report_event(event)
        try:
            self._keeper.limit(self._max_mb)
            self._keeper.tidy(heartbeat.ms)
        except Exception as error:
            self.problem = str(error) or repr(error)

    def _report_event(self, event: EventRow) -> None:
        severity: Severity = "info" if event.severity == "info" else "warning"
        self._report_notice(
            Notice(event.ms / 1000 - self._clock.offset_s, "log", severity, event.message)
        )

    def _report_notice(self, notice: Notice) -> None:
        with suppress(OSError):  # Standard error may be a file on the same full disk.
            self._on_notice(notice)
