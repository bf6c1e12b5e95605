"""The rules, their hysteresis and their hold times."""

import math
from dataclasses import replace

import numpy as np
import pytest

from edge.alarms.rules import Disk
from edge.alarms.watch import Alarms, Change
from edge.delivery.incidents import Incidents
from edge.evidence.fixes import Average
from edge.site import parse_site
from edge.state import Damage, Haul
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


def made(share=1.0, *, fixes=None, usual=(0.0, 0.0), **fields):
    """The fields of a state, with those of its estimate among them."""
    own = {key: fields.pop(key) for key in ("quality", "age", "silent") if key in fields}
    more = {"usual_silence_s": {"L1": usual[0]}, "usual_blind_s": usual[1]}
    more["fixes"] = {
        name: Average(np.array([np.nan, np.nan, depth]), np.full(3, 0.1), 1)
        for name, depth in (fixes or {}).items()
    }
    return {"share": share, "estimate": fields, **own, **more}


def test_a_lift_that_nobody_announced_alarms_and_holds_back_every_all_clear():
    low, up = (300, made(0.6)), (7200, made(0.9, haul=Haul(0.0, 9.0)))
    assert changes(low, up) == [("volume", True), ("hauled", True)]
    assert changes(low, up, (600, made()))[2:] == [("hauled", False), ("volume", False)]


def test_damage_alarms_within_a_minute_and_a_silent_locator_is_not_mended():
    sign = (60, made(damage=(Damage("damage:L1", "L1 has left its place"),)))
    keys, blind = '[[locator]]\nid = "L1"\nbearing_deg = 0\nrest_depth_m = 9', made(quality="blind")
    assert changes(sign, (590, made()), (900, blind), keys=keys) == [("damage:L1", True)]
    assert ("damage:L1", False) not in changes(sign, (3600, made(silent={"L1": 700})), keys=keys)
    assert changes(sign, (600, made()), keys=keys) == once("damage:L1")


def test_a_sinker_rope_that_nears_the_netting():
    ropes = "sinker_tube_kg_per_m = 50\nsinker_rope_m = 33\n"
    spells = [(600, made(clearance_m={0.0: 1.0, 270.0: gap})) for gap in (0.2, 0.05, 0.2)]
    assert changes(*spells, keys=ropes) == []
    assert changes(*spells, keys=f"{ropes}[alarms]\nmin_rope_clearance_m = 0.1") == once("chafing")


@pytest.mark.parametrize(
    ("fields", "clears"),
    [
        ({"volume_fraction_sd": 0.04}, True),
        ({"volume_fraction_sd": 0.06}, False),
        ({"doubt": "the net model found no shape"}, False),
        ({"volume_fraction_sd": 0.01, "damage": (Damage("damage:shape", "Odd"),)}, False),
    ],
)
def test_an_estimate_too_uncertain_to_show_that_the_net_is_back_clears_nothing(fields, clears):
    assert (("volume", False) in changes((300, made(0.6)), (3600, made(0.8, **fields)))) == clears


def test_a_restart_does_not_clear_the_seabed_alarm_before_a_slow_tag_is_heard():
    site = parse_site(CAGE + "[site]\nseabed_depth_m = 45")
    alarms, cleared = Alarms(site, 32.0, [Change(0, "seabed", True, "Near")], Disk), []
    for time in range(0, 7200, 10):
        waiting = replace(state(time), silent_s={"L3": time}, usual_silence_s={"L3": 3600.0})
        cleared += [
            one.time - state(0).time for one in alarms.update(waiting) if one.name == "seabed"
        ]
    assert len(cleared) == 1 and cleared[0] > 3600


def test_one_measured_depth_near_the_seabed_outweighs_the_model_until_the_next():
    keys, sunk = "[site]\nseabed_depth_m = 45", (10, made(fixes={"L3": 44.6}))
    assert changes(sunk, (3600, made()), keys=keys) == [("seabed", True)]
    assert changes(sunk, (10, made(fixes={"L3": 32})), (600, made()), keys=keys) == []
    assert changes(sunk, (590, made()), (600, made(fixes={"L3": 32})), keys=keys) == once("seabed")


@pytest.mark.parametrize(
    ("name", "key", "fields"),
    [
        ("silent:L1", "max_silent_s", lambda age: {"silent": {"L1": age}}),
        (
            "blind",
            "max_blind_s",
            lambda age: {"age": age, "quality": "blind" if age > 700 else "good"},
        ),
    ],
)
def test_slow_sensors_stretch_the_limits_that_the_file_does_not_set(name, key, fields):
    def heard_every(seconds):
        return lambda time: made(usual=(2100, 2100), **fields(time % seconds))

    assert changes((7200, heard_every(1800))) == []
    assert changes((2400, heard_every(9999)), (1800, heard_every(600))) == once(name)
    assert changes((1800, heard_every(1800)), keys=f"[alarms]\n{key} = 600") == [(name, True)]


def test_a_frozen_sensor_alarms_unless_that_is_brief_or_the_blind_alarm_covers_it():
    frozen = {"frozen": ("L1",)}
    assert changes((60, frozen), (60, {}), (90, frozen)) == []
    assert changes((130, frozen), (600, {})) == once("frozen:L1")
    assert changes((600, frozen | {"quality": "blind", "age": 900})) == [("blind", True)]


def test_a_slow_tag_is_not_called_silent_while_no_other_is_heard_either():
    assert changes((600, {"silent": {"L1": 700}, "age": 500, "quality": "degraded"})) == []
