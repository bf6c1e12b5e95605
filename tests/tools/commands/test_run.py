"""The live loop, as a process, on a real pseudo-terminal."""

import os
import signal
import time

import pytest

from edge.log.reader import LogReader
from hw.nmea.cagewatch import encode_ranges
from tests.edge.box import estimates, pin_kernels, replayed_in_a_process
from tests.support import SITE, SITE_TEXT, cagewatch, query, simulated_readings, started, wait_for
from tools.emulators.sbl import as_travel_times
from tools.emulators.terminal import Terminal


@pytest.fixture
def live(tmp_path):
    site, log = tmp_path / "site.toml", tmp_path / "live.db"
    site.write_text(f'{SITE_TEXT}\n[[source]]\nkind = "nmea"\nport = "{tmp_path}/sbl"\n')
    return site, log


def device_events(log, severity):
    return len(query(log, "select 1 from event where kind = 'device' and severity = ?", severity))


def readings_in(log):
    return query(log, "select count(*) from reading")[0][0]


def test_a_recording_played_into_the_port_gives_the_estimates_of_its_replay(
    tmp_path, live, monkeypatch
):
    site, log = live
    pin_kernels(site, monkeypatch)
    readings, began = simulated_readings(180), time.time() - 60
    with Terminal(tmp_path / "sbl") as port, started("run", "--site", site, "--db", log) as process:
        wait_for(lambda: device_events(log, "info"))
        for reading in readings:
            port.write(encode_ranges(reading), patience_s=60)
        wait_for(lambda: readings_in(log) == len(readings))
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0

    with LogReader(log) as reader:
        logged = [*reader.readings()]
    # The recording is from another day, so its times are moved onto the box's clock.
    assert logged[-1].time - logged[0].time > 170 and logged[0].time >= began
    for ours, sent in zip(logged, readings, strict=True):
        assert ours.locator == sent.locator
        assert ours.ranges_m == pytest.approx(sent.ranges_m, abs=0.01)
    end_ms = 1000 * logged[-1].time
    live = estimates(log, end_ms)
    assert len(live["fix"]) > 45 and live == estimates(replayed_in_a_process(log), end_ms)


def test_it_outlasts_a_missing_port_corrupt_lines_and_unplugging(tmp_path, live):
    site, log = live
    readings = [as_travel_times(one, SITE) for one in simulated_readings(8, start=time.time())]
    half = len(readings) // 2
    with started("run", "--site", site, "--db", log) as process:
        wait_for(lambda: device_events(log, "warning") == 1)
        with Terminal(tmp_path / "sbl") as port:
            wait_for(lambda: device_events(log, "info") == 1)
            port.write(b"\xff\xfe noise\r\n$PCGWR,,L1,R,1,2,3,4,5*00\r\n")
            for reading in readings[:half]:
                port.write(encode_ranges(reading, timed=False))
            wait_for(lambda: readings_in(log) == half)
            port.unplug()
            wait_for(lambda: device_events(log, "warning") == 2)
            port.plug()
            wait_for(lambda: device_events(log, "info") == 2)
            for reading in readings[half:]:
                port.write(encode_ranges(reading, timed=False))
            wait_for(lambda: readings_in(log) == len(readings))
            process.send_signal(signal.SIGTERM)
            assert process.wait(60) == 0
        printed = process.stderr.read()
    assert "Traceback" not in printed
    assert "sbl: connected" in printed
    assert "corrupt input is counted" in printed  # This one comes by way of a state.
    assert query(log, "select sum(readings) from sensor where kind = 'source'") == [(2,)]
    [(east,)] = query(log, "select east_m from fix where locator = 'L3' order by time desc limit 1")
    assert 2 < east < 8


def test_a_site_with_no_source_is_refused(site_file, tmp_path):
    result = cagewatch("run", "--site", site_file, "--db", tmp_path / "log.db")
    assert result.exit_code == 2
    assert "[[source]]" in result.stderr


def test_sigterm_while_it_is_compiling_ends_it_cleanly(tmp_path, live):
    site, log = live
    cold = os.environ | {"CAGEWATCH_CACHE": str(tmp_path / "cache")}
    with started("run", "--site", site, "--db", log, env=cold) as process:
        assert "Compiling" in process.stderr.readline()
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
    assert not log.exists()
