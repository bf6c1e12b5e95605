"""What instruments send in the field. Each expected value is worked out from the format."""

import datetime
import math
import random

import pytest

from hw.mount import PATIENCE
from hw.nmea.decoder import Decoder
from hw.nmea.fields import SentenceError, frame
from hw.nmea.setup import Names, Profiler, Setup, Tags

NAMES = Names({"L1": "B01", "tag": "21", "other": "S64K-21", "bare": "30"})
TAGS = Tags(scales={"tag": (0.2, -1.0), "other": (0.01, 0.0)})
SNS = "PSIMSNS,090000.00,B01,1,1,0.1,0.2,,{},,40,0.000,,M121"


def decoder(**setup):
    return Decoder(0, Setup(NAMES, tags=TAGS, **setup))


def last(*bodies, **setup):
    one = decoder(**setup)
    return [one.decode(frame(body).decode()) for body in bodies][-1]


@pytest.mark.parametrize("code", ["", "ExD", "Mi2", "Mi3", "Rej", "Pre", "NRy", "GYR", "???"])
@pytest.mark.parametrize("status", "AV")
def test_only_some_of_a_hipap_s_codes_leave_the_position_good(status, code):
    decoded = last(f"PSIMSSB,,B01,{status},{code},C,N,M,1,2,3,0.3,N,,")
    good = status == "A" and code in ("", "ExD", "Mi2", "Mi3")
    assert (len(decoded.readings), bool(decoded.skipped)) == (good, not good)


def test_a_checksum_may_be_empty_except_in_our_own_sentences():
    assert decoder().decode("$PSIMSSB,,B01,A,,C,N,M,1,2,3,0.3,N,,*").readings[0].east_m == 2
    with pytest.raises(SentenceError, match="no checksum"):
        decoder().decode("$PCGWP,,rov,1,2,3*")


def test_water_linked_s_mirrored_sentence_is_warned_of():
    assert "mirrored" in last(SNS.format(0), "PSIMSSB,090000,UGPS,A,,C,H,M,1,2,3,T,,").advice
    assert not last(SNS.format(0), "PSIMSSB,090000,B01,A,,C,H,M,1,2,3,0.3,T,0.05,").advice


@pytest.mark.parametrize(
    "line",
    [
        "!" + frame("AIVDM,1,1,,A,10000,0").decode()[1:],
        "!" + frame("BSVDM,1,1,,A,10000,0").decode()[1:].strip() + ",d-90,1700000000",
        *(frame(body).decode() for body in ("PUBX", "PASHR", "02MWV,1,R", "IIXDR,P,1,B,BARO,A")),
    ],
)
def test_a_clean_sentence_of_no_use_is_passed_over(line):
    assert decoder().decode(line).unused
    with pytest.raises(SentenceError, match="checksum"):
        decoder().decode(line.replace("*", "0*"))


@pytest.mark.parametrize(
    ("body", "heading"),
    [
        (SNS.format(90), 90),
        (SNS.format(""), None),
        ("GNTHS,90,A", 90),
        ("GNTHS,90,V", None),
        ("HCHDG,98,1.5,E,9.5,W", 90),
        ("HCHDG,358,,,,", 1),  # by the source's declination
    ],
)
def test_headings_turn_head_up_positions(body, heading):
    profiler = Profiler(declination_deg=3)
    assert last(body, profiler=profiler).heading_deg == heading
    [point] = last(body, "PSIMSSB,,B01,A,,P,H,M,10,0,3,0.3,N,,", profiler=profiler).readings
    assert point.east_m == pytest.approx(10 * math.sin(math.radians(heading or 0)), abs=1e-3)


def test_a_lesser_compass_counts_only_while_the_better_one_is_silent():
    assert last("HEHDT,10,T", SNS.format(0)).heading_deg is None
    assert last(SNS.format(5), "HCHDG,20,,,0,E").heading_deg is None
    assert last("HEHDT,10,T", *["HCHDG,20,,,0,E"] * (PATIENCE + 1)).heading_deg == 20
    assert "declination_deg" in last("HCHDG,20,,,,").advice


def profile(kind, status, roll=1, dbar=20.11):
    return (
        f"PNORI,{kind},Head,3,3,0.50,2.00,0",
        f"PNORS,031425,090000,0,{status},13,1490,80,0.5,{roll},{dbar},8,0,0",
        "PNORC,031425,090000,1,0.20,0.10,0.00,0.22,63.4,C,90,85,86,,,",
    )


@pytest.mark.parametrize(
    ("kind", "status", "roll", "depths"),
    [
        (3, "B0", 1, [17.5]),
        (3, "B1", 1, [22.5]),
        (4, "28000000", 1, [17.5]),
        (4, "2A000000", 1, [22.5]),
        (4, "3E000000", 1, [17.5]),
        (4, "3E000000", -178, [22.5]),
        (4, "3E000000", 90, []),
        (4, "22000000", 1, []),
        (4, "00000000", 1, [22.5]),
    ],
)
def test_a_nortek_s_status_says_which_way_it_looks(kind, status, roll, depths):
    decoded = last(*profile(kind, status, roll))
    assert [one.depth_m for one in decoded.readings] == depths
    assert bool(decoded.advice) == (not depths)


def test_the_site_file_overrules_the_status_with_a_warning():
    decoded = last(*profile(3, "B0"), profiler=Profiler(looks_up=False))
    assert decoded.readings[0].depth_m == 22.5
    assert "says that it looks up" in decoded.advice


@pytest.mark.parametrize(
    ("status", "net_m", "words"),
    [("B1", (0, 20), "below"), ("B0", (25, 45), "above"), ("B1", (0, 23), ""), ("B0", (0, 15), "")],
)
def test_a_profile_wholly_off_the_net_is_questioned(status, net_m, words):
    advice = last(*profile(3, status), profiler=Profiler(net_m=net_m)).advice
    assert f"{words} the net" in advice if words else advice is None


@pytest.mark.parametrize("end", ["", ",17"])
def test_a_tb_live_s_detection_is_a_depth(end):
    decoded = decoder().decode(f"$1000042,1741942800,050,S256,021,60,24,69{end}")
    assert [(one.locator, one.depth_m) for one in decoded.readings] == [("tag", 11)]
    assert (decoded.date, decoded.seconds_of_day) == (datetime.date(2025, 3, 14), 32_400.05)
    assert decoder().decode(f"$001129,9,0,S64K,21,1250,24,69{end}").readings[0].depth_m == 12.5
    assert decoder().decode(f"$001129,946684809,TBR Sensor,130,3,8,69{end}").unused
    assert decoder().decode(f"$001129,1551087600,Live Sensor,280,7,14,69{end}").unused


@pytest.mark.parametrize(
    ("payload", "advice"),
    [("R64K,21,", ""), ("S256,99,5", "code ="), ("S256,30,5", "slope"), ("DS256,21,5", "two")],
)
def test_a_tag_that_gives_no_depth_says_why(payload, advice):
    decoded = decoder().decode(f"$1000042,1741942800,0,{payload},24,69,1")
    assert (decoded.readings, bool(decoded.skipped)) == ((), True)
    assert advice in (decoded.advice or "")


def test_tagged_fish_bring_only_so_much_advice():
    one = decoder()
    lines = (f"$1000042,5,0,S256,{tag},5,24,69" for tag in range(100, 400))
    assert len({one.decode(line).advice for line in lines}) == 11


def test_fuzzed_lines_give_values_in_range_or_a_sentence_error():
    seeds = [SNS.format(90), "GNTHS,90,A", "HCHDG,98,1.5,E,9.5,W", *profile(4, "3E000000")]
    seeds += ["1000042,1741942800,050,S256,21,60,24,69,1", "1000042,9,TBR Sensor,130,3,8,69"] * 2
    odd = ["", "0", "-1", "360", "1e9", "nan", "٣", "9" * 30, "W", "FFFFFFFF", "256", "!", " "]
    chance, one = random.Random(14), decoder(profiler=Profiler(net_m=(0, 20)))
    headings, depths = [], []
    for _ in range(10_000):
        fields = chance.choice(seeds).split(",")
        at = chance.randrange(len(fields))
        fields[at : at + chance.choice([0, 1, 1, 9])] = chance.sample(odd, chance.randrange(2))
        body = ",".join(fields)
        try:
            decoded = one.decode(f"${body}" if body[:1].isdigit() else frame(body).decode())
        except SentenceError:
            continue
        headings += [decoded.heading_deg] * (decoded.heading_deg is not None)
        depths += [one.depth_m for one in decoded.readings if hasattr(one, "locator")]
    assert min(len(headings), len(depths)) > 200
    assert all(0 <= heading < 360 for heading in headings)
    assert all(-1 <= depth <= 50 for depth in depths)
