import csv
import io
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.log.packing import unpack_shape
from edge.log.rows import ClockRow, EventRow, GaugeRow, ShapeRow, StateRow
from edge.site.biomass import with_biomass
from tests import made_logs as logs
from tests.support import cagewatch, query
from tools.emulators.logs import run_row
from tools.reporting.exporting import TABLES, write_csv


def export(log, *flags):
    result = cagewatch("export", "--db", log, *flags)
    assert result.exit_code == 0, result.stderr
    return result.stdout


def objects(log, *flags):
    return [json.loads(line) for line in export(log, "--format", "jsonl", *flags).splitlines()]


@pytest.mark.parametrize("table", [name for name in TABLES if name != "shape"])
def test_both_forms_hold_what_the_logs_view_holds(replayed_log, table):
    expected = query(replayed_log, f"select *, 'replay' from {table}")
    found = [tuple(one.values()) for one in objects(replayed_log, "--table", table)]
    assert [row[: len(expected[0])] for row in found] == expected
    _, *cells = csv.reader(io.StringIO(export(replayed_log, "--table", table)))
    assert cells == [["" if one is None else str(one) for one in row] for row in found]


def test_nothing_that_was_estimated_while_blind_is_exported(tmp_path):
    loads = [GaugeRow(logs.ms(at), "mooring.load_n", 4e4, None) for at in (1, 0)]
    log = logs.written(tmp_path, [*logs.blinded(logs.tide(1), 0, 0), *loads])
    *_, good, blind = objects(log)
    assert good["volume_fraction"] > 0.7 and good["origin"] == "simulated"
    known = {key for key, value in blind.items() if value is not None}
    assert known == {"time", "quality", "reason", "data_age_s", "origin"}
    for table in ("current", "net_point", "shape"):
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


def test_density_follows_the_biomass_that_was_in_force(tmp_path):
    stocked = run_row(with_biomass(logs.SITE, 600_000), logs.END - 60)
    found = objects(logs.written(tmp_path, [*logs.tide(2), stocked]))
    assert [one["density_kg_m3"] is None for one in found] == [*6 * [True], *7 * [False]]
    assert found[-1]["density_kg_m3"] == pytest.approx(600_000 / found[-1]["volume_m3"], abs=1e-3)


@pytest.mark.parametrize("table", ["state", "current", "net_point", "shape"])
def test_a_guessed_direction_is_marked(tmp_path, table):
    log = logs.written(
        tmp_path, [*logs.tide(2), GaugeRow(logs.ms(1), "fit.direction_known", 0, None)]
    )
    guessed = {one["time"] for one in objects(log, "--table", table) if not one["direction_known"]}
    assert {time[11:16] for time in guessed} == {"07:29"}


def test_an_interval_keeps_its_lowest_volume_and_says_how_much_was_measured(tmp_path):
    rows = logs.changed(logs.tide(50), 50, 0, volume_fraction=0.9)
    rows = logs.changed(rows, 45.5, 45.5, volume_fraction=0.3, drag_n=1.0)
    rows = logs.blinded(logs.changed(rows, 33, 33, volume_fraction=0.1), 35, 20.1)
    found = objects(logs.written(tmp_path, logs.with_gap(rows, 20, 10.1)), "--every", "10min")
    keys = ("quality", "volume_fraction", "mean_volume_fraction", "measured_fraction")
    assert {one["time"][11:16]: [one[key] for key in keys] for one in found} == {
        "06:40": ["good", 0.3, 0.89, 1],
        "06:50": ["good", 0.9, 0.9, 0.5],
        "07:00": ["blind", None, None, 0],
        "07:20": ["good", 0.9, 0.9, 1],
        "07:30": ["good", 0.9, 0.9, 0],
    }
    assert (found[0]["drag_n"], found[0]["logged_at"]) == (1.0, "2023-11-15T06:44:30Z")


@pytest.mark.parametrize("table", ["fix", "current", "net_point", "shape"])
def test_the_other_tables_keep_the_moment_of_lowest_volume(tmp_path, table):
    log = logs.written(tmp_path, logs.changed(logs.tide(10), 4, 4, volume_fraction=0.3))
    kept = objects(log, "--table", table, "--every", "1h")
    whole = [one for one in objects(log, "--table", table) if one["time"].endswith("07:26:00Z")]
    moved = {"time": "2023-11-15T07:00:00Z", "logged_at": "2023-11-15T07:26:00Z"}
    assert whole and kept == [one | moved for one in whole]


def logged_shape(rows, minutes_ago):
    [row] = [one for one in rows if isinstance(one, ShapeRow) and one.ms == logs.ms(minutes_ago)]
    return unpack_shape(row.nodes)


def test_the_shape_at_a_moment_is_a_row_for_each_node(tmp_path):
    log = logs.written(tmp_path, rows := logs.tide(5))
    table = list(csv.DictReader(io.StringIO(export(log, "--at", "2023-11-15T07:27:10Z"))))
    nodes = np.zeros((7, 16, 3))
    for row in table:
        nodes[int(row["ring"]), int(row["node"])] = row["north_m"], row["east_m"], row["depth_m"]
    assert len(table) == 7 * 16 and (nodes == logged_shape(rows, 3)).all()


def test_just_after_a_slow_sensors_reading_the_shape_is_the_new_one(tmp_path):
    rows = logs.changed(logs.tide(5), 2.9, 0, StateRow, volume_m3=20_000.0)
    found = objects(logs.written(tmp_path, rows), "--at", "2023-11-15T07:27:10Z")
    assert {one["time"] for one in found} == {"2023-11-15T07:28:00Z"}


def test_vtk_has_the_lowest_shape_with_its_axes_east_north_and_up(tmp_path):
    log = logs.written(tmp_path, rows := logs.changed(logs.tide(5), 2, 2, volume_fraction=0.3))
    export(log, "-o", tmp_path / "net.vtk")
    lines = (tmp_path / "net.vtk").read_text("ascii").splitlines()
    assert "07:28:00Z: 30.0 +/- 1.2% volume, simulated" in lines[1]
    assert (lines[4], lines[5 + 112]) == ("POINTS 112 double", "CELLS 96 480")
    north, east, depth = logged_shape(rows, 2).reshape(-1, 3).T
    assert np.loadtxt(lines[5 : 5 + 112]) == pytest.approx(np.stack([east, north, -depth], axis=1))


def test_a_picture_names_its_moment_and_its_doubts(tmp_path):
    rows = logs.changed(logs.tide(2), 1, 1, quality="degraded", volume_fraction=0.625)
    picture = tmp_path / "net.svg"
    export(logs.written(tmp_path, rows), "--at", "07:29", "--zone", "UTC", "-o", picture)
    assert "07:29:00Z: 62.5 ± 1.2% volume, degraded, simulated" in picture.read_text()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--at 2023-11-15T07:29:30Z -o net.vtk", "was blind at"),
        ("--at 2023-11-15T07:24Z", "there is no state at"),
        ("--at 2023-11-16", "there is no state at"),
        ("--at 2023-11-01", "no state as early"),
        ("--last 1min -o net.png", "no measured shape"),
        ("--to 2020-01-01 -o pen.nc", "no state in this period"),
        ("--every 10", "not a span"),
        ("--every 15s", "multiple of"),
        ("--every 1h --table event -o events.csv", "cannot be resampled"),
        ("--at 07:20 --last 1h", "not both"),
        ("--table fix -o net.vtk", "one shape"),
        ("--table fix -o pen.nc", "all the tables"),
        ("--format netcdf", "standard output"),
        ("-o net.jpg", ".png"),
    ],
)
def test_what_cannot_be_exported_is_refused_and_leaves_no_file(tmp_path, monkeypatch, flags, words):
    log = logs.written(tmp_path, logs.with_gap(logs.blinded(logs.tide(10), 2, 0), 9, 4))
    monkeypatch.chdir(tmp_path)
    before = set(tmp_path.iterdir())
    result = cagewatch("export", "--db", log, *flags.split())
    assert (result.exit_code, result.stdout) == (2, "") and words in result.stderr
    assert set(tmp_path.iterdir()) == before
