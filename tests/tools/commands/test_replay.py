import shutil
import sqlite3
from contextlib import closing

import pytest

from edge.net.current import Current
from hw.nmea.cagewatch import encode_ranges, encode_sighting
from hw.readings import Sighting
from tests.support import SITE, START, cagewatch, query, simulated_readings, steady
from tools.emulators import sentences
from tools.emulators.network import WebhookReceiver
from tools.emulators.recordings import write_ranges

STATES = "select time, volume_fraction, quality from state"
FIXES = "select * from fix"


@pytest.fixture
def replay(tmp_path, site_file):
    def run(*arguments, db=tmp_path / "out.db"):
        return cagewatch("replay", *arguments, "--site", site_file, "--db", db)

    return run


@pytest.fixture
def ranges(tmp_path):
    write_ranges(tmp_path / "ranges.csv", SITE, simulated_readings(40))
    return tmp_path / "ranges.csv"


def test_a_log_replayed_by_itself_gives_the_same_results(tmp_path, replayed_log):
    again = tmp_path / "again.db"
    assert cagewatch("replay", replayed_log, "--db", again).exit_code == 0
    assert len(query(again, STATES)) >= 90
    for sql in (STATES, FIXES):
        assert query(again, sql) == query(replayed_log, sql)


@pytest.mark.parametrize("flags", [[], ["--replace"]])
@pytest.mark.parametrize("kind", ["text", "database", "recording"])
def test_a_file_that_is_not_a_log_is_never_written_to(tmp_path, replay, ranges, kind, flags):
    target = ranges if kind == "recording" else tmp_path / "precious"
    if kind == "text":
        target.write_text("feed records")
    elif kind == "database":
        with closing(sqlite3.connect(target)) as other:
            other.execute("create table state (fish)")
    before = {one: one.read_bytes() for one in tmp_path.iterdir()}
    result = replay(ranges, *flags, db=target)
    assert (result.exit_code, "not a cagewatch log" in result.stderr) == (2, True)
    assert {one: one.read_bytes() for one in tmp_path.iterdir()} == before


def test_a_replay_carries_on_from_another_but_never_overlaps_it(tmp_path, replay, ranges):
    later, log = tmp_path / "later.csv", tmp_path / "out.db"
    write_ranges(later, SITE, simulated_readings(40, start=START + 40))
    assert [replay(one).exit_code for one in (ranges, later)] == [0, 0]
    both, result = query(log, STATES), replay(ranges)
    assert (result.exit_code, "--replace" in result.stderr, query(log, STATES)) == (2, True, both)
    assert replay(ranges, "--replace").exit_code == 0
    assert query(log, STATES) == both[:4]


def test_a_log_is_not_replayed_into_itself_and_a_live_one_is_not_replaced(
    tmp_path, replay, ranges, replayed_log
):
    log = shutil.copy(replayed_log, tmp_path / "out.db")
    assert "into itself" in replay(log, "--replace").stderr
    with closing(sqlite3.connect(log)) as db, db:
        db.execute("update run_row set command = 'run'")
    assert "live monitor's log" in replay(ranges, "--replace").stderr
    assert query(log, STATES) == query(replayed_log, STATES)


def test_a_faulty_recording_leaves_no_log(tmp_path, replay, ranges):
    lines = ranges.read_text().splitlines()
    lines[50] += "x"
    ranges.write_text("\n".join([*lines, ""]))
    result = replay(ranges)
    assert (result.exit_code, "ranges.csv, line 51" in result.stderr) == (2, True)
    assert not (tmp_path / "out.db").exists()


def test_a_capture_gives_what_its_table_gives(tmp_path, replay, ranges):
    capture, other = tmp_path / "capture.nmea", tmp_path / "other.db"
    capture.write_bytes(b"".join(map(encode_ranges, simulated_readings(40))))
    assert "--date" in replay(capture).stderr
    assert replay(capture, "--date", "2023-11-14", db=other).exit_code == 0
    assert replay(ranges).exit_code == 0
    assert query(other, FIXES) == query(tmp_path / "out.db", FIXES) != []


def test_sightings_and_currents_come_from_tables_and_captures(tmp_path, replay, ranges):
    table, capture = tmp_path / "rov.csv", tmp_path / "capture.nmea"
    table.write_text("time,north_m,east_m,depth_m\n2023-11-14T22:14:05Z,0,26.5,8\n")
    capture.write_bytes(
        sentences.profile(START + 10, Current.uniform(0.4, 90), cells=2, bad=[2])
        + encode_sighting(Sighting(START + 15, "rov2", 25, 1.5, 9))
    )
    assert replay(ranges, table, capture).exit_code == 0
    others = "select substr(time, 18, 2), kind, sensor, data from reading where kind != 'R'"
    assert query(tmp_path / "out.db", others) == [
        ("05", "S", "rov", "0,26.5,8"),
        ("10", "F", "Emulated500", "3.5,0,0.4"),
        ("15", "S", "rov2", "25,1.5,9"),
    ]


def test_a_replay_logs_alarms_and_tells_nobody(tmp_path, replay, site_file):
    write_ranges(tmp_path / "gale.csv", SITE, simulated_readings(600, steady(0.8)))
    with WebhookReceiver() as hook:
        site_file.write_text(f'{site_file.read_text()}\n[[webhook]]\nurl = "{hook.url}"\n')
        assert "Low volume" in replay(tmp_path / "gale.csv").stdout
    assert query(tmp_path / "out.db", "select 1 from event where severity = 'alarm'")
    assert not hook.received
