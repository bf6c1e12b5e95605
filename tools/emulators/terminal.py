"""A pseudo-terminal that stands in for a USB serial device."""

import os
import select
import tty
from contextlib import suppress
from pathlib import Path
from typing import Self


class Terminal:
    """The device's end of the terminal. `path` links to the host's end, even after a replug."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._ends: tuple[int, int] | None = None
        self.plug()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()

    def plug(self) -> None:
        device, host = os.openpty()
        tty.setraw(host)
        os.set_blocking(device, False)
        self.path.symlink_to(os.ttyname(host))
        self._ends = (device, host)

    def unplug(self) -> None:
        ends, self._ends = self._ends, None
        if ends:
            self.path.unlink()
            for end in ends:
                os.close(end)

    def write(self, data: bytes, patience_s: float = 1.0) -> None:
        """Sends `data`. As on a real line, data that is not read in time is lost."""
        with suppress(OSError):
            while data and (ends := self._ends) and select.select([], ends[:1], [], patience_s)[1]:
                data = data[os.write(ends[0], data) :]

    def read(self, timeout_s: float) -> bytes:
        """What the host has sent, waiting up to `timeout_s` for some."""
        ends = self._ends
        with suppress(OSError):
            if select.select(ends[:1] if ends else [], [], [], timeout_s)[0] and ends:
                return os.read(ends[0], 4096)
        return b""
