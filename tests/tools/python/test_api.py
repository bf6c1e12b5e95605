"""`import cagewatch` gives what the commands give."""

import dataclasses
import json
import os
import subprocess
import sys
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

import cagewatch
from tests import made_logs as logs
from tests.support import ROOT, query
from tests.support import cagewatch as command


def printed(*arguments):
    return json.loads(command(*arguments, "--json").stdout)


@pytest.fixture
def depths(tmp_path):
    """One logger's file, at 0.5 m above where L1 is tied, with columns that must be named."""
    depth = logs.SITE.locators[0].rest_depth_m - 0.5
    rows = (f"01/02/2024 10:{minute:02}:00,{depth - minute / 100}\n" for minute in range(6))
    (tmp_path / "-a=b.csv").write_text("time,depth_m\n" + "".join(rows))
    return tmp_path / "-a=b.csv"


def test_simulate_has_the_keys_of_the_command_as_attributes(site_file):
    expected = printed("simulate", "--site", site_file, "--current", "0.4@90")
    for site in (site_file, str(site_file), cagewatch.load_site(site_file)):
        found = cagewatch.simulate(site, "0.4@90")
        assert {key: getattr(found, key) for key in expected} == expected
    assert found.nodes[..., 2].max() == pytest.approx(found.max_depth_m)
    assert not hasattr(found, "mooring")


def test_simulate_in_waves_has_the_extremes_too(site_file):
    found = cagewatch.simulate(site_file, "0.4@90", wave_height=1, wave_period=5, duration=2)
    assert found.duration_s == pytest.approx(2) and found.max_drag_n > found.drag_n


@pytest.mark.parametrize(
    ("current", "sea"), [("fast", {}), ("0.4@90", {"duration": -1}), ("0@0", {"wave_height": 1})]
)
def test_simulate_refuses_what_the_command_refuses(site_file, current, sea):
    with pytest.raises(cagewatch.InputError):
        cagewatch.simulate(site_file, current, **sea)


def test_replay_takes_the_commands_flags_as_keywords(tmp_path, site_file, depths, capsys):
    flags = {"db": tmp_path / "pen.db", "date_order": "mdy", "zone": {"L1": "-05:00"}}
    log = cagewatch.replay({"L1": depths}, site=site_file, **flags)
    assert query(log, "select min(time), count(*) from reading") == [
        ("2024-01-02T15:00:00.000Z", 6)
    ]
    said = capsys.readouterr()
    assert said.out == "" and "Read 6 readings" in said.err
    with pytest.raises(cagewatch.InputError, match="already runs"):
        cagewatch.replay({"L1": depths}, site=site_file, **flags)
    site = cagewatch.load_site(site_file)
    cagewatch.replay([f"L1={depths}"], site=site, replace=True, estimator="pid", **flags)
    assert query(log, "select estimator, site from run") == [("pid", site.text)]


def test_replay_names_a_wrong_keyword_or_value_and_writes_nothing(tmp_path, site_file, depths):
    log, site = tmp_path / "pen.db", cagewatch.load_site(site_file)
    with pytest.raises(TypeError, match="Did you mean date_order"):
        cagewatch.replay(depths, site=site, db=log, dateorder="dmy")
    with pytest.raises(cagewatch.InputError, match="dmy"):
        cagewatch.replay(depths, site=site, db=log, date_order="first")
    changed = dataclasses.replace(site, cage=dataclasses.replace(site.cage, solidity=0.4))
    with pytest.raises(cagewatch.InputError, match="changed after it was loaded"):
        cagewatch.replay(depths, site=changed, db=log)
    assert not log.exists()


@pytest.mark.parametrize("name", ["state", "fix", "current", "net_point", "event", "reading"])
def test_a_table_is_the_logs_view_indexed_by_time_in_utc(replayed_log, name):
    with cagewatch.open_log(replayed_log) as log:
        frame, empty = log.table(name), log.table(name, end="2020-01-01")
    rows = query(replayed_log, f"select * from {name}")
    assert list(frame.index) == [datetime.fromisoformat(row[0]) for row in rows]
    assert frame.iloc[:, 0].tolist() == [row[1] for row in rows]
    assert str(frame.index.tz) == str(empty.index.tz) == "UTC"
    assert empty.empty and list(empty) == list(frame)


def test_blind_time_has_no_figures_and_no_shape(tmp_path):
    with cagewatch.open_log(logs.written(tmp_path, logs.blinded(logs.tide(5), 2, 0))) as log:
        states = log.table("state", last="1min")
        assert states.volume_m3.dtype == float and states.volume_m3.isna().all()
        for at in (None, states.index[-1]):
            with pytest.raises(cagewatch.InputError, match="blind"):
                log.shape(at)


def test_a_time_can_be_written_in_any_usual_way(tmp_path):
    moment = pd.Timestamp("2023-11-15T07:27Z")
    others = (
        moment.tz_convert("Europe/Oslo"),
        moment.to_datetime64(),
        datetime(2023, 11, 15, 7, 27, tzinfo=UTC),
        "2023-11-15 07:27",
    )
    with cagewatch.open_log(logs.written(tmp_path, logs.tide(5))) as log:
        nodes = log.shape(moment)
        assert nodes.shape == (7, 16, 3) and not np.array_equal(nodes, log.shape())
        for other in others:
            assert np.array_equal(log.shape(other), nodes)
            assert log.table(start=other).index[0] == moment


def test_status_forecast_site_and_dataset(replayed_log):
    expected = printed("forecast", "--db", replayed_log, "--hours", "2")
    with cagewatch.open_log(replayed_log) as log:
        forecast = log.forecast(hours=2)
        assert forecast.index[0] == pd.Timestamp(expected[0]["time"])
        for key in ("volume_fraction", "low", "high", "points"):
            assert forecast[key].tolist() == [row[key] for row in expected]
        assert log.status()["volume_m3"] == printed("status", "--db", replayed_log)["volume_m3"]
        assert log.site().cage == logs.SITE.cage
        lowest = log.table().volume_fraction.min()
        assert log.dataset(every="1h").volume_fraction.values.tolist() == [lowest]


def test_mistakes_get_a_sentence(replayed_log, site_file, monkeypatch):
    with pytest.raises(cagewatch.InputError, match="not a cagewatch log"):
        cagewatch.open_log(site_file)
    with cagewatch.open_log(replayed_log) as log:
        with pytest.raises(cagewatch.InputError, match="Did you mean state"):
            log.table("states")
        monkeypatch.setitem(sys.modules, "pandas", None)
        with pytest.raises(cagewatch.InputError, match="data extra"):
            log.table("state")


USER_SCRIPT = """
import sys
import tools
import cagewatch

with cagewatch.open_log(sys.argv[1]) as log:
    print(log.shape().shape, round(cagewatch.simulate(log.site(), "0@0").volume_fraction, 2))
try:
    cagewatch.load_site("absent.toml")
except cagewatch.InputError:
    import edge, hw, tools.plotting
    print(tools.OWNER, tools.plotting.OWNER, edge.OWNER, hw.OWNER)
print(*{"pandas", "xarray", "netCDF4", "matplotlib"} & set(sys.modules))
"""


def test_a_users_own_tools_edge_and_hw_keep_working_and_no_extra_loads(tmp_path, replayed_log):
    (tmp_path / "tools").mkdir()
    for name in ("tools/__init__.py", "tools/plotting.py", "edge.py", "hw.py"):
        (tmp_path / name).write_text("OWNER = 'user'\n")
    path = os.pathsep.join(map(str, (ROOT, ROOT / "tools/python")))
    ran = subprocess.run(
        [sys.executable, "-c", USER_SCRIPT, replayed_log],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert ran.stdout == "(7, 16, 3) 1.0\nuser user user user\n\n", ran.stderr
