"""`cagewatch replay`."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click

from edge.errors import InputError
from edge.site.tuning import EstimatorName
from tools.commands import options
from tools.results.console import announce_slow_mesh

_Command = TypeVar("_Command", bound=Callable[..., Any])


def _named(argument: Path) -> tuple[str | None, Path]:
    """The two parts of `ID=FILE`. A file whose own name has an equals sign is left as it is."""
    locator, equals, path = str(argument).partition("=")
    if not (locator and equals and path) or os.path.lexists(argument):
        return None, argument
    return locator, Path(os.path.expanduser(path))  # noqa: PTH111 (It never raises.)


def _for_files(flag: str, metavar: str, text: str) -> Callable[[_Command], _Command]:
    """An option for all files, or for the one that its value begins with. It may be repeated."""
    return click.option(flag, metavar=metavar, multiple=True, help=text)


@click.command()
@click.argument(
    "recordings", metavar="[ID=]RECORDING...", type=options.FILE, nargs=-1, required=True
)
@click.option("--site", "site_path", type=options.FILE, help="The site file. A log has its own.")
@click.option("--db", type=options.FILE, help="The log to write.")
@click.option("--farm", "farm_path", type=options.FILE, help="A farm file: write each pen's log.")
@options.estimator_option
@click.option("--replace", is_flag=True, help="Start afresh, if the log is an earlier replay.")
@click.option("--date", type=click.DateTime(["%Y-%m-%d"]), help="The day, if a capture has none.")
@click.option(
    "--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="How to read 01/02/2019."
)
@_for_files("--zone", "[ID=]ZONE", "The zone of times that give none.  [default: UTC]")
@click.option("--encoding", help="The text encoding, if it is not detected rightly.")
@_for_files(
    "--column", "[ID:]OURS=THEIRS", "Name a column. Our name gives the unit: depth_ft=Depth."
)
@_for_files("--sheet", "[ID=]NAME", "The sheet to read, in a workbook with several tables.")
@_for_files("--meter-depth", "[FILE=]METRES", "The depth of a current meter or a profiler's head.")
@_for_files("--cell-depths", "[FILE=]M,M", "The depths of a profiler's first cells.")
@_for_files("--cell-distances", "[FILE=]M,M", "Or their distances from its head.")
@_for_files("--looks", "[FILE=]up|down", "Which way a profiler looks.")
@_for_files(
    "--declination", "[FILE=]DEGREES", "Turn a table's currents from magnetic to true north."
)
@click.option("--trust-depths", is_flag=True, help="Replay depths that seem impossible.")
def replay(
    recordings: tuple[Path, ...],
    site_path: Path | None,
    db: Path | None,
    farm_path: Path | None,
    estimator: EstimatorName | None,
    replace: bool,
    **reading: Any,
) -> None:
    """Run the monitor on a recording, as fast as it can.

    A RECORDING is a table of ranges, positions or currents, a depth logger's own export, a capture
    of NMEA sentences or a cagewatch log. A table may be a workbook. Several are merged by time.
    ID= says which locator a logger is, unless the name in its file is a locator's code. In a farm,
    PEN= gives a whole file to one pen, and PEN/ID= names a logger's locator.

    \b
    Examples:
      cagewatch replay ranges.csv.gz --site site.toml --db out.db
      cagewatch replay L1=hobo.csv L2=tag.DAT --zone +01:00 --site site.toml --db out.db
      cagewatch replay L1=tag.xlsx --column "depth_m=Depth(u)" --site site.toml --db out.db
      cagewatch replay receiver.log pen4=sbl.csv --farm farm.toml
    """
    from edge.log.reader import LogReader
    from edge.sources.recording import read_options
    from edge.view.status import describe, read_status
    from tools.running.replaying import open_recordings, own_sites, replay_into, site_for

    files = [_named(one) for one in recordings]
    if farm_path:
        if site_path or db:
            raise click.UsageError("--farm names the site files and the logs. Give it alone.")
        _replay_farm(farm_path, files, estimator, replace, reading)
        return
    if not db:
        raise click.UsageError("Missing option '--db'.")
    paths = [path for _, path in files]
    site = site_for(paths, site_path)
    site = options.for_monitoring(site, site_path or paths[0], estimator)
    announce_slow_mesh(site.model)
    sources = open_recordings(paths, site, read_options(files, site, **reading))
    adjust = partial(options.for_monitoring, name=paths[0], estimator=estimator)
    sites = [] if site_path else own_sites(sources, adjust)
    replay_into(db, sites[0].site if sites else site, sources, replace=replace, changes=sites[1:])
    with LogReader(db) as reader:
        click.echo(describe(read_status(reader)))


def _replay_farm(
    path: Path,
    files: list[tuple[str | None, Path]],
    estimator: EstimatorName | None,
    replace: bool,
    reading: dict[str, Any],
) -> None:
    from edge.site.farm import load_farm
    from edge.view.farm_status import describe_farm
    from tools.running.replaying_farm import replay_farm

    farm = load_farm(path)
    failed = replay_farm(
        farm,
        files,
        lambda site, pen: options.for_monitoring(site, pen.site, estimator),
        reading,
        replace_logs=replace,
    )
    click.echo(describe_farm(farm))
    if failed:
        raise InputError(f"Not replayed, for the reasons above: {', '.join(failed)}.")
