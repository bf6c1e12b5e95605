"""The live loop's CPU, memory and disk writes in real time, with three locators at 1 Hz."""

import tempfile
import time
from pathlib import Path

import click

from edge.log.repack import repack
from edge.times import DAY_S
from tools.benchmarks.rig import SITE, Rig, compile_ahead, cpu_time_s, endless_tide, process_figure
from tools.emulators.logs import write_long_log

WARM_UP_READINGS = 90


@click.command()
@click.option("--minutes", type=click.FloatRange(1), default=10, show_default=True)
@click.option("--days", type=click.IntRange(0), default=0, help="Of log, for the forecast to read.")
def main(minutes: float, days: int = 0) -> None:
    """The CPU leaves out the start and its first 30 s. The peak memory does not."""
    compile_ahead()
    with tempfile.TemporaryDirectory() as name:
        if days:
            write_long_log(Path(name) / "log.db", SITE, max(days, 2), int(time.time()))
            repack(Path(name) / "log.db")
        rig = Rig(Path(name), Path(name) / "log.db", endless_tide())
        process = rig.process.pid
        try:
            while len(rig.sent) < WARM_UP_READINGS and rig.process.poll() is None:
                time.sleep(0.5)
            cpu_s, written = cpu_time_s(process), process_figure(process, "io", "write_bytes")
            began, first_mb = time.monotonic(), process_figure(process, "status", "VmRSS") / 1e6
            time.sleep(60 * minutes)
            span_s = time.monotonic() - began
            load = (cpu_time_s(process) - cpu_s) / span_s
            written = process_figure(process, "io", "write_bytes") - written
            last_mb, peak_mb = (
                process_figure(process, "status", one) / 1e6 for one in ("VmRSS", "VmHWM")
            )
        finally:
            rig.kill()
    click.echo(
        f"{SITE.estimator.kind}, {minutes:g} min: {load:.2%} of one core; "
        f"{first_mb:.1f} MB at first, {last_mb:.1f} MB at last, {peak_mb:.1f} MB at most; "
        f"{written / span_s * DAY_S / 1e6:,.0f} MB a day written to the disk"
    )


if __name__ == "__main__":
    main()
