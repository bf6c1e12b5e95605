"""`cagewatch report`."""

from datetime import tzinfo
from pathlib import Path

import click

from edge.errors import InputError
from edge.log.reader import LogReader
from edge.view.moment import refusing_damage
from tools.commands import options
from tools.commands.options import installed, replace_option
from tools.commands.options.period import period_options
from tools.reporting import periods
from tools.results import console
from tools.results.files import check_output, is_stdout, writing


@click.command()
@installed.log_option
@period_options
@click.option(
    "-o",
    "--output",
    type=options.FILE,
    default="report.html",
    show_default=True,
    help="The page to write, or - for standard output.",
)
@replace_option
def report(
    db: Path,
    start: str | None,
    end: str | None,
    last: str | None,
    zone: tzinfo | None,
    output: Path,
    replace: bool,
) -> None:
    """Write one self-contained HTML page about a period, by default the whole log.

    \b
    Example:
      cagewatch report --db pen4.db --from 2019-01-01 --to 2019-01-31 -o january.html
    """
    from tools.reporting.page import render
    from tools.reporting.summary import summarise

    check_output(output, replace=replace)
    with LogReader(db) as reader, refusing_damage(reader):
        summary = summarise(reader, periods.choose_period(reader, start, end, last, zone))
        if summary is None:
            holds = periods.what_it_holds(reader, zone)
            raise InputError(f"{db}: there is no state to report in this period. {holds}")
        page = render(summary)
    with writing(output) as file:
        file.write(page)
    if not is_stdout(output):
        console.say(f"Wrote {output}, for {summary.period}.")
