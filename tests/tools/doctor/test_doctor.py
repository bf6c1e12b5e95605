"""`cagewatch doctor` on an emulated farm, sound and then with faults."""

import json
import os
import tempfile
import time
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

import pytest
import serial

from edge.log.lock import Lock
from edge.site import parse_site
from hw.nmea.fields import frame
from tests.rig import FARM_TEXT, sending_to_doctor
from tests.support import SITE_TEXT, cagewatch, steady
from tools.commands.options import installed
from tools.doctor import box, ports, results
from tools.doctor import modem as modem_checks
from tools.doctor.checks import check_site
from tools.emulators import sentences
from tools.emulators.farm import PHONE, emulated_farm
from tools.emulators.modem import EmulatedModem
from tools.emulators.sea import Sea
from tools.emulators.terminal import Terminal


@pytest.fixture(scope="module")
def truth():
    return Sea(parse_site(FARM_TEXT), steady(0.3)).truth(0)


@pytest.fixture
def doctor(tmp_path):
    def run(text, *more, db=tmp_path / "log.db", seconds=0.5):
        site = tmp_path / "site.toml"
        site.write_text(text)
        result = cagewatch(
            "doctor", "--site", site, "--db", db, "--seconds", seconds, "--json", *more
        )
        found = json.loads(result.stdout)
        assert all(bool(one["fix"]) == (one["level"] != "ok") for one in found)
        assert result.exit_code == any(one["level"] == "fault" for one in found)
        return ["{level} {subject}: {message} {fix}".format(**one) for one in found]

    return run


def has(lines, start, *words):
    return any(one.startswith(start) and all(word in one for word in words) for one in lines)


def source(port):
    return f'{SITE_TEXT}\n[[source]]\nport = "{port}"\n'


def test_a_sound_farm_has_no_fault_and_gets_its_test_messages(tmp_path, doctor, truth):
    with emulated_farm(tmp_path, FARM_TEXT) as farm:
        farm.modem.locked = False
        with sending_to_doctor(lambda: farm.send(time.time(), truth), 0.1):
            lines = doctor(farm.site_text, "--send-test", seconds=2)
    assert not has(lines, "fault"), lines
    for subject in ("Geometry", "Locator L1", "Locator L2", "Locator L3", "Locator tag", "HTTP"):
        assert has(lines, f"ok {subject}"), lines
    assert has(lines, "ok Modem", "Fjord Mobil", "-75 dBm")
    assert [(one.number, one.text[:11]) for one in farm.modem.delivered] == [(PHONE, "TEST Frøya:")]
    assert json.loads(farm.webhook.received[0][1])["kind"] == "test"
    assert not list(tmp_path.glob("log.db*"))


def test_a_faulty_farm_is_told_each_fault_and_nothing_is_sent(tmp_path, doctor, truth):
    with emulated_farm(tmp_path, FARM_TEXT) as farm:
        farm.tag.unplug()
        farm.rov.unplug()
        farm.ugps.sound_speed_m_s = 1440
        text = farm.site_text.replace("north_m = 26", "north_m = 12")
        with sending_to_doctor(lambda: farm.send(time.time() + 7200, truth), 0.1):
            lines = doctor(text, seconds=2)
    assert has(lines, f"fault {farm.tag.path}", "Plug the device in")
    assert has(lines, f"fault {farm.rov.url}", "refused", "TCP server")
    assert has(lines, f"warning {farm.ugps.url}", "1440 m/s")
    assert has(lines, f"warning {farm.ugps.url}", "A and B", "36.8 m in the unit")
    assert has(lines, "fault Locator tag", "not heard")
    assert has(lines, "fault", "Check each [[transducer]]'s position")
    assert has(lines, "fault Clock", "behind GNSS time")
    assert has(lines, "warning Modem", "waiting for its PIN")
    assert not [one for one in farm.modem.commands if one.startswith(("AT+CPIN=", "AT+CMG"))]
    assert not farm.webhook.received
    assert {one.split()[0] for one in farm.ugps.requests} == {"GET"}


@pytest.mark.parametrize(
    ("data", "start", "words"),
    [
        (b"", "fault", "nothing came"),
        (b"\xf8\x80\x1b[2J\xfe\n", "fault", "Set baud"),
        (frame("PCGWR,,L1,R,1,2,3,4"), "fault", "one [[transducer]] for each value"),
        (frame("GPGSV,1,1,00"), "fault", "none of these is a reading"),
        (sentences.ssb_no_reply(0, "L1"), "fault", "no measurement: no reply"),
        (sentences.dpt(5), "fault", "give the source a locator"),
        (sentences.ssb(0, "L11", (1, 2, 3)), "warning Locator L11", "Did you mean L1?"),
        (sentences.ssb(0, "L1", (-17, -17, 6)), "warning Locator L1", "No current moves it"),
    ],
)
def test_what_a_port_sends_is_diagnosed(tmp_path, doctor, data, start, words):
    with Terminal(tmp_path / "port") as port, sending_to_doctor(lambda: port.write(data, 0), 0.02):
        assert has(doctor(source(port.path)), start, words)


def test_a_port_that_cannot_be_opened_says_why(tmp_path, doctor):
    with Terminal(tmp_path / "port") as port, serial.Serial(str(port.path), exclusive=True):
        assert has(doctor(source(port.path)), "fault", "Another program", "fuser")
    assert has(doctor(source(tmp_path / "site.toml")), "fault", "not a serial port")


@contextmanager
def unprivileged():
    """Root may open anything, so it stands in for the user nobody."""
    before = os.getresuid()
    if not os.geteuid():
        os.setresuid(65_534, 65_534, 0)
    try:
        yield
    finally:
        os.setresuid(*before)


def test_permissions():
    with tempfile.TemporaryDirectory() as name, Terminal(Path(name) / "port") as port:
        site, shut = parse_site(source(port.path)), Path(name) / "shut"
        Path(name).chmod(0o755)
        shut.mkdir(0o500)
        port.path.chmod(0o000)
        list(check_site(site, shut / "log.db", 0, send=False))  # It imports what it needs.
        with unprivileged():
            found, user = list(check_site(site, shut / "log.db", 0, send=False)), ports.user_name()
    lines = ["{level} {subject}: {message} {fix}".format(**asdict(one)) for one in found]
    assert has(lines, "fault", "Permission denied", f"a group that {user} is in")
    assert has(lines, "fault Disk", f"{user} may not write")


def test_a_name_that_can_change_is_offered_a_lasting_one(tmp_path, doctor, monkeypatch):
    monkeypatch.setattr(ports, "DEVICES", tmp_path)
    lasting = tmp_path / "serial" / "by-id" / "usb-sbl-if00"
    lasting.parent.mkdir(parents=True)
    lasting.symlink_to(tmp_path / "ttyUSB0")
    (tmp_path / "ttyUSB0").touch()
    assert has(doctor(source(tmp_path / "ttyUSB0")), "warning", f'port = "{lasting}"')


@pytest.mark.parametrize(
    ("pin", "attribute", "value", "words"),
    [
        (None, "stuck", True, "does not answer AT"),
        (None, "has_sim", False, "the SIM is missing"),
        (None, "function", 4, "its radio is off"),
        (None, "function", 0, "its radio is off"),
        (None, "centre", "", "no service centre number"),
        (None, "busy_sms", 1000, "the SIM is busy"),
        (None, "online", False, "no network (searching)"),
        ("1234", "online", True, "Set pin in [modem]"),
    ],
)
def test_a_modem_s_faults(tmp_path, doctor, monkeypatch, pin, attribute, value, words):
    if attribute == "busy_sms":
        monkeypatch.setattr(modem_checks, "BUSY_S", 0.6)
    if attribute == "stuck":
        monkeypatch.setattr(modem_checks, "PATIENCE", modem_checks.Patience(0.2))
    with EmulatedModem(tmp_path / "at", pin) as modem:
        setattr(modem, attribute, value)
        assert has(doctor(f'{SITE_TEXT}\n[modem]\nport = "{modem.path}"'), "fault Modem", words)


def texting(modem, more=""):
    return f'{SITE_TEXT}\n[modem]\nport = "{modem.path}"\nnumbers = ["{PHONE}"]\n{more}'


@pytest.mark.parametrize(
    ("make", "state", "more"),
    [
        ("huawei", {}, ""),
        ("quectel", {"busy_error": "+CMS ERROR: 314", "busy_sms": 2}, ""),
        ("quectel", {"centre": ""}, 'service_centre = "+47 900 00 000"'),
        ("quectel", {"data_only": True, "ims": True}, ""),
        ("simcom", {"data_only": True, "ims": True}, ""),
    ],
)
def test_modems_that_are_odd_but_can_send(tmp_path, doctor, make, state, more):
    with EmulatedModem(tmp_path / "at", make=make) as modem:
        vars(modem).update(state)
        lines = doctor(texting(modem, more), "--send-test")
    assert not has(lines, "fault Modem") and not has(lines, "warning Modem"), lines
    assert modem.centres == ["+4790000000"]
    assert not [one for one in modem.commands if one.startswith(("AT+CFUN=", "AT+CSCA="))]


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ({"centre": ""}, ("330", "service_centre")),
        ({"data_only": True, "send_error": "+CMS ERROR: 350"}, ("350", "data, but no SMS", "IMS")),
        ({"send_error": "+CMS ERROR: 10"}, ("does not allow", "credit")),
    ],
)
def test_a_refused_test_message_gets_its_real_cause(tmp_path, doctor, state, words):
    with EmulatedModem(tmp_path / "at") as modem:
        vars(modem).update(state)
        lines = doctor(texting(modem), "--send-test")
    assert has(lines, "fault Modem: a test message", *words), lines
    assert has(lines, "warning Modem", "data only") == ("data_only" in state)


def test_values_that_init_marked_are_listed_until_the_marks_go(tmp_path, doctor):
    made = tmp_path / "made.toml"
    assert not cagewatch("init", "-o", made, "--cage", "157", "--name", "# CHECK").exit_code
    text = made.read_text()
    number = next(at for at, one in enumerate(text.splitlines(), 1) if one.startswith("solidity"))
    [line] = [one for one in doctor(text) if "marked CHECK" in one]
    assert line.startswith("warning") and f"(line {number})" in line and "name =" not in line
    assert not has(doctor(text.replace("  # CHECK", "  #")), "warning Site file")


def test_a_cramped_baseline_a_full_disk_and_a_foreign_file(tmp_path, doctor, monkeypatch):
    monkeypatch.setattr(box, "free_mb", lambda _: 50.0)
    lines = doctor(SITE_TEXT.replace("26", "0.5"), db=tmp_path / "site.toml")
    assert has(lines, "fault Geometry", "Spread the transducers")
    assert has(lines, "fault Disk", "Free some space")
    assert has(lines, "fault Log", "not a cagewatch log")
    assert has(lines, "warning Alarms", "nobody is told")


def test_a_running_monitor_s_devices_are_left_alone(tmp_path, doctor):
    lock = Lock(tmp_path / "log.db")
    lock.take()
    lines = doctor(source(tmp_path / "absent"))
    lock.release()
    assert has(lines, "warning Devices", "a monitor is running")
    assert not has(lines, "fault")


def test_it_never_says_no_faults_of_what_it_did_not_check():
    fine, left = results.ok("Clock", "right."), results.unchecked("Modem", "busy.", "Wait.", "SMS")
    assert results.summary([fine]) == "Found no faults and no warnings."
    assert results.summary([fine, left]) == "Found 1 warning. Not checked: SMS."


def test_with_no_site_file_it_checks_the_box(tmp_path, monkeypatch):
    monkeypatch.setattr(installed, "SITE", tmp_path / "site.toml")
    result = cagewatch("doctor", "--db", tmp_path / "absent" / "log.db")
    assert result.exit_code == 1
    assert "FAULT  Disk: there is no folder" in result.stdout
    assert "Found 1 fault and" in result.stdout
    installed.SITE.write_text(SITE_TEXT)
    assert "Demo pen loads" in cagewatch("doctor", "--db", tmp_path / "log.db").stdout
