"""The texts of a farm: one for each gale, orders that name their pen, and its whole state."""

import pytest

from tests.edge.delivery.world import ANNA, BJORN, BOSS, worlds

THREE = ("pen1", "pen2", "pen3")


@pytest.fixture
def farm(tmp_path):
    with worlds(tmp_path, names=THREE) as make:
        yield make


def undated(texts):
    return [text.rpartition(". 2023")[0] for text in texts]


def test_one_gale_is_one_message_within_a_minute_worst_first_even_across_a_kill(farm):
    box = farm()
    box.pens["pen1"].share = 0.64
    box.run(30)
    box.pens["pen2"].share = 0.52
    box.run(100)
    assert "volume" in box.pens["pen1"].alarms.active and not box.texts()
    box.run(50)
    assert undated(box.texts()) == ["ALARM Frøya: Low volume: pen2 52%, pen1 64%"]
    box.pens["pen1"].share, box.pens["pen2"].share = 0.91, 0.88
    box.run(610)
    box.restart()
    box.run(60)
    assert undated(box.texts()[1:]) == ["ALL CLEAR Frøya: The volume is back: pen1 91%, pen2 88%"]


def test_one_pen_s_alarm_has_its_whole_text_and_work_mutes_only_its_own_pen(farm):
    box = farm()
    box.say("WORK pen3 1h")
    box.pens["pen2"].share = box.pens["pen3"].share = 0.6
    box.run(300)
    assert undated(box.texts()) == [
        "ALARM pen2: Low volume: the net keeps 60% of its volume, and the limit is 70%"
    ]


def test_one_pen_cannot_use_up_the_hourly_limit_of_another(farm):
    box = farm("max_per_hour = 1")
    for pen in box.pens.values():
        pen.share = 0.6
        box.run(200)
    assert [text.split(":")[0] for text in box.texts()] == [f"ALARM {name}" for name in THREE]


@pytest.mark.parametrize("usual_s", [(0, 0, 0), (1000, 1200, 1500)])
def test_a_dead_receiver_is_one_alarm(farm, usual_s):
    box = farm(tags=6)
    for pen, seconds in zip(box.pens.values(), usual_s, strict=True):
        pen.usual_s = seconds
    for dead, seconds in ((False, 30), (True, 1800), (False, 700)):
        for pen in box.pens.values():
            pen.dead = dead
        box.run(seconds)
    assert undated(box.texts()) == [
        "ALARM Frøya: The net is not being measured: all 3 pens",
        "ALL CLEAR Frøya: The net is being measured again: all 3 pens",
    ]


def test_reminders_escalation_and_acknowledgements_are_one_text_too(farm):
    box = farm("repeat_s = 300\nescalate_s = 400", first=(ANNA, BJORN), second=(BOSS,))
    box.pens["pen1"].share, box.pens["pen3"].share = 0.6, 0.65
    box.run(600)
    assert box.say("ACK") == "Frøya: Not done. Which pen: pen1, pen3? Send ACK pen1 or ACK ALL."
    assert box.say("ack all") == "pen1, pen3: Acknowledged: volume."
    box.run(600)
    assert undated(box.texts(BJORN)[1:] + box.texts(BOSS)[:1]) == [
        "REMINDER Frøya: Low volume: pen1 60%, pen3 65%. Reply ACK to stop reminders",
        f"ACKNOWLEDGED Frøya: {ANNA} has seen the alarm volume: pen1, pen3",
        "ALARM Frøya: Low volume: pen1 60%, pen3 65%. Not acknowledged",
    ]


@pytest.mark.parametrize(
    ("text", "pens", "minutes", "note"),
    [
        ("WORK pen4 3h", ["pen4"], 180, ""),
        ("work Pen 4 3h moving fish to pen41", ["pen4"], 180, "moving fish to pen41"),
        ("pen41: work 1h 30 thanks", ["pen41"], 90, ""),
        ("WORK 45 min on pen4", ["pen4"], 45, ""),
        ("WORK pen4, merd 2 and 2 2 h", ["pen4", "Merd 2", "2"], 120, ""),
        ("WORK pen4 2 h", ["pen4"], 120, ""),
        ("WORK all 1h", ["pen4", "pen41", "Merd 2", "2"], 60, ""),
        ("WORK 3h", [], 0, ""),
        ("WORK 2,5h", [], 0, ""),
        ("WORK 3h moving fish to pen4", [], 0, ""),
        ("WORK pen5 3h", [], 0, ""),
        ("WORK pen4 and pen5 3h", [], 0, ""),
    ],
)
def test_an_order_goes_to_the_pens_that_it_names_and_is_never_guessed(
    farm, text, pens, minutes, note
):
    box = farm(names=("pen4", "pen41", "Merd 2", "2"))
    reply = box.say(text)
    at_work = {name: work for name, pen in box.pens.items() if (work := pen.alarms.activity.work)}
    assert {name: (one.amount, one.text) for name, one in at_work.items()} == dict.fromkeys(
        pens, (minutes, note)
    )
    assert ("Not done" in reply) == (not pens)


def test_an_order_needs_no_pen_where_only_one_can_be_meant(farm):
    box = farm()
    assert box.say("WORK DONE") == "Frøya: Not done. No work is announced."
    box.say("WORK pen1 1h")
    box.say("WORK pen2 1h")
    assert "Which pen: pen1, pen2?" in box.say("work done")
    assert box.say("work done pen1").startswith("pen1: Work is over")
    box.run(30)
    assert box.say("done").startswith("pen2: Work is over")
    assert box.say("NET pen3 CLEANED").startswith("pen3: Cleaned net")
    assert box.say("biomass pen3 800 t").startswith("pen3: Biomass is now 800 t")
    assert "one pen at a time" in box.say("BIOMASS ALL 800 t")
    assert box.say("pen3 looks fine") is None


def test_the_status_and_the_daily_message_of_twelve_pens_fit_one_text(farm):
    box = farm('heartbeat_utc = "22:20"', names=[f"pen{number}" for number in range(1, 13)])
    box.pens["pen2"].share, box.pens["pen7"].share, box.pens["pen9"].share = 0.64, 0.52, 0.88
    box.pens["pen5"].dead = True
    box.say("WORK pen3 1h")
    box.run(370)
    [_, daily] = box.texts()
    assert daily == (
        "Frøya: ALARM volume: pen7 52%, pen2 64%. Volume not known, alarm pending: pen5. "
        "WORK: pen3 100%. No alarms: 8 pens, lowest pen9 88%. 2023-11-14 22:20 UTC"
    )
    assert box.farm.status() == daily and len(daily) <= 160
    assert box.say("STATUS please") is None
    assert box.say("status pen9").startswith("pen9: volume 88%, deepest")


def test_a_pen_with_no_loop_is_an_alarm_that_outlasts_a_restart(farm):
    box = farm()
    for _ in range(2):
        box.farm.trouble("pen4", "its site file is wrong.")
        box.run(400)
        box.restart()
    assert box.farm.status().startswith("Frøya: NOT MONITORED: pen4.")
    assert "not being monitored" in box.say("WORK pen4 1h")
    assert box.say("ACK") == "pen4: Acknowledged: stopped."
    box.run(400)
    assert undated(box.texts()) == [
        "ALARM Frøya: pen4 is not monitored: its site file is wrong",
        "ALL CLEAR Frøya: pen4 is monitored again",
    ]
