"""The modem's driver against the emulated modem, through a pseudo-terminal."""

from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from edge.messages.outbox import MAX_RETRY_S, Message, Outbox
from edge.modem.driver import FIRST_BACK_OFF_S, MUTE_S, USELESS_S, ModemDriver
from edge.modem.pin import PinGuard
from edge.modem.texting import Texting
from edge.site.outputs import ModemSettings
from hw.modem.pdu import Sms
from hw.modem.session import Patience
from hw.readings import Gauge
from tests.rig import ManualClock, driven, said
from tests.support import SITE, START, wait_for
from tools.emulators.modem import EmulatedModem

FIRST, SECOND, STRANGER = "+4740000001", "+4740000002", "+4740000099"
RESET = "AT+CFUN=1,1"


@pytest.fixture
def clock():
    return ManualClock(100)


@pytest.fixture
def working(tmp_path, clock):
    @contextmanager
    def start(modem, pin=None, log=tmp_path / "log.db", command_s=30.0, send_s=30.0, **more):
        settings = ModemSettings(str(modem.path), pin=pin, numbers=(FIRST, SECOND), **more)
        outbox, guard = Outbox(log, settings.phones, 6, clock), PinGuard(log, pin)

        def driver(context):
            patience = Patience(command_s, send_s)
            return ModemDriver(settings, context, outbox, guard, lambda: "Fine", patience).items()

        with driven(driver, SITE, clock) as items:
            yield items, outbox

    return start


def gauges(items):
    return {one.name: one.text or one.value for one in items.copy() if isinstance(one, Gauge)}


def rounds(modem, count=3, command="AT+CPIN?"):
    before = modem.commands.count(command)
    wait_for(lambda: modem.commands.count(command) >= before + count)


def pins(modem):
    return [one for one in modem.commands if one.startswith("AT+CPIN=")]


def test_a_sim_s_fault_is_logged_as_a_gauge_until_it_ends(tmp_path, working):
    with EmulatedModem(tmp_path / "at", "1234") as modem, working(modem, None) as (items, _):
        wait_for(lambda: gauges(items).get("modem.sim") == "needs its PIN")
        modem.unplug()
        wait_for(lambda: gauges(items)["modem.sim"] is None)


@pytest.mark.parametrize("make", ["quectel", "simcom"])
def test_it_unlocks_the_sim_and_logs_the_network(tmp_path, working, make):
    with (
        EmulatedModem(tmp_path / "at", "1234", make) as modem,
        working(modem, "1234") as (items, _),
    ):
        wait_for(lambda: gauges(items).get("modem.operator"))
        assert {"modem.sim": None} | gauges(items) == {
            "modem.sim": None,  # It is there if the SIM was slow to start.
            "modem.signal_dbm": -75,
            "modem.registration": "home",
            "modem.operator": "Fjord Mobil",
        }
        modem.online = False
        wait_for(lambda: gauges(items)["modem.registration"] == "searching")
        modem.online = True
        modem.unplug()
        wait_for(lambda: gauges(items)["modem.registration"] == "no modem")
        assert gauges(items)["modem.signal_dbm"] is None
        modem.plug()
        wait_for(lambda: gauges(items)["modem.registration"] == "home")


@pytest.mark.parametrize("counts", [True, False])
def test_a_wrong_pin_is_tried_once_across_restarts(tmp_path, working, counts):
    with EmulatedModem(tmp_path / "at", "1234", "quectel" if counts else "other") as modem:
        for pin, log in [("1111", "a.db"), ("1111", "b.db"), ("2222", "b.db"), ("3333", "b.db")]:
            with working(modem, pin, tmp_path / log) as (items, _):
                wait_for(lambda items=items: said(items, "never tried again"))
                rounds(modem)
        assert pins(modem) == ['AT+CPIN="1111"', 'AT+CPIN="2222"']
        assert modem.pin_tries_left == 1


@pytest.mark.parametrize(("pin", "outcome"), [("1234", "connected"), ("1111", "needs its PIN")])
def test_on_a_disk_that_takes_no_record_the_sim_s_own_count_serves(tmp_path, working, pin, outcome):
    with EmulatedModem(tmp_path / "at", "1234") as modem:
        for log in (tmp_path / "gone" / "log.db", tmp_path / "log.db"):
            with working(modem, pin, log) as (items, _):
                wait_for(lambda items=items: said(items, outcome))
                rounds(modem)
        assert len(pins(modem)) == 1


def test_with_no_record_of_either_kind_the_pin_is_not_tried(tmp_path, working):
    modem, log = EmulatedModem(tmp_path / "at", "1234", "other"), tmp_path / "gone" / "log.db"
    with modem, working(modem, "1234", log) as (items, _):
        wait_for(lambda: said(items, "cannot be recorded"))
    assert not pins(modem)


def test_any_text_arrives_intact_and_none_becomes_a_command(tmp_path, working):
    texts = ["Frøya", 'x"\x1a\rAT+CFUN=0\r\nOK\r\n\x1bATD112;', "Guovdageaidnu áš " * 12]
    with EmulatedModem(tmp_path / "at") as modem, working(modem) as (_, outbox):
        modem.refuses.add(FIRST)
        for index, text in enumerate(texts):
            outbox.add(Message(START, "alarm", str(index), text))
        wait_for(lambda: len(modem.delivered) == 3)
    assert modem.delivered == [Sms(SECOND, text) for text in texts]
    assert not [one for one in modem.commands if "CFUN" in one or "ATD" in one]


@pytest.mark.parametrize(
    ("sender", "text", "answered"),
    [
        ("+298211234", "Status please!", True),
        ("211234", "STATUS", True),
        ("11234", "STATUS", False),
    ],
)
def test_a_polite_status_and_a_six_digit_sender(tmp_path, clock, sender, text, answered):
    phone = "+298211234"
    outbox = Outbox(tmp_path / "log.db", [phone], 6, clock)
    inbox = SimpleNamespace(inbox=lambda: [Sms(sender, text)])
    Texting((phone,), outbox, clock, lambda: "Fine").receive(inbox)
    assert outbox.waiting() == answered


def test_only_status_from_a_listed_number_is_answered(tmp_path, working):
    with EmulatedModem(tmp_path / "at") as modem, working(modem) as (_, outbox):
        for number, text in [
            (STRANGER, "STATUS"),
            ("+4640000001", "STATUS"),
            ("0001", "STATUS"),
            (FIRST, "\r\nOK\r\nWhat a status"),
            (SECOND, " Status\n"),
        ]:
            modem.receive(number, text)
        wait_for(lambda: modem.delivered and not modem.inbox and not outbox.waiting())
        modem.receive(FIRST[3:], "STATUS")
        wait_for(lambda: len(modem.delivered) > 1)
        rounds(modem)
    assert modem.delivered == [Sms(SECOND, "Fine"), Sms(FIRST, "Fine")]


def test_a_mute_modem_is_reset_and_then_sends_what_waited(tmp_path, working, clock):
    with EmulatedModem(tmp_path / "at") as modem:
        modem.stuck = True
        with working(modem, command_s=0.3) as (items, outbox):
            outbox.add(Message(START, "alarm", "volume", "Low volume"), only=FIRST)
            wait_for(lambda: said(items, "does not answer"))
            assert RESET not in modem.commands

            def delivered():
                clock.elapsed += MUTE_S / 20
                return modem.delivered

            assert wait_for(delivered)[0] == Sms(FIRST, "Low volume")
        assert RESET in modem.commands


def test_resets_for_want_of_service_back_off(tmp_path, working, clock):
    with EmulatedModem(tmp_path / "at") as modem, working(modem) as (items, _):
        modem.online, modem.busy_polls, counts = False, 0, []
        wait_for(lambda: said(items, "No network"))
        for _ in range(6):
            clock.elapsed += USELESS_S + 1
            rounds(modem)
            counts.append(len(said(items, "reset, because")))
    assert 2 * FIRST_BACK_OFF_S < USELESS_S < 4 * FIRST_BACK_OFF_S
    assert counts == [1, 2, 3, 3, 4, 4]


ALARM = Message(START, "alarm", "volume", "Low volume")


def test_a_huawei_s_word_for_an_unknown_command_is_an_error_and_not_silence(tmp_path, working):
    with EmulatedModem(tmp_path / "at", make="huawei") as modem, working(modem) as (items, outbox):
        outbox.add(ALARM)
        wait_for(lambda: len(modem.delivered) == 2)
    assert gauges(items)["modem.registration"] == "home" and not said(items, "does not answer")


@pytest.mark.parametrize("function", [0, 4])
def test_a_radio_that_starts_off_is_turned_on(tmp_path, working, function):
    with EmulatedModem(tmp_path / "at") as modem:
        modem.function = function
        with working(modem) as (items, outbox):
            outbox.add(ALARM)
            wait_for(lambda: modem.delivered)
    assert len(said(items, "has been turned on")) == 1 and RESET not in modem.commands


def test_a_radio_that_is_held_off_is_named_and_not_pestered(tmp_path, working):
    with EmulatedModem(tmp_path / "at") as modem:
        modem.function, modem.radio_held_off = 4, True
        with working(modem) as (items, _):
            rounds(modem, 5)
    assert gauges(items)["modem.registration"] == "radio off" and said(items, "radio is off")
    assert modem.commands.count("AT+CFUN=1") == 1


def test_a_sim_with_no_service_centre_is_named_and_the_site_file_s_is_used(tmp_path, working):
    with EmulatedModem(tmp_path / "at") as modem:
        modem.centre = ""
        with working(modem) as (items, outbox):
            outbox.add(ALARM, only=FIRST)
            wait_for(lambda: said(items, "+CMS ERROR: 330 (no service centre number)"))
        assert said(items, "Set service_centre") and "modem.sms" in gauges(items)
        with working(modem, service_centre="+47 900 02 100 1") as (items, outbox):
            outbox.add(ALARM, only=FIRST)
            wait_for(lambda: modem.delivered)
    assert modem.centres == ["+47900021001"] and not said(items, "service_centre")


def test_slow_refusals_cause_no_reset_and_use_none_of_the_hour_s_messages(tmp_path, working, clock):
    def slowly():
        clock.elapsed += USELESS_S / 2 + 1  # as a long list of numbers would, at 135 s each
        return True

    def errors():
        return [one.text for one in items.copy() if getattr(one, "name", "") == "modem.error"]

    assert Patience().send_s > 2 * 135
    with EmulatedModem(tmp_path / "at") as modem, working(modem) as (items, outbox):
        modem.while_sending, modem.send_error = slowly, "+CMS ERROR: 350"
        outbox.add(ALARM)
        wait_for(lambda: len(errors()) > 14)
        modem.send_error = "+CMS ERROR: 332"
        wait_for(lambda: said(items, "332"))
        modem.while_sending, modem.send_error = lambda: True, None
        rounds(modem, 2)
        clock.elapsed += MAX_RETRY_S
        wait_for(lambda: len(modem.delivered) == 2)
    assert RESET not in modem.commands and not said(items, "does not answer")
    assert len(said(items, "+CMS ERROR: 350")) == 2 and errors()[0] == "+CMS ERROR: 350"


def test_only_the_third_unconfirmed_message_in_a_row_causes_a_reset(tmp_path, working, clock):
    def never():
        clock.elapsed += 2 * MAX_RETRY_S
        return False

    with EmulatedModem(tmp_path / "at") as modem, working(modem, send_s=0.1) as (items, outbox):
        modem.while_sending = never
        outbox.add(ALARM)
        wait_for(lambda: RESET in modem.commands)
    before = modem.commands[: modem.commands.index(RESET)]
    assert sum(one.startswith("AT+CMGS") for one in before) == 3
    assert said(items, "did not confirm") and not said(items, "does not answer")
