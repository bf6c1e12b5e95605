"""Each rule by itself, on made-up states. `tests/tools/web/test_fouling.py` has real replays."""

import math
import random

import pytest

from edge.log.orders import Order
from edge.log.reader import LogReader
from edge.log.rows import AlarmRow, EventRow, GaugeRow, StateRow
from tests import made_logs as logs
from tools.emulators.logs import TIDE_S, run_row, write_log
from tools.reporting.causes import explain, read_circumstances
from tools.reporting.periods import Period

DAY = 86_400
START, DAYS = 1_700_006_400, 10


def ms(day):
    return round(1000 * (START + DAY * day))


def told(day, verb, *more):
    notice = Order(ms(day) / 1000, verb, "Kari", *more).notice()
    return EventRow(ms(day), notice.kind, notice.severity, notice.message)


def ramp(day):
    return 1 + 0.06 * day


def storm(day, at=9.5):
    return 0.45 * math.exp(-(((day - at) * 4) ** 2))


@pytest.fixture
def pen(tmp_path):
    """`load` multiplies the load, as fouling does. Without a meter it looks like more current."""

    def make(load=lambda day: 1, drift=lambda day: 0, shelter=0, meter=False, more=()):
        name = len(list(tmp_path.glob("*.db")))
        found, chance = [run_row(logs.SITE, START)], random.Random(name)
        for step in range(48 * DAYS + 1):
            day = step / 48
            east = 0.4 * math.sin(math.tau * day * DAY / TIDE_S) + drift(day)
            east *= (1 - math.copysign(shelter, east)) * chance.gauss(1, 0.04)
            volume = 1 - load(day) * east**2 / (1 + load(day) * east**2)
            factor, east = (load(day), east) if meter else (1.0, east * math.sqrt(load(day)))
            figures = 40_000 * volume, volume, 0.01, 1e4, 30
            found.append(StateRow(ms(day), *figures, "good", None, 1, 0, east, factor))
        found.append(GaugeRow(ms(DAYS), "fit.drag_factor", 1, "± 0.10" if meter else "± 0.40"))
        write_log(tmp_path / f"{name}.db", [*found, *more])
        with LogReader(tmp_path / f"{name}.db") as reader:
            period = Period(ms(DAYS - 3), ms(DAYS) + 1)
            clause = "where ms >= ? order by volume_fraction limit 1"
            (lowest,) = reader.select(StateRow, clause, period.start_ms)
            return read_circumstances(reader, period, lowest, ())

    return make


def kinds(*pens):
    return [
        [cause.kind for cause in explain(one, [other.loads for other in pens if other is not one])]
        for one in pens
    ]


def test_only_the_pen_whose_load_grows_is_said_to_foul(pen):
    assert kinds(pen(ramp), pen(), pen()) == [["fouling"], ["tide"], ["tide"]]


def test_a_storm_from_one_side_is_no_fouling_of_the_pen_that_it_meets_first(pen):
    def gale(day):
        return 0.4 * (day > 7.5)

    pens = [pen(drift=gale, shelter=shelter) for shelter in (-0.15, 0.1, 0.15)]
    assert [one[0] for one in kinds(*pens)] == ["current"] * 3


def test_a_load_that_jumps_about_between_tides_is_no_fouling(pen):
    def erratic(day):
        return 1.4 if day > 8 else 1.9 if 2 < day < 3 or 4.5 < day < 5.5 else 1

    assert "fouling" not in kinds(pen(erratic), pen(), pen())[0]


def test_a_pen_that_always_gave_way_more_is_not_said_to_foul(pen):
    assert kinds(pen(lambda day: 1.7), pen(), pen())[0] == ["gives way"]


def test_a_neighbours_wash_is_no_fouling_of_this_pen(pen):
    washed = pen(lambda day: 1.6 if day < 5 else 1, more=[told(5, "cleaned net")])
    assert kinds(pen(), washed) == [["tide"], ["tide"]]


def test_a_net_that_was_washed_after_its_worst_moment_is_judged_as_it_was(pen):
    washed = pen(lambda day: ramp(day) if day < 9 else 1, more=[told(9, "cleaned net")])
    cause = explain(washed, [pen().loads, pen().loads])[0]
    assert cause.kind == "fouling" and "The crew cleaned or changed the net on" in cause.evidence


def test_a_pen_by_itself_needs_a_meter_to_tell_fouling_from_current(pen):
    (cause,) = explain(pen(ramp, meter=True))
    assert cause.claim.startswith("Probably fouling") and "By the current meter" in cause.evidence
    (cause,) = explain(pen(lambda day: 1 + 0.8 * (day > 7)))
    assert cause.claim == "Possibly a stronger current." and "look the same" in cause.evidence


def test_a_storm_that_has_passed_was_no_fouling(pen):
    (cause,) = explain(pen(drift=lambda day: storm(day, 8)))
    assert cause.claim == "Probably a stronger current." and "since been as usual" in cause.evidence


def test_a_drag_factor_that_all_pens_share_blames_none(pen):
    pens = [pen(lambda day: 1.5, meter=True) for _ in range(3)]
    assert kinds(*pens) == [["tide"]] * 3
    assert explain(pens[0])[0].claim.startswith("Possibly fouling")


def test_a_haul_is_neither_fouling_nor_current(pen):
    haul = [
        told(8, "work", 1440, "delousing"),
        EventRow(ms(8), "haul", "info", "The tube is up"),
        EventRow(ms(10), "haul", "info", "The net is down again"),
    ]
    hauled = pen(lambda day: 1 + 3 * (8 < day < 9) + (day >= 9), more=haul)
    (cause,) = explain(hauled, [pen().loads, pen().loads])
    assert cause.claim == "The net was hauled up." and "work: delousing" in cause.evidence


def test_damage_comes_first(pen):
    lost = AlarmRow(ms(9), "damage:weight", 1, "A weight may be lost")
    cause = explain(pen(drift=storm, more=[lost]))[0]
    assert cause.kind == "damage" and cause.evidence.endswith("A weight may be lost.")
