"""`cagewatch ui`."""

from datetime import tzinfo
from pathlib import Path

import click

from tools.commands.options import installed
from tools.commands.options.period import at_options


@click.command()
@installed.log_option
@installed.farm_option
@at_options
@click.option("--ascii", "plain", is_flag=True, help="Draw without Braille or block characters.")
def ui(db: Path, farm_path: Path | None, at: str | None, zone: tzinfo | None, plain: bool) -> None:
    """Show a live or a pulled log, or a farm, in the terminal. The log is not changed.

    \b
    Examples:
      cagewatch ui --db pen4.db
      cagewatch ui --farm farm.toml
      cagewatch ui --db pen4.db --at 03:00
    """
    from edge.log.reader import LogReader
    from edge.site.farm import load_farm
    from edge.ui import show
    from edge.ui.farm import show_farm
    from tools.reporting.periods import moment_in
    from tools.running.farm_moment import moment_in_farm

    if farm_path := installed.chosen_farm(farm_path):
        at_ms = None if at is None else moment_in_farm(load_farm(farm_path), at, zone)
        show_farm(farm_path, plain=plain, at_ms=at_ms)
        return
    with LogReader(db) as reader:
        at_ms = None if at is None else moment_in(reader, "--at", at, zone)
    show(db, plain=plain, at_ms=at_ms)
