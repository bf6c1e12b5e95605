"""The interface of a place that one cage is copied into."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from edge.log.rows import NAMES, Heartbeat
from tools.pull.columns import Values
from tools.pull.progress import Progress

Record = dict[str, Any]  # a row by its columns' names

END = 2**62  # beyond any `seq`
KINDS: dict[str, Any] = {f"{name}_row": kind for kind, name in NAMES.items()}
COLUMNS: dict[str, tuple[str, ...]] = {name: ("seq", *kind._fields) for name, kind in KINDS.items()}


@dataclass(frozen=True)
class Batch:
    """Rows with the copy's own `seq`. An older box may have fewer columns than shore."""

    table: str
    columns: Sequence[str]
    rows: Sequence[Values]
    refill: bool = False  # some of them may be there already


class Copy(Protocol):
    """One cage's rows, to read."""

    def newest(self, table: str, upto: int = END) -> Record | None:
        """The row with the highest `seq` up to `upto`."""

    def every(self, table: str) -> list[Record]:
        """All the rows of a small table, in the order of `seq`."""

    def since(self, table: str, ms: int) -> list[Record]:
        """The rows from that time on, in the order of `seq`."""

    def _gauges_at(self, name: str, ms: int) -> list[Record]:
        """One gauge's rows of that very time, in the order of `seq`."""

    def heartbeat(self) -> Heartbeat | None:
        """The box's heartbeat at the last pull."""


class Target(Copy, Protocol):
    """A copy that this process alone may add to."""

    name: str  # for messages

    def progress(self) -> Progress: ...

    def store(self, batches: Sequence[Batch], progress: Progress, beat: Heartbeat | None) -> int:
        """Stores everything durably, or nothing. Returns the number of rows that were new."""

    def set_aside(self) -> str | None:
        """Renames the copy and starts an empty one. Returns the new name, or None if it cannot."""


def is_postgres(into: str) -> bool:
    return into.lower().startswith(("postgresql://", "postgres://"))
