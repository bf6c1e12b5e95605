import json

import pytest

from edge.log.orders import Order
from edge.log.rows import EventRow, GaugeRow
from edge.log.writer import LogWriter
from edge.site.biomass import with_biomass
from tests import made_logs as logs
from tests.edge.net.moored.sites import SINGLE_POINT, moored_site
from tests.edge.ui.driving import holds
from tests.support import cagewatch
from tools.commands.options import installed

MOORED = [
    *logs.tide(5, moored_site(SINGLE_POINT)),
    GaugeRow(logs.ms(0), "mooring.load_n", 42e3, None),
]


def status(log, *flags):
    command = ("status", "--db", log, *flags)
    text, data = (cagewatch(*command, *more).stdout for more in ((), ["--json"]))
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


def stocked(tonnes):
    return with_biomass(logs.SITE, 1000 * tonnes)


def test_density_is_the_biomass_over_the_volume_and_is_absent_while_blind(tmp_path):
    log = logs.written(tmp_path, logs.blinded(logs.tide(10, stocked(600)), 6, 4))
    text, data = status(log)
    assert data["density_kg_m3"] == pytest.approx(600_000 / data["volume_m3"], abs=1e-3)
    holds(text, "Density 20.1 ± 0.3 kg/m³, limit 25, with 600 t of fish")
    text, data = status(log, "--at", "2023-11-15T07:25Z")
    assert (data["density_kg_m3"], data["biomass_kg"], "Density" in text) == (None, 600_000, False)


def test_a_past_moment_has_its_own_biomass_alarms_and_orders(tmp_path):
    def said(minutes_ago, verb, *more):
        order = Order(logs.ms(minutes_ago) / 1000, verb, "Kari", *more)
        return EventRow(logs.ms(minutes_ago), "crew", "info", order.notice().message)

    found = [*logs.tide(20, stocked(300), logs.END - 610), *logs.tide(10, stocked(600))]
    found += [*logs.alarm(25, "volume", "Low"), *logs.alarm(12, "volume", "Back", False)]
    found += [said(15, "ack", 0, "volume"), said(14, "work", 60), *logs.alarm(2, "lift", "Up")]
    log = logs.written(tmp_path, found, running=False)
    text, data = status(log, "--at", "08:10", "--zone", "Europe/Oslo")
    assert (data["time"], data["stale"], data["work"]) == ("2023-11-15T07:10:00Z", False, None)
    assert data["density_kg_m3"] == pytest.approx(300_000 / data["volume_m3"], abs=1e-3)
    assert [(one["name"], one["acknowledged_by"]) for one in data["alarms"]] == [("volume", None)]
    assert data.keys() == status(log)[1].keys() and "STOPPED" not in text
    later = status(log, "--at", "2023-11-15 07:17Z")[1]
    assert later["alarms"][0]["acknowledged_by"] == later["work"]["by"] == "Kari"


def test_a_moment_in_a_gap_is_stale_and_one_before_the_log_is_refused(tmp_path):
    log = logs.written(tmp_path, logs.with_gap(logs.tide(30), 20, 5))
    text, data = status(log, "--at", "2023-11-15T07:20Z")
    assert (data["stale"], data["age_s"]) == (True, 610)
    holds(text, "NOTHING WAS LOGGED", "10 min earlier", "only the last known")
    for at, words in (("2023-11-14", "The log runs from"), ("25:00", "Write it as 03:00")):
        result = cagewatch("status", "--db", log, "--at", at)
        assert result.exit_code == 2 and words in result.stderr
