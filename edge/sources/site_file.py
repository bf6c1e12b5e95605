"""Watches the site file, so that an edit needs no restart and a wrong one stops nothing."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from edge.errors import CagewatchError, InputError
from edge.files import notebook
from edge.files.text import read_text
from edge.site import Site, parse_site
from edge.site.file import MAX_BYTES
from edge.site.secrets import without_values
from edge.sources.context import Context
from hw.readings import Item, Notice

POLL_S = 1.0


@dataclass(frozen=True)
class SiteChange:
    """For the loop: another site is in force from `time` on."""

    time: float
    site: Site


class SiteFile:
    """The last good text is kept beside the log, for a start at which the file is wrong.

    So is a text that was refused, which may parse and yet be of no use. A start does not trust it,
    but judges it again as an edit. The copy has the secrets that the log's lacks, so only its owner
    can read it.
    """

    def __init__(self, path: Path, log: Path, adjust: Callable[[Site], Site]) -> None:
        """Raises `InputError` if there is no site to go by. So may `adjust`, to refuse one."""
        self._path, self._adjust = path, adjust
        self._copy = log.with_name(f".{log.name}.site.json")
        self._kept: object = None
        with suppress(OSError, ValueError):
            self._kept = notebook.load(self._copy)
        self._judged = self._read()
        self._problem: str | None = None
        self._refused: str | None = None
        try:
            self.site = self._parse(self._judged)
            self._good = self._judged[0]
        except InputError as error:
            if not (last := self._last_good()):
                raise
            (self.site, self._good), self._problem = last, str(error)
        else:
            if self._was_refused(self._good) and (last := self._last_good()):
                self._refused, self._judged = self._good, (last[1], None)
                self.site, self._good = last

    def items(self, context: Context, accept: Callable[[Site], None]) -> Iterator[Item]:
        """Ends when `accept` has taken an edit. It refuses one by raising any exception."""
        seen = self._judged
        while True:
            self._keep()
            if problem := self._problem:
                self._problem = None
                text = f"Not taken up, so the last good one is in force. {without_values(problem)}"
                yield Notice(context.clock.now(), "site", "warning", f"Site file: {text}")
            if context.stop.wait(POLL_S):
                return
            before, seen = seen, self._read()
            if seen == self._judged or seen != before:  # It may be only half written.
                continue
            self._judged, self._refused = seen, seen[0]
            try:
                site = self._parse(seen)
                accept(site)
            except CagewatchError as error:
                self._problem = str(error)
            except Exception as error:
                self._problem = f"{self._path}: it cannot be used: {error!r:.200}"
            else:
                self.site, self._good, self._refused = site, seen[0], None
                self._keep()
                return

    def _read(self) -> tuple[str, str | None]:
        """The text, or why there is none."""
        try:
            return read_text(self._path, MAX_BYTES), None
        except InputError as error:
            return "", str(error)

    def _parse(self, read: tuple[str, str | None]) -> Site:
        text, problem = read
        if problem:
            raise InputError(problem)
        return self._adjust(parse_site(text, str(self._path)))

    def _last_good(self) -> tuple[Site, str] | None:
        match self._kept:
            case [str(path), str(text), *_] if path == str(self._path.absolute()):
                with suppress(InputError):
                    return self._parse((text, None)), text
        return None

    def _was_refused(self, text: str) -> bool:
        return isinstance(self._kept, list) and self._kept[2:] == [text]

    def _keep(self) -> None:
        content = [str(self._path.absolute()), self._good, self._refused]
        if content != self._kept:
            self._kept = content
            with suppress(OSError):  # The disk alarm speaks of that.
                notebook.save(self._copy, content)
