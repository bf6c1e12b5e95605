"""Tables from current meters and profilers. The values are made up."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.errors import InputError
from hw.readings import Flow

T = 1_718_611_200
ONE = [(5, 0, 0.2)]
TWO = [(15.5, -0.3, 0), (17.5, 0, 0.2)]
SOURCE = '[[source]]\nport = "/dev/null"\n'


def table(header, *rows):
    lines = (f"{T + 600 * n},{row}\n" for n in range(3) for row in rows)
    return f"time,{header}\n" + "".join(lines)


def flows(pen, text, flags="", more=""):
    """The depth, north and east of the first time's currents."""
    recording = pen.open(text, flags, locator=None, more=more)
    first = [one for one in recording if isinstance(one, Flow) and one.time == T]
    assert recording.readings == 3 * len(first)
    return [pytest.approx((one.depth_m, one.north_m_s, one.east_m_s), abs=0.011) for one in first]


NORTEK = table(
    "Heading,Pressure,Speed#1(2.5m),Dir#1(2.5m),Speed#2(4.5m),Dir#2(4.5m),Speed#3(19m),Dir#3(19m)",
    "10,20.11,0.2,90,0.3,180,1.4,0",
)
NUMBERED = table("Pressure,mag1,dir1,mag2,dir2", "20.11,0.2,90,0.3,180")
BINS = table("Bin,Speed (m/s),Direction", "1,0.2,90", "2,0.3,180")
TABLES = {
    "a meter's pressure": (table("Speed (cm/s),Dir,Pressure (dbar)", "20,90,5.03"), "", ONE),
    "a unit above": ("Speed units: cm/s\n" + table("Depth,Speed,Dir", "5,20,90"), "", ONE),
    "north and east by letter": (table("Depth,Vel-N (cm/s),Vel-E (cm/s)", "5,0,20"), "", ONE),
    "a row of totals": (
        table("Speed (m/s),Dir,Bin", "0.2,90,4") + "Total,0.6,270,12\n",
        "--meter-depth 5",
        ONE,
    ),
    "an absolute one": (table("Speed (m/s),Dir,Abs Pres (kPa)", "0.2,90,151.6"), "", ONE),
    "true beside magnetic": (
        table("depth_m,speed_m_s,Dir (mag),Dir (true)", "5,0.2,80,90"),
        "--declination 10",
        ONE,
    ),
    "our own, with no depth": (table("north_m_s,east_m_s", "0,0.2"), "--meter-depth 5", ONE),
    "our own, magnetic": (table("depth_m,north_m_s,east_m_s", "5,0.2,0"), "--declination 90", ONE),
    "a direction from": (
        table("A,B", "0.3888,270"),
        "--column speed_knots=A --column direction_from_deg=B --meter-depth 5",
        ONE,
    ),
    "Nortek's cells": (NORTEK, "", TWO),
    "one of them": (NORTEK, "--column speed_m_s=Speed#1 --column direction_deg=Dir#1", TWO[1:]),
    "looking down": (
        table("Pressure,Speed#1(2m),Dir#1(2m),Speed#2(4m),Dir#2(4m)", "1.0,0.2,90,46.34,225"),
        "",
        [(3, 0, 0.2)],
    ),
    "cells by their depths": (NUMBERED, "--cell-depths 17.5,15.5", TWO),
    "cells by their distances": (NUMBERED, "--cell-distances 2.5,4.5", TWO),
    "cells that go on in step": (
        table("u1 (m/s),v1 (m/s),u2 (m/s),v2 (m/s),u3 (m/s),v3 (m/s)", ",,0.2,0,0,-0.3"),
        "--cell-depths 19.5,17.5",
        TWO,
    ),
    "depths in the names": (
        table("Speed 17.5m (cm/s),Dir 17.5m,Speed 15.5m (cm/s),Dir 15.5m", "20,90,30,180"),
        "",
        TWO,
    ),
    "a row for each cell": (BINS, "--cell-distances 2.5,4.5 --meter-depth 13 --looks down", None),
    "a column of distances": (
        table("sensor_depth_m,distance_m,speed_m_s,direction", "20,2.5,0.2,90", "20,4.5,0.3,180"),
        "",
        TWO,
    ),
}
# A table, how each flag that the user picks begins, and what stands for the capitals in them.
ADVICE = {
    "no unit and no depth": (
        table(" Speed, Direction, Bin ", "20.0,90,4"),
        ["--column speed_cm_s=", "--meter-depth"],
        ONE,
    ),
    "no depths of cells": (NUMBERED, ["--cell-depths"], TWO),
    "no depths of bins": (BINS, ["--cell-depths"], TWO),
    "cells in mm/s": (
        table("Mag 1,Dir 1,Mag 2,Dir 2", "200,90,300,180"),
        ["--column speed_mm_s=", "--cell-depths"],
        TWO,
    ),
    "a pressure with no zero": (
        table("Speed (m/s),Dir,Pressure (kPa)", "0.2,90,151.6"),
        ["--column absolute_pressure"],
        ONE,
    ),
    "two speeds": (
        table("depth_m,Mean speed (m/s),Top speed (m/s),Dir", "5,0.2,0.9,90"),
        ["--column speed_m_s=Mean"],
        ONE,
    ),
    "either way up": (
        table("Pressure,Speed#1(1m),Dir#1(1m),Speed#2(3m),Dir#2(3m)", "4.02,0.2,90,,"),
        ["--looks down"],
        ONE,
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_gives_its_currents_at_their_depths(pen, name):
    text, flags, right = TABLES[name]
    assert flows(pen, text, flags) == (right or [(15.5, 0, 0.2), (17.5, -0.3, 0)])


@pytest.mark.parametrize("name", ADVICE)
def test_following_a_refusal_s_advice_gives_the_right_currents(pen, name):
    text, starts, right = ADVICE[name]
    flags = pen.advised(pen.refusal(text, locator=None), *starts)
    flags = flags.replace("METRES", "5").replace("FIRST,SECOND", "17.5,15.5")
    assert flows(pen, text, flags) == right


@pytest.mark.parametrize("name", ["Direction.mag", "Direction (Deg.M)", "magnetic_direction"])
def test_magnetic_north_is_turned_or_warned_about(pen, name):
    text = table(f"depth_m,speed_m_s,{name}", "5,0.2,110")
    assert "--declination" in pen.open(text, locator=None).warnings[0]
    assert flows(pen, text, "--declination -20") == ONE
    assert flows(pen, text, more=SOURCE + "declination_deg = -20\n") == ONE


def test_the_site_s_declination_leaves_a_true_direction_alone(pen):
    text = table("depth_m,speed_m_s,direction", "5,0.2,90")
    assert flows(pen, text, more=SOURCE + "declination_deg = -20\n") == ONE


def test_what_was_taken_for_granted_is_said(pen):
    said = " ".join(pen.open(NUMBERED, "--cell-distances 2.5,4.5", locator=None).warnings)
    assert "taken as m/s" in said and "taken as dbar" in said and "taken to look up" in said


@pytest.mark.parametrize(
    ("rows", "asked"),
    [
        (["9.05,0.2,90,0.3,180"], "--looks up or --looks down"),
        (["2.01,0.2,90,0.3,180"], "does not give the meter's depth"),
        (["302.4,0.2,90,0.3,180"], "does not give the meter's depth"),
        (["20.11,1,90,1,180", "20.11,1.2,90,1,180", "20.11,9,90,9,180"], "has no unit"),
    ],
    ids=["beside the wall", "bar", "kPa", "cm/s in a calm"],
)
def test_what_could_be_read_in_two_ways_is_asked_about(pen, rows, asked):
    text = table("Pressure,mag1,dir1,mag2,dir2", *rows)
    assert asked in pen.refusal(text, "--cell-distances 2.5,4.5", locator=None)


def test_a_profiler_on_deck_gives_no_currents(pen):
    recording = pen.open(NORTEK + f"{T - 600},10,0.02,2,90,2,180,2,0\n", locator=None)
    assert min(one.time for one in recording) == T
    assert recording.skipped["a current of a meter that is out of the water"] == 3


def test_cells_that_would_all_get_one_depth_are_refused(pen):
    text = table("Layer,Depth (m),Speed (m/s),Direction", "1,20,0.2,90", "2,20,0.3,180")
    assert "same time and depth" in pen.refusal(text, locator=None)
    flags = "--column cell=Layer --column unused=Depth --cell-depths 17.5,15.5"
    assert flows(pen, text, flags) == TWO


ALL = {name: one[0] for name, one in (TABLES | ADVICE).items()}
FLAGS = ["--meter-depth 9", "--cell-depths 3,1", "--cell-depths 4", "--cell-distances 1,2"]
FLAGS += ["--looks up", "--declination 4", "--column speed_cm_s=2", "--column cell=3"]


@given(
    name=st.sampled_from(sorted(ALL)),
    at=st.integers(0, 160),
    lost=st.integers(0, 8),
    noise=st.text("#,;\n()m-. 019", max_size=4),
    flags=st.lists(st.sampled_from(FLAGS), max_size=3),
)
def test_any_damage_and_flags_give_possible_currents_or_an_input_error(
    pen, name, at, lost, noise, flags
):
    text = ALL[name][:at] + noise + ALL[name][at + lost :]
    try:
        items = list(pen.open(text, " ".join(flags), locator=None))
    except InputError as error:
        assert "pen.csv" in str(error)
    else:
        assert all(abs(one.north_m_s) <= 10 for one in items if isinstance(one, Flow))
