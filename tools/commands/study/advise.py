"""`cagewatch study advise`."""

import json
from datetime import tzinfo
from pathlib import Path

import click

from edge.errors import InputError
from tools.commands import options
from tools.commands.options.period import period_options
from tools.commands.study.shared import plot_option, set_option
from tools.reporting import periods
from tools.results import console
from tools.study.extra import require

WEIGHTS = ("sinker_tube_kg_per_m", "sinker_kg", "lead_line_kg_per_m", "centre_weight_kg")


def _fraction(_: click.Context, __: click.Parameter, text: str | None) -> float | None:
    """Parses 70%, 70 or 0.7."""
    if text is None:
        return None
    try:
        number = float(text.strip().removesuffix("%"))
    except ValueError:
        number = 0.0
    fraction = number / 100 if "%" in text or number > 1 else number
    if not 0.05 <= fraction <= 0.95:
        raise click.BadParameter(f"{text[:40]!r} is not from 5% to 95%. Write it as 70% or 0.7.")
    return fraction


@click.command()
@options.db_option
@period_options
@click.option(
    "--min-volume",
    metavar="PART",
    callback=_fraction,
    help="The volume to keep, such as 70%.  [default: the site's alarm, or 70%]",
)
@click.option(
    "--max-density",
    type=console.Number(0, 200),
    metavar="KG_M3",
    help="With the last biomass. 0 leaves the density out.  [default: the site's alarm]",
)
@click.option(
    "--allow-hours",
    type=console.Number(0, 1e6),
    default=0,
    metavar="HOURS",
    help="Accept this many hours under --min-volume, in the whole period.",
)
@click.option(
    "--weight",
    type=click.Choice(WEIGHTS),
    metavar="KEY",
    help=f"One of {', '.join(WEIGHTS)}.  [default: the heaviest at the wall's foot]",
)
@set_option
@plot_option
@options.json_option
def advise(
    db: Path,
    start: str | None,
    end: str | None,
    last: str | None,
    zone: tzinfo | None,
    min_volume: float | None,
    max_density: float | None,
    allow_hours: float,
    weight: str | None,
    settings: tuple[str, ...],
    plot: Path | None,
    as_json: bool,
) -> None:
    """Find the least weight that would have kept a log's volume and density in limits.

    \b
    Examples:
      cagewatch study advise --db pen4.db --min-volume 70%
      cagewatch study advise --db pen4.db --last 4w --set drag_factor=1
    """
    require("scipy", "sklearn")
    from edge.log.reader import LogReader
    from tools.results.plotting import check_picture
    from tools.study.factors import parse_values
    from tools.study.history import read_history

    changes = parse_values(settings)
    if changes.keys() & {"speed_m_s", "bearing_deg"}:
        raise InputError("The current comes from the log, and cannot be --set.")
    check_picture(plot)
    with LogReader(db) as reader:
        history = read_history(reader, periods.choose_period(reader, start, end, last, zone))
        if history is None:
            holds = periods.what_it_holds(reader, zone)
            raise InputError(
                f"{db}: nothing was measured in this period, outside any work, hauling or damage. "
                f"{holds}"
            )

    from tools.study import advice, plots, verdict

    alarms = history.site.alarms
    limit = min_volume or alarms.min_volume_fraction or 0.7
    most_kg_m3 = alarms.max_density_kg_m3 if max_density is None else max_density
    if max_density and not alarms.biomass_kg:
        raise InputError(f"{db}: --max-density needs a biomass, and this log has none.")
    needed_m3 = alarms.biomass_kg / most_kg_m3 if most_kg_m3 else 0.0
    console.say("Trying weights in the log's currents...")
    console.announce_slow_mesh(history.site.model)
    with console.announce_compiling():
        found = advice.advise(history, limit, allow_hours, weight, changes, needed_m3)
    if plot:
        plots.draw_advice(plot, found, round(advice.level_of(history, found, limit), 3))
    if as_json:
        click.echo(json.dumps(verdict.figures(history, found, limit, allow_hours), indent=2))
    else:
        click.echo(verdict.in_words(history, found, limit, allow_hours))
