"""Runs the live service in the foreground, with or without the UI."""

import os
import queue
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from edge.errors import CagewatchError
from edge.times import iso
from hw.readings import Notice
from tools.results.console import say

if TYPE_CHECKING:  # It brings numba, which is slow to load.
    from edge.service import BaseService

MAX_UNPRINTED = 1000


class Printer:
    """Prints events in a thread of its own. A terminal that is paused or gone loses only these."""

    def __init__(self, *, quiet: bool = False) -> None:
        self._quiet = quiet
        self._lines: queue.Queue[str | None] = queue.Queue(MAX_UNPRINTED)
        self._thread = threading.Thread(target=self._print, name="printer", daemon=True)

    def __enter__(self) -> "Printer":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._put(None)
        self._thread.join(2)

    def notice(self, notice: Notice) -> None:
        if not self._quiet:
            message = "".join(one if one.isprintable() else "?" for one in notice.message)
            self._put(f"{iso(notice.time)} {notice.severity}: {message}\n")

    def resume(self) -> None:
        """The UI has let go of the terminal."""
        self._quiet = False
        self._put("The UI is closed. The monitor is still running: Ctrl-C stops it.\n")

    def _put(self, line: str | None) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(line)

    def _print(self) -> None:
        while line := self._lines.get():
            # Not through `sys.stderr`, whose lock a thread that is stuck would hold at exit.
            with suppress(OSError):
                os.write(2, line.encode(getattr(sys.__stderr__, "encoding", "utf-8"), "replace"))


def serve(service: "BaseService", *, ui: bool, after_ui: Callable[[], None] | None = None) -> None:
    """Until SIGTERM or Ctrl-C. Closing the UI ends it too, unless there is an `after_ui`."""
    _stop_on_signals(service)
    if not ui:
        service.run()
        return
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(service.run)
        try:
            try:
                _show(service)
            except CagewatchError as error:
                if not after_ui:
                    raise
                say(f"Warning: {error}")
            if after_ui and not service.stop.is_set():
                _stop_on_signals(service)
                after_ui()
                running.result()
        finally:
            service.stop.set()
        running.result()


def _show(service: "BaseService") -> None:
    from edge.farm.service import FarmService
    from edge.service import Service
    from edge.ui import show
    from edge.ui.farm import show_farm

    if isinstance(service, FarmService):
        show_farm(service.farm_file.path, service.stop)
    elif isinstance(service, Service):
        show(service.log, until=service.stop)


@contextmanager
def stopping_at_once() -> Iterator[None]:
    """For the slow start, while nothing is open. The compiler would swallow an exception."""
    before = signal.signal(signal.SIGTERM, lambda *_: os._exit(0))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _stop_on_signals(service: "BaseService") -> None:
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, lambda *_: service.stop.set())
