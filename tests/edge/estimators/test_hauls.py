"""A net that its crew lifts is followed, and one that is damaged is said to be."""

import pytest

from edge.monitor import Monitor
from edge.net.rigging import Setup
from edge.site import parse_site
from tests.edge.estimators.rig import Rig, site_with, tags
from tools.emulators.installations import Errors, installation

CURRENT = "0.25@80"


@pytest.fixture
def rig():
    rig = Rig(site_with(), every_s=10)
    rig.run(600, CURRENT)
    return rig


@pytest.mark.parametrize(
    "lifts",
    [{"tube_m": 7}, {"tube_m": 7, "slack": 1}, {"cone_m": 12}, {"tube_m": 6, "cone_m": 8}],
    ids=["tube", "slack", "cone", "both"],
)
def test_a_lift_is_followed_up_and_down_and_teaches_nothing(rig, lifts):
    drag = rig.states[-1].estimate.drag_factor
    rig.setup = Setup(slack=lifts.pop("slack", 0))
    rig.haul(600, CURRENT, **lifts)
    up = rig.run(400, CURRENT).estimate
    assert up.haul.tube_m == pytest.approx(lifts.get("tube_m", 0), abs=1)
    assert up.haul.cone_m == pytest.approx(lifts.get("cone_m", 0), abs=2.5)
    assert abs(rig.volume_error) < 0.04
    rig.haul(600, CURRENT, **dict.fromkeys(lifts, 0))
    rig.setup = Setup()
    down = rig.run(400, CURRENT)
    assert (down.quality, down.estimate.haul) == ("good", None) and abs(rig.volume_error) < 0.01
    assert down.estimate.drag_factor == pytest.approx(drag, abs=0.05)
    assert not any(one.estimate.damage for one in rig.states)


def test_a_slow_lift_of_the_cone_on_a_tide_is_not_taken_for_a_lost_weight():
    case = installation(103, Errors(), event="cone")
    monitor, states = Monitor(parse_site(case.site_text)), []
    for reading in case.readings(case.from_s + 1500, 103):
        states += monitor.advance(reading.time)
        monitor.take(reading)
    assert states[-1].estimate.haul and not any(one.estimate.damage for one in states)


def test_a_weight_that_is_lost_from_light_netting_in_a_weak_current_is_named():
    rig = Rig(site_with(), every_s=10, twine_density_kg_m3=1040)
    rig.run(600, "0.1@80")
    rig.setup = Setup(weight=-1)
    estimate = rig.run(900, "0.1@80").estimate
    assert [one.name for one in estimate.damage] == ["damage:weight"] and not estimate.haul


def test_a_successor_knows_that_the_net_is_up(rig):
    rig.haul(400, CURRENT, tube_m=6)
    rig.monitor, earlier = Monitor(rig.site), rig.monitor
    rig.monitor.succeed(earlier)
    assert rig.run(20, CURRENT).estimate.haul.tube_m == pytest.approx(6, abs=1)


def test_a_lost_weight_stays_lost_through_slack_water_and_clears_when_it_is_back(rig):
    rig.setup = Setup(weight=-1)
    assert [one.name for one in rig.run(500, CURRENT).estimate.damage] == ["damage:weight"]
    rig.run(600, lambda gone: f"{0.25 - gone // 60 * 0.025:.3f}@80")
    assert rig.run(2000, "0.01@80").estimate.damage
    rig.setup = Setup()
    rig.run(600, lambda gone: f"{0.025 + gone // 60 * 0.025:.3f}@80")
    assert not rig.run(3900, CURRENT).estimate.damage


def test_one_side_of_the_tube_that_drops_is_damage(rig):
    bearing = rig.site.locators[1].bearing_deg
    assert 180 < bearing < 270
    rig.setup = Setup(drop_m=(-2.1, -2.1))
    [damage] = rig.run(500, CURRENT).estimate.damage
    assert damage.name == "damage:tube" and "too deep" in damage.message


def test_a_tide_that_sets_in_between_two_slow_readings_is_no_haul():
    rig = Rig(site_with(locators=[(0, 28), (180, 28)]), every_s=600)
    rig.run(3000, "0.03@0", tags)
    rig.run(3000, "0.5@10", tags)
    assert not any(one.estimate.haul or one.estimate.damage for one in rig.states)
    assert abs(rig.volume_error) < 0.05
