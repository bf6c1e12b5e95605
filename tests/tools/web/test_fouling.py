"""The page's causes, on pens that the real monitor has watched through two days and a storm."""

import re

import pytest

from tests.support import SITE, SITE_TEXT, START, cagewatch
from tests.tools.web.served import farm_client, words
from tools.emulators.fouling import PenWeather
from tools.emulators.recordings import write_ranges

PENS = {
    "middle": PenWeather(2.2, seed=1),
    "sheltered": PenWeather(2.2, seed=2, exposure=0.9, shelter=0.12),
    "exposed": PenWeather(2.2, seed=3, exposure=1.1, shelter=-0.12),
    "pen4": PenWeather(2.2, seed=4, fouling=0.5),
}


@pytest.fixture
def folder(tmp_path):
    site, ranges = tmp_path / "site.toml", tmp_path / "ranges.csv"
    site.write_text(SITE_TEXT)
    for name, weather in PENS.items():
        write_ranges(ranges, SITE, weather.readings(SITE, START, every_s=900))
        log = tmp_path / f"{name}.db"
        assert cagewatch("replay", ranges, "--site", site, "--db", log).exit_code == 0
    return tmp_path


def first_causes(page):
    return re.findall(r'(?s)class="facts"><a[^>]*>([^<]*).*?class="cause"><b>([^<]*)', page.text)


def test_the_pen_that_fouls_is_named_and_clean_pens_are_not(folder):
    with farm_client(folder, ["middle", "pen4", "sheltered"]) as web:
        page, own = web.get("/"), web.get("/pen?name=pen4")
    name, claim = first_causes(page)[0]
    # Four tides are the fewest that can show it, so it may be "possibly" or "probably".
    assert name == "pen4" and claim.endswith("fouling: the net gives way more than it did.")
    assert words(page).count("foul") == 1 and claim in words(own)
    with farm_client(folder, ["middle", "exposed", "sheltered"]) as web:
        page = web.get("/")
    assert first_causes(page)[0] == ("exposed", "Probably a stronger current.")
    assert "foul" not in page.text and "gives way more" not in page.text
