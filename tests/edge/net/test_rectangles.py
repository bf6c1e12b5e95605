from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.estimators.fit.library import ShapeLibrary
from edge.estimators.tags import TagWall
from edge.log.packing import pack_shape, unpack_shape
from edge.net.current import Current
from edge.net.mesh import Mesh, build_truss
from edge.net.model import Net
from edge.net.points import Points
from edge.net.volume import volume
from edge.site import Site
from edge.site.cage import Cage, Model
from edge.site.outline import bearing_at, collar_at, corners, rest_place, way_round
from edge.site.sensors import Locator, Watch

COARSE = Model(mesh_around=16, mesh_down=6)


def pen(length=30.0, width=30.0, **keys):
    keys = {"sinker_count": 8, "sinker_kg": 300} | keys
    sides = {"length_m": length, "width_m": width}
    return Cage(shape="rectangle", wall_depth_m=15, solidity=0.25, **sides, **keys)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    st.floats(5, 60), st.floats(5, 60), st.floats(-360, 360), st.integers(1, 40), st.floats(0, 359)
)
def test_any_rectangle_has_its_corners_weights_and_volume(length, width, heading, count, bearing):
    cage = pen(length, width, heading_deg=heading, sinker_count=count, cone_depth_m=6)
    mesh = Mesh.of(cage, Model())
    rings = mesh.rest[mesh.grid]
    assert volume(rings, cage.is_round) == pytest.approx(length * width * (15 + 6 / 3))
    logged = unpack_shape(pack_shape(rings, mesh.wall_rows))
    assert logged[0, ::4, :2] == pytest.approx(np.array(corners(cage)), abs=0.01)
    even = np.array([collar_at(cage, index / count) for index in range(count)])
    assert mesh.rest[mesh.weights, :2] == pytest.approx(even, abs=0.0021 * cage.perimeter_m)
    again = bearing_at(cage, way_round(cage, bearing))
    assert (again - bearing + 180) % 360 == pytest.approx(180)
    points = Points(mesh, [Watch("wall", bearing, 7), Watch("bottom", bearing, 18)])
    assert points.weights @ mesh.rest == pytest.approx(points.rest, abs=1e-6)


def test_the_length_lies_along_the_heading():
    cage = pen(40, 20, heading_deg=90)
    assert rest_place(cage, 90, 5) == pytest.approx((0, 20, 5))
    assert rest_place(cage, 0, 5) == pytest.approx((10, 0, 5))


def test_a_lead_line_weighs_by_the_perimeter():
    bare, leaded = (Mesh.of(pen(40, 25, lead_line_kg_per_m=kg), Model()) for kg in (0, 2))
    extra = build_truss(leaded, 1025).weight - build_truss(bare, 1025).weight
    assert extra.sum() == pytest.approx(9.81 * 2 * 130)


@pytest.mark.parametrize("keys", [{}, {"sinker_rope_m": 16, "sinker_tube_kg_per_m": 10}])
def test_a_square_is_the_same_turned_by_a_right_angle_and_not_by_half_of_one(keys):
    net = Net(pen(heading_deg=20, **keys), COARSE)
    one, turned, corner_on = (net.steady(Current.uniform(0.5, to)) for to in (30, 120, 65))
    before, after = (Points(net.mesh, [Watch("P", to, 11)]) for to in (100, 190))
    north, east, depth = before.at(one.nodes)[0]
    assert after.at(turned.nodes)[0] == pytest.approx([-east, north, depth], abs=1e-3)
    assert turned.drag_n == pytest.approx(one.drag_n, rel=1e-4)
    assert corner_on.drag_n > 1.03 * one.drag_n


def test_a_stiff_frame_keeps_its_corners():
    frame = {"sinker_tube_kg_per_m": 40, "sinker_tube_bending_n_m2": 1e7}
    net = Net(pen(30, 20, sinker_count=0, sinker_kg=0, **frame), COARSE)
    a, b, c, d = net.steady(Current.uniform(0.4, 45)).nodes[net.mesh.foot[::4]]
    assert np.linalg.norm([a - c, b - d], axis=1) == pytest.approx(np.hypot(30, 20), rel=0.005)


@pytest.mark.parametrize("width", [30.0, 18.0])
def test_the_library_has_each_bearings_own_shape(width):
    cage = pen(30, width, heading_deg=25, sinker_count=0, sinker_kg=0, sinker_tube_kg_per_m=40)
    site = Site(cage, model=COARSE, locators=(Locator("A", 10, 15), Locator("B", 140, 8)))
    net = Net(cage, COARSE)
    library, points, row = ShapeLibrary(site, net), Points(net.mesh, site.points), 36
    for column in (2, 5, 9, 14, 23):
        shape = net.steady(Current.uniform(library.speeds[row], library.bearings_deg[column]))
        assert library.points[row, column] == pytest.approx(points.at(shape.nodes), abs=0.05)
        assert library.volumes[row, column] == pytest.approx(net.volume_fraction(shape.nodes), 0.01)
        assert abs(library.distances(points.at(shape.nodes))[row, column]).max() < 0.5


def test_the_tag_method_keeps_a_rectangles_corners():
    cage = replace(pen(40, 20), heading_deg=10)
    wall = TagWall(cage, [Watch("T", 0, 15)])
    assert volume(wall.still, False) == pytest.approx(40 * 20 * 15)


@pytest.mark.parametrize("heading", [0, 45])
def test_a_square_moves_as_moordyn_moves_it(heading):
    pytest.importorskip("moordyn")
    from tools.benchmarks.moordyn_pen import on_our_truss

    apart, moved = on_our_truss(heading, 15)
    assert moved > 3
    assert apart < 0.05 * moved
