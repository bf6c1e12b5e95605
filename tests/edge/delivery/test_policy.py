"""Which texts go to whom, from made states through the real alarms, command handler and outbox."""

import threading
from dataclasses import replace

import pytest
from click.testing import CliRunner

from edge.alarms.watch import Alarms
from edge.delivery.dispatch import Dispatcher
from edge.log.orders import order_in
from edge.messages.wording import status_text
from edge.site import parse_site
from edge.sources.context import Context
from edge.state import Damage, Haul
from tests.edge.log import logs
from tests.rig import ManualClock, state
from tests.support import SITE_TEXT
from tools.benchmarks import folding

ANNA, BJORN, BOSS = "+4740000001", "+4740000002", "+4740000003"
MODEM = f'[modem]\nport = "/dev/null"\nnumbers = ["{ANNA}", "{BJORN}"]\nsecond_numbers = ["{BOSS}"]'
UP = Haul(7.0, 0.0)
LOST = (Damage("damage:weight", "The centre weight may be lost"),)


class Box:
    def __init__(self, folder, keys):
        self.site = parse_site(f"{SITE_TEXT}\n{MODEM}\n[alarms]\n{keys}")
        self.clock, self.log = ManualClock(), folder / "log.db"
        self.texts = {ANNA: [], BJORN: [], BOSS: []}
        self.start()

    def start(self):
        self.dispatcher = Dispatcher(Context(self.site, self.clock, threading.Event()), self.log)
        self.alarms = Alarms(self.site, 32.0, self.dispatcher.standing)

    def restart(self):
        self.dispatcher.close()
        self.start()

    def say(self, text, by=ANNA):
        reply = self.dispatcher.commands.take(text, by)
        for notice in self.dispatcher.commands.notices():
            self.alarms.obey(order_in(notice))
        return reply.text

    def run(self, minutes, share=1.0, *, deliver=True, **fields):
        made, outbox = state(0, share, estimate=fields), self.dispatcher.outbox
        for _ in range(round(6 * minutes)):
            self.clock.elapsed += 10
            now = replace(made, time=self.clock.now())
            list(self.alarms.activity.update(now))
            self.dispatcher.publish(now, self.alarms.update(now), self.alarms)
            for phone, texts in self.texts.items() if deliver and outbox.waiting() else ():
                while message := outbox.due(phone):
                    outbox.sent(phone, message)
                    texts.append(message.text)

    def titles(self, phone=ANNA):
        return [text.partition("Demo pen")[0].strip() for text in self.texts[phone]]


@pytest.fixture
def box(tmp_path):
    return lambda keys="escalate_s = 86400": Box(tmp_path, keys)


def test_work_mutes_what_it_causes_and_its_end_is_told_to_whoever_announced_it(box):
    box = box()
    box.say("WORK 2h delousing")
    box.run(110, 0.4, haul=UP)
    assert set(box.alarms.active) == {"volume"}
    assert "WORK until 00:14: delousing. The net is lifted" in status_text(box.dispatcher.latest)
    box.run(15, 0.6, haul=UP)
    box.run(60)
    assert (box.titles(), box.titles(BJORN), box.alarms.active) == (["WORK OVER"], [], {})


def test_what_still_stands_after_the_work_is_told_then_even_across_a_restart(box):
    box = box()
    box.say("WORK 1h")
    box.run(30, 0.5, haul=UP)
    assert "sent again within 10 min" in box.say("WORK DONE")
    box.run(5, 0.6, haul=UP)
    assert not box.titles()
    box.restart()
    box.run(20, 0.6, haul=UP)
    volume, hauled = box.texts[ANNA]
    assert "keeps 60%" in volume
    assert "no work announced: the foot of the wall is up 7.0 m" in hauled


def test_work_announced_late_gives_no_all_clear_until_the_net_is_down(box):
    box = box("repeat_s = 900")
    box.run(5, 0.9, haul=UP)
    box.say("WORK 4h")
    box.run(120, 0.9, haul=UP)
    assert (box.titles(), box.titles(BOSS)) == (["ALARM"], [])
    box.run(11)
    assert box.titles() == ["ALARM", "ALL CLEAR"]


def test_a_restart_gives_no_all_clear_before_it_can_see_the_lift_again(box):
    box = box("escalate_s = 86400\nclear_s = 30")
    box.run(5, 0.9, haul=UP)
    box.restart()
    box.run(2, 0.9)
    box.run(5, 0.9, haul=UP)
    assert box.titles() == ["ALARM"]
    box.run(1)
    assert box.titles() == ["ALARM", "ALL CLEAR"]


def test_reminders_and_the_second_list_go_on_across_a_restart_and_then_stop(box):
    box = box("repeat_s = 1200")
    box.run(25, damage=LOST)
    box.restart()
    box.run(300, damage=LOST)
    box.run(11)
    assert box.titles() == ["ALARM", *3 * ["REMINDER"], "ALL CLEAR"]
    assert box.titles(BOSS) == ["ALARM", *2 * ["REMINDER"], "ALL CLEAR"]
    assert "Not acknowledged" in box.texts[BOSS][0]


def test_an_acknowledgement_stops_both_until_it_gets_much_worse(box):
    box = box("repeat_s = 1200")
    assert box.say("ACK") == "Not done. No alarm stands."
    box.run(5, 0.66)
    assert box.say("ack damage").endswith("these alarms: volume.")
    assert box.say("ack") == "Acknowledged: volume."
    box.run(100, 0.55)
    box.run(1, 0.3)  # one large wave
    box.run(20, 0.55)
    assert (box.titles(), box.titles(BJORN)) == (["ALARM"], ["ALARM", "ACKNOWLEDGED"])
    box.run(25, 0.5)
    assert (box.titles(), box.titles(BOSS)) == (["ALARM", "WORSE", "REMINDER"], [])


def test_after_an_outage_only_the_worst_and_the_all_clear_wait(box):
    box = box("repeat_s = 600\nescalate_s = 86400")
    for share in (0.68, 0.5, 0.3, 1.0):
        box.run(40, share, deliver=False)
    box.run(1)
    assert box.titles() == ["WORSE", "ALL CLEAR"]
    assert "keeps 30%" in box.texts[ANNA][0]


def test_routine_tides_are_folded_and_the_unusual_goes_at_once(box):
    box = box('escalate_s = 86400\nfold_routine = true\nheartbeat_utc = "12:00"')

    def tide(share, minutes=30, **fields):
        before = len(box.texts[ANNA])
        box.run(minutes, share, **fields)
        box.run(15)
        return box.titles()[before:]

    assert [tide(share) for share in (0.62, 0.61, 0.63)] == 3 * [["ALARM", "ALL CLEAR"]]
    box.restart()
    assert tide(0.64) == tide(0.61) == []
    assert tide(0.60) == tide(0.55) == tide(0.64, minutes=90) == ["ALARM", "ALL CLEAR"]
    assert tide(0.64, damage=LOST).count("ALARM") == 2
    box.run(375)
    assert "No alarms. Routine alarms: 2, for 76 min, lowest volume 61%" in box.texts[ANNA][-1]


def test_the_all_clear_speaks_of_the_alarm_that_was_told(box):
    box = box("escalate_s = 86400\nbiomass_kg = 800_000\nmax_density_kg_m3 = 32")
    box.run(5, 0.68)
    box.run(5, 0.6)
    assert list(box.alarms.active) == ["volume", "density"]
    box.run(15)
    alarm, all_clear = box.texts[ANNA]
    assert "Low volume" in alarm and "volume is back at 100%" in all_clear


def test_messages_can_give_local_time(box):
    box = box('time_zone = "Europe/Oslo"')
    box.run(3, 0.6)
    assert box.texts[ANNA][0].endswith("2023-11-14 23:16 CET")


def test_the_status_text_never_contradicts_its_figure(box):
    box = box()

    def status(minutes, share, **fields):
        box.run(minutes, share, **fields)
        return status_text(box.dispatcher.latest)

    assert "volume 65%" in status(1, 0.65)
    assert "to 090. Alarm pending: volume. " in status(0.5, 0.65)
    status(2, 0.67)
    assert "ALARMS: volume (was 67%, now 91%, clearing)" in status(1, 0.91)
    vague = status(30, 0.91, volume_fraction_sd=0.15, direction_known=False)
    assert "direction not known. ALARMS: volume (was 67%, now 91%, too uncertain" in vague


def test_the_benchmark_counts_a_log_s_messages(tmp_path):
    shares = [*([0.62] * 60 + [1.0] * 90) * 5, *[0.5] * 60, *[1.0] * 90]
    rows = (logs.state(10 * at)._replace(volume_fraction=one) for at, one in enumerate(shares))
    logs.write(tmp_path / "log.db", [logs.RUN, *rows])
    said = CliRunner().invoke(folding.main, [str(tmp_path / "log.db")]).output
    assert "false: 6 ALARM" in said and "true: 4 ALARM" in said and "2 were folded" in said
