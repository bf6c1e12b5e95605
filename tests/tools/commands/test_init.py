import math
import re
import shutil
import stat

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.site import load_site, parse_site
from tests.support import ROOT, cagewatch
from tools.commands import init as command
from tools.commands.options import installed
from tools.setup.plan import CAGES, PENS, Plan
from tools.setup.serial_ports import Port, find_ports
from tools.setup.site_text import problem_with, site_text

PORTS = [Port("/dev/serial/by-id/usb-sbl", "SBL"), Port("/dev/serial/by-id/usb-4g", "Modem")]


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "find_ports", lambda: PORTS)
    return tmp_path / "site.toml"


def answer(path, *answers):
    return cagewatch("init", "--site", path, input="".join(f"{one}\n" for one in answers))


def marked(path):
    return [line.split()[0] for line in path.read_text().splitlines()[4:] if "# CHECK" in line]


@pytest.mark.parametrize("cage", CAGES)
def test_each_common_cage_gives_a_whole_site_with_its_guesses_marked(path, cage):
    result = cagewatch("init", "--site", path, "--cage", cage, "--solidity", "0.3")
    site = load_site(path)
    assert (result.exit_code, result.stdout) == (0, "")
    assert site.cage.diameter_m * math.pi == pytest.approx(int(cage), abs=0.02)
    assert (len(site.transducers), len(site.locators), site.cage.solidity) == (4, 3, 0.3)
    assert {"wall_depth_m", "[[locator]]", "[[transducer]]"} <= set(marked(path))
    assert "solidity" not in marked(path)
    assert "Fill in [[source]]" in result.stderr


def test_flags_alone_say_everything(path):
    flags = """--diameter-m 40 --wall-depth-m 12 --solidity 0,22 --sinker-count 8 --sinker-kg 35
        --transducer N 0 2 --transducer E 90 3 --transducer W -90 2 --locator 7 180 12
        --port /dev/ttyUSB0 --baud 9600 --waterlinked 7 http://127.0.0.1:1
        --modem /dev/ttyUSB2 --phone +4740000000"""
    assert cagewatch("init", "-o", path, "--name", "Frøya 4", *flags.split()).exit_code == 0
    site = load_site(path)
    assert (site.place.name, site.cage.solidity, site.cage.cone_depth_m) == ("Frøya 4", 0.22, 0)
    places = [(one.north_m, one.east_m, one.depth_m) for one in site.transducers]
    assert places == [(20, 0, 2), (0, 20, 3), (0, -20, 2)]
    assert (site.sources[0].baud, site.sources[1].locator) == (9600, "7")
    assert site.modem.phones == ("+4740000000",)
    assert "CHECK" not in path.read_text()


def test_weights_that_are_given_replace_the_typical_tube(path):
    cagewatch("init", "-o", path, "--cage", 90, "--sinker-count", 12, "--sinker-kg", 40)
    assert load_site(path).cage.sinker_tube_kg_per_m == 0


def test_every_line_that_is_commented_out_can_be_turned_on(path):
    cagewatch("init", "-o", path, "--cage", 157)
    site = parse_site(re.sub(r"(?m)^# (?=\[|\w+ = )", "", path.read_text()))
    assert site.modem and site.sources and site.place.seabed_depth_m


def test_enter_alone_answers_every_question(path):
    assert answer(path, *[""] * 40).exit_code == 0
    assert load_site(path).cage.diameter_m == pytest.approx(50, abs=0.05)
    assert {"solidity", "[[locator]]", "[[transducer]]"} <= set(marked(path))


def test_the_questions_offer_cages_and_ports_and_ask_again_after_a_wrong_answer(path):
    cage = ["round", 120, "y", 14, "", "28", "0,28", "", "", "1,000", 1000, ""]
    sensors = [2, 3, "n", 1, "y", "tag", 90, 99, 7]
    result = answer(path, *cage, "Pen 4", *sensors, 9, 1, 9600, "y", 1, "+47 400 00 000", "")
    site = load_site(path)
    assert (site.cage.wall_depth_m, site.cage.solidity) == (14, 0.28)
    assert (site.cage.centre_weight_kg, site.place.name) == (1000, "Pen 4")
    assert [(one.id, one.rest_depth_m) for one in site.locators] == [("tag", 7)]
    assert (site.sources[0].port, site.sources[0].baud) == (PORTS[0].path, 9600)
    assert (site.modem.port, site.modem.phones) == (PORTS[1].path, ("+4740000000",))
    untyped = ["cone_depth_m", "twine_mm", "sinker_tube_kg_per_m"]
    assert marked(path) == [*untyped, *["[[transducer]]"] * 3]
    assert result.stderr.count("Error:") == 6
    assert "157 m: 15 m wall" in result.stderr


def test_a_water_linked_address_is_asked_for_each_locator(path):
    answer(
        path, "", "n", "", "", "n", "", "n", "http://127.0.0.1:1", "", "", "http://127.0.0.1:2", ""
    )
    assert [one.locator for one in load_site(path).sources] == ["L1", "L3"]


def test_answers_that_run_out_write_nothing(path):
    result = answer(path, 157, "n")
    assert (result.exit_code, path.exists()) == (2, False)
    assert "give --cage" in result.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--diameter-m 40", "--wall-depth-m"),
        ("--diameter-m 40 --circumference-m 120", "not both"),
        ("--cage 157 --solidity 28", "--solidity"),
        ("--cage 157 --wall-depth-m nan", "not a number"),
        ("--cage 157 --locator L1 0 99", "below the net"),
        ("--cage 157 --locator L1 0 5 --locator L1 9 5", "used twice"),
        ("--cage 157 --transducer A 0 2", "from 3 to 8"),
        ("--cage 157 --phone +4740000000", "--modem"),
        ("--cage 157 --name Fr\udcf8ya", "UTF-8"),
        ("--port /dev/ttyUSB0", "--cage"),
    ],
)
def test_wrong_flags_are_refused_with_the_cause(path, flags, cause):
    result = cagewatch("init", "--site", path, *flags.split())
    assert (result.exit_code, path.exists()) == (2, False)
    assert cause in result.stderr


def test_a_file_is_replaced_only_on_request_and_keeps_its_mode_and_a_copy(path):
    path.write_text("mine")
    path.chmod(0o640)
    assert cagewatch("init", "--site", path, "--cage", 90).exit_code == 2
    assert answer(path, "n").exit_code == 2
    assert path.read_text() == "mine"
    assert cagewatch("init", "--site", path, "--cage", 90, "--replace").exit_code == 0
    assert load_site(path) and path.with_name("site.toml.old").read_text() == "mine"
    assert {stat.S_IMODE(one.stat().st_mode) for one in path.parent.iterdir()} == {0o640}


def test_the_file_goes_where_a_box_keeps_it_or_else_in_this_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(installed, "SITE", tmp_path / "etc" / "site.toml")
    cagewatch("init", "--cage", 90)
    assert (tmp_path / "site.toml").exists()
    installed.SITE.parent.mkdir()
    shutil.copy(ROOT / "hw/system/site.toml", installed.SITE)
    assert "systemctl" in cagewatch("init", "--cage", 90).stderr
    assert load_site(installed.SITE).place.name == "Cage", "the placeholder needs no --replace"


@given(st.text(min_size=1, max_size=30))
def test_any_name_is_kept_as_it_is_or_refused(name):
    plan = Plan(name, CAGES["90"])
    if problem := problem_with(plan):
        assert not name.isprintable() and "name" in problem
    else:
        assert parse_site(site_text(plan)).place.name == name


def test_ports_are_offered_by_the_name_that_outlasts_a_restart(tmp_path):
    (tmp_path / "ttyUSB0").touch()
    (by_id := tmp_path / "by-id").mkdir()
    (by_id / "usb-sbl").symlink_to("../ttyUSB0")
    (by_id / "usb-unplugged").symlink_to("../ttyUSB1")
    found = [port.path for port in find_ports(by_id) if port.path.startswith(str(tmp_path))]
    assert found == [str(by_id / "usb-sbl")]


def plan_of(path):
    return [complex(one.north_m, one.east_m) for one in load_site(path).transducers]


@pytest.mark.parametrize("pen", PENS)
def test_each_common_pen_has_its_transducers_at_the_corners(path, pen):
    assert cagewatch("init", "-o", path, "--cage", pen).exit_code == 0
    half = int(pen[:2]) / 2
    assert plan_of(path) == [half * way for way in (1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j)]
    assert "heading_deg" in marked(path)


def test_flags_give_a_rectangle_with_ropes_surveyed_round_its_walkway(path):
    flags = """--cage 30x30 --length-m 40 --heading-deg 90 --sinker-tube-kg-per-m 30
        --sinker-rope-m 16 --walkway-m 148 --mark-bearing-deg 45 --transducer-along A 0 2
        --transducer-along B 32 2 --transducer-along C 74 3 --locator-rope L 16 15"""
    assert cagewatch("init", "-o", path, *flags.split()).exit_code == 0
    site = load_site(path)
    assert plan_of(path) == [16 + 21j, -16 + 21j, -16 - 21j]
    assert (site.cage.sinker_rope_m, site.cage.sinker_count) == (16, 0)
    assert (site.locators[0].bearing_deg, site.locators[0].rest_depth_m) == (90, 15)


def test_distances_between_transducers_need_their_order_round_the_cage(path):
    tapes = ["--distance", "N", "Sør", 45, "--distance", "N", "3", 45, "--distance", "3", "Sør", 45]
    assert "mirror image" in cagewatch("init", "-o", path, "--cage", 157, *tapes).stderr
    cagewatch("init", "-o", path, "--cage", 157, *tapes, "--clockwise", "N,3,Sør")
    assert plan_of(path) == pytest.approx([26, -13 - 22.5j, -13 + 22.5j], abs=0.1)
    assert marked(path).count("depth_m") == 3


def test_the_questions_take_a_pen_with_ropes_and_a_tape_round_it(path):
    cage = ["30 x 20", 90, "r", 14, "", "", "", "", 8, 100, 15, "", "", "", "Pen"]
    sensors = [3, "t", 108, 60, 0, 2, 22, 2, 54, 2, 1, "t", "L", 11, "7,5"]
    assert answer(path, *cage, *sensors, "", "").exit_code == 0
    site = load_site(path)
    assert (site.cage.sides_m, site.cage.sinker_rope_m) == ((30, 20), 15)
    assert plan_of(path) == [11 + 16j, -11 + 16j, -11 - 16j]
    assert (site.locators[0].bearing_deg, site.locators[0].rest_depth_m) == (90, 7.5)


def test_the_questions_ask_again_for_distances_that_cannot_be(path):
    wrong, right = ([3, "d", 163.3, 0, 2, 2, 2, 45, far, 45, "a c b"] for far in (95, 45))
    result = answer(path, "", "n", "", *wrong, *right, "", "n", "", "")
    assert "by way of B it is only 45 + 45 m" in result.stderr
    assert plan_of(path) == pytest.approx([26, -13 - 22.5j, -13 + 22.5j], abs=0.1)
