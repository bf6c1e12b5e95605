"""What a day of log costs to pull, counted on the TCP connection to a real sshd."""

import itertools
import math
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import click

from edge.log.writer import LogWriter
from edge.net.current import Current
from edge.site import parse_site
from edge.times import DAY_S
from tools.benchmarks.process import CAGEWATCH, measure
from tools.emulators import servers
from tools.emulators.demo import demo_site_text
from tools.emulators.logs import TIDE_S
from tools.emulators.recordings import write_ranges
from tools.emulators.relay import relayed
from tools.pull.source import Route, Source
from tools.pull.target import COLUMNS
from tools.pull.transfer import Job, Tally, pull

START = 1_700_006_400


def emulated_log(folder: Path, seconds: int) -> Path:
    """The monitor's log of the demo cage in a tide, with three locators at 1 Hz."""
    from tools.emulators.sbl import sbl_readings
    from tools.emulators.sea import Sea

    def tide(elapsed_s: float) -> Current:
        turn = elapsed_s / TIDE_S
        return Current.uniform(0.15 + 0.35 * abs(math.cos(math.tau * turn)), 360 * turn % 360)

    site, ranges, log = (folder / name for name in ("site.toml", "ranges.csv", "emulated.db"))
    site.write_text(demo_site_text())
    cage = parse_site(demo_site_text())
    readings = sbl_readings(cage, Sea(cage, tide).points, START)
    write_ranges(ranges, cage, itertools.takewhile(lambda r: r.time < START + seconds, readings))
    measure([*CAGEWATCH, "replay", str(ranges), "--site", str(site), "--db", str(log)])
    return log


def grow(log: Path, whole: Path, start_ms: float, end_ms: float) -> None:
    """Adds a period of `whole` to a log, as its monitor would have."""
    with closing(LogWriter(log)) as writer:
        db = writer.db
        db.attach("whole", whole)
        with db.atomic():
            for table, columns in COLUMNS.items():
                names = ", ".join(columns[1:])
                period = f"select {names} from whole.{table} where ms >= ? and ms < ? order by seq"
                db.execute(f"insert into {table} ({names}) {period}", [start_ms, end_ms])
            db.execute("replace into heartbeat values (1, ?1, ?1, 1)", [round(end_ms)])
        db.execute("detach whole")


def span_ms(log: Path) -> tuple[int, int]:
    with closing(sqlite3.connect(log)) as db:
        first = db.execute("select min(ms) from run_row").fetchone()[0]
        return first, db.execute("select ms + 1 from heartbeat").fetchone()[0]


def _cost(sshd: servers.Sshd, whole: Path, every_s: int, summary: bool) -> float:
    """In bytes a day."""
    start, end = span_ms(whole)
    pulls = max(1, round((end - start) / (1000 * every_s)))
    edges = [start + (end - start) * one / pulls for one in range(pulls + 1)]
    with tempfile.TemporaryDirectory() as scratch, relayed(sshd.port) as link:
        log = Path(scratch, "box.db")
        route = Route(sshd.ssh(sshd.pull_key(log), link.port))
        for period in itertools.pairwise(edges):
            grow(log, whole, *period)
            job = Job(Source.parse(sshd.login), f"{scratch}/copy.db", route, summary=summary)
            pull(job, Tally())
        return link.bytes * 1000 * DAY_S / (end - start)


@click.command()
@click.argument("log", type=click.Path(exists=True, path_type=Path), required=False)
def main(log: Path | None) -> None:
    """LOG is scaled to a day. Without it, a day of the demo cage is emulated first."""
    with tempfile.TemporaryDirectory() as scratch, servers.sshd() as sshd:
        log = log or emulated_log(Path(scratch), DAY_S)
        start, end = span_ms(log)
        click.echo(f"The log: {(end - start) / 3.6e6:.1f} h, {log.stat().st_size / 1e6:.1f} MB")
        for name, every_s in (("at once", end - start), ("hourly", 3600)):
            full, summary = (_cost(sshd, log, every_s, only) / 1e6 for only in (False, True))
            click.echo(f"Pulled {name}: {full:.2f} MB a day, and {summary:.3f} MB with --summary")


if __name__ == "__main__":
    main()
