"""The logs of a farm share one journal and one clock."""

import os
import signal
import time
from contextlib import closing

import pytest

from edge.log import commit_requests
from edge.log import journal as journal_module
from edge.log.journal import Journal
from edge.log.reader import LogReader
from edge.log.rows import EventRow, Heartbeat, ShapeRow
from edge.log.timekeeper import SharedTimekeeper
from edge.log.writer import BackgroundWriter
from edge.times import DAY_S
from tests.edge.log.logs import RUN, T0, beat, readings, seconds, state, write
from tests.edge.log.test_clock import Box
from tests.support import query, wait_for


@pytest.fixture
def logs(tmp_path, monkeypatch):
    monkeypatch.setattr(journal_module, "_GATHER_S", 0.01)
    return tmp_path / "pen1.db", tmp_path / "pen2.db"


def opened(logs):
    journal = Journal(logs[0].with_name("farm"))
    journal.wanted = True
    writers = [BackgroundWriter(log, journal=journal) for log in logs]
    for writer in writers:
        writer.write([RUN, state(0), *readings(0, 5)], beat(5))
        assert writer.settle()
    return journal, writers


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_after_a_kill_the_next_start_restores_each_row_once(logs):
    path, shape = logs[0].with_name(".farm.journal.a"), ShapeRow(T0, b"\x00\xff")
    if not (child := os.fork()):
        try:
            _, writers = opened(logs)
            for writer in writers:
                writer.write([*readings(5, 9), shape], beat(9))
            writers[0].settle()
            writers[0].write(readings(9, 12), beat(12))
            wait_for(lambda: len([*journal_module._batches_in(path)]) == 5, 60)
        finally:
            os.kill(os.getpid(), signal.SIGKILL)
    os.waitpid(child, 0)
    assert [len(seconds(log)) for log in logs] == [9, 5]
    whole = path.read_bytes()
    for _ in range(2):  # The recovery may itself be killed, and the last append may be cut off.
        path.write_bytes(whole + whole[:20])
        Journal(logs[0].with_name("farm")).close()
        assert [seconds(log) for log in logs] == [[*range(12)], [*range(9)]]
    assert query(logs[1], "select nodes from shape") == [("00FF",)] and not path.exists()


def test_rows_wait_unless_they_are_news_or_a_reader_asks(logs):
    journal, [writer] = opened(logs[:1])
    try:
        news = EventRow(T0, "alarm", "alarm", "Low"), state(9)._replace(quality="blind")
        for count, row in enumerate(news, 6):
            writer.write([*readings(count - 1, count), row], beat(count))
            wait_for(lambda count=count: len(seconds(logs[0])) == count)
        writer.write(readings(7, 8), Heartbeat(T0 + 8000, round(1000 * (time.time() + 600)), 1))
        time.sleep(0.2)
        assert len(seconds(logs[0])) == 7
        with LogReader(logs[0]) as reader:
            wait_for(lambda: reader.liveness().status == "running")
        assert len(seconds(logs[0])) == 8
    finally:
        writer.close()
        journal.close()


def test_a_reader_does_not_wait_for_a_log_that_the_monitor_has_not_opened(logs, monkeypatch):
    write(logs[0], [RUN])  # Its heartbeat is old and says running, as after a kill.
    monkeypatch.setattr(commit_requests, "WAIT_S", 3600)
    with closing(Journal(logs[0].with_name("farm"))), LogReader(logs[0]) as reader:
        assert reader.liveness().status == "silent"


def log_a_reading(box, writer):
    ms = round(1000 * box.clock.now())
    writer.write([readings(0, 1)[0]._replace(ms=ms)], Heartbeat(ms, round(1000 * box.time()), 1))
    assert writer.settle()


def test_a_step_of_the_clock_reaches_every_log_and_a_late_pen_moves_no_other(logs):
    box, late = Box(error=-7200), logs[0].with_name("late.db")
    shared = SharedTimekeeper(box.clock)
    writers = [BackgroundWriter(log, clock=box.clock, timekeeper=shared) for log in logs]
    for error in (-7200, 0):
        box.error, box.vouched, box.uptime = error, not error, box.uptime + 10
        for writer in writers:
            log_a_reading(box, writer)
    write(late, [RUN], 5 * 3600)
    writers.append(BackgroundWriter(late, clock=box.clock, timekeeper=shared))
    box.uptime += 10
    for writer in writers:
        log_a_reading(box, writer)
        writer.close()
    for log in logs:
        assert query(log, "select status, step_s from clock") == [("unverified", 0), ("set", 7200)]
        assert seconds(log) == [10 - 7200, 20, 30]
    assert seconds(late) == [30] and len([*late.parent.glob("late.db.ahead-*Z")]) == 1


def test_only_the_log_that_is_days_ahead_is_set_aside(logs):
    write(logs[0], [RUN], 3 * DAY_S)
    write(logs[1], [RUN, *readings(-100, -99)], -99)
    box = Box(vouched=True)
    shared = SharedTimekeeper(box.clock)
    for writer in [BackgroundWriter(log, clock=box.clock, timekeeper=shared) for log in logs]:
        log_a_reading(box, writer)
        writer.close()
    assert [one.name[:7] for one in logs[0].parent.glob("*.ahead-*Z")] == ["pen1.db"]
    assert seconds(logs[1]) == [-100, 0]
