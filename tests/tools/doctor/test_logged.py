"""`doctor` beside a running monitor, which has the ports."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from edge.clock import Clock
from edge.log.rows import EventRow, GaugeRow, Heartbeat, ReadingRow, RunRow
from edge.log.writer import LogWriter
from edge.monitor import Monitor
from edge.service import Service
from edge.site import parse_site
from tests.rig import FARM_TEXT, repeating
from tests.support import SITE_TEXT, steady, wait_for
from tools.doctor.checks import check_site
from tools.doctor.results import summary
from tools.emulators.farm import emulated_farm
from tools.emulators.sea import Sea

TEXT = f'{SITE_TEXT}\n[[source]]\nport = "/dev/sbl"\n'
TEXT += '[modem]\nport = "/dev/at"\nnumbers = ["+4740000001"]'


def judged(site, log, **options):
    found = list(check_site(site, log, 0, **{"send": False} | options))
    return [f"{one.level} {one.subject}: {one.message} {one.fix}" for one in found], summary(found)


def has(lines, start, words=""):
    return any(one.startswith(start) and words in one for one in lines)


def test_faults_of_a_running_monitor_s_devices_come_and_go(tmp_path):
    log, truth = tmp_path / "log.db", Sea(parse_site(FARM_TEXT), steady(0.3)).truth(0)
    with emulated_farm(tmp_path, FARM_TEXT) as farm, ThreadPoolExecutor(1) as pool:
        clock = Clock(20)
        service = Service(Monitor(farm.site), log, clock, simulated=True)
        running = pool.submit(service.run)

        def until(*expected):
            def there():
                time.sleep(0.4)
                lines = judged(farm.site, log)[0]
                return all(has(lines, *one) for one in expected) and lines

            return wait_for(there, 60)

        try:
            with repeating(lambda: farm.send(clock.now(), truth), 0.05):
                sound = [(f"ok Locator {one.id}",) for one in farm.site.locators]
                lines = until(*sound, ("ok Modem", "Fjord Mobil"), ("ok HTTP",))
                # The emulated GNSS keeps the fast time.
                assert {one.split(":")[0] for one in lines if one.startswith("fault")} <= {
                    "fault Clock"
                }
                assert has(judged(farm.site, log, send=True)[0], "ok Modem", "took a test message")
                assert [one for one in farm.modem.delivered if one.text.startswith("TEST Frøya")]
                farm.modem.send_error = "+CMS ERROR: 10"
                assert has(judged(farm.site, log, send=True)[0], "fault Modem: a test", "credit")
                farm.tag.unplug()
                farm.modem.radio_held_off, farm.modem.function = True, 4
                until(
                    (f"fault {farm.tag.path}", "Plug the device in"),
                    ("fault Locator tag", "not heard for"),
                    ("fault Modem", "radio is off"),
                    ("ok Locator L1",),
                )
        finally:
            service.stop.set()
            running.result()


@pytest.fixture
def logged(tmp_path):
    """Judges a log that began an hour ago, whose writer is still there."""
    now = round(1000 * time.time())
    writer = LogWriter(tmp_path / "log.db")

    def judge(*rows, silent_s=0, text=TEXT, **options):
        start = [
            RunRow(-3600, "run", "0.1.0", "fit", 0, text, b""),
            EventRow(-3600, "start", "info", "Started"),
            EventRow(-3600, "device", "info", "/dev/sbl: connected"),
        ]
        timed = [one._replace(ms=now + 1000 * one.ms) for one in (*start, *rows)]
        writer.write(timed, Heartbeat(now, round(1000 * (time.time() - silent_s)), 1))
        return judged(parse_site(text), tmp_path / "log.db", **options)

    yield judge
    writer.close()


def depths(locator, seconds, note=None):
    return [ReadingRow(at, "R", locator, ",,,,6.0", 100, note) for at in seconds]


def test_silence_is_judged_by_each_sensor_s_own_pace_and_only_since_the_start(logged):
    lines, _ = logged(
        *depths("L3", [-5000]),
        *depths("L1", range(-2900, -499, 600)),
        *depths("L2", range(-99, -60)),
    )
    assert has(lines, "ok Locator L1")
    assert has(lines, "fault Locator L2", "not heard for 61 s")
    assert has(lines, "fault Locator L3", "since the monitor started")


def test_a_port_that_gives_only_corrupt_lines_is_a_fault(logged):
    lines, _ = logged(
        EventRow(
            -20, "corrupt", "warning", "/dev/sbl: corrupt input is counted and skipped (not NMEA)"
        )
    )
    assert has(lines, "fault /dev/sbl", "not NMEA")


def test_sound_locators_do_not_hide_a_profiler_that_gives_only_corrupt_lines(logged):
    lines, _ = logged(
        EventRow(-3600, "device", "info", "/dev/adcp: connected"),
        EventRow(
            -20, "corrupt", "warning", "/dev/adcp: corrupt input is counted and skipped (not NMEA)"
        ),
        *depths("L1", range(-100, 0)),
        text=f'{TEXT}\n[[source]]\nport = "/dev/adcp"\nprofiler_depth_m = 1',
    )
    assert has(lines, "fault /dev/adcp", "not NMEA") and has(lines, "ok /dev/sbl")


@pytest.mark.parametrize(
    ("gauges", "start", "words"),
    [
        ({"registration": "SIM busy"}, "fault", "the SIM is busy"),
        ({"registration": "Reworded", "sim": "missing"}, "fault", "the SIM is missing"),
        ({"registration": "no answer"}, "fault", "does not answer"),
        ({"registration": "no modem"}, "fault", "Plug the device in"),
        ({"registration": "home", "sms": "no service centre number"}, "fault", "service_centre"),
        ({"registration": "home", "sms": "registered for data only"}, "warning", "data only"),
        ({"registration": "home", "error": "+CMS ERROR: 350"}, "fault", "350"),
        ({}, "warning", "not reported"),
    ],
)
def test_the_modem_is_judged_by_its_gauges(logged, gauges, start, words):
    rows = [GaugeRow(-30, f"modem.{name}", None, text) for name, text in gauges.items()]
    assert has(logged(*rows)[0], f"{start} Modem", words)


def test_a_test_message_that_could_not_be_sent_is_not_passed_over(logged):
    _, last = logged(GaugeRow(-30, "modem.registration", None, "home"), send=True)
    assert "Not checked: SMS" in last


def test_a_monitor_that_has_stopped_logging_is_a_fault_and_vouches_for_nothing(logged):
    lines, last = logged(*depths("L1", range(-9, 0)), silent_s=60)
    assert has(lines, "fault Monitor") and not has(lines, "ok Locator")
    assert "Not checked: the devices and the modem" in last
