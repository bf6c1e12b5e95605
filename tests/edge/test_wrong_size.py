"""With a mistyped size in the site file, the model's net can turn inside out."""

from dataclasses import replace

from tests.edge.estimators.rig import Rig, site_with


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
