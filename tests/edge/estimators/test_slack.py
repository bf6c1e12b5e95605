"""The weights that troughs get as slack water, from made-up rises of six depth tags."""

import numpy as np
import pytest

from edge.estimators.fit.adjustment import Reduced, WeightedRows
from edge.estimators.fit.air import air_precision
from edge.estimators.fit.slack import TagReadings, _weigh, slack_rows
from edge.estimators.fit.unknowns import Belief

HOUR, HALF_TIDE, SIZE_M = 3600, 6.2 * 3600, 22.0


def tide(hours):
    """The times of the moments and the tags' mean rise, with slack water at each half tide."""
    times = np.arange(0, hours * HOUR, 1500.0)
    return times, 1.2 * np.abs(np.sin(np.pi * times / HALF_TIDE)) ** 3


def zero_found(times, seen):
    """How shallow the tags are taken to read at each moment, when they seem `seen` m risen."""
    covariance, each = np.linalg.inv(air_precision(times)) + 0.06**2, np.ones(len(times))
    weights = _weigh(times, seen, covariance, 0.04**2 * each, 6 * each, 0 * each, SIZE_M)
    information = np.linalg.inv(covariance) + np.diag(weights.of_mean)
    return np.linalg.solve(information, weights.of_mean * (seen - weights.expected_m))


def test_tags_far_shallower_than_any_usual_weather_are_zeroed_by_several_troughs():
    times, rises = tide(26)
    assert zero_found(times, rises + 0.55)[-1] == pytest.approx(0.55, abs=0.05)


def test_a_falling_pressure_is_followed_at_the_trough_that_has_just_come():
    times, rises = tide(25.6)
    fall = np.maximum(times / HOUR - 18.6, 0) * 0.02
    assert zero_found(times, rises + fall)[-1] > fall[-1] / 2


def test_tags_that_are_still_sinking_are_not_yet_at_slack_water():
    times = np.arange(0, 3 * HOUR, 600.0)
    sinking, flat = 0.2 + (times[-1] - times) / HOUR, np.maximum(2.2 - times / HOUR, 0.2)
    assert zero_found(times, sinking)[-1] < 0.06
    assert zero_found(times, flat)[-1] > 0.12


def test_a_trough_in_a_gale_is_not_slack_water():
    times, rises = tide(38)
    gale = 0.8 * np.exp(-(((times - 3 * HALF_TIDE) / (3 * HOUR)) ** 2))
    assert np.abs(zero_found(times, rises + gale)).max() < 0.04


def test_troughs_that_scatter_more_than_weather_can_are_not_followed():
    times, rises = tide(80)
    scatter = 0.3 * (-1) ** np.round(times / HALF_TIDE)
    assert np.abs(zero_found(times, rises + scatter)).max() < 0.15


def test_each_tag_gets_its_own_zero():
    """The unknowns are six biases, which cancel in the mean. There is no weather."""
    (times, rises), biases = tide(14), np.array([0.2, -0.2, 0.1, -0.1, 0.3, -0.3])
    count, prior = len(times), 0.15**2 * np.eye(6)
    depths = biases - rises[:, None] * (0.5, 1.0, 1.5, 1.0, 0.4, 1.6)
    none, moment = np.zeros(6 * count), np.repeat(np.arange(count), 6)
    still = WeightedRows(np.tile(np.eye(6), (count, 1)), none, depths.ravel(), none + 1, moment)
    air = Reduced(None, None, np.zeros(count), np.zeros((count, 6)), np.zeros((count, count)))
    tags = [TagReadings(one, 0.04**2) for one in depths]
    rows = slack_rows(SIZE_M, still, times, tags, Belief(np.zeros(6), prior), air)
    scaled = rows.slopes.T * rows.weights
    found = np.linalg.solve(scaled @ rows.slopes + np.linalg.inv(prior), scaled @ rows.target)
    assert found == pytest.approx(biases, abs=0.03)
