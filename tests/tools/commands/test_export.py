import csv
import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.log.rows import ClockRow, EventRow, GaugeRow
from tests import made_logs as logs
from tests.support import cagewatch, query
from tools.reporting.exporting import TABLES, write_csv


def export(log, *flags):
    result = cagewatch("export", "--db", log, *flags)
    assert result.exit_code == 0, result.stderr
    return result.stdout


def objects(log, *flags):
    return [json.loads(line) for line in export(log, "--format", "jsonl", *flags).splitlines()]


@pytest.mark.parametrize("table", TABLES)
def test_both_forms_hold_what_the_logs_view_holds(replayed_log, table):
    expected = query(replayed_log, f"select *, 'replay' from {table}")
    found = objects(replayed_log, "--table", table)
    assert [tuple(one.values()) for one in found] == expected
    _, *cells = csv.reader(io.StringIO(export(replayed_log, "--table", table)))
    assert cells == [["" if one is None else str(one) for one in row] for row in expected]


def test_nothing_that_was_estimated_while_blind_is_exported(tmp_path):
    loads = [GaugeRow(logs.ms(at), "mooring.load_n", 4e4, None) for at in (1, 0)]
    log = logs.written(tmp_path, [*logs.blinded(logs.tide(1), 0, 0), *loads])
    *_, good, blind = objects(log)
    assert good["volume_fraction"] > 0.7 and good["origin"] == "simulated"
    known = {key for key, value in blind.items() if value is not None}
    assert known == {"time", "quality", "reason", "data_age_s", "origin"}
    for table in ("current", "net_point"):
        assert {one["time"] for one in objects(log, "--table", table)} == {"2023-11-15T07:29:00Z"}
    gauges = [one["name"] for one in objects(log, "--table", "gauge")]
    assert (gauges.count("disk.free_mb"), gauges.count("mooring.load_n")) == (2, 1)


def test_each_row_says_whether_its_time_can_be_believed(tmp_path):
    clocks = [ClockRow(logs.ms(1), "unverified", 0, 0), ClockRow(logs.ms(0), "set", 0, 0)]
    found = objects(logs.written(tmp_path, [*logs.tide(1), *clocks]))
    assert [one["clock"] for one in found] == [*6 * ["unverified"], "set"]


def test_a_date_is_a_whole_day_in_the_zone(tmp_path):
    log = logs.written(tmp_path, logs.tide(60))
    found = objects(log, "--to", "2023-11-14", "--zone", "-07:00")
    assert (len(found), found[-1]["time"]) == (180, "2023-11-15T06:59:50Z")
    assert objects(log, "--from", "2023-11-15", "--zone", "-07:00")[0]["time"].endswith("07:00:00Z")
    assert "No state rows" in cagewatch("export", "--db", log, "--to", "2020-01-01").stderr


def test_a_file_for_a_norwegian_excel(tmp_path):
    event = EventRow(logs.ms(0), "device", "info", "=Frøya 1.5")
    log = logs.written(tmp_path, [*logs.tide(1), event, GaugeRow(logs.ms(0), "x", -7.5, None)])
    for table, row in (("event", "device;info;'=Frøya 1.5"), ("gauge", "x;-7,5;")):
        export(log, "--table", table, "--decimal-comma", "-o", path := tmp_path / f"{table}.csv")
        assert path.read_text().startswith("\ufefftime;")
        assert f"2023-11-15T07:30:00Z;{row};;simulated" in path.read_text()


@given(st.text('=+-@ \t\r\n",;a1'), st.booleans(), st.sampled_from(",;"))
def test_no_text_becomes_a_formula_whatever_the_spreadsheet_splits_on(text, commas, separator):
    write_csv(file := io.StringIO(newline=""), ["a", "b"], [["x", text]], commas=commas)
    rows = list(csv.reader(io.StringIO(file.getvalue()), delimiter=separator))
    assert len(rows) == 2
    assert not any(cell.strip(' "').startswith(tuple("=+-@")) for cell in rows[1])
