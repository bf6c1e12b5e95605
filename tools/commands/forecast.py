"""`cagewatch forecast`."""

import json
from datetime import tzinfo
from pathlib import Path

import click

from edge.errors import InputError
from edge.forecast import planning
from edge.forecast.outlook import read_forecast, read_scores
from edge.forecast.slots import DAY, MAX_HOURS, MEMORY
from edge.log.reader import LogReader
from edge.view import forecast as view
from edge.view.moment import refusing_damage
from tools.commands import options
from tools.commands.options import installed
from tools.commands.options.period import ZONE
from tools.reporting import periods, planner
from tools.results import console


@click.command()
@installed.log_option
@click.option("--at", metavar="TIME", help="Forecast from then, using no later row. [default: now]")
@click.option(
    "--hours", type=console.Number(1, MAX_HOURS), default=24, show_default=True, help="How far."
)
@click.option(
    "--limit",
    type=console.Number(0.05, 1),
    help="List the times under this share of the volume. [default: the alarms' limits]",
)
@click.option(
    "--calm-hours",
    type=console.Number(0.1, MAX_HOURS),
    default=planning.CALM_HOURS,
    show_default=True,
    help="List the calm windows of at least this length.",
)
@click.option(
    "--calm-speed",
    type=console.Number(0.01, 3),
    default=planning.CALM_M_S,
    show_default=True,
    help="The strongest current that counts as calm, in m/s.",
)
@click.option("--score", is_flag=True, help="Instead, test the forecast on the log's own past.")
@click.option("--zone", type=ZONE, help="Such as Europe/Oslo. [default: this computer's]")
@options.json_option
@click.option("--plan", is_flag=True, help="Print only the summary, without the rows.")
def forecast(
    db: Path,
    at: str | None,
    hours: float,
    limit: float | None,
    calm_hours: float,
    calm_speed: float,
    score: bool,
    zone: tzinfo | None,
    as_json: bool,
    plan: bool,
) -> None:
    """Forecast the volume, the density, the current and each sensor's place, from the log alone.

    It finds the tide in the log, which takes about two days. The band should hold the volume
    80% of the time.

    \b
    Examples:
      cagewatch forecast --db pen4.db
      cagewatch forecast --db pen4.db --hours 168 --calm-hours 3 --plan
    """
    with LogReader(db) as reader, refusing_damage(reader):
        at_ms = view.present_ms(reader) if at is None else periods.instant("--at", at, zone)
        if score:
            if not (scores := read_scores(reader, at_ms, hours)):
                holds = periods.what_it_holds(reader, zone)
                raise InputError(f"{db}: a score takes over two days of usable log. {holds}")
            data = {name: view.score_data(one) for name, one in scores.items()}
            click.echo(json.dumps(data, indent=2) if as_json else planner.scores(scores, hours))
            return
        if not (found := read_forecast(reader, at_ms, hours, points=not plan)):
            raise InputError(
                f"{db}: there is nothing to forecast from. No usable state lies in the "
                f"{MEMORY // DAY} days before that time. {periods.what_it_holds(reader, zone)}"
            )
    wishes = planner.PlanOptions(limit, calm_hours, calm_speed)
    if not as_json:
        click.echo(planner.describe(found, wishes, zone, with_rows=not plan))
        return
    for note in found.notes:
        console.say(f"Warning: {note}")
    if plan:
        click.echo(json.dumps(planner.plan_data(found, wishes), indent=2))
    else:
        click.echo("[\n" + ",\n".join(map(json.dumps, view.rows(found))) + "\n]")
