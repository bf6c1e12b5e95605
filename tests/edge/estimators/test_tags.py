import math

import pytest

from edge.errors import InputError
from edge.estimators.tags import TagWall, drag_n
from edge.net.current import Current
from edge.net.loads import screen_of
from edge.site.cage import Cage, Model
from edge.site.sensors import Watch

CAGE = Cage(12, 6, 0.27, lead_line_kg_per_m=5)
TAGS = [Watch(f"{depth}/{way}", way, depth) for depth in (3, 6) for way in (0, 90, 180, 270)]


@pytest.mark.parametrize("tilt_deg", [0, 30, 60])
def test_a_wall_that_swings_as_one_keeps_the_cosine_of_its_volume(tilt_deg):
    wall, tilt = TagWall(CAGE, TAGS), math.radians(tilt_deg)
    rings = wall.rings({one.id: one.rest_depth_m * math.cos(tilt) for one in TAGS}, 90)
    assert wall.volume_fraction(rings) == pytest.approx(math.cos(tilt))
    assert rings[-1].mean(axis=0)[:2] == pytest.approx([0, 6 * math.sin(tilt)], abs=1e-6)


@pytest.mark.parametrize("aarsnes", [False, True])
def test_stopping_the_flow_inside_halves_the_drag_of_an_upright_wall(aarsnes):
    parts = TagWall(CAGE, TAGS).still, screen_of(CAGE, Model()), Current.uniform(0.5)
    free, sheltered = (drag_n(*parts, reduction, aarsnes=aarsnes) for reduction in (0, 1))
    assert free > 1000 and sheltered == pytest.approx(free / 2)


def test_it_needs_a_tag_on_the_wall():
    with pytest.raises(InputError, match="on the net's wall"):
        TagWall(CAGE, [Watch("floor", 0, 6, 2)])
