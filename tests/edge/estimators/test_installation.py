"""The monitor learns how the cage was really put in, and names what was done grossly wrong."""

import json
from dataclasses import replace

import numpy as np
import pytest
from edge.estimators.fit.fouling import Fouling
from hypothesis import given
from hypothesis import strategies as st

from edge.estimators.fit import moments
from edge.estimators.fit.estimator import FitEstimator
from edge.monitor import Monitor
from edge.net.model import Net
from edge.net.rigging import Setup
from edge.sources.gnss import HEADING
from hw.readings import Gauge
from tests.edge.estimators.rig import Rig, ranges, site_with
from tests.support import START

SITE = site_with()
CURRENT = "0.35@80"


def moved(entries, **changes):
    """Each keyword is an id, with what to add to that entry's keys."""
    return tuple(
        replace(one, **{k: getattr(one, k) + by for k, by in changes.get(one.id, {}).items()})
        for one in entries
    )


TAPED = replace(
    SITE,
    transducers=moved(SITE.transducers, A={"north_m": 0.9}, C={"east_m": -0.7, "depth_m": 0.3}),
    locators=moved(SITE.locators, L1={"rest_depth_m": 1.0}, L2={"bearing_deg": 6}),
)


@pytest.fixture(scope="module")
def taped():
    rig = Rig(TAPED, told=SITE, every_s=10)
    rig.biases["L3"], rig.errors = 0.3, []
    rig.run(60, "0.3@80", ranges)
    rig.first = rig.volume_error, rig.states[-1].estimate.volume_fraction_sd
    rig.tide(ranges)
    return rig


def test_an_offset_from_the_start_is_learnt_and_is_no_fault(taped):
    assert taped.learnt("locator.rest_depth_m.L1") == pytest.approx(7, abs=0.25)
    assert taped.learnt("locator.bearing_deg.L2") == pytest.approx(
        TAPED.locators[1].bearing_deg, abs=3
    )
    assert abs(taped.volume_error) < 0.006 and taped.watch_error_m < 0.6
    assert not taped.told("misfit") and taped.states[-1].quality == "good"


def test_what_it_cannot_yet_tell_is_in_its_deviation(taped):
    error, sd = taped.first
    assert abs(error) < 2 * sd
    assert taped.states[-1].estimate.volume_fraction_sd < sd


def test_a_successor_keeps_what_was_learnt(taped):
    monitor = Monitor(replace(SITE, filter=replace(SITE.filter, window_s=40)))
    monitor.succeed(taped.monitor)
    found = {one.name: one.value for one in monitor.estimator.gauges(taped.time)}
    for name, within in (("locator.rest_depth_m.L1", 0.1), ("transducer.north_m.A", 0.2)):
        assert found[f"installation.{name}"] == pytest.approx(taped.learnt(name), abs=within)


def test_pid_gets_the_same_corrections():
    rig = Rig(TAPED, told=site_with("pid"), every_s=10)
    rig.tide(ranges, seconds=600)
    assert abs(rig.volume_error) < 0.02 and not rig.told("misfit")


def test_a_step_later_on_is_a_fault_and_is_not_learnt():
    rig = Rig(TAPED, told=SITE, every_s=10)
    rig.run(900, CURRENT, ranges)
    before = rig.learnt("locator.rest_depth_m.L1")
    rig.shifts["L1"] = np.array([0, 0, 2.5])
    state = rig.run(1200, CURRENT, ranges)
    assert [one.name for one in state.estimate.damage] == ["damage:L1"]
    assert rig.learnt("locator.rest_depth_m.L1") == pytest.approx(before, abs=0.1)


def test_an_oval_collar_and_a_neighbours_shelter_are_no_fault():
    rig = Rig(SITE, every_s=10)
    rig.run(600, "0.1@80")
    rig.haul(600, "0.2@80", netting=0.01)
    rig.setup = Setup(oval=(-0.012, 0.004), lateral=(0.12, 0.0))
    rig.run(900, lambda gone: f"{0.2 + gone // 60 * 0.012:.3f}@80")
    assert abs(rig.volume_error) < 0.01 and not rig.told("misfit")


def _swapped(entries, first, second):
    names = {first: second, second: first}
    return tuple(replace(one, id=names.get(one.id, one.id)) for one in entries)


@pytest.mark.parametrize(
    "truth, words",
    [
        (
            replace(SITE, transducers=tuple(SITE.transducers[k] for k in (0, 2, 1, 3))),
            "cables of transducers B and C seem to be swapped",
        ),
        (
            replace(SITE, locators=_swapped(SITE.locators, "L1", "L2")),
            "Locators L1 and L2 seem to be swapped",
        ),
        (
            replace(
                SITE, transducers=moved(SITE.transducers, **{k: {"east_m": 3} for k in "ABCD"})
            ),
            "centre is misjudged",
        ),
    ],
    ids=["cables", "locators", "centre"],
)
def test_a_gross_mistake_is_named_and_allowed_for(truth, words):
    rig = Rig(truth, told=SITE, every_s=10)
    rig.tide(ranges, seconds=400)
    [told] = rig.told("installation")
    assert words in told
    assert abs(rig.volume_error) < 0.015 and not rig.states[-1].estimate.damage


def test_four_ranges_outvote_a_depth_sensor_that_has_failed():
    rig = Rig(SITE)
    rig.run(300, CURRENT, ranges)
    rig.biases["L2"] = 9
    state = rig.run(600, CURRENT, ranges)
    assert "depth sensor that seems to have failed" in rig.told("locator")[0]
    assert abs(rig.volume_error) < 0.01 and not state.estimate.damage


def test_a_heading_sensor_turns_ranges_with_the_collar():
    rig = Rig(SITE)
    rig.monitor.note(Gauge(START, HEADING, 100.0))
    rig.run(120, CURRENT, ranges)
    rig.monitor.note(Gauge(rig.time, HEADING, 130.0))
    north, east = rig.run(60, CURRENT, ranges).estimate.current.mean(SITE.cage.wall_depth_m)
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(110, abs=5)


@pytest.fixture(scope="module")
def estimator():
    return FitEstimator(SITE, Net(SITE.cage, SITE.model))


def test_moments_come_back_from_the_log_as_they_went_in(taped, estimator):
    gauges = taped.monitor.estimator.remembered(taped.time)
    estimator.recall(gauges)
    assert len(gauges) > 10 and estimator.remembered(taped.time) == gauges
    offsets, covariance = estimator.ties()
    assert offsets[2] == pytest.approx(1, abs=0.25) and covariance[2, 2] < 0.25**2


ROWS = st.lists(st.sampled_from(["0", "nan", "-5000", "40", "9000"]), min_size=20, max_size=20)
ROWS |= st.lists(st.sampled_from(["1", "inf", "1e400", "x"]), max_size=22)


@given(st.text(max_size=30) | ROWS.map(lambda row: json.dumps(_moment(" ".join(row)))))
def test_a_damaged_moment_is_passed_over_or_read(estimator, text):
    found = moments.from_gauges(estimator._setting, [Gauge(START, moments.GAUGE, 0, text)])
    assert all(not np.isinf(one.measurements[0].sounding.values).any() for one in found)


def _moment(row):
    return {"push": "0 0", "locators": {"L1": row}}


def test_a_moment_with_nothing_in_it_does_not_stop_a_restart(estimator):
    for number in ("nan", "0", "9000"):
        text = json.dumps(_moment(" ".join([number] * 20)))
        estimator.recall([Gauge(START, moments.GAUGE, 0, text)])
        assert np.isfinite([one.value for one in estimator.gauges(START)]).all()


def test_the_released_fouling_class_still_gives_a_covariance(estimator):
    fouling = Fouling(estimator._unknowns, estimator._prior)
    covariance = fouling.shaping_covariance(estimator._prior.first())
    assert covariance[estimator._unknowns.wake, estimator._unknowns.wake] > 0
