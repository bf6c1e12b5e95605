"""`fit` with depth tags, a current meter and an ROV."""

from functools import partial

import numpy as np
import pytest

from hw.readings import Sighting
from tests.edge.estimators.rig import Rig, locators, meter, rov, site_with, tags

ROUND = [(bearing, depth) for bearing in range(0, 360, 60) for depth in (14, 22)]


def test_tags_round_the_net_give_the_volume_and_the_direction():
    rig = Rig(site_with(locators=ROUND))
    for current in ("0.5@100", "0", "0.45@280"):
        state = rig.run(300, current, tags)
        assert state.quality == "good"
        assert abs(rig.volume_error) < min(0.02, 2 * state.estimate.volume_fraction_sd)
    assert rig.current_error_m_s < 0.12


def test_tags_in_one_line_give_the_volume_and_say_that_the_direction_is_a_guess():
    rig = Rig(site_with(locators=[(0, 14), (180, 14), (0, 26)]))
    state = rig.run(300, "0.55@90", tags)
    assert (state.quality, state.estimate.direction_known) == ("good", False)
    assert len(rig.told("direction")) == 1
    assert abs(rig.volume_error) < 2 * state.estimate.volume_fraction_sd < 0.15
    assert rig.current_error_m_s < 3 * state.estimate.current_sd.min()
    assert rig.watch_error_m < 3 * state.estimate.points_sd.max()


def test_a_meter_gives_tags_their_direction():
    rig = Rig(site_with(locators=[(0, 14), (180, 14), (0, 26)]))
    assert rig.run(300, "0.55@90", tags, partial(meter, depths=[5])).quality == "good"
    assert rig.current_error_m_s < 0.08


def test_a_meter_alone_is_not_taken_for_a_measurement_of_the_net():
    rig = Rig(site_with(locators=[]))
    state = rig.run(300, "0.4@30", meter)
    assert (state.quality, "no sensor on the net" in state.reason) == ("degraded", True)
    assert abs(rig.volume_error) < 0.02 < 2 * state.estimate.volume_fraction_sd


def test_a_meter_shows_fouling():
    rig = Rig(site_with(solidity=0.25), solidity=0.33)
    alone = rig.run(120, "0.35@30").estimate
    assert alone.drag_factor == pytest.approx(1, abs=0.15)
    assert rig.current_error_m_s < 2 * alone.current_sd.min()
    both = rig.run(1800, "0.35@30", locators, meter).estimate
    assert both.drag_factor == pytest.approx(1.58, abs=0.2)  # Su et al., Eq. 15
    assert rig.current_error_m_s < 0.02
    assert not rig.notices


def test_a_meter_that_points_the_wrong_way_is_left_out():
    rig = Rig(site_with())
    rig.run(120, "0.4@30")
    state = rig.run(300, "0.4@30", locators, partial(meter, scale=-1))
    assert "adcp" in state.reason
    assert len(rig.told("misfit")) == 1
    assert abs(rig.volume_error) < 0.01


@pytest.mark.parametrize("current", ["0.25@310", "0.6@100"])
def test_an_rov_finds_the_net_without_knowing_which_part_it_sees(current):
    rig = Rig(site_with(locators=[]))
    assert rig.run(60, current, rov).quality == "good"
    assert abs(rig.volume_error) < 0.025
    assert rig.current_error_m_s < 0.08


def test_fish_in_front_of_the_rov_do_not_move_the_net():
    def fish(rig):
        return [Sighting(rig.time, "rov", north, 2.0, 6.0) for north in (-4.0, 3.0, 1e9)]

    rig = Rig(site_with(locators=[]))
    rig.run(120, "0.4@100", rov, fish)
    assert abs(rig.volume_error) < 0.025


def test_an_rov_on_one_patch_states_how_little_it_knows():
    rig = Rig(site_with(locators=[]))
    estimate = rig.run(120, "0.4@100", partial(rov, columns=[1])).estimate
    assert abs(rig.volume_error) < 3 * estimate.volume_fraction_sd
    assert rig.watch_error_m < 3 * np.max(estimate.points_sd)
