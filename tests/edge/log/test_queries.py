"""The common queries, on a real log."""

import pytest

from edge.log import queries
from edge.log.reader import LogReader
from edge.log.rows import AlarmRow, EventRow, FixRow, GaugeRow, RunRow, StateRow
from tests.edge.log.logs import RUN, T0, beat, state, write

RUNS = [RUN, RUN._replace(ms=T0 + 20_000), RUN._replace(ms=T0 + 40_000)]
GAUGES = [GaugeRow(T0 + ms, name, ms, None) for ms in (0, 10, 20) for name in ("a", "b")]
EVENTS = [EventRow(T0 + ms, kind, "info", "") for ms, kind in enumerate(["start", "site", "log"])]
ALARMS = [AlarmRow(T0, "volume", 1, ""), AlarmRow(T0 + 5, "volume", 0, "")]


@pytest.fixture
def reader(tmp_path):
    states = [state(second) for second in (0, 10, 20)]
    write(tmp_path / "log.db", [*RUNS, *states, *GAUGES, *EVENTS, *ALARMS], second=50)
    with LogReader(tmp_path / "log.db") as reader:
        yield reader


def test_a_period_includes_its_start_and_excludes_its_end(reader):
    period = (T0 + 10_000, T0 + 20_000)
    assert queries.first_ms(reader, StateRow, *period) == T0 + 10_000
    assert queries.last_ms(reader, StateRow, *period) == T0 + 10_000
    assert queries.rows_between(reader, StateRow, *period) == [state(10)]
    assert queries.gauges(reader, "a", T0 + 10, T0 + 20) == [GAUGES[2]]
    assert queries.last_gauge(reader, "a", T0, T0 + 20) == GAUGES[2]
    assert queries.latest_gauges(reader, T0, T0 + 20) == {"a": GAUGES[2], "b": GAUGES[3]}
    assert queries.events(reader, "site", T0 + 1) == [EVENTS[1]]
    assert queries.last_event(reader, "start", "site", end_ms=T0 + 1) == EVENTS[0]


def test_the_run_in_force_at_the_start_is_given_once(reader):
    assert queries.in_force(reader, RunRow, T0 + 30_000) == RUNS[1:]
    assert queries.in_force(reader, RunRow, T0 + 20_000, T0 + 40_000) == RUNS[1:2]
    assert queries.in_force(reader, RunRow, T0 - 1) == RUNS


def test_the_newest_rows(reader):
    assert queries.newest_rows(reader, StateRow, 2) == [state(20), state(10)]
    assert queries.rows_at(reader, GaugeRow, T0 + 20) == GAUGES[4:]
    assert queries.last_event(reader, "start", "site") == EVENTS[1]
    assert queries.alarm_change_times(reader) == {"volume": T0 + 5}
    assert (queries.first_seq(reader, EventRow), queries.last_seq(reader, EventRow)) == (1, 3)
    assert queries.heartbeat(reader) == beat(50)


def test_an_empty_table(reader):
    assert queries.first_ms(reader, FixRow) is None
    assert queries.last_seq(reader, FixRow) == 0
    assert queries.last_event(reader, "crew") is None
    assert not queries.is_pulled(reader)


def test_the_extreme_states_are_measured_ones(tmp_path):
    volumes = {0: (0.8, "good"), 10: (0.5, "blind"), 20: (0.7, "degraded"), 30: (0.7, "good")}
    rows = [state(at)._replace(volume_fraction=v, quality=q) for at, (v, q) in volumes.items()]
    write(tmp_path / "log.db", [RUN, *rows], second=50)
    with LogReader(tmp_path / "log.db") as reader:
        assert queries.lowest_state(reader, "volume_fraction", T0, T0 + 60_000) == rows[2]
        assert queries.highest_state(reader, "volume_fraction", T0, T0 + 60_000) == rows[0]
        assert queries.lowest_state(reader, "volume_fraction", T0 + 1, T0 + 20_000) is None
