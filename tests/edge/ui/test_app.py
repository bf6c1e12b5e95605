"""The UI as its log, its window and its process change."""

import asyncio
import os
import select
import shutil
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing

import pytest

from edge.log.reader import Liveness
from edge.ui import app, feed, look
from tests import made_logs as logs
from tests.edge.ui.driving import LARGE, driven, holds, opened
from tests.support import ROOT, cagewatch, started, wait_for
from tools.emulators.logs import made_up_rows, write_log

LATER = [*made_up_rows(logs.SITE, logs.END + 10, logs.END + 601)]


@pytest.fixture(autouse=True)
def _quick_polls(monkeypatch):
    monkeypatch.setattr(app, "POLL_S", 0.2)


def damage(log, sql):
    with closing(sqlite3.connect(log)) as db, db:
        db.execute(sql)


@driven
async def test_it_follows_the_log_and_announces_a_monitor_that_dies_or_stops(tmp_path):
    log = logs.written(tmp_path, logs.tide(2))
    async with opened(log) as terminal:
        write_log(log, LATER)
        await terminal.until("Volume   71.9")
        write_log(log, LATER[-1:], silent_s=11)
        holds(await terminal.until("NOT UPDATING"), "LAST KNOWN")
        write_log(log, LATER[-1:], running=False)
        await terminal.until("MONITOR STOPPED")


@driven
async def test_figures_look_stale_when_readings_or_states_stop_coming(tmp_path):
    reason = "no usable reading for 40 s"
    quiet = logs.changed(logs.tide(2), 0, 0, quality="degraded", reason=reason, data_age_s=40.0)
    late = [*logs.tide(2), logs.rows.GaugeRow(logs.ms(-1), "loop.load", 1, None)]
    for name, found, verdict in (("quiet", quiet, reason), ("late", late, "STALE")):
        (tmp_path / name).mkdir()
        with logs.live(tmp_path / name, found) as log:
            async with opened(log) as terminal:
                holds(terminal.text, verdict, "LAST KNOWN", "░░")


def test_a_heartbeat_from_a_clock_that_is_ahead_does_not_pass_for_live(monkeypatch):
    pulse, running = feed.HeartbeatWatch(), Liveness("running", logs.END)
    assert pulse.checked(running) == running
    monkeypatch.setattr(feed, "SILENT_S", -1)
    assert pulse.checked(running).status == "silent"


@driven
async def test_it_outlives_a_log_that_is_removed_damaged_or_replaced(tmp_path):
    log = logs.written(tmp_path, logs.tide(2))
    shutil.copy(log, tmp_path / "sound.db")
    async with opened(log) as terminal:
        damage(log, "update state_row set volume_fraction = 'wet'")
        holds(await terminal.until("CANNOT READ THE LOG"), "damaged")
        log.unlink()
        holds(await terminal.until("No such file"), "LAST KNOWN")
        write_log(tmp_path / "sound.db", LATER)
        (tmp_path / "sound.db").rename(log)
        assert "CANNOT" not in await terminal.until("Volume   71.9")


@pytest.mark.parametrize(
    "sql", ["update shape_row set nodes = x'010203'", "update state_row set drag_n = 1e999"]
)
@driven
async def test_a_row_that_cannot_be_drawn_is_announced(tmp_path, sql):
    damage(log := logs.written(tmp_path, logs.tide(2)), sql)
    async with opened(log) as terminal:
        holds(await terminal.press("4"), "damaged")
    result = cagewatch("status", "--db", log)
    assert result.exit_code == 2 and "damaged" in result.stderr


@driven
async def test_every_screen_survives_any_window_and_grows_with_it(tmp_path):
    async with opened(logs.written(tmp_path, logs.tide(12))) as terminal:
        small = terminal.text
        for size in ((1, 1), (30, 8), (200, 6), (12, 50)):
            await terminal.pilot.resize_terminal(*size)
            await terminal.press(*"234561")
        await terminal.pilot.resize_terminal(*LARGE)
        large = await terminal.press()
    dots = [sum("⠁" <= char <= "⣿" for char in screen) for screen in (small, large)]
    assert dots[1] > 2 * dots[0] > 200


@driven
async def test_it_ends_when_it_is_told_to(tmp_path):
    stop = threading.Event()
    async with opened(logs.written(tmp_path, logs.tide(2)), until=stop) as terminal:
        stop.set()
        async with asyncio.timeout(60):
            while terminal.app.return_code is None:
                await asyncio.sleep(0.05)
    assert terminal.app.return_code == 0


@pytest.mark.parametrize(("name", "plain"), [("linux", True), ("vt100", True), ("xterm", False)])
def test_the_console_is_told_by_its_name(monkeypatch, name, plain):
    monkeypatch.setenv("TERM", name)
    assert look.needs_ascii() == plain


def test_in_a_real_terminal_it_needs_no_colour_no_numba_and_no_write(tmp_path):
    log = logs.written(tmp_path, logs.tide(2))
    before, (ours, theirs), seen = log.read_bytes(), os.openpty(), bytearray()
    script = "import sys, tools.cli as c\ntry: c.main()\nfinally: assert 'numba' not in sys.modules"

    def shows(words):
        while select.select([ours], [], [], 0)[0]:
            seen.extend(os.read(ours, 65536))
        return words in seen

    with subprocess.Popen(
        [sys.executable, "-c", script, "ui", "--db", log],
        **dict.fromkeys(["stdin", "stdout", "stderr"], theirs),
        env=os.environ | {"TERM": "linux", "NO_COLOR": "1", "COLUMNS": "80", "LINES": "24"},
        cwd=ROOT,
    ) as process:
        try:
            wait_for(lambda: shows(b"74.5 +/- 1.2%"))
            os.write(ours, b"q")
            wait_for(lambda: shows(b"") and process.poll() is not None)
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)
    assert (process.returncode, seen.isascii()) == (0, True)
    assert not any(b"%dm" % colour in seen for colour in range(31, 37))
    assert log.read_bytes() == before


def test_it_ends_when_its_terminal_goes_without_a_hang_up(tmp_path):
    log, (ours, theirs), seen = logs.written(tmp_path, logs.tide(2)), os.openpty(), bytearray()

    def drawn():
        while select.select([ours], [], [], 0)[0]:
            seen.extend(os.read(ours, 65536))
        return b"74.5" in seen

    streams = dict.fromkeys(["stdin", "stdout", "stderr"], theirs)
    with started("ui", "--db", log, start_new_session=True, **streams) as process:
        os.close(theirs)
        try:
            wait_for(drawn)
        finally:
            os.close(ours)
        assert process.wait(60) == 0


def test_it_refuses_a_pipe_and_a_file_that_is_no_log(tmp_path, site_file):
    with started("ui", "--db", logs.written(tmp_path, logs.tide(2))) as process:
        assert "needs a terminal" in process.communicate(timeout=120)[1]
        assert process.returncode == 2
    for path, cause in ((site_file, "not a cagewatch log"), (tmp_path / "no.db", "No such file")):
        result = cagewatch("ui", "--db", path)
        assert result.exit_code == 2 and cause in result.stderr
