import json
import shutil

import pytest

from edge.times import iso
from edge.ui.farm import FarmApp, FarmFeed
from tests.edge.ui.driving import Terminal, driven, holds
from tests.farms import CALM, GALE, STRONG, heard, small_pen
from tests.support import SITE, SITE_TEXT, START, cagewatch, query, simulated_readings
from tools.emulators.recordings import write_ranges
from tools.emulators.tagged_farm import write_farm

READINGS = [
    one for at in range(0, 720, 30) for one in heard(START + at, {1: CALM, 2: STRONG, 3: GALE})
]
REFERENCE = '[[reference]]\nid = "ref"\ncode = "900"\ndepth_m = 5\nslope_m_per_count = 0.2\n'
TABLES = ("reading", "state", "fix", "current", "net_point", "shape", "sensor", "alarm", "event")


def table(path, readings):
    rows = (f"{iso(time)},{code},{depth}\n" for time, code, depth in readings)
    path.write_text("time,locator,depth_m\n" + "".join(rows))
    return path


def capture(path, readings):
    lines = (
        f"$1000123,{int(time)},{round(time % 1 * 1000):03},S256,{code},{round(depth / 0.2)},24,69\n"
        for time, code, depth in sorted(readings)
    )
    path.write_text("".join(lines))
    return path


@pytest.fixture(scope="module")
def replayed(tmp_path_factory):
    """Three pens of tags on one receiver, and a fourth with an SBL of its own."""
    folder = tmp_path_factory.mktemp("farm")
    pens = {one: small_pen(one, "[alarms]\nbiomass_kg = 500e3\n") for one in (1, 2, 3)}
    farm = write_farm(folder, "Frøya", pens | {4: SITE_TEXT}, REFERENCE)
    others = [(START + at, code, 5.2) for at in (9, 69, 129) for code in (900, 77)]
    tags, air = capture(folder / "tags.log", READINGS + others), folder / "air.csv"
    air.write_text(f"time,air_pressure_hpa\n{iso(START + 20)},1030\n")
    write_ranges(folder / "sbl.csv", SITE, simulated_readings(60))
    result = cagewatch("replay", tags, air, f"pen4={folder / 'sbl.csv'}", "--farm", farm)
    assert result.exit_code == 0, result.output
    return folder, result


def test_each_log_equals_that_of_the_pen_alone(replayed, tmp_path):
    folder, _ = replayed
    site, alone = tmp_path / "site.toml", tmp_path / "alone.db"
    site.write_text((folder / "pen2.toml").read_text() + REFERENCE)
    cagewatch("replay", folder / "tags.log", folder / "air.csv", "--site", site, "--db", alone)
    for name in TABLES:
        sql = f"select * from {name}_row"
        assert query(folder / "logs/pen2.db", sql) == query(alone, sql), name
    assert query(alone, "select name from alarm") == [("volume",)]


def test_the_barometer_and_the_reference_tag_reach_every_pen(replayed):
    for log in sorted((replayed[0] / "logs").glob("*.db")):
        sensors = {name for (name,) in query(log, "select sensor from reading")}
        own = {"L1", "L2", "L3"} if log.stem == "pen4" else {f"T{at}" for at in range(1, 7)}
        assert sensors == own | {"ref", "barometer"}
        assert not query(log, "select * from event where kind in ('locator', 'setup')")
    assert replayed[1].stderr.count("hears tag") == 1 and "tag 77" in replayed[1].stderr


def test_status_lists_the_worst_pen_first(replayed):
    farm = replayed[0] / "farm.toml"
    lines = cagewatch("status", "--farm", farm).stdout.splitlines()
    assert [line.split()[0] for line in lines[2:6]] == ["pen3", "pen2", "pen4", "pen1"]
    assert "ALARM volume" in lines[2] and "steady" in lines[2] and lines[5].endswith("OK")
    pens = json.loads(cagewatch("status", "--farm", farm, "--json").stdout)["pens"]
    assert pens[0]["pen"] == "pen3" and f"{pens[0]['density_kg_m3']:.1f}" in lines[2]
    early = cagewatch("status", "--farm", farm, "--at", iso(START + 40)).stdout
    assert "ALARM" not in early and "pending volume" in early


@driven
async def test_the_screen_lists_every_pen_and_opens_the_chosen_one(replayed, tmp_path):
    shutil.copytree(replayed[0], tmp_path, dirs_exist_ok=True)
    (tmp_path / "logs/pen1.db").write_text("not a log")
    app = FarmApp(FarmFeed(tmp_path / "farm.toml"), None, plain=False)
    async with app.run_test(size=(80, 24)) as pilot:
        screen = Terminal(pilot)
        holds(await screen.press("enter"), "► pen1 - - - - NOT MONITORED", "not a cagewatch log")
        holds(await screen.press("down"), "► pen3", "ALARM volume", "pen3: Low volume")
        await pilot.press("enter")
    assert app.return_value.name == "pen3"


def test_a_wrong_site_file_leaves_the_others_and_a_shared_id_is_not_guessed(tmp_path):
    farm = write_farm(tmp_path, "F", {1: small_pen(1), 2: "[cage]", 3: small_pen(3)})
    rows = [*heard(START, {1: CALM}), (START, "T2", 9.0), (START + 5, "pen3/T2", 15.9)]
    result = cagewatch("replay", table(tmp_path / "tags.csv", rows), "--farm", farm)
    assert result.exit_code == 2
    assert "pen2.toml" in result.stderr and "unknown tags were left out: T2." in result.stderr
    for pen, count in (("pen1", 6), ("pen3", 1)):
        assert query(tmp_path / f"logs/{pen}.db", "select count(*) from reading") == [(count,)]


def test_a_code_that_two_pens_claim_is_refused_with_both_named(tmp_path):
    pens = {1: small_pen(1), 2: small_pen(2).replace('"203"', '"0105"')}
    farm = write_farm(tmp_path, "F", pens)
    result = cagewatch("replay", table(tmp_path / "tags.csv", READINGS), "--farm", farm)
    assert result.exit_code == 2 and not (tmp_path / "logs").exists()
    assert "pen2.toml, line 29" in result.stderr and "both pen1 and pen2" in result.stderr
