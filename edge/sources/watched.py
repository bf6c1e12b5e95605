"""Watches a file of settings, so that an edit needs no restart and a wrong edit stops nothing."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Generic, TypeVar

from edge.errors import CagewatchError, InputError
from edge.files import notebook
from edge.files.text import read_text
from edge.site.file import MAX_BYTES
from edge.site.secrets import without_values
from edge.sources.context import Context
from hw.readings import Event, Notice

T = TypeVar("T")

POLL_S = 1.0


def kept_copy(log: Path) -> Path:
    """Where the last good text is kept. It has the secrets, so only its owner can read it."""
    return log.with_name(f".{log.name}.site.json")


class WatchedFile(Generic[T]):
    """Keeps the last good text beside the log, for a start at which the file is wrong.

    It also keeps a text that was refused, since that may parse and yet be of no use. A start does
    not trust such a text, but judges it again as an edit.
    """

    def __init__(self, path: Path, log: Path, parse: Callable[[str], T], title: str) -> None:
        """Raises `InputError` if neither the file nor the kept text can be used."""
        self.path, self._parse_text, self._title = path, parse, title
        self.problem: str | None = None  # why the file, as it is now, is not in force
        self.idle_polls = 1  # While the file is unchanged, it is read once in so many polls.
        self._copy = kept_copy(log)
        self._kept: object = None
        with suppress(OSError, ValueError):
            self._kept = notebook.load(self._copy)
        self._judged = self._read()
        self._reported: str | None = None
        self._refused: str | None = None
        self._judge_again = False
        try:
            self.content = self._parse(self._judged)
            self._good = self._judged[0]
        except InputError as error:
            if not (last := self._last_good()):
                raise
            (self.content, self._good), self.problem = last, without_values(str(error))
        else:
            if self._was_refused(self._good) and (last := self._last_good()):
                self._refused, self._judged = self._good, (last[1], None)
                self.content, self._good = last
        # Whether an earlier run used this very text:
        self.is_established = isinstance(self._kept, list) and self._kept[1:2] == [self._good]

    def judge_again(self) -> None:
        """Has the file read as an edit, because something that it depends on has changed."""
        self._judge_again = True

    def items(self, context: Context, accept: Callable[[T], None]) -> Iterator[Notice]:
        """Ends when `accept` has taken an edit. It refuses one by raising any exception."""
        seen = self._judged
        while True:
            self._keep()
            if self.problem and self.problem != self._reported:
                self._reported = self.problem
                text = f"The edit was refused, and the last valid file is used. {self.problem}"
                message, data = f"{self._title}: {text}", {"problem": text}
                yield Event(context.clock.now(), "site", "warning", message, "refused", data)
            if context.stop.wait(POLL_S * (self.idle_polls if seen == self._judged else 1)):
                return
            before, seen = seen, self._read()
            if seen != before:  # It may be only half written.
                continue
            if seen != self._judged:
                self._reported = None
            elif not self._judge_again:
                continue
            self._judged, self._refused, self._judge_again = seen, seen[0], False
            try:
                content = self._parse(seen)
                accept(content)
            except CagewatchError as error:
                self.problem = without_values(str(error))
            except Exception as error:
                self.problem = without_values(f"{self.path}: it cannot be used: {error!r:.200}")
            else:
                self.content, self._good = content, seen[0]
                self._refused = self.problem = self._reported = None
                self._keep()
                return

    def _read(self) -> tuple[str, str | None]:
        """The text, or why there is none."""
        try:
            return read_text(self.path, MAX_BYTES), None
        except InputError as error:
            return "", str(error)

    def _parse(self, read: tuple[str, str | None]) -> T:
        text, problem = read
        if problem:
            raise InputError(problem)
        return self._parse_text(text)

    def _last_good(self) -> tuple[T, str] | None:
        match self._kept:
            case [str(path), str(text), *_] if path == str(self.path.absolute()):
                with suppress(InputError):
                    return self._parse_text(text), text
        return None

    def _was_refused(self, text: str) -> bool:
        return isinstance(self._kept, list) and self._kept[2:] == [text]

    def _keep(self) -> None:
        content = [str(self.path.absolute()), self._good, self._refused]
        if content != self._kept:
            self._kept = content
            with suppress(OSError):  # The disk alarm reports that.
                notebook.save(self._copy, content)
