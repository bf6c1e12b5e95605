import json
import re
import shlex
from bisect import bisect_left

import pytest

from edge.log.disturbances import HAUL
from edge.log.orders import Order
from edge.log.rows import AlarmRow, CurrentRow, EventRow, StateRow
from edge.log.sentences import LOWERED
from edge.net.current import Current
from edge.site import parse_site
from tests.support import ROOT, SITE, SITE_TEXT, cagewatch
from tools.emulators.logs import write_log
from tools.emulators.modelled import modelled_rows, tide
from tools.study import patterns
from tools.study.cases import Case
from tools.study.solving import solve

START, HOUR = 1_700_000_400, 3600
TIDE = tide(0.55)
KEY = "sinker_tube_kg_per_m"


def site_with(**keys):
    text = SITE_TEXT
    for key, value in keys.items():
        text = re.sub(rf"(?m)^{key} = \S+", f"{key} = {value}", text)
    return parse_site(text)


def rows_of(site=SITE, current_at=TIDE, factor=1.3, hours=12, start=START):
    return list(modelled_rows(site, start, start + hours * HOUR, current_at, factor, 0.01))


def spell(speed, hours=1, site=SITE, start=START):
    return rows_of(site, lambda _: Current.uniform(speed), None, hours, start)


def states(rows):
    return [row for row in rows if isinstance(row, StateRow)]


@pytest.fixture(scope="module")
def enough():
    """The least weight in 0.65 m/s, by the model itself, to within the search's step."""

    def volume(weight):
        return solve(Case(SITE.cage, SITE.model), {"speed_m_s": 0.65, KEY: weight}).volume_fraction

    return pytest.approx(bisect_left(range(128), 0.7, lo=32, key=volume), abs=1)


def least_volume(**options):
    return min(state.volume_fraction for state in states(rows_of(**options)))


@pytest.fixture
def advise(tmp_path):
    def run(rows, *arguments, as_json=True):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.db"
        write_log(path, rows)
        result = cagewatch("study", "advise", "--db", path, *arguments, *["--json"] * as_json)
        return json.loads(result.stdout) if as_json else result

    return run


def test_the_advice_holds_when_every_profile_is_solved(advise):
    rows = rows_of()
    found = advise(rows)
    under = sum(state.volume_fraction < 0.7 for state in states(rows)) / 60
    assert found["logged"]["hours_under"] == pytest.approx(under) and under > 1
    assert found["present"]["hours_under"] == pytest.approx(under)
    weight = found["least"]["weight"]
    truth = states(rows_of(site_with(sinker_tube_kg_per_m=weight)))
    assert min(state.volume_fraction for state in truth) > 0.697
    assert least_volume(site=site_with(sinker_tube_kg_per_m=weight - 2)) < 0.7
    extra = max(state.drag_n for state in truth) - max(state.drag_n for state in states(rows))
    assert found["extra_peak_drag_n"] == pytest.approx(extra, rel=0.1)
    assert found["cautious"]["weight"] > weight


def test_a_deviation_that_grows_between_readings_does_not_raise_the_cautious_weight(advise):
    rows = spell(0.65)
    waiting = [
        row._replace(volume_fraction_sd=0.09)
        if isinstance(row, StateRow) and row.ms % 300_000
        else row
        for row in rows
    ]
    assert advise(waiting)["cautious"]["weight"] == advise(rows)["cautious"]["weight"]


def test_a_cleaner_and_a_shallower_net(advise):
    changes = ["--set", "drag_factor=1", "--set", "cone_depth_m=18", "--set", "wall_depth_m=14"]
    (same,) = (one for one in advise(rows_of(), *changes)["options"] if one["weight"] == 55)
    truth = least_volume(site=site_with(wall_depth_m=14, cone_depth_m=18), factor=1.0)
    assert same["least_volume_fraction"] == pytest.approx(truth, abs=0.005)


def test_blind_time_and_gaps_count_for_nothing(advise, enough):
    storm = [
        row._replace(quality="blind") if isinstance(row, StateRow) else row
        for row in spell(1.0, start=START + HOUR)[1:]
    ]
    found = advise([*spell(0.65), *storm, *spell(0.2, start=START + 5 * HOUR)[1:]])
    hours = [found["logged"][f"{name}_hours"] for name in ("measured", "blind", "missing")]
    assert hours == pytest.approx([2, 1, 3], abs=0.02)
    assert found["logged"]["hours_under"] == pytest.approx(1)
    assert found["least"]["weight"] == enough
    blind = advise([spell(0.2)[0], *storm], as_json=False)
    assert (blind.exit_code, "nothing was measured" in blind.stderr) == (2, True)


def test_each_state_is_read_with_the_cage_of_its_time(advise, enough):
    """The strong current came while the cage was heavy, and so was never under the limit."""
    heavy = spell(0.65, site=site_with(sinker_tube_kg_per_m=120))
    found = advise([*heavy, *spell(0.2, start=START + HOUR)])
    assert (found["logged"]["hours_under"], found["present"]["hours_under"]) == (
        0, pytest.approx(1)
    )  # fmt: skip
    assert found["least"]["weight"] == enough


def test_the_volume_is_trusted_over_a_wrong_or_a_missing_current(advise, enough):
    rows = spell(0.65)
    slow = [row._replace(north_m_s=0.4) if isinstance(row, CurrentRow) else row for row in rows]
    words = advise(slow, as_json=False).stdout
    assert int(re.search(rf"{KEY} = (\d+),", words)[1]) == enough
    assert re.search(r"implies 1\.6\d times the logged current", words)
    bare = [row for row in rows if not isinstance(row, CurrentRow)]
    assert advise(bare)["least"]["weight"] == enough


def test_allowed_hours_leave_out_the_worst(advise, enough):
    rows = [*spell(0.65, hours=3), *spell(0.8, start=START + 3 * HOUR)[1:]]
    found = advise(rows, "--allow-hours", 1)
    assert found["least"]["weight"] == enough
    assert found["least"]["hours_under"] == pytest.approx(59 / 60, abs=1e-3)  # The log ends then.


@pytest.mark.parametrize(
    ("speed", "arguments", "words"),
    [
        (0.0, [], "= 14, or less"),
        (0.4, [], "Take no weight off"),
        (0.65, ["--weight=lead_line_kg_per_m"], "lead_line_kg_per_m = "),
        (1.2, ["--min-volume=95"], "No sinker_tube_kg_per_m up to 500"),
        (0.4, ["--weight=sinker_kg"], "has no sinker_count"),
        (0.4, ["--set=speed_m_s=1"], "comes from the log"),
        (0.4, ["--set=skirt_depth_m=50"], "at most wall_depth_m"),
        (0.4, ["--min-volume=0,7"], "Write it as 70%"),
        (0.4, ["--from=2030-01-01"], "The log runs from 2023"),
    ],
)
def test_other_answers(advise, speed, arguments, words):
    assert words in advise(spell(speed), *arguments, as_json=False).output


def test_a_replayed_log_and_its_summary_agree(replayed_log, tmp_path):
    summary = tmp_path / "summary.db"
    cagewatch("pull", replayed_log, "--into", summary, "--summary")
    whole, thin = (
        json.loads(cagewatch("study", "advise", "--db", log, "--min-volume=.93", "--json").stdout)
        for log in (replayed_log, summary)
    )
    assert whole["logged"]["hours_under"] > 0.1
    assert thin["logged"]["hours_under"] == pytest.approx(whole["logged"]["hours_under"], abs=0.04)
    assert thin["least"]["weight"] == pytest.approx(whole["least"]["weight"], rel=0.15)


def test_the_manuals_commands(tmp_path, monkeypatch):
    """The box is a local file here, and two patterns keep it quick."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(patterns, "PATTERNS", 2)
    write_log(tmp_path / "box.db", rows_of())
    page = (ROOT / "docs/guide/weighting.md").read_text().replace("cagewatch@pen4", "box.db")
    lines = "".join(re.findall(r"```sh\n(.*?)```", page, re.S)).splitlines()
    pull, *answers = (cagewatch(*shlex.split(line)[1:]) for line in lines)
    assert pull.exit_code == 0 and len(answers) == 1
    assert all("The least weight that would" in answer.stdout for answer in answers)
    assert (tmp_path / "weights.png").exists()


@pytest.mark.parametrize("cause", ["work", "hauling", "damage"])
def test_a_net_that_the_sea_did_not_lift_asks_for_no_weight(advise, cause):
    start, end = 1000 * (START + HOUR), 1000 * (START + 2 * HOUR)
    work = Order(start / 1000, "work", "anna", 60).notice()
    marks = {
        "work": [EventRow(start, work.kind, "info", work.message)],
        "hauling": [EventRow(start, HAUL, "info", "Up"), EventRow(end, HAUL, "info", LOWERED)],
        "damage": [AlarmRow(start, "damage:tube", 1, ""), AlarmRow(end, "damage:tube", 0, "")],
    }
    rows = [
        row._replace(volume_fraction=0.5)
        if type(row) is StateRow and start <= row.ms < end
        else row
        for row in spell(0.3, hours=3)
    ]
    logged = advise(rows + marks[cause])["logged"]
    assert logged["hours_under"] == logged["missing_hours"] == 0
    assert 1.4 < logged["disturbed_hours"] == pytest.approx(3 - logged["measured_hours"], abs=0.02)
