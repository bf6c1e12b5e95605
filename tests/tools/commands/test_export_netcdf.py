"""`export -o pen.nc`, as xarray and a CF checker read it."""

import sys

import numpy as np
import pytest
import xarray as xr

from edge.log.packing import SHAPE_ROWS, unpack_shape
from edge.log.rows import RunRow, ShapeRow
from edge.site import parse_site
from tests import made_logs as logs
from tests.support import cagewatch, query

MIDNIGHT = 1_700_006_400  # The file is written a day at a time.


def exported(log, folder, *flags):
    result = cagewatch("export", "--db", log, "-o", folder / "pen.nc", *flags)
    assert result.exit_code == 0, result.stderr
    return xr.load_dataset(folder / "pen.nc")


def flags(variable):
    return [variable.flag_meanings.split()[int(one)] for one in variable.values]


def edited_over_midnight():
    """A restart repeats 23:59:00, with no bottom, a deeper wall, and L1 renamed."""
    text = logs.SITE_TEXT.replace('"L1"', '"Frøya"').replace(
        "wall_depth_m = 16", "wall_depth_m = 19"
    )
    later = logs.tide(3, parse_site(text), MIDNIGHT + 120)
    size = (SHAPE_ROWS + 1) * 16 * 3 * 2
    later = [
        one._replace(nodes=one.nodes[:size]) if isinstance(one, ShapeRow) else one for one in later
    ]
    later = [
        one._replace(still_shape=one.still_shape[:size]) if isinstance(one, RunRow) else one
        for one in later
    ]
    return [*logs.tide(2, end=MIDNIGHT - 60), *later]


@pytest.mark.filterwarnings("ignore:The ioos_sos checker")
@pytest.mark.parametrize("every", [(), ("--every", "1min")])
def test_the_ioos_checker_finds_nothing_against_cf(tmp_path, every):
    runner = pytest.importorskip("compliance_checker.runner")
    exported(logs.written(tmp_path, edited_over_midnight()), tmp_path, *every)
    runner.CheckSuite.load_all_available_checkers()
    report = tmp_path / "report.txt"
    passed, failed_to_run = runner.ComplianceChecker.run_checker(
        str(tmp_path / "pen.nc"), ["cf:1.8"], 0, "strict", output_filename=str(report)
    )
    assert passed and not failed_to_run, report.read_text()


def test_it_holds_what_the_logs_views_hold(replayed_log, tmp_path):
    data = exported(replayed_log, tmp_path)

    def same(variable, column, view, where="1"):
        rows = query(replayed_log, f"select time, {column} from {view} where {where}")
        times, values = zip(*rows, strict=True)
        found = variable.sel({variable.dims[0]: [np.datetime64(one[:-1]) for one in times]})
        np.testing.assert_array_equal(found, np.array(values, float))

    for column in ("volume_m3", "volume_fraction", "volume_fraction_sd", "drag_n", "max_depth_m"):
        same(data[column], column, "state", "quality != 'blind'")
    same(data.fix_east_m.set_xindex("locator").sel(locator="L2"), "east_m", "fix", "locator = 'L2'")
    same(data.net_point_depth_m.set_xindex("id").sel(id="L3"), "depth_m", "net_point", "id = 'L3'")
    same(data.east_m_s.sel(depth_m=0), "east_m_s", "current", "depth_m = 0")
    [(nodes,)] = query(replayed_log, "select nodes from shape_row order by seq desc limit 1")
    last = [data[f"shape_{axis}_m"][..., -1] for axis in ("north", "east", "depth")]
    assert np.stack(last, axis=-1) == pytest.approx(unpack_shape(nodes), abs=1e-5)
    assert flags(data.quality) == [
        one for (one,) in query(replayed_log, "select quality from state")
    ]


def test_nothing_is_estimated_while_blind(tmp_path):
    data = exported(logs.written(tmp_path, logs.blinded(logs.tide(3), 1, 0)), tmp_path)
    assert flags(data.quality)[-8:] == ["good", *7 * ["blind"]]
    assert data.volume_m3[-7:].isnull().all() and data.volume_m3[:-7].notnull().all()
    assert data.detail_time[-1] == np.datetime64("2023-11-15T07:28")


def test_a_restart_with_another_site_file_keeps_every_value_under_its_own_name(tmp_path):
    data = exported(logs.written(tmp_path, edited_over_midnight()), tmp_path)
    assert (np.diff(data.time) == np.timedelta64(10, "s")).all() and len(data.time) == 31
    depths = data.fix_depth_m.set_xindex("locator")
    assert (depths.sel(locator="L1").count(), depths.sel(locator="Frøya").count()) == (13, 19)
    assert data.shape_depth_m.count(["ring", "node"]).values.tolist() == [112, 112, 64, 64, 64, 64]
    assert data.north_m_s.count("depth_m")[[0, -1]].values.tolist() == [5, 5]
    assert len(data.depth_m) > 5


def test_resampled_it_has_one_time_axis_and_the_lowest_volume(tmp_path):
    rows = logs.changed(logs.tide(30), 14, 14, volume_fraction=0.3)
    data = exported(logs.summarised(logs.written(tmp_path, rows)), tmp_path, "--every", "10min")
    assert data.volume_fraction.sel(time="2023-11-15T07:10") == 0.3
    assert data.measured_fraction[:3].values.tolist() == [1, 1, 1]
    assert data.shape_depth_m.sizes == {"ring": 7, "node": 16, "time": 4}
    assert "fix_depth_m" not in data  # A summary has no fixes.


def test_without_the_extra_it_says_what_to_install(replayed_log, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    result = cagewatch("export", "--db", replayed_log, "-o", tmp_path / "pen.nc")
    assert result.exit_code == 2 and "'.[data]'" in result.stderr
