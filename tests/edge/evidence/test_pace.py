"""Slow sensors, and those that are out of the water, through `replay`."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.evidence.ages import SensorAges
from edge.evidence.intake import Intake
from edge.evidence.pace import ReportInterval
from edge.net.current import Current
from edge.net.model import Net
from edge.net.points import Points
from edge.times import iso
from hw.readings import Ranges
from tests.support import SITE, SITE_TEXT, START, cagewatch, query
from tools.emulators.collisions import advised_interval_s, detections


def replayed(tmp_path, times, dry=0, more=""):
    """Depth tags in a steady current. The first `dry` readings are on deck."""
    net = Net(SITE.cage, replace(SITE.model, mesh_around=24))
    shape = net.steady(Current.uniform(0.3, 90))
    depths = Points(net.mesh, SITE.locators).at(shape.nodes)[:, 2]
    rows = [
        f"{iso(START + time)},{one.id},{-0.1 if index < dry else depth:.2f}"
        for index, time in enumerate(times)
        for one, depth in zip(SITE.locators, depths, strict=True)
    ]
    (tmp_path / "tags.csv").write_text("\n".join(["time,locator,depth_m", *rows]))
    (tmp_path / "site.toml").write_text(SITE_TEXT + more)
    files = ["--site", tmp_path / "site.toml", "--db", tmp_path / "log.db"]
    assert cagewatch("replay", tmp_path / "tags.csv", *files).exit_code == 0
    [(volume,)] = query(files[-1], "select volume_fraction from state order by time desc limit 1")
    assert volume == pytest.approx(net.volume_fraction(shape.nodes), abs=0.04)
    return files[-1]


@pytest.mark.parametrize("every_s", [120, 600, 3600])
def test_two_missed_readings_of_a_slow_sensor_are_no_alarm(tmp_path, every_s):
    log = replayed(tmp_path, [k * every_s for k in (0, 1, 2, 3, 6, 7)])
    assert query(log, "select * from alarm") == []
    assert query(log, "select * from state where quality = 'blind'") == []


def test_a_longer_silence_is(tmp_path):
    log = replayed(tmp_path, [k * 600 for k in (0, 1, 2, 3, 12, 13, 14)])
    assert query(log, "select active from alarm where name = 'blind'") == [(1,), (0,)]


def test_a_limit_that_the_site_file_sets_wins(tmp_path):
    log = replayed(tmp_path, range(0, 3000, 600), more="[estimator]\nblind_s = 120\n")
    [(blind,)] = query(log, "select avg(quality = 'blind') from state")
    assert blind > 0.7


def test_tags_on_deck_are_set_aside_and_said_to_be(tmp_path):
    log = replayed(tmp_path, range(0, 1800, 120), dry=4)
    assert query(log, "select * from alarm") == []
    assert query(log, "select count(*) from reading where note = 'out of the water'") == [(12,)]
    assert (
        query(log, "select * from state where quality != 'blind' and volume_fraction < 0.8") == []
    )
    assert len(query(log, "select * from event where message like '%out of the water%'")) == 3


@given(st.floats(1, 3600), st.integers(1, 20), st.floats(1e4, 1e6))
def test_one_outage_does_not_set_the_interval(every_s, before, outage_s):
    pace, time = ReportInterval(), START
    for gap in [0, *[every_s] * before, outage_s, every_s]:
        time += gap
        pace.hear(time)
        pace.tick()
    assert pace.interval_s == pytest.approx(every_s, rel=1e-3)


def test_acoustic_tags_that_collide_are_not_taken_for_silent():
    """Six of a farm's sixty tags, at the interval that `place` advises, for ten days."""
    tags = [replace(SITE.locators[0], id=str(code), slope_m_per_count=0.2) for code in range(6)]
    intake = Intake(replace(SITE, locators=tuple(tags)))
    ages, overdue = SensorAges(intake), []
    for time, code in detections(range(20), advised_interval_s(20), START):
        if time > START + 10 * 86_400:
            break
        if code < 6:
            now = ages.at(time, START, ())
            overdue.append(now.silent_s[str(code)] > now.usual_silence_s[str(code)] > 0)
            intake.take(Ranges(time, str(code), (), 6.0 + code / 5))
            intake.evidence(time)
    assert len(overdue) > 5000 and not any(overdue)
