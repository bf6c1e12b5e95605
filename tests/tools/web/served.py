"""Servers and logs for the tests of `serve`."""

import html
import os
import re
import shutil
import time
from contextlib import closing, contextmanager

import pytest

from edge.site.biomass import with_biomass
from tests import made_logs as logs
from tests.support import ROOT, started
from tools.emulators.logs import write_log
from tools.web import rosters
from tools.web.app import make_app
from tools.web.pens import FarmWatch

STOCKED = with_biomass(logs.SITE, 600_000)


def program(name):
    if not (path := shutil.which(name)):
        missing = pytest.fail if os.environ.get("CAGEWATCH_NEED_SERVERS") else pytest.skip
        missing(f"{name} is not installed")
    return path


def farm_file(folder, names):
    pens = "".join(f'[[pen]]\nname = "{name}"\nsite = "{name}.toml"\n' for name in names)
    (folder / "farm.toml").write_text(f'[farm]\nname = "Frøya"\n{pens}')
    return folder / "farm.toml"


def write(folder, name, found, silent_s=-600, running=True):
    """By default its heartbeat is dated ahead, so that a slow test still finds it live."""
    write_log(folder / f"{name}.db", found, silent_s=silent_s, running=running)
    return folder / f"{name}.db"


def lately(minutes=30, site=STOCKED, ago_s=0):
    """A run that ends on the last tick before now."""
    return logs.tide(minutes, site, int(time.time() - ago_s) // 10 * 10)


@contextmanager
def client(roster, **options):
    """The pages, with no socket between."""
    with closing(FarmWatch(roster)) as watch:
        yield make_app(watch, **options).test_client()


def farm_client(folder, names, **options):
    return client(rosters.of_farm(farm_file(folder, names)), **options)


@contextmanager
def server(*flags):
    """The real command, and its address."""
    with started("serve", "--port", 0, *flags) as process:
        line = process.stderr.readline()
        assert line.startswith("Serving on http://127.0.0.1:"), line + process.stderr.read()
        yield process, line.split()[-1]


def words(response):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", response.text)).split())


def manual_queries(language):
    """Each query in the manual's block of that language."""
    text = (ROOT / "docs/reference/dashboards.md").read_text()
    return re.search(rf"(?s)```{language}\n(.*?)```", text)[1].strip().split("\n\n")
