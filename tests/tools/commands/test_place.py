import json

import pytest

from edge.site import parse_site
from edge.site.sensors import rest_position
from tests.support import SITE_TEXT, cagewatch

CAGE_ALONE = SITE_TEXT[: SITE_TEXT.index("[[")] + SITE_TEXT[SITE_TEXT.index("[model]") :]


def test_its_places_beat_the_site_files_and_more_sensors_do_better(site_file):
    result = json.loads(cagewatch("place", "--site", site_file, "--json").stdout)
    three = sum(result["accuracy"].values())
    others = {name: sum(one.values()) for name, one in result["others"].items()}
    assert len(result["sensors"]) == 3
    assert others["the best 4"] < three < min(others["the best 2"], others["the site file's 3"])


def test_its_output_can_be_added_to_a_site_file(site_file):
    site_file.write_text(CAGE_ALONE)
    result = cagewatch("place", "--site", site_file, "-n", 2, "--tags", "--bearing", 60)
    assert [one.id for one in parse_site(CAGE_ALONE + result.stdout).locators] == ["T1", "T2"]
    assert "seldom fix the current's direction" in result.stdout
    assert "Add a barometer" in result.stdout


@pytest.mark.parametrize(
    "outline",
    ["diameter_m = 38\ncone_depth_m = 8", 'shape = "rectangle"\nlength_m = 36\nwidth_m = 24'],
)
def test_its_tape_distances_lead_to_its_places(site_file, outline):
    text = (
        f"[site]\nwalkway_m = 128\nmark_bearing_deg = 200\n[cage]\n{outline}\nwall_depth_m = 12\n"
        "solidity = 0.25\nsinker_tube_kg_per_m = 40\n[model]\nmesh_around = 16\nmesh_down = 6\n"
    )
    site_file.write_text(text)
    sensors = json.loads(cagewatch("place", "--site", site_file, "-n", 6, "--json").stdout)
    words = cagewatch("place", "--site", site_file, "-n", 6).stdout
    site = parse_site(text + words)
    for sensor, placed in zip(sensors["sensors"], site.locators, strict=True):
        along, down = sensor["by_tape"]["along_m"], sensor["by_tape"]["down_rope_m"]
        rope = f'[[locator]]\nid = "L"\nalong_m = {along}\ndown_rope_m = {down}'
        found = rest_position(parse_site(text + rope).locators[0], site.cage)
        assert found == pytest.approx(rest_position(placed, site.cage), abs=0.1)
    assert "m down the rope that is" in words


def test_a_farm_s_tags_must_send_less_often_and_that_costs_accuracy(tmp_path):
    (site := tmp_path / "site.toml").write_text(SITE_TEXT)

    def plans(*flags):
        result = cagewatch("place", "--site", site, "--tags", "-n", 4, "--json", *flags)
        return json.loads(result.stdout)["intervals"]

    one, three = plans("--pens", 24)
    assert one["interval_s"] > 2.5 * three["interval_s"]
    assert max(one["lost"], three["lost"]) <= 0.4
    assert one["volume_points"] > three["volume_points"] > 0.2
    [drowned] = plans("--pens", 24, "--interval-s", 60, "--frequencies", 1)
    assert (drowned["lost"] > 0.999, drowned["volume_points"]) == (True, None)
