"""`cagewatch replay`."""

import datetime
import os
import zoneinfo
from functools import partial
from pathlib import Path
from typing import Literal

import click

from edge.errors import InputError
from edge.site import Site
from edge.site.keys import suggestion
from edge.site.tuning import EstimatorName
from tools.commands import options
from tools.results.console import announce_slow_mesh

Zones = dict[str | None, datetime.tzinfo]


def _zones(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> Zones:
    """By the locator's id, or `None` for the zone of all other files."""
    parts = (text.rpartition("=") for text in texts)
    return {locator or None: _zone(name) for locator, _, name in parts}


def _zone(name: str) -> datetime.tzinfo:
    try:
        if name.upper() in ("UTC", "Z"):
            return datetime.timezone(datetime.timedelta(), "UTC")
        if name[:1] in ("+", "-"):
            offset = datetime.datetime.strptime(name, "%z").utcoffset() or datetime.timedelta()
            return datetime.timezone(offset, f"UTC{name}")
        return zoneinfo.ZoneInfo(name)
    except (ValueError, KeyError, OSError):
        raise click.BadParameter(f"{name!r} is not a zone like Europe/Oslo or +01:00.") from None


def _named(argument: Path) -> tuple[str | None, Path]:
    """The two parts of `ID=FILE`. A file whose own name has an equals sign is left as it is."""
    locator, equals, path = str(argument).partition("=")
    if not (locator and equals and path) or os.path.lexists(argument):
        return None, argument
    return locator, Path(os.path.expanduser(path))  # noqa: PTH111 (It never raises.)


def _locator(name: str | None, site: Site) -> str | None:
    from edge.sources.recording.cells import locator_ids

    ids = [one.id for one in site.sensors]
    if name is None or (found := locator_ids(site)[name]) in ids:
        return name and found
    hint = suggestion(name, ids) if ids else "The site file has no [[locator]]."
    raise InputError(f"{name[:100]}= names no locator. {hint}")


@click.command()
@click.argument(
    "recordings", metavar="[ID=]RECORDING...", type=options.FILE, nargs=-1, required=True
)
@click.option("--site", "site_path", type=options.FILE, help="The site file. A log has its own.")
@click.option("--db", type=options.FILE, required=True, help="The log to write.")
@options.estimator_option
@click.option("--replace", is_flag=True, help="Start afresh, if the log is an earlier replay.")
@click.option("--date", type=click.DateTime(["%Y-%m-%d"]), help="The day, if a capture has none.")
@click.option(
    "--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="How to read 01/02/2019."
)
@click.option(
    "--zone",
    metavar="[ID=]ZONE",
    multiple=True,
    callback=_zones,
    help="The zone of times that give none, for all files or for one logger's.  [default: UTC]",
)
@click.option("--encoding", help="The text encoding, if it is not detected rightly.")
def replay(
    recordings: tuple[Path, ...],
    site_path: Path | None,
    db: Path,
    estimator: EstimatorName | None,
    replace: bool,
    date: datetime.datetime | None,
    date_order: Literal["dmy", "mdy", "ymd"] | None,
    zone: Zones,
    encoding: str | None,
) -> None:
    """Run the monitor on a recording, as fast as it can.

    A RECORDING is a table of ranges, positions or currents, a depth logger's own export, a capture
    of NMEA sentences or a cagewatch log. Several are merged by time. ID= says which locator a
    logger is, unless the name in its file is a locator's code.

    \b
    Examples:
      cagewatch replay ranges.csv.gz --site site.toml --db out.db
      cagewatch replay L1=hobo.csv L2=tag.DAT --zone +01:00 --site site.toml --db out.db
    """
    from edge.log.reader import LogReader
    from edge.sources.recording import ReadOptions
    from edge.view.status import describe, read_status
    from tools.running.replaying import open_recordings, own_sites, replay_into, site_for

    names, paths = zip(*map(_named, recordings), strict=True)
    site = site_for(paths, site_path)
    site = options.for_monitoring(site, site_path or paths[0], estimator)
    announce_slow_mesh(site.model)
    locators = [_locator(name, site) for name in names]
    zones = {_locator(name, site): one for name, one in zone.items()}
    if spare := zones.keys() - {None, *locators}:
        name = spare.pop()
        raise InputError(
            f"--zone {name}= is for the file that is given as {name}=FILE, and none is."
        )
    day, usual = date.date() if date else None, zones.get(None, datetime.UTC)
    each = [ReadOptions(day, date_order, zones.get(one, usual), encoding, one) for one in locators]
    sources = open_recordings(paths, site, each)
    adjust = partial(options.for_monitoring, name=paths[0], estimator=estimator)
    sites = [] if site_path else own_sites(sources, adjust)
    replay_into(db, sites[0].site if sites else site, sources, replace=replace, changes=sites[1:])
    with LogReader(db) as reader:
        click.echo(describe(read_status(reader)))
