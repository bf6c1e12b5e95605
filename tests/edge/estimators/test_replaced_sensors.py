"""What was learnt of a sensor must not be applied to the one that replaces it."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from edge.estimators.resume import resume
from edge.monitor import Monitor
from edge.site import parse_site
from edge.site.sensors import Reference
from edge.site.sources import NmeaSource
from hw.readings import Ranges
from tests.edge.estimators.rig import TAGS, Rig, site_with, tags
from tests.support import SITE, SITE_TEXT, START

END = START + 900
TAGGED = replace(site_with(locators=TAGS), references=(Reference("R", 3.0),))
EVERY_TAG = {one.id for one in TAGGED.locators}


def with_first(site, **keys):
    return replace(site, locators=(replace(site.locators[0], **keys), *site.locators[1:]))


def reference(rig):
    return [Ranges(rig.time, "R", (), *rig.noisy([3.0], 0.05))]


def learnt_from(monitor):
    """The sensors whose readings the monitor still learns from."""
    found = set()
    for gauge in monitor.estimator.remembered(END):
        content = json.loads(gauge.text)
        found |= set(content["locators"]) | ({"R"} if "reference" in content else set())
    return found


@pytest.fixture(scope="module")
def deep_tag():
    """The first tag has read 0.8 m too deep for a tide."""
    rig = Rig(TAGGED, every_s=300)
    rig.shifts["L1"] = (0, 0, 0.8)
    rig.tide(tags, reference, seconds=1800)
    return rig


@pytest.mark.parametrize(
    ("site", "forgotten"),
    [
        (with_first(TAGGED, code="1042"), {"L1"}),
        (with_first(TAGGED, turnaround_ms=20), {"L1"}),
        (with_first(TAGGED, slope_m_per_count=0.2), {"L1"}),
        (with_first(TAGGED, intercept_m=-1), {"L1"}),
        (with_first(TAGGED, air_pressure_bar=1.0), {"L1"}),
        (with_first(TAGGED, depth_offset_m=-0.6), {"L1"}),
        (with_first(TAGGED, depth_offset_m=0.1), set()),
        (replace(TAGGED, references=(Reference("R", 3.0, code="7"),)), {"R"}),
        (replace(TAGGED, references=(Reference("R", 3.5),)), {"R"}),
        (replace(TAGGED, sources=(NmeaSource("/dev/a", locator="L2"),)), {"L2"}),
        (replace(TAGGED, sources=(NmeaSource("/dev/a", air_pressure_bar=1),)), EVERY_TAG | {"R"}),
        (replace(TAGGED, sources=(NmeaSource("/dev/a", baud=9600),)), set()),
    ],
)
def test_an_edit_forgets_only_the_sensors_whose_readings_it_changes(deep_tag, site, forgotten):
    monitor = Monitor(site)
    monitor.succeed(deep_tag.monitor)
    assert learnt_from(monitor) == (EVERY_TAG | {"R"}) - forgotten


def test_a_new_tag_does_not_get_the_old_tags_offset(deep_tag):
    def too_deep_m(rig):
        tied = rig.learnt("locator.rest_depth_m.L1") - TAGGED.locators[0].rest_depth_m
        return tied + rig.learnt("locator.depth_offset_m.L1")

    assert too_deep_m(deep_tag) > 0.4
    rig = Rig(with_first(TAGGED, code="1042"), every_s=300)
    rig.time = deep_tag.time
    rig.monitor.succeed(deep_tag.monitor)
    state = rig.run(1800, "0.3@260", tags, reference)
    assert abs(too_deep_m(rig)) < 0.25
    assert state.quality == "good" and not state.estimate.damage
    assert abs(rig.volume_error) < 0.015


NEW_CODE = SITE_TEXT.replace('id = "L1"', 'id = "L1"\ncode = "1042"')
RENAMED = SITE_TEXT.replace('id = "L1"', 'id = "L9"')


@pytest.mark.parametrize(
    ("logged_edits", "text", "kept"),
    [
        ([], SITE_TEXT, {"L1", "L2", "L3"}),
        ([], NEW_CODE, {"L2", "L3"}),
        ([NEW_CODE], NEW_CODE, {"L2", "L3"}),
        ([RENAMED, SITE_TEXT], SITE_TEXT, {"L2", "L3"}),
    ],
    ids=["no edit", "edited while stopped", "edited while running", "removed and put back"],
)
def test_a_restart_leaves_out_the_old_sensor(replayed_log, tmp_path, logged_edits, text, kept):
    log = shutil.copy(replayed_log, tmp_path / "log.db")
    with closing(sqlite3.connect(log)) as db, db:
        for after, edit in enumerate(logged_edits, 20):
            db.execute(
                "insert into run_row (ms, command, version, estimator, simulated, site, "
                "still_shape) select ?, command, version, estimator, simulated, ?, still_shape "
                "from run_row limit 1",
                (1000 * (END + after), edit),
            )
    monitor = Monitor(parse_site(text, "site.toml"))
    assert resume(monitor, log, END + 60)
    assert learnt_from(monitor) == kept


def test_ranges_from_another_speed_of_sound_are_forgotten(replayed_log):
    """The learnt correction would otherwise be added to a speed that already includes it."""
    monitor = Monitor(replace(SITE, place=replace(SITE.place, sound_speed_m_s=1470)))
    assert resume(monitor, replayed_log, END)
    assert not learnt_from(monitor)


def test_a_new_net_is_logged_within_a_minute_so_that_a_power_cut_cannot_undo_it():
    rig = Rig(TAGGED, every_s=10)
    rig.run(70, "0.1@0", tags)
    rig.monitor.renew(new_net=True)
    rig.run(70, "0.1@0", tags)
    assert "renewed" in [one.text for state in rig.states for one in state.gauges]
