"""Commands on the box and an edited site file, through the running service and into a replay."""

import json
import re
import socket
import stat
from contextlib import ExitStack

import pytest

from edge.errors import InputError
from edge.log.reader import LogReader
from edge.messages.control_socket import socket_path
from edge.monitor import Monitor
from edge.site import parse_site
from edge.sources import watched
from edge.ui.bars import verdicts
from edge.view.present import read_present
from tests.edge.box import Box
from tests.rig import said
from tests.support import SITE_TEXT, cagewatch, query, simulated_readings, wait_for
from tools.emulators.network import WebhookReceiver
from tools.emulators.sentences import gnss
from tools.emulators.terminal import Terminal


@pytest.fixture
def box(tmp_path, monkeypatch):
    """Its folder is too deep for a socket's address."""
    monkeypatch.setattr(watched, "POLL_S", 0.05)
    monkeypatch.setenv("SUDO_USER", "anna")
    with Terminal(tmp_path / "sbl") as port:
        yield Box(tmp_path / ("deep" * 25), port, f"{SITE_TEXT}\n[alarms]\nhold_s = 10\n")


def listen(box, seconds=60):
    box.play(simulated_readings(seconds, start=box.clock.now() + 1))


def edit(box, text):
    with box.hearing("edit is now in use"), box.hearing("sbl: connected"):
        box.file.write_text(text)


def status(box):
    return json.loads(box.command("status", "--json").stdout)


def test_orders_are_logged_shown_kept_over_a_restart_and_replayed(box, tmp_path, monkeypatch):
    renewed = []
    monkeypatch.setattr(
        Monitor, "renew", lambda self, new_net: renewed.append((new_net, self.working))
    )
    assert "no monitor is running" in box.command("ack").stderr
    with box.running():
        assert stat.S_IMODE(socket_path(box.log).stat().st_mode) == 0o600
        box.port.write(gnss(box.clock.now(), 0.0))
        listen(box)
        refusal = box.command("biomass", "1200")
        assert (refusal.exit_code, "BIOMASS 1200 t?" in refusal.stderr) == (2, True)
        assert "1200 t, which is 28.6 kg/m3" in box.command("biomass", "1200", "t").stdout
        listen(box)
        assert box.command("ack").stdout == "Acknowledged: density.\n"
        box.command("work", "2h", "changing", "[b]the net")
        assert status(box)["work"]["note"] == "changing [b]the net"
        listen(box)
    with box.running():
        box.command("net", "new")
        listen(box)
        box.command("work", "done")
        box.command("net", "cleaned")
        listen(box)
    [alarm] = status(box)["alarms"]
    assert (alarm["name"], alarm["acknowledged_by"], status(box)["work"]) == (
        "density",
        "anna",
        None,
    )

    again = tmp_path / "again.db"
    assert cagewatch("replay", box.log, "--db", again).exit_code == 0
    assert renewed == 2 * [(True, True), (False, False)]
    for asked in (
        "time, message from event where kind = 'crew'",
        "time, name, active from alarm",
        "value from gauge where name = 'gnss.heading_deg'",
    ):
        assert query(again, f"select {asked}") == query(box.log, f"select {asked}") != []


def test_an_edit_is_taken_up_and_replayed_and_a_wrong_one_stops_nothing(box, tmp_path):
    watch = '[[watch]]\nid = "light"\nbearing_deg = 0\nrest_depth_m = 8\n'
    with WebhookReceiver() as hook:
        good = f'{box.text}min_volume_fraction = 0.95\n{watch}[[webhook]]\nurl = "{hook.url}"\n'
        with box.running():
            listen(box)
            edit(box, good)
            listen(box)
            wait_for(lambda: hook.received)
            with box.hearing("The edit was refused"):
                box.file.write_text(good.replace('secret-path"', "secret-path"))
            listen(box)
        with box.running():
            listen(box)
            box.command("work", "1h")
            line = len(good.splitlines())
            assert f"site.toml, line {line} is not TOML" in status(box)["site_problem"]
            with LogReader(box.log) as reader:
                words = [word.split()[0] for word, *_ in verdicts(read_present(reader))]
            assert {"WORK", "ALARM", "SITE"} <= set(words)
            edit(box, good)
    assert status(box)["site_problem"] is None
    assert len(hook.received) == 1
    assert not said(box.notices, "secret-path")
    assert b"secret-path" not in box.log.read_bytes()

    again = tmp_path / "again.db"
    assert cagewatch("replay", box.log, "--db", again).exit_code == 0
    for asked in ("time, name, active from alarm", "min(time) from net_point where id = 'light'"):
        assert query(again, f"select {asked}") == query(box.log, f"select {asked}")


def test_the_quiet_minutes_after_work_outlast_a_restart(box):
    with box.running():
        box.command("work", "2h")
        listen(box)
        box.command("work", "done")
        listen(box)
    with box.running():
        activity, now = box.service.pen.alarms.activity, box.clock.now()
        assert not activity.work and activity.excuses(now) and not activity.excuses(now + 600)


def test_an_edit_that_parses_but_was_refused_is_not_taken_up_by_a_restart(box):
    with box.running(), box.hearing("The edit was refused"):
        box.file.write_text(f'{box.text}[[notify]]\nurl = "nonesuch://127.0.0.1/pen"\n')
    for _ in range(2):
        with ExitStack() as stack:
            with box.hearing("The edit was refused"):
                stack.enter_context(box.running())
            assert not box.service._context.site.notifies
    box.file.write_text(f"{box.text}clear_s = 99\n")
    with box.running():
        assert box.service._context.site.alarms.clear_s == 99


def test_a_wrong_file_that_never_was_right_is_refused(box):
    box.file.write_text("[cage]")
    with pytest.raises(InputError), box.running():
        pass


def test_a_client_that_talks_nonsense_holds_up_no_other(box, monkeypatch):
    monkeypatch.chdir(box.log.parent)
    with box.running():
        for nonsense in (b"", b"\xff\n", b"[" * 20_000, b'["WORK 1h", 5]\n'):
            with socket.socket(socket.AF_UNIX) as client:
                client.connect(socket_path(box.log).name)
                client.sendall(nonsense)
        assert box.command("net", "cleaned").exit_code == 0
    assert len(said(box.notices, " by ")) == 1
    assert not socket_path(box.log).exists()


def test_the_loop_goes_on_through_edits_of_any_part(box):
    without_l1 = re.sub(r'\[\[locator]][^[]*"L1"[^[]*', "", box.text)
    without_d = re.sub(r'\[\[transducer]][^[]*"D"[^[]*', "", box.text)
    texts = [
        without_l1,
        box.text.replace("wall_depth_m = 16", "wall_depth_m = 18").replace("= 32", "= 34"),
        f'{box.text}[estimator]\nkind = "pid"',
        without_d.replace("mesh_around = 16", "mesh_around = 12"),
    ]
    with box.running():
        listen(box, 30)
        for text in texts:
            edit(box, text)
            box.play(simulated_readings(40, site=parse_site(text), start=box.clock.now() + 1))
        with box.hearing("The edit was refused"):
            box.file.unlink()
    assert query(box.log, "select count(*) from run") == [(1 + len(texts),)]
    assert not query(box.log, "select * from event where kind in ('driver', 'alarm')")
    volumes = query(box.log, "select volume_fraction from state where quality = 'good'")
    assert len(volumes) > 10
    assert all(0.8 < volume < 0.97 for (volume,) in volumes)
