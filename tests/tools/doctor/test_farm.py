"""`doctor` on a farm, on tags that collide, and on a modem's wrong port."""

import itertools
import json
import time
from types import SimpleNamespace

import pytest

from edge.log.rows import ReadingRow
from edge.site import load_site, parse_site
from edge.site.outputs import ModemSettings
from tests.edge.farm.box import farm_box
from tests.rig import sending_to_doctor
from tests.support import SITE_TEXT, START, cagewatch, wait_for
from tests.tools.doctor.test_doctor import has
from tools.doctor import at_port, modem
from tools.doctor.geometry import check_layout
from tools.doctor.tag_losses import _check_tag_losses, _loss
from tools.emulators.collisions import advised_interval_s, detections, share_lost
from tools.emulators.logs import write_log
from tools.emulators.modem import EmulatedModem
from tools.emulators.tblive import TbLiveReceiver
from tools.emulators.terminal import Terminal


def heard(tags, interval_s, hours, **options):
    found = detections(range(tags), interval_s, 0, **options)
    return list(itertools.takewhile(lambda one: one[0] < 3600 * hours, found))


@pytest.mark.parametrize(
    ("tags", "interval_s", "frequencies"),
    [(1, 60, 1), (6, 60, 1), (60, 300, 1), (60, 300, 3), (60, advised_interval_s(60), 1)],
)
def test_the_formula_the_emulator_and_the_doctor_agree_on_the_loss(tags, interval_s, frequencies):
    found = heard(tags, interval_s, 24, frequencies=frequencies)
    lost = 1 - len(found) / (tags * 86_400 / interval_s)
    assert share_lost(tags // frequencies, interval_s) == pytest.approx(lost, abs=0.02)
    # The receiver is dead for three hours, which is no collision.
    kept = [one for one in found if not 30_000 < one[0] < 40_800]
    judged, _ = _loss([[time for time, code in kept if code == tag] for tag in range(tags)])
    assert judged == pytest.approx(lost, abs=0.1)


def write_farm(folder, port, pens=2):
    flags = ["--pens", pens, "--cage", 157, "--tags", "--first-code", 0, "--port", port]
    assert cagewatch("init", "--farm", folder / "farm.toml", *flags).exit_code == 0
    return folder / "farm.toml"


@pytest.mark.parametrize(("interval_s", "level"), [(60, "warning"), (240, "ok")])
def test_it_says_when_too_much_is_lost(tmp_path, interval_s, level):
    write_farm(tmp_path, "/dev/none", 1)
    rows = [
        ReadingRow(round(1000 * (START + time)), "R", f"T{code + 1}", "15", None, None)
        for time, code in heard(12, interval_s, 6)
        if code < 6
    ]
    write_log(tmp_path / "pen1.db", rows)
    [result] = _check_tag_losses([(load_site(tmp_path / "pen1.toml"), tmp_path / "pen1.db")])
    assert (result.level, result.unchecked) == (level, None)


def doctor(farm, *more):
    found = json.loads(cagewatch("doctor", "--farm", farm, "--seconds", 1, "--json", *more).stdout)
    return ["{level} {subject}: {message} {fix}".format(**one) for one in found]


def test_one_receiver_is_heard_for_every_pen_and_a_wrong_pen_hides_no_other(tmp_path):
    with TbLiveReceiver(tmp_path / "tblive") as receiver:
        farm = write_farm(tmp_path, receiver.path, 3)
        third = tmp_path / "pen3.toml"
        third.write_text(third.read_text().replace('code = "12"', 'code = "0"'))

        def send():
            for tag in (*range(5), 6, 77):
                receiver.hear(time.time(), tag, 14.6)

        with sending_to_doctor(send, 0.1):
            lines = doctor(farm)
    assert has(lines, "ok pen1, Sensors", "T1, T2, T3, T4, T5."), lines
    assert has(lines, "warning pen2, Locators", "not heard yet: T2, T3")
    assert has(lines, "warning", "tag 77")
    [fault] = [one for one in lines if one.startswith("fault")]
    assert has([fault], "fault pen3, Site file", "pen1 and pen3")


def test_it_finds_the_port_that_answers_and_sends_nothing_to_an_instrument(tmp_path, monkeypatch):
    monkeypatch.setattr(modem, "PATIENCE", modem.Patience(command_s=0.1))
    monkeypatch.setattr(at_port, "_PATIENCE", modem.Patience(command_s=30))
    with (
        Terminal(tmp_path / "gnss") as gnss,
        Terminal(tmp_path / "sbl") as sbl,
        EmulatedModem(tmp_path / "at") as answering,
    ):
        usb = [
            SimpleNamespace(device=str(one.path.resolve()), vid=vendor, pid=1, location=place)
            for one, vendor, place in (
                (gnss, 0x1E0E, "1-1:1.3"),
                (answering, 0x1E0E, "1-1:1.5"),
                (sbl, 0x0403, "1-2:1.0"),
            )
        ]
        monkeypatch.setattr(at_port.list_ports, "comports", lambda: usb)
        for port in (gnss.path, tmp_path / "cagewatch-modem"):
            [result] = modem.check_modem(ModemSettings(str(port)), tmp_path / "log.db", None)
            assert f'write port = "{usb[1].device}"' in result.fix
        assert (answering.commands, sbl.read(0.01)) == (["AT", "AT"], b"")


def test_a_mistyped_diameter_is_seen_against_the_transducers():
    site = parse_site(SITE_TEXT.replace("diameter_m = 50", "diameter_m = 5"))
    assert any("Check the size in [cage]" in (one.fix or "") for one in check_layout(site))


def test_a_running_farm_is_judged_from_its_logs_and_sends_one_test(tmp_path):
    with farm_box(tmp_path) as box:
        box.write([1, 2])
        with box.running():
            wait_for(lambda: any("Modem: connected" in one.message for one in box.notices))
            box.play(90, {1: 0.1, 2: 0.1})

            def judged():
                box.play(30, {1: 0.1, 2: 0.1})  # The log is written only while the clock runs.
                lines = doctor(box.file)
                return has(lines, "ok Modem") and has(lines, "ok pen2, Sensors") and lines

            lines = wait_for(judged, 60)
            assert has(doctor(box.file, "--send-test"), "ok Modem", "took a test message")
    assert [one for one in lines if one.startswith("fault")] == []
    assert sum(one.startswith(f"ok {box.receiver.path}: connected") for one in lines) == 1
    assert [one.text[:11] for one in box.modem.delivered] == ["TEST Frøya:"]
