"""`cagewatch ack`."""

from pathlib import Path

import click

from tools.commands.options import installed


@click.command()
@click.argument("alarm", default="")
@installed.log_option
def ack(alarm: str, db: Path) -> None:
    """Acknowledge the alarms that stand, or one of them.

    Its reminders stop, and it does not go to the second list. It stands until its cause is gone.

    \b
    Example:
      sudo cagewatch ack damage:weight
    """
    from tools.running.ordering import give_order

    give_order(db, "ACK", alarm)
