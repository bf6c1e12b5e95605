"""A farm's CPU, memory and disk writes in real time, and what a kill loses.

A real `cagewatch run --farm` hears six depth tags in each pen, through one emulated receiver.
"""

import itertools
import random
import shutil
import socket
import subprocess
import tempfile
import threading
import time
from http import HTTPStatus
from pathlib import Path

import click

from edge.delivery.forecasts import CPU_SHARE, MAX_CPU_SHARE
from edge.log.journal import Journal
from edge.log.reader import LogReader
from edge.log.repack import repack
from edge.site import parse_site
from edge.site.farm import MAX_PENS, Farm, load_farm
from edge.times import DAY_S
from hw.web import request
from tools.benchmarks.process import CAGEWATCH
from tools.benchmarks.rig import PointsAt, cpu_time_s, endless_tide, process_figure
from tools.emulators.logs import write_long_log
from tools.emulators.modem import EmulatedModem
from tools.emulators.tagged_farm import pen_text, quoted, tag_codes, write_farm
from tools.emulators.tblive import TbLiveReceiver

_NOISE_M = 0.08
_WARM_UP_S = 90.0


class _Tags:
    """Sends each tag of each pen in turn. `sent` has each reading's time, by its pen's number."""

    def __init__(self, receiver: TbLiveReceiver, pens: int, interval_s: float) -> None:
        self.sent: dict[int, list[float]] = {pen: [] for pen in range(1, pens + 1)}
        self.stop, self._receiver, self._interval_s = threading.Event(), receiver, interval_s

    def send(self, points: PointsAt) -> None:
        start, chance = time.time(), random.Random(0)
        tags = [(at, pen) for at in range(len(tag_codes(1))) for pen in self.sent]
        for count, (at, pen) in enumerate(itertools.cycle(tags)):
            elapsed_s = count * self._interval_s / len(tags)
            if self.stop.wait(max(0.0, start + elapsed_s - time.time())):
                return
            depth_m = float(points(elapsed_s)[at][2]) + chance.gauss(0, _NOISE_M)
            self._receiver.hear(time.time(), tag_codes(pen)[at], depth_m)
            self.sent[pen].append(time.time())


@click.command()
@click.option("--pens", type=click.IntRange(1, MAX_PENS), default=12, show_default=True)
@click.option("--minutes", type=click.FloatRange(1), default=6, show_default=True)
@click.option("--interval", type=click.FloatRange(1), default=60, help="Of each tag, s.")
@click.option("--days", type=click.IntRange(2), default=14, help="Of log, for the forecasts.")
def main(pens: int, minutes: float, interval: float, days: int) -> None:
    """The CPU and the writes leave out the start and the first forecasts."""
    site = parse_site(pen_text(1))
    points = endless_tide(site)
    with (
        tempfile.TemporaryDirectory() as name,
        TbLiveReceiver(Path(name, "receiver")) as receiver,
        EmulatedModem(Path(name, "modem")) as modem,
    ):
        shared = f"[[source]]\nport = {quoted(receiver.path)}\n"
        shared += f'[modem]\nport = {quoted(modem.path)}\nnumbers = ["+4740000001"]\n'
        with socket.create_server(("127.0.0.1", 0)) as probe:
            shared += f"[http]\nport = {probe.getsockname()[1]}\n"
        texts = {pen: pen_text(pen) for pen in range(1, pens + 1)}
        path = write_farm(Path(name), "Benchmark", texts, shared)
        farm, tags = load_farm(path), _Tags(receiver, pens, interval)
        farm.logs.mkdir()
        write_long_log(farm.pens[0].log, site, days, int(time.time()) - 60)
        repack(farm.pens[0].log)
        for pen in farm.pens[1:]:
            shutil.copy(farm.pens[0].log, pen.log)
        began = time.time()
        command = [*CAGEWATCH, "run", "--farm", str(path)]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            try:
                if not any("receiver: connected" in line for line in process.stderr or ()):
                    raise SystemExit("The monitor did not start.")
                threading.Thread(target=tags.send, args=(points,), daemon=True).start()
                figures = _measured(process.pid, farm, minutes)
            finally:
                tags.stop.set()
                process.kill()
            killed = time.time()
        Journal(farm.stem).close()  # as the next start does
        lost_s = max(
            killed - [*sent, killed][_readings(pen.log, began)]
            for pen, sent in zip(farm.pens, tags.sent.values(), strict=True)
        )
    click.echo(f"{pens} pens: {figures}; the kill lost {lost_s:.1f} s of readings at most")


def _measured(process: int, farm: Farm, minutes: float) -> str:
    assert farm.http
    time.sleep(_WARM_UP_S)
    last_forecast = f"http://127.0.0.1:{farm.http.port}/v1/forecast?pen={farm.pens[-1].name}"
    while request(last_forecast, 60).status != HTTPStatus.OK:
        time.sleep(5)
    size = _logged_bytes(farm)
    time.sleep(2)  # Reading a log has it committed, which must not be counted.
    cpu_s, written = cpu_time_s(process), process_figure(process, "io", "write_bytes")
    began = time.monotonic()
    time.sleep(60 * minutes)
    span_s = time.monotonic() - began
    load = (cpu_time_s(process) - cpu_s) / span_s
    written = process_figure(process, "io", "write_bytes") - written
    peak_mb = process_figure(process, "status", "VmHWM") / 1e6
    # So short a run has no checkpoint, which would write each new page of the logs once more.
    grown = _logged_bytes(farm) - size
    time.sleep(random.uniform(20, 30))  # The kill must find rows that are not committed.
    forecasts = min(CPU_SHARE * len(farm.pens), MAX_CPU_SHARE)
    daily = [one / span_s * DAY_S / 1e6 for one in (written, grown)]
    return (
        f"{load:.2%} of one core, and {load + forecasts:.2%} with the forecasts' whole share; "
        f"{peak_mb:.0f} MB at most; {daily[0]:,.0f} MB a day written, and {sum(daily):,.0f} MB "
        "with checkpoints"
    )


def _logged_bytes(farm: Farm) -> int:
    sql, total = "select page_count * page_size from pragma_page_count, pragma_page_size", 0
    for pen in farm.pens:
        with LogReader(pen.log) as reader:
            total += reader.query(sql)[0][0]
    return total


def _readings(log: Path, since: float) -> int:
    with LogReader(log) as reader:
        return int(
            reader.query("select count(*) from reading_row where ms > ?", 1000 * since)[0][0]
        )


if __name__ == "__main__":
    main()
