"""A barometer and a reference tag, from the line or the file to the estimator's evidence."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.errors import InputError
from edge.evidence.fixes import Reason
from edge.evidence.intake import Intake
from edge.log.reader import LogReader
from edge.net.current import Current
from edge.site import parse_site
from edge.sources.decoding import nmea_decoder
from edge.times import iso
from edge.view.sensors import read_gauges, read_records
from hw.nmea.fields import SentenceError
from hw.readings import AirPressure, Ranges
from tests.support import SITE, SITE_TEXT, START, cagewatch, query
from tools.doctor.geometry import check_locators
from tools.emulators import sentences

REFERENCE = '\n[[reference]]\nid = "R"\ncode = "77"\ndepth_m = 3\n'
REFERRED = parse_site(SITE_TEXT + REFERENCE)


@pytest.mark.parametrize(
    ("line", "hpa"),
    [
        ("$WIMDA,29.50,I,0.9991,B,7.5,C,,,,,,,,,,,,,,", [999.1]),
        ("$WIMDA,29.50,I,,,7.5,C", [998.98]),
        ("$WIMDA,,I,,B,7.5,C", []),
        ("$IIMMB,30.00,I,1.0159,B", [1015.9]),
        ("$IIXDR,C,4.5,C,TempAir,P,0.9876,B,Barometer", [987.6]),
        ("$YDXDR,P,100150,P,Baro", [1001.5]),
        ("$WIXDR,P,1.003,B,0", [1003]),
        ("$ERXDR,P,1.01,B,ENGOILP#0", []),
    ],
)
def test_a_barometer_s_sentences(line, hpa):
    readings = nmea_decoder(SITE).decode(line).readings
    assert [one.pressure_hpa for one in readings] == pytest.approx(hpa, abs=0.01)


@given(
    st.sampled_from(["WIMDA", "IIMMB", "WIXDR"]),
    st.lists(st.sampled_from(["", "P", "B", "I", "1.01", "-3", "1e99", "nan", "x"]), max_size=8),
)
def test_no_barometer_sentence_gives_an_impossible_shift(name, fields):
    intake = Intake(SITE)
    try:
        readings = nmea_decoder(SITE).decode(",".join([f"${name}", *fields])).at(START)
    except SentenceError:
        return
    for reading in readings:
        intake.take(reading)
    assert all(abs(one.shift_m) < 1.5 for one in intake.evidence(START).pressure_shifts)


def test_both_reach_the_evidence_once_and_are_no_point_on_the_net():
    intake = Intake(REFERRED)
    intake.take(AirPressure(START, 973.25))
    [tag] = nmea_decoder(REFERRED).decode("$IIXDR,D,2.6,M,77").at(START)
    intake.take(tag)
    evidence = intake.evidence(START + 5)
    shifts = {one.kind: one.shift_m for one in evidence.pressure_shifts}
    assert shifts == pytest.approx({"barometer": -0.398, "reference": -0.4}, abs=1e-3)
    assert not (evidence.recent or evidence.smoothed or intake.heard_any or intake.notices)
    assert intake.evidence(START + 10).pressure_shifts == ()


@pytest.mark.parametrize(
    ("reading", "reason"),
    [
        (lambda time: AirPressure(time, 1.013), Reason.WRONG_UNIT),
        (lambda time: AirPressure(time, 101325), Reason.WRONG_UNIT),
        (lambda time: AirPressure(time, 29.9), Reason.WRONG_UNIT),
        (lambda time: AirPressure(time, 500), Reason.IMPOSSIBLE_PRESSURE),
        (lambda time: Ranges(time, "R", (), 0.1), Reason.NOT_AT_ITS_DEPTH),
        (lambda time: Ranges(time, "R", (), 60.0), Reason.NOT_AT_ITS_DEPTH),
        (lambda time: Ranges(time, "R", (None,) * 4), Reason.NO_DEPTH),
    ],
)
def test_a_bad_value_is_set_aside_with_one_warning(reading, reason):
    intake = Intake(REFERRED)
    for time in START + 60 * np.arange(20):
        assert intake.take(reading(time)).rejected is reason
        assert intake.evidence(time).pressure_shifts == ()
    assert len(intake.notices) == 1


def test_a_barometer_s_spike_is_set_aside_and_a_lasting_step_is_believed():
    intake, values = Intake(SITE), [1010, 950, 1010, 980, 980, 980, 980]
    taken = [intake.take(AirPressure(START + 60 * at, one)) for at, one in enumerate(values)]
    assert [not one.rejected for one in taken] == [True, False, True, False, False, True, True]


def test_a_fast_barometer_is_thinned():
    intake = Intake(SITE)
    assert sum(not intake.take(AirPressure(START + at, 1000)).rejected for at in range(120)) == 4


@pytest.mark.parametrize("waves_m", [0.0, 0.1, 0.4])
def test_the_reference_s_deviation_covers_its_steps_and_the_waves(waves_m):
    intake, random, scores = Intake(REFERRED), np.random.default_rng(1), []
    for at in range(400):
        true_m = 0.3 * math.sin(at / 100)
        read_m = round((3 + true_m + random.normal(0, waves_m)) / 0.2) * 0.2
        intake.take(Ranges(START + 60 * at, "R", (), read_m))
        for one in intake.evidence(START + 60 * at).pressure_shifts:
            scores.append((one.shift_m - true_m) / one.sd_m)
    assert 0.4 < np.sqrt(np.mean(np.square(scores))) < 1.2


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (REFERENCE + REFERENCE.replace('"R"', '"S"'), "one reference tag"),
        (REFERENCE.replace('"R"', '"L1"'), "used twice"),
        (REFERENCE.replace('"77"', '"L1"'), "another locator's"),
    ],
)
def test_a_reference_that_clashes_is_refused(more, message):
    with pytest.raises(InputError, match=message):
        parse_site(SITE_TEXT + more)


def test_a_box_that_hears_only_these_is_blind_and_its_log_replays(tmp_path):
    site, air, tag, log, again = (tmp_path / one for one in ("s", "a", "t", "1.db", "2.db"))
    site.write_text(SITE_TEXT + REFERENCE)
    rows = [f"{iso(START + 60 * at)},{one}\n" for at, one in enumerate([1001.5, 100150, 1001.4])]
    air.write_text("time,air_pressure_hpa\n" + "".join(rows))
    tag.write_text(f"time,depth_m\n{iso(START + 7)},2.9\n{iso(START + 67)},2.8\n")
    result = cagewatch("replay", air, f"R={tag}", "--site", site, "--db", log)
    assert "air pressure in the wrong unit" in result.output
    assert query(log, "select distinct quality from state") == [("blind",)]
    assert query(log, "select count(*) from fix") == [(0,)]
    assert cagewatch("replay", log, "--db", again).exit_code == 0
    readings = "select time, kind, sensor, data, note from reading"
    assert len(query(log, readings)) == 5 and query(again, readings) == query(log, readings)


def test_the_sensors_screen_has_the_profiler_the_barometer_and_the_reference(tmp_path):
    site, log, capture = tmp_path / "site.toml", tmp_path / "log.db", tmp_path / "all.nmea"
    site.write_text(SITE_TEXT + REFERENCE)
    rounds = (
        sentences.gnss(time)
        + sentences.profile(time, Current.uniform(0.2))
        + sentences.mda(990)
        + sentences.xdr("77", 2.8)
        for time in START + 60 * np.arange(5)
    )
    capture.write_bytes(b"".join(rounds))
    assert cagewatch("replay", capture, "--site", site, "--db", log).exit_code == 0
    with LogReader(log) as reader:
        heard = {one.kind: one.good for one in read_records(reader, REFERRED, 0) if one.heard_ms}
        gauges = read_gauges(reader, round(1000 * START) + 250_000)
    assert heard == {"reference": 5, "barometer": 5, "meter": 40}
    assert gauges["air.pressure_hpa"].value == 990
    assert gauges["sensor.interval_s.barometer"].value == gauges["sensor.interval_s.R"].value == 60


@pytest.mark.parametrize(("hpa", "depth_m", "faults"), [(990, 2.8, 0), (0.99, 0.1, 2)])
def test_doctor_judges_both(hpa, depth_m, faults):
    readings = [AirPressure(START, hpa), Ranges(START, "R", (), depth_m)]
    found = [one for one in check_locators(REFERRED, readings) if one.subject != "Locators"]
    assert [one.subject for one in found] == ["Barometer", "Reference R"]
    assert sum("set aside" in one.message for one in found) == faults


@pytest.mark.parametrize(
    ("step_hpa", "trusted_h", "refused_h"),
    [(0.1, 2.5, 3.5), (1.0, 9, 10.5)],
    ids=["fine", "coarse"],
)
def test_a_frozen_barometer_is_set_aside_until_it_changes(step_hpa, trusted_h, refused_h):
    intake, used, told = Intake(SITE), {}, []
    for time in range(-3600, 12 * 3600, 600):
        intake.take(AirPressure(START + time, 1000 + step_hpa * min(time, 0) / 600))
        used[time / 3600] = bool(intake.evidence(START + time).pressure_shifts)
        told += [one.message for one in intake.notices]
        if time % 7200 == 0:  # a restart
            gauges, intake = intake.frozen.gauges(time), Intake(SITE)
            intake.frozen.recall({one.name: one for one in gauges})
    assert all(one for hour, one in used.items() if hour <= trusted_h)
    assert not any(one for hour, one in used.items() if hour >= refused_h)
    assert "The barometer has given the same reading for" in told[0]
    assert not intake.take(AirPressure(START + 12 * 3600, 1001)).rejected


@pytest.mark.parametrize(("waves_m", "trusted_h", "refused_h"), [(0.3, 0.9, 2), (0, 36, 44)])
def test_a_frozen_reference_tag_is_set_aside(waves_m, trusted_h, refused_h):
    intake, waves = Intake(REFERRED), np.random.default_rng(0)
    for time in range(-4 * 3600, 3600 * refused_h + 1, 120):
        if time <= 0:
            depth_m = 0.2 * round(waves.normal(3, waves_m) / 0.2)
        rejected = intake.take(Ranges(START + time, "R", (), depth_m)).rejected
        intake.air.shifts()
        assert not rejected or time > 3600 * trusted_h
    assert rejected is Reason.FROZEN
