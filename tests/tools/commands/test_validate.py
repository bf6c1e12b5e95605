import json

import pytest

from tests.support import cagewatch
from tools.validation import su_twins
from tools.validation.checks import markdown, near
from tools.validation.papers import su

KEYS = {"case", "quantity", "published", "ours", "tolerance", "holds"}


def test_potyagaylos_figures_hold():
    rows = json.loads(cagewatch("validate", "potyagaylo", "--json").stdout)
    assert all(set(row) >= KEYS for row in rows)
    assert [row["holds"] for row in rows if row["holds"] is not None] == [True] * 2


def test_the_tow_tests_are_judged_at_the_weights_and_are_no_worse_than_the_manual_says():
    rows = json.loads(cagewatch("validate", "gansel", "--json").stdout)
    weights, whole, drags = (
        [row for row in rows if row["quantity"] == quantity]
        for quantity in ("depth at the weights, %", "depth, %", "drag, N")
    )
    for at, along in zip(weights, whole, strict=True):
        assert along["ours"] < at["ours"] < at["published"] + 11
        assert at["holds"] == (abs(at["ours"] - at["published"]) <= 7)
    for row, most in zip(drags, (1.12, 1.18, 1.26, 1.56), strict=True):
        assert 1 < row["ours"] / row["published"] < most


@pytest.mark.parametrize("part", [su.meshes, su.field_cage, su_twins.checks])
def test_sus_figures_hold(part):
    assert {one.holds for one in part()} - {None} == {True}


def test_a_miss_is_listed():
    assert "MISS" in markdown([near("case", "depth", 10, 13, 2)])
