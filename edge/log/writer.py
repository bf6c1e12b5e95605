"""The two writers of a log. `LogWriter` writes at once. `BackgroundWriter` never blocks."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Protocol

from edge.clock import Clock
from edge.errors import CagewatchError, InputError
from edge.log.backlog import Backlog
from edge.log.commit_requests import WAIT_S
from edge.log.direct import LogWriter
from edge.log.journal import COMMIT_S, Journal
from edge.log.keeper import Keeper
from edge.log.reader import LogReader
from edge.log.rows import ClockRow, EventRow, GaugeRow, Heartbeat, Row, RunRow, StateRow
from edge.log.timekeeper import Change, SharedTimekeeper
from hw.readings import Notice, Severity

__all__ = ["BackgroundWriter", "LogWriter", "Sink"]

STUCK_S = 30.0
_GAUGE_MS = 60_000
_MAX_UNCOMMITTED = 5000  # rows, in a log that has a journal


class Sink(Protocol):
    """Where a recorder sends its rows."""

    def write(self, rows: list[Row], heartbeat: Heartbeat) -> None: ...

    def close(self) -> None: ...


class BackgroundWriter:
    """Writes in a thread of its own. Rows wait in memory while the disk is failing.

    If it is given the loop's `clock`, it first moves that clock past the log's last row. From then
    on it keeps the clock close to the box's. The logs of a farm share one `timekeeper` for that,
    and one `journal`. That is a small file that keeps rows safe, so that commits can be rarer.

    It logs its own events, and passes them to `on_notice`. That may be called from either thread.
    """

    def __init__(
        self,
        path: Path,
        *,
        clock: Clock | None = None,
        max_mb: float | None = None,
        on_notice: Callable[[Notice], None] = lambda _: None,
        timekeeper: SharedTimekeeper | None = None,
        journal: Journal | None = None,
    ) -> None:
        """Raises `InputError` if the file is not a log, or has another writer."""
        self.problem: str | None = None  # why rows are not reaching the disk
        self.path, self._clock, self._on_notice = path, clock or Clock(), on_notice
        self._keeper, self._max_mb = Keeper(path, max_mb, self._report_event), max_mb
        try:
            self._keeper.open()
        except InputError:
            self._keeper.close()
            raise
        except CagewatchError as error:
            self.problem = str(error)
        self._backlog = Backlog()
        self._heartbeat: Heartbeat | None = None  # the newest, until the thread takes it
        self._due_at = math.inf  # when the thread must take it, by the monotonic clock
        self._busy_since: float | None = None
        self._failing = self._needs_new_log = self._closing = False
        self._timekeeper, self._gauged_minute, self._last_ms = None, -1, 0
        if clock and clock.speed == 1:
            with suppress(CagewatchError), LogReader(path) as reader:
                for (ms,) in reader.query("select ms from heartbeat"):
                    self._last_ms = ms
            self._timekeeper = timekeeper or SharedTimekeeper(clock)
            self._needs_new_log = not self._timekeeper.join(self, self._last_ms)
        self._condition = threading.Condition()
        self._journal = journal
        self._quality: str | None = None  # of the last state
        if journal:
            journal.on_request[path.name] = partial(self.settle, WAIT_S)
        self._thread = threading.Thread(target=self._write_until_closed, name="log", daemon=True)
        self._thread.start()

    @property
    def uses_journal(self) -> bool:
        return bool(self._journal and self._journal.wanted)

    def write(self, rows: list[Row], heartbeat: Heartbeat) -> None:
        """Queues rows, and converts their times from the loop's clock to UTC."""
        start = min((row.ms for row in rows), default=heartbeat.ms)
        changes: list[Change] = []
        offset_s = self._clock.offset_s
        if self._timekeeper and start:
            changes, offset_s = self._timekeeper.check(self, start / 1000)
            rows = [*self._clock_rows(changes, start), *rows]
            if changes or heartbeat.ms // _GAUGE_MS != self._gauged_minute:
                self._gauged_minute = heartbeat.ms // _GAUGE_MS
                value = float(self._timekeeper.synchronised)
                rows.append(GaugeRow(heartbeat.ms, "clock.synchronised", value, None))
        if shift := 1000 * offset_s:
            rows = [row._replace(ms=row.ms + shift) for row in rows]
            heartbeat = heartbeat._replace(ms=heartbeat.ms + shift)
        can_wait = self._journal and self._journal.add(self.path, rows, heartbeat)
        delay_s = COMMIT_S if can_wait and not self._is_urgent(rows) else 0.0
        with self._condition:
            for change in changes:
                if change.new_log and self._last_ms > heartbeat.ms:
                    self._needs_new_log = True
                    self._backlog.shift(1000 * change.row.step_s)
            self._backlog.add(rows)
            self._heartbeat, self._last_ms = heartbeat, heartbeat.ms
            if self._busy_since and time.monotonic() - self._busy_since > STUCK_S:
                self.problem = f"{self.path}: the disk has stopped answering."
            self._hurry(delay_s if len(self._backlog) < _MAX_UNCOMMITTED else 0.0)

    def limit(self, max_mb: float | None) -> None:
        """Changes the cap on the log's size, from the next write on."""
        self._max_mb = max_mb

    def settle(self, seconds: float = STUCK_S) -> bool:
        """Waits until every queued row has had one attempt at writing.

        Returns False on a timeout.
        """
        with self._condition:
            self._hurry()
            return self._condition.wait_for(
                lambda: not (self._heartbeat or self._busy_since), seconds
            )

    def close(self) -> None:
        with self._condition:
            self._closing = True
            self._condition.notify_all()
        self._thread.join(STUCK_S)
        if self._timekeeper:
            self._timekeeper.leave(self)
        if self._journal:
            self._journal.on_request.pop(self.path.name, None)

    def _clock_rows(self, changes: list[Change], ms: int) -> Iterator[Row]:
        for change in changes:
            yield change.row._replace(ms=ms)
            if change.notice:
                self._report_notice(change.notice)
                yield EventRow(ms, "clock", "warning", change.notice.message)

    def _is_urgent(self, rows: list[Row]) -> bool:
        """An event, an alarm or a change of quality must show in the log at once."""
        before = self._quality
        qualities = [row.quality for row in rows if isinstance(row, StateRow)]
        self._quality = qualities[-1] if qualities else before
        news = any(isinstance(row, EventRow | RunRow | ClockRow) for row in rows)
        return news or any(one != before for one in qualities)

    def _hurry(self, delay_s: float = 0.0) -> None:
        """Tells the thread to commit the waiting rows within `delay_s`."""
        with self._condition:
            if self._heartbeat and (due_at := time.monotonic() + delay_s) < self._due_at:
                self._due_at = due_at
                self._condition.notify_all()

    def _write_until_closed(self) -> None:
        while True:
            with self._condition:
                self._busy_since = None
                self._condition.notify_all()
                while not self._closing and (rest_s := self._due_at - time.monotonic()) > 0:
                    self._condition.wait(rest_s if self._heartbeat else None)
                heartbeat, self._heartbeat, self._due_at = self._heartbeat, None, math.inf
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
