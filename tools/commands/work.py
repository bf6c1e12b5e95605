"""`cagewatch work`."""

from pathlib import Path

import click

from tools.commands.options import installed


@click.command()
@click.argument("length", metavar="[PEN] LENGTH|done")
@click.argument("note", nargs=-1)
@installed.log_option
@installed.farm_option
def work(length: str, note: tuple[str, ...], db: Path, farm_path: Path | None) -> None:
    """Announce work on the net, or end it early.

    Alarms that the work would cause are logged, but not sent, until it ends. Work can be announced
    for up to 24 hours.
    On a farm, name the pen first.

    \b
    Examples:
      sudo cagewatch work 3h delousing
      sudo cagewatch work done
      sudo cagewatch work pen4 3h delousing
    """
    from tools.running.ordering import give_order

    give_order(db, "WORK", length, *note, farm=installed.chosen_farm(farm_path))
