"""The real loop with every emulated device at once, on a clock that runs fast."""

import json
import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from edge.clock import Clock
from edge.monitor import Monitor
from edge.service import Service
from edge.site import parse_site
from hw.nmea.cagewatch import encode_ranges
from hw.readings import Ranges
from hw.web import request
from tests.rig import FARM_TEXT, ManualClock, repeating, said
from tests.support import query, steady, wait_for
from tools.emulators.farm import PHONE, PIN, emulated_farm
from tools.emulators.sea import Sea


@pytest.fixture(scope="module")
def calm():
    return Sea(parse_site(FARM_TEXT), steady(0.2)).truth(0)


@pytest.fixture(scope="module")
def gale():
    return Sea(parse_site(FARM_TEXT), steady(0.8)).truth(0)


@contextmanager
def running(site, log, clock):
    notices = []
    service = Service(Monitor(site), log, clock, notices.append, simulated=True)
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(service.run)
        try:
            yield notices
        finally:
            service.stop.set()
            run.result()


def polled(unit):
    """Waits until the monitor has had the unit's present solution."""
    count = len(unit.requests)
    wait_for(lambda: len(unit.requests) > count + 1)


def test_unplugging_each_device_in_turn_loses_no_other_s_readings(tmp_path, calm):
    log, clock = tmp_path / "log.db", Clock(10)
    with emulated_farm(tmp_path, FARM_TEXT) as farm, running(farm.site, log, clock) as notices:
        # Each device, what the log calls it, and its sensor's readings in one round.
        devices = [
            (farm.sbl, farm.sbl.path, "L1", 1),
            (farm.ugps, farm.ugps.url, "L2", 1),
            (farm.hipap, farm.hipap.url, "L3", 1),
            (farm.tag, farm.tag.path, "tag", 1),
            (farm.profiler, farm.profiler.path, "Emulated500", 2),
            (farm.rov, farm.rov.url, "rov", 1),
            (farm.modem, "Modem", None, 0),
            (farm.gnss, None, None, 0),  # Nothing tells a UDP listener that the sender is gone.
        ]
        expected = {sensor: 0 for _, _, sensor, _ in devices if sensor}

        def rounds(missing):
            wait_for(lambda: all(one.clients or one is missing for one in (farm.hipap, farm.rov)))
            for _ in range(5):
                farm.send(clock.now(), calm)
                if missing is not farm.ugps:
                    polled(farm.ugps)
                for device, _, sensor, count in devices:
                    if sensor and device is not missing:
                        expected[sensor] += count
            farm.ugps.hear(None)

        def logged():
            # The log keeps only some of a barometer's readings.
            sql = "select sensor, count(*) from reading where sensor != 'barometer' group by 1"
            return dict(query(log, sql))

        wait_for(lambda: len(said(notices, ": connected")) == len(devices))
        polled(farm.ugps)
        for device, name, sensor, _ in devices:
            if sensor:  # What is in a cable when it is pulled is lost.
                wait_for(lambda sensor=sensor: logged().get(sensor, 0) >= expected[sensor])
            device.unplug()
            wait_for(lambda name=name: not name or len(said(notices, f"{name}: ")) > 1)
            rounds(device)
            device.plug()
            wait_for(lambda name=name: not name or len(said(notices, f"{name}: connected")) > 1)
        rounds(None)
        wait_for(lambda: sum(logged().values()) >= sum(expected.values()))
    assert logged() == expected
    assert not query(log, "select * from event where kind in ('driver', 'corrupt', 'setup')")
    for locator, point in zip(farm.site.locators[:3], calm.points, strict=False):
        fixes = "select avg(north_m), avg(east_m), avg(depth_m) from fix where locator = ?"
        assert query(log, fixes, locator.id)[0] == pytest.approx(point, abs=0.2)
    gauges = {name for (name,) in query(log, "select name from gauge")}
    assert gauges >= {"modem.signal_dbm", "disk.free_mb", "gnss.clock_error_s", "gnss.heading_deg"}


def test_babbling_devices_crowd_out_no_other(tmp_path, calm):
    log, clock, sent = tmp_path / "log.db", Clock(10), 40
    noise = random.Random(1).randbytes(20_000)
    flood = encode_ranges(Ranges(0, "L3", (40.0, 40.0, 40.0, 40.0), 32.0), timed=False) * 400
    with emulated_farm(tmp_path, FARM_TEXT) as farm, running(farm.site, log, clock) as notices:
        wait_for(lambda: len(said(notices, ": connected")) == 8)

        def babble():
            farm.profiler.write(noise, 0.01)
            farm.tag.write(flood, 0.01)
            farm.gnss.write(noise)

        farm.ugps.fault = "trickle"
        with repeating(babble, 0.001):
            wait_for(lambda: len(said(notices, "corrupt input")) == 3)
            for _ in range(sent):
                farm.sbl.write(encode_ranges(Ranges(clock.now(), "L1", (None,) * 4, 6.0)), 60)
            heard = "select count(*) from reading where sensor = 'L1' and note is null"
            wait_for(lambda: query(log, heard) == [(sent,)])
        farm.ugps.fault = None
    busiest = "select count(*) from reading_row where sensor = 'L3' group by ms / 10000 order by 1"
    assert query(log, busiest)[-1][0] <= 100


def weather(farm, clock, truth, until):
    """Moves time on only as fast as the monitor listens, so a busy machine cannot blind it."""
    deadline = time.monotonic() + 240
    while not until():
        assert time.monotonic() < deadline
        clock.elapsed += 10
        farm.send(clock.now(), truth)
        polled(farm.ugps)


def test_a_gale_sends_one_alarm_and_one_all_clear_through_a_modem_that_was_offline(
    tmp_path, calm, gale
):
    """The limits and hold times are the defaults, and the monitor is restarted in the gale."""
    log, clock = tmp_path / "log.db", ManualClock(100)
    with emulated_farm(tmp_path, FARM_TEXT + "\n[alarms]\nbiomass_kg = 800e3\n") as farm:
        farm.modem.online, farm.webhook.status = False, 503
        with running(farm.site, log, clock) as notices:
            weather(farm, clock, gale, lambda: said(notices, "Low volume"))
            # The loop may be behind the clock, and gives no figure until it has caught up.
            url = f"http://127.0.0.1:{farm.site.http.port}/v1/state"
            assert wait_for(lambda: json.loads(request(url, 60).body)["volume_fraction"], 60) < 0.7
        with running(farm.site, log, clock) as notices:
            weather(farm, clock, calm, lambda: said(notices, "stocking density is back"))
            assert not farm.modem.delivered
            farm.modem.online, farm.webhook.status = True, 204
            weather(farm, clock, calm, lambda: len(said(notices, "ALL CLEAR")) == 2)
            farm.modem.receive(PHONE, "STATUS")
            weather(farm, clock, calm, lambda: said(notices, "No alarms"))
    texts = [one.text.partition(":")[0] for one in farm.modem.delivered]
    assert texts == ["ALARM Frøya", "ALL CLEAR Frøya", "Frøya"]
    assert [json.loads(body)["kind"] for _, body in farm.webhook.received] == ["alarm", "all-clear"]
    for name in ("volume", "density"):
        assert query(log, "select active from alarm where name = ?", name) == [(1,), (0,)]
    for (stored,) in query(log, "select site from run union select message from event"):
        assert f'"{PIN}"' not in stored
        assert "secret-path" not in stored


def test_alarms_go_out_while_nothing_can_be_written(tmp_path, gale):
    log, clock = tmp_path / "log.db", ManualClock(100)
    # A folder in the way of each draft makes every write fail, even for root.
    for name in (".log.db.new", ".log.db.outbox.json.new", ".sim-pin-tries.json.new"):
        (tmp_path / name).mkdir()
    with emulated_farm(tmp_path, FARM_TEXT) as farm, running(farm.site, log, clock):
        weather(farm, clock, gale, lambda: len(farm.modem.delivered) > 1)
    texts = [one.text for one in farm.modem.delivered]
    assert all(one.startswith("ALARM") for one in texts)
    assert sorted("The log is not being saved" in one for one in texts) == [False, True]
    assert not log.exists()
