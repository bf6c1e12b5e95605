"""`fleet report`, and the word that `fleet pull` sends of a quiet box."""

import html
import json
import re
import time
from urllib.parse import unquote

import pytest

from edge.log.events import gauge_row
from edge.log.orders import Order
from edge.log.rows import AlarmRow, EventRow, SensorRow
from edge.site import parse_site
from tests.edge.forecast import seas
from tests.edge.ui.driving import holds
from tests.support import cagewatch
from tests.tools.pull.boxes import START, begin, carry_on, change
from tools.emulators.network import WebhookReceiver

pytestmark = pytest.mark.usefixtures("short_link")
HOUR = 3600


def fleet_file(folder, names, more=""):
    path = folder / "fleet.toml"
    path.write_text("".join(f'[[box]]\nname = "{n}"\nsource = "{n}.db"\n' for n in names) + more)
    return path


def cage(folder, name, strength, *more):
    """Two and a half days up to now, and whatever `more` makes of the present."""
    flow, start = strength * seas.tide(2.5), int(time.time()) // 600 * 600 - 600 * 359
    site = parse_site(seas.SITE_TEXT.replace("Demo pen", f"<i>{name}"))
    found = seas.logged(flow, site=site, start=start)
    for slot in range(360):
        found.append(SensorRow(seas.ms(slot, start), "L1", "locator", 9, 9, 0.1, 1.0, None))
        heard = 9 * (slot < 300 or not more)
        found.append(SensorRow(seas.ms(slot, start), "L2", "locator", heard, heard, 0.1, 1.0, None))
    log = seas.written(folder, found + [one(seas.ms(359, start)) for one in more], f"{name}.db")
    change(log, "update meta set value = ? where key = 'box_id'", name)


def farm(folder, *flags):
    result = cagewatch("fleet", "report", folder / "fleet.toml", "-o", folder / "farm.html", *flags)
    assert result.exit_code == 0, result.stderr
    page = (folder / "farm.html").read_text()
    return page, html.unescape(re.sub("<[^>]*>", " ", page.split("</style>")[1]))


def test_the_farm_is_one_page_with_the_worst_cage_first(tmp_path):
    cage(tmp_path, "calm", 0.5)
    cage(tmp_path, "Merd ø", 1.3)
    cage(
        tmp_path,
        "torn",
        0.5,
        lambda ms: AlarmRow(ms, "silent:L2", 1, "<script>L2 is silent"),
        lambda ms: seas.event(Order(ms / 1000 - 60, "work", "anna", 60, "diving").notice()),
    )
    path = fleet_file(tmp_path, ["calm", "Merd ø", "torn", "new", "broken"])
    cagewatch("fleet", "pull", path)
    (tmp_path / "copies" / "broken.db").write_text("not a log")
    page, words = farm(tmp_path)
    assert re.findall("<h2>(.*?) <span", page) == ["torn", "broken", "new", "Merd ø", "calm"]
    holds(words, "In alarm 1 of 5", "Alarm forecast 1 of 5", "<script>L2 is silent", "Never pulled")
    holds(words, "low volume is likely", "L2 is silent. 1 of 2 are working", "All 2 are working")
    holds(words, "work in progress: diving", "not a cagewatch log")
    assert not re.search("<script|<i>|src=|url\\(", page)
    links = [unquote(one) for one in re.findall('href="([^#].*?)"', page)]
    assert links == [f"farm-cages/{name}.html" for name in ("torn", "Merd ø", "calm")]
    assert all("Forecast: the next two days" in (tmp_path / one).read_text() for one in links)
    assert "--replace" in cagewatch("fleet", "report", path, "-o", tmp_path / "farm.html").stderr


@pytest.mark.parametrize("backend", ["sqlite", "postgres"])
def test_work_is_known_by_its_code_whatever_its_sentence(tmp_path, request, backend):
    def data(ms):
        return gauge_row(Order(ms / 1000, "work", "anna", 60, "diving").notice())

    cage(tmp_path, "pen", 0.5, lambda ms: EventRow(ms, "crew", "info", "Reworded"), data)
    path = fleet_file(tmp_path, ["pen"])
    into = ["--into", request.getfixturevalue("url")] if backend == "postgres" else []
    cagewatch("fleet", "pull", path, *into)
    assert "work in progress: diving" in cagewatch("fleet", "status", path, *into).stdout


def test_an_alarm_does_not_hide_that_its_box_is_dead(tmp_path, monkeypatch):
    cage(tmp_path, "pen", 0.5, lambda ms: AlarmRow(ms, "silent:L2", 1, "L2 is silent"))
    cagewatch("fleet", "pull", fleet_file(tmp_path, ["pen"]))
    words = farm(tmp_path)[1]
    holds(words, "Not being measured 0 of 1")
    assert "% then" not in words
    later = time.time() + 9 * HOUR
    monkeypatch.setattr(time, "time", lambda: later)
    words = farm(tmp_path, "--replace")[1]
    holds(words, "In alarm 1 of 1", "Not being measured 1 of 1", "% then", "were working when")


def test_a_cage_that_no_tide_drives_is_given_no_low(tmp_path):
    start = int(time.time()) // 600 * 600 - 4 * 86_400
    seas.written(tmp_path, seas.logged(seas.wind(4), start=start), "pen.db")
    cagewatch("fleet", "pull", fleet_file(tmp_path, ["pen"]))
    page, words = farm(tmp_path)
    assert "The tide does not drive this net" in words and "next low" not in words
    assert '<path class="likely"' in page and '<path class="coming"' not in page


def test_a_farm_in_postgres_has_the_same_page(tmp_path, url):
    cage(tmp_path, "pen", 1.3)
    path, pages = fleet_file(tmp_path, ["pen"]), []
    for into in (url, tmp_path / "copies"):
        assert cagewatch("fleet", "pull", path, "--into", into).exit_code == 0
        words = farm(tmp_path, "--into", into, "--replace")[1]
        pages.append(re.search("Its week.*?Next two days.*?% .*?Sensors", words, re.S)[0])
    assert "next low is forecast" in pages[0]
    assert pages[0].split("Next")[0] == pages[1].split("Next")[0]


@pytest.fixture
def pulled(tmp_path, monkeypatch):
    """Pulls at so many hours after `START`, and gives the result and the texts that came."""
    with WebhookReceiver() as receiver:
        path = fleet_file(tmp_path, ["pen"], f'[[webhook]]\nurl = "{receiver.url}"\n')

        def pull(hours, status=204):
            monkeypatch.setattr(time, "time", lambda: START + hours * HOUR)
            receiver.status, receiver.received = status, []
            result = cagewatch("fleet", "pull", path)
            return result, [json.loads(body)["text"] for _, body in receiver.received]

        yield pull


def test_a_quiet_box_is_told_of_once_and_again_when_it_is_back(tmp_path, pulled):
    log = begin(tmp_path / "pen.db")
    assert pulled(0.1)[1] == []
    away = log.rename(tmp_path / "away")
    assert pulled(1)[1] == [], "one failed pull is no news"
    (text,) = pulled(3)[1]
    assert text.startswith("ALARM pen: the box has been quiet for 3 h. It cannot be pulled")
    assert pulled(4)[1] == []
    away.rename(log)
    assert pulled(5)[1] == [], "it answers, but has logged nothing"
    carry_on(log, START + 6 * HOUR, 60)
    assert pulled(6.1)[1][0].startswith("ALL CLEAR pen: the box is back")
    assert pulled(7)[1] == []


def test_a_message_that_fails_goes_with_the_next_pull(tmp_path, pulled):
    begin(tmp_path / "pen.db")
    result, _ = pulled(3, status=500)
    assert result.exit_code == 1 and "HTTP 500" in result.stderr and "secret" not in result.stderr
    result, (text,) = pulled(4)
    assert result.exit_code == 0 and "its monitor logs nothing" in text


def test_a_box_whose_clock_is_ahead_still_goes_quiet(tmp_path, pulled):
    begin(tmp_path / "pen.db", start=START + 1000 * HOUR)
    assert pulled(0)[1] == [] and len(pulled(3)[1]) == 1
