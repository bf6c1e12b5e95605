"""Opens a log, having first made sure that it is one."""

import errno
import itertools
import os
import sqlite3
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from sqlite_utils import Database

from edge.errors import CagewatchError, InputError
from edge.files.notebook import sync_folder
from edge.log import schema

_MAGIC = b"SQLite format 3\0"
_HEAD_BYTES = 65536
_JOURNAL_SUFFIXES = ("-wal", "-shm", "-journal")
_MAX_IDLE_WAL_BYTES = 20_000_000
# A checkpoint writes each changed page once, so few and large ones write the least.
_CHECKPOINT_BYTES = 16_384_000
# A commit rewrites every page that it touches. A live monitor adds a few bytes to each of a dozen
# pages per commit, so small pages wear the card least. Large pages are faster for bulk writes.
LIVE_PAGE_BYTES, BULK_PAGE_BYTES = 512, 4096


class NotALog(InputError):
    """The file is not a cagewatch log, or is a log whose header is damaged."""

    def __init__(self, path: Path, head: bytes) -> None:
        super().__init__(f"{path}: not a cagewatch log. It has been left as it was.")
        self.other_database = head.startswith(_MAGIC)
        self.has_our_tables = all(name in head for name in (b"reading_row", b"net_point_row"))


class Damaged(CagewatchError):
    """A log that SQLite finds corrupt."""


class _Connection(sqlite3.Connection):
    """A connection that is listed in `_OPEN` until it is closed."""

    file: os.stat_result

    def close(self) -> None:
        with _OPENING:
            super().close()
            _OPEN.discard(self)


# Closing any handle on a file drops all of the process's POSIX locks on it, SQLite's among them.
# So the header of a log that is open here must not be read again.
_OPEN: weakref.WeakSet[_Connection] = weakref.WeakSet()
_OPENING = threading.RLock()


def is_sqlite(path: Path) -> bool:
    """Whether the file is an SQLite database of any kind."""
    with _OPENING:
        return _is_open(path) or _head(path).startswith(_MAGIC)


def open_for_writing(path: Path, page_bytes: int = BULK_PAGE_BYTES) -> Database:
    """Opens or creates a log. Any other file is refused before SQLite can touch it."""
    with writing(path):
        if not path.exists() or (path.is_file() and not path.stat().st_size):
            _create(path, page_bytes)
        db = _connect(path, "rw")
        try:
            if db.journal_mode != "wal":
                _switch_journal(db, "wal")
            db.execute("pragma synchronous = full")
            db.execute(f"pragma journal_size_limit = {_MAX_IDLE_WAL_BYTES}")
            db.execute(f"pragma wal_autocheckpoint = {_CHECKPOINT_BYTES // page_size(db)}")
            db.execute("pragma secure_delete = off")  # Debian's default zeroes deleted rows.
            schema.migrate(db)
        except BaseException:
            db.close()
            raise
    return db


def page_size(db: Database) -> int:
    return int(db.execute("pragma page_size").fetchone()[0])


def close_tidily(db: Database) -> None:
    """Closes the log and merges its journal into it, unless a reader has it open."""
    with suppress(sqlite3.Error):
        db.execute("pragma busy_timeout = 0")
        _switch_journal(db, "off")
    db.close()


def open_for_reading(path: Path) -> Database:
    """Opens a log read-only, while a monitor may be writing to it."""
    try:
        return _connect(path, "ro")
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"{path}: the log cannot be read: {error}.") from None


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns the disk's and SQLite's failures into `Damaged` or a plain `CagewatchError`."""
    try:
        yield
    except OSError as error:
        raise CagewatchError(f"{path}: the log cannot be written: {error.strerror}.") from None
    except (sqlite3.Error, UnicodeDecodeError) as error:
        kind = Damaged if shows_damage(error) else CagewatchError
        raise kind(f"{path}: the log cannot be written: {error}.") from None


def shows_damage(error: Exception) -> bool:
    """Whether the fault is in the file's contents, rather than in the disk or its permissions."""
    if isinstance(error, UnicodeDecodeError):  # SQLite's message quotes a garbled schema.
        return True
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    lost = code == sqlite3.SQLITE_ERROR and any(
        words in str(error) for words in ("no such", "no column", "unsupported file format")
    )
    return lost or code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def set_aside(path: Path, why: str) -> Path:
    """Renames a log and its journals, to a name that nothing has yet. Returns that name."""
    path = path.resolve()
    stem = f"{path}.{why}-{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}"
    suffixes = ("", *_JOURNAL_SUFFIXES)
    names = itertools.chain([stem], (f"{stem}.{number}" for number in itertools.count(2)))
    name = next(one for one in names if not any(Path(one + suffix).exists() for suffix in suffixes))
    for suffix in suffixes:
        with suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(name + suffix)
    return Path(name)


def _connect(path: Path, mode: str) -> Database:
    with _OPENING:
        if not _is_open(path):
            _check(path)
        file, uri = path.stat(), f"{path.resolve().as_uri()}?mode={mode}"
        connection = sqlite3.connect(uri, uri=True, check_same_thread=False, factory=_Connection)
        connection.file = file
        _OPEN.add(connection)
    try:
        _check_version(path, connection.execute("pragma user_version").fetchone()[0])
        connection.execute("select count(*) from meta").fetchall()
        return Database(connection, execute_plugins=False)
    except BaseException:
        connection.close()
        raise


def _switch_journal(db: Database, mode: str) -> None:
    """Changes the journal mode by way of `off`, so that no rollback journal is written.

    A kill could leave such a journal behind. Read-only readers cannot roll it back, so they could
    not open the log. Skipping it is safe, because only a few bytes of the header change.
    """
    for step in ("off", mode):
        now = db.execute(f"pragma journal_mode = {step}").fetchone()[0]
    if now != mode:
        raise sqlite3.OperationalError("this file system cannot hold a write-ahead log")


def _create(path: Path, page_bytes: int) -> None:
    """Creates a log under a temporary name and renames it, so that `path` is never half a log."""
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}.")
    path = path.resolve()
    if any(Path(f"{path}{suffix}").exists() for suffix in _JOURNAL_SUFFIXES):
        set_aside(path, "orphan")  # SQLite would apply a lost log's journal to the new log.
    draft = path.with_name(f".{path.name}.new")
    draft.unlink(missing_ok=True)
    try:
        with closing(Database(draft, execute_plugins=False)) as db:
            db.execute(f"pragma page_size = {page_bytes}")
            db.execute("pragma journal_mode = memory")
            db.execute("pragma auto_vacuum = incremental")
            with db.atomic():
                schema.create(db)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path)


def _is_open(path: Path) -> bool:
    try:
        file = path.stat()
    except OSError:
        return False
    return any(os.path.samestat(file, connection.file) for connection in _OPEN)


def _head(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: not a file.")
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError as error:
        kind = CagewatchError if error.errno == errno.EIO else InputError
        raise kind(f"{path}: {error.strerror}.") from None


def _check(path: Path) -> None:
    head = _head(path)
    if not head.startswith(_MAGIC) or int.from_bytes(head[68:72]) != schema.APPLICATION_ID:
        raise NotALog(path, head)
    _check_version(path, int.from_bytes(head[60:64]))


def _check_version(path: Path, version: int) -> None:
    if version > schema.VERSION:
        raise InputError(
            f"{path}: a log of format {version}, and this cagewatch knows up to "
            f"{schema.VERSION}. Upgrade cagewatch."
        )
