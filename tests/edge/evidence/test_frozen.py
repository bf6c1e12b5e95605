"""Sensors that repeat one reading, and healthy ones that only seem to."""

import math
import random
from dataclasses import replace

import pytest

from edge.evidence.intake import Intake
from edge.monitor import Monitor
from hw.readings import Flow, Gauge, Ranges
from tests.edge.estimators.rig import Rig, meter, ranges, site_with
from tests.support import START

HOUR = 3600
TAGGED = site_with(locators=[(bearing, 16) for bearing in range(0, 360, 60)])
TAGS = {one.id for one in TAGGED.locators}


class Freezer:
    """Stands between a rig's sensors and its monitor, and repeats the readings of `names`."""

    def __init__(self, *sensors):
        self.names, self._sensors, self._last = set(), sensors, {}

    def __call__(self, rig):
        for reading in (one for sensor in self._sensors for one in sensor(rig)):
            key = (reading.meter, reading.depth_m) if type(reading) is Flow else (reading.locator,)
            if key[0] not in self.names:
                self._last[key] = reading
            yield replace(self._last[key], time=rig.time)


def test_one_frozen_locator_is_named_and_all_frozen_is_blind():
    rig, sensors = Rig(site_with()), Freezer(ranges, meter)
    assert rig.run(300, "0.15@90", sensors).quality == "good"
    sensors.names = {"L2"}
    state = rig.run(900, lambda gone: f"{0.15 + gone / 3000}@90", sensors)
    assert (state.quality, state.reason, state.frozen) == ("degraded", "frozen: L2", ("L2",))
    assert not any(one.estimate.damage for one in rig.states)
    assert abs(rig.volume_error) < 0.03
    assert state.silent_s["L2"] < 30

    sensors.names = {"L1", "L2", "L3", "adcp"}
    state = rig.run(300, "0.2@90", sensors)
    assert (state.quality, state.reason) == ("blind", "frozen: L1, L2, L3, adcp")
    assert rig.monitor.take(next(sensors(rig))).rejected == "frozen"

    # An edit of the site file, which hands over by gauges as a restart does.
    earlier, rig.monitor, rig.states = rig.monitor, Monitor(rig.site), []
    rig.monitor.succeed(earlier)
    rig.run(60, "0.2@90", sensors)
    assert {(one.quality, len(one.frozen)) for one in rig.states} == {("blind", 4)}

    sensors.names = set()
    state = rig.run(300, "0.2@90", sensors)
    assert (state.frozen, state.data_age_s < 30) == ((), True)
    assert [one for one in rig.told("locator") if "L2" in one] == [
        "Sensor L2 is frozen: it repeats one reading. Its readings are set aside.",
        "Sensor L2 is no longer frozen.",
    ]


def tide(time):
    return 4 * abs(math.sin(time / 7116)) ** 3


def found(hours, lift_m, noise_m, frozen=(), at_h=0.0, restart_s=math.inf, held=False):
    """The hour at which each tag is found frozen. They have steps of 0.2 m, every two minutes."""
    intake, chance, last, hours_by_tag = Intake(TAGGED), random.Random(1), {}, {}
    for time in range(0, hours * HOUR, 120):
        intake.frozen.held = held
        for index, name in enumerate(sorted(TAGS)):
            if name not in last or name not in frozen or time < at_h * HOUR:
                depth = 16 + 0.033 * index - lift_m(time) + chance.gauss(0, noise_m(time))
                last[name] = round(0.2 * round(depth / 0.2), 1)
            intake.take(Ranges(START + time + index, name, (), last[name]))
        intake.evidence(START + time + 10)
        for name in intake.frozen.names:
            hours_by_tag.setdefault(name, time / HOUR)
        if time % restart_s == 0 < time:
            gauges, intake = intake.frozen.gauges(time), Intake(TAGGED)
            intake.frozen.recall({one.name: one for one in gauges})
    return hours_by_tag


@pytest.mark.parametrize(
    ("lift_m", "noise_m"),
    [
        (lambda time: 0, lambda time: 0),
        (lambda time: tide(time) * (time < 22_356), lambda time: 0),
        (lambda time: tide(time) * (time < 22_356), lambda time: 0.03),
        (lambda time: 0, lambda time: max(0.02, 0.3 - max(time - 4 * HOUR, 0) / 20_000)),
        (lambda time: min(7, max(time - HOUR, 0) / 200), lambda time: 0.03),
    ],
    ids=["dead calm", "slack", "slack with flicker", "waves die down", "a haul is held"],
)
def test_coarse_tags_rightly_repeat_themselves(lift_m, noise_m):
    assert found(16, lift_m, noise_m) == {}


@pytest.mark.parametrize(
    ("noise_m", "frozen", "at_h", "within_h"),
    [(0.2, {"L3"}, 6, 1.5), (0.2, TAGS, 6, 1.5), (0.0, {"L3"}, 0, 3), (0.05, TAGS, 9, 3)],
    ids=["by its noise", "all, by their noise", "by its neighbours", "all, by the net's stillness"],
)
def test_frozen_tags_are_found_and_no_others(noise_m, frozen, at_h, within_h):
    hours = found(at_h + 4, tide, lambda time: noise_m, frozen, at_h)
    assert set(hours) == frozen
    assert all(at_h < one < at_h + within_h for one in hours.values())


@pytest.mark.parametrize("at_h", [2.2, 3.1, 4.0], ids=["flood", "peak", "ebb"])
def test_tags_with_no_noise_that_freeze_in_a_running_tide_are_found(at_h):
    hours = found(7, tide, lambda time: 0, TAGS, at_h, restart_s=1200)
    assert set(hours) == TAGS and all(at_h < one < at_h + 2.5 for one in hours.values())


def test_tags_with_no_noise_that_freeze_at_slack_water_are_found_when_the_tide_stays_away():
    hours = found(39, tide, lambda time: 0, TAGS, 31)
    assert set(hours) == TAGS and all(34 < one < 37 for one in hours.values())


def test_a_net_that_the_crew_holds_up_may_be_still():
    def lift_m(time):
        return min(7, time / 400)

    assert found(5, lift_m, lambda time: 0, held=True) == {}
    assert set(found(5, lift_m, lambda time: 0)) == TAGS


def test_a_tag_that_often_hangs_still_is_not_frozen_when_the_others_lift():
    intake, depths = Intake(TAGGED), [(16, 16)] * 40 + [(16.2, 16)] * 15 + [(16.2, 13)] * 10
    for turn, (own, others) in enumerate(depths):
        for name in TAGS:
            intake.take(Ranges(START + 60 * turn, name, (), own if name == "L1" else others))
        intake.evidence(START + 60 * turn + 10)
        assert not intake.frozen.names


def test_still_tags_are_first_degraded_and_then_blind_until_one_moves():
    monitor, chance, last = Monitor(TAGGED), random.Random(2), {}
    qualities, reasons = [], []
    for time in range(0, 4 * HOUR, 120):
        for state in monitor.advance(START + time):
            if time > HOUR and state.quality not in qualities[-1:]:
                qualities.append(state.quality)
                reasons.append(state.reason)
        for name in sorted(TAGS):
            if time < HOUR or (time > 3.7 * HOUR and name == "L1"):
                last[name] = round(0.2 * round(80 + chance.gauss(0, 0.25)), 1)
            monitor.take(Ranges(START + time, name, (), last[name]))
    assert qualities[:3] == ["good", "degraded", "blind"] and state.quality != "blind"
    assert reasons[1].startswith("no sensor has changed for")


def test_a_slow_tag_is_not_frozen_until_it_has_repeated_itself_after_the_others_moved():
    intake, names, found = Intake(TAGGED), sorted(TAGS), []
    for turn in range(6 * 21):
        name, time = names[turn % 6], START + 100 * turn
        lifted = turn >= 6 * 20 and name != "L6"
        intake.take(Ranges(time, name, (), 13.0 if lifted else 16.0))
        intake.evidence(time + 10)
        found.append(intake.frozen.names)
    assert not any(found[:-1]) and found[-1] == ("L6",)


def test_restarts_do_not_hide_frozen_tags():
    assert set(found(9, tide, lambda time: 0.2, TAGS, 6, restart_s=1200)) == TAGS


def test_a_device_that_sends_each_solution_many_times_is_not_frozen():
    intake, chance = Intake(site_with()), random.Random(0)
    for second in range(1800):
        if second % 90 == 0:
            values = tuple(chance.gauss(one, 0.1) for one in (20, 20, 45, 45))
        intake.take(Ranges(START + second, "L1", values, 6.3))
        if second % 10 == 9:
            intake.evidence(START + second)
            assert not intake.frozen.names


@pytest.mark.parametrize("text", [None, "", "[1,2]", "[[1],[]]", '[[1,1],[[0,["x"]]]]'])
def test_a_damaged_gauge_is_passed_over(text):
    intake, name = Intake(TAGGED), "sensor.repeats.L1"
    intake.frozen.recall({name: Gauge(START, name, 5, text)})
    assert not intake.frozen.names
