"""The common queries on a log, so that their callers need no SQL.

Times are milliseconds since 1970. A period includes `start_ms` and excludes `end_ms`.
`kind` is one of the row classes in `edge.log.rows`. The `reading` table has no index on time, so
use `newest_rows` or `LogReader.scan` for it.
"""

from typing import Literal, TypeVar

from edge.log.reader import LogReader
from edge.log.rows import NAMES, EventRow, GaugeRow, Heartbeat, Row, RunRow, StateRow

_R = TypeVar("_R", bound=Row)

END_OF_TIME = 2**62
# Logged while the state is degraded: the age in seconds past which the readings count as old.
STALE_GAUGE = "sensor.stale_s"
_IN_PERIOD = "where ms >= ? and ms < ?"
_MEASURED = f"{_IN_PERIOD} and quality != 'blind'"
_Figure = Literal["volume_fraction", "volume_m3", "max_depth_m"]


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


def rows_after(reader: LogReader, kind: type[_R], seq: int) -> list[_R]:
    """The rows that were written after the one with this sequence number, in that order."""
    return reader.select(kind, "where seq > ? order by seq", seq)


def lowest_state(reader: LogReader, figure: _Figure, start_ms: int, end_ms: int) -> StateRow | None:
    """The period's first state at which a figure was lowest. Blind states do not count."""
    return _first(reader, f"{_MEASURED} order by {figure}, ms", start_ms, end_ms)


def highest_state(
    reader: LogReader, figure: _Figure, start_ms: int, end_ms: int
) -> StateRow | None:
    """The period's first state at which a figure was highest. Blind states do not count."""
    return _first(reader, f"{_MEASURED} order by {figure} desc, ms", start_ms, end_ms)


def last_depths(reader: LogReader, start_ms: int, end_ms: int) -> dict[str, float]:
    """Each sensor's last measured depth in the period."""
    sql = f"select locator, depth_m, max(ms) from fix_row {_IN_PERIOD} and depth_m is not null"
    return {name: m for name, m, _ in reader.query(f"{sql} group by locator", start_ms, end_ms)}


def deepest_fix_m(reader: LogReader, start_ms: int, end_ms: int) -> float | None:
    """The greatest depth that any sensor measured in the period."""
    sql = f"select max(depth_m) from fix_row {_IN_PERIOD}"
    found: float | None = reader.query(sql, start_ms, end_ms)[0][0]
    return found


def set_aside_counts(reader: LogReader, start_ms: int) -> list[tuple[str, str, int]]:
    """Each sensor, reason and number of readings set aside. It reads the whole `reading` table."""
    # A reading with a late echo has a note too, but its other ranges were used.
    sql = "select sensor, note, count(*) from reading_row where ms >= ? and note not like ?"
    return reader.query(f"{sql} group by sensor, note", start_ms, "late echo%")


def has_live_run(reader: LogReader) -> bool:
    """Whether a live monitor has written to this log, and not only `replay`."""
    return bool(reader.select(RunRow, "where command != 'replay' limit 1"))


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


def gauge_means(reader: LogReader, prefix: str, start_ms: int, end_ms: int) -> dict[str, float]:
    """The period's mean of each gauge whose name begins with `prefix`, by the rest of its name."""
    sql = f"select name, avg(value) from gauge_row {_IN_PERIOD} and name glob ? group by name"
    found = reader.query(sql, start_ms, end_ms, f"{prefix}*")
    return {name.removeprefix(prefix): mean for name, mean in found}


def warnings(reader: LogReader, start_ms: int) -> list[str]:
    """Each different warning since `start_ms`, in the order that they first came."""
    sql = "select message from event_row where severity = 'warning' and ms >= ? group by message"
    return [message for (message,) in reader.query(f"{sql} order by min(seq)", start_ms)]


def events(
    reader: LogReader, kind: str, start_ms: int = 0, end_ms: int = END_OF_TIME
) -> list[EventRow]:
    """The period's events of one kind, such as `start`, oldest first."""
    clause = f"{_IN_PERIOD} and kind = ? order by ms, seq"
    return reader.select(EventRow, clause, start_ms, end_ms, kind)


def last_event(reader: LogReader, *kinds: str, end_ms: int = END_OF_TIME) -> EventRow | None:
    """The last event written that has one of these kinds and is dated before `end_ms`."""
    return next(iter(newest_events(reader, 1, *kinds, end_ms=end_ms)), None)


def newest_events(
    reader: LogReader, count: int, *kinds: str, end_ms: int = END_OF_TIME
) -> list[EventRow]:
    """The last `count` such events, newest first."""
    # The plus sign stops SQLite from using the index on time, which would make it sort.
    clause = f"where kind in ({', '.join('?' * len(kinds))}) and +ms < ? order by seq desc limit ?"
    return reader.select(EventRow, clause, *kinds, end_ms, count)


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


def _first(reader: LogReader, clause: str, *parameters: int) -> StateRow | None:
    return next(iter(reader.select(StateRow, f"{clause} limit 1", *parameters)), None)


def _aggregate(
    reader: LogReader, expression: str, kind: type[Row], clause: str = "", *parameters: int
) -> int | None:
    sql = f"select {expression} from {NAMES[kind]}_row {clause}"
    found: int | None = reader.query(sql, *parameters)[0][0]
    return found
