"""`cagewatch ui`."""

from pathlib import Path

import click

from tools.commands.options import installed


@click.command()
@installed.log_option
@click.option("--ascii", "plain", is_flag=True, help="Draw without Braille or block characters.")
def ui(db: Path, plain: bool) -> None:
    """Show a live or a pulled log in the terminal. It only reads.

    \b
    Example:
      cagewatch ui --db pen4.db
    """
    from edge.ui import show

    show(db, plain=plain)
