"""What the served pages cost as the logs grow, and what open browsers do to the monitor."""

import json
import os
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import click

from edge.clock import Clock
from edge.log import rows
from edge.site import Site, parse_site
from edge.site.biomass import with_biomass
from edge.times import DAY_S
from edge.view.moment import site_of
from tools.benchmarks.process import CAGEWATCH
from tools.emulators.demo import demo_site_text
from tools.emulators.logs import TIDE_S, run_row, write_log, write_long_log
from tools.emulators.network import free_port
from tools.emulators.sbl import sbl_readings, transmit
from tools.emulators.sea import Sea, Tide
from tools.emulators.terminal import Terminal
from tools.web import rosters
from tools.web.app import make_app
from tools.web.pens import FarmWatch

_PENS, _BROWSERS = 12, 10
_POLLS = (("now", 4), ("period", 12))  # as the farm's page asks, with the seconds between


def _make_farm(folder: Path, site: Site, days: int) -> Path:
    """Each pen links to one log. It has an alarm a tide, hourly events and weekly biomasses."""
    folder.mkdir()
    log, end = folder / "log.db", int(time.time())
    write_long_log(log, site, days, end)
    start = end - (days - 2) * DAY_S
    more: list[rows.Row] = [
        rows.EventRow(1000 * second, "device", "info", "connected")
        for second in range(start, end, 3600)
    ]
    for second in range(start, end - TIDE_S, TIDE_S):
        more += [
            rows.AlarmRow(1000 * (second + 600 * on), "volume", 1 - on, "Low") for on in (0, 1)
        ]
    for week, second in enumerate(range(start, end, 7 * DAY_S)):
        more.append(run_row(with_biomass(site, 500_000 + 5000 * week), second))
    write_log(log, [*more, rows.EventRow(1000 * end, "device", "info", "connected")])
    for pen in range(_PENS):
        (folder / f"pen{pen}.db").symlink_to(log)
    pens = (f'[[pen]]\nname = "pen{pen}"\nsite = "pen{pen}.toml"\n' for pen in range(_PENS))
    (folder / "farm.toml").write_text("".join(pens))
    return folder / "farm.toml"


def _page_cpu_s(farm: Path, path: str) -> float:
    """From a server that has read nothing yet."""
    site_of.cache_clear()
    with closing(FarmWatch(rosters.of_farm(farm))) as watch:
        client, began = make_app(watch).test_client(), time.process_time()
        if (status := client.get(path).status_code) != 200:
            raise SystemExit(f"{path} answered {status}.")
        return time.process_time() - began


def _cpu_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@contextmanager
def _started(*arguments: object) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen([*CAGEWATCH, *map(str, arguments)], stderr=subprocess.DEVNULL) as child:
        try:
            yield child
        finally:
            child.terminate()


def _get(url: str) -> bytes:
    """Waits for the server to start."""
    for _ in range(600):
        with suppress(OSError), urlopen(url, timeout=60) as response:
            return bytes(response.read())
        time.sleep(0.5)
    raise SystemExit(f"{url} never answered.")


def _poll(url: str, every_s: float, first_s: float, stop: threading.Event) -> None:
    tag, wait_s = "", first_s
    while not stop.wait(wait_s):
        wait_s = every_s
        try:
            with urlopen(Request(url, headers={"If-None-Match": tag}), timeout=60) as response:
                tag, _ = response.headers["ETag"], response.read()
        except HTTPError as error:
            if error.code != 304:
                raise


def _delays(url: str, seconds: int) -> str:
    """How old each estimate is when the monitor's own endpoint first gives it."""
    ages: dict[str, float] = {}
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        state = json.loads(_get(url))
        ages.setdefault(state["time"], state["age_s"])
        time.sleep(0.05)
    found = list(ages.values())[1:]
    return f"median {statistics.median(found):.1f} s, most {max(found):.1f} s of {len(found)}"


def _browsers(farm: Path, text: str, seconds: int) -> None:
    folder, ours, theirs = farm.parent, free_port(), free_port()
    with ExitStack() as stack:
        port, stop = stack.enter_context(Terminal(folder / "sbl")), threading.Event()
        text += f'[[source]]\nport = "{port.path}"\n[http]\nport = {theirs}\n'
        (folder / "site.toml").write_text(text)
        site, state = parse_site(text), f"http://127.0.0.1:{theirs}/v1/state"
        sea, clock = Sea(site, Tide(0.5, phase=0.2)), Clock()
        sea.points(0)
        stack.enter_context(
            _started("run", "--site", folder / "site.toml", "--db", folder / "log.db")
        )
        stack.callback(stop.set)
        readings = sbl_readings(site, sea.points, clock.now())
        threading.Thread(target=transmit, args=(readings, port, clock, stop)).start()
        while json.loads(_get(state))["quality"] != "good":
            time.sleep(1)
        click.echo(f"The monitor's delay by itself: {_delays(state, seconds)}")
        server = stack.enter_context(_started("serve", "--farm", farm, "--port", ours))
        stack.callback(stop.set)
        _get(url := f"http://127.0.0.1:{ours}/")
        for browser in range(_BROWSERS):
            for path, every_s in _POLLS:
                arguments = url + path, every_s, every_s * browser / _BROWSERS, stop
                threading.Thread(target=_poll, args=arguments).start()
        before = _cpu_s(server.pid)
        click.echo(f"Its delay with {_BROWSERS} browsers: {_delays(state, seconds)}")
        share = (_cpu_s(server.pid) - before) / seconds
        size_mb = int(Path(f"/proc/{server.pid}/statm").read_text().split()[1]) * 4096 / 1e6
        click.echo(f"The server took {share:.1%} of a core, and {size_mb:.0f} MB")


@click.command()
@click.option("--runs", type=click.IntRange(1), default=3, help="Of each page.")
@click.option("--seconds", type=click.IntRange(30), default=240, help="With and without browsers.")
def main(runs: int, seconds: int) -> None:
    """On made-up logs with a state every 10 s. The browsers are threads that ask as pages do."""
    text = demo_site_text() + "[alarms]\nbiomass_kg = 500000\n"
    with tempfile.TemporaryDirectory() as folder:
        week, year = (
            _make_farm(Path(folder, str(days)), parse_site(text), days) for days in (8, 366)
        )
        for name, path in (("The farm's page", "/"), ("A pen's page", "/pen?name=pen0")):
            times = [(_page_cpu_s(week, path), _page_cpu_s(year, path)) for _ in range(runs)]
            short, long = map(statistics.median, zip(*times, strict=True))
            click.echo(
                f"{name}: {short:.2f} s of CPU with a week of log, {long:.2f} s with a year. "
                f"Ratio {long / short:.2f}"
            )
        for name, path in (("The farm's page", "/?"), ("A pen's page", "/pen?name=pen0&")):
            click.echo(f"{name} over 30 days: {_page_cpu_s(year, f'{path}last=30d'):.1f} s of CPU")
        _browsers(year, text, seconds)


if __name__ == "__main__":
    main()
