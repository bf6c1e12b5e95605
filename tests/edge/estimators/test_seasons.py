"""The weather's instruments, stray readings, and hauls that meet an edit or a new net."""

from dataclasses import replace

import numpy as np
import pytest

from edge.monitor import Monitor
from edge.net.rigging import Setup
from edge.site.sensors import Reference
from hw.readings import AirPressure, Ranges
from tests.edge.estimators.rig import TAGS, Rig, locators, site_with, tags

CURRENT = "0.35@80"
M_PER_HPA = 0.00995


def barometer(rig):
    return [AirPressure(rig.time, 1013.25 + rig.shifts["L1"][2] / M_PER_HPA)]


def reference(rig):
    return [Ranges(rig.time, "R", (), *rig.noisy([3.2 + rig.shifts["L1"][2]], 0.05))]


def a_low_in_a_steady_current(*instruments, site=None):
    """There is no slack water after the first hour, so the tags alone cannot show it."""
    site = site or site_with(locators=TAGS)
    rig = Rig(replace(site, references=(Reference("R", 3.0),)), every_s=120)
    for step in range(13):
        rig.shifts = {one.id: np.array([0, 0, -0.03 * step]) for one in site.locators}
        rig.run(3600, CURRENT if step else "0.03@0", tags, *instruments)
    return rig


@pytest.mark.parametrize("instrument", [barometer, reference])
def test_an_instrument_takes_the_weather_out_and_a_successor_keeps_that(instrument):
    rig = a_low_in_a_steady_current(instrument)
    assert abs(rig.volume_error) < 0.012 and not rig.told("misfit")
    shift_m = rig.gauge("fit.air_shift_m")
    assert shift_m == pytest.approx(-0.36, abs=0.1)
    rig.monitor, earlier = Monitor(rig.site), rig.monitor
    rig.monitor.succeed(earlier)
    assert rig.gauge("fit.air_shift_m") == pytest.approx(shift_m, abs=0.05)


def test_without_one_the_sd_covers_the_weather():
    rig = a_low_in_a_steady_current()
    assert 0.012 < abs(rig.volume_error) < 2.5 * rig.states[-1].estimate.volume_fraction_sd


def test_a_barometer_does_not_move_depths_that_come_from_ranging():
    site = site_with(locators=TAGS)
    ranging = tuple(replace(one, depth_from="ranging") for one in site.locators)
    rig = Rig(replace(site, locators=ranging), every_s=120)
    for step in range(8):
        rig.run(
            1800, CURRENT, tags, lambda rig, step=step: [AirPressure(rig.time, 1013 - 4 * step)]
        )
    assert abs(rig.volume_error) < 0.012


@pytest.mark.parametrize("name, shift", [("L1", (9, 5, 0)), ("L2", (-7, 6, -3))])
def test_one_stray_reading_cannot_move_the_net(name, shift):
    """The locators answer in turn, so no other reading is there to outvote it."""
    rig = Rig(site_with(), every_s=10)

    def in_turn(rig):
        return [locators(rig)[round(rig.time / 10) % 3]]

    rig.run(600, CURRENT, in_turn)
    before = len(rig.states)
    rig.shifts[name] = np.array(shift)
    rig.run(30, CURRENT, in_turn)
    rig.shifts.clear()
    rig.run(120, CURRENT, in_turn)
    assert np.ptp([one.estimate.volume_fraction for one in rig.states[before - 1 :]]) < 0.015
    assert not rig.notices


def test_one_stray_depth_cannot_move_the_net():
    rig = Rig(site_with(locators=TAGS), every_s=300)
    rig.run(3600, CURRENT, tags)
    rig.shifts["L6"] = np.array([0, 0, -6])
    rig.run(300, CURRENT, tags)
    assert abs(rig.volume_error) < 0.02


def test_a_tag_that_fits_does_not_hide_one_that_does_not():
    rig = Rig(site_with(locators=TAGS), every_s=10)

    def in_turn(rig):
        return [tags(rig)[round(rig.time / 10) % len(TAGS)]]

    rig.run(900, CURRENT, in_turn)
    rig.shifts["L6"] = np.array([0, 0, 6])
    rig.run(70, CURRENT, in_turn)
    rig.run(60, CURRENT, in_turn)
    assert {one.quality for one in rig.states[-6:]} == {"degraded"}


def new_net(rig):
    rig.monitor.renew(new_net=True)


def edit(**keys):
    def take_up(rig):
        earlier = rig.monitor
        rig.monitor = Monitor(replace(rig.site, cage=replace(rig.site.cage, **keys)))
        rig.monitor.succeed(earlier)

    return take_up


@pytest.mark.parametrize(
    "change",
    [new_net, edit(centre_weight_kg=1.2 * site_with().cage.centre_weight_kg), edit(solidity=0.2)],
    ids=["new net", "weight", "solidity"],
)
def test_a_lifted_net_is_never_learnt_as_the_installation(change):
    rig = Rig(site_with(), every_s=10)
    rig.run(600, CURRENT)
    rig.haul(600, CURRENT, tube_m=7)
    change(rig)
    up = rig.run(1200, CURRENT)
    assert up.quality == "degraded" and up.estimate.haul and abs(rig.volume_error) < 0.02
    rig.haul(600, CURRENT, tube_m=0)
    rig.setup = Setup()
    assert rig.run(1200, CURRENT).quality == "good" and abs(rig.volume_error) < 0.015
    assert rig.learnt("locator.rest_depth_m.L2") == pytest.approx(
        rig.site.locators[1].rest_depth_m, abs=0.3
    )


def test_an_edit_of_the_weights_keeps_the_knots():
    site = site_with()
    tied = (replace(site.locators[0], rest_depth_m=site.locators[0].rest_depth_m + 1),)
    rig = Rig(replace(site, locators=tied + site.locators[1:]), told=site, every_s=10)
    rig.tide(seconds=400)
    learnt, earlier = rig.learnt("locator.rest_depth_m.L1"), rig.monitor
    rig.monitor = Monitor(replace(site, cage=replace(site.cage, centre_weight_kg=900)))
    rig.monitor.succeed(earlier)
    assert learnt > site.locators[0].rest_depth_m + 0.6
    assert rig.learnt("locator.rest_depth_m.L1") == pytest.approx(learnt, abs=0.15)


def test_a_tags_offset_is_not_claimed_to_be_known():
    """Depths show only the sum of a tag's offset and its knot's error."""
    rig = Rig(site_with(locators=TAGS), every_s=300)
    rig.tide(tags, seconds=3600)
    offsets = [k for k in rig.monitor.estimator.learning.findings() if k.key == "depth_offset_m"]
    assert len(offsets) == len(TAGS) and min(one.sd for one in offsets) > 0.1


def test_slow_tags_are_taken_in_once_a_minute_and_stay_good():
    rig = Rig(site_with(locators=TAGS), every_s=10)
    rig.run(900, CURRENT, lambda rig: tags(rig)[round(rig.time / 10) % 8 :][:1])
    late = rig.states[-60:]
    assert {one.quality for one in late} == {"good"} and abs(rig.volume_error) < 0.015
    assert 10 <= len({one.estimate.volume_fraction for one in late}) <= 16
