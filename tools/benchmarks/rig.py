"""A real `cagewatch run` on the demo's cage, fed in real time through a pseudo-terminal."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from edge.arrays import Floats
from edge.site import Site, parse_site
from hw.nmea.cagewatch import encode_ranges
from tools.benchmarks.process import CAGEWATCH
from tools.cli import cli
from tools.emulators.demo import demo_site_text
from tools.emulators.sbl import Acoustics, sbl_readings
from tools.emulators.sea import Sea, Tide
from tools.emulators.terminal import Terminal

SITE = parse_site(demo_site_text())
# With no silences, all three locators answer every second.
ACOUSTICS = Acoustics(silences_per_h=0)
_STEPS = 360

PointsAt = Callable[[float], Floats]


def compile_ahead() -> None:
    """As install.sh does, in another process, so that no figure includes the compiler's memory."""
    command = [sys.executable, "-m", "tools.precompile", "the demo's site"]
    subprocess.run(command, input=_site_text(Path("unused")), text=True, check=True)


def endless_tide(site: Site = SITE) -> PointsAt:
    """One tide is solved ahead and repeated, so that the emulator costs little."""
    tide = Tide(peak_m_s=0.55)
    step_s = tide.period_s / _STEPS
    sea = Sea(site, tide, step_s)
    table = np.array([sea.truth(step * step_s).points for step in range(_STEPS)])

    def points(elapsed_s: float) -> Floats:
        step, part = divmod(elapsed_s / step_s + _STEPS / 8, 1)
        before, after = table[int(step) % _STEPS], table[int(step + 1) % _STEPS]
        return np.asarray(before + part * (after - before))

    return points


class _Forked:
    """The part of `Popen` that a rig uses, for a forked process that has its libraries loaded."""

    def __init__(self, arguments: list[str]) -> None:
        heard, told = os.pipe()
        self.pid = os.fork()
        if not self.pid:
            os.dup2(told, 2)
            try:
                cli(arguments)
            finally:
                os._exit(1)
        os.close(told)
        self.stderr = os.fdopen(heard)
        self._status: int | None = None

    def poll(self, flags: int = os.WNOHANG) -> int | None:
        if self._status is None and (ended := os.waitpid(self.pid, flags))[0]:
            self._status = os.waitstatus_to_exitcode(ended[1])
        return self._status

    def kill(self) -> None:
        if self._status is None:
            os.kill(self.pid, signal.SIGKILL)

    def wait(self) -> None:
        self.poll(0)

    def communicate(self) -> tuple[None, str]:
        with self.stderr:
            return None, self.stderr.read()


class Rig:
    """Starts the monitor at once. `sent` has the time at which each reading went to its port."""

    def __init__(self, folder: Path, log: Path, points: PointsAt, forked: bool = False) -> None:
        self.sent: list[float] = []
        self._port, self._stop = Terminal(folder / "sbl"), threading.Event()
        site = folder / "site.toml"
        site.write_text(_site_text(self._port.path))
        arguments = ["run", "--site", str(site), "--db", str(log)]
        self.process = (
            _Forked(arguments)
            if forked
            else subprocess.Popen([*CAGEWATCH, *arguments], stderr=subprocess.PIPE, text=True)
        )
        self._sender = threading.Thread(target=self._send, args=(points,), daemon=True)
        self._sender.start()

    def kill(self) -> float:
        """SIGKILL. Returns when it was sent."""
        self._stop.set()
        moment, ended = time.time(), self.process.poll()
        self.process.kill()
        self.process.wait()
        self._sender.join()
        self._port.unplug()
        said = self.process.communicate()[1]
        if ended is not None:
            raise SystemExit(f"The monitor ended by itself, with status {ended}. {said}")
        return moment

    def _send(self, points: PointsAt) -> None:
        if not any("connected" in line for line in self.process.stderr or ()):
            return
        for reading in sbl_readings(SITE, points, time.time(), ACOUSTICS):
            if self._stop.wait(max(0.0, reading.time - time.time())):
                return
            self._port.write(encode_ranges(reading))
            self.sent.append(time.time())


def cpu_time_s(process: int) -> float:
    """Of all its threads, including those that have ended."""
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def process_figure(process: int, file: str, name: str) -> int:
    """A number of bytes from a file in /proc."""
    lines = Path(f"/proc/{process}/{file}").read_text().splitlines()
    _, number, *unit = next(line for line in lines if line.startswith(f"{name}:")).split()
    return int(number) * (1024 if unit else 1)


def _site_text(port: Path) -> str:
    return f'{demo_site_text()}\n[[source]]\nkind = "nmea"\nport = {json.dumps(str(port))}\n'
