"""Captures as other programs log them, and what a capture has besides readings."""

from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.errors import InputError
from edge.sources.recording import ReadOptions, Recording
from hw.nmea.fields import frame
from hw.readings import Gauge, Ranges

T = 1_730_718_000  # 2024-11-04T11:00:00Z, day 309.
TAG = frame("YXXDR,D,7.25,M,L1").decode().strip()
AIS = "!" + frame("AIVDM,1,1,,B,100000000000000000000000000,0").decode().strip()[1:]
LOGS = {
    "OpenCPN": "# timestamp_format: EPOCH_MILLIS\n \n"
    "received_at,protocol,msg_type,source,raw_data\n"
    f'{T}100,NMEA2000,can0,129025,"93 13 02 01"\n'
    f'{T}200,NMEA0183,TCP:10.1.1.1:10110,AIVDM,"{AIS}<0D><0A>"\n'
    f'{T}250,NMEA0183,YXXDR,/dev/ttyUSB0,"{TAG}<0D><0A>"\n',
    "OpenCPN's plug-in": f'timestamp,type,id,message\n2024-11-04T11:00:00.250Z,NMEA0183,,"{TAG}"\n',
    "Signal K": f'{T}100;I;{{"$source":"a.b"}}\n{T}150;A;2024-11-04T11:00:00Z,2,130306\n'
    f"{T}200;N;{AIS}\n{T}250;N;{TAG}\n",
    "R2R": f"gp90\t2024:309:11:00:00.2501\t{TAG}\n",
    "a device's name first": f"gp90 2024-11-04T11:00:00.250Z {TAG}\n",
    "a date, a comma and a time": f"2024/11/04,11:00:00.250,{TAG}\n",
}


@pytest.mark.parametrize("name", LOGS)
def test_each_log_gives_its_reading_and_nothing_corrupt(read, name):
    assert read(LOGS[name]) == ([Ranges(T + 0.25, "L1", (), 7.25)], "")


@given(st.sampled_from(sorted(LOGS)), st.integers(0, 300), st.text(';,:$!<>\t"019N', max_size=4))
def test_damage_gives_the_right_depth_or_none(read, name, at, noise):
    text = LOGS[name] * 2
    try:
        items, _ = read(text[:at] + noise + text[at + 1 :])
    except InputError as error:
        assert "pen.csv" in str(error)
    else:
        assert {one.depth_m for one in items if isinstance(one, Ranges)} <= {7.25}


def test_headings_are_gauges_when_they_turn_and_else_once_a_minute(read):
    headings = {0: 359.9, 1: 5, 10: 0.3, 20: 0.4, 21: 9, 30: 0.4, 80: 0.4}
    lines = (f"{T + at} {frame(f'HEHDT,{to},T').decode()}" for at, to in headings.items())
    items, _ = read("".join(lines))
    expected = [(0, 359.9), (20, 0.4), (80, 0.4)]
    assert items == [Gauge(T + at, "gnss.heading_deg", to) for at, to in expected]


def test_a_profiler_that_measured_nothing_is_refused_with_the_count(read):
    bodies = ["PNORI,4,S,4,2,0.2,1,0", "PNORS,110424,110000,0,0,14,1490,0,0,0,2.0,8,0,0"]
    bodies += [f"PNORC,110424,110000,{n}{',-32.77' * 4},46.34,225.0,C{',60' * 8}" for n in (1, 2)]
    with pytest.raises(InputError, match="All 2 cells were marked bad"):
        read(b"".join(map(frame, bodies)))


def test_a_tb_live_s_unset_clock_gives_way_to_the_line_s_timestamp(site, tmp_path):
    tag = replace(site.locators[0], code="8", slope_m_per_count=0.5)
    path, site = tmp_path / "tags.txt", replace(site, locators=(tag,))
    for text, time in (
        (f"$001129,{T},250,S256,8,20,30,69\r", T + 0.25),
        (f"{T} $001129,0000000075,250,S256,8,20,30,69\r", T),
        ("$001129,0000039600,000,S256,8,20,30,69\r", T),
    ):
        path.write_text(text)
        recording = Recording(path, site, ReadOptions(date(2024, 11, 4)))
        assert list(recording) == [Ranges(time, "L1", (), 10)]
    assert "clock was not set" in recording.warnings[0]
