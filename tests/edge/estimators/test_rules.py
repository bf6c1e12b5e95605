"""Each rule of `fit` has a scenario that comes out right with it, and wrong without it."""

from dataclasses import replace

import numpy as np
import pytest

from edge.estimators.fit.causes import Cause, Kind
from edge.estimators.fit.diagnosis import _Case
from edge.estimators.fit.measurements import LocatorMeasurement
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.uncertainty import Slopes, with_deviations
from edge.evidence.fixes import Average
from edge.net.rigging import Setup
from edge.site import parse_site
from tests.edge.estimators.rig import TAGS, Rig, meter, site_with, tags
from tests.farms import small_pen

CURRENT = "0.35@80"
RULES = {}


def rule(**without):
    """`without` are the tuning values that switch the rule off."""

    def register(scenario):
        RULES[scenario.__name__] = scenario, without
        return scenario

    return register


def tagged(**options):
    return Rig(site_with(locators=TAGS), every_s=120, **options)


def ever(rig, what):
    return any(getattr(one.estimate, what) for one in rig.states)


def sd(rig):
    return rig.states[-1].estimate.volume_fraction_sd


@rule(slack_share=1e-9, slack_chance=1e-9)
def tags_that_happen_to_read_shallow_are_zeroed_at_slack_water():
    """Their errors have the pattern of a steady current, so only the tide can show them."""
    rig = Rig(site_with(locators=TAGS), every_s=300)
    errors_m = zip(rig.site.locators, (0.15, 0.15, 0.15, 0.15, 0.07, 0.35), strict=True)
    rig.shifts = {one.id: np.array([0, 0, -shallow]) for one, shallow in errors_m}
    for current in ("0.3@80", "0.2@80", "0.03@80", "0.2@260", "0.3@260", "0.2@260", "0.03@260"):
        rig.run(3600, current, tags)
    return abs(rig.volume_error) < 0.013


@rule(tag_mean_s=60.0)
def the_calibrator_gets_long_means_of_depth_tags():
    rig = Rig(site_with(locators=TAGS), every_s=60)
    rig.run(3600, CURRENT, tags)
    last = rig.monitor.estimator.learning.calibrator.moments[-1]
    return all(one.sounding.fix.count >= 8 for one in last.measurements)


@rule(rival_margin=-1e9)
def tags_leave_a_wrong_direction_that_fits_nearly_as_well():
    rig = tagged()
    rig.run(1800, "0.03@0", tags)
    rig.run(1200, "0.3@10", tags)
    tracker = rig.monitor.estimator._tracker
    tracker.move_to(tracker._prior.reset_current(tracker.belief, -tracker.push), cold=True)
    rig.run(1500, "0.3@10", tags)
    return rig.current_error_m_s < 0.2


@rule(air_sd=1e-4)
def a_passing_low_is_not_taken_for_a_current():
    rig = tagged()
    for low_m in (0, 0.1, 0.2, 0.3):
        rig.shifts = {one.id: np.array([0, 0, -low_m]) for one in rig.site.locators}
        rig.every_s = 600
        rig.tide(tags, seconds=3600)
    rig.shifts = {one.id: np.array([0, 0, -0.3]) for one in rig.site.locators}
    rig.run(3600, "0.03@0", tags)
    return abs(rig.volume_error) < 0.01 and rig.gauge("fit.air_shift_m") < -0.1


@rule(lift_sd=1e-3)
def more_lift_than_the_named_law_has_is_learnt():
    rig = tagged()
    rig.net.screen = rig.net.screen._replace(lift_factor=1.9)
    for current in ("0.03@0", "0.4@80", "0.6@45", "0.3@200", "0.55@225", "0.65@270"):
        rig.run(3600, current, tags)
    return rig.gauge("fit.lift_factor") > 1.2 and abs(rig.volume_error) < 2 * sd(rig)


@rule(poor_model_penalty=1e9)
def a_gale_that_the_model_fits_badly_is_no_damage():
    """One side rises far less than the model says, as behind a skirt."""
    rig = tagged()
    rig.run(1800, "0.1@60", tags)
    rig.run(2400, lambda gone: f"{min(0.1 + gone / 4000, 0.6):.3f}@60", tags)
    for index in (1, 2):
        risen_m = rig.site.locators[index].rest_depth_m - rig.points[index, 2]
        rig.shifts[f"L{index + 1}"] = np.array([0, 0, 0.5 * risen_m])
    rig.run(1800, "0.6@60", tags)
    return not (ever(rig, "haul") or ever(rig, "damage"))


@rule(lean_doubles_error=1e9)
def the_sd_grows_as_the_net_lies_over():
    """With every unknown known, only the model's own error is left."""
    estimator, errors = tagged().monitor.estimator, []
    unknowns, setting, tracker = estimator._unknowns, estimator._setting, estimator._tracker
    for speed in (0.2, 0.8):
        tracker.move_to(estimator._prior.reset_current(tracker.belief, (speed**2, 0)), cold=True)
        known = np.zeros((unknowns.shaping,) * 2)
        found = with_deviations(estimator._last, setting, tracker.belief, tracker.response, known)
        errors.append(found.volume_fraction_sd / Slopes.of(setting, tracker.response).moved)
    return errors[1] > 1.3 * errors[0]


def _may_hide_haul(speed_m_s, flex_sds):
    estimator = tagged().monitor.estimator
    unknowns, response = estimator._unknowns, estimator._tracker.response
    values = response.values.copy()
    unknowns.pushes(values)[:], values[unknowns.flex(0)] = (speed_m_s**2, 0), flex_sds
    return estimator._diagnosis.may_hide_haul(response._replace(values=values), depths_only=True)


@rule(strained_sds=1e9)
def a_shape_that_needs_a_large_error_of_the_model_is_tried_as_a_haul():
    return _may_hide_haul(0.3, 3) and not _may_hide_haul(0.3, 1)


@rule(gale_speed=1e9)
def a_gale_that_only_depth_tags_show_is_tried_as_a_haul():
    return _may_hide_haul(0.7, 0)


@rule(unannounced_penalty=1e9)
def tags_on_a_hauled_tube_are_not_taken_for_a_gale():
    return _hauled_under_tags("0.1@80", tube_m=5).estimate.haul


@rule(most_undercurrent=1e9)
def a_lifted_cone_is_not_taken_for_a_current_under_the_net():
    return _hauled_under_tags("0.25@80", cone_m=8).estimate.haul


@rule(most_undercurrent=1e9)
def a_shape_that_needs_such_a_current_is_not_good():
    rig = Rig(site_with(locators=TAGS), every_s=30)
    rig.run(600, "0.2@80", tags)
    rig.run(900, lambda gone: f"0:0.2@80,14:0.2@80,20:{0.2 + gone / 1500:.3f}@80", tags)
    return rig.states[-1].quality == "degraded"


@rule(slip_allowance=0.0)
def a_small_lift_of_a_net_that_has_swung_far_is_no_haul():
    rig = Rig(site_with(), every_s=20)
    rig.run(300, "0.55@80")
    rig.monitor.working = True
    rig.haul(200, "0.55@80", tube_m=1.4)
    rig.run(300, "0.55@80")
    return not ever(rig, "haul")


@rule(haul_at_start=1e9)
def a_monitor_that_starts_during_a_haul_does_not_learn_it():
    rig = Rig(site_with(), every_s=10)
    rig.setup = Setup(tube_m=7)
    up = rig.run(300, CURRENT)
    up_error = rig.volume_error
    rig.haul(400, CURRENT, tube_m=0)
    down = rig.run(300, CURRENT)
    return (
        up.estimate.haul and down.quality == "good" and abs(up_error) + abs(rig.volume_error) < 0.03
    )


@rule(moment_trial_s=0.0)
def the_start_of_a_haul_is_taken_back_from_the_calibrator():
    rig = Rig(site_with(), every_s=10)
    rig.run(1200, CURRENT)
    began = rig.time
    rig.haul(1600, CURRENT, tube_m=2)
    return all(one.time < began for one in rig.monitor.estimator.learning.calibrator.moments)


@rule(direction_s=0.0)
def a_slow_profiler_gives_tags_their_direction_between_its_readings():
    rig = Rig(site_with(locators=[(0, 14), (180, 14), (0, 26)]), every_s=60)
    rig.run(120, "0.5@90", tags, meter)
    for _ in range(2):
        rig.run(60, "0.5@90", tags, meter)
        rig.run(540, "0.5@90", tags)
    return all(one.estimate.direction_known for one in rig.states[12:])


@rule(least_change_rate=1.0)
def the_sd_between_slow_readings_follows_how_fast_the_current_changes():
    rig = Rig(site_with(locators=TAGS), every_s=300)
    rig.run(4 * 3600, "0.45@80", tags)
    return max(one.estimate.volume_fraction_sd for one in rig.states[-90:]) < 0.03


@rule(risen_penalty=0.0)
def a_loose_sensor_is_likelier_to_sink_than_to_float():
    scores = []
    for down_m in (3, -3):
        rig = Rig(site_with(), every_s=10)
        rig.run(120, "0.02@80")
        estimator, rig.shifts["L1"] = rig.monitor.estimator, np.array([0, 0, down_m])
        prior, latest = estimator._tracker.reset_current(), estimator._tracker.response
        rig.run(40, "0.02@80")
        case = _Case(Cause(), latest, estimator._window.latest(rig.time), False)
        scores.append(estimator._diagnosis._try(Cause(astray=(0,)), case, prior, 0, np.inf).score)
    return scores[1] - scores[0] > 6


@rule(netting_moment_worth=0.0)
def a_cone_without_its_weight_shows_what_the_netting_weighs():
    rig = Rig(site_with(), every_s=10, twine_density_kg_m3=1040)
    rig.run(300, "0.25@80")
    rig.setup = Setup(weight=-1)
    rig.run(1500, "0.25@80")
    return abs(rig.volume_error) < 0.02


@rule(restored_speed=0.0)
def a_lost_weight_does_not_seem_back_at_slack_water():
    rig = Rig(site_with(), every_s=20)
    rig.run(300, "0.25@80")
    rig.setup = Setup(weight=-1)
    rig.run(500, "0.25@80")
    rig.setup = Setup()  # In still water nothing can show this.
    return rig.run(5400, "0.01@80").estimate.damage


@rule(most_noise=1.0)
def tags_that_waves_shake_are_not_taken_for_outliers():
    def shaken(rig):
        return [replace(one, depth_m=rig.noisy([one.depth_m], 0.4)[0]) for one in tags(rig)]

    rig, left_out = Rig(site_with(locators=TAGS), every_s=30), 0
    rig.run(2400, CURRENT, shaken)
    for _ in range(40):
        rig.run(30, CURRENT, shaken)
        left_out += len(TAGS) - len(rig.monitor.estimator._usable)
    return left_out <= 2


@rule(awaited_s=0.0)
def a_lift_stands_while_the_only_sensor_that_shows_it_is_silent():
    rig = Rig(site_with(), every_s=10)
    rig.run(300, "0.25@80")
    rig.haul(600, "0.25@80", cone_m=12)
    rig.run(400, "0.25@80")
    rig.silent, heard = {"L3"}, len(rig.states)
    rig.run(900, "0.25@80")
    return all(one.estimate.haul for one in rig.states[heard:])


@rule(damage_s=0.0, damage_readings=1)
def a_fault_of_three_minutes_is_an_event_and_no_alarm():
    rig = Rig(site_with(), every_s=10)
    rig.run(300, CURRENT)
    rig.shifts["L1"] = np.array([0, 0, 3])
    rig.run(200, CURRENT)
    rig.shifts.clear()
    rig.run(300, CURRENT)
    return rig.told("misfit") and not ever(rig, "damage")


@rule(leap_penalty=1e9)
def a_current_that_leaps_is_found_at_once():
    rig = Rig(site_with())
    rig.run(120, "0.7@10")
    rig.run(30, "0.2@250")
    return abs(rig.volume_error) < 0.015


def _hauled_under_tags(current, **lifts):
    """Five tags round the foot and one at the tip. Nobody has announced the work."""
    rig = Rig(parse_site(small_pen(1)), every_s=30)
    rig.run(600, current, tags)
    for step in range(1, 21):
        rig.setup = Setup(**{key: lift_m * step / 20 for key, lift_m in lifts.items()})
        rig.run(30, current, tags)
    return rig.run(600, current, tags)


def test_a_long_mean_leaves_out_a_fault_that_has_just_ended():
    rig = Rig(site_with(locators=TAGS), every_s=60)
    rig.run(1800, CURRENT, tags)
    rig.shifts["L1"] = np.array([0, 0, 4])
    rig.run(240, CURRENT, tags)
    rig.shifts.clear()
    rig.run(180, CURRENT, tags)
    means = {one.name: one for one in rig.monitor.estimator._window.long_mean(rig.time)}
    assert means["L1"].sounding.values[-1] == pytest.approx(rig.points[0, 2], abs=0.2)


def test_a_haul_that_the_filter_has_taken_for_a_gale_is_still_found():
    rig = Rig(site_with(locators=TAGS), every_s=60)
    rig.run(1200, "0.1@80", tags)
    estimator, rig.setup = rig.monitor.estimator, Setup(tube_m=7)
    gale = estimator._prior.reset_current(estimator._tracker.belief, np.array([0.2, 0.9]))
    estimator._tracker.move_to(gale, cold=True)
    latest = estimator._tracker.response
    depths = rig._points.at(rig._solve().nodes)[: len(TAGS), 2]
    fixes = [Average(*np.array([[np.nan, np.nan, z], [np.nan, np.nan, 0.1]]), 1) for z in depths]
    readings = [LocatorMeasurement(estimator._setting, *one) for one in enumerate(fixes)]
    case = _Case(Cause(), latest, readings, False)
    found = estimator._diagnosis._try(Cause(Kind.TUBE), case, gale, 0, np.inf).found
    assert found.fits and found.belief.mean[estimator._unknowns.tube] == pytest.approx(7, abs=0.5)


def test_a_haul_that_cannot_be_confirmed_is_neither_good_nor_learnt(monkeypatch):
    monkeypatch.setattr(TUNING, "unannounced_penalty", 1e4)
    monkeypatch.setattr(TUNING, "ambiguous_penalty", 2e4)
    rig = tagged()
    rig.run(1200, "0.1@80", tags)
    began = rig.time
    for step in range(1, 11):
        rig.setup = Setup(tube_m=0.6 * step, cone_m=0.5 * step)
        rig.run(120, "0.1@80", tags)
    state = rig.run(1800, "0.1@80", tags)
    assert (state.quality, state.estimate.haul) == ("degraded", None)
    assert rig.monitor.estimator._suspicion.doubt
    assert all(one.time < began + 1200 for one in rig.monitor.estimator.learning.calibrator.moments)


def test_a_lift_of_the_tube_that_was_taken_for_both_is_named_rightly_again():
    rig = Rig(site_with(), every_s=20)
    rig.run(300, "0.25@80")
    rig.haul(400, "0.25@80", tube_m=6)
    estimator = rig.monitor.estimator
    tracker, estimator.cause = estimator._tracker, Cause(Kind.BOTH)
    both = estimator._diagnosis.freed(tracker.belief, estimator.cause, tracker.response)
    tracker.move_to(both)
    rig.run(900, "0.25@80")
    assert estimator.cause == Cause(Kind.TUBE)


@pytest.mark.parametrize("name", RULES)
def test_a_rule_is_needed(name, monkeypatch):
    scenario, without = RULES[name]
    assert scenario()
    for key, value in without.items():
        monkeypatch.setattr(TUNING, key, value)
    assert not scenario()
