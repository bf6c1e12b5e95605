"""`cagewatch replay`."""

import datetime
import zoneinfo
from pathlib import Path
from typing import Literal

import click

from edge.site.tuning import EstimatorName
from tools.commands import options


def _zone(_: click.Context, __: click.Parameter, name: str) -> datetime.tzinfo:
    try:
        if name.upper() in ("UTC", "Z"):
            return datetime.UTC
        if name[:1] in ("+", "-"):
            return datetime.datetime.strptime(name, "%z").tzinfo or datetime.UTC
        return zoneinfo.ZoneInfo(name)
    except (ValueError, KeyError, OSError):
        raise click.BadParameter(f"{name!r} is not a zone like Europe/Oslo or +01:00.") from None


@click.command()
@click.argument("recordings", metavar="RECORDING...", type=options.FILE, nargs=-1, required=True)
@click.option("--site", "site_path", type=options.FILE, help="The site file. A log has its own.")
@click.option("--db", type=options.FILE, required=True, help="The log to write.")
@options.estimator_option
@click.option("--replace", is_flag=True, help="Start afresh, if the log is an earlier replay.")
@click.option("--date", type=click.DateTime(["%Y-%m-%d"]), help="The day, if a capture has none.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="How to read 01/02/2019.")
@click.option("--zone", default="UTC", callback=_zone, help="The zone of times that give none.")
@click.option("--encoding", help="The text encoding, if it is not detected rightly.")
def replay(
    recordings: tuple[Path, ...],
    site_path: Path | None,
    db: Path,
    estimator: EstimatorName | None,
    replace: bool,
    date: datetime.datetime | None,
    date_order: Literal["dmy", "mdy"] | None,
    zone: datetime.tzinfo,
    encoding: str | None,
) -> None:
    """Run the monitor on a recording, as fast as it can.

    A RECORDING is a table of ranges or positions, a capture of NMEA sentences or a cagewatch log.
    Several are merged by time.

    \b
    Example:
      cagewatch replay ranges.csv.gz --site site.toml --db out.db
    """
    from edge.log.reader import LogReader
    from edge.sources.recording import ReadOptions
    from edge.view.status import describe, read_status
    from tools.running.replaying import open_recordings, replay_into, site_for

    site = site_for(recordings, site_path)
    site = options.for_monitoring(site, site_path or recordings[0], estimator)
    settings = ReadOptions(date.date() if date else None, date_order, zone, encoding)
    replay_into(db, site, open_recordings(recordings, site, settings), replace=replace)
    with LogReader(db) as reader:
        click.echo(describe(read_status(reader)))
