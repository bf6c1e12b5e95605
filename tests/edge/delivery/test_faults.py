"""No alarm is lost to an edit, a restart, a step of the clock or another alarm."""

import json

import pytest

from edge.log.orders import work_at
from edge.log.reader import LogReader
from tests.edge.delivery.world import ANNA, BJORN, BOSS, worlds
from tests.support import START

HOUR = 3600


@pytest.fixture
def world(tmp_path):
    with worlds(tmp_path) as make:
        yield make


@pytest.mark.parametrize("while_off", [False, True])
@pytest.mark.parametrize("over", [False, True])
def test_a_corrected_address_gets_the_alarm_that_waited(world, while_off, over):
    box = world()
    box.unreachable, box.pens[""].share = {ANNA}, 0.6
    box.run(600)
    box.pens[""].share = 1.0
    box.run(700 * over)
    if while_off:
        box.go_down("stop")
        box.first = (BJORN,)
        box.boot()
    else:
        box.edit(first=(BJORN,))
    box.run(700)
    assert box.titles(BJORN) == ["ALARM", "ALL"]


def test_a_new_recipient_gets_a_standing_alarm_or_no_all_clear(world):
    box = world()
    box.pens[""].share = 0.6
    box.run(600)
    box.edit(first=(ANNA, BJORN))
    box.run(10)
    box.pens[""].share = 1.0
    box.run(100)
    box.edit(first=(ANNA, BJORN, BOSS))
    box.run(600)
    assert [box.titles(one) for one in box.first] == [["ALARM", "ALL"], ["ALARM", "ALL"], []]


@pytest.mark.parametrize("lost", ["log", "outbox"])
def test_a_power_cut_between_the_log_and_the_outbox_loses_no_message(world, lost):
    box = world()
    for share, seconds in ((0.6, 120), (1.0, 590)):
        box.pens[""].share = share
        box.run(seconds)
        box.restart(lost)
        box.run(60)
    assert box.titles() == ["ALARM", "ALL"]


@pytest.mark.parametrize(("off_h", "muted_h"), [(10, 0), (1, 2)])
def test_time_without_power_counts_towards_work_once_the_clock_is_set(world, off_h, muted_h):
    box = world()
    box.say("WORK 3h")
    box.run(60)
    box.restart(off_s=off_h * HOUR, stale_clock=True)
    box.pens[""].share = 0.6
    box.run(300)
    box.set_clock()
    box.run(muted_h * HOUR)
    assert "ALARM" not in box.titles()
    box.run(300)
    assert "ALARM" in box.titles()


def test_work_announced_under_a_stale_clock_keeps_its_length_when_that_is_set(world):
    box = world()
    box.restart(off_s=10 * HOUR, stale_clock=True)
    box.say("WORK 30min")
    box.pens[""].share = 0.6
    box.set_clock()
    box.run(600)
    box.restart()
    with LogReader(box.pens[""].log) as reader:
        assert work_at(reader, round(1000 * box.time)).until == pytest.approx(
            box.time + 1200, abs=70
        )
    box.run(1700)
    assert "ALARM" not in box.titles()
    box.run(120)
    assert "ALARM" in box.titles()


@pytest.mark.parametrize("restarted", [False, True])
def test_reminders_and_escalation_go_on_when_a_clock_that_was_ahead_is_corrected(world, restarted):
    box = world("repeat_s = 700\nescalate_s = 1000", second=(BOSS,))
    box.set_clock(72 * HOUR)
    box.pens[""].share = 0.6
    box.run(600)
    box.set_clock()
    box.run(20)
    if restarted:
        box.restart()
    box.run(550)
    assert (box.titles(), box.titles(BOSS)) == (["ALARM", "REMINDER"], ["ALARM"])


def test_many_silent_sensors_are_one_message_and_do_not_hold_up_blind(world):
    box = world(tags=24)
    pen = box.pens[""]
    for tag in pen.tags[:20]:
        pen.silent.add(tag)
        box.run(10 * (len(pen.silent) % 5 == 0))
    box.run(780)
    pen.dead = True
    box.run(430)
    silent, blind = box.texts()
    assert "Silent sensors: L1, L2, L3, L4, L5, L6, L7, L8 and 12 more." in silent
    assert "not being measured" in blind


def test_one_kind_of_alarm_does_not_use_up_the_hourly_limit_of_another(world):
    box = world("max_per_hour = 2\nclear_s = 30")
    for share in (0.6, 1.0, 0.6, 1.0):
        box.pens[""].share = share
        box.run(150)
    box.pens[""].damaged = True
    box.run(40)
    assert "centre weight" in box.texts()[-1]


@pytest.mark.parametrize("how", ["stop", "edit"])
@pytest.mark.parametrize(
    ("fault", "every_s", "words"),
    [
        ({"dead": True}, 360, "not being measured"),
        ({"silent": {"L2"}}, 360, "L2 has been silent"),
        ({"share": 0.6}, 90, "Low volume"),
    ],
)
def test_restarts_and_edits_do_not_set_the_timers_back(world, how, fault, every_s, words):
    box = world()
    pen = box.pens[""]
    well = {key: getattr(pen, key) for key in fault}
    for fields, runs in ((fault, 3), (well, 1 + 700 // every_s)):
        vars(pen).update(fields)
        for _ in range(runs):
            box.run(every_s)
            box.edit(rebuilt=True) if how == "edit" else box.restart(how)
    assert box.titles() == ["ALARM", "ALL"]
    assert words in box.texts()[0]


def test_a_box_that_was_off_for_a_day_raises_nothing_as_it_starts(world):
    box = world()
    box.run(120)
    box.restart(off_s=24 * HOUR)
    box.pens[""].dead = True
    box.run(280)
    box.pens[""].dead = False
    box.run(600)
    assert not box.titles()


def test_the_third_unclean_start_is_told_even_during_work(world):
    box = world()
    box.say("WORK 3h")
    for how in ("stop", "kill", "stop", "kill"):
        box.restart(how)
        box.run(360)
    assert not box.titles()
    box.restart("kill")
    box.run(10)
    assert "The box keeps restarting: 3 times in 18 min" in box.texts()[0]
    box.run(HOUR + 600)
    assert box.titles() == ["ALARM", "ALL"]


def test_the_daily_message_is_sent_late_by_a_box_that_was_off(world):
    box = world('heartbeat_utc = "22:20"')
    box.run(60)
    for off_s in (HOUR, 0):
        box.restart("stop", off_s)
        box.run(60)
    assert box.titles() == ["Frøya:"]


def test_an_earlier_release_s_outbox_is_taken_over_and_can_be_taken_back(world):
    box = world(first=(ANNA, BJORN))
    box.go_down("stop")
    status = {"told": START, "reminders": 0, "escalated": False, "acknowledged": 0.0}
    status |= {"excess": 0.1, "least": 0.63, "tidal": True}
    waiting = [START, "alarm", "volume", "ALARM Frøya: Low volume", 7]
    file = box.farm.outbox.path
    old = {
        "count": 7,
        "told": [[START, "volume", True, "Low volume"]],
        "trays": {ANNA: [[], [[START, "net"]]], BJORN: [[waiting], []]},
        "memory": {"open": [[["volume"], status]], "past": [], "folded": []},
    }
    file.write_text(json.dumps(old))
    box.boot()
    box.unreachable, box.pens[""].share = {BJORN}, 0.63
    box.run(60)
    saved = json.loads(file.read_text())
    assert saved["told"] == old["told"] and saved["trays"][BJORN] == old["trays"][BJORN]
    assert saved["memory"]["open"][0][1].keys() >= status.keys()
    box.unreachable, box.pens[""].share = set(), 1.0
    box.run(700)
    assert (box.titles(ANNA), box.titles(BJORN)) == (["ALL"], ["ALARM", "ALL"])
