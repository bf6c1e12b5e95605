import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.evidence.fixes import Reason
from edge.evidence.locate import Positioner
from hw.readings import Position, Ranges
from tests.support import SITE
from tools.emulators.sbl import as_travel_times

PLACE = (12.0, -9.0, 14.0)
places = st.tuples(st.floats(-30, 30), st.floats(-30, 30), st.floats(0, 32))


def ranges(place=PLACE, errors=(0, 0, 0, 0), depth=True, scale=1):
    """An error of `None` is a missing range."""
    slants = [math.dist(place, (one.north_m, one.east_m, one.depth_m)) for one in SITE.transducers]
    values = [None if e is None else scale * s + e for s, e in zip(slants, errors, strict=True)]
    return Ranges(0, "L2", tuple(values), float(place[2]) if depth else None)


def locate(reading, site=SITE):
    return Positioner(site).locate(reading)


@given(places, st.booleans())
def test_exact_readings_give_the_place(place, as_times):
    site = replace(SITE, locators=tuple(replace(one, turnaround_ms=15) for one in SITE.locators))
    reading = ranges(place, errors=[1e-3] * 4)
    outcome = locate(as_travel_times(reading, site) if as_times else reading, site)
    assert math.dist(outcome.fix[1:4], place) < 0.05


@given(places.filter(lambda place: place[2] > 8))
def test_without_a_depth_it_takes_the_solution_below_the_transducers(place):
    fix = locate(ranges(place, depth=False)).fix
    assert math.dist(fix[1:4], place) < fix.depth_sd_m / 4 < 0.3


def test_near_the_transducers_plane_ranges_alone_state_a_poor_depth():
    near, far = (locate(ranges((5, 5, depth), depth=False)).fix for depth in (2.5, 20))
    assert math.dist(near[1:3], (5, 5)) < 0.05
    assert near.depth_sd_m > 5 * far.depth_sd_m


@given(st.integers(0, 3), st.floats(2.5, 10))
def test_a_late_echo_is_named_and_left_out(index, late):
    outcome = locate(ranges(errors=[late * (k == index) for k in range(4)]))
    assert outcome.echo == "ABCD"[index]
    assert math.dist(outcome.fix[1:4], PLACE) < 0.01


def test_three_ranges_are_enough():
    assert math.dist(locate(ranges(errors=(0, None, 0, 0))).fix[1:4], PLACE) < 0.01


@pytest.mark.parametrize(
    ("reading", "reason"),
    [
        (ranges(errors=(0, None, None, 0)), Reason.TOO_FEW_RANGES),
        (ranges(errors=(6, None, 0, 0)), Reason.RANGES_DISAGREE),
        (ranges(errors=(9, 0, 5, 0)), Reason.RANGES_DISAGREE),
        (ranges((90, 0, 14)), Reason.OFF_THE_NET),
        (ranges(errors=[None] * 4), None),
    ],
)
def test_ranges_that_give_no_position_say_why_and_keep_the_depth(reading, reason):
    outcome = locate(reading)
    assert (outcome.rejected, outcome.fix.depth_m) == (reason, 14)
    assert math.isnan(outcome.fix.north_m)


def test_a_position_far_from_the_cage_is_refused():
    assert locate(Position(0, "L2", 500, 0, 10))[:2] == (None, Reason.OFF_THE_NET)


@given(st.lists(st.none() | st.floats(-10, 1e6), min_size=4, max_size=4), st.booleans())
def test_any_ranges_give_a_finite_fix_or_a_reason(values, depth):
    outcome = locate(Ranges(0, "L1", tuple(values), 5.0 if depth else None))
    assert outcome.rejected or not any(values) or np.isfinite(outcome.fix).all()


def test_the_stated_deviation_matches_the_scatter():
    chance, positioner = random.Random(0), Positioner(SITE)
    noisy = (ranges(errors=[chance.gauss(0, 0.2) for _ in "ABCD"]) for _ in range(500))
    fixes = np.array([positioner.locate(one).fix for one in noisy])
    assert np.nanstd(fixes[:, 1:3], 0) == pytest.approx(np.nanmean(fixes[:, 4:6], 0), rel=0.15)


def test_a_wrong_speed_of_sound_is_learnt():
    chance, positioner = random.Random(0), Positioner(SITE)
    for _ in range(600):
        errors = [chance.gauss(0, 0.15) for _ in "ABCD"]
        positioner.locate(ranges(errors=errors, scale=1.01))
        positioner.sound.update(1)
    assert positioner.sound.correction == pytest.approx(1 / 1.01, abs=0.001)


@pytest.mark.parametrize(
    ("depths", "in_air"),
    [
        ([0.75, -2.9, 1.7, 0.25, 11.0], [True, True, True, True, False]),
        ([11.0, 1.2, 1.3, 11.0], [False, True, True, False]),
        ([11.0, 5.0, 1.9, 1.2, 0.3, 0.9], [False, False, False, False, True, False]),
    ],
    ids=["on deck at first", "taken up", "lifted by a current"],
)
def test_a_tag_in_air_may_read_over_a_metre(depths, in_air):
    tag = replace(SITE.locators[0], rest_depth_m=12)
    positioner = Positioner(replace(SITE, locators=(tag,)))
    outcomes = [positioner.locate(Ranges(0, tag.id, (), depth)) for depth in depths]
    assert [one.rejected is Reason.OUT_OF_WATER for one in outcomes] == in_air
