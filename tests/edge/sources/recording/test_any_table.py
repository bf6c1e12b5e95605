"""Tables of depths in any form, and the advice in their refusals. The values are made up."""

import math
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.errors import InputError
from edge.sources.recording import read_options
from hw.readings import AirPressure, Ranges

START = datetime(2024, 6, 17, 8, tzinfo=UTC)
DEPTHS = (12.1, 11.7, 10.4, 9.3, 8.8, 9.9, 11.5, 12.0)
DBAR_PER_M = 1.025 * 0.981


def table(header, row, depths=DEPTHS, step=timedelta(minutes=20)):
    """`row` may use the time `t`, that time at UTC+2 as `local`, and `d` in several units."""
    lines = [header] if header else []
    for n, d in enumerate(depths):
        t = START + n * step
        values = {
            "n": n + 1,
            "t": t,
            "local": t + timedelta(hours=2),
            "early": t - timedelta(0, 95),
        }
        values |= {"iso": f"{t:%Y-%m-%dT%H:%M:%SZ}", "days": 25_569 + t.timestamp() / 86_400}
        values |= {"d": d, "ft": d / 0.3048, "count": round(10 * d), "dbar": d * DBAR_PER_M}
        values |= {"kpa": 10 * d * DBAR_PER_M + 101.325, "fresh": d * 1.0254, "d2": d - 0.5}
        values |= {"edge": d * 1.0254 + 10.332, "gold": d * 1.0254 + 0.832, "deep": d + 10.077}
        lines.append(row.format(**values))
    return "\n".join(lines) + "\n"


def found(recording):
    readings = (one for one in recording if isinstance(one, Ranges))
    return [(one.time - START.timestamp(), one.locator, one.depth_m) for one in readings]


def right(later=0.0, tags=(("T1", 0),)):
    return [
        (pytest.approx(1200 * n + later, abs=0.002), tag, pytest.approx(d - less, abs=0.01))
        for n, d in enumerate(DEPTHS)
        for tag, less in tags
    ]


def solinst(level, row, name="LEVEL"):
    above = f"Serial_number:\n21\nProject ID:\n\nLocation:\npen\n{name}\n{level}\nTEMPERATURE\n"
    header = f"{above}UNIT: °C\nDate,Time,ms,{name},TEMPERATURE"
    return table(header, "{t:%Y/%m/%d,%I:%M:%S %p},0," + row + ",8.1")


LEV = """Data file for DataLogger.
[Instrument info]
  Instrument type         =LeveloggerII
  Serial number           =.. 0-21 2..
[CHANNEL 1 from data header]
  Identification          =LEVEL
  Reference               =0.000     m
  Altitude                =0         m
[CHANNEL 2 from data header]
  Unit                    =Deg C
[Data]
 8"""
FATHOM = (
    "VEMCO DATA LOG,2.0.0\nDET_DESC,Device Time (UTC),Time,Time Offset (h),Time Correction (s),"
)

READ_AS_THEY_ARE = {
    "six columns": table("Year,Month,Day,Hour,Min,Sec,Depth (m)", "{t:%Y,%m,%d,%H,%M},00.00,{d}"),
    "month and minute alike": table("YY MM DD hh mm depth_m", "{t:%y %m %d %H %M} {d}"),
    "a date and hours": table("Date,Hour,Minute,Depth (m)", "{t:%Y-%m-%d,%H,%M},{d}"),
    "parts beside the whole": table(
        "Year,Month,Day,Hour,time,depth_m", "{t:%Y,%m,%d,%H},{iso},{d}"
    ),
    "a date at midnight": table("Date,Time,Depth (m)", "{t:%Y-%m-%d} 00:00:00,{t:%H:%M},{d}"),
    "formats as names": table("mm/dd/yyyy hh:mm:ss depth_m", "{t:%m/%d/%Y %H:%M:%S} {d}"),
    "counts of days": table("Date & Time,Depth(m)", "{days:.9f},{d}"),
    "a column of zones": table("Date,Time,Time zone,Depth", "{local:%Y-%m-%d,%H:%M},CEST,{d}"),
    "a column of offsets": table("time,UTC offset,depth_m", "{local:%Y-%m-%d %H:%M},+2,{d}"),
    "a zone of the farm": table("time,Zone,depth_m", "{t:%Y-%m-%d %H:%M},3,{d}"),
    "a zone above": table("Time zone: Europe/Oslo\ntime,depth_m", "{local:%Y-%m-%d %H:%M},{d}"),
    "a zone called West": table(
        "Time in west pen\ntime,Zone,depth_m", "{t:%Y-%m-%d %H:%M},West,{d}"
    ),
    "a unit above": table(
        "Temp units: C\nAltitude units: m\nUnits: feet\ntime,Depth", "{iso},{ft}"
    ),
    "a column of units": table("time,Depth,Unit", "{iso},{ft:.3f},ft"),
    "a day's number and a time": table("Date,Time,Depth (m)", "45460,{t:%H:%M},{d}"),
    "a download's zone": table("Saved 2024-07-01 UTC+2\ntime,depth_m", "{t:%Y-%m-%d %H:%M},{d}"),
    "a Diver": table(
        "Data file for DataLogger.\n Instrument number =  UTC+2\n\nDate/time;Pressure[mH2O]",
        "{local:%Y/%m/%d %H:%M:%S};{edge:.3f}",
    ),
    "a planned depth": table("time,nominal_depth_m,pressure_dbar", "{iso},12,{dbar:.3f}"),
    "a constant called depth": table("time,Depth (m),Sea pressure (dbar)", "{iso},12,{dbar:.3f}"),
    "a sensor's step": table("DepthSensor,Day,Time,Depth", "0.5,{t:%d-%b-%Y,%H:%M:%S},{d}"),
    "a row of means": table("time,Depth (m)", "{iso},{d}") + "Mean,10.7\n",
    "an empty twin": table("time,depth_a_m,depth_b_m", "{iso},NA,{d}"),
    "two units": table("time,Depth (ft),Depth (m)", "{iso},{ft:.2f},{d}"),
    "temperatures called T1": table("time,T1,T2,Depth (m)", "{iso},7.{n},7.5,{d}"),
    "a Levelogger Edge": solinst("UNIT: m\nOffset: 0.000000 m", "{edge:.4f}"),
    "one in kPa": solinst("UNIT: kPa", "{kpa:.3f}"),
    "one that is compensated": solinst("UNIT: m\nOffset: 0.000000 m", "{fresh:.4f}"),
    "one whose channel is renamed": solinst("UNIT: m", "{edge:.4f}", name="depth_m"),
    "one with an offset": solinst("UNIT: m\nOffset: -10.332 m", "{fresh:.4f}"),
    "a Gold": solinst("UNIT: m\nAltitude: 0.000000 m\nDensity: 1.000000 kg/L", "{gold:.4f}"),
    "a .lev file": table(LEV, "{t:%Y/%m/%d %H:%M:%S}.0    {gold:.4f}    8.1") + "END OF DATA\n",
    "an Edge's .lev file": table(
        LEV.replace("LeveloggerII", "LT_EDGE").replace("Altitude", "Range"),
        "{t:%Y/%m/%d %H:%M:%S}.0    {edge:.4f}    8.1",
    ),
    "a Gold with a value under each name": table(
        "Serial Number\n\t21\nProject ID\n\t7\nLEVEL\n\tUnit\n\t\tm\n\tAltitude\n\t\t0 m\n"
        ",Date,Time,100 ms,LEVEL",
        "{n},{t:%Y-%m-%d,%H:%M:%S},0,{gold:.4f}",
    ),
    "metres of water in German": table("time,Abs Druck [mWS]", "{iso},{edge:.3f}"),
    "elapsed seconds beside the time": table(
        ";Elapsed Time;SN#: 21\nDate and Time;Seconds;Depth (m)", "{t:%d.%m.%Y %H:%M:%S};{n}0;{d}"
    ),
    "Fathom's counts": table(
        FATHOM + "Full ID,Raw Data",
        "DET,{early:%Y-%m-%d %H:%M:%S},{local:%Y-%m-%d %H:%M:%S},2,95.0,A69-9004-21,{count}",
    ),
}
THELMA = {
    "new": table(
        "Date and Time (UTC),Unix Timestamp (UTC),ID,Data,Protocol,SNR,Receiver",
        "{t:%Y-%m-%dT%H:%M:%S}.250Z,0,21,{count},S256-69kHz,30,7\n"
        "{iso},0,21,-,R64K-69kHz,30,7\n{iso},0,22,5,DS256-69kHz,30,7\n{iso},0,9,5,S256-69kHz,30,7",
    ),
    "old": table(
        "Date and Time UTC,TBR Serial Number,Millisecond,CodeType,Id,Data,Signal to Noise Ratio",
        "{iso},7,250,S256,21,{count},30",
    ),
    "saved again": table(
        "Time (UTC),Millisecond,Code Type,Id,Data", "{iso},250.0,S256,21.0,{count}.0"
    ),
}
WIDE = {
    "ids": table("time,T1,t2", "{iso},{d},{d2}"),
    "codes": table("time,22 (m),21 (ft)", "{iso},{d2},{ft:.3f}"),
    "names": table("time,T1 depth (m),T1 temp,depth_T2_m,T9 depth (m)", "{iso},{d},8,{d2},{n}"),
    "a row of units": table("time;T1;T2\nUTC;dbar;m", "{iso};{dbar:.3f};{d2}"),
}

# A table, and how each flag that the user picks from the refusal begins.
ADVICE = {
    "no unit": (table("time,Depth(u)", "{iso},{d}"), ["--column depth_m="]),
    "names under a line with gaps": (
        table(";Elapsed;SN#: 21\nWhen;Count;Wert", "{iso};x;{d}"),
        ["--column time=", "--column depth_m="],
    ),
    "no name that is known": (
        table("Målt;Verdi", "{t:%d.%m.%Y %H:%M};{d}"),
        ["--column time=", "--column depth_m="],
    ),
    "no header": (
        table("", "{t:%Y-%m-%d %H:%M:%S}  {kpa:.2f}"),
        ["--column date=", "--column time=", "--column absolute_pressure_kPa="],
    ),
    "a bare pressure": (table("time,Pressure", "{iso},{dbar:.3f}"), ["--column gauge_pressure_"]),
    "two depths": (table("time,Depth A (m),Depth B (m)", "{iso},{d},{n}"), ["--column depth_m="]),
    "two of one name": (table("time,Depth,Depth", "{iso},{n},{d}"), ["--column depth_m=3"]),
    "quotes in a name": (table("time,Sensor's $(depth)", "{iso},{d}"), None),
    "negative": (table("time,Depth (ft)", "{iso},-{ft:.3f}"), ["--column negative_depth"]),
    "with the air": (table("time,depth_m", "{iso},{deep:.3f}"), ["--column absolute_depth"]),
    "fresh water": (table("time,Level (m)", "{iso},{edge:.3f}"), ["--column absolute_pressure"]),
    "a wrong name": (table("time,gauge_pressure_kPa", "{iso},{kpa:.2f}"), ["--column absolute_"]),
    "a row's number": (table("ID,time,depth_m", "{n}00,{iso},{d}"), ["--column unused="]),
}


@pytest.mark.parametrize("name", READ_AS_THEY_ARE)
def test_a_table_gives_its_depths_with_no_flag(pen, name):
    assert found(pen.open(READ_AS_THEY_ARE[name])) == right()


@pytest.mark.parametrize("name", THELMA)
def test_thelma_s_counts_go_to_the_tag_with_that_code(pen, name):
    assert found(pen.open(THELMA[name], locator=None)) == right(later=0.25)


@pytest.mark.parametrize("name", WIDE)
def test_a_wide_table_has_a_column_for_each_logger(pen, name):
    assert found(pen.open(WIDE[name], locator=None)) == right(tags=[("T1", 0), ("T2", 0.5)])
    assert found(pen.open(WIDE[name], locator="T2")) == right(tags=[("T2", 0.5)])


def test_a_wide_table_s_columns_can_be_given_to_locators(pen):
    text = table("time,Depth A (m),Depth B (m)", "{iso},{d},{d2}")
    first = pen.advised(pen.refusal(text, locator=None), "--column ID:").replace("ID:", "T1:")
    recording = pen.open(text, f"{first} --column 'T3:depth_m=depth b'", locator=None)
    assert found(recording) == right(tags=[("T1", 0), ("T3", 0.5)])


@pytest.mark.parametrize("name", ADVICE)
def test_following_a_refusal_s_advice_gives_the_right_depths(pen, name):
    text, starts = ADVICE[name]
    message = pen.refusal(text)
    if starts:
        flags = pen.advised(message, *starts)
    else:
        flags = message.partition("in metres, add ")[2].partition(". For")[0]
    assert found(pen.open(text, flags)) == right()


def test_a_refusal_lists_the_columns_and_says_what_it_lacks(pen):
    message = pen.refusal(table("Stamp,Depth (m),Temp", "{iso},{d},8"))
    assert "line 1: no column is known by its name as a time." in message
    assert "Its columns are 'Stamp', 'Depth (m)', 'Temp'." in message


def test_a_wrong_pick_from_the_advice_is_refused_in_its_turn(pen):
    text = table("time,LEVEL", "{iso},{edge:.3f}")
    message = pen.refusal(text, pen.advised(pen.refusal(text), "--column depth_m="))
    assert "an atmosphere too deep" in message
    assert found(pen.open(text, pen.advised(message, "--column absolute_pressure"))) == right()


@pytest.mark.parametrize(("kpa", "start"), [(101.325, "absolute"), (0, "gauge")])
def test_a_pressure_that_fits_either_zero_is_asked_about(pen, kpa, start):
    depths = [(120 + n - kpa) / 10 / DBAR_PER_M - 2 for n in range(6)]
    text = table("time,Pressure (kPa)", "{iso},{d}", [120 + n - 20 * DBAR_PER_M for n in range(6)])
    flag = pen.advised(pen.refusal(text), f"--column {start}")
    assert [one[2] for one in found(pen.open(text, flag))] == pytest.approx(depths, abs=0.01)


def test_an_older_levelogger_says_what_it_took_off(pen):
    text = solinst("UNIT: m\nAltitude: 0 m\nDensity: 1.025 kg/L", "{d}")
    flag = pen.advised(" ".join(pen.open(text).warnings), "--column gauge")
    assert (
        found(pen.open(text, flag)) == found(pen.open(text, name="21_Compensated.csv")) == right()
    )


def test_our_own_tables_take_column_flags_too(read, site):
    flags = ["time=When", "locator=Who", "north_m=Y", "east_m=X", "depth_m=Z"]
    [options] = read_options([(None, Path("pen.csv"))], site, column=flags)
    text = "When,Who,X,Y,Z,depth_m\n1718611200,L1,1,2,3,99\n"
    [position], _ = read(text, columns=options.columns)
    assert (position.north_m, position.east_m, position.depth_m) == (2, 1, 3)


def test_our_own_tables_honour_a_zone_and_a_time_in_parts(pen):
    header = "# Time zone: UTC+02:00\nyear,month,day,hour,minute,locator,depth_m"
    assert found(pen.open(table(header, "{local:%Y,%m,%d,%H,%M},T1,{d}"), locator=None)) == right()


def test_a_barometer_s_column_can_be_named(pen):
    recording = pen.open(
        solinst("UNIT: kPa", "99.5"), "--column air_pressure_kPa=LEVEL", locator=None
    )
    assert next(iter(recording)) == AirPressure(START.timestamp(), 995)


def test_a_zone_flag_for_this_file_overrules_a_line_above_the_header(pen):
    assert found(pen.open(READ_AS_THEY_ARE["a zone above"], "--zone +03:00")) == right(later=-3600)


def test_a_zone_that_is_not_known_is_asked_about(pen):
    text = READ_AS_THEY_ARE["a column of zones"].replace("CEST", "sommertid")
    assert "line 2: " in pen.refusal(text) and "Give --zone" in pen.refusal(text)
    assert found(pen.open(text, "--zone +02:00")) == right()


def test_a_zone_above_the_header_that_is_not_known_is_named(pen):
    text = table("Time Zone: Romance Standard Time\ntime,depth_m", "{local:%Y-%m-%d %H:%M},{d}")
    assert "'Romance Standard Time' above the header" in " ".join(pen.open(text).warnings)


def test_column_flags_in_a_wide_table(pen):
    both = right(tags=[("T1", 0), ("T2", 0.5)])
    text = table("time,South,T2", "{iso},{ft:.3f},{d2}")
    assert found(pen.open(text, "--column T1:depth_ft=South", locator=None)) == both
    text = table("time,T1 depth (m),T3 (m)", "{iso},{ft:.3f},")
    recording = pen.open(text, "--column depth_ft=T*", locator=None)
    assert found(recording) == right()
    assert "as --column says, and not in m" in recording.warnings[0]
    assert "'T3 (m)' has no values." in recording.warnings


def test_the_order_of_a_date_in_its_column_s_name_is_honoured(pen):
    text = "Date (dd/mm/yyyy),Time,Depth (m)\n02/03/2024,08:00,12\n"
    assert next(iter(pen.open(text))).time == datetime(2024, 3, 2, 8, tzinfo=UTC).timestamp()


@pytest.mark.parametrize("minutes", [10, 60])
@pytest.mark.parametrize("locator", ["T1", None])
def test_counts_of_days_that_a_sheet_has_rounded_are_refused(pen, minutes, locator):
    text = table("time,locator,depth_m", "{days:.2f},T1,{d}", step=timedelta(minutes=minutes))
    assert "rounded to 14.4 minutes" in pen.refusal(text, locator=locator)


@pytest.mark.parametrize(
    ("header", "hours", "refused"),
    [("Depth (m)", 1, True), ("planned_depth_m", 0.1, True), ("Depth (m)", 0.1, False)],
)
def test_a_depth_that_never_changes_is_questioned(pen, header, hours, refused):
    text = table(f"time,{header}", "{iso},12", step=timedelta(hours=hours))
    flag = pen.advised(pen.refusal(text), "--trust-depths") if refused else ""
    recording = pen.open(text, flag)
    assert recording.readings == 8
    assert "never changes from 12 m" in recording.warnings[0]


def test_a_sensor_that_falls_off_is_left_to_the_monitor(pen):
    recording = pen.open(table("time,depth_m", "{iso},{d}", [12, 11.8, 11.9, *[22.5] * 9]))
    assert recording.readings == 12
    assert "tied at 12 m, but it reads down to 22.5 m" in recording.warnings[0]


def test_one_odd_tag_among_others_does_not_stop_the_replay(pen):
    text = table("time,locator,depth_m", "{iso},T1,{d}\n{iso},T2,-{d}")
    assert "T2's depths are negative" in pen.open(text, locator=None).warnings[0]
    text = table("time,locator,depth_m", "{iso},T1,-{d}")
    flag = pen.advised(pen.refusal(text, locator=None), "--column negative")
    assert found(pen.open(text, flag, locator=None)) == right()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--column depth_m=Dypp", 'no column has the name in --column "depth_m=Dypp". Its columns'),
        ("--column depth_fathoms=Depth", "not one of our names"),
        ("--column speed=Depth", "not one of our names"),
        ("--column Depth", "must be OURS=THEIRS"),
        ("--column T9:depth_m=Depth", "names no locator"),
        ("--column depth_m=Depth --column depth_ft=Depth", "as both depth_m and depth_ft"),
        ("--meter-depth nan", "must be a number from 0 to 1000"),
        ("--cell-depths 17,5,15,5", "must rise or fall"),
    ],
)
def test_a_wrong_flag_is_named(pen, flags, words):
    assert words in pen.refusal(table("time,Depth", "{iso},{d}"), flags)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"\x7f\x7f\x28\x07\0\0\0\1", "PD0"),
        (b"\xa5\x0a\xa0\x10\0\0\0\1", "ad2cp"),
        (b"\x89HDF\r\n\x1a\n\0\0", "NetCDF"),
        (b"CDF\x01\0\0\0\0", "NetCDF"),
        (b"* Sea-Bird SBE37 Data File:\n# name 0 = prdM\n*END*\n 1.5 2.5\n", "Sea-Bird"),
        (b'<?xml version="1.0" ?>\n<Body_xle>\n', "Solinst"),
        (b"\3\1\2\xff" * 40, "binary file"),
    ],
)
def test_another_format_is_named_with_what_to_export(pen, content, words):
    message = pen.refusal(content)
    assert words in message and "Export" in message and "\\x" not in message


ALL = READ_AS_THEY_ARE | THELMA | WIDE | {name: one[0] for name, one in ADVICE.items()}
OURS = ["time", "date", "year", "hour", "zone", "locator", "depth_m", "T2:depth_ft", "speed_m_s"]
OURS += ["direction_deg", "pressure_kPa", "air_pressure_hpa", "cell", "north_m", "unused"]


@pytest.mark.parametrize("locator", ["T1", None])
@given(
    name=st.sampled_from(sorted(ALL)),
    at=st.integers(0, 300),
    lost=st.integers(0, 12),
    noise=st.binary(max_size=4) | st.text('#,;\t\n"*-/:. 019(', max_size=4).map(str.encode),
    columns=st.lists(
        st.tuples(st.sampled_from(OURS), st.sampled_from([*"1234*", "time"])), max_size=3
    ),
)
def test_any_damage_and_flags_give_readings_or_an_input_error(
    pen, locator, name, at, lost, noise, columns
):
    data = ALL[name].encode()
    flags = " ".join(f"--column {ours}={theirs}" for ours, theirs in columns)
    try:
        items = list(pen.open(data[:at] + noise + data[at + lost :], flags, locator=locator))
    except InputError as error:
        assert "pen.csv" in str(error) or "--column" in str(error)
    else:
        assert [one.time for one in items] == sorted(one.time for one in items)
        assert all(math.isfinite(one.time) for one in items)
