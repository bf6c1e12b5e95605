"""`replay ID=FILE`, and the account that `replay` gives of itself."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from hw.nmea.fields import frame
from tests.support import cagewatch, query

SITE = """[cage]
diameter_m = 30
wall_depth_m = 12
cone_depth_m = 8
solidity = 0.25
twine_mm = 2.5
sinker_tube_kg_per_m = 25
centre_weight_kg = 300
""" + "".join(
    f'[[locator]]\nid = "{name}"\nbearing_deg = {bearing}\nrest_depth_m = 12\n{more}\n'
    for name, bearing, more in (("N", 0, ""), ("SE", 120, 'code = "5150"'), ("SW", 240, ""))
)
BEGIN = datetime(2024, 11, 4, 22, 50, tzinfo=UTC)


@pytest.fixture
def replay(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.toml").write_text(SITE)
    return lambda *arguments: cagewatch("replay", *arguments, "--site", "site.toml", "--db", "o.db")


def rows(style, hours, value):
    times = (BEGIN + timedelta(hours=hours, seconds=30 * n) for n in range(40))
    return "".join(f"{n}{time:{style}}{value}\r\n" for n, time in enumerate(times, 1))


def test_three_makes_in_three_zones_and_units_give_one_volume(tmp_path, replay):
    truth = json.loads(
        cagewatch("simulate", "--site", "site.toml", "--current", "0.55@70", "--json").stdout
    )
    north, east, west = (truth["points"][name][2] for name in ("N", "SE", "SW"))
    (tmp_path / "hobo.csv").write_text(
        '"#","Date Time, GMT-05:00","Abs Pres, psi (LGR S/N: 1)"\r\n'
        + rows(",%m/%d/%y %I:%M:%S %p,", -5, f"{14.696 + north * 1.4584:.3f}")
    )
    (tmp_path / "tag.DAT").write_text(
        "#1\tRecorder:\t1M5150\r\n#7\tDate def.:\t0\t0\r\n#9\tChannel 1:\tDepth(ft)\r\n"
        + rows("\t%d.%m.%y %H:%M:%S\t", 1, f"{east / 0.3048:.2f}".replace(".", ","))
    )
    (tmp_path / "rbr=1.txt").write_text(
        "Burst,Time,Sea pressure\r\n" + rows(",%Y-%m-%d %H:%M:%S.000,", 10, f"{west * 1.0055:.3f}")
    )
    result = replay(
        "n=hobo.csv", "tag.DAT", "SW=rbr=1.txt", "--zone", "+01:00", "--zone", "SW=+10:00"
    )
    assert result.exit_code == 0, result.stderr
    log = tmp_path / "o.db"
    spans = query(log, "select sensor, min(time), count(*) from reading group by 1")
    assert [(name, time[:19], count) for name, time, count in spans] == [
        (name, "2024-11-04T22:50:00", 40) for name in ("N", "SE", "SW")
    ]
    [(volume,)] = query(log, "select volume_fraction from state order by time desc limit 1")
    assert truth["volume_fraction"] < 0.85
    assert volume == pytest.approx(truth["volume_fraction"], abs=0.02)
    assert (
        "Star-Oddi 1M5150 as SE, from 'Depth(ft)' in feet, with times in UTC+01:00" in result.stderr
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["S=tag.csv"], "S= names no locator"),
        (["N=absent.csv"], "absent.csv: No such file"),
        (["N=tag.csv", "--zone", "SW=UTC"], "given as SW=FILE"),
        (["N=tag.csv", "SW=tag.csv", "--column", "depth_m=Dyp"], "No file has the column"),
        (["compass.nmea"], "holds no readings"),
    ],
)
def test_what_is_amiss_is_named_before_anything_is_written(tmp_path, replay, arguments, words):
    (tmp_path / "tag.csv").write_text("time,depth_m\n1730718000,11\n")
    (tmp_path / "compass.nmea").write_bytes(b"1730718000 " + frame("HEHDT,10,T"))
    result = replay(*arguments)
    assert (result.exit_code, words in result.stderr) == (2, True)
    assert not (tmp_path / "o.db").exists()


def test_each_flag_finds_its_own_file(tmp_path, replay):
    (tmp_path / "tag.csv").write_text("time,Dyp(u)\n1730718000,36\n")
    for name in ("upper.csv", "lower.csv"):
        (tmp_path / name).write_text("time,Fart,Retning\n1730718000,20,90\n")
    flags = ["--column", "depth_ft=Dyp(u)", "--column", "speed_cm_s=Fart", "--meter-depth", "3"]
    result = replay("N=tag.csv", "upper.csv", "lower.csv", *flags, "--meter-depth", "lower.csv=9")
    assert result.exit_code == 0, result.stderr
    assert "from 'Dyp(u)' in feet" in result.stderr
    for name, depth in (("upper.csv", "3.0"), ("lower.csv", "9.0")):
        [line] = [one for one in result.stderr.splitlines() if f"reading in {name}" in one]
        assert f"with the meter at {depth} m" in line


def test_what_was_skipped_and_set_aside_is_counted_by_reason(tmp_path, replay):
    bodies = ["N,A,,C,N,M,15,0,12", "N,V,NRy,C,N,M,,,", "N,V,NRy,C,N,M,,,", "B9,A,,C,N,M,1,2,3"]
    lines = [frame(f"PSIMSSB,,{body},0.3,N,,") for body in bodies]
    lines += [lines[0].replace(b"15", b"16"), frame("WIMTW,8,C"), frame("HEHDT,10,T")]
    (tmp_path / "pen.nmea").write_bytes(b"".join(b"1730718000 " + line for line in lines))
    said = replay("pen.nmea").stderr
    assert "Read 2 readings in pen.nmea." in said
    assert "2 × no reply; 1 × a corrupt line (wrong checksum); 1 × a sentence of a kind" in said
    assert "Set aside from B9: 1 × unknown locator." in said
    assert query(tmp_path / "o.db", "select value from gauge where name like 'gnss.h%'") == [(10,)]
