import csv
import json
import os
import signal
import socket
import subprocess
import sys

import pytest

from tests.support import ROOT, SITE, cagewatch, query, started, wait_for
from tools.study import running, solving
from tools.study.cases import Case

SMALL = ["--vary", "speed_m_s=0.3,0.6", "--vary", "sinker_tube_kg_per_m=40,80"]


@pytest.fixture
def sweep(site_file, tmp_path):
    def run(*arguments, output="study.db"):
        options = ["--site", site_file, "-o", tmp_path / output, "--jobs", 1]
        return cagewatch("study", "sweep", *options, *arguments)

    return run


def test_a_case_is_what_simulate_gives(sweep, site_file, tmp_path):
    plot = tmp_path / "study.png"
    varied = ["--vary", "solidity=0.2,0.28", "--vary", "wake=inclined,none", "--plot", plot]
    assert sweep("--current", "0:0.5@20,24:0.2@45", *varied).exit_code == 0
    simulated = cagewatch("simulate", "--site", site_file, "--current=0:0.5@20,24:0.2@45", "--json")
    expected = json.loads(simulated.stdout)
    sql = "select volume_m3, drag_n from result where solidity = 0.28 and wake = 'inclined'"
    (found,) = query(tmp_path / "study.db", sql)
    assert found == pytest.approx((expected["volume_m3"], expected["drag_n"]), rel=1e-3)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_case_that_fails_is_recorded_in_the_csv(sweep, tmp_path):
    varied = ["--vary", "wall_depth_m=4,12", "--vary", "drag_factor=1,1.5"]
    result = sweep("--current", "0.4", "--set", "skirt_depth_m=6", *varied, output="study.csv")
    assert result.exit_code == 0
    assert "2 cases solved and 2 failed" in result.stdout
    with (tmp_path / "study.csv").open(encoding="utf-8-sig") as file:
        failed, _, clean, fouled = csv.DictReader(file)
    assert (failed["status"], failed["drag_n"]) == ("failed", "")
    assert "at most wall_depth_m" in failed["error"]
    assert float(fouled["volume_fraction"]) < float(clean["volume_fraction"])
    kn = float(clean["drag_n"]) / (1025 * 50 * 12 * 0.28 * 0.4**2)
    assert float(clean["drag_coefficient"]) == pytest.approx(kn)


def test_keys_that_only_fit_together(sweep):
    result = sweep("--current", "0.4", "--set", "sinker_count=8", "--vary", "sinker_kg=50,500")
    assert "2 cases solved" in result.stdout
    alone = sweep("--current", "0.4", "--vary", "sinker_kg=50,500", output="alone.db")
    assert (alone.exit_code, "need both sinker_count" in alone.stderr) == (1, True)


def test_settling_in_time_finds_the_static_shape(monkeypatch):
    base = Case(SITE.cage, SITE.model, ((0, 0.6, 0),))
    static = solving.solve(base, {})
    monkeypatch.setattr(solving, "STATIC_ATTEMPTS", 0)
    solving.net_of(base)
    settled = solving.solve(base, {})
    assert (static.method, settled.method) == ("static", "settled")
    assert settled[:5] == pytest.approx(static[:5], rel=0.005)
    monkeypatch.setattr(solving, "MAX_CROSSINGS", 3)
    assert "no steady shape" in solving.solve(base, {}).error


def test_only_the_same_study_is_resumed(sweep, tmp_path):
    sweep(*SMALL)
    assert "4 were done before" in sweep(*SMALL).stderr
    other = sweep(*SMALL, "--set", "solidity=0.2")
    assert (other.exit_code, "holds another study" in other.stderr) == (2, True)
    assert sweep(*SMALL[:2], "--replace").exit_code == 0
    assert query(tmp_path / "study.db", "select speed_m_s from result") == [(0.3,), (0.6,)]


@pytest.mark.parametrize("name", ["log.db", "site.toml", "notes.csv"])
def test_another_file_is_left_alone(sweep, tmp_path, replayed_log, name):
    before = (
        replayed_log.read_bytes() if name == "log.db" else (tmp_path / "site.toml").read_bytes()
    )
    (tmp_path / name).write_bytes(before)
    assert sweep(*SMALL, *["--replace"] * (name != "notes.csv"), output=name).exit_code == 2
    assert (tmp_path / name).read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--vary", "solidity=0.2,0.3"], "Give a current"),
        ([*SMALL, "--set", "speed_m_s=1"], "both --set and --vary"),
        ([*SMALL, "--set", "skirt_depth_m=30"], "at most wall_depth_m"),
        ([*SMALL, "--plot", "study.bmp"], "must end in"),
    ],
)
def test_bad_usage_writes_nothing(sweep, tmp_path, arguments, cause):
    result = sweep(*arguments)
    assert (result.exit_code, cause in result.stderr) == (2, True)
    assert not (tmp_path / "study.db").exists()


def test_ctrl_c_on_two_cores_loses_nothing_and_it_goes_on(sweep, site_file, tmp_path):
    path, varied = tmp_path / "study.db", ["--vary", "speed_m_s=0.1:0.5:0.0005"]
    arguments = ["study", "sweep", "--site", site_file, "-o", path, "--jobs", 2, *varied]
    with started(*arguments, start_new_session=True) as process:
        assert "801 cases" in process.stderr.readline()
        wait_for(lambda: len(query(path, "select 1 from result")) > 20)
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate(timeout=120)[1]
    before = query(path, "select * from result")
    assert process.returncode == 1
    assert errors.splitlines()[-1].startswith(f"Error: Stopped after {len(before)} of 801")
    assert "Traceback" not in errors
    assert f"{len(before)} were done before" in sweep(*varied).stderr
    after = query(path, "select * from result")
    assert len(after) == 801 and set(before) < set(after)
    assert [row[4] for row in after] == sorted((row[4] for row in after), reverse=True)


def test_a_dask_cluster_gives_the_same_results(sweep, tmp_path):
    from distributed import LocalCluster

    sweep(*SMALL, output="here.db")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        result = sweep(*SMALL, "--scheduler", cluster.scheduler_address)
        finished = [one for one in cluster.scheduler.transition_log if one[2] == "memory"]
    assert result.exit_code == 0
    assert finished
    here, there = (query(tmp_path / one, "select * from result") for one in ("here.db", "study.db"))
    assert here == there


def test_a_scheduler_that_is_not_there(sweep, monkeypatch):
    monkeypatch.setattr(running, "CONNECT_S", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        result = sweep(*SMALL, "--scheduler", f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert (result.exit_code, "no Dask scheduler answered" in result.stderr) == (1, True)


def test_without_the_extra_there_is_help_and_a_hint():
    script = """
import sys
sys.modules.update(dict.fromkeys(["joblib", "matplotlib", "numba", "pygam", "scipy", "sklearn"]))
from tools.cli import cli
cli(["study", "--help"], standalone_mode=False)
cli(["study", "advise"])
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert "sweep" in done.stdout
    assert (done.returncode, "pipx install --force '.[study]'" in done.stderr) == (1, True)
