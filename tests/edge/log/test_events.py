"""Events with a code and data, in our logs and in those of earlier releases."""

from dataclasses import replace

import pytest

from edge.clock import Clock
from edge.evidence.intake import Intake
from edge.log.direct import LogWriter
from edge.log.events import read_events
from edge.log.orders import Order, order_in, orders
from edge.log.reader import LogReader
from edge.log.recorder import Recorder
from edge.log.rows import EventRow, GaugeRow
from edge.sources.links import LinkEvents, _advice_event
from hw._advice import Advice
from hw.readings import Corrupt, Notice
from tests.edge.log import logs
from tests.made_logs import summarised
from tests.support import SITE, START, query

ORDERS = [
    Order(START + 65, "work", "anna", 180, "net: and all"),
    Order(START + 65, "ack", "anna", text="volume"),
    Order(START + 70, "biomass", "+4740000001", 800_000),
]


def recorded(log, notices):
    recorder = Recorder(LogWriter(log), SITE, "run", b"")
    for notice in notices:
        recorder.notice(notice)
    recorder.close()
    return log


def test_an_order_is_known_by_its_code_whatever_its_sentence_and_outlasts_thinning(tmp_path):
    notices = [replace(one.notice(), message="Reworded") for one in ORDERS]
    assert [*map(order_in, notices)] == ORDERS
    log = summarised(recorded(tmp_path / "log.db", notices))
    with LogReader(log) as reader:
        assert [*orders(reader)] == ORDERS
    assert query(log, "pragma user_version") == [(1,)]


@pytest.mark.parametrize("stored", [None, "[", '{"code": 5}', "[" * 5000])
def test_without_a_usable_code_the_released_sentences_are_read(tmp_path, stored):
    sentences = [
        "Work announced for 180 min by anna: net: and all",
        "Acknowledged by anna: volume",
        "Biomass set to 800000 kg by +4740000001",
    ]
    assert [one.notice().message for one in ORDERS] == sentences
    rows = [
        EventRow(round(1000 * one.time), "crew", "info", one.notice().message) for one in ORDERS
    ]
    rows += [GaugeRow(row.ms, "event.crew", None, stored) for row in rows if stored]
    rows += [
        EventRow(1, "haul", "info", "Up"),
        EventRow(2, "haul", "info", "The net is down again"),
    ]
    logs.write(tmp_path / "log.db", rows)
    with LogReader(tmp_path / "log.db") as reader:
        assert [*orders(reader)] == ORDERS
        assert [one.code for one in read_events(reader, "haul")] == ["lifted", "lowered"]


def test_events_that_doctor_reads_mean_the_same_by_their_codes_and_by_their_sentences(tmp_path):
    links, intake = LinkEvents("tcp://sbl:10110", Clock()), Intake(SITE)
    intake.skip(Corrupt(START, "/dev/sbl", "wrong checksum"))
    events = [*links.report("refused: try later"), *links.report(None), *intake.notices]
    events.append(_advice_event(START, "/dev/sbl", Advice("It is off", "Wait. Turn it on")))
    assert [one.code for one in events] == ["down", "up", "skipped", "advice"]
    for number, event in enumerate(replace(one, time=START) for one in events):
        released = Notice(START, event.kind, event.severity, event.message)
        for name, notice in (("ours", replace(event, message="Reworded")), ("old", released)):
            with LogReader(recorded(tmp_path / f"{name}{number}.db", [notice])) as reader:
                (found,) = read_events(reader, event.kind)
            assert (found.code, found.data) == (event.code, event.data)
