"""`cagewatch doctor`."""

import json
import os
import shutil
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import click

from edge.site import load_site
from tools.commands import options
from tools.commands.options import installed
from tools.doctor.results import Result, shown, summary
from tools.results import console


@click.command()
@click.option(
    "--site",
    "site_path",
    type=options.FILE,
    help=f"The site file. [default: site.toml, or {installed.SITE} on a box]",
)
@installed.log_option
@installed.farm_option
@click.option(
    "--seconds",
    type=console.Number(0.5, 3600),
    default=5,
    show_default=True,
    help="How long to listen to the devices.",
)
@click.option("--send-test", is_flag=True, help="Send a message to each number and webhook.")
@options.json_option
def doctor(
    site_path: Path | None,
    db: Path,
    farm_path: Path | None,
    seconds: float,
    send_test: bool,
    as_json: bool,
) -> None:
    """Check the devices, modem, data link, clock and disk, and say how to fix each fault.

    While a monitor runs, its devices are judged from its log. It changes no setting and never
    enters a PIN. The exit status is 1 if there is a fault.

    \b
    Examples:
      sudo cagewatch doctor
      cagewatch doctor --site site.toml --db pen4.db
      cagewatch doctor --farm farm.toml
    """
    if site_path and farm_path:
        raise click.UsageError("Give --farm or --site, not both.")
    if farm_path := None if site_path else installed.chosen_farm(farm_path):
        checks = _farm_checks(farm_path, seconds, send_test)
    else:
        checks = _pen_checks(site_path, db, seconds, send_test)
    results = []
    for result in checks:
        results.append(result)
        if not as_json:
            click.echo(shown(result, shutil.get_terminal_size((100, 24)).columns))
    click.echo(json.dumps(list(map(asdict, results)), indent=2) if as_json else summary(results))
    if any(one.level == "fault" for one in results):
        raise SystemExit(1)


def _farm_checks(path: Path, seconds: float, send_test: bool) -> Iterator[Result]:
    from edge.site.farm import load_farm
    from tools.doctor.checks import is_monitored
    from tools.doctor.farm import _check_farm

    farm = load_farm(path)
    if not is_monitored(farm.stem):
        console.say(f"Listening to the devices for {seconds:g} s.")
    if send_test and farm.modem:
        console.say("The mobile network can take a few minutes to answer.")
    return _check_farm(farm, seconds, send=send_test)


def _pen_checks(
    site_path: Path | None, db: Path, seconds: float, send_test: bool
) -> Iterator[Result]:
    from tools.doctor.checks import check_box, check_site, is_monitored

    if not site_path and os.path.lexists(installed.default_site()):
        site_path = installed.default_site()
    elif not site_path and installed.default_site() == installed.SITE:
        console.say("To check this box with its site file, run: sudo cagewatch doctor")
    site = load_site(site_path) if site_path else None
    if site and site.sources and not is_monitored(db):
        console.say(f"Listening to the devices for {seconds:g} s.")
    if send_test and site and site.modem:
        console.say("The mobile network can take a few minutes to answer.")
    return check_site(site, db, seconds, send=send_test) if site else check_box(db)
