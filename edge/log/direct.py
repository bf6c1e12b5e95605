"""Writes batches of rows, each in one transaction."""

import itertools
import os
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from sqlite_utils import Database

from edge.log.file import BULK_PAGE_BYTES, close_tidily, open_for_writing, writing
from edge.log.lock import Lock
from edge.log.rows import NAMES, Heartbeat, Row

# How many rows one INSERT may hold. Each statement releases the GIL and must wait to get it back,
# so large statements are faster.
_GROUPS = (128, 8, 1)


class LogWriter:
    """Writes at once, in the caller's thread. It locks the log, unless `lent` is a lock to use."""

    def __init__(
        self, path: Path, lent: Lock | None = None, page_bytes: int = BULK_PAGE_BYTES
    ) -> None:
        self._path = path
        lock = lent or Lock(path)
        self._own_lock = None if lent else lock
        try:
            with writing(path):
                if path.parent.is_dir() and not path.is_dir():
                    lock.take()
                self.db = open_for_writing(path, page_bytes)
                self._file = path.stat()
        except BaseException:
            self._unlock()
            raise

    @property
    def displaced(self) -> bool:
        """Whether the file has been moved or removed since it was opened."""
        try:
            return not os.path.samestat(self._file, self._path.stat())
        except OSError:
            return True

    def write(self, rows: list[Row], heartbeat: Heartbeat) -> None:
        with writing(self._path), self.db.atomic():
            append(self.db, rows)
            self.db.execute("replace into heartbeat values (1, ?, ?, ?)", heartbeat)

    def close(self) -> None:
        close_tidily(self.db)
        self._unlock()

    def _unlock(self) -> None:
        if self._own_lock:
            self._own_lock.release()


def append(db: Database, rows: Iterable[Row]) -> None:
    """Adds rows within the caller's transaction."""
    by_table: defaultdict[type[Row], list[Row]] = defaultdict(list)
    for row in rows:
        by_table[type(row)].append(row)
    # `insert_all` wants a dictionary for each row, which would double a replay's time.
    for kind, batch in by_table.items():
        marks, done = f"(null{', ?' * len(kind._fields)})", 0
        for size in _GROUPS:
            while len(batch) - done >= size:
                insert = f"insert into {NAMES[kind]}_row values {', '.join([marks] * size)}"
                values = list(itertools.chain.from_iterable(batch[done : done + size]))
                try:
                    db.conn.execute(insert, values)
                except (UnicodeEncodeError, OverflowError):
                    db.conn.execute(insert, [_storable(value) for value in values])
                done += size


def _storable(value: object) -> object:
    """Makes a value storable, because one refused row would block all later rows.

    For example, a file's name may contain bytes that are not valid text.
    """
    if isinstance(value, int):
        return max(-(2**63), min(value, 2**63 - 1))
    return value.encode(errors="replace").decode() if isinstance(value, str) else value
