import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.net.mesh import Mesh
from edge.net.surface import nearest_on_net, triangles
from edge.site.cage import Cage

MESH = Mesh(Cage(20, 10, 0.2, cone_depth_m=10), 48, 4, 4)
RINGS = MESH.rest[MESH.grid]
coordinate = st.floats(-30, 30)


@pytest.mark.parametrize("north", [7, 14])
def test_the_wall_is_nearest_and_its_normal_points_out(north):
    nearest, normal = nearest_on_net(RINGS, np.array([north, 0, 3.0]))
    assert np.linalg.norm(nearest - [north, 0, 3]) == pytest.approx(abs(north - 10), abs=0.02)
    assert normal == pytest.approx([1, 0, 0], abs=0.07)


def test_below_the_cone_the_tip_is_nearest():
    nearest, normal = nearest_on_net(RINGS, np.array([0, 0, 25.0]))
    assert nearest == pytest.approx([0, 0, 20])
    assert normal[2] == pytest.approx(math.sqrt(0.5), abs=0.01)


@given(coordinate, coordinate, coordinate)
def test_no_point_of_the_net_is_nearer(north, east, depth):
    point = np.array([north, east, depth])
    faces = RINGS.reshape(-1, 3)[triangles(*RINGS.shape[:2])]
    scattered = np.random.default_rng(0).dirichlet([0.5] * 3, 30) @ faces
    least = np.linalg.norm(scattered - point, axis=2).min()
    assert least - 0.5 < np.linalg.norm(nearest_on_net(RINGS, point)[0] - point) <= least + 1e-9
