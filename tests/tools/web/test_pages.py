import base64
import importlib.util
import re
import signal
import socket
import sqlite3
from contextlib import closing
from urllib.parse import urljoin

import pytest

from edge.log.farm_notes import FarmNotes, write_notes
from hw.web import request
from tests import made_logs as logs
from tests.edge.ui.driving import holds
from tests.made_logs import in_oslo  # noqa: F401
from tests.support import cagewatch
from tests.tools.web.served import STOCKED, client, farm_client, lately, server, words, write
from tools.web import app, pens, rosters


@pytest.fixture(autouse=True)
def always_fresh(monkeypatch):
    monkeypatch.setattr(pens, "REFRESH_S", 0)
    monkeypatch.setattr("edge.ui.feed.SILENT_S", 600)


def tiles(response):
    """Each pen's condition, and its large figures."""
    found = re.findall(
        r'(?s)<article class="tile (\w+)">.*?>([^<]+)</a>(.*?)</article>', response.text
    )
    return {name: (kind, re.findall(r"<b>([^<]+)", rest)) for kind, name, rest in found}


def test_only_a_figure_of_the_present_is_shown_large(tmp_path):
    write(tmp_path, "live", logs.tide(5, STOCKED))
    write(tmp_path, "blind", logs.blinded(logs.tide(5, STOCKED), 1, 0))
    write(tmp_path, "stopped", logs.tide(5, STOCKED), running=False, silent_s=7200)
    write(tmp_path, "dead", [*logs.tide(5), *logs.alarm(2, "lift", "It rose")], silent_s=60)
    write(tmp_path, "replay", logs.tide(5, command="replay"), running=False)
    (tmp_path / "broken.db").write_text("not a log")
    write_notes(tmp_path / "farm", FarmNotes(stopped={"new": "new.toml has no [cage]."}))
    names = ["live", "blind", "stopped", "dead", "replay", "broken", "new"]
    with farm_client(tmp_path, names) as web:
        page = web.get("/")
    assert tiles(page) == {
        "live": ("good", ["74", "20.1"]),
        "blind": ("blind", ["–"]),
        "dead": ("alarm", ["–"]),
        **dict.fromkeys(["stopped", "replay", "broken", "new"], ("old", ["–"])),
    }
    said = words(page)
    holds(said, "Alarm in dead. No present figures for 6 pens", "It rose", "not a cagewatch log")
    holds(said, "stopped. Last known: 74% and 20.1 kg/m³, on Wed 15 Nov 08:30, 2 h ago")
    holds(said, "not writing to its log", "not monitored: new.toml has no [cage]")
    assert str(tmp_path) not in said


def test_an_alarm_outlasts_the_loss_of_its_log_and_a_new_log_is_taken_up(tmp_path):
    log = write(tmp_path, "pen", [*logs.tide(5), *logs.alarm(2, "lift", "It rose")])
    with client(rosters.of_log(log)) as web:
        assert tiles(web.get("/now"))["pen"] == ("alarm", ["74"])
        log.unlink()
        assert tiles(web.get("/now"))["pen"] == ("alarm", ["–"])
        assert web.get("/pen").status_code == 400
        write(tmp_path, "pen", logs.tide(5))
        assert tiles(web.get("/now"))["pen"] == ("good", ["74"])


def test_a_heartbeat_that_stands_still_is_old_though_the_clock_has_stepped_back(
    tmp_path, monkeypatch
):
    log = write(tmp_path, "pen", logs.tide(5), silent_s=-3600)
    with client(rosters.of_log(log)) as web:
        assert tiles(web.get("/now"))["pen"][0] == "good"
        monkeypatch.setattr("edge.ui.feed.SILENT_S", 0)
        assert tiles(web.get("/now"))["pen"][0] == "old"


def test_a_pulled_copy_gives_its_age_and_grows_old(tmp_path):
    for name, ago_s in (("fresh", 300), ("late", 3000)):
        write(tmp_path, name, lately(5, ago_s=ago_s), silent_s=ago_s)
    boxes = "".join(f'[[box]]\nname = "{n}"\nsource = "{n}.db"\n' for n in ("fresh", "late"))
    (fleet := tmp_path / "fleet.toml").write_text(f"[fleet]\nstale_min = 30\n{boxes}")
    assert cagewatch("fleet", "pull", fleet).exit_code == 0
    with rosters.of_fleet(fleet) as roster, client(roster) as web:
        page = web.get("/now")
    assert tiles(page)["fresh"][1] != tiles(page)["late"][1] == ["–"]
    holds(words(page), "As it was 5 min ago", "Nothing newer has been pulled", "50 min ago")


def test_pens_are_ranked_by_the_period_and_not_by_this_minute(tmp_path):
    calm = logs.changed(logs.tide(120), 120, 0, volume_fraction=0.95)
    write(tmp_path, "low now", logs.changed(calm, 1, 0, volume_fraction=0.72))
    write(tmp_path, "brief", logs.changed(calm, 60, 55.1, volume_fraction=0.5))
    write(tmp_path, "long", logs.changed(calm, 90, 30.1, volume_fraction=0.65))
    with farm_client(tmp_path, ["low now", "brief", "long"]) as web:
        page = web.get("/?last=6h")
        again = web.get("/period?last=6h")
        unchanged = web.get("/period?last=6h", headers={"If-None-Match": again.headers["ETag"]})
    assert re.findall('class="facts"><a[^>]*>([^<]*)', page.text) == ["long", "brief", "low now"]
    holds(words(page), "long lowest volume 65% 1.0 h past a limit measured only 33.6%")
    assert page.text.split("</svg>")[0].count('<path class="pen ') == 3
    assert unchanged.status_code == 304


@pytest.fixture
def pen(tmp_path):
    found = logs.changed(logs.tide(120, STOCKED), 60, 50, volume_fraction=0.6, volume_m3=24_000)
    found += [*logs.alarm(58, "volume", "Low volume"), *logs.alarm(45, "volume", "Back", False)]
    log = write(tmp_path, "Merd ø", logs.with_gap(logs.blinded(found, 30, 25), 20, 10))
    with client(rosters.of_log(log)) as web:
        yield web


def test_the_net_is_shown_as_it_was_at_a_typed_time(pen):
    def at(text):
        return words(pen.get("/moment", query_string={"at": text}))

    holds(at("07:35"), "At 2023-11-15 07:35 CET the volume was 60.0", "density was 25.0")
    holds(at("2023-11-15T06:35Z"), "Alarm since Wed 15 Nov 07:32: Low volume")
    assert "Alarm" not in at("07:15") and "volume was" not in at("08:02") + at("08:17")
    holds(at("08:02") + at("08:17") + at("<b>"), "was blind", "Nothing was logged", "'<B>' is not")
    holds(words(pen.get("/pen?at=07:35")), "At 2023-11-15 07:35 CET")


def test_the_downloads_are_what_the_commands_write_for_the_pages_period(pen, tmp_path):
    start, end = "2023-11-15T07:00", "2023-11-15T08:10"
    page = pen.get("/pen", query_string={"from": start, "to": end})
    for command, link in (("report", "the report"), ("export", "the CSV")):
        address = re.search(f'href="([^"]*)">{link}', page.text)[1].replace("&amp;", "&")
        flags = ("--db", tmp_path / "Merd ø.db", "--from", start, "--to", end)
        assert cagewatch(command, *flags, "-o", tmp_path / command).exit_code == 0
        with pen.get(urljoin("/pen", address)) as download:
            assert download.data == (tmp_path / command).read_bytes()
            assert "Merd-%C3%B8_2023-11-15" in download.headers["Content-Disposition"]


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("/pen?name=other", 404, "no pen named 'other'"),
        ("/pen?from=yesterday", 400, "Write it as 2019-01-22"),
        ("/pen?from=2023-11-16&to=2023-11-14", 400, "ends before it starts"),
        ("/report?from=2020-01-01&to=2020-02-01", 400, "The log runs from 2023-11-15"),
        ("/csv?last=9999999999d", 400, "must be one of 6h"),
        ("/?last=1y", 400, "shows the last 6h"),
        ("/app.py", 404, "Not Found"),
    ],
)
def test_a_wrong_request_is_told_why(pen, path, status, cause):
    for _ in range(app.MAX_SLOW_REQUESTS + 1):  # None of them may keep its place in the queue.
        response = pen.get(path)
    assert response.status_code == status and cause in words(response)


@pytest.mark.parametrize("value", ["x", float("inf")])
def test_a_damaged_row_hides_no_other_pen(tmp_path, value):
    write(tmp_path, "whole", logs.tide(5))
    with closing(sqlite3.connect(write(tmp_path, "damaged", logs.tide(5)))) as db, db:
        db.execute("update state_row set volume_fraction = ?", [value])
    with farm_client(tmp_path, ["damaged", "whole"]) as web:
        assert tiles(web.get("/")) == {"damaged": ("old", ["–"]), "whole": ("good", ["74"])}
        assert web.get("/pen?name=whole").status_code == web.get("/metrics").status_code == 200
        assert "damaged row" in words(web.get("/pen?name=damaged"))


def test_every_address_asks_for_the_password(tmp_path):
    def given(password):
        return {"Authorization": "Basic " + base64.b64encode(f"kari:{password}".encode()).decode()}

    with client(rosters.of_log(write(tmp_path, "pen", logs.tide(1))), password="blåbær:1") as web:
        paths = [one.rule for one in web.application.url_map.iter_rules() if not one.arguments]
        assert len(paths) >= 8
        for path in paths:
            assert web.get(path).status_code == 401
            assert web.get(path, headers=given("blåbær")).status_code == 401
            with web.get(path, headers=given("blåbær:1")) as response:
                assert response.status_code == 200


def test_with_no_password_it_answers_only_to_its_own_name_and_only_reads(pen):
    hosts = {"localhost:80": 200, "[::1]:8643": 200, "127.0.0.1": 200, "farm.example": 403}
    assert {one: pen.get("/now", headers={"Host": one}).status_code for one in hosts} == hosts
    assert pen.post("/").status_code == 405


def test_the_command_serves_on_loopback_leaves_the_log_alone_and_ends_cleanly(tmp_path):
    log = write(tmp_path, "pen", logs.tide(5))
    before = log.read_bytes()
    with server("--db", log, "--zone", "-03:00") as (process, url):
        status, page = request(f"{url}pen", 60, None)
        assert status == 200 and b"2023-11-15 04:30 UTC-03:00" in page
        process.send_signal(signal.SIGTERM)
        assert (process.wait(60), process.stderr.read()) == (0, "")
    assert log.read_bytes() == before


def test_the_command_says_what_is_wrong(tmp_path, monkeypatch):
    def refused(*flags):
        result = cagewatch("serve", *flags)
        return result.exit_code, result.stderr

    log = write(tmp_path, "pen", logs.tide(1))
    (tmp_path / "empty").write_text("\n")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, said = refused("--db", log, "--port", taken.getsockname()[1])
    assert code == 1 and "already in use" in said
    assert refused("--db", tmp_path / "none.db")[0] == refused("--db", log, "--fleet", log)[0] == 2
    assert (
        "must hold the password" in refused("--db", log, "--password-file", tmp_path / "empty")[1]
    )
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert "needs the serve extra" in refused("--db", log)[1]
