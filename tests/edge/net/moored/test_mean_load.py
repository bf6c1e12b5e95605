import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.net.current import Current
from edge.net.moored.catenary import Catenary
from edge.net.moored.mean_load import MeanLoad
from tests.edge.net.moored.sites import FOUR_LINES, SINGLE_POINT, line, moored_site


def test_a_free_catenary_is_the_textbook_cosh():
    weight, pull, half = 20.0, 900.0, 40.0
    scale = pull / weight
    rope = Catenary(2 * scale * math.sinh(half / scale), weight, 1e12, (5, 5), 500)
    assert rope.pull(2 * half) == pytest.approx(pull, rel=1e-5)
    assert rope.tension(pull) == pytest.approx(pull * math.cosh(half / scale))
    level, depth = rope.shape(pull, np.linspace(0, rope.length, 9))
    sag = scale * (math.cosh(half / scale) - np.cosh((level - half) / scale))
    assert depth == pytest.approx(5 + sag, abs=1e-4)


def test_on_the_seabed_the_top_tension_is_the_pull_plus_a_depth_of_line():
    assert Catenary(300, 150, 1e13, (60, 0), 60).tension(2e4) == pytest.approx(2e4 + 150 * 60)


@given(
    weight=st.sampled_from([-3.0, 0.01, 8.0, 400.0]),
    depths=st.tuples(st.floats(0, 80), st.floats(0, 80)),
    pull=st.floats(10, 1e6),
)
def test_a_line_joins_its_ends_within_the_water(weight, depths, pull):
    rope = Catenary(120, weight, 1e7, depths, 80)
    level, depth = rope.shape(pull, np.linspace(0, 120, 50))
    assert (level[-1], depth[-1]) == pytest.approx((rope.span(pull), depths[1]), abs=1e-4)
    assert depth.min() > -1e-4
    assert depth.max() < 80 + 1e-4
    assert rope.span(1.1 * pull) > rope.span(pull)


def test_the_load_adds_the_rings_drag_to_the_nets():
    load = MeanLoad(moored_site(FOUR_LINES))
    angles = np.linspace(0, math.tau, 720, endpoint=False)
    across = np.abs(np.cos(angles) ** 3).mean() * math.pi * 50
    rings = 0.5 * 1025 * 1.2 * (0.45 + 0.28) * across * 0.5**2
    force = load.force(Current.uniform(0.5, 90), np.array([3e4, 4e4, 1e4]))
    assert force == pytest.approx([3e4, 4e4 + rings], rel=0.005)


@pytest.fixture(scope="module")
def spread():
    return MeanLoad(moored_site(FOUR_LINES))


@given(size=st.floats(0, 1e6), bearing=st.floats(0, math.tau))
def test_fixed_lines_balance_any_load(spread, size, bearing):
    force = size * np.array([math.cos(bearing), math.sin(bearing)])
    chain = Catenary.of(moored_site(FOUR_LINES).mooring.lines[0], 1025, (80, 0), 80)
    gaps = 155 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]]) - spread.offset_m(force)
    held = sum(chain.pull(math.hypot(*gap)) * gap / math.hypot(*gap) for gap in gaps)
    assert held == pytest.approx(-force, abs=0.003 * size + 50)


def test_one_slack_line_lets_the_cage_drift_past_its_anchor():
    load = MeanLoad(moored_site(line("N", 100, 0)))
    north, east = load.offset_m(np.array([5e4, 0]))
    assert north > 200
    assert abs(east) < 0.01


def test_a_strong_pull_takes_the_buoy_under():
    site = moored_site(SINGLE_POINT)
    load, point = MeanLoad(site), site.mooring.single_point
    light, heavy = load.swing(point, 3e4), load.swing(point, 8e5)
    assert light.junction_depth_m == 10
    assert heavy.junction_depth_m > 10.1
    assert heavy.lift_n == pytest.approx(9.81 * 925 * math.pi * 5 / 3, rel=1e-3)
    assert list(load.tensions_n(np.zeros(2))) == ["anchor_line", "buoy_line", "bridle_mean"]
