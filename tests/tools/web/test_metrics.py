import json
import re
import subprocess
from contextlib import suppress
from urllib.parse import urlencode

import pytest
from prometheus_client.parser import text_string_to_metric_families

from edge.log.rows import GaugeRow
from edge.site import parse_site
from hw.web import WebError, request
from tests import made_logs as logs
from tests.edge.net.moored.sites import SINGLE_POINT, moored_site
from tests.support import ROOT, wait_for
from tests.tools.web import served
from tools.emulators.network import free_port

MANUAL = (ROOT / "docs/reference/dashboards.md").read_text()


@pytest.fixture
def metrics(tmp_path):
    odd = parse_site(served.STOCKED.text.replace('"Demo pen"', "'a \"b\" \\ c'"))
    load = GaugeRow(logs.ms(0), "mooring.load_n", 42e3, None)
    served.write(tmp_path, "pen4", logs.tide(5, odd))
    served.write(tmp_path, "moored", [*logs.tide(5, moored_site(SINGLE_POINT)), load])
    served.write(tmp_path, "blind", logs.blinded(logs.tide(5, odd), 1, 0))
    served.write(tmp_path, "dead", [*logs.tide(5, odd), *logs.alarm(2, "lift", "Up")], silent_s=60)
    with served.farm_client(tmp_path, ["pen4", "moored", "blind", "dead", "new"]) as web:
        return web.get("/metrics").text


def of_pen(text, name):
    samples = (one for family in text_string_to_metric_families(text) for one in family.samples)
    return {
        one.name.removeprefix("cagewatch_"): one.value
        for one in samples
        if one.labels["pen"] == name and one.value
    }


def test_a_blind_or_old_figure_is_absent_and_an_alarm_is_not(metrics):
    live = of_pen(metrics, "pen4")
    assert live["volume_ratio"] == pytest.approx(0.745, abs=1e-3) and live["measuring"] == 1
    assert live["density_grams_per_liter"] == pytest.approx(600_000 / live["volume_cubic_meters"])
    always = {"state_timestamp_seconds", "pen_info"}
    assert of_pen(metrics, "blind").keys() == always | {"quality"}
    assert of_pen(metrics, "dead").keys() == always | {"alarms", "alarm_active"}
    assert re.findall('(?m)^(.*)\\{pen="new"} (.*)', metrics) == [("cagewatch_measuring", "0.0")]


def test_promtool_finds_no_fault_and_the_manual_names_every_metric(metrics):
    command = [served.program("promtool"), "check", "metrics"]
    result = subprocess.run(command, input=metrics, capture_output=True, text=True)
    assert (result.returncode, result.stdout + result.stderr) == (0, "")
    names = re.findall("# TYPE cagewatch_(\\w+)", metrics)
    assert len(names) == 20 and [one for one in names if f"`{one}`" not in MANUAL] == []


def test_a_real_prometheus_scrapes_with_a_password_and_runs_the_manuals_queries(tmp_path):
    address, password = f"127.0.0.1:{free_port()}", tmp_path / "password"
    password.write_text("torsk\n")

    def ask(query):
        with suppress(WebError):
            url = f"http://{address}/api/v1/query?{urlencode({'query': query})}"
            status, body = request(url, 60, None)
            assert status in (200, 503), body
            return json.loads(body)["data"]["result"] if status == 200 else None

    with (
        logs.live(tmp_path, logs.tide(5, served.STOCKED)) as log,
        served.server("--db", log, "--password-file", password) as (process, url),
    ):
        config = re.search(r"(?s)```yaml\n(.*?)```", MANUAL)[1].replace("# basic", "basic")
        config = config.replace("127.0.0.1:8643", url.split("/")[2]).replace("30s", "500ms")
        config = config.replace("/etc/prometheus/cagewatch.password", str(password))
        (tmp_path / "prometheus.yml").write_text(config)
        command = [served.program("prometheus"), f"--web.listen-address={address}"]
        command += ["--config.file=prometheus.yml", "--storage.tsdb.path=data"]
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as prometheus:
            try:
                volume, lowest, over, alert = served.manual_queries("promql")
                (found,) = wait_for(lambda: ask(volume))
                assert found["metric"]["pen"] == "log"
                assert float(found["value"][1]) == pytest.approx(74.5, abs=0.1)
                assert ask(lowest) and ask(alert) == []
                assert wait_for(lambda: ask(over.replace(":1m", ":500ms").replace("7d", "1m")))
                assert ask(over) is not None
                process.kill()
                wait_for(lambda: ask(alert) and ask(volume) == [])
            finally:
                prometheus.kill()
