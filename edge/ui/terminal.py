"""Ends the UI cleanly when its terminal goes away without a hang-up signal."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from textual.app import App

from edge.errors import CagewatchError, InputError

A = TypeVar("A", bound=App[Any])


def run(make_app: Callable[[], A]) -> A:
    """Builds an app and runs it until it ends or its terminal is gone."""
    if not is_there():
        raise InputError(
            "The UI needs a terminal. Use `ssh -t`, or `cagewatch status` in a script."
        )
    with forgiving_output():
        app = make_app()
        app.run()
    if not is_there():
        let_go()
    elif app.return_code:
        raise CagewatchError("The UI failed, as shown above. The log is unharmed.")
    return app


def is_there() -> bool:
    """Whether the terminal is still there. Textual uses standard input and standard error."""
    return os.isatty(0) and os.isatty(2)


def let_go() -> None:
    """Replaces a dead terminal with /dev/null, so that no later read or write fails."""
    with open(os.devnull, "r+b") as nothing:  # noqa: PTH123
        for stream in (0, 1, 2):
            try:
                os.write(stream, b"")
            except OSError:
                os.dup2(nothing.fileno(), stream)


class _Forgiving(io.FileIO):
    def write(self, data: Any) -> int:
        with suppress(OSError):
            return super().write(data)
        return len(data)


@contextmanager
def forgiving_output() -> Iterator[None]:
    """Ignores failed writes. One would end Textual's writer thread, and the UI would then hang."""
    before = sys.__stderr__
    raw = io.BufferedWriter(_Forgiving(2, "w", closefd=False))
    vars(sys)["__stderr__"] = io.TextIOWrapper(raw, getattr(before, "encoding", None), "replace")
    try:
        yield
    finally:
        vars(sys)["__stderr__"] = before
