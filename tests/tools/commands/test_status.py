import json

import pytest

from edge.log.rows import GaugeRow
from edge.log.writer import LogWriter
from tests import made_logs as logs
from tests.edge.net.moored.sites import SINGLE_POINT, moored_site
from tests.edge.ui.driving import holds
from tests.support import cagewatch
from tools.commands.options import installed

MOORED = [
    *logs.tide(5, moored_site(SINGLE_POINT)),
    GaugeRow(logs.ms(0), "mooring.load_n", 42e3, None),
]


def status(log):
    text, data = (cagewatch("status", "--db", log, *more).stdout for more in ((), ["--json"]))
    return text, json.loads(data)


def test_a_live_log_gives_its_figures_and_alarms(tmp_path):
    with logs.live(tmp_path, [*MOORED, *logs.alarm(2, "volume", logs.HOSTILE)]) as log:
        text, data = status(log)
    holds(text, "Monitor running", "74.5 ± 1.2% of that in still water", "0.51 m/s to 060° ENE")
    holds(text, "Mooring 42.0 kN, limit 60.0 kN, estimated", "ALARM [red]<b>x</b>?[2J (since 2023")
    assert (data["time"], data["stale"], data["simulated"]) == ("2023-11-15T07:30:00Z", False, True)
    assert data["volume_fraction"] == pytest.approx(0.745, abs=1e-3)
    assert (len(data["current"]), len(data["fixes"]), data["wall_bearing_deg"]) == (5, 3, 60)
    assert [one["name"] for one in data["alarms"]] == ["volume"]


def test_a_stopped_monitors_figures_are_marked(tmp_path):
    text, data = status(logs.written(tmp_path, logs.tide(5), running=False, silent_s=7200))
    holds(text, "Monitor STOPPED", "2 h ago", "only the last known", "Alarms none")
    assert data["stale"] and "Mooring" not in text


def test_a_blind_state_and_an_empty_log_have_the_same_keys_and_no_figures(tmp_path):
    LogWriter(tmp_path / "empty.db").close()
    blind, empty = (
        status(logs.written(tmp_path, logs.blinded(MOORED, 2, 0))),
        status(tmp_path / "empty.db"),
    )
    assert blind[1].keys() == empty[1].keys()
    for text, data in (blind, empty):
        holds(text, "Volume not known")
        assert "kN" not in text and data["current"] == []
        figures = [
            key for key in data if key.startswith(("volume", "drag", "wall", "max", "mooring_l"))
        ]
        assert len(figures) > 9 and {data[key] for key in figures} == {None}


def test_on_a_box_the_installed_log_is_the_default(tmp_path, monkeypatch):
    (tmp_path / "box").mkdir()
    monkeypatch.chdir(tmp_path)
    found = logs.written(tmp_path, logs.tide(1)).rename(tmp_path / "box" / "cagewatch.db")
    monkeypatch.setattr(installed, "LOG", found)
    holds(cagewatch("status").stdout, "Demo pen")
    LogWriter(tmp_path / "cagewatch.db").close()
    holds(cagewatch("status").stdout, "none has written")
