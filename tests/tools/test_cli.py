import subprocess
import sys

import pytest

from tests.support import ROOT, cagewatch
from tools.cli import cli


def test_help_puts_each_command_in_a_group_with_its_whole_summary():
    text = cagewatch("--help").stdout
    assert "Others:" not in text and "...\n" not in text.partition("\n")[2]
    for name in cli.list_commands(None):
        command = cli.get_command(None, name)
        summary = " ".join([name, *command.help.split("\n\n")[0].split()])
        assert " ".join(text.split()).count(summary) == (not command.hidden)


@pytest.mark.parametrize("group", ["fleet", "study"])
def test_a_group_lists_its_commands_with_their_whole_summaries(group):
    text = " ".join(cagewatch(group, "--help").stdout.split())
    for name, command in cli.get_command(None, group).commands.items():
        assert " ".join([name, *command.help.split("\n\n")[0].split()]) in text


def test_help_waits_for_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "tools.cli", "--help"]
    timings = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stderr
    imported = {line.split("|")[-1].strip() for line in timings.splitlines()}
    assert "click" in imported
    assert not imported & {"numba", "textual", "matplotlib", "scipy", "sklearn", "apprise"}
