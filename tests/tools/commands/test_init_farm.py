"""`init` for farms and for pens of tags, and what install.sh makes of a farm's files."""

import pytest

from edge.clock import Clock
from edge.errors import InputError
from edge.messages.outbox import Message, Outbox
from edge.site import load_site
from edge.site.farm import load_farm
from tests.support import SITE_TEXT, START, cagewatch
from tools.commands import init as command
from tools.setup.farm_install import _checked_sites, _copy_outbox, _stage

TAGGED = ("--cage", "157", "--tags", "--port", "/dev/tblive")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(command, "find_ports", list)
    return tmp_path


def init(*flags, **options):
    result = cagewatch("init", *flags, **options)
    assert result.exit_code == 0, result.output
    return result


def codes(site):
    return [int(one.code) for one in site.locators]


@pytest.mark.parametrize("cage", ["157", "30x30"])
def test_a_pen_of_tags_has_no_transducers(folder, cage):
    init("--site", "pen.toml", "--cage", cage, "--tags", "-n", 5, "--slope-m-per-count", "0,25")
    site = load_site(folder / "pen.toml")
    assert (site.transducers, codes(site)) == ((), [1, 2, 3, 4, 5])
    assert {one.slope_m_per_count for one in site.locators} == {0.25}
    assert len({(one.bearing_deg, one.rest_depth_m) for one in site.locators}) == 5


def test_a_farm_of_like_pens_shares_its_port_and_modem_and_no_code(folder):
    init(*TAGGED, "--name", "Frøya", "--pens", 24, "--first-code", 101, "--modem", "/dev/at")
    farm = load_farm(folder / "farm.toml")
    sites = _checked_sites(farm)
    assert (farm.name, farm.modem.port, len(farm.sources)) == ("Frøya", "/dev/at", 1)
    assert [code for one in sites.values() for code in codes(one)] == list(range(101, 245))
    assert all(
        (one.place.name, one.sources, one.modem) == (k, (), None) for k, one in sites.items()
    )


def test_a_site_file_that_exists_is_kept_and_its_codes_are_not_given_again(folder):
    init("--site", "Merd ø.toml", *TAGGED, "--first-code", 3, "-n", 2)
    before = (folder / "Merd ø.toml").read_text()
    assert "Kept Merd ø.toml" in init(*TAGGED, "--pen", "a", "--pen", "Merd ø", "-n", 3).stderr
    assert (folder / "Merd ø.toml").read_text() == before
    assert codes(_checked_sites(load_farm(folder / "farm.toml"))["a"]) == [1, 2, 5]


def test_the_questions_make_a_farm_of_tags(folder):
    answers = ["3", "120", "n", "Frøya", "t", "4", "n", "/dev/tblive", "9600", "n"]
    init("--farm", "farm.toml", input="\n".join(answers) + "\n")
    farm = load_farm(folder / "farm.toml")
    assert (farm.name, farm.sources[0].baud) == ("Frøya", 9600)
    assert codes(_checked_sites(farm)["pen3"]) == [9, 10, 11, 12]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--pen", "../up"), "is not allowed"),
        (("--pen", "a", "--pen", "A"), "used twice"),
        (("--pen", "Farm"), "Give --farm another name"),
        (("--farm", "f.toml"), "how many pens"),
        (("--pens", 2, "--site", "x.toml"), "with --farm, not --site"),
        (("--pens", 2, "--transducer", "A", 0, 2), "no transducers"),
        (("--pens", 2, "--modem", "/dev/at", "--phone", "12"), "country code"),
    ],
)
def test_a_wrong_farm_writes_nothing(folder, flags, cause):
    result = cagewatch("init", *TAGGED, *flags)
    assert (result.exit_code, cause in result.stderr) == (2, True), result.output
    assert not list(folder.iterdir())


def test_the_installer_finds_the_pen_that_goes_on_with_the_box_s_log(folder):
    def stage(log_pen=""):
        (staged := folder / f"staged{len(list(folder.iterdir()))}").mkdir()
        return staged, _stage(folder / "farm.toml", staged, str(folder), "site.toml", log_pen)

    for name in ("site.toml", "old.toml"):
        (folder / name).write_text(SITE_TEXT)
    init(*TAGGED, "--pen", "new", "--pen", "old")
    staged, heir = stage()
    farm = load_farm(staged / "farm.toml")
    assert (heir, farm.pen("old").log) == ("old", folder / "old.db")
    assert farm.pen("old").site.read_text() == SITE_TEXT
    (folder / "old.toml").write_text(SITE_TEXT.replace("Demo pen", "Renamed"))
    with pytest.raises(InputError, match="--log-pen NAME, one of new, old"):
        stage()
    assert (stage("OLD")[1], stage("-")[1]) == ("old", "")
    (folder / "old.db").touch()
    with pytest.raises(InputError, match="is there already"):
        stage("old")


def test_an_alarm_that_waits_becomes_the_pen_s_in_the_farm_s_outbox(folder):
    phone, clock = "+4740000001", Clock()
    outbox = Outbox(folder / "cagewatch.db", [phone], 6, clock)
    outbox.add(Message(START, "alarm", "volume", "ALARM Pen 4: Low volume"))
    outbox.save()
    _copy_outbox(folder / "cagewatch.db", "pen4")
    outbox = Outbox(folder / "farm", [phone], 6, clock)
    assert outbox.due(phone).text == "ALARM Pen 4: Low volume"
    assert outbox.alarmed("pen4") == {"volume": [phone]}
