"""A farm's CPU, memory and disk writes in real time, and what a kill loses.

A real `cagewatch run --farm` hears six depth tags in each pen, through one emulated receiver.
"""

import itertools
import os
import random
import re
import shutil
import socket
import sqlite3
import subprocess
import tempfile
import threading
import time
from contextlib import closing, suppress
from pathlib import Path

import click

from edge.log.commit_requests import request_commit
from edge.log.journal import Journal, _batches_in
from edge.log.reader import LogReader
from edge.log.repack import repack
from edge.log.rows import ReadingRow, Row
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
_ASK_S = 30.0  # between questions to the endpoint, whose cost is counted too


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
@click.option("--minutes", type=click.FloatRange(1), default=20, help="The least time to measure.")
@click.option("--interval", type=click.FloatRange(1), default=60, help="Of each tag, s.")
@click.option("--days", type=click.IntRange(2), default=36, help="Of log, for the forecasts.")
def main(pens: int, minutes: float, interval: float, days: int) -> None:
    """It measures whole rounds of forecasts, so twelve pens can take over an hour."""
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
    """From the end of one round of forecasts to the end of a later one, with a checkpoint."""
    time.sleep(_WARM_UP_S)
    _wait_for_forecasts(farm, None)
    _checkpoint(farm)
    waits = _JournalWaits(farm)
    threading.Thread(target=waits.watch, daemon=True).start()
    began, rounds = time.monotonic(), 0
    cpu_s, written = cpu_time_s(process), process_figure(process, "io", "write_bytes")
    made = _wait_for_forecasts(farm, None)
    while time.monotonic() - began < 60 * minutes:
        made, rounds = _wait_for_forecasts(farm, made), rounds + 1
    span_s, cpu_s = time.monotonic() - began, cpu_time_s(process) - cpu_s
    written = process_figure(process, "io", "write_bytes") - written
    checkpoint_s, checkpoint_bytes = _checkpoint(farm)
    peak_mb = process_figure(process, "status", "VmHWM") / 1e6
    time.sleep(random.uniform(20, 30))  # The kill must find rows that are not committed.
    waited = f"; a reading waited {waits.longest_s:.1f} s at most for the journal"
    return (
        f"in {span_s / 60:.0f} min with {rounds} rounds of forecasts, "
        f"{(cpu_s + checkpoint_s) / span_s:.2%} of one core; {peak_mb:.0f} MB at most; "
        f"{(written + checkpoint_bytes) / span_s * DAY_S / 1e6:,.0f} MB a day written, of which "
        f"{checkpoint_bytes / span_s * DAY_S / 1e6:,.0f} by the checkpoint"
        f"{waited if waits.longest_s else ''}"
    )


def _wait_for_forecasts(farm: Farm, earlier: str | None) -> str:
    """Waits until the last pen has another forecast than `earlier`. Returns when it was made."""
    assert farm.http
    url = f"http://127.0.0.1:{farm.http.port}/v1/forecast?pen={farm.pens[-1].name}"
    while True:
        made = re.search(rb'"made_at":"([^"]+)"', request(url, 60).body)  # A long body is cut.
        if made and made[1].decode() != earlier:
            return made[1].decode()
        time.sleep(_ASK_S)


def _checkpoint(farm: Farm) -> tuple[float, int]:
    """Commits each log and merges its write-ahead log. Returns the merges' CPU time and bytes.

    The monitor does that only every few hours, which costs less than this.
    """
    for pen in farm.pens:
        request_commit(pen.log)
        # Linux may cache a file in pieces of up to 2 MB, and counts a whole piece as written when
        # one byte of it changes. A log that is out of the cache is counted by the page.
        with pen.log.open("rb") as file:
            os.fsync(file.fileno())
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    cpu_s, written = time.thread_time(), process_figure(os.getpid(), "io", "write_bytes")
    for pen in farm.pens:
        with closing(sqlite3.connect(pen.log, timeout=30)) as db:
            db.execute("pragma wal_checkpoint(full)")
    return time.thread_time() - cpu_s, process_figure(os.getpid(), "io", "write_bytes") - written


class _JournalWaits:
    """Finds the longest time from a reading to the journal. A kill would lose no more than that."""

    def __init__(self, farm: Farm) -> None:
        self.longest_s, self._farm, self._began = 0.0, farm, time.time()

    def watch(self) -> None:
        sizes: dict[Path, int] = {}
        seen = -1
        while True:
            for path in self._farm.logs.glob(".*.journal.?"):
                with suppress(OSError):
                    now, size = time.time(), path.stat().st_size
                    if size != sizes.get(path):
                        sizes[path] = size
                        new = [one for one in _batches_in(path) if one.number > seen]
                        seen = max((one.number for one in new), default=seen)
                        self._note(now, [row for one in new for row in one.rows])
            time.sleep(0.1)

    def _note(self, now: float, rows: list[Row]) -> None:
        times = [row.ms / 1000 for row in rows if isinstance(row, ReadingRow)]
        self.longest_s = max([self.longest_s, *(now - at for at in times if at > self._began)])


def _readings(log: Path, since: float) -> int:
    with LogReader(log) as reader:
        return int(
            reader.query("select count(*) from reading_row where ms > ?", 1000 * since)[0][0]
        )


if __name__ == "__main__":
    main()
