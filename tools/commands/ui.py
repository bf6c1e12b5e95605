"""`cagewatch ui`."""

from pathlib import Path

import click

from tools.commands.options import installed


@click.command()
@installed.log_option
@installed.farm_option
@click.option("--ascii", "plain", is_flag=True, help="Draw without Braille or block characters.")
def ui(db: Path, farm_path: Path | None, plain: bool) -> None:
    """Show a live or a pulled log, or a farm, in the terminal. The log is not changed.

    \b
    Examples:
      cagewatch ui --db pen4.db
      cagewatch ui --farm farm.toml
    """
    from edge.ui import show
    from edge.ui.farm import show_farm

    if farm_path := installed.chosen_farm(farm_path):
        show_farm(farm_path, plain=plain)
    else:
        show(db, plain=plain)
