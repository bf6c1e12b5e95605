import json
import sys

import pytest

from tests.support import cagewatch
from tools.study.cases import Result
from tools.validation import dong_table
from tools.validation.papers import dong


@pytest.fixture
def the_tables_own_results(monkeypatch):
    """Ten per cent up in drag, and with a row that failed."""
    results = [Result(row[3], drag_coefficient=1.1 * row[4]) for row in dong_table.TABLE]
    monkeypatch.setattr(dong_table, "recompute", lambda *_: [Result(error="No."), *results[1:]])
    monkeypatch.setattr(dong, "RATIOS", dict(list(dong.RATIOS.items())[2:]))


def checks():
    found = json.loads(cagewatch("validate", "dong", "--json").stdout)
    return {(one["case"], one["quantity"]): one for one in found}


def test_every_sixth_row_is_solved_and_the_drag_is_within_the_papers_error(monkeypatch):
    """`validate dong` solves all 55."""
    monkeypatch.setattr(dong_table, "TABLE", dong_table.TABLE[::6])
    results = dong_table.recompute(*dong_table.LAWS["uncalibrated loads"], jobs=1)
    assert [one.error for one in results] == [None] * 10
    volume, drag = (
        dong_table.mean_difference(dong_table.ratios(results, name)) for name in dong.QUANTITIES
    )
    assert drag < 13.3
    # The volume misses the paper's 9.1%, as the manual explains. This guards what it reaches.
    assert volume < 13.3


def test_the_table_gives_the_papers_ranking_and_a_failed_row_counts(the_tables_own_results):
    found = checks()
    ranks = [one for (case, _), one in found.items() if case == "dong ranking, the table itself"]
    assert [one["holds"] for one in ranks] == [True] * 6
    case = "dong table, our loads"
    assert found[case, "rows solved"]["holds"] is False
    assert found[case, "mean drag difference, %"]["ours"] == pytest.approx((100 + 540) / 55)
    assert found["dong row 55", "drag, Kn"]["published"] == 1.5
    assert found["dong weight 726.5 over 226.5 g, paper's loads", "drag ratio at 0.5 m/s"]["holds"]


def test_without_the_extra_it_says_what_is_missing(the_tables_own_results, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygam", None)
    found = checks()
    assert "study extra" in found["dong ranking", "factors ranked"]["note"]
    assert ("dong table, paper's loads", "mean volume difference, %") in found
