"""A replay of a live log gives that log again, in whatever order the live loop got its items."""

import itertools
import random
from dataclasses import replace

import pytest

from edge.log.orders import Order
from edge.monitor import Monitor
from edge.service import Service
from edge.site import parse_site
from edge.sources.gnss import HEADING
from edge.sources.site_file import SiteChange
from hw.readings import Flow, Gauge, Ranges, Tick
from tests.edge.box import estimates, replayed
from tests.farms import CALM, STRONG, heard, small_pen
from tests.rig import ManualClock
from tests.support import START, query


def readings(seconds):
    """Depths and currents with more digits than the log keeps."""
    for time in range(int(START) + 28, int(START) + seconds, 30):
        speed = CALM if time < START + 120 else STRONG
        for at, code, depth in heard(time, {1: speed}):
            yield Ranges(at + 0.3001, f"T{code % 100}", (), depth + 1 / 3e7)
        yield from (Flow(time + 1.9, "meter", cell, speed / 7, speed) for cell in (2.0, 9.0))


def on_time(pen):
    return readings(240)


def after_an_empty_start(pen):
    return (one for one in readings(360) if one.time > START + 140)


def late(pen):
    """Each reading is overtaken by a tick, or by one of the box's own gauges."""
    chance = random.Random(1)
    for one in readings(240):
        yield chance.choice([Tick, lambda at: Gauge(at, "loop.load", 0.1)])(
            one.time + chance.uniform(0, 12)
        )
        yield one


def around_changes(pen):
    """Headings, orders and an edit come between readings that are a little older or newer."""
    chance, edited = random.Random(2), parse_site(small_pen(1).replace("= 60", "= 70"))
    for count, one in enumerate(readings(300)):
        time = round(one.time + chance.choice([-11, -1, 0, 1, 3]), 3)
        if count % 5 == 2:
            yield Gauge(time, HEADING, chance.uniform(0, 9))
        if count in (20, 36):
            order = Order(time, "cleaned net", "anna")
            yield (order if count == 20 else replace(order, verb="biomass", amount=5000)).notice()
        if count == 43:
            pen._accept(edited)
            yield SiteChange(one.time + 0.4, edited)
        yield one


@pytest.mark.parametrize("schedule", [on_time, after_an_empty_start, late, around_changes])
def test_a_replay_has_the_live_log_s_estimates_to_the_last_digit(tmp_path, schedule):
    log = tmp_path / "live.db"
    pen = Service(Monitor(parse_site(small_pen(1))), log, ManualClock(100)).pen
    pen.run(itertools.chain([pen._start], schedule(pen)))
    [(end,)] = query(log, "select max(ms) from reading_row")
    live, again = estimates(log, end), estimates(replayed(log), end)
    assert len(live["state"]) > 20 and live == again
