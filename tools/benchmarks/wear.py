"""What days of logging write to the disk, flat out: with checkpoints, and at the size cap."""

import itertools
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import click

from edge.log.keeper import Keeper
from edge.log.recorder import FLUSH_S, Recorder
from edge.log.rows import EventRow, Heartbeat, Row, RunRow
from edge.loop import run_loop
from edge.monitor import Monitor
from edge.times import DAY_S
from tools.benchmarks.rig import ACOUSTICS, SITE, endless_tide, process_figure
from tools.emulators.sbl import sbl_readings

START_MS, HOUR_MS = 1_800_000_000_000, 3_600_000
# Linux writes out a page that has been dirty for 30 s, and looks every 5 s.
WRITE_BACK_MS = 33_000


class _Rows(list[Row]):
    def write(self, rows: list[Row], heartbeat: Heartbeat) -> None:
        self.extend(rows)

    def close(self) -> None:
        """There is no file."""


def _batches() -> Iterator[tuple[int, list[Row]]]:
    """An hour of the real loop's rows, again and again, as the recorder hands them over."""
    rows, monitor = _Rows(), Monitor(SITE)
    recorder = Recorder(rows, SITE, "run", monitor.still_shape)
    readings = sbl_readings(SITE, endless_tide(), START_MS / 1000, ACOUSTICS)
    hour = itertools.takewhile(lambda one: 1000 * one.time < START_MS + HOUR_MS, readings)
    run_loop(hour, monitor, recorder)
    recorder.close()
    kept = sorted(
        (one for one in rows if not isinstance(one, RunRow | EventRow)), key=lambda one: one.ms
    )
    endless = (one._replace(ms=one.ms + ms) for ms in itertools.count(0, HOUR_MS) for one in kept)
    step_ms = round(1000 * FLUSH_S)
    for step, batch in itertools.groupby(endless, lambda one: one.ms // step_ms):
        yield (step + 1) * step_ms, list(batch)


@click.command()
@click.option("--days", type=click.IntRange(1), default=3, show_default=True)
@click.option("--max-mb", type=click.FloatRange(20), default=40, show_default=True)
@click.option(
    "--write-back/--no-write-back",
    default=True,
    help="Write the -shm file as often as Linux would.",
)
def main(days: int, max_mb: float, write_back: bool) -> None:
    """The log reaches its cap on the second day. The temporary folder must be on a disk."""
    with tempfile.TemporaryDirectory() as name:
        log, day = Path(name) / "log.db", 1
        keeper = Keeper(log, max_mb, lambda _: None)
        keeper.open()
        index = os.open(f"{log}-shm", os.O_RDONLY)  # Closing it early would drop SQLite's locks.
        before, dirty_ms = process_figure(os.getpid(), "io", "write_bytes"), None
        for ms, batch in _batches():
            if write_back and dirty_ms and ms - dirty_ms > WRITE_BACK_MS:
                os.fsync(index)
                dirty_ms = None
            keeper.write(batch, Heartbeat(ms, ms, 1))
            keeper.tidy(ms)
            dirty_ms = dirty_ms or ms
            if ms - START_MS >= 1000 * DAY_S * day:
                written = process_figure(os.getpid(), "io", "write_bytes")
                daily, size = (written - before) / 1e6, log.stat().st_size / 1e6
                click.echo(f"day {day}: {daily:.0f} MB written, log {size:.0f} MB")
                before, day = written, day + 1
                if day > days:
                    break
        keeper.close()
        os.close(index)


if __name__ == "__main__":
    main()
