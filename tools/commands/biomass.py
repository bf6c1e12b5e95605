"""`cagewatch biomass`."""

from pathlib import Path

import click

from tools.commands.options import installed


@click.command()
@click.argument("weight", nargs=-1, required=True)
@click.option("--sure", is_flag=True, help="Accept it, even if it gives an absurd density.")
@installed.log_option
def biomass(weight: tuple[str, ...], sure: bool, db: Path) -> None:
    """Report the weight of the fish, in kg or t.

    It stands until the next report, or until biomass_kg in the site file is changed.

    \b
    Example:
      sudo cagewatch biomass 800 t
    """
    from tools.running.ordering import give_order

    give_order(db, "BIOMASS", *weight, "SURE" * sure)
