"""`cagewatch status`."""

import json
from datetime import tzinfo
from pathlib import Path

import click

from tools.commands import options
from tools.commands.options import installed
from tools.commands.options.period import at_options


@click.command()
@installed.log_option
@installed.farm_option
@at_options
@options.json_option
def status(
    db: Path, farm_path: Path | None, at: str | None, zone: tzinfo | None, as_json: bool
) -> None:
    """Print the latest state and the active alarms, or those of a past moment.

    \b
    Examples:
      cagewatch status --db pen4.db --json
      cagewatch status --db pen4.db --at 03:00
      cagewatch status --farm farm.toml
    """
    from edge.log.reader import LogReader
    from edge.view.status import describe, read_status
    from tools.reporting.periods import moment_in

    if farm_path := installed.chosen_farm(farm_path):
        _farm_status(farm_path, at, zone, as_json)
        return
    with LogReader(db) as reader:
        found = read_status(reader, None if at is None else moment_in(reader, "--at", at, zone))
    click.echo(json.dumps(found, indent=2) if as_json else describe(found))


def _farm_status(path: Path, at: str | None, zone: tzinfo | None, as_json: bool) -> None:
    from edge.site.farm import load_farm
    from edge.view.farm_status import describe_farm, read_farm_status
    from tools.running.farm_moment import moment_in_farm

    farm = load_farm(path)
    at_ms = None if at is None else moment_in_farm(farm, at, zone)
    if as_json:
        click.echo(json.dumps(read_farm_status(farm, at_ms), indent=2))
    else:
        click.echo(describe_farm(farm, at_ms))
