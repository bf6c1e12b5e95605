import json
import shutil

import pytest

from edge.log import cap
from edge.log.rows import FixRow
from edge.log.writer import BackgroundWriter
from tests.edge.log.logs import RUN, T0, beat, events, reading, seconds, state
from tests.support import query

HOUR = 3600


def fill(log, max_mb, hours, after_each=lambda: None):
    """About 50 kB an hour, of which half is readings."""
    writer = BackgroundWriter(log, max_mb=max_mb)
    for hour in hours:
        rows, end = [RUN] if hour == 0 else [], (hour + 1) * HOUR
        for second in range(hour * HOUR, end, 10):
            rows += [reading(second), state(second)] if second % 30 == 0 else [reading(second)]
            rows += [FixRow(T0 + 1000 * second, "L1", 1.5, 2.5, 3.5, 0.1, 9)] * (second % 30 == 0)
        writer.write(rows, beat(end))
        assert writer.settle() and writer.problem is None
        after_each()
    writer.close()


def note_pulled(log, log_id=None):
    tables = [
        name for (name,) in query(log, "select name from sqlite_master where name glob '*_row'")
    ]
    marks = {name: query(log, f"select max(seq) from {name}")[0][0] or 0 for name in tables}
    log_id = log_id or dict(query(log, "select * from meta"))["log_id"]
    log.with_name("pen.db.pulled").write_text(json.dumps({"log_id": log_id, "tables": marks}))


def test_old_readings_go_first_and_say_so(log):
    fill(log, 1.7, range(48))
    assert 1.5e6 < log.stat().st_size <= 1.7e6
    kept = seconds(log)
    assert 0 < kept[0] < 24 * HOUR and kept == list(range(kept[0], 48 * HOUR, 10))
    assert seconds(log, "state_row") == list(range(0, 48 * HOUR, 30))
    assert "raw readings that have not been pulled, from 2023-11-14T22:20:00Z" in events(log)[0]


def test_details_go_next_and_the_minutes_stay_through_restarts(log):
    for hours in (range(30), range(30, 60)):
        fill(log, 0.9, hours)
    assert log.stat().st_size <= 0.9e6
    states = seconds(log, "state_row")
    assert set(states) >= set(range(0, 60 * HOUR, 60))
    assert 30 not in states and seconds(log, "fix_row")[0] > 0
    assert query(log, "select max(seq) from reading_row") == [(60 * 360,)]
    assert seconds(log, "run_row") == [0]
    assert any("details" in one for one in events(log))
    assert query(log, "pragma integrity_check") == [("ok",)]


def test_dropping_what_has_been_pulled_is_no_event(log):
    fill(log, 0.7, range(20), lambda: note_pulled(log))
    assert seconds(log)[0] > 0
    assert events(log) == []


@pytest.mark.parametrize("note", ["another log's", "", "[]", '{"log_id": 1, "tables": 2}'])
def test_a_bad_note_does_not_count_as_a_pull(log, note):
    def leave_note():
        if note == "another log's":
            note_pulled(log, "another")
        else:
            log.with_name("pen.db.pulled").write_text(note)

    fill(log, 0.3, range(8), leave_note)
    assert "not been pulled" in events(log)[0]


def test_a_lowered_cap_shrinks_the_file(log):
    fill(log, None, range(30))
    assert log.stat().st_size > 1.2e6
    fill(log, 0.7, range(30, 33))
    assert log.stat().st_size <= 0.7e6


def test_summaries_outgrow_the_cap_rather_than_go(log):
    fill(log, 0.15, range(12))
    assert set(seconds(log, "state_row")) >= set(range(0, 12 * HOUR, 60))
    assert sum("only summaries left" in one for one in events(log)) == 1


def test_it_stops_growing_before_the_disk_is_full(log, monkeypatch):
    fill(log, 4000, range(20))
    size, usage = log.stat().st_size, shutil.disk_usage(log)
    monkeypatch.setattr(cap, "RESERVE_BYTES", size // 2)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=1000))
    before = query(log, "select count(*) from reading_row")
    fill(log, 4000, range(20, 30))
    assert query(log, "select count(*) from reading_row") < before
    assert log.stat().st_size < 1.15 * size


def test_the_cap_can_be_changed_while_it_writes(log):
    fill(log, None, range(30))
    writer = BackgroundWriter(log)
    writer.limit(0.7)
    writer.write([reading(30 * HOUR)], beat(30 * HOUR))
    writer.close()
    assert log.stat().st_size <= 0.7e6
