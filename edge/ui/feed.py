"""The UI's connection to a log, which may be replaced, locked or damaged at any time."""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import TypeVar

from edge.errors import InputError
from edge.log.reader import SILENT_S, Liveness, LogReader

T = TypeVar("T")


async def in_background(work: Callable[[], T]) -> T:
    """Like `asyncio.to_thread`, but an app that is closed does not wait for the work to end."""
    result: Future[T] = Future()
    result.set_running_or_notify_cancel()

    def run() -> None:
        try:
            result.set_result(work())
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(result)


class HeartbeatWatch:
    """Detects a heartbeat that has stopped, even if this computer's clock makes it look recent."""

    def __init__(self) -> None:
        self._now, self._since = 0.0, 0.0

    def checked(self, liveness: Liveness) -> Liveness:
        if liveness.now != self._now:
            self._now, self._since = liveness.now, time.monotonic()
        still_s = time.monotonic() - self._since
        if liveness.status == "running" and still_s > SILENT_S:
            return Liveness("silent", liveness.now + still_s)
        return liveness


class Feed:
    """Opens the log again whenever its file changes or a read fails. Any thread may ask."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._reader: LogReader | None = None
        self._file: tuple[int, int] | None = None
        self._lock = threading.Lock()

    def ask(self, question: Callable[[LogReader], T]) -> T:
        with self._lock:
            try:
                return question(self._opened())
            except Exception:
                self._drop()
                raise

    def close(self) -> None:
        with self._lock:
            self._drop()

    def _opened(self) -> LogReader:
        try:
            found = self.path.stat()
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}.") from None
        if self._reader is None or self._file != (found.st_dev, found.st_ino):
            self._drop()
            self._reader, self._file = LogReader(self.path), (found.st_dev, found.st_ino)
            self._reader.query("pragma busy_timeout = 500")
        else:
            self._reader.catch_up()
        return self._reader

    def _drop(self) -> None:
        if self._reader:
            self._reader.close()
        self._reader = None
