"""Kills the live monitor at random moments, and looks at what its log has lost."""

import multiprocessing
import random
import shutil
import sqlite3
import subprocess
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import click

from edge.monitor import Monitor
from tools.benchmarks.rig import SITE, PointsAt, Rig, compile_ahead, endless_tide
from tools.results.console import say

MAX_LOSS_S = 10.0
# Twice the limit, so that a monitor that saved nothing would be caught.
MAX_LIFE_S = 2 * MAX_LOSS_S


class Kill(NamedTuple):
    sound: bool  # the log was intact, with every earlier reading unchanged
    lost_s: float  # the age of the oldest reading that was sent and not kept
    fed: bool  # it had started, and was being sent readings


def kill_again_and_again(
    seed: int, count: int, points: PointsAt, power: bool, forked: bool = False
) -> list[Kill]:
    """Each monitor takes over the log as the last one left it."""
    chance, kills = random.Random(seed), []
    kept: list[object] = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        disk, image = folder / "disk", folder / "disk.img"
        disk.mkdir()
        if power:
            subprocess.run(["mkfs.ext4", "-q", image, "64M"], check=True, capture_output=True)
        for number in range(count):
            with _mounted(image, disk) if power else nullcontext():
                rig = Rig(folder, disk / "log.db", points, forked)
                _wait_for_the_moment(rig, disk / "log.db-wal", chance, 0.3 if forked else 3)
                moment = rig.kill()
                if power:  # The image has only what the file system has really written.
                    shutil.copyfile(image, folder / "cut.img")
            if power:
                (folder / "cut.img").replace(image)
            with _mounted(image, disk) if power else nullcontext():
                before, (intact, kept) = kept, _examine(disk)
            lost = rig.sent[max(0, len(kept) - len(before)) :]
            intact = intact and kept[: len(before)] == before
            kills.append(Kill(intact, max(0.0, moment - lost[0]) if lost else 0.0, bool(rig.sent)))
            say(f"log {seed}, kill {number + 1}: {kills[-1]}")
    return kills


def _wait_for_the_moment(rig: Rig, journal: Path, chance: random.Random, start_s: float) -> None:
    """Chance alone would seldom hit the log's opening or a write, so some kills wait for those."""
    aim = chance.choices(["start", "opening", "write", "any"], [1, 1, 4, 4])[0]
    if aim == "start":
        time.sleep(chance.uniform(0, start_s))
    elif aim == "opening":
        _wait_for_a_write(journal.with_name("log.db-shm"))
    else:
        while not rig.sent and rig.process.poll() is None:
            time.sleep(0.1)
        time.sleep(chance.uniform(0, MAX_LIFE_S))
        if aim == "write":
            _wait_for_a_write(journal)


def _wait_for_a_write(journal: Path) -> None:
    def written() -> int | None:
        with suppress(FileNotFoundError):
            return journal.stat().st_mtime_ns
        return None

    before, deadline = written(), time.monotonic() + 60
    while written() == before and time.monotonic() < deadline:
        time.sleep(0.001)


def _examine(disk: Path) -> tuple[bool, list[object]]:
    """Checks a copy with plain sqlite3, so that the next monitor must still recover the log."""
    with tempfile.TemporaryDirectory() as name:
        for file in filter(Path.is_file, disk.glob("log.db*")):  # A kill leaves a socket too.
            shutil.copy(file, name)
        if not (disk / "log.db").exists():
            return True, []
        try:
            with closing(sqlite3.connect(Path(name) / "log.db")) as db:
                intact = db.execute("pragma integrity_check").fetchall() == [("ok",)]
                readings = db.execute("select * from reading_row order by seq").fetchall()
        except sqlite3.Error:
            return False, []
        return intact and not any(disk.glob("log.db.corrupt*")), readings


@contextmanager
def _mounted(image: Path, folder: Path) -> Iterator[None]:
    subprocess.run(["mount", "-o", "loop", image, folder], check=True)
    try:
        yield
    finally:
        subprocess.run(["umount", folder], check=True)


_tide = cache(endless_tide)


def _share(seed: int, count: int, power: bool, forked: bool) -> list[Kill]:
    return kill_again_and_again(seed, count, _tide(), power, forked)


@click.command()
@click.option("--kills", "count", type=click.IntRange(1), default=200, show_default=True)
@click.option("--logs", type=click.IntRange(1), default=4, help="How many run side by side.")
@click.option("--power", is_flag=True, help="Also lose what ext4 had not written. Needs root.")
@click.option("--forked", is_flag=True, help="Load the libraries once, to save most of the CPU.")
def main(count: int, logs: int, power: bool, forked: bool = False) -> None:
    """Exits with 1 if any log was damaged, or lost more than 10 s."""
    compile_ahead()
    _tide()
    if forked:
        Monitor(SITE)
    shares = [len(range(seed, count, logs)) for seed in range(logs)]
    with ProcessPoolExecutor(logs, multiprocessing.get_context("fork")) as pool:
        runs = [pool.submit(_share, *one, power, forked) for one in enumerate(shares)]
        kills = [kill for run in runs for kill in run.result()]
    losses = sorted(kill.lost_s for kill in kills if kill.fed)
    if not losses:
        raise SystemExit("No monitor lived long enough to be sent a reading.")
    intact = sum(kill.sound for kill in kills)
    click.echo(
        f"{len(kills)} kills, {len(kills) - len(losses)} of them during start-up: {intact} intact "
        f"logs; lost {losses[len(losses) // 2]:.1f} s (median), {losses[-1]:.1f} s at most"
    )
    if intact < len(kills) or losses[-1] > MAX_LOSS_S:
        raise SystemExit(1)


if __name__ == "__main__":
    main()
