"""Holds a log under a size, by dropping its oldest raw readings and then its oldest details."""

import json
import shutil
from pathlib import Path

from sqlite_utils import Database

from edge.log.direct import append
from edge.log.rows import NAMES, EventRow
from edge.log.summary import EVERY_ROW, SUMMARY
from edge.times import iso

_RAW = ("reading_row",)
_DETAILS = tuple(
    table
    for table in (f"{name}_row" for name in NAMES.values())
    if table not in _RAW and SUMMARY.get(table) != EVERY_ROW
)
_HOUR_MS = 3_600_000
# What goes, in order, and how much of the newest it spares.
_STAGES = (
    (_RAW, 24 * _HOUR_MS),
    (_DETAILS, 24 * _HOUR_MS),
    (_RAW, _HOUR_MS // 6),
    (_DETAILS, _HOUR_MS // 6),
)
_ROWS_A_STEP = 500
# A cap that has just been lowered is reached over many calls, so that new rows never wait long.
_STEPS_A_CALL = 100
_BYTES_A_CALL = 2_048_000
_HEADROOM = 0.98
# Once it starts it frees this much more, since each visit rewrites the same inner pages.
_LUMP, _MAX_LUMP_BYTES = 0.02, 2_000_000
# A log of some size stops growing when the disk has only this much left.
RESERVE_BYTES = 200_000_000


class SizeCap:
    """The pages that it frees take new rows, so the file stops growing."""

    def __init__(self, db: Database, path: Path, max_mb: float) -> None:
        self._db, self._path, self._max_bytes = db, path, max_mb * 1e6
        self._done: dict[str, int] = {}  # up to this `seq`, only summaries are left
        self._told_ms: dict[str, int] = {}

    def enforce(self, now_ms: int) -> list[EventRow]:
        """Does a bounded amount of work. Returns the events that it has logged."""
        page, limit = self._number("pragma page_size"), self._max_bytes
        size = page * self._number("pragma page_count")
        if size > RESERVE_BYTES > shutil.disk_usage(self._path).free:
            limit = min(limit, size)
        if size <= _HEADROOM * limit:
            return []
        events: list[EventRow] = []
        goal = _HEADROOM * limit
        if size - page * self._number("pragma freelist_count") > goal:
            goal -= min(_LUMP * limit, _MAX_LUMP_BYTES)
        with self._db.atomic():
            for _ in range(_STEPS_A_CALL):
                if size - page * self._number("pragma freelist_count") <= goal:
                    break
                if not self._step(now_ms, limit, events):
                    message = f"The log is at its limit of {limit / 1e6:.0f} MB, with only "
                    message += "summaries left. They are kept, so it will grow. Raise max_mb."
                    events += self._tell("stuck", now_ms, 24 * _HOUR_MS, message)
                    break
            append(self._db, events)
        if size > limit and self._number("pragma freelist_count"):
            pages = min(_BYTES_A_CALL // page, int((size - limit) / page) + 1)
            self._db.conn.executescript(f"pragma incremental_vacuum({pages})")
        return events

    def _step(self, now_ms: int, limit: float, events: list[EventRow]) -> bool:
        """Drops a few of the rows that matter least. Returns whether there were any."""
        for tables, spared_ms in _STAGES:
            heads = [(*head, table) for table in tables if (head := self._oldest(table))]
            if heads and min(heads)[0] < now_ms - spared_ms:
                ms, first, table = min(heads)
                if self._drop(table, first, now_ms - spared_ms):
                    what = "raw readings" if table in _RAW else "details between the summaries"
                    message = f"To stay under {limit / 1e6:.0f} MB, the log is dropping {what} "
                    message += f"that have not been pulled, from {iso(ms / 1000)} on."
                    events += self._tell(what, now_ms, _HOUR_MS, message)
                return True
        return False

    def _oldest(self, table: str) -> tuple[int, int] | None:
        """The time and `seq` of the next row to consider. A table's last row always stays, which
        is what stops SQLite from using its `seq` again."""
        sql = f"select ms, seq from {table} where seq > ? and seq < (select max(seq) from {table})"
        found = self._db.execute(f"{sql} order by seq limit 1", [self._done.get(table, 0)])
        return next(iter(found.fetchall()), None)

    def _drop(self, table: str, first: int, before_ms: int) -> bool:
        """Returns whether any row that went had not been pulled."""
        end = min(first + _ROWS_A_STEP, self._number(f"select max(seq) from {table}"))
        span = f"from {table} where seq >= ? and seq < ?"
        end = self._number(f"select min(seq) {span} and +ms >= ?", first, end, before_ms) or end
        doomed = f"{span} and not ({SUMMARY.get(table, 'false')})"
        highest = self._number(f"select max(seq) {doomed}", first, end)
        self._db.execute(f"delete {doomed}", [first, end])
        self._done[table] = end - 1
        return highest > self._pulled(table)

    def _pulled(self, table: str) -> int:
        """The highest `seq` that shore has. A note that is unreadable or of another log is none."""
        log_id = self._db.execute("select value from meta where key = 'log_id'").fetchall()
        try:
            note = json.loads(Path(f"{self._path}.pulled").read_bytes())
            return int(note["tables"][table]) if [(note["log_id"],)] == log_id else 0
        except (OSError, ValueError, LookupError, TypeError, OverflowError):
            return 0

    def _tell(self, topic: str, now_ms: int, every_ms: int, message: str) -> list[EventRow]:
        if topic in self._told_ms and now_ms - self._told_ms[topic] < every_ms:
            return []
        self._told_ms[topic] = now_ms
        return [EventRow(now_ms, "log", "warning", message)]

    def _number(self, sql: str, *parameters: int) -> int:
        return int(self._db.execute(sql, parameters).fetchall()[0][0] or 0)
