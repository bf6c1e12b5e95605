"""Everything that the report says about a period, read from the log."""

from dataclasses import dataclass
from typing import NamedTuple

from edge.log.reader import LogReader
from edge.log.rows import AlarmRow, ClockRow, RunRow, SensorRow
from edge.times import REPORT_S
from edge.view.moment import DETAIL_MS, Moment, read_moment
from edge.view.sensors import Record
from edge.view.series import Bucket, read_series
from tools.reporting.periods import Period
from tools.reporting.states import Totals, add_up

BUCKETS = 450


class Episode(NamedTuple):
    """An alarm, from when it was raised until it cleared, if it has."""

    raised: AlarmRow
    cleared_ms: int | None


@dataclass
class Uptime:
    """The time that a sensor's reports cover, and the part in which it gave a good reading."""

    record: Record
    covered_ms: int = 0
    up_ms: int = 0
    last_ms: int = 0

    def add(self, row: SensorRow) -> None:
        since = row.ms - self.last_ms
        ms = since if 0 <= since <= DETAIL_MS else 1000 * REPORT_S
        self.record.add(row)
        self.covered_ms, self.last_ms = self.covered_ms + ms, row.ms
        self.up_ms += ms if row.good else 0


@dataclass(frozen=True)
class Summary:
    period: Period
    runs: list[RunRow]
    totals: Totals
    buckets: list[Bucket]
    worst: Moment | None
    sensors: list[Uptime]
    alarms: list[Episode]
    clock_in_doubt: bool


def summarise(reader: LogReader, period: Period) -> Summary | None:
    """None if the period holds no state."""
    start, end = period.start_ms, period.end_ms
    first = reader.query("select min(ms) from state_row where ms >= ? and ms < ?", start, end)[0][0]
    if first is None:
        return None
    runs = reader.latest(RunRow, first)[-1:]
    runs += reader.select(RunRow, "where ms > ? and ms < ? order by ms, seq", first, end)
    if not runs:
        return None
    clocks = [*reader.latest(ClockRow, first)[-1:], *reader.scan(ClockRow, first + 1, end)]
    totals = add_up(reader, runs, period)
    return Summary(
        period,
        runs,
        totals,
        read_series(reader, start, end - 1, BUCKETS),
        read_moment(reader, totals.worst.ms) if totals.worst else None,
        _sensors(reader, period),
        _episodes(reader, period),
        any(row.status != "set" for row in clocks),
    )


def _sensors(reader: LogReader, period: Period) -> list[Uptime]:
    found: dict[tuple[str, str], Uptime] = {}
    for row in reader.scan(SensorRow, period.start_ms, period.end_ms):
        if row.kind != "source":  # A source reports only its corrupt input.
            if (key := (row.kind, row.id)) not in found:
                found[key] = Uptime(Record(*key))
            found[key].add(row)
    return sorted(found.values(), key=lambda one: one.record.kind)


def _episodes(reader: LogReader, period: Period) -> list[Episode]:
    """Those that were active at any time in the period, even if raised before it."""
    active: dict[str, AlarmRow] = {}
    episodes = []
    for row in reader.scan(AlarmRow, 0, period.end_ms):
        if row.active:
            active.setdefault(row.name, row)
        elif (raised := active.pop(row.name, None)) and row.ms > period.start_ms:
            episodes.append(Episode(raised, row.ms))
    episodes += [Episode(raised, None) for raised in active.values()]
    return sorted(episodes, key=lambda episode: episode.raised.ms)
