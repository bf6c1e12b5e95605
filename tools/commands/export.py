"""`cagewatch export`."""

from datetime import tzinfo
from pathlib import Path

import click

from edge.errors import InputError
from edge.log.reader import LogReader
from tools.commands import options
from tools.commands.options import installed, replace_option
from tools.commands.options.period import period_options
from tools.reporting import exporting, periods
from tools.results import console
from tools.results.files import check_output, is_stdout, writing

SPREADSHEET_ROWS = 1_048_575


@click.command()
@installed.log_option
@click.option(
    "--table", type=click.Choice(list(exporting.TABLES)), default="state", show_default=True
)
@period_options
@click.option("-o", "--output", type=options.FILE, default="-", help="[default: standard output]")
@click.option(
    "--format",
    "form",
    type=click.Choice(["csv", "jsonl"]),
    help="[default: csv, or jsonl for a file named .jsonl]",
)
@click.option("--decimal-comma", is_flag=True, help="Write 0,5;1,5, as a Norwegian Excel expects.")
@replace_option
def export(
    db: Path,
    table: str,
    start: str | None,
    end: str | None,
    last: str | None,
    zone: tzinfo | None,
    output: Path,
    form: str | None,
    decimal_comma: bool,
    replace: bool,
) -> None:
    """Write one table of a log as CSV or JSON Lines, safe to open in a spreadsheet.

    Times are written in UTC. A blind state's figures are left empty.

    \b
    Examples:
      cagewatch export --db pen4.db --last 7d -o week.csv
      cagewatch export --db pen4.db --table event --format jsonl
    """
    form = form or ("jsonl" if output.suffix.lower() in (".jsonl", ".ndjson") else "csv")
    if decimal_comma and form != "csv":
        raise InputError("--decimal-comma is only for CSV.")
    if output.suffix.lower() in (".xls", ".xlsx", ".ods"):
        raise InputError(f"{output}: name it .csv, which any spreadsheet opens.")
    check_output(output, replace=replace)
    with LogReader(db) as reader:
        period = periods.choose_period(reader, start, end, last, zone)
        names, found = exporting.columns(table), exporting.records(reader, table, period)
        # Without a byte-order mark, Excel misreads names such as Frøya.
        with writing(output, "utf-8-sig" if form == "csv" else "utf-8") as file:
            if form == "csv":
                count = exporting.write_csv(file, names, found, commas=decimal_comma)
            else:
                count = exporting.write_json_lines(file, names, found)
        if not count:
            console.say(f"No {table} rows in this period. {periods.what_it_holds(reader, zone)}")
        elif not is_stdout(output):
            console.say(f"Wrote {count:,} rows to {output}.")
    if form == "csv" and count > SPREADSHEET_ROWS:
        console.say(f"A spreadsheet shows only {SPREADSHEET_ROWS:,} rows: try a shorter period.")
