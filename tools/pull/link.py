"""The shore's end of a pull: starts the sender, through ssh or locally, and sends it requests."""

import contextlib
import os
import selectors
import subprocess
import tempfile
from typing import NoReturn

from edge.errors import CagewatchError, InputError
from tools.pull import wire
from tools.pull.source import Route, Source
from tools.pull.wire import Message

_MAX_BANNER_BYTES = 65_536  # what a login script may print before the sender starts


class Link:
    """A connection that opens at the first request. The caller adds the source's name to errors."""

    def __init__(self, source: Source, route: Route) -> None:
        self.bytes = 0  # both ways, without what ssh adds
        self.pen: str | None = None  # of a farm, whose log the next hello is about
        self.broken = False  # No further question can be answered.
        self._source, self._route = source, route
        self._command = route.command(source)
        self._process: subprocess.Popen[bytes] | None = None
        self._stack = contextlib.ExitStack()
        self._buffer = bytearray()

    def __enter__(self) -> "Link":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if self._process and self._process.stdin:
            self._process.stdin.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(0 if failure or self.broken else 5)
            self._process.kill()
        self._stack.close()

    def ask(self, what: str, **details: object) -> Message:
        self.broken = True  # until a whole answer has come
        if what == "hello" and self.pen:
            details["pen"] = self.pen
        if not self._process:
            self._start()
            details["path"] = self._source.path
        assert self._process and self._process.stdin
        question = wire.encode({"ask": what, **details})
        self.bytes += len(question)
        try:
            self._process.stdin.write(question)
            answer = wire.decode(self._read)
        except (EOFError, BrokenPipeError):
            self._lost("The connection was cut")
        except ValueError as error:
            raise CagewatchError(f"The transfer is damaged: {error}.") from None
        self.broken = False
        if "error" in answer:
            raise (InputError if answer.get("input") else CagewatchError)(plain(answer["error"]))
        if answer.get("pen") != details.get("pen"):
            raise InputError("The box watches one pen, and not a farm.")
        return answer

    def _start(self) -> None:
        self._errors = self._stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        try:
            process = subprocess.Popen(
                self._command, 0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._errors
            )
        except OSError as error:
            raise CagewatchError(
                f"{self._command[0]} cannot be run: {error.strerror}. Is OpenSSH installed?"
            ) from None
        self._process = self._stack.enter_context(process)
        assert process.stdout
        self._answers = process.stdout.fileno()
        self._selector = self._stack.enter_context(selectors.DefaultSelector())
        self._selector.register(self._answers, selectors.EVENT_READ)
        line = b""
        while not (line.startswith(wire.GREETING) and line.endswith(b"\n")):
            byte = self._read(1)
            if not byte or self.bytes > _MAX_BANNER_BYTES:
                self._lost("No cagewatch answered")
            line = byte if line.endswith(b"\n") else line + byte
        if line.removeprefix(wire.GREETING).strip() != b"%d" % wire.PROTOCOL:
            raise CagewatchError("The box has a newer cagewatch. Upgrade the one on shore.")

    def _read(self, size: int) -> bytes:
        while len(self._buffer) < size:
            if not self._selector.select(self._route.timeout_s):
                raise CagewatchError(
                    f"The link has stalled: nothing came for {self._route.timeout_s:g} s."
                )
            if not (data := os.read(self._answers, 65_536)):
                break
            self.bytes += len(data)
            self._buffer += data
        data = bytes(self._buffer[:size])
        del self._buffer[:size]
        return data

    def _lost(self, what: str) -> NoReturn:
        """Raises an error that quotes the last lines of standard error from ssh or the box."""
        assert self._process
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(2)
        self._errors.seek(max(0, self._errors.seek(0, os.SEEK_END) - 2000))
        lines = self._errors.read().decode(errors="replace").strip().splitlines()
        said = plain(" ".join(line.strip() for line in lines[-2:])).rstrip(".")
        hint = ""
        if self._process.returncode == 127:
            hint = " Install cagewatch on the box, or give its path with --remote-command."
        elif "No such command" in said:
            hint = " Upgrade cagewatch on the box."
        elif "Host key verification failed" in said:
            hint = " Log in once with ssh, to check the box's host key."
        raise CagewatchError(f"{what}{': ' if said else ''}{said}.{hint}") from None


def plain(text: object) -> str:
    """Text from a box, without any control character."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))
