"""Where `install.sh` keeps a box's files, so that commands on a box need no paths."""

import os
from importlib.resources import files
from pathlib import Path

import click

from tools.commands.options import FILE

SITE = Path("/etc/cagewatch/site.toml")
LOG = Path("/var/lib/cagewatch/cagewatch.db")


def default_site() -> Path:
    return SITE if os.path.isdir(SITE.parent) else Path(SITE.name)  # noqa: PTH112


def is_placeholder(path: Path) -> bool:
    """Whether it is the site file that `install.sh` leaves, which nobody will miss."""
    placeholder = files("hw.system").joinpath("site.toml").read_bytes()
    try:
        return path.stat().st_size == len(placeholder) and path.read_bytes() == placeholder
    except OSError:
        return False


def default_log() -> Path:
    """One in this folder comes first."""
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
