"""`cagewatch run --farm` through a night, played fast into one emulated receiver.

Time moves only with the readings and with `Night.wait_a_minute`. So every run has the same
estimates, however busy the machine is.
"""

import json
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest

from edge.log.farm_notes import read_notes
from edge.messages.grouping import WHOLE_FARM
from hw.web import WebError, request
from tests.edge.box import estimates, pin_kernels, replayed_in_a_process
from tests.edge.farm.box import PHONE, farm_box
from tests.farms import CALM, GALE, STRONG, heard, small_pen
from tests.support import ROOT, START, query, wait_for

PENS = 1, 2, 3


class Night:
    def __init__(self, box, port):
        self.box, self.port, self.stem = box, port, box.folder / "logs/farm"
        self.time, self.rounds, self.elapsed = START, 0, 0
        self.clock = box.folder / "clock"
        self.clock.write_text("0")
        box.write(PENS, f"[http]\nport = {port}\n")

    def get(self, path):
        try:
            status, body = request(f"http://127.0.0.1:{self.port}{path}", 60)
        except WebError:
            return None
        return json.loads(body) | {"status": status}

    @contextmanager
    def running(self):
        main = [sys.executable, "-m", "tests.edge.farm.night_main", self.clock]
        command = [*main, "run", "--farm", self.box.file]
        with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True) as process:
            try:
                while "receiver: connected" not in (line := process.stderr.readline()):
                    assert line, "it has ended"
                wait_for(lambda: self.get("/"))
                yield process
            finally:
                process.kill()

    def play(self, minutes, *speeds):
        """Five minutes at a time. It ends when every pen's log has all its readings."""
        for _ in range(minutes // 5):
            for _ in range(10):
                for reading in heard(self.time, dict(enumerate(speeds, 1))):
                    self.box.receiver.hear(*reading)
                self.time, self.rounds = self.time + 30, self.rounds + 1
            wait_for(lambda: min(self.count(pen, "reading") for pen in PENS) >= 6 * self.rounds)

    def count(self, pen, rows):
        return query(self.box.log(pen), f"select count(*) from {rows}")[0][0]

    def wait_a_minute(self):
        """The box's own time moves on, which lets out the texts that wait for other pens."""
        self.elapsed, self.time = self.elapsed + 60, self.time + 45
        self.clock.with_suffix(".new").write_text(str(self.elapsed))
        self.clock.with_suffix(".new").replace(self.clock)

    def hear_stranger(self, code):
        """Returns when the farm's round of its pens has ended once more."""
        self.box.receiver.hear(self.time, code, 9.0)
        wait_for(lambda: str(code) in read_notes(self.stem).unknown_tags)

    def has_saved_all(self, texts):
        """Whether the files show that so many texts have gone, the last about the whole farm."""
        logged = min(self.count(pen, "event where kind = 'delivery'") for pen in PENS)
        outbox = json.loads(self.stem.with_suffix(".outbox.json").read_text())
        return logged == texts and outbox["recipients"][PHONE]["sent_pens"][-1:] == [WHOLE_FARM]


@pytest.fixture
def port():
    """It stays bound, so that no other test gets it. The monitor can still listen on it."""
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


def test_a_gale_work_a_broken_edit_and_a_kill_send_exactly_the_expected_texts(
    tmp_path, port, monkeypatch
):
    with farm_box(tmp_path) as box:
        night = Night(box, port)
        pin_kernels(tmp_path / "pen1.toml", monkeypatch)
        with night.running() as process:
            night.play(10, CALM, CALM, CALM)
            box.modem.receive(PHONE, "WORK 3h")
            box.texts(1)
            box.modem.receive(PHONE, "WORK pen3 3h net washing")
            box.texts(2)
            night.play(15, STRONG, GALE, GALE)
            night.wait_a_minute()
            box.texts(3)
            (tmp_path / "pen1.toml").write_text(small_pen(1).replace("= 0.30", "= 0,30"))
            wait_for(lambda: "check site file" in box.command("status").stdout)
            for code in (901, 902):  # One whole round then began after the refusal.
                night.hear_stranger(code)
            night.play(5, STRONG, GALE, GALE)
            box.texts(4)
            wait_for(lambda: read_notes(night.stem).warned and night.has_saved_all(4))
            assert night.get("/v1/state?pen=PEN2")["alarms"][0]["name"] == "volume"
            assert [night.get(f"/v1/mesh{to}")["status"] for to in ("", "?pen=x")] == [400, 404]
            process.kill()
        [(killed_ms,)] = query(box.log(1), "select max(ms) from reading_row")
        with night.running() as process:
            night.play(10, STRONG, GALE, GALE)
            night.play(25, CALM, CALM, CALM)
            night.wait_a_minute()
            box.texts(5)
            assert box.command("work", "done").stdout.startswith("pen3: Work is over")
            night.play(10, CALM, CALM, CALM)
            process.send_signal(signal.SIGTERM)
            assert process.wait(240) == 0
        texts = box.texts(5)
    assert not json.loads(night.stem.with_suffix(".outbox.json").read_text())["trays"][PHONE][0]
    *texts, all_clear = [re.sub(r"[0-9]+%|20.* UTC", "_", one) for one in texts]
    assert texts == [
        "Frøya: Not done. Which pen: pen1, pen2, pen3? Send WORK pen1 3h.",
        "pen3: Work noted. Messages about the net are muted until _, or WORK DONE.",
        "ALARM Frøya: Low volume: pen2 _, pen1 _",
        "WARNING Frøya: The edit of pen1's site file was refused, and the last good one is in "
        "force",
    ]
    # Both nets are equally full again, so either may be named first.
    assert all_clear in [
        f"ALL CLEAR Frøya: The volume is back: pen{a} _, pen{b} _" for a, b in ("12", "21")
    ]
    for pen in PENS:
        log = box.log(pen)
        # The log keeps the alarm that the work muted.
        assert query(log, "select active from alarm where name = 'volume'") == [(1,), (0,)]
        # Up to the kill, a replay of one pen's readings alone gives the live farm's estimates.
        live = estimates(log, killed_ms)
        assert len(live["state"]) > 150 and live == estimates(replayed_in_a_process(log), killed_ms)
