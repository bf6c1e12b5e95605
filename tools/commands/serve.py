"""`cagewatch serve`."""

import importlib.util
from contextlib import ExitStack, closing
from datetime import tzinfo
from pathlib import Path

import click
from click.core import ParameterSource

from edge.errors import CagewatchError, InputError
from edge.files.text import read_text
from tools.commands import options
from tools.commands.options import installed
from tools.commands.options.period import ZONE
from tools.results.extras import how_to_add

_LIBRARIES = ("flask", "prometheus_client", "waitress")


@click.command()
@installed.log_option
@installed.farm_option
@click.option("--fleet", type=options.FILE, help="A fleet file: the copies on shore.")
@click.option(
    "--host", default="127.0.0.1", show_default=True, help="0.0.0.0 opens it to the network."
)
@click.option("--port", type=click.IntRange(0, 65_535), default=8643, help="[default: 8643]")
@click.option("--password-file", type=options.FILE, help="Ask for the password in this file.")
@click.option(
    "--zone", type=ZONE, help="Such as Europe/Oslo. [default: the site's, or this computer's]"
)
def serve(
    db: Path,
    farm_path: Path | None,
    fleet: Path | None,
    host: str,
    port: int,
    password_file: Path | None,
    zone: tzinfo | None,
) -> None:
    """Show the pens in a browser, and give Prometheus their figures. It only reads.

    The pages are at / and the metrics at /metrics. Ctrl-C stops it.

    \b
    Examples:
      cagewatch serve --db pen4.db
      cagewatch serve --farm farm.toml --host 0.0.0.0 --password-file password.txt
    """
    named_log = click.get_current_context().get_parameter_source("db") != ParameterSource.DEFAULT
    if fleet and (named_log or farm_path):
        raise click.UsageError("Give only one of --db, --farm and --fleet.")
    if absent := [name for name in _LIBRARIES if not importlib.util.find_spec(name)]:
        raise CagewatchError(
            f"This needs the serve extra, for {' and '.join(absent)}. {how_to_add('serve')}"
        )
    from tools.web import rosters
    from tools.web.pens import FarmWatch
    from tools.web.server import run_server

    password = _password(password_file) if password_file else None
    farm = installed.chosen_farm(farm_path)
    with ExitStack() as stack:
        if fleet:
            roster = stack.enter_context(rosters.of_fleet(fleet))
        else:
            roster = rosters.of_farm(farm) if farm else rosters.of_log(db)
        run_server(stack.enter_context(closing(FarmWatch(roster, zone))), host, port, password)


def _password(path: Path) -> str:
    lines = read_text(path, 1000).strip().splitlines()
    if len(lines) != 1:
        raise InputError(f"{path}: this must hold the password, on one line.")
    return lines[0]
