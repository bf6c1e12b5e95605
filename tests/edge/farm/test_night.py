"""`cagewatch run --farm` through a night, played fast into one emulated receiver."""

import json
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import datetime

import pytest

from edge.log.farm_notes import read_notes
from edge.times import iso
from hw.web import WebError, request
from tests.edge.farm.box import PHONE, farm_box
from tests.farms import CALM, GALE, STRONG, heard, small_pen
from tests.support import ROOT, cagewatch, query, wait_for

# An alarm waits for other pens in real time, however fast the night is played. That is cut short.
MAIN = "from edge.messages import outbox; outbox.GATHER_S = 10; from tools.cli import main; main()"
SENT = "select message from event where kind = 'delivery'"


class Night:
    def __init__(self, box):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.box, self.time, self.played_at = box, time.time(), time.monotonic()
        box.write([1, 2, 3], f"[http]\nport = {self.port}\n")

    def get(self, path):
        try:
            status, body = request(f"http://127.0.0.1:{self.port}{path}", 60)
        except WebError:
            return None
        return json.loads(body) | {"status": status}

    @contextmanager
    def running(self):
        command = [sys.executable, "-c", MAIN, "run", "--farm", self.box.file]
        with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True) as process:
            try:
                while "receiver: connected" not in (line := process.stderr.readline()):
                    assert line, "it has ended"
                wait_for(lambda: self.get("/"))
                yield process
            finally:
                process.kill()

    def play(self, minutes, *speeds):
        """Five minutes at a time, and no faster than the pens take the readings."""
        for _ in range(minutes // 5):
            self.time += time.monotonic() - self.played_at  # The monitor's clock has run on.
            self.played_at, due = time.monotonic(), iso(self.latest() + 250)
            for _ in range(10):
                for reading in heard(self.time, dict(enumerate(speeds, 1))):
                    self.box.receiver.hear(*reading)
                self.time += 30
            wait_for(lambda due=due: min(self.times()) >= due)

    def times(self):
        return [one["time"] or "" for one in self.get("/v1/farm")["pens"]]

    def latest(self):
        return datetime.fromisoformat(max(self.times()) or iso(0)).timestamp()


def test_a_gale_work_a_broken_edit_and_a_kill_send_exactly_the_expected_texts(tmp_path):
    with farm_box(tmp_path) as box:
        night, stem = Night(box), tmp_path / "logs/farm"
        with night.running() as process:
            night.play(10, CALM, CALM, CALM)
            box.modem.receive(PHONE, "WORK 3h")
            box.texts(1)
            box.modem.receive(PHONE, "WORK pen3 3h net washing")
            box.texts(2)
            night.play(15, STRONG, GALE, GALE)
            box.texts(3)
            (tmp_path / "pen1.toml").write_text(small_pen(1).replace("= 0.30", "= 0,30"))
            wait_for(lambda: "check site file" in box.command("status").stdout)
            night.play(5, STRONG, GALE, GALE)
            wait_for(lambda: night.play(5, STRONG, GALE, GALE) or read_notes(stem).warned)
            box.texts(4)
            wait_for(lambda: len(query(box.log(2), SENT)) == 4)
            assert night.get("/v1/state?pen=PEN2")["alarms"][0]["name"] == "volume"
            assert [night.get(f"/v1/mesh{to}")["status"] for to in ("", "?pen=x")] == [400, 404]
            process.kill()
        with night.running() as process:
            night.play(10, STRONG, GALE, GALE)
            night.play(25, CALM, CALM, CALM)
            box.texts(5)
            assert box.command("work", "done").stdout.startswith("pen3: Work is over")
            night.play(10, CALM, CALM, CALM)
            process.send_signal(signal.SIGTERM)
            assert process.wait(60) == 0
        texts = box.texts(5)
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
    for pen in (1, 2, 3):  # The log keeps the alarm that the work muted.
        assert query(box.log(pen), "select active from alarm where name = 'volume'") == [(1,), (0,)]
    # Up to the kill, a replay of one pen's readings alone gives the states of the live farm.
    alone = tmp_path / "alone.db"
    assert cagewatch("replay", box.log(2), "--db", alone).exit_code == 0
    [(first,)] = query(box.log(2), "select min(ms) from reading_row")
    [(restart,)] = query(box.log(2), "select max(ms) from run_row")
    states = "select ms, volume_fraction, volume_fraction_sd from state_row where ms > ? and ms < ?"
    live, replayed = (query(log, states, first, restart - 1000) for log in (box.log(2), alone))
    assert len(live) > 150 and [row[0] for row in live] == [row[0] for row in replayed]
    # A reading that comes just after its tick is used a tick later than in the replay.
    for (_, volume, sd), (_, again, _) in zip(live, replayed, strict=True):
        assert volume == pytest.approx(again, abs=max(0.01, sd))
