"""How long `cagewatch ui` takes to open a log, and what it sends to an idle terminal."""

import os
import select
import statistics
import subprocess
import sys
import tempfile
import termios
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import click

from edge.site import Site, parse_site
from edge.ui.app import PAGES
from tools.emulators.demo import demo_site_text
from tools.emulators.logs import kept_live, made_up_rows, run_row, write_log

HOUR_S, DAY_S = 3600, 86_400
# The command, which then tells by its exit status whether it imported numba.
_COMMAND = """
import sys, tools.cli
try:
    tools.cli.main()
except SystemExit as end:
    sys.exit(end.code or 3 * ("numba" in sys.modules))
"""


class Session:
    """The real command, on a pseudo-terminal."""

    def __init__(self, terminal: int, pid: int) -> None:
        self._terminal, self._pid = terminal, pid

    def press(self, keys: str) -> None:
        os.write(self._terminal, keys.encode())

    def read(self, seconds: float) -> bytes:
        ready = select.select([self._terminal], [], [], max(seconds, 0))[0]
        return os.read(self._terminal, 65_536) if ready else b""

    def wait_for(self, words: str) -> None:
        seen, deadline = b"", time.monotonic() + 120
        while words.encode() not in seen:
            if time.monotonic() > deadline:
                raise SystemExit(f"The UI never showed {words!r}.")
            seen += self.read(1)

    def bytes_in(self, seconds: float) -> int:
        count, deadline = 0, time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            count += len(self.read(left))
        return count

    def cpu_s(self) -> float:
        fields = Path(f"/proc/{self._pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@contextmanager
def session(log: Path, size: tuple[int, int]) -> Iterator[Session]:
    ours, theirs = os.openpty()
    termios.tcsetwinsize(ours, size[::-1])
    command = [sys.executable, "-c", _COMMAND, "ui", "--db", str(log)]
    env = os.environ | {"TERM": "xterm-256color", "PYTHONUTF8": "1"}
    env |= {"COLUMNS": str(size[0]), "LINES": str(size[1])}
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, env=env) as child:
        try:
            yield (ui := Session(ours, child.pid))
            ui.press("q")
            while child.poll() is None:
                ui.read(0.05)
        finally:
            child.kill()
            os.close(ours)
            os.close(theirs)
    if child.returncode:
        raise SystemExit("The UI imported numba." if child.returncode == 3 else "The UI failed.")


def make_log(path: Path, site: Site, seconds: int) -> Path:
    end = int(time.time())
    write_log(path, [run_row(site, end - seconds)])
    for start in range(end - seconds, end, DAY_S):
        write_log(path, [*made_up_rows(site, start, min(start + DAY_S, end))])
    return path


def opening(log: Path) -> tuple[float, float]:
    """Wall and CPU seconds from the start of the process until the net is drawn."""
    began = time.perf_counter()
    with session(log, (80, 24)) as ui:
        ui.wait_for("locator, measured")
        return time.perf_counter() - began, ui.cpu_s()


@click.command()
@click.option("--runs", type=click.IntRange(1), default=5, help="Openings of each log.")
@click.option("--seconds", type=click.IntRange(1), default=20, help="Idle time on each screen.")
def main(runs: int, seconds: int) -> None:
    """On made-up logs, which hold every table that the overview reads, but no raw readings."""
    site = parse_site(demo_site_text())
    with tempfile.TemporaryDirectory() as folder:
        month = make_log(Path(folder) / "month.db", site, 30 * DAY_S)
        hour = make_log(Path(folder) / "hour.db", site, HOUR_S)
        times = [(*opening(hour), *opening(month)) for _ in range(runs)]
        wall, cpu, month_wall, month_cpu = map(statistics.median, zip(*times, strict=True))
        click.echo(f"Opening one hour: {wall:.2f} s, {cpu:.2f} s of CPU")
        click.echo(
            f"Opening 30 days ({month.stat().st_size / 1e6:.0f} MB): {month_wall:.2f} s, "
            f"{month_cpu:.2f} s of CPU. Ratio {month_wall / wall:.2f}, {month_cpu / cpu:.2f} by CPU"
        )
        with kept_live(month, partial(made_up_rows, site)):
            for size in ((80, 24), (200, 60)):
                _idle(month, size, seconds)
    click.echo("numba was not imported.")


def _idle(log: Path, size: tuple[int, int], seconds: int) -> None:
    with session(log, size) as ui:
        ui.wait_for("next low")  # The first forecast is part of opening, not of idling.
        for key, page in enumerate(PAGES, 1):
            ui.press(str(key))
            ui.bytes_in(3)
            before = ui.cpu_s()
            sent = ui.bytes_in(seconds) / seconds
            load = (ui.cpu_s() - before) / seconds
            name = f"{size[0]} x {size[1]}, {page.TITLE}"
            click.echo(f"Idle on a live log, {name}: {sent:,.0f} B/s, {load:.1%} of one core")


if __name__ == "__main__":
    main()
