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
@at_options
@options.json_option
def status(db: Path, at: str | None, zone: tzinfo | None, as_json: bool) -> None:
    """Print the latest state and the active alarms, or those of a past moment.

    \b
    Examples:
      cagewatch status --db pen4.db --json
      cagewatch status --db pen4.db --at 03:00
    """
    from edge.log.reader import LogReader
    from edge.view.status import describe, read_status
    from tools.reporting.periods import moment_in

    with LogReader(db) as reader:
        found = read_status(reader, None if at is None else moment_in(reader, "--at", at, zone))
    click.echo(json.dumps(found, indent=2) if as_json else describe(found))
