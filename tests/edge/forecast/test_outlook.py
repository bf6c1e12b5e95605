from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.forecast import planning
from edge.forecast.prediction import predict
from edge.forecast.tide import repeats
from edge.log import rows
from edge.log.orders import Order
from edge.log.reader import LogReader
from edge.site import parse_site
from edge.view import forecast as view
from tests.edge.forecast.seas import (
    DAY,
    SITE,
    SITE_TEXT,
    START,
    event,
    forecast,
    logged,
    ms,
    rms,
    tide,
    volume,
    wind,
    written,
)
from tools.emulators.logs import made_up_rows, run_row


def judged(log, truth, slots):
    """The RMS error a day ahead, that of yesterday's tide, and the share that the band held."""
    found = [(forecast(log, slot).volume, truth[slot : slot + DAY], slot) for slot in slots]
    return (
        rms([band.value - outcome for band, outcome, _ in found]),
        rms([truth[slot - 149 : slot - 5] - outcome for _, outcome, slot in found]),
        np.mean([(band.low <= outcome) & (outcome <= band.high) for band, outcome, _ in found]),
    )


def test_it_beats_yesterdays_tide_and_the_band_holds_four_times_in_five(tmp_path):
    flow = tide(13)
    log = written(tmp_path, logged(flow))
    error, yesterday, held = judged(log, volume(flow), range(3 * DAY, 12 * DAY, 260))
    assert error < 0.8 * yesterday and 0.7 < held < 0.9


def test_a_month_of_log_tells_next_weeks_springs_from_its_neaps(tmp_path):
    flow = tide(44)
    found = forecast(written(tmp_path, logged(flow)), 30 * DAY, 14 * 24)
    lows, true = (
        one.reshape(14, DAY).min(axis=1) for one in (found.volume.value, volume(flow[30 * DAY :]))
    )
    assert np.ptp(true) > 0.2 and np.corrcoef(lows, true)[0, 1] > 0.85
    assert not found.notes


def test_the_current_and_a_point_are_forecast_too(tmp_path):
    flow = tide(6)
    found, coming = forecast(written(tmp_path, logged(flow)), 5 * DAY, points=True), flow[5 * DAY :]
    assert rms(found.speed.value - abs(coming)) < 0.06
    assert rms(found.points["L3"][:, 2] - 32 * volume(coming) ** 0.5) < 1
    strong = abs(coming) > 0.3
    assert (np.cos(np.radians(found.bearing_deg[strong])) * np.sign(coming[strong]) > 0.99).all()


@pytest.mark.parametrize("box", ["new", "older"])
def test_a_direction_that_is_a_guess_costs_only_the_bearing(tmp_path, box):
    flow = tide(4)
    found = logged(flow * np.random.default_rng(0).choice([-1, 1], len(flow), p=[0.1, 0.9]))
    if box == "new":
        found += [rows.GaugeRow(ms(at), "fit.direction_known", 0, None) for at in range(4 * DAY)]
    else:
        why = {"quality": "degraded", "reason": "the sensors do not fix the current's direction"}
        found = [one._replace(**why) if isinstance(one, rows.StateRow) else one for one in found]
    ours = forecast(written(tmp_path, found), 4 * DAY, points=True)
    sure = forecast(written(tmp_path, logged(flow), "sure.db"), 4 * DAY, points=True)
    assert np.isnan(ours.bearing_deg).all()
    assert np.array_equal(ours.volume, sure.volume) and np.array_equal(ours.speed, sure.speed)
    assert np.array_equal(ours.points["L3"][:, 2], sure.points["L3"][:, 2])


def test_nothing_later_than_its_time_changes_it(tmp_path):
    found, at = logged(tide(6)), ms(4 * DAY) + 250_000
    found.append(event(Order(at / 1000 - 3600, "work", "anna", 240, "diving").notice()))
    found.append(rows.AlarmRow(at - 600_000, "damage:weight", 1, "A weight is lost"))
    other = parse_site(SITE_TEXT.replace("= 55 ", "= 20 ") + "[alarms]\nbiomass_kg = 5e5\n")
    later = [
        *(row._replace(ms=at + 1) for row in logged(np.array([1.5]), site=other)),
        *(event(Order(at / 1000 + 1, verb, "anna").notice()) for verb in ("done", "new net")),
        rows.EventRow(at + 1, "haul", "info", "The tube is up"),
        rows.AlarmRow(at + 1, "damage:weight", 0, "Mended"),
        rows.AlarmRow(at + 1, "damage:shape", 1, "Torn"),
        rows.GaugeRow(at + 1, "fit.direction_known", 0, None),
    ]
    answers = []
    for name, kept in (("all", found + later), ("cut", [one for one in found if one.ms <= at])):
        with LogReader(written(tmp_path, kept, name)) as reader:
            made = view.read_forecast(reader, at, 48, points=True)
        answers.append((view.outline(made), list(view.rows(made))))
    assert answers[0] == answers[1] and answers[0][0]["basis"] == "tide"


@pytest.mark.parametrize("cause", ["gap", "blind", "work", "hauling", "damage"])
def test_what_the_sea_did_not_cause_is_left_out(tmp_path, cause):
    flow, first, last = tide(5), 3 * DAY + 60, 3 * DAY + 130
    shares = volume(flow)
    shares[first:last] = 0.3
    found = logged(flow, shares)
    within = [row for row in found if ms(first) <= row.ms < ms(last)]
    if cause in ("gap", "blind"):
        found = [row for row in found if not ms(first) <= row.ms < ms(last)]
    found += {
        "gap": [],
        "blind": [
            one._replace(quality="blind") for one in within if isinstance(one, rows.StateRow)
        ],
        "work": [event(Order(ms(first) / 1000, "work", "anna", 700).notice())],
        "hauling": [
            rows.EventRow(ms(first + 1), "haul", "info", "The tube is up"),
            rows.EventRow(ms(last), "haul", "info", "The net is down again"),
        ],
        "damage": [rows.AlarmRow(ms(at), "damage:tube", at < last, "") for at in (first + 1, last)],
    }[cause]
    made = forecast(written(tmp_path, found), 4 * DAY)
    assert 3.4 < made.days < 3.55
    assert rms(made.volume.value - shares[4 * DAY :]) < 0.05


@pytest.mark.parametrize(
    ("told", "after"),
    [("order", 80), ("site file", 80), ("damage", 2 * DAY + 80), ("not", 3 * DAY)],
)
def test_a_changed_net_or_weight_does_not_spoil_it(tmp_path, told, after):
    flow, change = tide(10), 6 * DAY
    shares = np.concatenate([volume(flow[:change]), volume(flow[change:], softness=0.5)])
    found = logged(flow, shares)
    if told == "order":
        found.append(event(Order(ms(change) / 1000, "new net", "anna").notice()))
    elif told == "site file":
        found.append(run_row(parse_site(SITE_TEXT.replace("= 55 ", "= 90 ")), ms(change) // 1000))
    elif told == "damage":
        found.append(rows.AlarmRow(ms(change), "damage:weight", 1, "It has stood ever since"))
    ahead = slice(change + after, change + after + DAY)
    made = forecast(written(tmp_path, found), ahead.start)
    spoilt = rms(volume(flow[ahead]) - shares[ahead])
    assert rms(made.volume.value - shares[ahead]) < (0.5 if told == "not" else 0.3) * spoilt
    assert any("changed" in note for note in made.notes) == (after < DAY)


def test_without_a_tide_it_says_so_and_draws_no_curve(tmp_path):
    flow = wind(24)
    log = written(tmp_path, logged(flow))
    error, yesterday, held = judged(log, volume(flow), range(4 * DAY, 23 * DAY, 270))
    assert error < yesterday and 0.7 < held < 0.92
    made = forecast(log, 20 * DAY, 96)
    assert made.basis == "no tide" and "does not drive" in made.notes[0]
    assert len(set(np.sign(np.diff(made.volume.value[DAY:])))) == 1, "it only drifts to its mean"
    assert not (
        planning.next_low(made) or planning.limit_crossings(made) or planning.calm_windows(made)
    )


@pytest.mark.parametrize("days", [2, 4, 10])
def test_weather_is_seldom_taken_for_a_tide_and_a_tide_never_for_weather(days):
    assert sum(repeats(volume(wind(days, seed))) for seed in range(50)) <= 2
    assert all(repeats(volume(tide(days, seed, noise=0.06))) for seed in range(50))


def with_gale(flow, start_h, hours, m_s):
    stormy = flow.copy()
    stormy[6 * start_h : 6 * (start_h + hours)] += m_s * np.hanning(6 * hours) ** 0.7
    return stormy


@pytest.mark.parametrize(
    ("start_h", "hours", "m_s"), [(138, 16, 0.4), (150, 16, -0.7), (110, 40, 0.5), (60, 24, 0.8)]
)
def test_one_storm_is_not_forecast_to_return(tmp_path, start_h, hours, m_s):
    flow = with_gale(0.6 * tide(10, noise=0.005), start_h, hours, m_s)
    made = forecast(written(tmp_path, logged(flow[: 7 * DAY])), 7 * DAY, 72)
    true = volume(flow[7 * DAY :])
    assert made.basis == "tide" and volume(flow).min() < true.min() - 0.15
    assert made.volume.value.min() > true.min() - 0.04 and rms(made.volume.value - true) < 0.025


def test_a_storm_that_still_blows_is_carried_forward_and_then_fades(tmp_path):
    flow = 0.6 * tide(9, noise=0.005)
    calm = volume(flow)
    shares = calm - 0.3 * (np.arange(len(flow)) > 6.7 * DAY)
    made = forecast(written(tmp_path, logged(flow, shares)), 7 * DAY, 48)
    below = calm[7 * DAY :] - made.volume.value
    assert below[:6].min() > 0.2 and abs(below[DAY:]).max() < 0.06


@pytest.mark.parametrize("start_h", [10, 70, 130])
def test_a_gale_does_not_hide_a_weak_tide(start_h):
    assert repeats(volume(with_gale(0.4 * tide(7), start_h, 36, 0.8)))


def test_a_span_across_a_change_of_summer_time_names_both_zones():
    start = 1000 * int(datetime.fromisoformat("2026-10-25T00:30Z").timestamp())
    oslo, hour = ZoneInfo("Europe/Oslo"), 3_600_000
    assert view.span_words(start, start + hour, oslo) == "Sun 25 Oct 02:30 CEST to 02:30 CET"
    later = view.span_words(start + hour, start + 2 * hour, oslo, named=True)
    assert later == "Sun 25 Oct 02:30 to 03:30 CET"


def test_with_too_little_it_says_so_and_the_band_is_wide(tmp_path):
    flow = tide(2)
    log, coming = written(tmp_path, logged(flow)), volume(flow[40 : 40 + DAY])
    made = forecast(log, 40)
    assert (made.basis, made.score, planning.next_low(made)) == ("too little", None, None)
    assert ((made.volume.low <= coming) & (coming <= made.volume.high)).all()
    assert forecast(log, 2 * DAY).basis == "tide" and forecast(log, 0) is None


def test_a_summary_without_points_gives_them_from_its_shapes(tmp_path):
    found = [run_row(SITE, START)]
    for second in range(START, START + 600 * 3 * DAY, 600):
        found += made_up_rows(SITE, second, second + 1)
    older = [row for row in found if not isinstance(row, rows.NetPointRow)]
    whole = forecast(written(tmp_path, found), 3 * DAY, 6, points=True)
    thin = forecast(written(tmp_path, older, "thin.db"), 3 * DAY, 6, points=True)
    assert list(thin.points) == ["L1", "L2", "L3", "camera"]
    assert np.ptp(whole.points["L2"][:, 1]) > 3
    assert max(abs(thin.points[id] - whole.points[id]).max() for id in thin.points) < 0.3


@settings(max_examples=25)
@given(
    st.lists(st.none() | st.floats(0.05, 1), min_size=1, max_size=30).filter(any),
    st.integers(1, 20),
    st.booleans(),
    st.sets(st.integers(0, 600), max_size=4),
)
def test_any_series_gives_a_finite_band_round_its_forecast(values, held, tidal, changes):
    series = np.repeat(np.array(values, float), held)
    changes = sorted(one for one in changes if one <= len(series))
    value, low, high = predict(series, 12, tidal=tidal, slack=np.arange(3), changes=changes)
    assert np.isfinite([low, high]).all() and (low <= value).all() and (value <= high).all()
