"""The running service with a failing estimator, a failing disk, a crash and a removed locator."""

import math
import re
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from edge.errors import CagewatchError
from edge.estimators.fit.estimator import FitEstimator
from edge.log.keeper import Keeper
from edge.log.rows import AlarmRow, GaugeRow
from edge.messages import control_socket
from edge.monitor import Monitor
from tests.edge.box import Box
from tests.edge.log import logs
from tests.rig import said
from tests.support import SITE, SITE_TEXT, query, simulated_readings, wait_for
from tools.emulators.network import WebhookReceiver
from tools.emulators.terminal import Terminal


@pytest.fixture
def box(tmp_path):
    with Terminal(tmp_path / "sbl") as port:
        yield Box(tmp_path / "box", port, f"{SITE_TEXT}\n[alarms]\nhold_s = 20\nclear_s = 20\n")


def listen(box, seconds):
    box.play(simulated_readings(seconds, start=box.clock.now() + 1))


def raising(*_):
    raise ZeroDivisionError("injected")


def not_a_number(estimator, evidence, update=FitEstimator.update):
    return replace(update(estimator, evidence), volume_fraction=math.nan)


@pytest.mark.parametrize(("fault", "why"), [(raising, "injected"), (not_a_number, "not a number")])
def test_a_monitor_that_cannot_estimate_is_blind_says_why_and_tries_again(
    box, monkeypatch, fault, why
):
    with WebhookReceiver() as hook:
        box.file.write_text(f'{box.text}[[webhook]]\nurl = "{hook.url}"\n')
        with box.running():
            listen(box, 20)
            with monkeypatch.context() as patch:
                patch.setattr(FitEstimator, "update", fault)
                listen(box, 40)
            listen(box, 90)
            wait_for(lambda: len(hook.received) == 2)
    alarm, all_clear = (body.decode() for _, body in hook.received)
    assert "not being measured" in alarm and why in alarm and "ALL CLEAR" in all_clear
    assert query(box.log, "select severity from event where kind = 'estimator'") == [
        ("warning",),
        ("info",),
    ]
    blind = "select min(ms), max(ms) from state_row where quality = 'blind' and reason like ?"
    [period] = query(box.log, blind, f"%{why}%")
    assert query(box.log, "select * from reading_row where ms between ? and ?", *period)
    assert not query(box.log, "select * from state where volume_fraction is null")


def test_what_was_learnt_is_dropped_if_it_is_what_makes_the_estimator_fail(monkeypatch):
    monitor, states = Monitor(SITE), []
    monkeypatch.setattr(FitEstimator, "resume", raising)
    for reading in simulated_readings(130):
        states += monitor.advance(reading.time)
        monitor.take(reading)
        if len(states) == 2:
            monitor.estimator.update = raising
    qualities = "".join(one.quality[0] for one in states)
    assert re.fullmatch("[gd]{2}b{7,8}[gd]+", qualities)
    assert states[-1].estimate.volume_fraction == pytest.approx(0.88, abs=0.05)


def test_a_start_after_a_crash_is_logged_and_dead_sensors_alarm_across_short_runs(box):
    for _ in range(2):
        with box.running():
            box.clock.elapsed += 190  # The run's last state is at this time.
        with closing(sqlite3.connect(box.log)) as db, db:
            db.execute("delete from event_row where kind = 'stop'")
    assert said(box.notices, "not being measured")
    starts = query(box.log, "select message from event where kind = 'start'")
    assert ["did not stop cleanly" in message for (message,) in starts] == [False, True]


def test_the_damage_alarm_of_a_locator_that_is_removed_clears(box):
    with box.running():
        listen(box, 20)
    [(ms,)] = query(box.log, "select max(ms) from state_row")
    damage = GaugeRow(ms, "fit.damage", 1, '{"damage:L1": "L1 has left its place"}')
    logs.write(box.log, [damage, AlarmRow(ms, "damage:L1", 1, "L1 has left its place")])
    box.file.write_text(re.sub(r'\[\[locator]][^[]*"L1"[^[]*', "", box.text))
    with box.running():
        listen(box, 60)
    assert query(box.log, "select active from alarm where name = 'damage:L1'") == [(1,), (0,)]


def test_an_order_is_heard_on_a_disk_that_can_hold_no_socket_and_only_from_its_owner(
    box, monkeypatch
):
    control_socket.socket_path(box.log).mkdir()  # This makes `bind` fail, even for root.
    with box.running():
        wait_for(lambda: "No alarm stands" in box.command("ack").stderr, 20)
        monkeypatch.setattr(control_socket, "_peer_uid", lambda _: 4711)
        assert box.command("work", "1h").exit_code == 1
    assert not query(box.log, "select * from event where kind = 'crew'")


def test_an_order_that_the_log_cannot_keep_is_not_simply_confirmed(box, monkeypatch):
    def full(*_):
        raise CagewatchError("the log cannot be written: database or disk is full.")

    with box.running():
        with monkeypatch.context() as patch:
            patch.setattr(Keeper, "write", full)
            unsaved = box.command("biomass", "800", "t")
            assert "NOT SAVED" in unsaved.stdout and unsaved.exit_code == 1
        assert "NOT SAVED" not in box.command("biomass", "700", "t").stdout
