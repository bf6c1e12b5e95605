"""`cagewatch ack`."""

from pathlib import Path

import click

from tools.commands.options import installed


@click.command()
@click.argument("alarm", metavar="[PEN] [ALARM]", nargs=-1)
@installed.log_option
@installed.farm_option
def ack(alarm: tuple[str, ...], db: Path, farm_path: Path | None) -> None:
    """Acknowledge all active alarms, or one of them.

    Reminders stop, and the alarm is not passed on to the second list of recipients. The alarm
    stays active until its cause is gone.
    On a farm, name the pen first, or say all.

    \b
    Examples:
      sudo cagewatch ack damage:weight
      sudo cagewatch ack pen4
    """
    from tools.running.ordering import give_order

    give_order(db, "ACK", *alarm, farm=installed.chosen_farm(farm_path))
