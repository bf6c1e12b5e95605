"""The report's totals do not depend on where a page of states ends."""

import random

import pytest

from edge.log.reader import LogReader
from edge.log.rows import StateRow
from tests import made_logs as logs
from tools.emulators.logs import run_row, write_log
from tools.reporting import state_arrays
from tools.reporting.periods import Period
from tools.reporting.states import add_up, held_states

START = 1_700_000_000


@pytest.mark.parametrize("page", [1, 7, 1000])
def test_totals_agree_with_a_count_of_each_state(tmp_path, monkeypatch, page):
    monkeypatch.setattr(state_arrays, "_PAGE", page)
    chance, ms, rows = random.Random(page), 1000 * START, []
    for _ in range(300):
        quality = chance.choice(["good", "good", "degraded", "blind"])
        volume = chance.choice([0.6, 0.65, 0.9])
        rows.append(StateRow(ms, 4e4 * volume, volume, None, 1, 30, quality, None, 1, 0, 0.3, 1))
        ms += 1000 * chance.choice([10, 10, 10, 60, 600])
    run, period = run_row(logs.SITE, START), Period(1000 * START, ms)
    write_log(tmp_path / "log.db", [run, *rows])
    with LogReader(tmp_path / "log.db") as reader:
        totals, held = add_up(reader, [run], period), [*held_states(reader, run.ms, ms, ms)]
    for quality in ("good", "degraded", "blind"):
        assert totals.quality[quality] == sum(ms for one, ms in held if one.quality == quality)
    low = [(one, ms) for one, ms in held if one.volume_fraction < 0.7 and one.quality != "blind"]
    under, stretches = totals.limits["Volume under 70%"], {}
    for one, ms in low:
        stretches[one.ms + ms] = stretches.get(one.ms, 0) + ms
    assert 1000 * under.total_s == sum(ms for _, ms in low) == totals.past_limit_ms
    assert 1000 * under.longest_s == max(stretches.values())
    assert totals.cells.total() == totals.measured_ms
    assert totals.worst == next(one for one, _ in low if one.volume_fraction == 0.6)
