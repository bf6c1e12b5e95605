"""What a copy holds of a box's logs. It is stored in the same transaction as each batch of rows.

A copy numbers its rows as the box does, until the box's log is replaced or restored. From then on
the box's numbers are shifted past those in use, so that no row is ever overwritten.
"""

import json
from dataclasses import asdict, dataclass, field

from edge.errors import InputError

PROGRESS_KEY = "pull"  # in the `meta` table of a copy


@dataclass
class Marks:
    """How far one table of one log has been copied, in that log's own `seq`."""

    full: int = 0  # every row has been copied up to here
    seen: int = 0  # the summary rows have been copied up to here
    shifts: list[list[int]] = field(default_factory=list)  # [for rows after this seq, add this]

    def local(self, seq: int) -> int:
        """The `seq` that the box's row has in the copy."""
        return seq + next((add for after, add in reversed(self.shifts) if seq > after), 0)

    def spans(self) -> list[tuple[int, int, int]]:
        """(after, up to, shift) for each unbroken run of rows seen, oldest first."""
        starts = [[0, 0], *self.shifts]
        ends = [*(after for after, _ in self.shifts), self.seen]
        runs = zip(starts, ends, strict=True)
        return [(after, end, add) for (after, add), end in runs if after < end]

    def rewind(self, seq: int) -> None:
        """Notes that the log's rows after `seq` are no longer the ones that were copied."""
        self.full, self.seen = min(self.full, seq), seq
        self.shifts = [shift for shift in self.shifts if shift[0] < seq]


@dataclass
class Progress:
    box_id: str | None = None
    machine: str | None = None
    log_id: str | None = None  # of the last pull
    path: str | None = None
    site: str | None = None
    logs: dict[str, dict[str, Marks]] = field(default_factory=dict)  # by log, then by table
    top: dict[str, int] = field(default_factory=dict)  # each table's highest `seq` in the copy

    @classmethod
    def parse(cls, text: str | None) -> "Progress":
        try:
            progress = cls(**json.loads(text or "{}"))
            for tables in progress.logs.values():
                tables.update({name: Marks(**marks) for name, marks in tables.items()})  # type: ignore[arg-type]
        except (ValueError, TypeError, AttributeError):
            raise InputError(
                "The record of earlier pulls is damaged, or a newer cagewatch wrote it."
            ) from None
        return progress

    def text(self) -> str:
        return json.dumps(asdict(self), sort_keys=True)

    @property
    def complete(self) -> bool:
        """Whether the copy has every row of the present log, and not only its summary rows."""
        return all(one.full == one.seen for one in self.logs.get(self.log_id or "", {}).values())

    def marks(self, table: str) -> Marks:
        """How far one table of the present log has been copied."""
        return self.logs.setdefault(self.log_id or "", {}).setdefault(table, Marks())

    def extend(self, table: str, seq: int) -> None:
        """Gives the present log's rows up to `seq` their places in the copy."""
        marks, top = self.marks(table), self.top.get(table, 0)
        if seq > marks.seen:
            if marks.local(marks.seen + 1) != top + 1:
                marks.shifts.append([marks.seen, top - marks.seen])
            marks.seen, self.top[table] = seq, marks.local(seq)

    def spare(self, table: str) -> int:
        """A `seq` for a row that shore adds by itself."""
        self.top[table] = self.top.get(table, 0) + 1
        return self.top[table]
