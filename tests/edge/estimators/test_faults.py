"""`fit` raises an event for what no current explains, and does not bend the current to it."""

import numpy as np
import pytest

from tests.edge.estimators.rig import Rig, site_with

CURRENT = "0.35@80"


@pytest.fixture
def rig():
    rig = Rig(site_with())
    rig.run(300, CURRENT)
    return rig


@pytest.mark.parametrize("name, shift", [("L1", (0, 0, 3)), ("L2", (3, 0, 0)), ("L3", (4, 6, 9))])
def test_a_locator_that_slips_is_left_out_until_it_is_back(rig, name, shift):
    rig.shifts[name] = np.array(shift)
    state = rig.run(300, CURRENT)
    assert (state.quality, state.reason) == ("degraded", f"{name} may have slipped or fallen off")
    assert abs(rig.volume_error) < 0.01
    assert rig.current_error_m_s < 0.04
    rig.run(600, lambda gone: f"{0.35 + gone / 6000:.4f}@80")
    assert abs(rig.volume_error) < 0.02
    rig.shifts.clear()
    assert rig.run(2400, "0.45@80").quality == "good"
    slipped, back = rig.told("misfit")
    assert f"{name} is " in slipped
    assert f"{name} agrees" in back


def test_a_locator_that_is_wrong_from_the_start():
    rig = Rig(site_with())
    rig.shifts["L1"] = np.array([0, 0, 4])
    assert "L1" in rig.run(300, CURRENT).reason
    assert abs(rig.volume_error) < 0.015


def test_a_brief_jolt_is_passed_over(rig):
    rig.shifts["L2"] = np.array([3, 0, 0])
    rig.run(40, CURRENT)
    assert abs(rig.volume_error) < 0.01
    rig.shifts.clear()
    assert rig.run(300, CURRENT).quality == "good"
    assert not rig.notices


def test_one_slow_outlier_is_no_lift_but_a_lasting_one_is_damage():
    rig = Rig(site_with(), every_s=600)
    rig.run(7200, CURRENT)
    rig.shifts["L3"] = np.array([0, 0, -3])
    rig.run(600, CURRENT)
    rig.shifts = {}
    assert rig.run(1800, CURRENT).quality == "good"
    assert not rig.notices and not any(one.estimate.haul for one in rig.states)
    rig.shifts["L1"] = np.array([0, 0, 4])
    assert [one.name for one in rig.run(3600, CURRENT).estimate.damage] == ["damage:L1"]


def test_the_only_locator_falling_off_blinds_the_monitor():
    rig = Rig(site_with(locators=[(45, 14)]))
    rig.run(300, CURRENT)
    rig.shifts["L1"] = np.array([0, 0, 12])
    assert rig.run(400, CURRENT).quality == "blind"
    assert len(rig.told("misfit")) == 1


def test_a_lost_centre_weight(rig):
    rig.alter(centre_weight_kg=0)
    state = rig.run(400, CURRENT)
    assert state.reason == "the centre weight may be lost"
    assert "centre weight" in rig.told("misfit")[0]
    assert abs(rig.volume_error) < 0.02
    assert rig.current_error_m_s < 0.05


def test_a_net_that_is_hauled_up(rig):
    before = rig.states[-1].estimate.volume_fraction_sd
    rig.shifts = {name: np.array([0, 0, -3.0]) for name in ("L1", "L2", "L3")}
    state = rig.run(300, CURRENT)
    assert state.reason == "no current explains the net's shape"
    assert state.estimate.volume_fraction_sd > 5 * before
    assert rig.current_error_m_s < 0.05
