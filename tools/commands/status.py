"""`cagewatch status`."""

import json
from pathlib import Path

import click

from tools.commands import options
from tools.commands.options import installed


@click.command()
@installed.log_option
@options.json_option
def status(db: Path, as_json: bool) -> None:
    """Print the latest state and the active alarms.

    \b
    Example:
      cagewatch status --db pen4.db --json
    """
    from edge.log.reader import LogReader
    from edge.view.status import describe, read_status

    with LogReader(db) as reader:
        found = read_status(reader)
    click.echo(json.dumps(found, indent=2) if as_json else describe(found))
