"""`cagewatch calibrate`."""

import json
import shutil
from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from edge.errors import CagewatchError, InputError
from edge.files.text import read_text
from edge.log.reader import LogReader
from edge.log.rows import AverageRow
from edge.site import Site, load_site, parse_site
from edge.site.file import MAX_BYTES
from tools.commands import options
from tools.commands.options import installed
from tools.commands.options.period import period_options
from tools.reporting.periods import Period, choose_period
from tools.results import console
from tools.results.files import writing
from tools.survey.untape import write_coordinates

if TYPE_CHECKING:
    from tools.survey.calibration import SiteCorrection

LEAST_HOURS, TIDE_HOURS, MOST_DAYS = 3, 12, 14
_JSON = ("table", "locator", "transducer", "key", "now", "found", "sd", "proposed")
_MEANS = "where ms >= ? and ms < ? and window_s = 600 and ms % 600000 = 0 order by ms"


@click.command()
@installed.site_option
@installed.log_option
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
    """Show where the site file differs from what the sensors measure.

    It checks the cage's size, the transducers' positions, where each sensor is tied, and each
    depth offset. The monitor already allows for these errors. --write corrects the site file where
    the error is certain.

    By default it uses the log's last week. Choose a period in which no sensor was moved.

    \b
    Example:
      cagewatch calibrate --site site.toml --db cagewatch.db --last 25h
    """
    site = load_site(site_path)
    if not site.locators:
        raise InputError(f"{site_path}: there is no [[locator]] to calibrate.")
    from edge.estimators.resume import read_moments
    from tools.survey.calibration import calibration

    with LogReader(db) as reader:
        period = choose_period(reader, start, end, last or (None if start else "7d"), zone)
        moments = read_moments(reader, period.start_ms, period.end_ms + 1)
        if not (moments or start or last):  # An older log does not record a change of net.
            period = choose_period(reader, None, end, "2d", zone)
        averages = _averages(reader, site, period)
    times = [one.time - (one.value or 0) for one in moments]
    _check_length(db, max(len({row.ms for row in averages}) / 6, _hours(times)))
    with console.announce_compiling():
        findings, mistakes = calibration(site, moments, averages)
    if not findings:
        raise InputError(f"{db}: the period has nothing from the site file's sensors.")
    proposed = [one for one in findings if one.proposed]
    if as_json:
        click.echo(json.dumps([{k: getattr(one, k) for k in _JSON} for one in findings], indent=2))
    else:
        _print(findings)
    for mistake in mistakes:
        console.say(f"Warning: {mistake}.")
    if not proposed:
        console.say("Nothing needs changing, as far as this log can show.")
    elif write:
        old = _write(site_path, site, proposed)
        console.say(f"Changed {site_path}, and kept the old file as {old}.")
        console.say("A running monitor reads the new file by itself.")
    else:
        console.say("Nothing was changed. Add --write to make the marked changes.")


def _averages(reader: LogReader, site: Site, period: Period) -> list[AverageRow]:
    names = {one.id for one in site.locators}
    limit = f" limit {(MOST_DAYS * 144 + 1) * len(names)}"
    rows = reader.select(AverageRow, _MEANS + limit, period.start_ms, period.end_ms)
    return [row for row in rows if row.locator in names]


def _hours(times: list[float]) -> float:
    return (max(times, default=0) - min(times, default=0)) / 3600


def _check_length(db: Path, hours: float) -> None:
    if hours > MOST_DAYS * 24:
        raise InputError(f"{db}: the limit is {MOST_DAYS} days. Give a shorter period.")
    if hours < LEAST_HOURS:
        raise InputError(
            f"{db}: the period has {hours:.1f} h from the site file's sensors, "
            f"and {LEAST_HOURS} h are needed."
        )
    if hours < TIDE_HOURS:
        console.say(f"Warning: the period has only {hours:.0f} h. A whole tide is safer.")


def _print(findings: "list[SiteCorrection]") -> None:
    click.echo(f"{'':14} {'Key':16} {'Now':>8} {'Found':>8}")
    for one in findings:
        name = one.locator or one.transducer or f"[{one.table}]"
        figures = f"{one.now:z8.2f} {one.found:z8.2f} ± {one.sd:.2f}"
        click.echo(f"{name:14} {one.key:16} {figures}{'  change' * one.proposed}")


def _write(path: Path, site: Site, findings: "list[SiteCorrection]") -> Path:
    """Writes the corrections, keeping comments and layout. Returns the old file's new path."""
    import tomlkit

    document: Any = tomlkit.parse(read_text(path, MAX_BYTES))
    write_coordinates(document, site)
    for one in findings:
        table = document.setdefault(one.table, tomlkit.table())
        if name := one.locator or one.transducer:
            entries = site.locators if one.locator else site.transducers
            table = table[[entry.id for entry in entries].index(name)]
        table[one.key] = round(one.found % 360, 1) if one.key == "bearing_deg" else one.found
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
