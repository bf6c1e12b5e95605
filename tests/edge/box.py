"""The real service on a real site file and port, on a clock that moves only with the readings."""

import itertools
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from unittest.mock import patch

from edge.errors import CagewatchError
from edge.kernels.cache import cache_root
from edge.messages.control_socket import ask
from edge.monitor import Monitor
from edge.service import Service
from edge.sources.site_file import SiteFile
from hw.nmea.cagewatch import encode_ranges
from tests.rig import ManualClock, said
from tests.support import ROOT, START, cagewatch, query, started, wait_for


@contextmanager
def patient_orders():
    """A command waits for the loop and the disk, however busy the machine is."""
    with (
        patch("edge.service.pen.ORDER_S", 100),
        patch.multiple("edge.messages.control_socket", ASKING_S=100, ANSWERING_S=240),
    ):
        yield


def wait_until_it_takes_orders(log):
    def answer():
        with suppress(CagewatchError):
            return ask(log, "HELP", "")

    wait_for(answer)


class Listening:
    """For a box that collects its service's events in `notices`."""

    @contextmanager
    def hearing(self, words):
        """The block does not end until there is one more event with these words."""
        before = len(said(self.notices, words))
        yield
        wait_for(lambda: len(said(self.notices, words)) > before)


class Box(Listening):
    def __init__(self, folder, port, text):
        folder.mkdir(exist_ok=True)
        self.file, self.log, self.port = folder / "site.toml", folder / "log.db", port
        self.text = f'[[source]]\nport = "{port.path}"\n{text}'
        self.clock, self.notices = ManualClock(100), []
        self.file.write_text(self.text)

    @contextmanager
    def running(self):
        watched = SiteFile(self.file, self.log, lambda site: site)
        tell = self.notices.append
        self.service = Service(Monitor(watched.site), self.log, self.clock, tell, site_file=watched)
        with patient_orders(), ThreadPoolExecutor(1) as pool:
            try:
                with self.hearing(f"{self.port.path}: connected"):
                    run = pool.submit(self.service.run)
                wait_until_it_takes_orders(self.log)
                yield self
            finally:
                self.service.stop.set()
                run.result()

    def play(self, readings):
        """A minute at a time, and no faster than the loop takes them."""
        latest = self.service.pen.dispatcher.latest
        for _, minute in itertools.groupby(readings, lambda one: one.time // 60):
            for reading in minute:
                self.port.write(encode_ranges(reading), patience_s=60)
            deadline = time.monotonic() + 240
            while not latest.moment.state or latest.moment.state.time < reading.time - 10.5:
                assert time.monotonic() < deadline
                time.sleep(0.002)
            self.clock.elapsed = max(self.clock.elapsed, reading.time - START)

    def command(self, *words):
        return cagewatch(*words, "--db", self.log)


def replayed(log):
    again = log.with_name(f"again-{log.name}")
    assert cagewatch("replay", log, "--db", again).exit_code == 0
    return again


def pin_kernels(site, monkeypatch):
    """Has later processes load the same stored kernels, which no other test can then replace.

    A kernel that was just compiled rounds differently from one that was loaded.
    """
    build = "import sys, pathlib, edge.monitor, edge.site as s; "
    build += "edge.monitor.Monitor(s.load_site(pathlib.Path(sys.argv[1])))"
    subprocess.run([sys.executable, "-c", build, site], cwd=ROOT, check=True)
    own = site.with_name("kernels")
    shutil.copytree(cache_root(), own, ignore=shutil.ignore_patterns(".*"))
    monkeypatch.setenv("CAGEWATCH_CACHE", str(own))


def replayed_in_a_process(log):
    """To compare with a monitor that ran in a process of its own, after `pin_kernels`."""
    again = log.with_name(f"again-{log.name}")
    with started("replay", log, "--db", again) as process:
        _, errors = process.communicate()
        assert process.returncode == 0, errors
    return again


def estimates(log, end_ms):
    """All that the monitor took and worked out before `end_ms`, by table."""
    names = "reading", "fix", "average", "state", "current", "net_point", "shape", "alarm"
    return {
        name: query(log, f"select * from {name}_row where ms < ? order by seq", end_ms)
        for name in names
    }
