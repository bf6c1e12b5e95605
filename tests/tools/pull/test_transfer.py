import json
import shutil
from contextlib import closing

import pytest

from edge.log import schema
from edge.log.summary import SUMMARY
from edge.log.writer import LogWriter
from tests.support import cagewatch, query
from tests.tools.pull.boxes import START, begin, carry_on, change, contents, pull, size
from tools.pull.target import COLUMNS

pytestmark = pytest.mark.usefixtures("short_link")


def receipt(log):
    return json.loads(log.with_name(f"{log.name}.pulled").read_text())


def test_the_copy_has_the_same_tables_views_and_rows(log, copy):
    assert all(contents(log).values())
    assert f"{size(contents(log))} new rows" in pull(log, copy).stdout
    assert contents(copy) == contents(log)
    for same in ("sql from sqlite_master", "* from heartbeat", "time, clock from state"):
        assert query(copy, f"select {same}") == query(log, f"select {same}")
    assert set(query(log, "select * from meta")) < set(query(copy, "select * from meta"))


def test_every_table_of_a_log_is_one_that_pull_knows(log):
    tables = query(log, "select name from sqlite_master where type = 'table'")
    assert {name for (name,) in tables} == {*COLUMNS, "meta", "heartbeat"}


def test_pulling_twice_changes_nothing(log, copy):
    original = log.read_bytes()
    pull(log, copy)
    before = copy.read_bytes(), copy.stat().st_mtime_ns
    assert "up to date" in pull(log, copy).stdout
    assert (copy.read_bytes(), copy.stat().st_mtime_ns) == before
    assert log.read_bytes() == original
    assert {path.name for path in copy.parent.iterdir()} == {"box", "copy.db"}


def test_only_new_rows_travel(log, copy):
    pull(log, copy)
    before = size(contents(log))
    carry_on(log, START + 120, 30)
    assert f" {size(contents(log)) - before} new rows" in pull(log, copy).stdout
    assert contents(copy) == contents(log)
    assert receipt(log) == {
        "log_id": query(log, "select value from meta where key = 'log_id'")[0][0],
        "tables": {table: found[-1][0] for table, found in contents(log).items()},
    }


def test_a_full_pull_fills_in_between_the_summaries(log, copy):
    pull(log, copy, "--summary")
    assert contents(copy) == {
        table: query(log, f"select * from {table} where {SUMMARY.get(table, 0)} order by seq")
        for table in COLUMNS
    }
    assert len(contents(copy)["state_row"]) == 2
    assert receipt(log)["tables"]["reading_row"] == receipt(log)["tables"]["state_row"] == 0
    carry_on(log, START + 120, 30)
    pull(log, copy)
    assert contents(copy) == contents(log)


def test_a_copy_of_the_summaries_does_not_pass_for_the_whole(log, copy, tmp_path):
    pull(log, copy, "--summary")
    assert "only they are pulled" in pull(copy, tmp_path / "second.db").stderr
    pull(log, tmp_path / "second.db")
    assert contents(tmp_path / "second.db") == contents(log)


def test_rows_that_the_cap_dropped_stay_in_the_copy_or_are_counted(log, copy):
    pull(log, copy)
    carry_on(log, START + 120, 30)
    every = contents(log)["reading_row"]
    change(log, "delete from reading_row where seq <= 370")
    assert "dropped 10 rows" in pull(log, copy).stderr
    assert contents(copy)["reading_row"] == every[:360] + every[370:]


def test_what_reads_a_log_gives_the_same_from_a_copy(replayed_log, copy, tmp_path):
    log = shutil.copyfile(replayed_log, tmp_path / "log.db")
    pull(log, copy)
    here, there = (json.loads(cagewatch("status", "--json", "--db", p).stdout) for p in (copy, log))
    assert 0 < here.pop("age_s") <= there.pop("age_s")  # the clock runs on between the two
    assert here == there | {"pulled": True}
    assert cagewatch("report", "--db", copy, "-o", tmp_path / "report.html").exit_code == 0
    assert cagewatch("replay", copy, "--db", tmp_path / "again.db").exit_code == 0
    states = query(tmp_path / "again.db", "select * from state")
    assert states == query(log, "select * from state")


def test_a_target_that_is_not_a_copy_is_left_alone(log, tmp_path):
    notes, other = tmp_path / "notes.txt", begin(tmp_path / "other.db")
    notes.write_text("Feed at noon.")
    for target, words in ((notes, "not a cagewatch log"), (other, "a monitor"), (log, "itself")):
        before = target.read_bytes()
        assert words in pull(log, target, status=2).stderr
        assert target.read_bytes() == before


@pytest.mark.parametrize(
    ("into", "options", "words"),
    [
        (".", [], "a folder"),
        ("no/copy.db", [], "no folder"),
        ("mysql://x", [], "postgresql://"),
        ("copy.db", ["--cage", "4"], "for PostgreSQL"),
    ],
)
def test_bad_usage_is_explained(log, tmp_path, monkeypatch, into, options, words):
    monkeypatch.chdir(tmp_path)
    assert words in pull(log, into, *options, status=2).stderr


def test_a_copy_has_one_writer_at_a_time(log, copy):
    with closing(LogWriter(copy)):
        assert "another pull or a monitor" in pull(log, copy, status=1).stderr


def test_a_log_with_more_than_shore_can_keep_is_refused(log, copy):
    change(log, "alter table state_row add salinity")
    assert "Upgrade cagewatch on shore" in pull(log, copy, status=2).stderr
    change(log, f"pragma user_version = {schema.VERSION + 1}")
    assert "Upgrade cagewatch" in pull(log, copy, status=2).stderr
    assert not copy.exists()


def test_an_older_box_may_have_fewer_columns(log, copy):
    change(log, "drop view state")
    change(log, "alter table state_row drop drag_factor")
    pull(log, copy)
    assert contents(copy)["state_row"] == [(*row, None) for row in contents(log)["state_row"]]
