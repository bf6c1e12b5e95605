import json
import sqlite3
from contextlib import closing
from datetime import datetime

import numpy as np
import pytest

from edge.site import parse_site
from edge.times import iso
from tests.edge.forecast import seas
from tests.edge.forecast.seas import DAY
from tests.edge.ui.driving import holds
from tests.support import cagewatch

FLOW = seas.tide(7)
AT = iso(seas.ms(5 * DAY) / 1000 - 1)


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    site = parse_site(seas.SITE_TEXT + "[alarms]\nbiomass_kg = 500_000\n")
    return seas.written(tmp_path_factory.mktemp("forecast"), seas.logged(FLOW, site=site))


def printed(log, *flags):
    result = cagewatch("forecast", "--db", log, "--at", AT, "--zone", "UTC", *flags)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout) if "--json" in flags else result.stdout


def slots(one):
    first, last = (datetime.fromisoformat(one[end]).timestamp() for end in ("start", "end"))
    return slice(round(first - seas.START) // 600, round(last - seas.START) // 600)


def test_the_rows_cover_the_hours_asked_for(log):
    found = printed(log, "--json", "--hours", 2)
    assert [one["time"] for one in found] == [iso(seas.ms(5 * DAY + n) / 1000) for n in range(13)]
    for one in found:
        assert 0 < one["low"] <= one["volume_fraction"] <= one["high"] <= 1
        assert one["density_kg_m3"] == pytest.approx(12.5 / one["volume_fraction"], abs=0.01)
        assert one["density_low"] <= one["density_kg_m3"] <= one["density_high"]
        assert len(one["points"]["L3"]) == 3


def test_the_spells_and_the_calm_windows_come_true(log):
    plan = printed(
        log, "--json", "--plan", "--limit", 0.85, "--calm-speed", 0.3, "--calm-hours", 1.5
    )
    truth, listed = seas.volume(FLOW), np.zeros(len(FLOW), bool)
    for spell in plan["spells"]:
        listed[slots(spell)] = True
        assert not spell["likely_from"] or truth[slots(spell)].min() < 0.88
    tight = np.flatnonzero(truth[5 * DAY : 6 * DAY] < 0.8) + 5 * DAY
    assert len(tight) and listed[tight].all() and listed.sum() < DAY / 2
    assert len(plan["calm_windows"]) >= 3
    for window in plan["calm_windows"]:
        assert len(FLOW[slots(window)]) >= 9 and abs(FLOW[slots(window)]).max() < 0.38


def test_the_text_says_what_it_is_and_how_well_it_has_done(log):
    text = printed(log, "--calm-hours", 9)
    holds(text, "FORECAST for Demo pen", "5.0 days of log", "Repeating the day", "Next low")
    holds(text, "Fish, kg/m³", "L3, m", "Calm for 9 h or more", "none. The calmest is")


def test_it_scores_itself_against_yesterdays_tide(log):
    scores = printed(log, "--score", "--json", "--at", iso(seas.START + 4 * 86_400))
    assert list(scores) == ["volume_fraction", "speed_m_s", "depth_m.L3"]
    assert all(0 < one["rms_error"] < one["yesterday_rms_error"] for one in scores.values())


def test_too_little_is_a_warning(log):
    result = cagewatch("forecast", "--db", log, "--json", "--at", iso(seas.START + 7200))
    assert result.exit_code == 0 and "too little log" in result.stderr
    assert {one["basis"] for one in json.loads(result.stdout)} == {"too little"}


def test_status_and_the_report_have_it(log):
    found = json.loads(cagewatch("status", "--db", log, "--json").stdout)["forecast"]
    low = f"about {found['next_low']['volume_fraction']:.0%}"
    assert f"Forecast next low {low}" in cagewatch("status", "--db", log).stdout
    page = cagewatch("report", "--db", log, "-o", "-").stdout
    assert f"The next low is forecast at {low}" in page and '<path class="coming"' in page
    assert "next low" not in cagewatch("report", "--db", log, "-o", "-", "--to", AT).stdout


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--at", "2020-01-01"], "The log runs from 2023-11-14"),
        (["--at", "2024-06-01"], "nothing to forecast from"),
        (["--at", "tomorrow"], "Write it as 2019-01-22"),
        (["--hours", 337], "336"),
        (["--limit", 70], "--limit"),
        (["--score", "--at", "2023-11-15T12:00Z"], "two days"),
    ],
)
def test_what_cannot_be_done_is_refused(log, flags, cause):
    result = cagewatch("forecast", "--db", log, *flags)
    assert result.exit_code == 2 and cause in result.stderr


def test_a_damaged_old_row_is_named_and_does_not_cost_the_status(tmp_path):
    log = seas.written(tmp_path, seas.logged(FLOW[:20]))
    with closing(sqlite3.connect(log)) as db, db:
        db.execute("update state_row set volume_fraction = 'x' where seq = 3")
    assert "damaged row" in cagewatch("forecast", "--db", log).stderr
    assert json.loads(cagewatch("status", "--db", log, "--json").stdout)["volume_fraction"]


def test_a_short_forecast_does_not_take_its_own_end_for_a_low(log):
    whole = printed(log, "--json", "--plan")["next_low"]["time"]
    before = iso(datetime.fromisoformat(whole).timestamp() - 6000)
    assert printed(log, "--json", "--plan", "--at", before, "--hours", 1)["next_low"] is None
