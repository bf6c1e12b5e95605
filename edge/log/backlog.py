"""Rows that are waiting for the disk, in bounded memory."""

from edge.log.rows import AlarmRow, ClockRow, EventRow, ReadingRow, Row, RunRow, StateRow

# About 15 MB, which is three hours of rows from three locators.
MAX_ROWS = 50_000

# Rows of the lowest rank are dropped first. A kind that is not listed has rank 1.
_RANKS: dict[type, int] = {
    ReadingRow: 0,
    StateRow: 2,
    EventRow: 3,
    AlarmRow: 4,
    ClockRow: 4,
    RunRow: 5,
}


class Backlog:
    """A queue of rows. When it is full, it drops and counts the oldest rows of the lowest rank."""

    def __init__(self, limit: int = MAX_ROWS) -> None:
        self._limit = limit
        self._rows: list[Row] = []
        self._lost = 0

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, rows: list[Row]) -> None:
        self._rows += rows
        if len(self._rows) > self._limit:
            ranks = [_RANKS.get(type(row), 1) for row in self._rows]
            excess = len(ranks) - self._limit * 9 // 10
            dropped = set(sorted(range(len(ranks)), key=ranks.__getitem__)[:excess])
            self._rows = [row for index, row in enumerate(self._rows) if index not in dropped]
            self._lost += excess

    def take(self) -> tuple[list[Row], int]:
        """Empties the queue. Returns its rows, and the number dropped since the last call."""
        taken, self._rows, self._lost = (self._rows, self._lost), [], 0
        return taken

    def put_back(self, rows: list[Row], lost: int) -> None:
        """Puts rows from `take` back, in front of any that were added since."""
        newer, self._rows = self._rows, rows
        self._lost += lost
        self.add(newer)

    def shift(self, ms: int) -> None:
        """Adds `ms` to the time of every row."""
        self._rows = [row._replace(ms=row.ms + ms) for row in self._rows]
