"""Everything that the report says about a period, read from the log."""

from dataclasses import dataclass, field
from typing import NamedTuple

from edge.forecast.outlook import Forecast
from edge.log import queries
from edge.log.disturbances import Disturbance, disturbances, net_changes
from edge.log.reader import LogReader
from edge.log.rows import AlarmRow, ClockRow, RunRow, SensorRow, StateRow
from edge.times import REPORT_S
from edge.view.forecast import forecast_now
from edge.view.moment import DETAIL_MS, NetSnapshot, read_moment, site_of
from edge.view.sensors import Record
from edge.view.series import Bucket, read_series
from tools.reporting.causes import Circumstances, read_circumstances
from tools.reporting.chafing import RopeContact, rubs
from tools.reporting.loads import Loads
from tools.reporting.periods import Period
from tools.reporting.states import Totals, add_up
from tools.reporting.stocking import Stock, read_stocks, with_density
from tools.reporting.worst import worst_value

BUCKETS = 450
DAY_MS = 86_400_000
SILENT_MS = 3_600_000
# A slow sensor is up until its next reading is this many intervals overdue.
OVERDUE = 1.5
_INTERVAL = "sensor.interval_s."


class Episode(NamedTuple):
    """An alarm, from when it was raised until it cleared, if it has."""

    raised: AlarmRow
    cleared_ms: int | None


@dataclass
class Uptime:
    """The time that a sensor's reports cover, and the part in which good readings came when due."""

    record: Record
    covered_ms: int = 0
    up_ms: int = 0
    last_ms: int = 0
    patience_s: float = 0.0  # the silence that is normal for it
    last_up_ms: int = 0

    @property
    def silent(self) -> bool:
        """At its last report."""
        return self.last_ms - self.last_up_ms > SILENT_MS

    def add(self, row: SensorRow) -> None:
        since = row.ms - self.last_ms
        ms = since if 0 <= since <= DETAIL_MS else 1000 * REPORT_S
        self.record.add(row)
        self.covered_ms, self.last_ms = self.covered_ms + ms, row.ms
        slow = self.patience_s > REPORT_S and row.age_s is not None
        if row.good or (slow and (row.age_s or 0) <= self.patience_s):
            self.up_ms, self.last_up_ms = self.up_ms + ms, row.ms


@dataclass(frozen=True)
class Summary:
    period: Period
    runs: list[RunRow]
    totals: Totals
    buckets: list[Bucket]
    worst: NetSnapshot | None
    sensors: list[Uptime]
    alarms: list[Episode]
    clock_in_doubt: bool
    rubs: dict[float, RopeContact] | None = None
    spells: list[Disturbance] = field(default_factory=list)
    net_changes: list[int] = field(default_factory=list)
    # Only for a period that runs to the log's end:
    forecast: Forecast | None = None
    lately: list[Bucket] = field(default_factory=list)  # its last day
    stocks: list[Stock] = field(default_factory=list)
    worst_values: dict[AlarmRow, str | None] = field(default_factory=dict)  # by the alarm's raising
    last: StateRow | None = None  # the period's last state
    circumstances: Circumstances | None = None
    neighbours: tuple[Loads, ...] = ()  # of the farm's other pens, if the caller has them

    def during(self, ms: int) -> str:
        """Such as `, during hauling`, or nothing if only the sea moved the net then."""
        kinds = sorted({one.kind for one in self.spells if one.start_ms <= ms < one.end_ms})
        return f", during {' and '.join(kinds)}" if kinds else ""


def summarise(reader: LogReader, period: Period) -> Summary | None:
    """None if the period holds no state."""
    start, end = period.start_ms, period.end_ms
    first = queries.first_ms(reader, StateRow, start, end)
    if first is None:
        return None
    runs = queries.in_force(reader, RunRow, first, end)
    if not runs:
        return None
    clocks = queries.in_force(reader, ClockRow, first, end)
    totals = add_up(reader, runs, period)
    later = queries.first_ms(reader, StateRow, end + DETAIL_MS)
    forecast = None if later else forecast_now(reader)
    stocks, episodes = read_stocks(reader, runs, period), _episodes(reader, period)
    breaks = [ms for one in stocks for ms in (one.start_ms, one.end_ms)]
    return Summary(
        period,
        runs,
        totals,
        with_density(read_series(reader, start, end - 1, BUCKETS, breaks), stocks),
        read_moment(reader, totals.worst.ms) if totals.worst else None,
        _sensors(reader, period, site_of(runs[-1]).estimator.stale_s),
        episodes,
        any(row.status != "set" for row in clocks),
        rubs(reader, runs, period),
        disturbances(reader, start, end),
        [ms for ms in net_changes(reader) if start <= ms < end],
        forecast,
        read_series(reader, max(start, end - DAY_MS), end - 1, BUCKETS // 3) if forecast else [],
        stocks,
        {
            raised: worst_value(reader, raised, cleared_ms or end, period, stocks)
            for raised, cleared_ms in episodes
        },
        reader.last(StateRow, end - 1),
        read_circumstances(reader, period, totals.worst, stocks),
    )


def _sensors(reader: LogReader, period: Period, stale_s: float) -> list[Uptime]:
    intervals = queries.gauge_means(reader, _INTERVAL, period.start_ms, period.end_ms)
    found: dict[tuple[str, str], Uptime] = {}
    for row in reader.scan(SensorRow, period.start_ms, period.end_ms):
        if row.kind != "source":  # A source reports only its corrupt input.
            if (key := (row.kind, row.id)) not in found:
                usual_s = intervals.get(row.id) or 0
                if row.kind == "transducer":  # It hears whichever locator speaks.
                    usual_s = min(filter(None, intervals.values()), default=0)
                found[key] = Uptime(Record(*key), patience_s=max(stale_s, OVERDUE * usual_s))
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
