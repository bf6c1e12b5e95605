"""`cagewatch biomass`."""

from pathlib import Path

import click

from tools.commands.options import installed


@click.command()
@click.argument("weight", metavar="[PEN] WEIGHT...", nargs=-1, required=True)
@click.option("--sure", is_flag=True, help="Accept it, even if it gives an unlikely density.")
@installed.log_option
@installed.farm_option
def biomass(weight: tuple[str, ...], sure: bool, db: Path, farm_path: Path | None) -> None:
    """Report the weight of the fish, in kg or t.

    The figure is used until the next report, or until biomass_kg in the site file is changed.

    \b
    Examples:
      sudo cagewatch biomass 800 t
      sudo cagewatch biomass pen4 640 t
    """
    from tools.running.ordering import give_order

    give_order(db, "BIOMASS", *weight, "SURE" * sure, farm=installed.chosen_farm(farm_path))
