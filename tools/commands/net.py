"""`cagewatch net`."""

from pathlib import Path

import click

from tools.commands.options import installed


@click.command()
@click.argument("what", type=click.Choice(["new", "cleaned"], case_sensitive=False))
@installed.log_option
def net(what: str, db: Path) -> None:
    """Report a new or a cleaned net.

    The monitor forgets the fouling, and for a new net also where the locators were tied.

    \b
    Example:
      sudo cagewatch net cleaned
    """
    from tools.running.ordering import give_order

    give_order(db, "NET", what)
