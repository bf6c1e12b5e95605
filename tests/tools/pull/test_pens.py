"""One entry of a fleet, whose box watches a farm."""

import json

import pytest

from tests.support import cagewatch
from tests.tools.pull.boxes import START, begin, carry_on, contents, pull
from tests.tools.pull.test_fleet import fleet_file
from tools.pull.fleet import load_fleet, pull_all
from tools.pull.link import Link
from tools.pull.sender import _Session


def write_farm(path, *names):
    pens = [f'[[pen]]\nname = "{name}"\nsite = "{name}.toml"\n' for name in names]
    path.write_text("\n".join(['[farm]\nlogs = "."\n', *pens]))
    return path


@pytest.fixture
def farm(tmp_path):
    (tmp_path / "box").mkdir()
    for at, name in enumerate(("pen1", "Merd ø", "gone")):
        begin(tmp_path / "box" / f"{name}.db", 20 + at)
    return write_farm(tmp_path / "box" / "farm.toml", "pen1", "new", "Merd ø")


def test_all_pens_come_over_one_connection_and_one_that_fails_holds_up_none(
    sshd, farm, tmp_path, monkeypatch
):
    started, start = [], Link._start
    monkeypatch.setattr(Link, "_start", lambda link: (started.append(link), start(link)))
    box = {"name": "Frøya", "source": sshd.login, "ssh": sshd.ssh(sshd.pull_key(farm))}
    path = fleet_file(tmp_path, [box])
    result = cagewatch("fleet", "pull", path)
    assert (result.exit_code, len(started)) == (1, 1)
    assert "1 of 3 failed: Frøya-new" in result.output
    for pen in ("pen1", "Merd ø"):
        assert contents(tmp_path / f"copies/Frøya-{pen}.db") == contents(farm.parent / f"{pen}.db")
        assert (farm.parent / f"{pen}.db.pulled").exists()
    listed = json.loads(cagewatch("fleet", "status", path, "--json").stdout)
    assert {one["cage"] for one in listed} == {"Frøya-pen1", "Frøya-new", "Frøya-Merd ø"}
    assert list(load_fleet(path).only(["Frøya-pen1", "Frøya"])) == ["Frøya"]


@pytest.fixture
def in_process(monkeypatch):
    """The real session answers, with no process to start."""

    def ask(link, what, **details):
        session = link.__dict__.setdefault("session", _Session(None))
        question = {"ask": what, "path": link._source.path, "pen": link.pen, **details}
        return json.loads(json.dumps(session.answer(question)))

    monkeypatch.setattr(Link, "ask", ask)


@pytest.mark.usefixtures("in_process")
def test_a_box_that_becomes_a_farm_goes_on_with_its_copy(farm, tmp_path):
    path = fleet_file(tmp_path, [{"name": "pen1", "source": "box/pen1.db"}])
    assert cagewatch("fleet", "pull", path).exit_code == 0
    carry_on(farm.parent / "pen1.db", START + 20, 10)
    write_farm(farm, "pen1", "gone")
    path = fleet_file(tmp_path, [{"name": "pen1", "source": "box/farm.toml"}])
    result = cagewatch("fleet", "pull", path)
    assert (result.exit_code, "Warning" in result.output) == (0, False)
    assert contents(tmp_path / "copies/pen1.db") == contents(farm.parent / "pen1.db")
    assert list(load_fleet(path).jobs) == ["pen1", "pen1-gone"]
    write_farm(farm, "pen1")
    cagewatch("fleet", "pull", path)
    assert list(load_fleet(path).jobs) == ["pen1"]
    assert (tmp_path / "copies/pen1-gone.db").exists()


@pytest.mark.usefixtures("in_process")
def test_pull_asks_which_pen(farm, copy):
    assert "pen1, new, Merd ø. Name one pen with --pen" in pull(farm, copy, status=2).output
    pull(farm, copy, "--pen", "PEN1")
    assert contents(copy) == contents(farm.parent / "pen1.db")


def test_a_farm_s_key_pulls_only_its_pens(farm):
    assert _Session(farm).answer({"ask": "hello", "path": str(farm.parent / "pen1.db")})["log_id"]
    with pytest.raises(Exception, match="may pull only the pens of"):
        _Session(farm).answer({"ask": "hello", "path": str(farm.parent / "gone.db")})
    with pytest.raises(Exception, match="has no pen"):
        _Session(farm).answer({"ask": "hello", "pen": "gone"})


def test_a_pen_s_name_cannot_lead_out_of_the_copies(farm, tmp_path, monkeypatch):
    monkeypatch.setattr(Link, "ask", lambda *_, **__: {"pens": ["x/../../y"]})
    fleet = load_fleet(fleet_file(tmp_path, [{"name": "a", "source": "box/farm.toml"}]))
    [(_, _, failure)] = pull_all(fleet.boxes, 1)
    assert "name is not allowed" in failure
