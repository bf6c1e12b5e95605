"""The mooring's load, from a recording through the monitor to the log and the alarm."""

import math
from dataclasses import replace

import pytest

from edge.alarms.watch import Alarms
from edge.net.current import Current
from edge.net.model import Net
from edge.net.moored.mean_load import MeanLoad
from edge.site import parse_site
from tests.edge.net.moored.sites import FOUR_LINES, SINGLE_POINT, moored_site, moored_text
from tests.rig import state
from tests.support import START, cagewatch, query, simulated_readings
from tools.emulators.recordings import write_ranges


def changes(mooring, *spells):
    """A spell is its length in seconds and the load in kN, which is `None` when blind."""
    alarms, found = Alarms(moored_site(mooring), 32.0), []
    loads = [load for seconds, load in spells for _ in range(0, seconds, 10)]
    for tick, load in enumerate(loads):
        now = state(10 * tick, quality="good" if load else "blind")
        found += alarms.update(replace(now, mooring_load_n=load and 1000 * load))
    return [one.message for one in found]


def test_it_has_a_limit_a_hold_time_and_hysteresis():
    assert changes(SINGLE_POINT, (3600, 59), (110, 61), (60, 20), (110, 61)) == []
    raised = [(60, 20), (120, 61), (3600, 58), (3600, None), (590, 56)]
    assert changes(SINGLE_POINT, *raised) == [
        "High mooring load: a mean of 61.0 kN, and the limit is 60.0 kN"
    ]
    cleared = changes(SINGLE_POINT, *raised, (10, 56))
    assert cleared[1:] == ["The mean mooring load is back at 56.0 kN"]


def test_it_is_off_without_a_limit():
    assert changes(FOUR_LINES, (3600, 900)) == []


@pytest.mark.parametrize("kind", ["fit", "pid"])
@pytest.mark.parametrize(
    ("mooring", "depth", "line"),
    [
        (SINGLE_POINT, 0, "anchor_line"),
        (f"[mooring]\nmax_load_n = 60000\n{FOUR_LINES}", 15, "W"),
    ],
    ids=["single point", "submerged on lines"],
)
def test_a_replay_logs_the_load_and_raises_and_clears_the_alarm(
    tmp_path, kind, mooring, depth, line
):
    text = moored_text(mooring).replace("[cage]", f"[cage]\ncollar_depth_m = {depth}")
    text += f'[estimator]\nkind = "{kind}"\n[alarms]\nclear_s = 60\n'
    site, strong = parse_site(text), Current.uniform(0.45, 90)
    site_file, ranges, log = (tmp_path / name for name in ("site.toml", "ranges.csv", "out.db"))
    site_file.write_text(text)
    readings = simulated_readings(1500, lambda time: strong.scaled(1 if time < 900 else 0.4), site)
    write_ranges(ranges, site, readings)
    assert cagewatch("replay", ranges, "--site", site_file, "--db", log).exit_code == 0

    def gauge(name):
        sql = "select value from gauge_row where name = ? and ms < ? order by ms desc"
        return query(log, sql, name, 1000 * (START + 870))[0][0]

    net, mean = Net(site.cage, site.model), MeanLoad(site)
    shape = net.steady(strong)
    pull = mean.force(strong, shape.force)
    assert gauge("mooring.load_n") == pytest.approx(math.hypot(*pull), rel=0.1)
    assert gauge(f"mooring.tension_n.{line}") == pytest.approx(mean.tensions_n(pull)[line], rel=0.1)
    assert query(log, "select active from alarm where name = 'mooring'") == [(1,), (0,)]
