"""A month of the live service, flat out: its memory, and the log's size each day."""

import os
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import click

from edge.clock import Clock
from edge.log.reader import LogReader
from edge.monitor import Monitor
from edge.service import Service
from edge.site.log import LogSettings
from edge.times import DAY_S, REPORT_S
from hw.readings import Gauge, Item, Tick
from tools.benchmarks.rig import ACOUSTICS, SITE, compile_ahead, endless_tide, process_figure
from tools.emulators.sbl import sbl_readings

START = 1_800_000_000.0
MAX_GROWTH_MB = 5.0
MAX_MB_A_DAY = 25.0


class Month(Service):
    """The service with its loop, alarms, clock and log. An emulator stands in for the drivers."""

    def __init__(self, log: Path, days: int, max_mb: float) -> None:
        self.memory_mb: list[float] = []
        self.log_mb: list[float] = []
        self._now, self._days = START, days
        clock = Clock(1, lambda: self._now, lambda: self._now, lambda: True)
        super().__init__(Monitor(replace(SITE, log=LogSettings(max_mb))), log, clock)

    def run(self) -> None:
        self.pen.run(self._items())

    def _items(self) -> Iterator[Item]:
        minute = START
        for reading in sbl_readings(SITE, endless_tide(), START, ACOUSTICS):
            self._now = reading.time
            yield reading
            if reading.time < minute + REPORT_S:
                continue
            minute += REPORT_S
            yield from (Gauge(minute, "disk.free_mb", 20_000), Gauge(minute, "loop.load", 0.0123))
            yield Tick(minute)
            self._writer.settle()
            self.pen.recorder.flush()
            if (minute - START) % DAY_S == 0:
                self._report()
                if len(self.log_mb) == self._days:
                    return

    def _report(self) -> None:
        self._writer.settle()
        # The system may drop the libraries' pages at any time, which could hide a leak.
        parts = [process_figure(os.getpid(), "status", one) for one in ("RssAnon", "VmSwap")]
        self.memory_mb.append(sum(parts) / 1e6)
        with LogReader(self.log) as reader:
            size = "select page_count * page_size from pragma_page_count, pragma_page_size"
            self.log_mb.append(reader.query(size)[0][0] / 1e6)
        click.echo(
            f"day {len(self.log_mb):2}: own memory {self.memory_mb[-1]:.1f} MB, "
            f"log {self.log_mb[-1]:.1f} MB, CPU {time.process_time():.0f} s"
        )


@click.command()
@click.option("--days", type=click.IntRange(2), default=30, show_default=True)
@click.option("--max-mb", type=click.FloatRange(60), default=300, show_default=True)
def main(days: int, max_mb: float) -> None:
    """Exits with 1 if memory grows, a day is too large, or the cap or the summaries fail."""
    compile_ahead()
    with tempfile.TemporaryDirectory() as name:
        month = Month(Path(name) / "log.db", days, max_mb)
        month.run()
        with LogReader(month.log) as reader:
            [(minutes,)] = reader.query("select count(*) from state_row where ms % 60000 = 0")
            [(oldest,)] = reader.query("select ms from reading_row order by seq limit 1")
            qualities = dict(reader.query("select quality, count(*) from state_row group by 1"))
    memory, sizes = month.memory_mb, month.log_mb
    peak_mb = process_figure(os.getpid(), "status", "VmHWM") / 1e6
    growth, daily = max(memory) - memory[0], sizes[1] - sizes[0]
    click.echo(
        f"{SITE.estimator.kind}: own memory {memory[0]:.1f} MB after a day, {max(memory):.1f} MB "
        f"at most, and a peak of {peak_mb:.0f} MB with the libraries; "
        f"{daily:.1f} MB of log a day, {max(sizes):.1f} MB at most; {minutes:,} of "
        f"{days * 1440:,} minutes and {days - (oldest / 1000 - START) / DAY_S:.1f} days of "
        f"readings kept; states {qualities}"
    )
    too_large = growth > MAX_GROWTH_MB or daily > MAX_MB_A_DAY or max(sizes) > max_mb
    if too_large or minutes < days * 1440:
        raise SystemExit(1)


if __name__ == "__main__":
    main()
