"""One writer for each log. The kernel drops the lock when its holder dies, however that happens."""

import fcntl
import os
import time
from contextlib import suppress
from pathlib import Path

from edge.errors import InputError

_MARK = b"The file of this name without .lock is a cagewatch monitor's log.\n"
_TRIES = 5


class Lock:
    """An `flock` on `<log>.lock`. A lock on the log itself would disturb SQLite's own locks."""

    def __init__(self, log: Path) -> None:
        self._log = log
        self._path = Path(f"{os.path.realpath(log)}.lock")
        self._file: int | None = None

    def take(self) -> None:
        """Takes the lock.

        Raises `InputError` if another writer has it, or `OSError` for a disk fault.
        """
        for _ in range(_TRIES):
            if self._held():
                return
            self._drop()
            self._file = os.open(self._path, os.O_RDONLY | os.O_CREAT, 0o644)
            try:
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                self._drop()
                time.sleep(0.05)  # The holder may be `refuse_if_in_use`, which lets go at once.
        if not self._held():
            raise InputError(
                f"{self._log}: another cagewatch is already writing this log. Stop that one, "
                "name another log, or watch this one with `cagewatch ui`."
            )

    def release(self) -> None:
        if self._held() and not self.marked:
            with suppress(OSError):
                self._path.unlink()
        self._drop()

    def mark(self) -> None:
        """Notes in the lock file that this is a monitor's log, in case its header gets damaged."""
        if not self.marked:
            with suppress(OSError):
                self._path.write_bytes(_MARK)

    @property
    def marked(self) -> bool:
        try:
            return self._path.stat().st_size > 0
        except OSError:
            return False

    def _held(self) -> bool:
        """Whether we hold the lock. A lock on a file that has been removed does not count."""
        try:
            return self._file is not None and os.path.samestat(
                os.fstat(self._file), self._path.stat()
            )
        except OSError:
            return False

    def _drop(self) -> None:
        if self._file is not None:
            os.close(self._file)
            self._file = None


def refuse_if_in_use(log: Path) -> None:
    """Raises `InputError` now, rather than after a slow start, if the log has a writer."""
    lock = Lock(log)
    with suppress(OSError):
        lock.take()
    lock.release()
