"""How much flooding devices slow a healthy one and the monitor, in one `cagewatch run`."""

import os
import random
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import click
import numpy as np

from edge.log.reader import LogReader
from hw.nmea.cagewatch import encode_ranges
from hw.readings import Ranges
from tools.benchmarks.process import CAGEWATCH
from tools.emulators.demo import demo_site_text
from tools.emulators.terminal import Terminal

RATE_HZ = 5
BABBLE = {
    "noise": random.Random(0).randbytes(4096),
    "endless": b"x" * 4096,
    "flood": encode_ranges(Ranges(0, "L3", (39.7,) * 4, 32.0), timed=False) * 80,
}


@click.command()
@click.option("--seconds", default=60, show_default=True, help="The length of each half.")
def main(seconds: int) -> None:
    """A healthy SBL sends alone, and then beside three ports that send as fast as they are read."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        ports = {name: stack.enter_context(Terminal(folder / name)) for name in ("sbl", *BABBLE)}
        site, log, stop = folder / "site.toml", folder / "log.db", threading.Event()
        sources = "".join(f'\n[[source]]\nport = "{one.path}"\n' for one in ports.values())
        site.write_text(demo_site_text() + sources)
        command = [*CAGEWATCH, "run", "--site", str(site), "--db", str(log)]
        child = stack.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        stack.callback(child.terminate)
        stack.callback(stop.set)
        assert child.stderr
        connected = (line for line in child.stderr if line.endswith("connected\n"))
        for _ in ports:
            next(connected)
        click.echo(f"Alone:    {_half(ports['sbl'], log, child.pid, seconds)}")
        for name, data in BABBLE.items():
            arguments = (ports[name].write, data, stop)
            threading.Thread(target=_babble, args=arguments, daemon=True).start()
        click.echo(f"Babbling: {_half(ports['sbl'], log, child.pid, seconds)}")


def _babble(write: Callable[[bytes], None], data: bytes, stop: threading.Event) -> None:
    while not stop.is_set():
        write(data)


def _half(port: Terminal, log: Path, pid: int, seconds: int) -> str:
    """A sentence with no time is stamped when it is read, which shows how long it waited."""
    sent, used_s = [], _cpu_s(pid)
    for _ in range(seconds * RATE_HZ):
        sent.append(time.time())
        port.write(encode_ranges(Ranges(0, "L1", (None,) * 4, 6.0), timed=False))
        time.sleep(1 / RATE_HZ)
    share = (_cpu_s(pid) - used_s) / (time.time() - sent[0])
    time.sleep(10)  # The log is written every few seconds.
    with LogReader(log) as reader:
        since = "select ms / 1e3 from reading_row where sensor = 'L1' and ms > ? order by seq"
        stamps = [row[0] for row in reader.query(since, 1000 * (sent[0] - 1))]
    waits = [1000 * (stamp - at) for stamp, at in zip(stamps, sent, strict=False)]
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return (
        f"{len(stamps)} of {len(sent)} readings logged, after {np.median(waits):.0f} ms "
        f"(at worst {max(waits):.0f}), {share:.1%} of a core, "
        f"{pages * os.sysconf('SC_PAGE_SIZE') / 2**20:.0f} MB"
    )


def _cpu_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


if __name__ == "__main__":
    main()
