"""Keeps a usable log at a path: reopens it, replaces it if it is damaged, and caps its size."""

import time
from collections.abc import Callable
from pathlib import Path

from edge.log.cap import SizeCap
from edge.log.direct import LogWriter
from edge.log.file import LIVE_PAGE_BYTES, Damaged, NotALog, set_aside, writing
from edge.log.inspection import Inspection
from edge.log.lock import Lock
from edge.log.rows import AlarmRow, ClockRow, EventRow, Heartbeat, Row, RunRow
from edge.times import DAY_S

INSPECT_EVERY_S = 7 * DAY_S
# Wait this long for the check at opening. That is enough for a small log, so that no new rows are
# written to it if it is damaged.
_INSPECTION_WAIT_S = 1.0


class Keeper:
    """Owns the open log. After any failure, the next call opens the log again.

    It is not thread-safe. `tell` is called with each event that it logs itself.
    """

    def __init__(self, path: Path, max_mb: float | None, tell: Callable[[EventRow], None]) -> None:
        self._path, self._max_mb, self._on_event = path, max_mb, tell
        self._lock = Lock(path)
        self._writer: LogWriter | None = None
        self._cap: SizeCap | None = None
        self._inspection: Inspection | None = None
        self._inspect_at = 0.0
        self._log_id: object = None  # the id of the log that this run last wrote to
        self._open_id: object = None  # the id of the log that is open now
        # The latest run, clock and alarm rows. They are written again if a new log is started.
        self._in_force: dict[object, Row] = {}
        self._pending_warnings: list[str] = []

    def open(self) -> LogWriter:
        """Opens the log if necessary. A damaged log is set aside, and a new one is started."""
        if self._writer and self._writer.displaced:
            self._close_writer()
        if not self._writer:
            try:
                self._open()
            except Damaged as error:
                self.retire("corrupt", f"It was damaged ({_cause(error)})")
                self._open()
            except NotALog as error:
                if not (error.has_our_tables or (self._lock.marked and not error.other_database)):
                    raise
                self.retire("corrupt", "Its header was damaged")
                self._open()
        assert self._writer
        return self._writer

    def write(self, rows: list[Row], heartbeat: Heartbeat) -> None:
        """Writes all the rows, or writes none and raises `CagewatchError`."""
        if self._inspection and self._inspection.damage:
            self.retire("corrupt", f"It was damaged ({self._inspection.damage})")
        try:
            self._write(rows, heartbeat)
        except Damaged as error:
            self.retire("corrupt", f"It was damaged ({_cause(error)})")
            self._write(rows, heartbeat)

    def limit(self, max_mb: float | None) -> None:
        """Changes the cap, from the next `tidy` on."""
        if max_mb != self._max_mb:
            self._max_mb, writer = max_mb, self._writer
            self._cap = SizeCap(writer.db, self._path, max_mb) if writer and max_mb else None

    def tidy(self, now_ms: int) -> None:
        """Enforces the size cap, and starts the weekly check.

        Call it after the rows are written.
        """
        try:
            with writing(self._path):
                for event in self._cap.enforce(now_ms) if self._cap else ():
                    self._on_event(event)
        except Damaged as error:
            self.retire("corrupt", f"It was damaged ({_cause(error)})")
        except Exception:
            self._close_writer()
            raise
        if self._writer and time.monotonic() >= self._inspect_at:
            self._inspect()

    def retire(self, why: str, explanation: str) -> None:
        """Renames the log, with `why` in its new name. The next write starts a new log."""
        self._close_writer()
        with writing(self._path):
            self._lock.take()
            name = set_aside(self._path, why).name
        self._inspection = None
        self._pending_warnings.append(f"The last log was set aside as {name}. {explanation}.")

    def close(self) -> None:
        if self._inspection:
            self._inspection.cancel()
        if self._writer:
            self._writer.close()
        self._lock.release()

    def _open(self) -> None:
        self._writer = writer = LogWriter(self._path, self._lock, LIVE_PAGE_BYTES)
        self._lock.mark()
        with writing(self._path):
            found = writer.db.execute("select value from meta where key = 'log_id'").fetchall()
        if self._max_mb:
            self._cap = SizeCap(writer.db, self._path, self._max_mb)
        if found != self._open_id:
            self._open_id = found
            inspection = self._inspect()
            inspection.wait(_INSPECTION_WAIT_S)
            if inspection.damage:
                raise Damaged(inspection.damage)

    def _inspect(self) -> Inspection:
        self._inspection = Inspection(self._path)
        self._inspect_at = time.monotonic() + INSPECT_EVERY_S
        return self._inspection

    def _write(self, rows: list[Row], heartbeat: Heartbeat) -> None:
        try:
            writer = self.open()
            ms = min((row.ms for row in rows), default=heartbeat.ms)
            repeated = self._in_force.values() if self._open_id != self._log_id else ()
            warnings = [
                EventRow(ms, "log", "warning", message) for message in self._pending_warnings
            ]
            writer.write([*(row._replace(ms=ms) for row in repeated), *warnings, *rows], heartbeat)
        except Exception:
            self._close_writer()
            raise
        self._log_id, self._pending_warnings = self._open_id, []
        for event in warnings:
            self._on_event(event)
        for row in rows:
            if isinstance(row, RunRow | ClockRow):
                self._in_force[type(row)] = row
            elif isinstance(row, AlarmRow):
                self._in_force[row.name] = row

    def _close_writer(self) -> None:
        if self._inspection:
            self._inspection.cancel()
        if self._writer:
            self._writer.db.close()
        self._writer = self._cap = None


def _cause(error: Damaged) -> str:
    return str(error).rpartition("written: ")[2].rstrip(".")
