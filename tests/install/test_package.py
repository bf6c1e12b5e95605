"""The package works outside the checkout. It borrows this environment's libraries."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from edge.site import load_site
from tests.support import ROOT
from tools.emulators.loggers import write_loggers

PACKAGES = ("edge", "hw", "tools")
API = Path("tools/python/cagewatch")


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """pip builds a wheel from a local git URL, and installs that."""
    source, target = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("installed")
    for name in PACKAGES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    git = ("git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "test"]):
        run(*git, *step)
    pip = (sys.executable, "-m", "pip", "install", "--no-deps", "--no-compile")
    run(*pip, "--target", target, f"git+{source.as_uri()}")
    return target


def test_every_file_of_the_packages_is_installed(installed):
    def files(root):
        found = (one for name in PACKAGES for one in (root / name).rglob("*.*"))
        return {one.relative_to(root) for one in found if one.suffix != ".pyc"}

    moved = {one for one in files(ROOT) if one.is_relative_to(API.parent)}
    assert files(installed) == files(ROOT) - moved
    assert moved and all((installed / one.relative_to(API.parent)).is_file() for one in moved)


def test_the_command_runs_from_anywhere(installed, tmp_path, replayed_log):
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(installed)}}
    where = run(sys.executable, "-c", "import edge; print(edge.__file__)", **options)
    assert where.startswith(str(installed))
    status = run(installed / "bin/cagewatch", "status", "--db", replayed_log, "--json", **options)
    assert 0.8 < json.loads(status)["volume_fraction"] < 0.95


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text())


def test_the_logger_campaign_and_the_python_page_run_as_written(installed, tmp_path):
    """The month is cut to four hours. The Python runs beside a user's own `tools.py`."""
    path = os.pathsep.join(map(str, (installed / "bin", Path(sys.executable).parent, os.defpath)))
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(installed), "PATH": path}}
    (tmp_path / "site.toml").write_text(*blocks("guide/loggers.md", "toml"))
    commands = "".join(blocks("guide/loggers.md", "sh")).replace("--days 30", "--days 0.17")
    run("sh", "-ec", commands, **options)
    (tmp_path / "tools.py").write_text("raise SystemExit('cagewatch ran my tools.py')")
    script = [*blocks("guide/loggers.md", "python"), *blocks("reference/python.md", "python")]
    said = run(sys.executable, "-c", "".join(script) + "print(cagewatch.__file__)", **options)

    assert said.splitlines()[-1].startswith(str(installed))
    assert all((tmp_path / name).stat().st_size for name in ("month.png", "month.nc", "worst.png"))
    truth = write_loggers(tmp_path, load_site(tmp_path / "site.toml"), 0.17)
    lowest, sd = map(float, re.match(r"Lowest: (\S+) ± (\S+)%", said).groups())
    assert lowest < 85 and lowest == pytest.approx(100 * min(truth.values()), abs=3 * sd)
