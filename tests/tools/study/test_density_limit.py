"""`study advise` for a pen whose density reaches its limit before its volume does."""

from edge.site.biomass import with_biomass
from tests.support import SITE
from tests.tools.study.test_advice import advise, spell, states  # noqa: F401


def test_a_pen_over_its_density_limit_is_advised_more_weight(advise):  # noqa: F811
    volume_m3 = states(spell(0.45))[0].volume_m3
    rows = spell(0.45, site=with_biomass(SITE, 26 * volume_m3))
    found = advise(rows)
    assert found["logged"]["hours_under"] > 0.9 and found["logged"]["least_volume_fraction"] > 0.75
    assert found["least"]["weight"] > found["present"]["weight"]
    assert 26 * volume_m3 / found["least"]["least_volume_m3"] <= 25
    assert advise(rows, "--max-density", 0)["least"]["weight"] < found["present"]["weight"]
    said = advise(rows, "--max-density", 10, as_json=False).stdout
    assert "over 10 kg/m³ even in still water" in said and "No sinker_tube" in said
