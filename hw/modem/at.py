"""Gathers a modem's bytes into the reply to one command. It does no I/O."""

import re
from dataclasses import dataclass

from hw.nmea.lines import LineSplitter

MAX_LINES = 600

# The last two are how Huawei's modems say ERROR.
_FINAL = re.compile(r"OK|ERROR|\+CM[ES] ERROR:.*|COMMAND NOT SUPPORT|TOO MANY PARAMETERS")


@dataclass(frozen=True)
class Reply:
    """`lines` may also hold the echo of the command, and whatever the modem said unasked."""

    lines: tuple[str, ...]
    result: str

    @property
    def ok(self) -> bool:
        return self.result == "OK"

    def find(self, pattern: str) -> re.Match[str] | None:
        """The last line that starts with `pattern`."""
        return next(filter(None, (re.match(pattern, one) for one in reversed(self.lines))), None)


class ReplyReader:
    """Buffers up to `MAX_LINES` lines of a reply, and notes a prompt for a message's text."""

    def __init__(self) -> None:
        self.prompted = False
        self._splitter = LineSplitter()
        self._lines: list[str] = []
        self._tail = b"\n"

    def feed(self, data: bytes) -> Reply | None:
        """The reply, once `data` completes it."""
        # The prompt has no line end.
        self.prompted = self.prompted or bool(re.search(rb"[\r\n]>", self._tail + data))
        self._tail = data[-1:] or self._tail
        for line in self._splitter.feed(data):
            line = line.strip().lstrip("> ")
            if _FINAL.fullmatch(line):
                return Reply(tuple(self._lines), printable(line))
            if line and len(self._lines) < MAX_LINES:
                self._lines.append(line)
        return None


def printable(text: str) -> str:
    """What a modem or a network says, fit for a log and a terminal."""
    return "".join(filter(str.isprintable, text))[:60]
