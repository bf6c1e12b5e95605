"""A square pen with its weights on ropes, through the commands."""

import json
import re

import pytest

from edge.errors import InputError
from edge.log.clearance import GAUGE, clearance_gauge
from edge.log.reader import LogReader
from edge.log.rows import GaugeRow
from edge.site import parse_site
from tests import made_logs as logs
from tests.edge.net.moored.sites import SINGLE_POINT, moored_text
from tests.support import SITE_TEXT, cagewatch, query, simulated_readings
from tools.emulators.recordings import write_ranges
from tools.reporting.chafing import chafing_section, rubs
from tools.reporting.periods import Period
from tools.study.store import read_study

PEN = """[cage]
shape = "rectangle"
length_m = 36
width_m = 36
heading_deg = 90
wall_depth_m = 16
cone_depth_m = 16
centre_weight_kg = 500
solidity = 0.25
sinker_count = 8
sinker_kg = 700
sinker_rope_m = 18
sinker_rope_material = "chain"
"""
MESH = "[model]\nmesh_around = 16\nmesh_down = 6\n"


def on_ropes(text):
    return text.replace("[cage]\n", "[cage]\nsinker_rope_m = 18\n")


@pytest.fixture
def pen(tmp_path):
    (tmp_path / "pen.toml").write_text(PEN + MESH)
    return tmp_path / "pen.toml"


def test_simulate_gives_each_ropes_clearance(pen, tmp_path):
    def simulate(*more):
        return cagewatch("simulate", "--site", pen, "--current", "0.4@90", *more).stdout

    found = json.loads(simulate("--json"))
    gaps = {rope["bearing_deg"]: rope["clearance_m"] for rope in found["ropes"]}
    assert list(gaps) == list(range(0, 360, 45))
    assert gaps[90] == found["min_clearance_m"] == 0 < 0.5 < gaps[270]
    words = simulate("--wave-height", 1, "--wave-period", 6, "--picture", tmp_path / "pen.png")
    assert re.search(r"090° +0.00 m .* likely contact", words)
    assert "no measurement has checked it" in words


def test_a_moored_cage_hangs_its_tube_as_a_fixed_one_does(tmp_path):
    site = tmp_path / "site.toml"
    site.write_text(on_ropes(moored_text(SINGLE_POINT)))
    moored, fixed = (
        json.loads(cagewatch("simulate", "--site", site, "--current", 0.3, "--json", *more).stdout)
        for more in ([], ["--no-mooring"])
    )
    assert moored["volume_fraction"] == pytest.approx(fixed["volume_fraction"], abs=0.03)
    assert "ropes" not in moored
    assert "--no-mooring" in moored["warnings"][0]


def test_the_monitor_follows_a_pen_and_logs_its_clearance(tmp_path):
    sensors = SITE_TEXT[SITE_TEXT.index("[[transducer]]") :]
    site, log = parse_site(PEN + sensors), tmp_path / "log.db"
    (tmp_path / "site.toml").write_text(PEN + sensors)
    write_ranges(tmp_path / "r.csv.gz", site, simulated_readings(300, site=site))
    options = ["--site", tmp_path / "site.toml"]
    truth = json.loads(cagewatch("simulate", *options, "--current", "0.4@90", "--json").stdout)
    for estimator in ("pid", "fit"):
        more = ["--db", log, "--replace", "--estimator", estimator]
        assert cagewatch("replay", tmp_path / "r.csv.gz", *options, *more).exit_code == 0
        volume = query(log, "select volume_fraction from state order by time desc")[0][0]
        assert volume == pytest.approx(truth["volume_fraction"], abs=0.03)
        gaps = json.loads(query(log, "select text from gauge_row where name = ?", GAUGE)[-1][0])
        assert gaps["90"] < 0.1 < 0.5 < gaps["270"]
    page = cagewatch("report", "--db", log, "-o", "-").stdout
    assert re.search("Look for wear first at [^<]*090°", page)


def test_hours_of_contact_leave_out_the_time_that_has_no_clearance(tmp_path):
    found = logs.tide(180, parse_site(on_ropes(logs.SITE_TEXT)))
    for ago in (*range(180, 120, -1), *range(60, 0, -1)):
        gauge = clearance_gauge(0, {0.0: 0.05 if ago > 30 else 0.6, 22.5: 0.9})
        found.append(GaugeRow(logs.ms(ago), gauge.name, gauge.value, gauge.text))
    with LogReader(logs.written(tmp_path, sorted(found, key=lambda row: row.ms))) as reader:
        ropes = rubs(reader, found[:1], Period(logs.ms(180), logs.ms(0), None))
    assert (ropes[0].contact_s, ropes[0].known_s, ropes[22.5].contact_s) == (5400, 7200, 0)
    assert "Look for wear first at 000°." in chafing_section(ropes)


def test_a_study_varies_a_pens_sides_and_reads_itself_back(pen, tmp_path):
    varied = ["--vary", "length_m=30,50", "--vary", "bearing_deg=0,90", "--set", "speed_m_s=0.3"]
    cagewatch("study", "sweep", "--site", pen, "-o", tmp_path / "s.db", "--jobs", 1, *varied)
    study, rows = read_study(tmp_path / "s.db")
    drag = {(row["length_m"], row["bearing_deg"]): row["drag_n"] for row in rows}
    assert study.base.cage == parse_site(PEN).cage
    assert drag[30, 0] < 0.9 * drag[30, 90] < 0.8 * drag[50, 0]
    assert drag[50, 90] == pytest.approx(drag[30, 90], rel=0.05)  # End on, both are 36 m wide.


def test_a_pens_flume_model_is_a_site_file(pen):
    ratios = ["--length-ratio", 20, "--twine-ratio", 4]
    model = parse_site(cagewatch("study", "scale", *ratios, "--site", pen, "-o", "-").stdout).cage
    assert (model.length_m, model.sinker_rope_m, model.heading_deg) == (1.8, 0.9, 90)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PEN + "diameter_m = 30\n", "line 14.*diameter_m = 30 is not allowed in a rectangle"),
        (PEN.replace("width_m = 36\n", ""), "width_m is missing"),
        (PEN.replace('shape = "rectangle"\n', ""), 'needs shape = "rectangle"'),
        (PEN + 'netting = "diamond"\n', "round cages only"),
        (PEN + SINGLE_POINT, "line 2.*the flexible collar"),
        (PEN + "sinker_rope_count = 12\n", "Each of the 8 separate weights has one rope"),
        (PEN.replace("sinker_rope_m = 18", "sinker_tie_m = 2"), "needs sinker_rope_m"),
        (PEN.replace("sinker_count = 8\nsinker_kg = 700\n", ""), "nothing to carry"),
    ],
)
def test_what_cannot_be_modelled_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_site(text)


def test_run_refuses_the_largest_mesh_at_once(pen, tmp_path):
    pen.write_text(PEN + "[model]\nmesh_around = 192\nmesh_down = 60\n")
    result = cagewatch("run", "--site", pen, "--db", tmp_path / "log.db")
    assert result.exit_code == 2
    assert re.search(r"pen\.toml.*11,520, and the limit is 4,000", result.stderr)
    assert not (tmp_path / "log.db").exists()
