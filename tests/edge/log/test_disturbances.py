"""The crew's orders and the spells, through a real log."""

from typing import get_args

from hypothesis import given, settings
from hypothesis import strategies as st

from edge.alarms.activity import Activity
from edge.log.disturbances import HAUL, disturbances, net_changes, undisturbed
from edge.log.orders import Order, Verb, order_in
from edge.log.reader import LogReader
from edge.log.rows import AlarmRow, EventRow
from edge.log.sentences import LOWERED
from edge.state import Haul
from tests.edge.log.logs import RUN, T0, state, write
from tests.rig import state as made_state


def at(minute):
    return T0 + 60_000 * minute


def order(minute, verb, amount=0, text=""):
    notice = Order(at(minute) / 1000, verb, "+4740000000", amount, text).notice()
    return EventRow(at(minute), notice.kind, notice.severity, notice.message)


def found(tmp_path, rows, *period):
    write(tmp_path / "log.db", [RUN, *rows, *(state(60 * one) for one in range(1000))])
    with LogReader(tmp_path / "log.db") as reader:
        return [
            ((one.start_ms - T0) // 60_000, (one.end_ms - T0) // 60_000, one.kind)
            for one in disturbances(reader, *period)
        ]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.sampled_from(get_args(Verb)), st.integers(0, 20_000_000), st.text())
def test_no_note_can_turn_an_order_into_another(verb, amount, text):
    amount, text = amount * (verb in ("work", "biomass")), text * (verb in ("work", "ack"))
    said = Order(5.0, verb, "anna", amount, text)
    assert order_in(said.notice()) == said


def test_work_runs_out_or_is_ended_or_replaced(tmp_path):
    rows = [order(0, "work", 60), order(100, "work", 60), order(110, "done"), order(120, "done")]
    rows += [order(200, "work", 600), order(230, "work", 10)]
    spans = [(0, 60), (100, 110), (200, 230), (230, 240)]
    assert found(tmp_path, rows) == [(*span, "work") for span in spans]


def test_a_period_has_the_spells_that_touch_it_and_knows_nothing_later(tmp_path):
    rows = [order(0, "work", 10), order(20, "work", 100), order(70, "done")]
    rows += [AlarmRow(at(55), "damage:L1", 1, "Gone"), AlarmRow(at(90), "damage:L1", 0, "Back")]
    assert found(tmp_path, rows, at(50), at(60)) == [(20, 120, "work"), (55, 59, "damage")]


def test_a_lift_ends_when_it_is_lowered_or_at_a_restart_or_with_the_log(tmp_path):
    said = {10: "Up", 40: LOWERED, 100: "Up", 900: "Up"}
    rows = [EventRow(at(minute), HAUL, "info", text) for minute, text in said.items()]
    spans = [(10, 40), (100, 130), (900, 999)]
    assert found(tmp_path, [*rows, RUN._replace(ms=at(130))]) == [(*s, "hauling") for s in spans]


def test_a_lift_that_grows_is_one_spell_and_is_noted_at_its_height(tmp_path):
    activity, rows = Activity(), [RUN]
    for minute, lift in enumerate([0, 1.0, 2.0, 3.5, 5.0, 7.0, 7.4, 6.8, 3.0, 0, 1.5, 0], 1):
        now = made_state(at(minute) / 1000, estimate={"haul": Haul(lift, 0.0) if lift else None})
        rows += [
            EventRow(at(minute), one.kind, "info", one.message) for one in activity.update(now)
        ]
    write(tmp_path / "log.db", [*rows, state(9000)])
    with LogReader(tmp_path / "log.db") as reader:
        lifts = [(one.start_ms, one.end_ms, one.note[-5:]) for one in disturbances(reader)]
    assert lifts == [(at(2), at(10), "7.0 m"), (at(11), at(12), "1.5 m")]
    assert len(rows) == 7


def test_net_changes_and_the_margin_round_a_spell(tmp_path):
    write(tmp_path / "log.db", [RUN, order(10, "work", 60), order(30, "new net"), state(9000)])
    with LogReader(tmp_path / "log.db") as reader:
        assert net_changes(reader) == [at(30)]
        clear = undisturbed([at(one) for one in (9, 10, 80, 100)], disturbances(reader))
    assert clear.tolist() == [True, False, False, True]
