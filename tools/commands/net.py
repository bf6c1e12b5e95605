"""`cagewatch net`."""

from pathlib import Path

import click

from tools.commands.options import installed


@click.command()
@click.argument("pen", metavar="[PEN]", nargs=-1)
@click.argument("what", type=click.Choice(["new", "cleaned"], case_sensitive=False))
@installed.log_option
@installed.farm_option
def net(pen: tuple[str, ...], what: str, db: Path, farm_path: Path | None) -> None:
    """Report a new or a cleaned net.

    The monitor forgets the fouling that it has learnt. For a new net, it also learns again where
    the sensors are tied.

    \b
    Examples:
      sudo cagewatch net cleaned
      sudo cagewatch net pen4 new
    """
    from tools.running.ordering import give_order

    give_order(db, "NET", *pen, what, farm=installed.chosen_farm(farm_path))
