import json

import pytest

from edge.net.loads import screen_of
from edge.site.cage import Model
from tests.support import cagewatch
from tools.validation import su_twins
from tools.validation.checks import markdown, near
from tools.validation.papers import su
from tools.validation.tow import AS_BUILT

KEYS = {"case", "quantity", "published", "ours", "tolerance", "holds"}


def test_potyagaylos_figures_hold():
    rows = json.loads(cagewatch("validate", "potyagaylo", "--json").stdout)
    assert all(set(row) >= KEYS for row in rows)
    assert [row["holds"] for row in rows if row["holds"] is not None] == [True] * 2


def test_the_tow_tests_are_judged_at_the_weights_and_are_no_worse_than_the_manual_says():
    rows = json.loads(cagewatch("validate", "gansel", "--json").stdout)

    def found(variant, quantity):
        return [
            row
            for row in rows
            if row["case"].endswith(f"m/s{variant}") and row["quantity"] == quantity
        ]

    for variant, points, shares in (
        ("", 7.3, (0.15, 0.15, 0.15, 0.35)),
        (", left out", 7.8, (0.15, 0.15, 0.15, 0.35)),
        (", kristiansen-faltinsen", 11, (0.12, 0.18, 0.26, 0.56)),
    ):
        depths = found(variant, "depth at the weights, %")
        errors = [abs(row["ours"] - row["published"]) for row in depths]
        assert len(errors) == 5 and max(errors) < points
        assert [row["holds"] for row in depths] == [error <= 7 for error in errors]
        for row, share in zip(found(variant, "drag, N"), shares, strict=True):
            assert row["ours"] == pytest.approx(row["published"], rel=share)
    for at, along in zip(found("", "depth at the weights, %"), found("", "depth, %"), strict=True):
        assert along["ours"] < at["ours"]
    # A speed that is left out has no say in its own factor, so the factors differ.
    assert len({row["note"] for row in found(", left out", "drag, N")}) > 1
    [best] = (row["ours"] for row in rows if row["case"] == "gansel calibration")
    assert best == pytest.approx(screen_of(AS_BUILT, Model()).lift_factor, abs=0.11)


@pytest.mark.parametrize("part", [su.meshes, su.field_cage, su_twins.checks])
def test_sus_figures_hold(part):
    assert {one.holds for one in part()} - {None} == {True}


def test_a_miss_is_listed():
    assert "MISS" in markdown([near("case", "depth", 10, 13, 2)])
