"""`cagewatch export`."""

from datetime import tzinfo
from pathlib import Path

import click

from edge.errors import InputError
from edge.log.reader import LogReader
from edge.view.moment import refusing_damage
from tools.commands import options
from tools.commands.options import installed, replace_option
from tools.commands.options.period import period_options
from tools.reporting import exporting, periods, resampling, shapes
from tools.results import console, plotting
from tools.results.extras import require_data_extra
from tools.results.files import check_output, is_stdout, writing

SPREADSHEET_ROWS = 1_048_575

_BY_SUFFIX = {
    **dict.fromkeys((".jsonl", ".ndjson"), "jsonl"),
    **dict.fromkeys((".nc", ".nc4", ".netcdf"), "netcdf"),
    **dict.fromkeys(plotting.FORMATS, "picture"),
    ".vtk": "vtk",
}
_NOT_WRITTEN = {
    **dict.fromkeys((".xls", ".xlsx", ".ods"), "name it .csv, which any spreadsheet opens"),
    **dict.fromkeys((".jpg", ".jpeg", ".gif"), "name a picture .png, .svg or .pdf"),
    **dict.fromkeys((".vtu", ".vtp", ".stl", ".obj"), "name it .vtk, which ParaView opens"),
    **dict.fromkeys((".parquet", ".h5", ".mat"), "name it .nc for NetCDF, or .csv"),
}


@click.command()
@installed.log_option
@click.option("--table", type=click.Choice(list(exporting.TABLES)), help="[default: state]")
@period_options
@click.option("--every", metavar="SPAN", help="Keep the lowest volume of each 10min, 1h or 1d.")
@click.option(
    "--at",
    metavar="TIME",
    help="Write the shape at this moment. [default for a picture or VTK: the lowest volume]",
)
@click.option("-o", "--output", type=options.FILE, default="-", help="[default: standard output]")
@click.option(
    "--format",
    "form",
    type=click.Choice(["csv", "jsonl", "netcdf", "vtk"]),
    help="[default: by the file's ending, or else csv]",
)
@click.option("--decimal-comma", is_flag=True, help="Write 0,5;1,5, as a Norwegian Excel expects.")
@replace_option
def export(
    db: Path,
    table: str | None,
    start: str | None,
    end: str | None,
    last: str | None,
    zone: tzinfo | None,
    every: str | None,
    at: str | None,
    output: Path,
    form: str | None,
    decimal_comma: bool,
    replace: bool,
) -> None:
    """Write a log's tables or the net's shape for other programs.

    The file's ending chooses the format. A .csv or .jsonl file gets one table. A .nc file gets the
    volume, the current, the sensors and the shapes, as NetCDF. A .vtk, .png, .svg or .pdf file gets
    the shape at one moment.

    Times are written in UTC. A blind state's figures are left empty. See docs/reference/export.md.

    \b
    Examples:
      cagewatch export --db pen4.db --last 7d --every 10min -o week.csv
      cagewatch export --db pen4.db --table event --format jsonl
      cagewatch export --db pen4.db -o pen4.nc
      cagewatch export --db pen4.db --at 2019-01-22T04:00Z -o net.png
    """
    form = form or _BY_SUFFIX.get(output.suffix.lower(), "csv")
    one_shape = at is not None or form in ("vtk", "picture")
    if decimal_comma and form != "csv":
        raise InputError("--decimal-comma is only for CSV.")
    if form == "netcdf" and (table or at):
        raise InputError("NetCDF holds all the tables over a period. Leave out --table and --at.")
    if one_shape and (every or table not in (None, "shape")):
        raise InputError("--at, VTK and pictures give one shape. Leave out --table and --every.")
    if at is not None and (start or end or last):
        raise InputError("Give --at or a period, not both.")
    every_ms = None if every is None else resampling.interval_ms("--every", every)
    _check_output(output, form, replace=replace)
    with LogReader(db) as reader, refusing_damage(reader):
        period = periods.choose_period(reader, start, end, last, zone)
        if at is not None:
            shape = shapes.shape_at(reader, periods.moment_in(reader, "--at", at, zone), zone)
            _write_shape(reader, shape, output, form, commas=decimal_comma)
        elif one_shape:
            _write_shape(reader, shapes.lowest_shape(reader, period), output, form, commas=False)
        elif form == "netcdf":
            from tools.reporting.netcdf import write_netcdf

            count = write_netcdf(output, reader, period, every_ms)
            console.say(f"Wrote {count:,} times to {output}.")
        else:
            _write_table(reader, table or "state", period, every_ms, output, form, decimal_comma)


def _check_output(output: Path, form: str, *, replace: bool) -> None:
    if advice := _NOT_WRITTEN.get(output.suffix.lower()):
        raise InputError(f"{output}: {advice}.")
    check_output(output, replace=replace)
    if form == "picture":
        plotting.check_picture(output)
    if form == "netcdf":
        if is_stdout(output):
            raise InputError("NetCDF cannot go to standard output. Name a file, as in -o pen.nc.")
        require_data_extra("NetCDF", "netCDF4")


def _write_shape(
    reader: LogReader, shape: shapes.LoggedShape, output: Path, form: str, *, commas: bool
) -> None:
    if form == "picture":
        shapes.draw_shape(output, shape)
    elif form == "vtk":
        with writing(output) as file:
            file.write(shapes.shape_vtk(shape))
    else:
        ms = shape.moment.shape_ms or 0
        _write_table(reader, "shape", periods.Period(ms, ms + 1), None, output, form, commas)
    console.say(f"The shape is of {shapes.caption(shape)}.")


def _write_table(
    reader: LogReader,
    table: str,
    period: periods.Period,
    every_ms: int | None,
    output: Path,
    form: str,
    commas: bool,
) -> None:
    names = exporting.columns(table, every_ms)
    found = exporting.records(reader, table, period, every_ms)
    # Without a byte-order mark, Excel misreads names such as Frøya.
    with writing(output, "utf-8-sig" if form == "csv" else "utf-8") as file:
        if form == "csv":
            count = exporting.write_csv(file, names, found, commas=commas)
        else:
            count = exporting.write_json_lines(file, names, found)
    if not count:
        holds = periods.what_it_holds(reader, period.zone)
        console.say(f"No {table} rows in this period. {holds}")
    elif not is_stdout(output):
        console.say(f"Wrote {count:,} rows to {output}.")
    if form == "csv" and count > SPREADSHEET_ROWS:
        console.say(
            f"A spreadsheet shows only {SPREADSHEET_ROWS:,} rows: try --every or a shorter period."
        )
