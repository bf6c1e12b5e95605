"""`cagewatch repack`."""

from pathlib import Path

import click

from tools.commands.options import installed


@click.command()
@installed.log_option
def repack(db: Path) -> None:
    """Rewrite an older log, so that it wears the card less.

    Stop the monitor first. Every row is kept, and pulls carry on. It needs as much free space as
    the log takes. A log that a monitor of this version began needs no repacking.

    \b
    Example:
      cagewatch repack --db pen4.db
    """
    from edge.log import repack as repacking

    click.echo(f"{db} is repacked." if repacking.repack(db) else f"{db} needs no repacking.")
