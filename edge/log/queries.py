"""The common queries on a log, so that their callers need no SQL.

Times are milliseconds since 1970. A period includes `start_ms` and excludes `end_ms`.
`kind` is one of the row classes in `edge.log.rows`. The `reading` table has no index on time, so
use `newest_rows` or `LogReader.scan` for it.
"""

from typing import TypeVar

from edge.log.reader import LogReader
from edge.log.rows import NAMES, EventRow, GaugeRow, Heartbeat, Row

_R = TypeVar("_R", bound=Row)

END_OF_TIME = 2**62
# Logged while the state is degraded: the age in seconds past which the readings count as old.
STALE_GAUGE = "sensor.stale_s"
_IN_PERIOD = "where ms >= ? and ms < ?"


def first_ms(
    reader: LogReader, kind: type[Row], start_ms: int = 0, end_ms: int = END_OF_TIME
) -> int | None:
    """The time of the first row in the period, or None if there is none."""
    return _aggregate(reader, "min(ms)", kind, _IN_PERIOD, start_ms, end_ms)


def last_ms(
    reader: LogReader, kind: type[Row], start_ms: int = 0, end_ms: int = END_OF_TIME
) -> int | None:
    """The time of the last row in the period, or None if there is none."""
    return _aggregate(reader, "max(ms)", kind, _IN_PERIOD, start_ms, end_ms)


def first_seq(reader: LogReader, kind: type[Row]) -> int:
    """The sequence number of the oldest row, or 0 if the table is empty."""
    return _aggregate(reader, "min(seq)", kind) or 0


def last_seq(reader: LogReader, kind: type[Row]) -> int:
    """The sequence number of the newest row, or 0 if the table is empty."""
    return _aggregate(reader, "max(seq)", kind) or 0


def rows_at(reader: LogReader, kind: type[_R], ms: int) -> list[_R]:
    """The rows that have exactly this time, in the order written."""
    return reader.select(kind, "where ms = ? order by seq", ms)


def rows_between(
    reader: LogReader, kind: type[_R], start_ms: int = 0, end_ms: int = END_OF_TIME
) -> list[_R]:
    """The rows of the period, oldest first. For a long period, `LogReader.scan` saves memory."""
    return reader.select(kind, f"{_IN_PERIOD} order by ms, seq", start_ms, end_ms)


def newest_rows(reader: LogReader, kind: type[_R], count: int) -> list[_R]:
    """The last `count` rows that were written, newest first."""
    return reader.select(kind, "order by seq desc limit ?", count)


def in_force(
    reader: LogReader, kind: type[_R], start_ms: int, end_ms: int = END_OF_TIME
) -> list[_R]:
    """The row that was in force at `start_ms`, if any, and each later one in the period.

    This is for rows that apply until the next one: `RunRow` and `ClockRow`.
    """
    return reader.latest(kind, start_ms)[-1:] + rows_between(reader, kind, start_ms + 1, end_ms)


def gauges(
    reader: LogReader, name: str, start_ms: int = 0, end_ms: int = END_OF_TIME
) -> list[GaugeRow]:
    """One gauge's rows in the period, oldest first."""
    clause = f"{_IN_PERIOD} and name = ? order by ms, seq"
    return reader.select(GaugeRow, clause, start_ms, end_ms, name)


def last_gauge(
    reader: LogReader, name: str, start_ms: int, end_ms: int = END_OF_TIME
) -> GaugeRow | None:
    """One gauge's last row in the period. Keep the period short: names have no index."""
    clause = f"{_IN_PERIOD} and name = ? order by ms desc, seq desc limit 1"
    return next(iter(reader.select(GaugeRow, clause, start_ms, end_ms, name)), None)


def latest_gauges(
    reader: LogReader, start_ms: int, end_ms: int = END_OF_TIME
) -> dict[str, GaugeRow]:
    """The last row of every gauge that was logged in the period, by name."""
    return {row.name: row for row in rows_between(reader, GaugeRow, start_ms, end_ms)}


def events(
    reader: LogReader, kind: str, start_ms: int = 0, end_ms: int = END_OF_TIME
) -> list[EventRow]:
    """The period's events of one kind, such as `start`, oldest first."""
    clause = f"{_IN_PERIOD} and kind = ? order by ms, seq"
    return reader.select(EventRow, clause, start_ms, end_ms, kind)


def last_event(reader: LogReader, *kinds: str, end_ms: int = END_OF_TIME) -> EventRow | None:
    """The last event written that has one of these kinds and is dated before `end_ms`."""
    # The plus sign stops SQLite from using the index on time, which would make it sort.
    clause = f"where kind in ({', '.join('?' * len(kinds))}) and +ms < ? order by seq desc limit 1"
    return next(iter(reader.select(EventRow, clause, *kinds, end_ms)), None)


def alarm_change_times(reader: LogReader) -> dict[str, int]:
    """When each alarm was last raised or cleared, by name."""
    return dict(reader.query("select name, max(ms) from alarm_row group by name"))


def heartbeat(reader: LogReader) -> Heartbeat | None:
    """The monitor's last heartbeat, or None if no monitor has written to this log."""
    found = reader.query("select ms, box_ms, running from heartbeat")
    return Heartbeat(*found[0]) if found else None


def is_pulled(reader: LogReader) -> bool:
    """Whether this log is a copy that `pull` made."""
    return bool(reader.query("select 1 from meta where key = 'pull'"))


def _aggregate(
    reader: LogReader, expression: str, kind: type[Row], clause: str = "", *parameters: int
) -> int | None:
    sql = f"select {expression} from {NAMES[kind]}_row {clause}"
    found: int | None = reader.query(sql, *parameters)[0][0]
    return found
