"""The rules, their hysteresis and their hold times."""

import math

import pytest

from edge.alarms.rules import Disk
from edge.alarms.watch import Alarms, Change
from edge.delivery.incidents import Incidents
from edge.site import parse_site
from tests.rig import state

CAGE = "[cage]\ndiameter_m = 50\nwall_depth_m = 32\nsolidity = 0.3\n"


def changes(*spells, keys="", still=32.0, standing=(), disk=Disk):
    """A spell is its length in seconds and its states' fields, which may depend on the time."""
    alarms, time, found = Alarms(parse_site(CAGE + keys), still, standing, disk), 0, []
    for seconds, fields in spells:
        for elapsed in range(0, seconds, 10):
            found += alarms.update(state(time, **(fields(elapsed) if callable(fields) else fields)))
            time += 10
    return [(one.name, one.active) for one in found]


def once(name):
    return [(name, True), (name, False)]


@pytest.mark.parametrize(
    ("name", "keys", "near", "bad"),
    [
        ("volume", "", {"share": 0.71}, {"share": 0.69}),
        ("density", "[alarms]\nbiomass_kg = 800e3", {"share": 0.81}, {"share": 0.79}),
        ("lift", "", {"depth": 19.3}, {"depth": 19.1}),
        ("seabed", "[site]\nseabed_depth_m = 36", {"depth": 33.95}, {"depth": 34.1}),
        ("silent:L1", "", {"silent": {"L1": 590}}, {"silent": {"L1": 610}}),
        ("blind", "", {"quality": "blind", "age": 290}, {"quality": "blind", "age": 310}),
    ],
)
def test_each_alarm_has_a_limit_a_hold_time_and_hysteresis(name, keys, near, bad):
    calm = {"silent": {"L1": 1}}
    assert changes((3600, near), (110, bad), (60, calm), (110, bad), keys=keys) == []
    raised = [(60, calm), (120, bad), (3600, near), (590, calm)]
    assert changes(*raised, keys=keys) == [(name, True)]
    assert changes(*raised, (10, calm), keys=keys) == once(name)


@pytest.mark.parametrize("period_s", [7.3, 47, 400])
def test_waves_across_the_limit_never_flap_it(period_s):
    def gale(time):
        mean = 0.95 - 0.4 * math.sin(math.pi * time / 40_000)
        return {"share": mean + 0.06 * math.sin(math.tau * time / period_s)}

    assert changes((40_000, gale)) == once("volume")


def test_a_blind_estimate_neither_raises_nor_clears_the_net_s_alarms():
    blind = {"quality": "blind", "age": 200}
    assert changes((3600, blind | {"share": 0.3})) == []
    assert changes((200, {"share": 0.6}), (3600, blind)) == [("volume", True)]


def test_the_blind_alarm_speaks_for_all_silent_locators():
    dead = {"quality": "blind", "age": 900, "silent": {"L1": 900, "L2": 900}}
    assert changes((3600, dead)) == [("blind", True)]


def test_depths_allow_for_a_submerged_collar():
    keys = "collar_depth_m = 20\n[site]\nseabed_depth_m = 55"
    for depth, found in [(52, []), (40, []), (39, [("lift", True)]), (53.5, [("seabed", True)])]:
        assert changes((600, {"depth": depth}), keys=keys, still=52.0) == found


@pytest.mark.parametrize("bad", [Disk(150), Disk(9000, "read-only file system")])
def test_a_full_or_failing_disk(bad):
    disks = iter([bad] * 20 + [Disk(205)] * 100 + [Disk(9000)] * 60)
    assert changes((1800, {}), disk=lambda: next(disks)) == once("disk")


def test_a_standing_alarm_outlasts_a_restart_unless_it_was_turned_off():
    standing = [Change(0, "volume", True, "Low volume")]
    assert changes((3600, {"share": 0.6}), standing=standing) == []
    off = "[alarms]\nmin_volume_fraction = 0"
    assert changes((10, {"share": 0.6}), keys=off, standing=standing) == [("volume", False)]


def test_one_gale_is_one_incident():
    incidents = Incidents()
    steps = ["+density", "+volume", "+silent:L1", "+lift", "-density", "-lift", "-volume"]
    news = [
        incidents.news(Change(600 * at, one[1:], one[0] == "+", "")) for at, one in enumerate(steps)
    ]
    told = [(one.name, one.active) for one in news if one]
    assert told == [("density", True), ("silent:L1", True), ("density", False)]


def test_an_overstocked_pen_does_not_hide_a_gale():
    incidents = Incidents([Change(0, "density", True, "")])
    assert incidents.news(Change(86_400, "volume", True, ""))
