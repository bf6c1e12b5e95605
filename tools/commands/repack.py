"""`cagewatch repack`."""

from pathlib import Path

import click

from tools.commands.options import installed


@click.command()
@installed.log_option
def repack(db: Path) -> None:
    """Rewrite an older log, so that it wears the SD card less.

    Stop the monitor first. Every row is kept, and `pull` continues where it stopped. The disk
    needs a little more free space than the log's size. A log that `run` began in this version needs
    no repacking.

    \b
    Example:
      cagewatch repack --db pen4.db
    """
    from edge.log import repack as repacking

    click.echo(f"{db} is repacked." if repacking.repack(db) else f"{db} needs no repacking.")
