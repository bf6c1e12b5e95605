"""Reads a live or a pulled log. `edge.log.queries` has more ready-made queries."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeVar

from edge.errors import InputError
from edge.log.commit_requests import request_commit
from edge.log.file import open_for_reading
from edge.log.packing import unpack_reading
from edge.log.rows import NAMES, AlarmRow, Heartbeat, ReadingRow, Row, RunRow
from edge.site import Site, parse_site
from hw.readings import Reading

R = TypeVar("R", bound=Row)

# A monitor whose heartbeat is older than this is not running, or this is a copy of its log.
SILENT_S = 10.0
_FRESH_S = 9.0  # A monitor that commits at once writes its heartbeat more often than this.
_END_OF_TIME = 2**62


@dataclass(frozen=True)
class Liveness:
    """Whether a monitor is writing the log, and what its clock would say now."""

    status: Literal["running", "stopped", "silent", "replayed", "empty"]
    now: float


class LogReader:
    """A read-only connection.

    Each query is one short transaction, so it never blocks the monitor.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._db = open_for_reading(path)
        self.catch_up()

    def __enter__(self) -> "LogReader":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    def catch_up(self) -> None:
        """Waits a moment for any rows that the monitor of a large farm has yet to commit."""
        with suppress(InputError):
            found = self.query("select box_ms from heartbeat where running")
            if found and time.time() - found[0][0] / 1000 > _FRESH_S:
                request_commit(self.path)

    def query(self, sql: str, *parameters: object) -> list[Any]:
        try:
            return self._db.execute(sql, parameters).fetchall()
        except sqlite3.Error as error:
            raise InputError(f"{self.path}: the log cannot be read: {error}.") from None

    def select(self, kind: type[R], clause: str, *parameters: object) -> list[R]:
        """Selects rows of one table. `clause` is the SQL after the table's name.

        Never put a user's text in `clause`. Pass it in `parameters`.
        """
        sql = f"select {', '.join(kind._fields)} from {NAMES[kind]}_row {clause}"
        return list(map(partial(tuple.__new__, kind), self.query(sql, *parameters)))

    def latest(self, kind: type[R], at_ms: int = _END_OF_TIME) -> list[R]:
        """All the rows that share the latest time up to and including `at_ms`."""
        moment = f"select max(ms) from {NAMES[kind]}_row where ms <= ?"
        return self.select(kind, f"where ms = ({moment}) order by seq", at_ms)

    def last(self, kind: type[R], at_ms: int = _END_OF_TIME) -> R | None:
        """The last row up to `at_ms`."""
        found = self.latest(kind, at_ms)
        return found[-1] if found else None

    def scan(self, kind: type[R], start_ms: int = 0, end_ms: int = _END_OF_TIME) -> Iterator[R]:
        """The rows from `start_ms` up to but not including `end_ms`, as written, in flat memory."""
        table, period = f"{NAMES[kind]}_row", (start_ms, end_ms)
        bounds = f"select min(seq), max(seq) from {table} where ms >= ? and ms < ?"
        first, last = self.query(bounds, *period)[0]
        for seq in range(first, last + 1, 5000) if first is not None else ():
            clause = "where seq >= ? and seq < ? and +ms >= ? and +ms < ? order by seq"
            yield from self.select(kind, clause, seq, seq + 5000, *period)

    def readings(self) -> Iterator[Reading]:
        """The raw readings, in the order that the monitor took them."""
        return map(unpack_reading, self.scan(ReadingRow))

    def site(self, at_ms: int = _END_OF_TIME) -> Site | None:
        """The site file in force at a time."""
        run = self.last(RunRow, at_ms)
        return parse_site(run.site, f"the site file in {self.path}") if run else None

    def active_alarms(self, at_ms: int = _END_OF_TIME) -> list[AlarmRow]:
        newest = "select max(seq) from alarm_row where +ms <= ? group by name"
        return self.select(AlarmRow, f"where seq in ({newest}) and active order by seq", at_ms)

    def liveness(self) -> Liveness:
        found, run = self.query("select ms, box_ms, running from heartbeat"), self.last(RunRow)
        if not found or not run:
            return Liveness("empty", time.time())
        beat = Heartbeat(*found[0])
        if run.command == "replay":
            return Liveness("replayed", beat.ms / 1000)
        since = max(0.0, time.time() - beat.box_ms / 1000)
        if not beat.running:
            return Liveness("stopped", beat.ms / 1000 + since)
        return Liveness("running" if since < SILENT_S else "silent", beat.ms / 1000 + since)
