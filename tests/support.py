"""What tests share: a small site, simulated readings, and the command in and out of process."""

import itertools
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path

from click.testing import CliRunner

from edge.net.current import Current
from edge.site import parse_site
from tools.cli import cli
from tools.emulators.demo import demo_site_text
from tools.emulators.sbl import sbl_readings
from tools.emulators.sea import Sea

ROOT = Path(__file__).parent.parent
START = 1_700_000_040.0  # 2023-11-14T22:14:00Z
SITE_TEXT = demo_site_text() + (
    '\n[model]\nloads = "kristiansen-faltinsen"\nmesh_around = 16\nmesh_down = 6\n'
)
SITE = parse_site(SITE_TEXT)


def steady(speed, bearing=90):
    return lambda _: Current.uniform(speed, bearing)


def simulated_readings(seconds, current_at=None, site=SITE, start=START, **options):
    """What the emulated SBL hears on `site` for so many seconds."""
    sea = Sea(site, current_at or steady(0.4))
    readings = sbl_readings(site, sea.points, start, **options)
    return list(itertools.takewhile(lambda one: one.time < start + seconds, readings))


def cagewatch(*arguments, **options):
    """Runs the command in this process. A traceback fails the test."""
    return CliRunner().invoke(
        cli, [str(one) for one in arguments], catch_exceptions=False, **options
    )


@contextmanager
def started(*arguments, **options):
    """Runs the command as a process of its own, which is killed if it outlives the block."""
    command = [sys.executable, "-m", "tools.cli", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=ROOT, text=True, **(pipes | options)) as process:
        try:
            yield process
        finally:
            process.kill()


def query(log, sql, *parameters):
    """With plain sqlite3, as a user's script would. A log that is not there yet has no rows."""
    if not Path(log).exists():
        return []
    with closing(sqlite3.connect(f"{Path(log).as_uri()}?mode=ro", uri=True, timeout=30)) as db:
        return db.execute(sql, parameters).fetchall()


def wait_for(condition, timeout_s=240):
    """The first true value of `condition()`. It allows for compiling on a busy machine."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return value
