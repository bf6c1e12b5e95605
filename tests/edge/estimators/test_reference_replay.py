"""Replays generated cages, and compares the results with the committed table beside this file.

After a change of tuning, rewrite the table and read its diff:

    CAGEWATCH_REWRITE=1 tools/dev pytest tests/edge/estimators/test_reference_replay.py
"""

import csv
import os
from dataclasses import replace
from pathlib import Path

import pytest

from edge.monitor import Monitor
from edge.site import parse_site
from tools.emulators.cases import START
from tools.emulators.seasons import season

TABLE = Path(__file__).with_name("reference_replay.csv")
COLUMNS = ["case", "minute", "truth", "volume", "sd", "lift_factor", "air_shift_m", "state"]
# How far another processor's rounding may move each column, in its own unit. Depth tags leave the
# current's direction open, and a haul has several near causes, so rounding moves those further.
WITHIN = {"truth": 0.02, "volume": 0.1, "sd": 0.05, "lift_factor": 0.02, "air_shift_m": 0.011}
LOOSER = {"locators": 1, "tags": 10, "haul": 10}
CASES = {
    "tags": (season(8, tags=True), 8 * 3600),
    "locators": (season(8, tags=False), 3 * 3600),
    # It ends during the lift. Once the net is fully up, rounding can move its volume by two points.
    "haul": (replace(season(8, tags=False), event="tube", from_s=3200), 3700),
}


def replayed(name):
    case, duration_s = CASES[name]
    monitor, sea = Monitor(parse_site(case.site_text)), case.sea(0)
    sea.keeps_all = True
    for reading in case.readings(duration_s, 0, sea):
        for state in monitor.advance(reading.time):
            if (gone := state.time - START) % 1800 == 0:
                found = {one.name: one.value for one in monitor.estimator.gauges(state.time)}
                estimate = state.estimate
                fractions = (sea.truth(gone), estimate)
                figures = [100 * one.volume_fraction for one in fractions]
                figures += 100 * estimate.volume_fraction_sd, found["fit.lift_factor"]
                figures += [found["fit.air_shift_m"]]
                cause = monitor.estimator.cause.kind.name.lower()
                row = [name, f"{gone / 60:.0f}", *(f"{one:z.2f}" for one in figures), cause]
                yield dict(zip(COLUMNS, row, strict=True))
        monitor.take(reading)


def test_the_results_are_those_in_the_table():
    rows = [row for name in CASES for row in replayed(name)]
    if os.environ.get("CAGEWATCH_REWRITE"):
        with TABLE.open("w", newline="") as file:
            table = csv.DictWriter(file, COLUMNS, lineterminator="\n")
            table.writeheader()
            table.writerows(rows)
    with TABLE.open(newline="") as file:
        committed = list(csv.DictReader(file))
    for row, expected in zip(rows, committed, strict=True):
        for key in COLUMNS:
            if key in WITHIN:
                within = WITHIN[key] * LOOSER[row["case"]]
                assert float(row[key]) == pytest.approx(float(expected[key]), abs=within), row
            else:
                assert row[key] == expected[key], row
    errors = [abs(float(one["volume"]) - float(one["truth"])) / float(one["sd"]) for one in rows]
    assert sum(one < 2 for one in errors) > 0.85 * len(errors)
