"""Where `install.sh` keeps a box's files, so that commands on a box need no paths."""

import os
from importlib.resources import files
from pathlib import Path

import click
from click.core import ParameterSource

from edge.errors import InputError
from tools.commands.options import FILE

SITE = Path("/etc/cagewatch/site.toml")
FARM = Path("/etc/cagewatch/farm.toml")
LOG = Path("/var/lib/cagewatch/cagewatch.db")


def default_site() -> Path:
    return SITE if os.path.isdir(SITE.parent) else Path(SITE.name)  # noqa: PTH112


def is_placeholder(path: Path) -> bool:
    """Whether this is the unchanged placeholder from `install.sh`, which may be overwritten."""
    placeholder = files("hw.system").joinpath("site.toml").read_bytes()
    try:
        return path.stat().st_size == len(placeholder) and path.read_bytes() == placeholder
    except OSError:
        return False


def default_log() -> Path:
    """The log in the current folder if there is one, or else the box's."""
    here = Path(LOG.name)
    return LOG if not os.path.lexists(here) and os.path.lexists(LOG.parent) else here


site_option = click.option(
    "--site",
    "site_path",
    type=FILE,
    default=default_site,
    help=f"The site file. [default: {SITE.name}, or {SITE} on a box]",
)
log_option = click.option(
    "--db", type=FILE, default=default_log, help=f"The log. [default: {LOG.name}, or else {LOG}]"
)
farm_option = click.option(
    "--farm",
    "farm_path",
    type=FILE,
    help=f"The farm file, instead of a log. [default: {FARM}, on a farm's box]",
)


def chosen_farm(farm_path: Path | None) -> Path | None:
    """For a command with `log_option` and `farm_option`: the farm file, unless a log is meant."""
    if click.get_current_context().get_parameter_source("db") is not ParameterSource.DEFAULT:
        if farm_path:
            raise click.UsageError("Give --farm or --db, not both.")
        return None
    if farm_path or os.path.lexists(LOG.name):
        return farm_path
    found = next((one for one in (Path(FARM.name), FARM) if os.path.lexists(one)), None)
    if not found and not os.path.lexists(LOG) and os.path.lexists(LOG.with_name("farm.lock")):
        raise InputError("This box watches a farm. Use sudo, or name a pen's log with --db.")
    return found
