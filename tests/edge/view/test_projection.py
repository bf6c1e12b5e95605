import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.log.packing import pack_shape, unpack_shape
from edge.net.model import Net
from edge.site.cage import Cage, Model
from edge.view.projection import Camera, profile, side_lines


@pytest.fixture(scope="module")
def pen():
    outline = {"shape": "rectangle", "length_m": 40, "width_m": 20, "heading_deg": 20}
    mesh = Net(
        Cage(wall_depth_m=10, solidity=0.2, sinker_count=8, sinker_kg=90, **outline), Model()
    )
    return unpack_shape(pack_shape(mesh.still.nodes[mesh.mesh.grid], mesh.mesh.wall_rows))


@given(step=st.integers(0, 15))
def test_a_rectangles_side_view_spans_its_whole_width_and_shows_its_near_half(pen, step):
    camera = Camera(20 + 22.5 * step, 0)
    width = np.ptp(camera.project(pen[0])[:, 0])
    collar = camera.project(side_lines(pen, camera, 2)[0])
    assert np.ptp(collar[:, 0]) == pytest.approx(width, abs=0.05)
    assert np.ptp(camera.project(profile(pen, camera))[:, 0]) == pytest.approx(width, abs=0.05)
    assert collar[:, 2].mean() < 0
