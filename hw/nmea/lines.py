"""Cuts a stream of bytes into lines, in bounded memory."""

import re

MAX_LINE_BYTES = 1024

_LINE_END = re.compile(rb"[\r\n]+")


class LineSplitter:
    """Buffers the unfinished line. A line that is too long is returned in pieces."""

    def __init__(self) -> None:
        self._pending = b""

    def feed(self, data: bytes) -> list[str]:
        """The lines that `data` completes, without their ends."""
        *lines, self._pending = _LINE_END.split(self._pending + data)
        if len(self._pending) > MAX_LINE_BYTES:
            lines.append(self._pending)
            self._pending = b""
        return [line.decode("utf-8", "replace") for line in lines if line]
