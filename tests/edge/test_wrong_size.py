"""With a mistyped size in the site file, the model's net can turn inside out."""

import re
from dataclasses import replace

from edge.site import parse_site
from tests import made_logs as logs
from tests.edge.estimators.rig import Rig, site_with
from tests.support import cagewatch
from tools.emulators.logs import write_log


def test_a_volume_below_zero_is_blind_and_says_where_to_look(monkeypatch):
    rig = Rig(site_with())
    rig.run(30, "0.1@90")
    update = rig.monitor.estimator.update
    inside_out = {"volume_m3": -72.0, "volume_fraction": -0.23}
    monkeypatch.setattr(
        rig.monitor.estimator, "update", lambda one: replace(update(one), **inside_out)
    )
    state = rig.run(10, "0.1@90")
    assert (state.quality, "Check the sizes in the site file" in state.reason) == ("blind", True)
    assert state.estimate.volume_fraction > 0


def test_status_asks_whether_a_huge_diameter_is_the_circumference(tmp_path):
    text = re.sub(r"(?m)^diameter_m = \S+", "diameter_m = 120", logs.SITE.text)
    write_log(tmp_path / "log.db", logs.tide(2, parse_site(text)))
    assert "38.2" in cagewatch("status", "--db", tmp_path / "log.db").stdout
