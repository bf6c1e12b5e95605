"""One journal for all the logs of a large farm, so that the card is written far less.

A commit to SQLite writes tens of kilobytes, however few its rows. So the logs of a large farm are
committed only every `COMMIT_S`. In between, the rows of all pens are appended to the journal
together, every few seconds. After a kill or a power cut, the next start moves them into the logs.

The journal is two files that are used in turn. Each append is one zlib stream of JSON: a list of
batches, each with its number, a log's file name, its heartbeat and its rows. A clean stop removes
both files.
"""

import base64
import itertools
import json
import os
import threading
import time
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

from edge.errors import CagewatchError
from edge.files.notebook import sync_folder
from edge.log.commit_requests import CommitListener
from edge.log.direct import LogWriter
from edge.log.file import writing
from edge.log.rows import NAMES, Heartbeat, Row

COMMIT_S = 120.0
# Each file takes appends for this long. By the time it is reused, its rows have been committed.
_TURN_S = 2 * COMMIT_S
_GATHER_S = 0.6  # The pens hand in their rows within half a second of each other.
_MAX_WAITING = 1000
_KINDS = {name: kind for kind, name in NAMES.items()}


class _Batch(NamedTuple):
    number: int
    log: str
    heartbeat: Heartbeat
    rows: list[Row]


class Journal:
    """The caller holds the farm's lock. Building one recovers what the last run left."""

    def __init__(self, stem: Path) -> None:
        self.wanted = False  # whether the farm is large enough to need it
        self.on_request: dict[str, Callable[[], object]] = {}  # commits a log, by its file's name
        self._paths = [stem.with_name(f".{stem.name}.journal.{turn}") for turn in "ab"]
        self._waiting: list[_Batch] = []
        self._numbers = itertools.count()
        self._condition = threading.Condition()
        self._closing, self._failed_at = False, -_TURN_S
        self._turn, self._turned_at = 0, time.monotonic()
        self._recover(stem.parent)
        self._listener = None
        with suppress(OSError):
            self._listener = CommitListener(stem.parent, self._requested)
        self._thread = threading.Thread(target=self._append_until_closed, daemon=True)
        self._thread.start()

    def add(self, log: Path, rows: list[Row], heartbeat: Heartbeat) -> bool:
        """Returns whether it takes the rows. If not, the caller must commit them at once."""
        with self._condition:
            failing = time.monotonic() - self._failed_at < _TURN_S
            if failing or len(self._waiting) >= _MAX_WAITING or not self.wanted:
                return False
            self._waiting.append(_Batch(next(self._numbers), log.name, heartbeat, rows))
            self._condition.notify()
            return self._listener is not None

    def close(self) -> None:
        """Call it when every log has been closed."""
        with self._condition:
            self._closing = True
            self._condition.notify()
        self._thread.join(5)
        if self._listener:
            self._listener.close()
        self._recover(self._paths[0].parent)  # A pen that was stuck has not closed its log.

    def _requested(self, name: str) -> None:
        if commit := self.on_request.get(name):
            commit()

    def _append_until_closed(self) -> None:
        while True:
            with self._condition:
                self._condition.wait_for(lambda: self._waiting or self._closing)
            if not self._closing:
                time.sleep(_GATHER_S)
            with self._condition:
                batches, self._waiting = self._waiting, []
            if not batches:
                return
            try:
                self._append(batches)
            except OSError:  # The logs are on the same disk, and their writers report the fault.
                self._failed_at = time.monotonic()
                for commit in self.on_request.copy().values():
                    commit()

    def _append(self, batches: list[_Batch]) -> None:
        plain = [
            (number, log, heartbeat, [(NAMES[type(row)], *row) for row in rows])
            for number, log, heartbeat, rows in batches
        ]
        data = zlib.compress(json.dumps(plain, default=_encoded, separators=(",", ":")).encode())
        if time.monotonic() - self._turned_at >= _TURN_S:
            self._turn, self._turned_at = 1 - self._turn, time.monotonic()
            self._paths[self._turn].unlink(missing_ok=True)
        with self._paths[self._turn].open("ab") as file:
            is_new = not file.tell()
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if is_new:
            sync_folder(self._paths[0])

    def _recover(self, folder: Path) -> None:
        by_log: defaultdict[str, list[_Batch]] = defaultdict(list)
        for path in self._paths:
            for batch in _batches_in(path):
                by_log[batch.log].append(batch)
        for name, batches in by_log.items():
            with suppress(CagewatchError):  # The pen's own start reports a log that is damaged.
                _restore(folder / name, sorted(batches, key=lambda one: one.number))
        for path in self._paths:
            with suppress(OSError):
                path.unlink()


def _restore(log: Path, batches: list[_Batch]) -> None:
    """Adds the batches that came after the log's last commit."""
    if not log.is_file():
        return
    with closing(LogWriter(log)) as writer:
        with writing(log):
            last = writer.db.execute("select ms, box_ms from heartbeat").fetchone() or ()
        # The last commit's own batch is the surer mark, since the clock may have been set back.
        done = max((one.number for one in batches if one.heartbeat[:2] == last), default=-1)
        if lost := [one for one in batches if one.number > done and one.heartbeat[:2] > last]:
            writer.write([row for one in lost for row in one.rows], lost[-1].heartbeat)


def _batches_in(path: Path) -> Iterator[_Batch]:
    """It stops at the first append that is cut off or damaged."""
    with suppress(OSError, zlib.error, ValueError, LookupError, TypeError):
        data = path.read_bytes()
        while data:
            stream = zlib.decompressobj()
            text, data = stream.decompress(data), stream.unused_data
            if not stream.eof:
                return
            for number, log, heartbeat, rows in json.loads(text, object_hook=_decoded):
                typed = [_KINDS[name](*values) for name, *values in rows]
                yield _Batch(number, log, Heartbeat(*heartbeat), typed)


def _encoded(value: Any) -> object:
    if isinstance(value, bytes):
        return {"base64": base64.b64encode(value).decode()}
    return value.item()  # one of numpy's numbers


def _decoded(value: dict[str, str]) -> bytes:
    return base64.b64decode(value["base64"])
