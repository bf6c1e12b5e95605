"""`cagewatch calibrate`."""

import json
import shutil
from dataclasses import asdict
from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from edge.errors import CagewatchError, InputError
from edge.log.reader import LogReader
from edge.log.rows import AverageRow
from edge.site import Site, load_site, parse_site
from tools.commands import options
from tools.commands.options.period import period_options
from tools.reporting.periods import Period, choose_period
from tools.results import console
from tools.results.files import writing

if TYPE_CHECKING:
    from tools.survey.calibration import Finding

LEAST_HOURS, TIDE_HOURS, MOST_DAYS = 3, 12, 14
_MEANS = "where ms >= ? and ms < ? and window_s = 600 and ms % 600000 = 0 order by ms"


@click.command()
@options.site_option
@options.db_option
@period_options
@click.option("--write", is_flag=True, help="Change the site file, and keep a copy of the old one.")
@options.json_option
def calibrate(
    site_path: Path,
    db: Path,
    start: str | None,
    end: str | None,
    last: str | None,
    zone: tzinfo | None,
    write: bool,
    as_json: bool,
) -> None:
    """Propose corrections to the diameter and to the locators' rest positions.

    It needs a tide or more in which no locator was moved, and takes the log's last two days unless
    told otherwise. Without --write it changes nothing.

    \b
    Example:
      cagewatch calibrate --site site.toml --db cagewatch.db --last 25h
    """
    site = load_site(site_path)
    if not site.locators:
        raise InputError(f"{site_path}: there is no [[locator]] to calibrate.")
    with LogReader(db) as reader:
        period = choose_period(reader, start, end, last or (None if start else "2d"), zone)
        averages = _averages(reader, site, period)
    from tools.survey.calibration import survey

    with console.announce_compiling():
        findings = survey(site, averages)
    proposed = [one for one in findings if one.proposed]
    if as_json:
        rows = [asdict(one) | {"proposed": one.proposed} for one in findings]
        click.echo(json.dumps(rows, indent=2))
    else:
        click.echo(f"{'':12} {'Key':13} {'Now':>8} {'Found':>8}")
        for one in findings:
            figures = f"{one.now:8.2f} {one.found:8.2f} ± {one.sd:.2f}"
            mark = "  change" if one.proposed else ""
            click.echo(f"{one.locator or '[cage]':12} {one.key:13} {figures}{mark}")
    if not proposed:
        console.say("Nothing needs changing, as far as this log can show.")
    elif write:
        console.say(
            f"Changed {site_path}, and kept the old file as {_write(site_path, site, proposed)}."
        )
        console.say("Restart the monitor to use it.")
    else:
        console.say("Nothing was changed. Add --write to make the marked changes.")


def _averages(reader: LogReader, site: Site, period: Period) -> list[AverageRow]:
    names, most = {one.id for one in site.locators}, MOST_DAYS * 144
    limit = f" limit {(most + 1) * len(names)}"
    rows = reader.select(AverageRow, _MEANS + limit, period.start_ms, period.end_ms)
    rows = [row for row in rows if row.locator in names]
    hours = len({row.ms for row in rows}) / 6
    if hours > MOST_DAYS * 24:
        raise InputError(f"{reader.path}: the limit is {MOST_DAYS} days. Give a shorter period.")
    if hours < LEAST_HOURS:
        raise InputError(
            f"{reader.path}: the period has {hours:.1f} h of averages from the site file's "
            f"locators, and {LEAST_HOURS} h are needed. A log pulled with --summary has none."
        )
    if hours < TIDE_HOURS:
        console.say(f"Warning: there are only {hours:.0f} h of averages. A whole tide is safer.")
    return rows


def _write(path: Path, site: Site, findings: "list[Finding]") -> Path:
    """Keeps the comments and the layout. Returns where the old file went."""
    import tomlkit

    document: Any = tomlkit.parse(site.text)
    ids = [one.id for one in site.locators]
    for one in findings:
        cage = one.locator is None
        table = document["cage"] if cage else document["locator"][ids.index(one.locator or "")]
        table[one.key] = one.found
    text = tomlkit.dumps(document)
    parse_site(text, f"{path} with these changes")
    copies = (path.with_name(f"{path.name}.{number}.old") for number in range(1, 1000))
    old = next(one for one in copies if not one.exists())
    try:
        shutil.copy2(path, old)
    except OSError as error:
        raise CagewatchError(f"{old}: cannot be written: {error.strerror}.") from None
    with writing(path) as file:
        file.write(text)
    return old
