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
# A small log's inspection is over in this time, so no new row goes into a damaged one.
_INSPECTION_WAIT_S = 1.0


class Keeper:
    """For one thread at a time. After any failure, the next call starts by opening the log."""

    def __init__(self, path: Path, max_mb: float | None, tell: Callable[[EventRow], None]) -> None:
        self._path, self._max_mb, self._tell = path, max_mb, tell
        self._lock = Lock(path)
        self._writer: LogWriter | None = None
        self._cap: SizeCap | None = None
        self._inspection: Inspection | None = None
        self._inspect_at = 0.0
        self._log_id: object = None  # of the log that has this run's rows
        self._open_id: object = None
        self._standing: dict[object, Row] = {}  # what a new log must be told again
        self._news: list[str] = []

    def open(self) -> LogWriter:
        if self._writer and self._writer.displaced:
            self._shut()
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
        """All of the rows, or none of them and a `CagewatchError`."""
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
        """Whatever can wait until the rows are safe."""
        try:
            with writing(self._path):
                for event in self._cap.enforce(now_ms) if self._cap else ():
                    self._tell(event)
        except Damaged as error:
            self.retire("corrupt", f"It was damaged ({_cause(error)})")
        except Exception:
            self._shut()
            raise
        if self._writer and time.monotonic() >= self._inspect_at:
            self._inspect()

    def retire(self, why: str, explanation: str) -> None:
        """Sets the log aside. The next write starts another."""
        self._shut()
        with writing(self._path):
            self._lock.take()
            name = set_aside(self._path, why).name
        self._inspection = None
        self._news.append(f"The last log was set aside as {name}. {explanation}.")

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
            again = self._standing.values() if self._open_id != self._log_id else ()
            news = [EventRow(ms, "log", "warning", message) for message in self._news]
            writer.write([*(row._replace(ms=ms) for row in again), *news, *rows], heartbeat)
        except Exception:
            self._shut()
            raise
        self._log_id, self._news = self._open_id, []
        for event in news:
            self._tell(event)
        for row in rows:
            if isinstance(row, RunRow | ClockRow):
                self._standing[type(row)] = row
            elif isinstance(row, AlarmRow):
                self._standing[row.name] = row

    def _shut(self) -> None:
        if self._inspection:
            self._inspection.cancel()
        if self._writer:
            self._writer.db.close()
        self._writer = self._cap = None


def _cause(error: Damaged) -> str:
    return str(error).rpartition("written: ")[2].rstrip(".")
