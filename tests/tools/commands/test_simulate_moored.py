import csv
import json
import subprocess
import sys

import pytest

from tests.edge.net.moored.sites import FOUR_LINES, SINGLE_POINT, line, moored_text
from tests.support import ROOT, cagewatch

WAVES = ["--wave-height", "3", "--wave-period", "7", "--regular", "--duration", "42"]


@pytest.fixture
def moored(tmp_path):
    def write(mooring):
        path = tmp_path / "moored.toml"
        path.write_text(moored_text(mooring))
        return path

    return write


def found(command, site, *arguments):
    result = cagewatch(command, "--site", site, "--json", *arguments)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def test_a_steady_current_loads_the_upstream_line(moored, tmp_path):
    site, picture = moored(FOUR_LINES), tmp_path / "p.svg"
    summary = found("simulate", site, "--current", "0.4@90", "--picture", picture)
    tension = {name: one["tension_n"] for name, one in summary["mooring"]["lines"].items()}
    assert tension["W"] > 2 * tension["N"] > 2 * tension["E"]
    assert 1 < summary["mooring"]["load_n"] / summary["drag_n"] < 1.2
    assert summary["collar"]["offset_m"][1] > 5
    assert summary["warnings"] == []
    assert "tension, kN" in picture.read_text()
    fixed = found("simulate", site, "--current", "0.4@90", "--no-mooring")
    assert "mooring" not in fixed
    assert summary["points"]["L3"] == pytest.approx(fixed["points"]["L3"], abs=1.5)


def test_waves_give_tensions_through_time(moored, tmp_path):
    series, picture, vtk = tmp_path / "s.csv", tmp_path / "p.svg", tmp_path / "n.vtk"
    files = ["--series", series, "--picture", picture, "--vtk", vtk]
    result = cagewatch(
        "simulate", "--site", moored(SINGLE_POINT), "--current", "0.4", *WAVES, *files
    )
    rows = list(csv.DictReader(series.read_text().splitlines()))
    assert len(rows) == 420
    peak = max(float(row["line_anchor_line_tension_n"]) for row in rows[140:])
    [printed] = [one for one in result.stdout.splitlines() if one.startswith("anchor_line")]
    assert printed.endswith(f" {peak / 1000:.1f} kN")
    assert "out of round" in picture.read_text()
    assert int(vtk.read_text().splitlines()[4].split()[1]) > 97 + 40


def test_a_cage_moves_to_another_depth(moored):
    summary = found("simulate", moored(SINGLE_POINT), "--current", "0.3", "--to-depth", "12")
    assert summary["duration_s"] == 360
    assert summary["collar"]["final_depth_m"] == pytest.approx(12, abs=1)


def test_a_cage_that_has_not_taken_up_its_slack_is_reported(moored):
    start = ["--current", "0.5", "--from-still", "--duration", "45"]
    [warning] = found("simulate", moored(SINGLE_POINT), *start)["warnings"]
    assert "still drifting" in warning


def test_ballast_that_cannot_sink_the_cage_is_reported(moored):
    site = moored(SINGLE_POINT + "[mooring.collar]\nballast_pipes = 1\n")
    result = cagewatch("submerge", "--site", site, "--current", "0.3", "--depth", "15")
    assert "Warning, 15 m: The collar's mean depth is" in result.stderr
    assert "ballast is full" in result.stderr


def test_submerging_saves_what_simulate_shows(moored, tmp_path):
    site, picture, sea = moored(SINGLE_POINT), tmp_path / "p.svg", ["--current", "0.4", *WAVES]
    surface, deep = found("submerge", site, *sea, "--depth", "20", "--picture", picture)
    alone = found("simulate", site, *sea, "--depth", "20")
    assert deep["max_load_n"] == pytest.approx(alone["mooring"]["max_load_n"])
    assert deep["load_saved_fraction"] == pytest.approx(1 - deep["load_n"] / surface["load_n"])
    assert deep["load_range_saved_fraction"] > 0.5
    assert deep["reached_depth_m"] == pytest.approx(20, abs=0.5)
    assert "20 m" in picture.read_text()


def test_a_volume_that_rests_on_the_collars_tilt_is_called_doubtful(moored):
    site = moored(SINGLE_POINT)
    result = cagewatch("submerge", "--site", site, "--current", "0.45", "--depth", "20")
    assert "Warning, 20 m: The volume is doubtful" in result.stderr
    assert "Warning, surface" not in result.stderr
    assert "greatest tilt" in result.stdout and "The volume is doubtful at 20 m" in result.stdout
    assert not found("simulate", site, "--current", "0.1", "--depth", "10")["volume_doubtful"]


def test_without_a_mooring_it_compares_the_nets_drag(site_file):
    sheared = ["--current", "0:0.7@0,20:0.2@0", "--depth", "20"]
    surface, deep = found("submerge", site_file, *sheared)
    slow = found("simulate", site_file, "--current", "0.2")
    assert deep["load_n"] == pytest.approx(slow["drag_n"], rel=1e-3)
    assert deep["volume_saved_m3"] == pytest.approx(slow["volume_m3"] - surface["volume_m3"], abs=5)
    assert "drag on the net" in cagewatch("submerge", "--site", site_file, *sheared).stdout


@pytest.mark.parametrize(
    ("mooring", "arguments", "message"),
    [
        (FOUR_LINES, ["simulate", "--depth", "50"], "would reach 82 m, and the seabed is at 80"),
        (FOUR_LINES, ["simulate", "--to-depth", "50"], "seabed"),
        (FOUR_LINES, ["submerge", "--depth", "10", "--depth", "50"], "seabed"),
        (FOUR_LINES, ["submerge", "--depth", "0"], "depths below the surface"),
        (FOUR_LINES, ["simulate", "--duration", "5", "--solver", "implicit"], "--no-mooring"),
        (line("N", 60, 0, 36) + "anchor_depth_m = 0\n", ["simulate", "--depth", "20"], "too short"),
        (FOUR_LINES + "[mooring.collar]\npipe_mm = 150\n", ["simulate"], "cannot float"),
        ("", ["simulate", "--to-depth", "10"], "needs a [mooring]"),
    ],
)
def test_what_cannot_be_is_explained(moored, mooring, arguments, message):
    result = cagewatch(*arguments, "--site", moored(mooring), "--current", "0.3")
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_run_that_diverges_stops_and_writes_nothing(moored, tmp_path):
    options = ["--current", "1", *WAVES, "--step", "5", "--series", tmp_path / "s.csv"]
    result = cagewatch("simulate", "--site", moored(SINGLE_POINT), *options)
    assert (result.exit_code, result.stdout) == (1, "")
    assert "could not be followed" in result.stderr
    assert not (tmp_path / "s.csv").exists()


def test_a_site_without_moorings_imports_none_of_them(site_file):
    script = (
        "import sys, pathlib, edge.monitor, edge.site, tools.cli\n"
        "edge.monitor.Monitor(edge.site.load_site(pathlib.Path(sys.argv[1])))\n"
        "arguments = ['simulate', '--site', sys.argv[1], '--current', '0.3']\n"
        "tools.cli.cli(arguments, standalone_mode=False)\n"
        "assert not [name for name in sys.modules if 'moored' in name]\n"
    )
    subprocess.run([sys.executable, "-c", script, site_file], cwd=ROOT, check=True)
