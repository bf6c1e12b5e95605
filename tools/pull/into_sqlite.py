"""A copy in an SQLite file, which is a cagewatch log like any other."""

import contextlib
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path

from sqlite_utils import Database

from edge.errors import CagewatchError, InputError
from edge.log.file import close_tidily, open_for_reading, open_for_writing, set_aside, writing
from edge.log.lock import Lock
from edge.log.rows import Heartbeat
from tools.pull.progress import PROGRESS_KEY, Progress
from tools.pull.target import COLUMNS, END, Batch, Record


class SqliteCopy:
    """Reads a log. A file that is not there yet has no rows."""

    def __init__(self, path: Path) -> None:
        self.name = str(path)
        empty = not path.exists() or (path.is_file() and not path.stat().st_size)
        self._db: Database | None = None if empty else open_for_reading(path)

    def close(self) -> None:
        if self._db:
            self._db.close()
        self._db = None

    def newest(self, table: str, upto: int = END) -> Record | None:
        found = self._select(table, "where seq <= ? order by seq desc limit 1", upto)
        return found[0] if found else None

    def every(self, table: str) -> list[Record]:
        return self._select(table, "order by seq")

    def since(self, table: str, ms: int) -> list[Record]:
        return self._select(table, "where ms >= ? order by +seq", ms)

    def _gauges_at(self, name: str, ms: int) -> list[Record]:
        return self._select("gauge_row", "where ms = ? and name = ? order by +seq", ms, name)

    def heartbeat(self) -> Heartbeat | None:
        found = self._select("heartbeat", "")
        return Heartbeat._make(map(found[0].get, Heartbeat._fields)) if found else None

    def _select(self, table: str, clause: str, *parameters: object) -> list[Record]:
        try:
            if not self._db or not self._db.table(table).exists():
                return []
            return list(self._db.query(f"select * from {table} {clause}", parameters))
        except sqlite3.Error as error:
            raise CagewatchError(f"{self.name}: the copy cannot be read: {error}.") from None


class SqliteTarget(SqliteCopy):
    """The file is neither made nor opened for writing until there is something to store."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._path, self._writing = path, False

    def progress(self) -> Progress:
        found = self._select("meta", "where key = ?", PROGRESS_KEY)
        progress = Progress.parse(found[0]["value"] if found else None)
        for table in COLUMNS:
            if (row := self.newest(table)) and row["seq"] > progress.top.get(table, 0):
                raise InputError(
                    f"{self.name}: a monitor or a replay has written to this log, so a pull may "
                    "not. It has been left as it was. Pull into a new file."
                )
        return progress

    def store(self, batches: Sequence[Batch], progress: Progress, beat: Heartbeat | None) -> int:
        try:
            db = self._writable()
            with db.atomic():
                added = sum(_insert(db, batch) for batch in batches)
                meta = {PROGRESS_KEY: progress.text()}
                # The copy keeps its first log id, because its own `seq` numbers never restart.
                if not self._select("meta", "where key = ?", PROGRESS_KEY):
                    db.execute("delete from meta where key = 'box_id'")
                    meta |= {"log_id": progress.log_id or ""}
                    meta |= {"box_id": progress.box_id} if progress.box_id else {}
                db.conn.executemany("replace into meta (key, value) values (?, ?)", meta.items())
                if beat:
                    db.execute(f"replace into heartbeat values (1{', ?' * len(beat)})", beat)
        except sqlite3.Error as error:
            raise CagewatchError(f"{self.name}: the copy cannot be written: {error}.") from None
        return added

    def set_aside(self) -> str:
        self.close()
        with writing(self._path):
            return set_aside(self._path, "ahead").name

    def close(self) -> None:
        if self._db and self._writing:
            close_tidily(self._db)
        super().close()

    def _writable(self) -> Database:
        if not self._writing or not self._db:
            self.close()
            self._db, self._writing = open_for_writing(self._path), True
        return self._db


def _insert(db: Database, batch: Batch) -> int:
    insert = (
        f"insert {'or ignore' if batch.refill else ''} into {batch.table} "
        f"({', '.join(batch.columns)}) values ({', '.join('?' * len(batch.columns))})"
    )
    return int(db.conn.executemany(insert, batch.rows).rowcount)


@contextlib.contextmanager
def sqlite_target(path: Path) -> Iterator[SqliteTarget]:
    """Holds the log's lock, which keeps out monitors and other pulls."""
    with contextlib.ExitStack() as stack:
        with writing(path):
            if path.is_dir():
                raise InputError(f"{path}: a folder. Name a file, such as {path / 'pen.db'}.")
            if not path.parent.is_dir():
                raise InputError(f"{path}: there is no folder {path.parent}.")
            lock = Lock(path)
            stack.callback(lock.release)
            try:
                lock.take()
            except InputError:
                raise CagewatchError(f"{path}: another pull or a monitor is writing it.") from None
        yield stack.enter_context(contextlib.closing(SqliteTarget(path)))
