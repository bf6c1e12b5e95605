"""Places given as tape distances. The truth is worked out here by plain trigonometry."""

import cmath
import itertools
import math
import random

import pytest
import tomlkit
from hypothesis import given
from hypothesis import strategies as st

from edge.errors import InputError
from edge.site import parse_site
from edge.site.sensors import rest_position
from edge.site.walkway import DownRope
from tools.survey.untape import write_coordinates

CAGE = "[cage]\ndiameter_m = 50\nwall_depth_m = 16\nsolidity = 0.3\n"
ROUND = "walkway_m = 163.36"  # a metre outside the net
CLOCKWISE = 'clockwise = ["A", "B", "C", "D"]'
SQUARE = ("", "A = 36.77", "A = 52, B = 36.77", "A = 36.77, B = 52, C = 36.77")


def text_of(site, *transducers, cage=CAGE):
    tables = [
        f'[[transducer]]\nid = "{name}"\ndepth_m = 2\n{keys}\n'
        for name, keys in zip("ABCDEFGH", transducers, strict=False)
    ]
    return f"{cage}[site]\n{site}\n{''.join(tables)}"


def across(*distances):
    return [f"distances_m = {{ {one} }}" if one else "" for one in distances]


def plan_of(text):
    return [complex(one.north_m, one.east_m) for one in parse_site(text).transducers]


def all_distances(truth, error=lambda: 0):
    pairs = [zip("ABCDEFGH", truth[:index], strict=False) for index in range(len(truth))]
    return across(
        *(
            ", ".join(f"{name} = {abs(at - other) + error():.2f}" for name, other in earlier)
            for at, earlier in zip(truth, pairs, strict=True)
        )
    )


def test_distances_round_the_walkway_run_clockwise_from_the_mark():
    keys = ["along_m = 0", "along_m = 40.84\noutside_m = 0.5", "along_m = 81.68"]
    plan = plan_of(text_of(f"{ROUND}\nmark_bearing_deg = 90", *keys))
    assert plan == pytest.approx([26j, -26.5, -26j], abs=0.01)


@pytest.mark.parametrize("walkway", [ROUND, ""])
@pytest.mark.parametrize(("order", "east"), [('"C", "D", "A", "B"', 1), ('"A", "D", "C", "B"', -1)])
def test_distances_between_transducers_go_the_way_round_that_is_given(walkway, order, east):
    plan = plan_of(text_of(f"{walkway}\nclockwise = [{order}]", *across(*SQUARE)))
    assert plan == pytest.approx([26, east * 26j, -26, east * -26j], abs=0.02)


def test_two_known_places_settle_the_mirror_and_given_coordinates_stay():
    keys = ["north_m = 26\neast_m = 0", "along_m = 122.52", *across("A = 52, B = 36.77")]
    plan = plan_of(text_of(ROUND, *keys))
    assert plan[0] == 26
    assert plan[1:] == pytest.approx([-26j, -26], abs=0.02)


@given(st.integers(0, 10**6))
def test_a_rough_survey_of_any_layout_comes_within_a_metre_and_never_mirrored(seed):
    dice = random.Random(seed)
    count = dice.randint(3, 8)
    turns = [(at + dice.uniform(-0.25, 0.25)) / count for at in range(1, count)]
    dice.shuffle(turns)
    truth = [cmath.rect(26 + dice.gauss(0, 0.15), math.tau * turn) for turn in [0, *turns]]
    order = [name for _, name in sorted(zip([0, *turns], "ABCDEFGH", strict=False))]
    keys = all_distances(truth, lambda: dice.gauss(0, 0.1))
    assert plan_of(text_of(f"clockwise = {order}", *keys)) == pytest.approx(truth, abs=1)


def test_one_wrong_tape_among_five_transducers_is_named():
    truth = [cmath.rect(26, turn) for turn in (0, 1.2, 2.6, 3.7, 5)]
    keys = all_distances(truth)
    keys[3] = keys[3].replace(f"B = {abs(truth[3] - truth[1]):.2f}", "B = 46")
    with pytest.raises(InputError, match="Measure D to B again"):
        parse_site(text_of(ROUND, *keys))


@pytest.mark.parametrize(
    ("site", "keys", "words"),
    [
        ("", across(*SQUARE), 'such as ["A", "B", "C", "D"] or ["A", "D", "C", "B"]'),
        ('clockwise = ["A", "C", "B", "D"]', across(*SQUARE), "disagrees with the distances"),
        ('clockwise = ["A", "B", "C"]', across(*SQUARE), "each of A, B, C, D once"),
        ('clockwise = ["A", "b"]', across(*SQUARE), "Did you mean B?"),
        ("", across("", "A = 20", "A = 45, B = 20"), "by way of B it is only 20 + 20 m"),
        ("", across("", "A = 20", "A = 20, B = 20"), "fit no layout round this cage"),
        ("", across("", "A = 147", "A = 147"), "distances_m.A = 147 is too far"),
        ("", across("B = 40", "A = 45", "A = 45"), "= 45, but A gives 40 to B"),
        ("", across("", "B = 45", "A = 45"), "distances_m.B is not another transducer"),
        ("", across("", "A = -4", "A = 45"), "a number from 0.1"),
        ("", ["", "distances_m = 45", ""], "in braces"),
        ("", across("", "A = 45", ""), "number 3 is not fixed by what is given"),
        (CLOCKWISE, across("", "A = 36", "A = 50", "A = 36"), "Add its distances_m to B or D"),
        ("", across("", "A = 45"), "from 3 to 8"),
        ("", ["along_m = 0", "along_m = 50", "along_m = 100"], "needs walkway_m"),
        ("walkway_m = 52", ["along_m = 0", "along_m = 9", "along_m = 30"], "157.1 m round"),
        (ROUND, ["along_m = 0", "along_m = 50", "along_m = 170"], "more than once round"),
        (ROUND, ["along_m = 0", "along_m = 1", "along_m = 2"], "on one line"),
        (ROUND, ["along_m = 0\nnorth_m = 1\neast_m = 2", "", ""], "Give the place one way"),
        (ROUND, ["north_m = 1", "", ""], "east_m is missing"),
    ],
)
def test_a_survey_that_cannot_be_is_refused_with_its_line_and_cure(site, keys, words):
    with pytest.raises(InputError, match=r"site file, line \d+: ") as error:
        parse_site(text_of(site, *keys))
    assert words in str(error.value)


def locator(keys, cage=""):
    return parse_site(f'{CAGE}{cage}\n[site]\n{ROUND}\n[[locator]]\nid = "L"\n{keys}')


@pytest.mark.parametrize(
    ("cage", "down", "position"),
    [
        ("", 6, (0, 25, 6)),
        ("", 26, (0, 15, 16)),
        ("", 41.05, (0, 0, 16)),
        ("foot_diameter_m = 26", 10, (0, 19, 8)),
        ("cone_depth_m = 60", 16 + 13, (0, 20, 28)),
    ],
)
def test_a_rope_runs_down_the_wall_and_on_along_the_bottom(cage, down, position):
    site = locator(f"along_m = 40.84\ndown_rope_m = {down}", cage)
    [point] = site.locators
    assert rest_position(point, site.cage) == pytest.approx(position, abs=0.01)
    assert DownRope(site.cage, 90).down_m(point) == pytest.approx(down, abs=0.06)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("bearing_deg = 0\ndown_rope_m = 42", "41.0 m from the collar to the middle of the bottom"),
        ("bearing_deg = 0\ndown_rope_m = 4\nrest_depth_m = 4", "beside rest_depth_m"),
        ("bearing_deg = 0\nalong_m = 4\nrest_depth_m = 4", "beside bearing_deg"),
        ("bearing_deg = 0", "Or give down_rope_m"),
    ],
)
def test_a_locator_off_its_rope_or_placed_twice_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        locator(keys)


def test_a_file_rewritten_in_coordinates_loads_as_it_did():
    ropes = (
        f'[[{table}]] # ours\nid = "{table}{down}"\nalong_m = 9\ndown_rope_m = {down}\n'
        for table, down in itertools.product(("locator", "watch"), (5, 30))
    )
    text = text_of(f"{ROUND}\n{CLOCKWISE}", *across(*SQUARE)) + "".join(ropes)
    document = tomlkit.parse(text)
    write_coordinates(document, parse_site(text))
    written = tomlkit.dumps(document)
    assert parse_site(written) == parse_site(text)
    assert "# ours" in written and "along_m" not in written and "distances_m" not in written


PEN = '[cage]\nshape = "rectangle"\nlength_m = 40\nwidth_m = 20\nwall_depth_m = 9\nsolidity = 0.3\n'


def test_on_a_rectangle_the_tape_runs_from_the_corner_nearest_the_marks_bearing():
    site = "walkway_m = 128\nmark_bearing_deg = 225"
    keys = [f"along_m = {along}" for along in (0, 42, 53, 106)]
    rope = '[[locator]]\nid = "L"\nalong_m = 11\ndown_rope_m = 9\n'
    text = text_of(site, *keys, cage=PEN) + rope
    assert plan_of(text) == pytest.approx([-21 - 11j, 21 - 11j, 21, -21 + 11j])
    loaded = parse_site(text)
    assert rest_position(loaded.locators[0], loaded.cage) == pytest.approx((-10, -10, 9))


def test_a_rectangles_corners_are_found_from_the_distances_between_them():
    truth = [1j * at for at in (21 + 11j, -21 + 11j, -21 - 11j, 21 - 11j)]
    site = f"walkway_m = 128\n{CLOCKWISE}\nmark_bearing_deg = 135"
    text = text_of(site, *all_distances(truth), cage=f"{PEN}heading_deg = 90\n")
    assert plan_of(text) == pytest.approx(truth, abs=0.1)
