"""The vendors' sentences. Each expected value is worked out from the format, not by an emulator."""

import datetime

import pytest

from hw.mount import Compass, Mount
from hw.nmea.decoder import Decoder
from hw.nmea.fields import SentenceError, frame
from hw.nmea.setup import Names, Profiler, Setup, Tags

NAMES = Names({"L1": "B01", "L2": None, "tag": "YX"})
LAYOUT = "PNORI,4,Sig500,4,10,0.50,2.00,0"
SENSORS = "PNORS,031425,090000,0,0,14.4,1490.0,80.0,1.0,0.5,20.110,8.50,0,0"


def last(*bodies, compass=None, **setup):
    decoder = Decoder(4, Setup(NAMES, **setup), compass)
    return [decoder.decode(frame(body).decode()) for body in bodies][-1]


def place(decoded):
    [one] = decoded.readings
    return one.locator, pytest.approx((one.north_m, one.east_m, one.depth_m), abs=1e-3)


def ssb(middle, code="B01"):
    return f"PSIMSSB,090000.50,{code},{middle},N,,"


def cell(index=2, flow="0.30,-0.40,0.01,0.00,0.50,143.1", correlations="90,91,92,93"):
    return f"PNORC,031425,090000,{index},{flow},C,80,80,80,80,{correlations}"


@pytest.mark.parametrize(
    ("form", "heading", "north", "east"),
    [
        ("C,N,M,3,4", 90, 3, 4),
        ("C,E,M,3,4", 90, 4, 3),
        ("C,H,M,3,4", 0, 4, 3),  # x is starboard
        ("C,H,F,3,4", 90, -3, 4),
        ("P,H,M,10,30", 0, 8.660, 5),
        ("P,H,M,10,30", 150, -10, 0),
        ("P,N,M,10,270", 150, 0, -10),
    ],
)
def test_each_form_of_psimssb(form, heading, north, east):
    decoded = last(ssb(f"A,,{form},12.5,0.3"), mount=Mount(1, 2, 0.5, heading))
    assert place(decoded) == ("L1", (north + 1, east + 2, 13))
    assert (decoded.readings[0].sd_m, decoded.seconds_of_day) == (0.3, 32_400.5)


def test_head_up_positions_follow_a_compass_on_another_port_and_say_if_there_is_none():
    compass, body = Compass(), ssb("A,,C,H,M,0,10,5,0.3")
    assert "heading" in last(body, compass=compass).advice
    last("HEHDT,90.0,T", compass=compass)
    decoded = last(body, compass=compass)
    assert (place(decoded), decoded.advice) == (("L1", (0, 10, 5)), None)


@pytest.mark.parametrize(
    "middle",
    [
        "V,NRy,C,N,M,,,,",
        "V,,C,N,M,1,2,3,0.3",
        "A,NRy,C,N,F,0.000,0.000,0.000,20",
        "A,NRy,C,N,F,5,6,7,20",
        "A,,C,N,P,5,6,7,0.3",
        "A,,C,N,M,0,0,0,0.3",
        "A,,C,N,F,,,,20",
        "A,,U,E,M,500000,7000000,7,0.3",
    ],
)
def test_what_is_no_measured_position_is_no_reading(middle):
    decoded = last(ssb(middle))
    assert not decoded.readings
    assert decoded.skipped or decoded.advice


def test_the_short_psimssb_with_no_checksum():
    decoded = Decoder(0, Setup(NAMES)).decode("$PSIMSSB,090000,l2,A,,C,N,M,1.00,2.00,3.00,T,,")
    assert (place(decoded), decoded.readings[0].sd_m) == (("L2", (1, 2, 3)), None)


def test_a_locator_with_a_code_does_not_answer_to_its_id():
    assert last(ssb("A,,C,N,M,1,2,3,0.3", "L1")).readings[0].locator == "code L1"


@pytest.mark.parametrize(
    ("body", "tags", "depths"),
    [
        ("YXDPT,6.2,0.3,", Tags(), {"tag": 6.5}),
        ("SDDPT,6.2,-1.0", Tags("L2"), {"L2": 6.2}),
        ("SDDPT,6.2,0", Tags(), {}),
        ("SDDPT,,0", Tags("L2"), {}),
        ("SDDPT,0.0,0", Tags("L2"), {}),
        ("IIXDR,D,4.5,M,B01,C,8,C,L2,D,9.5,M,L2", Tags(), {"L1": 4.5, "L2": 9.5}),
        ("IIXDR,D,4.5,M,", Tags("L2"), {"L2": 4.5}),
        ("IIXDR,D,,M,L2", Tags(), {}),
        ("IIXDR,P,2.013,B,L2", Tags(None, 1.013), {"L2": 9.945}),
        ("IIXDR,P,100000,P,L2", Tags(None, 0.0), {"L2": 9.945}),
        ("IIXDR,P,2.013,B,L2", Tags(), {}),
        ("IIXDR,P,1.02,B,Oil", Tags("L2", 0.0), {}),
    ],
)
def test_depth_tags(body, tags, depths):
    found = {one.locator: one.depth_m for one in last(body, tags=tags).readings}
    assert found == pytest.approx(depths, abs=1e-3)


@pytest.mark.parametrize(
    ("profiler", "expected"),
    [
        (Profiler(), (24.5, -0.4, 0.3)),
        (Profiler(looks_up=True), (15.5, -0.4, 0.3)),
        (Profiler(1.0, declination_deg=90), (5.5, -0.3, -0.4)),
    ],
)
def test_a_cell_has_its_depth_and_is_east_then_north(profiler, expected):
    decoded = last(LAYOUT, SENSORS, cell(), profiler=profiler)
    [flow] = decoded.readings
    assert (flow.depth_m, flow.north_m_s, flow.east_m_s) == pytest.approx(expected)
    assert decoded.date == datetime.date(2025, 3, 14)


def test_a_three_beam_cell_with_no_correlations():
    body = "PNORC,031425,090000,1,0.10,0.20,0.00,0.22,26.6,C,88,83,87,,,"
    assert last(LAYOUT, SENSORS, body).readings[0].north_m_s == 0.2


@pytest.mark.parametrize(
    "bodies",
    [
        (LAYOUT, SENSORS, cell(flow="-32.77,-32.77,-32.77,-32.77,46.34,225.0")),
        (LAYOUT, SENSORS, cell(flow="-9.00,-9.00,-9.00,-9.00,-9.00,-999")),
        (LAYOUT, SENSORS, cell(flow=",,,,,")),
        (LAYOUT, SENSORS, cell(correlations="90,20,90,90")),
        (LAYOUT, SENSORS, cell(9)),  # in the surface's echo
        (LAYOUT[:-1] + "2", SENSORS, cell()),  # beam coordinates
        (LAYOUT, cell()),
        (SENSORS, cell()),
    ],
)
def test_a_bad_or_unplaced_cell_is_no_reading(bodies):
    decoded = last(*bodies, profiler=Profiler(looks_up=True))
    assert not decoded.readings
    assert decoded.skipped or decoded.advice


def test_a_profiler_that_cannot_be_used_as_it_is_set_gets_advice():
    assert not last(cell(1)).advice
    assert "$PNORI" in last(cell(1), cell(2), cell(1)).advice
    assert "min_correlation" in last(LAYOUT, SENSORS, cell(1, correlations="9,9,9,9")).advice
    assert "DF=100" in last("PNORC1,031425,090000,1").advice


@pytest.mark.parametrize(
    ("body", "date"),
    [
        ("GPRMC,235959.50,A,6345.0,N,00830.0,E,0,,140325,,", datetime.date(2025, 3, 14)),
        ("GNZDA,235959.50,14,03,2025,00,00", datetime.date(2025, 3, 14)),
        ("GPGGA,235959.50,6345.0,N,00830.0,E,2,09,0.9,2,M,42,M,,", None),
    ],
)
def test_gnss_time(body, date):
    decoded = last(body)
    assert (decoded.gnss, decoded.seconds_of_day, decoded.date) == (True, 86_399.5, date)


def test_a_receiver_with_no_fix_gives_no_time():
    assert not last("GPGGA,000012,,,,,0,00,,,M,,M,,").gnss
    assert not last("GPRMC,000012,V,,,,,,,060180,,", "GPZDA,000012,06,01,1980,,").gnss


@pytest.mark.parametrize("body", ["HEHDT,400,T", "GPZDA,120000,31,02,2025,,", "SDDPT,5"])
def test_an_impossible_value_is_corrupt(body):
    with pytest.raises(SentenceError):
        last(body)
