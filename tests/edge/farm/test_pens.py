"""Pens come, go, change and fail, and the others do not notice."""

import threading
import weakref

import pytest

from edge.errors import InputError
from edge.estimators.fit.estimator import FitEstimator
from edge.farm import _runaway, service, slot
from edge.log import journal, recorder
from edge.log.rows import ReadingRow
from edge.messages import outbox
from edge.sources import watched
from hw.nmea.cagewatch import encode_ranges
from hw.nmea.fields import frame
from hw.readings import Ranges
from tests.edge.farm.box import farm_box
from tests.farms import CALM, small_pen
from tests.rig import said
from tests.support import SITE_TEXT, cagewatch, query, wait_for
from tools.emulators.tagged_farm import quoted
from tools.emulators.tblive import TbLiveReceiver
from tools.emulators.terminal import Terminal

BOTH = {1: CALM, 2: CALM}


@pytest.fixture
def box(tmp_path, monkeypatch):
    monkeypatch.setattr(watched, "POLL_S", 0.05)
    monkeypatch.setattr(service, "POLL_S", 0.05)
    monkeypatch.setattr(outbox, "GATHER_S", 0)  # The clock stands still while a text is awaited.
    with farm_box(tmp_path) as box:
        yield box


def counts(box, number):
    return dict(query(box.log(number), "select sensor, count(*) from reading group by 1"))


def each_tag(count):
    return {f"T{at}": count for at in range(1, 7)}


def test_pens_are_added_edited_and_removed_while_the_port_stays_open(box):
    box.write([1, 2])
    three = BOTH | {3: CALM}
    with box.running():
        box.play(60, three, BOTH)
        wait_for(lambda: "Unknown tags: 301, 302, 303" in box.command("status").stdout)
        with box.hearing("pen3: Started"):
            box.write([1, 2, 3])
        wait_for(lambda: "Unknown" not in box.command("status").stdout)
        box.play(60, three)
        old = weakref.ref(box.service.pens["pen2"]._monitor.estimator)
        with box.hearing("pen2: Site file: the edit is now in use"):
            (box.folder / "pen2.toml").write_text(small_pen(2).replace("= 60", "= 70"))
        assert old() is None and said(box.notices, "from 60 to 70")
        box.play(60, three)
        with box.hearing("pen1: Stopped"):
            box.write({2: (box.folder / "pen2.toml").read_text(), 3: small_pen(3)})
        box.play(60, three, [2, 3])
    assert [counts(box, one) for one in (1, 2, 3)] == [each_tag(6), each_tag(8), each_tag(6)]
    assert len(said(box.notices, "receiver: connected")) == len(said(box.notices, "Tag 301")) == 1
    assert not query(box.log(2), "select * from event where severity != 'info'")


def test_a_claimed_code_is_refused_until_the_other_pen_gives_it_up(box):
    box.write({1: small_pen(1), 2: small_pen(2).replace('"201"', '"101"')})
    with pytest.raises(InputError, match="both pen1 and pen2"), box.running():
        pass
    box.write([1, 2])
    with box.running(), box.hearing("claimed by both pen2 and pen1"):
        (box.folder / "pen1.toml").write_text(small_pen(1).replace('"101"', '"201"'))
    with box.running():
        assert [*box.service.pens] == ["pen1", "pen2"]
        (box.folder / "pen2.toml").write_text(small_pen(2).replace('"201"', '"101"'))
        wait_for(lambda: len(said(box.notices, "the edit is now in use")) == 2)
        box.play(30, {2: CALM})
    assert counts(box, 1) == {"T1": 1} and "T1" not in counts(box, 2)


def test_a_pen_that_cannot_start_is_told_and_starts_when_its_file_is_right(box):
    box.write({1: small_pen(1), 2: "[cage]\ndiameter_m = 5O"})
    with box.running():
        box.play(150, BOTH, [1])
        [alarm] = box.texts(1)
        assert alarm.startswith("ALARM Frøya: pen2 is not monitored: ") and "line 2" in alarm
        assert "NOT MONITORED" in box.command("status").stdout.splitlines()[2]
        assert "not being monitored" in box.command("work", "pen2", "1h").stderr
        with box.hearing("pen2: Started"):
            box.write([1, 2])
        with box.hearing("pen2: Monitored again"):
            box.play(60, BOTH)
        box.play(90, BOTH)
        assert box.texts(2)[1] == "ALL CLEAR Frøya: pen2 is monitored again"
    assert counts(box, 1) == each_tag(10)


def test_a_pen_whose_log_cannot_be_opened_does_not_take_the_modem_with_it(box):
    box.shared, start, modem = box.shared.partition("[modem]")
    box.write({1: small_pen(1), 2: small_pen(2, start + modem)})
    box.log(2).parent.mkdir()
    box.log(2).write_text("This is not a log. " * 100)
    with box.running():
        assert box.service.dispatcher.outbox.first
        box.play(90, BOTH, [1])
        assert box.texts(1)[0].startswith("ALARM Frøya: pen2 is not monitored: ")
    box.shared += start + modem
    box.write([1])
    with box.running():
        assert "pen2" not in box.service.dispatcher.status()
        assert box.texts(2)[1] == "ALL CLEAR Frøya: pen2 has left the farm file"


def test_the_pen_whose_file_has_the_only_phones_cannot_leave_until_they_are_moved(box):
    box.shared, start, modem = box.shared.partition("[modem]")
    box.write({1: small_pen(1), 2: small_pen(2, start + modem)})
    with box.running():
        with box.hearing("pen2's site file has the farm's only phone numbers"):
            box.write([1])
        assert box.service.dispatcher.outbox.first and "pen2" in box.service.pens
        with box.hearing("pen2: Stopped"):
            (box.folder / "pen1.toml").write_text(small_pen(1, start + modem))
        assert box.service.dispatcher.outbox.first


def test_a_pen_without_a_loop_takes_no_order_even_before_its_alarm(box):
    box.write({1: small_pen(1), 2: "[cage]\ndiameter_m = 5O"})
    with box.running():
        dispatcher = box.service.dispatcher
        assert "pen2: Not done" in dispatcher.commands.take("WORK 3h pen2", "Ola").text
        assert "Which pen" in dispatcher.commands.take("WORK 3h", "Ola").text
        assert "No alarm stands" in dispatcher.commands.take("ACK", "Ola").text
        assert "NOT MONITORED: pen2" in dispatcher.status()
        with box.hearing("pen1: Not monitored: its loop failed"):
            box.service.pens["pen1"].alarms.update = None
            box.clock.elapsed += 30
        assert "pen1: Not done" in dispatcher.commands.take("BIOMASS pen1 600 t", "Ola").text
    assert not query(box.log(1), "select * from event where kind = 'crew'")


def test_a_wrong_farm_file_stops_nothing_even_at_a_restart(box):
    box.write([1])
    with box.running(), box.hearing("Farm file: The edit was refused"):
        box.file.write_text(box.file.read_text().replace("[[pen]]", "[[pen]"))
    with box.running():
        box.play(30, {1: CALM})
        with pytest.raises(InputError, match="already monitoring"):
            service.FarmService(service.FarmFile(box.file), box.clock)
    assert counts(box, 1) == each_tag(1)


def test_a_stuck_solve_and_a_crash_leave_the_other_pen_running(box, monkeypatch):
    box.write([1, 2])
    stuck, release = threading.Event(), threading.Event()
    with box.running():
        box.play(30, BOTH)
        estimator = box.service.pens["pen2"]._monitor.estimator
        solve = estimator.update
        estimator.update = lambda seen: stuck.set() or (release.wait(120) and solve(seen))
        with box.hearing("pen2: Not monitored: its estimate takes too long"):
            box.play(60, BOTH, [1])
            wait_for(stuck.is_set)
            box.service.pens["pen2"]._caught_up_at -= slot.SLOW_S
        box.play(150, BOTH, [1])
        assert "pen2 is not monitored: its estimate takes too long" in box.texts(1)[0]
        with box.hearing("pen2: Monitored again"):
            release.set()
        box.play(30, BOTH)
        monkeypatch.setattr(slot, "_FIRST_PAUSE_S", 0.1)
        with box.hearing("pen2: Started"):
            box.service.pens["pen2"].alarms.update = None
            box.play(30, {1: CALM})
        assert said(box.notices, "pen2: Not monitored: its loop failed: TypeError")
        box.play(30, BOTH)
    assert counts(box, 1) == each_tag(11) and counts(box, 2) == each_tag(10)


def test_a_solve_that_computes_for_ever_is_ended_and_its_pen_recovers(box):
    def for_ever(_):
        began.set()
        while not box.service.stop.is_set():
            pass

    box.write([1])
    began = threading.Event()
    with box.running():
        box.play(30, {1: CALM})
        pen = box.service.pens["pen1"]
        pen._monitor.estimator.update = for_ever
        box.play(60, {1: CALM}, [])
        wait_for(began.is_set)
        with box.hearing("pen1: Blind, because the estimate failed (EndlessSolve"):
            pen.ticked_at_cpu_s -= _runaway.MAX_CPU_S
            pen._caught_up_at -= slot.SLOW_S
        box.play(60, {1: CALM})  # The pen may already have recovered, on the readings that waited.
        wait_for(lambda: said(box.notices, "pen1: The estimate works again"))
    assert counts(box, 1) == each_tag(5)


def test_a_large_farm_s_readings_reach_the_journal_before_the_next_solve(box, monkeypatch):
    def journalled():
        batches = journal._batches_in(box.folder / "logs/.farm.journal.a")
        return [row.sensor for one in batches for row in one.rows if isinstance(row, ReadingRow)]

    monkeypatch.setattr(service, "_MAX_WITHOUT_JOURNAL", 0)
    for name in ("FLUSH_S", "EVENT_FLUSH_S"):  # No flush falls due by real time.
        monkeypatch.setattr(recorder, name, 1e9)
    box.write([1])
    with box.running():
        for count, seconds in enumerate((4, 9), 1):  # The pens solve at 10 s.
            box.receiver.hear(box.clock.now(), 100 + count, 16.0)
            wait_for(lambda count=count: len(box.lines) == count)
            box.clock.elapsed = seconds
            wait_for(lambda count=count: f"T{count}" in journalled())


def test_a_failing_estimator_and_an_announced_haul_each_concern_only_their_own_pen(
    box, monkeypatch
):
    def failing(estimator, seen):
        if estimator is box.service.pens["pen1"]._monitor.estimator:
            raise ZeroDivisionError("injected")
        return update(estimator, seen)

    def hauled(time, code, depth):
        hear(time, code, depth - min(6, (time - began) / 30) * (code // 100 == 2))

    box.write([1, 2])
    update, hear = FitEstimator.update, box.receiver.hear
    with box.running():
        assert box.command("work", "pen2", "1h").exit_code == 0
        box.play(120, BOTH)
        began = box.clock.now()
        monkeypatch.setattr(FitEstimator, "update", failing)
        monkeypatch.setattr(box.receiver, "hear", hauled)
        box.play(720, BOTH)
        [text] = box.texts(1)
    assert text.startswith("ALARM pen1: The net is not being measured: the estimate failed")
    assert said(box.notices, "pen2: The net is lifted")
    assert query(box.log(1), "select name from alarm") == [("blind",)]
    assert counts(box, 1) == each_tag(28)


def test_a_transmission_that_two_receivers_hear_is_one_reading(box):
    with TbLiveReceiver(box.folder / "second") as second:
        box.write([1], f"[[source]]\nport = {quoted(second.path)}\n")
        with box.running():
            wait_for(lambda: said(box.notices, "second: connected"))
            for receiver, codes in ((box.receiver, (101, 102, 8)), (second, (102, 103, 9))):
                for code in codes:
                    receiver.hear(box.clock.now(), code, 16.0)
            wait_for(lambda: len(said(box.notices, "is heard and ignored")) == 2)
    assert counts(box, 1) == {"T1": 1, "T2": 1, "T3": 1}


def test_a_pen_has_sources_of_its_own_and_currents_and_air_pressure_reach_all(box):
    with Terminal(box.folder / "sbl") as sbl:
        box.write({1: small_pen(1), 2: f"{SITE_TEXT}[[source]]\nport = {quoted(sbl.path)}\n"})
        with box.running():
            wait_for(lambda: said(box.notices, f"pen2: {sbl.path}: connected"))
            sbl.write(encode_ranges(Ranges(0, "L1", (None,) * 4, 6.0), timed=False))
            for sentence in (
                "WIMMB,,I,1.0100,B",
                "PNORI,4,Head,4,2,0.50,2.00,0",
                "PNORS,111423,221400,0,0,12.0,1490,0,0,0,2.0,9.0,0,0",
                "PNORC,111423,221400,1,0.1,0.1,0,0,0.14,45,C,80,80,80,80,90,90,90,90",
                "PCGWR,,104,R,16.0",
                "YXXDR,D,16.0,M,105,D,9.0,M,777",
            ):
                box.receiver.write(frame(sentence))
            wait_for(lambda: said(box.notices, "Tag 777"))
            reply = cagewatch("biomass", "600", "t", "--db", box.log(1))
            assert reply.stdout.startswith("Biomass is now 600 t")
            assert box.command("net", "pen2", "cleaned").stdout.startswith("pen2: Cleaned net")
            assert "Which pen" in box.command("biomass", "600", "t").stderr
    assert counts(box, 1) == {"barometer": 1, "Head": 1, "T4": 1, "T5": 1}
    assert counts(box, 2) == {"barometer": 1, "Head": 1, "L1": 1}
    assert len(query(box.log(1), "select * from event where kind = 'crew'")) == 1
