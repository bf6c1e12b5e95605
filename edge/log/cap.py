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
# The tables to thin, in order, and how many ms of the newest rows each stage keeps.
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
# Once thinning starts, it frees this much extra. Each pass rewrites the same index pages, so a few
# large passes wear the card less than many small ones.
_EXTRA_SHARE, _MAX_EXTRA_BYTES = 0.02, 2_000_000
# A log that is larger than this stops growing when the disk has less than this free.
RESERVE_BYTES = 200_000_000


class SizeCap:
    """Deletes old rows. SQLite reuses the freed pages, so the file stops growing."""

    def __init__(self, db: Database, path: Path, max_mb: float) -> None:
        self._db, self._path, self._max_bytes = db, path, max_mb * 1e6
        # by table: only summary rows are left up to this `seq`
        self._thinned_to: dict[str, int] = {}
        self._warned_ms: dict[str, int] = {}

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
            goal -= min(_EXTRA_SHARE * limit, _MAX_EXTRA_BYTES)
        with self._db.atomic():
            for _ in range(_STEPS_A_CALL):
                if size - page * self._number("pragma freelist_count") <= goal:
                    break
                if not self._step(now_ms, limit, events):
                    message = f"The log is at its limit of {limit / 1e6:.0f} MB, with only "
                    message += "summaries left. They are kept, so it will grow. Raise max_mb."
                    events += self._warning("stuck", now_ms, 24 * _HOUR_MS, message)
                    break
            append(self._db, events)
        if size > limit and self._number("pragma freelist_count"):
            pages = min(_BYTES_A_CALL // page, int((size - limit) / page) + 1)
            self._db.conn.executescript(f"pragma incremental_vacuum({pages})")
        return events

    def _step(self, now_ms: int, limit: float, events: list[EventRow]) -> bool:
        """Drops a few of the rows that matter least. Returns whether there were any."""
        for tables, kept_ms in _STAGES:
            oldest = [(*head, table) for table in tables if (head := self._oldest(table))]
            if oldest and min(oldest)[0] < now_ms - kept_ms:
                ms, first, table = min(oldest)
                if self._drop(table, first, now_ms - kept_ms):
                    what = "raw readings" if table in _RAW else "details between the summaries"
                    message = f"To stay under {limit / 1e6:.0f} MB, the log is dropping {what} "
                    message += f"that have not been pulled, from {iso(ms / 1000)} on."
                    events += self._warning(what, now_ms, _HOUR_MS, message)
                return True
        return False

    def _oldest(self, table: str) -> tuple[int, int] | None:
        """The time and `seq` of the oldest row that has not been thinned.

        A table's last row is never deleted, because SQLite would then reuse its `seq`.
        """
        sql = f"select ms, seq from {table} where seq > ? and seq < (select max(seq) from {table})"
        found = self._db.execute(f"{sql} order by seq limit 1", [self._thinned_to.get(table, 0)])
        return next(iter(found.fetchall()), None)

    def _drop(self, table: str, first: int, before_ms: int) -> bool:
        """Deletes one batch of rows from `first` on.

        Returns whether any had not been pulled yet.
        """
        end = min(first + _ROWS_A_STEP, self._number(f"select max(seq) from {table}"))
        span = f"from {table} where seq >= ? and seq < ?"
        end = self._number(f"select min(seq) {span} and +ms >= ?", first, end, before_ms) or end
        droppable = f"{span} and not ({SUMMARY.get(table, 'false')})"
        highest = self._number(f"select max(seq) {droppable}", first, end)
        self._db.execute(f"delete {droppable}", [first, end])
        self._thinned_to[table] = end - 1
        return highest > self._last_pulled_seq(table)

    def _last_pulled_seq(self, table: str) -> int:
        """The highest `seq` that has been pulled to shore, from the `.pulled` file beside the log.

        It is 0 if that file is unreadable or belongs to another log.
        """
        log_id = self._db.execute("select value from meta where key = 'log_id'").fetchall()
        try:
            note = json.loads(Path(f"{self._path}.pulled").read_bytes())
            return int(note["tables"][table]) if [(note["log_id"],)] == log_id else 0
        except (OSError, ValueError, LookupError, TypeError, OverflowError):
            return 0

    def _warning(self, topic: str, now_ms: int, every_ms: int, message: str) -> list[EventRow]:
        """A warning event, or nothing if this topic had one in the last `every_ms`."""
        if topic in self._warned_ms and now_ms - self._warned_ms[topic] < every_ms:
            return []
        self._warned_ms[topic] = now_ms
        return [EventRow(now_ms, "log", "warning", message)]

    def _number(self, sql: str, *parameters: int) -> int:
        return int(self._db.execute(sql, parameters).fetchall()[0][0] or 0)
