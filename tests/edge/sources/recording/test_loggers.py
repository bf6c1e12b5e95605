"""Loggers' own exports. Each is written out by hand, with pressures for 1025 kg/m³."""

import re
from dataclasses import replace
from datetime import timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.errors import InputError
from edge.sources.recording import ReadOptions, Recording
from hw.readings import Flow, Ranges

T = 1_730_718_000  # 2024-11-04T11:00:00Z, a date that reads both ways.
DEPTHS = (15.0, 14.0, 8.0)

HOBO = """\ufeff"Plot Title: south side"
"#","Date Time, GMT-03:30","Abs Pres, psi (LGR S/N: 2048, SEN S/N: 2048, LBL: depth)",\
"Temp, °F (LGR S/N: 2048)","Abs Pres Barom., psi (LGR S/N: 77)","Stopped (LGR S/N: 2048)"
1,11/04/24 07:30:00 AM,36.5718,44.2,14.7,
2,11/04/24 07:35:00 AM,35.1134,44.2,14.7,
3,11/04/24 07:36:10 AM,,,,Logged
4,11/04/24 07:40:00 AM,26.3631,44.2,14.7,
"""
HOBO_LEVEL = """"#","Date Time, GMT+00:00","Abs Pres, kPa (LGR S/N: 2048)","Water Level, feet"
1,11/04/24 11:00:00 AM,250.154,49.213
2,11/04/24 11:05:00 AM,240.099,45.932
3,11/04/24 11:10:00 AM,179.767,26.247
"""
HOBOCONNECT = """#,Date-Time (AST/ADT),Differential Pressure  (kPa),Absolute Pressure  (kPa),End
1,2024-11-04 07:00:00,150.829,250.0,
2,2024-11-04 07:05:00,140.774,240.0,
3,2024-11-04 07:10:00,80.442,180.0,Logged
"""
SEASTAR_OLD = """#0\tDate-time:\t12/1/2024 8:00:00 AM
#1\tRecorder:\t3M2048
#5\tField separation:\t0
#7\tDate def.:\t1\t1
#9\tChannel 1:\tTemperature(°C)\tTemp(°C)\t2\t1
#10\tChannel 2:\tDepth(m)\tDepth(m)\t2\t2
1\t11/04/24 11:00:00\t7.00\t15.00
2\t11/04/24 11:05:00\t____\t14.00
3\t11/04/24 11:07:00\t7.00\t____
4\t11/04/24 11:10:00\t____\t8.00
"""
SEASTAR = """#B\tCreated:\t01-12-2024 08:00:00
#7\tDate def.:\tdd-mm-yyyy\t-
##\tAxis\t0\tPressure(Bar)\t$00FF80FF\tFALSE
##\tSeries\t0\tPress(Bar)\tclBlue\t0\tPress(Bar)\t3
##\tSeries\t1\tTilt-X(°)\tclRed\t1\tTilt-X(°)\t0
##\tRecorder\t4\tDST tilt\t2048
1\t04-11-2024\t11:00:00\t1,508\t3
2\t04-11-2024\t11:05:00\t1,408\t9
3\t04-11-2024\t11:10:00\t0,804\t40
"""
RUSKIN = """Time,Pressure,Temperature
2024-11-04 11:00:00.000,25.2154,7.0
2024-11-04 11:05:00.000,24.2099,7.0
2024-11-04 11:10:00.000,18.1767,7.0
"""
RTEXT = """Model=RBRduet
Serial=002048
NumberOfSamples=3

             Date & Time       temp14        pres21        pres08
04-Nov-2024 11:00:00.000    7.0000000    25.2154000    15.0829000
04-Nov-2024 11:05:00.000    7.0000000    24.2099000    14.0774000
04-Nov-2024 11:10:00.000    7.0000000    18.1767000     8.0442000
"""
AQUAMEASURE = """\
Timestamp(UTC),Time Corrected(seconds),Sensor,Record Type,Temperature,Device Depth,Time,Text
undefined,,aquaMeasure-2048,Undefined Record,,,,
31s after startup (time not set),,aquaMeasure-2048,Device Depth,,0.1,,
2024-11-04 11:00:00,3,aquaMeasure-2048,Device Depth,,15,,
2024-11-04 11:01:00,3,aquaMeasure-2048,Temperature,ERR,,,
2024-11-04 11:05:00,3,aquaMeasure-2048,Device Depth,,14,,
2024-11-04 11:07:00,3,aquaMeasure-2048,Device Depth,,ERR,,
2024-11-04 11:10:00,3,aquaMeasure-2048,Device Depth,,8,,
"""
DETECTIONS = """\
Date and Time (UTC),Receiver,Transmitter,Sensor Value,Sensor Unit,Station Name,Latitude,Longitude
2024-11-04 11:00:00,VR2W-5,A69-9006-2048,64,ADC,
2024-11-04 11:01:00,VR2W-5,A69-1601-7,,,
2024-11-04 11:02:00,VR2W-5,A69-9006-8,33,ADC,
2024-11-04 11:03:00,VR2W-5,A69-9006-9,7.5,°C,
2024-11-04 11:05:00,VR2W-5,A69-9006-2048,60,ADC,
2024-11-04 11:10:00,VR2W-5,A69-9006-2048,8.0,m,
"""
EVENTS = """Date and Time (UTC),Receiver,Description,Data,Units
2024-11-04 11:00,VR2AR-2048,PC Time,2024-11-04 07:00:09 UTC-04:00,
2024-11-04 11:00,VR2AR-2048,Seawater depth,15,m
2024-11-04 11:00,VR2AR-2048,Average seawater depth,12,m
2024-11-04 11:05,VR2AR-2048,Seawater depth,14,m
2024-11-04 11:10,VR2AR-2048,Seawater depth,8,m
"""
FATHOM = """VEMCO DATA LOG,2.0.0
DET_DESC,Device Time (UTC),Time,Serial Number,Full ID,Sensor Value,Sensor Unit
DEPTH_DESC,Device Time (UTC),Time,Time Offset (h),Model,Serial Number,Depth (m)
TEMP_DESC,Device Time (UTC),Time,Time Offset (h),Model,Serial Number,Ambient (deg C)
DEPTH,2024-11-04 11:00:00,2024-11-04 07:00:00,-4,VR2AR-69,2048,15
TEMP,2024-11-04 11:00:00,2024-11-04 07:00:00,-4,VR2AR-69,2048,7
DET,2024-11-04 11:01:00,,2048,A69-1601-7,,
DEPTH,2024-11-04 11:05:00,2024-11-04 07:05:00,-4,VR2AR-69,2048,14
DEPTH,2024-11-04 11:10:00,2024-11-04 07:10:00,-4,VR2AR-69,2048,8
"""


def plain(header, values=DEPTHS):
    return f"{header}\n" + "".join(f"{T + 300 * n},{one}\n" for n, one in enumerate(values))


NAMED = {
    "HOBO": HOBO,
    "HOBO with a level": HOBO_LEVEL,
    "old SeaStar": SEASTAR_OLD,
    "old SeaStar with spaces": re.sub(
        r"(?m)^\d.*", lambda row: row[0].replace("\t", " "), SEASTAR_OLD
    ),
    "SeaStar": SEASTAR,
    "R-text": RTEXT,
    "aquaMeasure": AQUAMEASURE,
    "detections": DETECTIONS,
    "events": EVENTS,
    "Fathom": FATHOM,
    "a column of names": plain("time,tag,depth_cm", ["2048,1500", "2048,1400", "2048,800"]),
}
EXPORTS = NAMED | {
    "HOBOconnect": HOBOCONNECT,
    "Ruskin": RUSKIN,
    "metres": plain("time,depth_m"),
    "a title": "Time, depth and temperature\n\n" + plain("Timestamp,Depth [m]"),
    "feet": plain("time,Depth (ft)", [49.213, 45.932, 26.247]),
    "a row of units": plain("time,pressure\nUTC,psig", [21.876, 20.417, 11.667]),
    "pascals": plain("time,AbsPres_Pa", [252154, 242099, 181767]),
    "counts": plain("time,depth_counts", [64, 60, 36]),
}


@pytest.fixture(scope="module")
def opened(site, tmp_path_factory):
    """L1 is tied at 15 m, and has the code 2048 and a scale."""
    folder = tmp_path_factory.mktemp("loggers")

    def opened(content, name="logger.txt", keys=(), **options):
        usual = {"rest_depth_m": 15, "code": "2048", "slope_m_per_count": 0.25, "intercept_m": -1}
        first = replace(site.locators[0], **(usual | dict(keys)))
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        with_tag = replace(site, locators=(first, *site.locators[1:]))
        return Recording(folder / name, with_tag, ReadOptions(**options))

    return opened


def depths(recording):
    return [(one.time - T, one.locator, one.depth_m) for one in recording if type(one) is Ranges]


def right(locator="L1"):
    return [(300 * n, locator, pytest.approx(one, abs=0.01)) for n, one in enumerate(DEPTHS)]


@pytest.mark.parametrize("name", EXPORTS)
def test_each_export_gives_its_depths(opened, name):
    assert depths(opened(EXPORTS[name], locator="L1")) == right()
    saved = EXPORTS[name].lstrip("\ufeff").replace("\n", "\r\n").encode("cp1252")
    assert depths(opened(saved, locator="L1")) == right()


@pytest.mark.parametrize("name", NAMED)
def test_a_file_that_names_its_logger_needs_no_id(opened, name):
    assert depths(opened(NAMED[name])) == right()


def test_the_id_wins_over_the_code_and_a_file_s_own_name_may_be_the_code(opened):
    assert depths(opened(HOBO, locator="L2")) == right("L2")
    assert depths(opened(RUSKIN, "060130_20241104_data.txt", {"code": "60130"})) == right()


def test_the_zone_flag_is_only_for_a_file_that_states_none(opened):
    zone = timezone(timedelta(hours=1))
    assert depths(opened(HOBO, zone=zone)) == depths(opened(EVENTS, zone=zone)) == right()
    assert depths(opened(SEASTAR, zone=zone))[0][0] == -3600
    assert "give --zone" in opened(SEASTAR).warnings[0]
    assert opened(SEASTAR, zone=zone).warnings == opened(EVENTS).warnings == []


@pytest.mark.parametrize("style", ["24/11/{}", "11/{}/24", "{}/11/24"])
def test_midnight_settles_the_order_of_a_logger_s_dates(opened, style):
    times = [("04", "11:00"), ("04", "23:00"), ("05", "00:00"), ("05", "11:00")]
    rows = "".join(f"1,{style.format(day)} {clock}:00,5\n" for day, clock in times)
    recording = opened(f'#,"Date Time, GMT+00:00","Sensor Depth, meters"\n{rows}', locator="L1")
    assert [one[0] / 3600 for one in depths(recording)] == [0, 12, 13, 24]


def test_joined_files_of_one_logger_each_keep_their_zone(opened):
    later = HOBO.replace("GMT-03:30", "GMT-04:30")
    assert [one[0] for one in depths(opened(HOBO + later))] == [0, 300, 600, 3600, 3900, 4200]


def test_a_level_above_another_datum_gives_way_to_the_pressure(opened):
    recording = opened(
        re.sub(r",(\d\d\.\d+)\n", r",1\1\n", HOBO_LEVEL), keys={"air_pressure_bar": 0.99325}
    )
    assert depths(recording) == right()
    assert "another datum" in recording.warnings[0]


@pytest.mark.parametrize(
    ("dbar", "keys", "first_m"),
    [
        ([15.083, 14, 8], {}, 15),
        ([0.1, 11, 11], {}, 0.1),
        ([25.215, 24, 18], {}, 15),
        ([15.083, 14, 12], {"rest_depth_m": 20, "air_pressure_bar": 0}, 15),
        ([15.083, 14, 12], {"rest_depth_m": 20, "air_pressure_bar": 1.0055}, 5),
    ],
)
def test_whether_a_bare_pressure_includes_the_air(opened, dbar, keys, first_m):
    recording = opened(plain("time,pressure_dbar", dbar), keys=keys, locator="L1")
    assert depths(recording)[0][2] == pytest.approx(first_m, abs=0.01)
    assert ("air_pressure_bar" in "".join(recording.warnings)) == (not keys)


def test_depths_in_the_air_are_passed_on_and_what_is_skipped_is_counted(opened):
    recording = opened(plain("time,depth_m", [-2.7, 0, -9999, 5000, 3]), locator="L1")
    assert [one[2] for one in depths(recording)] == [-2.7, 0, 3]
    assert recording.skipped.total() == 2
    assert opened(AQUAMEASURE).skipped == {
        "a row of another quantity": 2,
        "a row from before the clock was set": 1,
        "a value that failed or was not sampled": 1,
    }


@pytest.mark.parametrize(
    ("text", "keys", "locator", "message"),
    [
        (RUSKIN, {}, None, "does not say which locator it is. Give it as ID="),
        (HOBO, {"code": "1"}, None, "from logger '2048', which is no locator's code"),
        (DETECTIONS, {"code": None}, "L1", "'A69-9006-2048', 'A69-9006-8'. Give each"),
        (DETECTIONS.replace("9006-8", "1105-2048"), {}, None, "both .* fit locator L1"),
        (DETECTIONS, {"slope_m_per_count": None}, None, "raw counts .* slope_m_per_count"),
        (HOBO + HOBO.replace("2048", "2049"), {}, None, "line 8: .*logger 2049 begins"),
        (SEASTAR + SEASTAR.replace("2048", "2049"), {}, None, "line 15: .*logger 2049 begins"),
        (HOBO.replace("Abs Pres, psi", "Light, lux"), {}, None, "no column of depth or pressure"),
        (HOBO.replace("35.1134", "deep"), {}, None, "line 4: .*'deep' is not a number"),
        (HOBO.replace(" AM", ""), {}, None, "line 3: .*--date-order"),
        (EVENTS.replace("eawater depth", "alinity"), {}, None, "5 × a row of another quantity"),
        (plain("time,depth (fathoms)"), {}, "L1", "has no unit that is known"),
        (plain("time,pressure"), {}, "L1", "has no unit that is known"),
        (plain("time,depth_a_m,depth_b_m", ["1,2"]), {}, "L1", "could be meant"),
        (plain("time,pressure_dbar", [12, 13]), {}, "L1", "may or may not include the air"),
        (f"time,name,depth_m\n{T + 1},a,1\n{T + 1},b,2\n", {}, "L1", "several loggers"),
        (plain("time,north_m,east_m,depth_m", ["1,2,3"]), {}, "L1", "ID= is for one logger"),
        (plain("time,speed_m_s,direction", ["1,2"]), {}, None, "no depth for the meter"),
        (plain("time,depth_m,speed,direction", ["1,2,3"]), {}, None, "'speed' has no unit"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_what_cannot_be_known_is_refused_with_its_cause(opened, text, keys, locator, message):
    with pytest.raises(InputError, match=f"logger.txt.*{message}"):
        opened(text, keys=keys, locator=locator)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("depth_m,speed_m_s,direction_deg", "5,0.5,143.13"),
        ("Depth (m),Speed (cm/s),Dir,Sound speed (m/s)", "5,50,143.13,1490"),
        ("depth_ft,current speed [knots],direction from", "16.4042,0.97192,323.13"),
        ("sensor_depth_m,bin_depth_m,sea_water_speed_m_s,to_direction", "30,5,0.5,143.13"),
        ("depth,u (mm/s),v (mm/s)", "5,300,-400"),
    ],
)
def test_a_current_may_be_a_speed_and_a_direction(opened, header, row):
    [flow] = opened(plain(f"time,{header}", [row]))
    assert isinstance(flow, Flow)
    assert (flow.depth_m, flow.north_m_s, flow.east_m_s) == pytest.approx((5, -0.4, 0.3), abs=1e-4)


def test_currents_wholly_off_the_net_are_questioned(opened):
    header = "time,depth_m,north_m_s,east_m_s"
    assert "wholly off the net" in opened(plain(header, ["40,0,0", "45,0,0"])).warnings[0]
    assert opened(plain(header, ["30,0,0", "45,0,0"])).warnings == []


@pytest.mark.parametrize("name", ["HOBO", "old SeaStar", "detections", "events", "R-text"])
def test_a_cut_in_the_last_row_never_changes_a_depth(opened, name):
    text = EXPORTS[name]
    for size in range(text.rindex("\n", 0, -1) + 1, len(text)):
        assert depths(opened(text[:size], locator="L1")) in (right(), right()[:2])


NOISE = st.binary(max_size=6) | st.text('#,;\t\n"_-/:. 019(', max_size=4).map(str.encode)


@pytest.mark.parametrize("name", ["HOBO", "SeaStar", "R-text", "aquaMeasure", "Fathom", "a title"])
@given(at=st.integers(0, 520), lost=st.integers(0, 12), noise=NOISE)
def test_damage_gives_depths_in_order_or_an_input_error(opened, name, at, lost, noise):
    data = EXPORTS[name].encode()
    at %= len(data)
    try:
        found = depths(opened(data[:at] + noise + data[at + lost :], locator="L1"))
    except InputError as error:
        assert "logger.txt" in str(error)
    else:
        assert [one[0] for one in found] == sorted(one[0] for one in found)
        assert all(-50 <= one[2] <= 1000 for one in found)
