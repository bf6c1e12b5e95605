import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.evidence.filters import LocatorFilter
from edge.evidence.fixes import Fix


def fix(time, north, depth=10.0):
    known = 0 * north  # NaN for a depth alone
    return Fix(time, north, known, depth, 0.2 + known, 0.2 + known, 0.1)


def filled(fixes, window_s=30):
    smoother = LocatorFilter(window_s)
    for one in fixes:
        smoother.add(one)
    return smoother


@pytest.mark.parametrize("rate_hz", [0.5, 1, 8])
def test_the_window_is_a_span_of_time_at_any_rate(rate_hz):
    times = [(k + 0.5) / rate_hz for k in range(round(100 * rate_hz))]
    window = filled([fix(time, time / 100) for time in times], 20).at(100).window
    assert (window.position[0], window.count) == (pytest.approx(0.9), 20 * rate_hz)


def test_old_fixes_give_no_average():
    smoother = filled([fix(0, 1)])
    assert smoother.at(10).window is not None
    assert smoother.at(31).window is None


def test_an_outlier_is_counted_and_left_out():
    result = filled([fix(time, 8 if time == 5 else 1) for time in range(10)]).at(10)
    assert (result.window.position[0], result.outliers) == (pytest.approx(1), 1)


def test_a_real_move_is_followed_within_one_window():
    smoother = LocatorFilter(30)
    for time in range(90):
        smoother.add(fix(time, 0 if time < 60 else 5))
        window = smoother.at(time).window
    assert window.position[0] == pytest.approx(5)


def test_each_fix_is_recent_once():
    smoother = filled([fix(1, 1), fix(2, 1)])
    assert smoother.at(5).recent.count == 2
    assert smoother.at(10).recent is None


def test_depths_alone_give_no_level_position():
    north, _, depth = filled([fix(time, math.nan, 7) for time in range(5)]).at(5).window.position
    assert math.isnan(north) and depth == pytest.approx(7)


def test_the_long_averages_span_ten_minutes_and_an_hour():
    smoother = LocatorFilter(30)
    for time in range(10, 5001, 10):
        smoother.add(fix(time - 5, (time - 5) / 1000))
        smoother.at(time)
    means = [smoother.over(5000, span).position[0] for span in (600, 3600)]
    assert means == pytest.approx([4.7, 3.2])
    assert smoother.over(5300, 600).position[0] == pytest.approx(4.85)
    assert smoother.over(5600, 600) is None
    smoother.add(fix(5605, 9))
    smoother.at(5610)
    assert smoother.over(5610, 600).position[0] == pytest.approx(9)


@given(st.lists(st.floats(-50, 50), min_size=1, max_size=25))
def test_an_average_lies_among_its_fixes(norths):
    window = filled([fix(time, north) for time, north in enumerate(norths)]).at(25).window
    assert min(norths) - 1e-9 <= window.position[0] <= max(norths) + 1e-9
    assert window.sd[0] > 0


@given(st.lists(st.lists(st.floats(0, 45), max_size=3), min_size=1, max_size=12))
def test_the_window_is_the_same_whether_or_not_a_tick_brings_fixes(ages_by_tick):
    """Fixes may come late and out of order, and some are already older than the window."""
    smoother, times = LocatorFilter(30), []
    for tick, ages in enumerate([*ages_by_tick, [], [], []]):
        now = 100 + 10 * tick
        for age in ages:
            times.append(now - age)
            smoother.add(fix(now - age, (now - age) / 1000))
        inside = [time / 1000 for time in times if time > now - 30]
        window = smoother.at(now).window
        assert (window.count if window else 0) == len(inside)
        if window:
            assert window.position[0] == pytest.approx(sum(inside) / len(inside))
