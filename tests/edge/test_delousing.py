"""A delousing day, from simulated ranges through the real loop to the emulated modem's phones."""

import itertools

import numpy as np

from edge.net.rigging import Setup
from edge.site import parse_site
from tests.edge.box import Box
from tests.rig import said
from tests.support import SITE_TEXT, START, query, steady, wait_for
from tools.emulators.modem import EmulatedModem
from tools.emulators.sbl import sbl_readings
from tools.emulators.sea import Sea
from tools.emulators.terminal import Terminal

ANNA, BJORN, MANAGER, STRANGER = (f"+474000000{at}" for at in (1, 2, 3, 9))
KEYS = f"""
[alarms]
min_depth_fraction = 0.5  # Without its weight the cone is estimated at 0.6, the default limit.
repeat_s = 600
escalate_s = 1500
time_zone = "Europe/Oslo"

[modem]
numbers = ["{ANNA}", "{BJORN}"]
second_numbers = ["{MANAGER}"]
"""
# The day is cut to these minutes.
UP, DOWN, LOST = (20, 40), (55, 65), 110


def the_day(seconds, *_):
    lift = np.interp(seconds / 60, [*UP, *DOWN], [0, 7, 7, 0])
    return Setup(tube_m=float(lift), weight=-1.0 * (seconds > 60 * LOST))


def test_exactly_the_expected_texts_go_out(tmp_path):
    site = parse_site(SITE_TEXT)
    readings = sbl_readings(site, Sea(site, steady(0.3), 60, the_day).points, START, every_s=5)

    def until(minute):
        box.play(itertools.takewhile(lambda one: one.time < START + 60 * minute, readings))
        wait_for(lambda: not box.service.dispatcher.outbox.waiting())

    def text(phone, words):
        count = len(modem.delivered)
        modem.receive(phone, words)
        wait_for(lambda: len(modem.delivered) > count)

    with Terminal(tmp_path / "sbl") as port, EmulatedModem(tmp_path / "at") as modem:
        box = Box(tmp_path, port, f'{SITE_TEXT}{KEYS}port = "{modem.path}"')
        with box.running():
            until(18)
            modem.receive(STRANGER, "WORK 24h")
            with box.hearing("Work announced"):
                text(ANNA, "Work 70 min delousing")
            until(50)
            text(BJORN, "status")
            until(minute := LOST)
            while not said(box.notices, "ALARM Demo pen"):
                assert minute < LOST + 20
                until(minute := minute + 2)
            until(minute + 13)
            with box.hearing("Acknowledged by"):
                text(BJORN, "ack")
            until(minute + 30)

    expected = [
        (ANNA, "Demo pen: Work noted.", "until 2023-11-15 00:4"),
        (BJORN, "Demo pen: volume", "delousing. The net is lifted. ALARMS: volume"),
        (ANNA, "WORK OVER Demo pen:", "CET"),
        *((phone, "ALARM Demo pen:", "weight") for phone in (ANNA, BJORN)),
        *((phone, "REMINDER Demo pen:", "Reply ACK to stop reminders") for phone in (ANNA, BJORN)),
        (BJORN, "Demo pen: Acknowledged:", "damage:weight"),
        (ANNA, "ACKNOWLEDGED Demo pen:", BJORN),
    ]
    assert len(modem.delivered) == len(expected)
    # Which of two phones gets a text first is left to chance.
    for sms, (phone, start, words) in zip(
        sorted(modem.delivered, key=lambda one: one.number),
        sorted(expected, key=lambda one: one[0]),
        strict=True,
    ):
        assert (sms.number, sms.text.startswith(start), words in sms.text) == (phone, True, True)
    ends = dict(query(box.log, "select name, active from alarm"))
    assert ends == {"volume": 0, "damage:weight": 1}
