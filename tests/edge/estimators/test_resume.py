import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from edge.estimators.resume import resume
from edge.monitor import Monitor
from tests.support import SITE, START, query

END = START + 900


def first_state(monitor, now):
    list(monitor.advance(now))
    return next(monitor.advance(now + 11))


@pytest.mark.parametrize("kind", ["fit", "pid"])
def test_a_restart_begins_at_the_logged_shape_but_does_not_vouch_for_it(replayed_log, kind):
    monitor = Monitor(replace(SITE, estimator=replace(SITE.estimator, kind=kind)))
    assert resume(monitor, replayed_log, END)
    [(logged,)] = query(
        replayed_log, "select volume_fraction from state order by time desc limit 1"
    )
    state = first_state(monitor, END)
    assert logged < 0.95 and state.estimate.volume_fraction == pytest.approx(logged, abs=0.01)
    assert state.quality == "blind"


def test_a_day_later_the_fouling_is_kept_and_the_current_is_not(replayed_log, tmp_path):
    log, monitor = shutil.copy(replayed_log, tmp_path), Monitor(SITE)
    with closing(sqlite3.connect(log)) as db, db:
        db.execute("update state_row set drag_factor = 1.5")
    assert resume(monitor, tmp_path / log, END + 86_400)
    estimate = first_state(monitor, END + 86_400).estimate
    assert (estimate.drag_factor, estimate.volume_fraction) == pytest.approx((1.5, 1), abs=1e-3)


def test_another_nets_log_or_none_is_passed_over(replayed_log, tmp_path):
    monitor = Monitor(replace(SITE, cage=replace(SITE.cage, solidity=0.2)))
    assert not resume(monitor, replayed_log, END)
    assert not resume(monitor, tmp_path / "missing.db", END)
