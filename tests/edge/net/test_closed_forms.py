"""The model against results that can be worked out by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.net.current import Current
from edge.net.loads import screen_of
from edge.net.mesh import Mesh
from edge.net.model import Net
from edge.net.points import Points
from edge.net.statics import Statics
from edge.net.volume import volume
from edge.site.cage import Cage, Model
from edge.site.sensors import Watch
from tests.edge.net.trusses import truss_of
from tools.validation.su_cages import FIELD_CAGE, TWIN_CAGE
from tools.validation.tow import CAGE as TOW_CAGE

STILL = Current.uniform(0)
AARSNES = screen_of(Cage(1, 1, 0.25), Model(loads="aarsnes", wake="none"))


def test_a_chain_hangs_in_a_catenary():
    links, half_span, scale, per_m = 60, 10.0, 8.0, 5.0
    length = 2 * scale * math.sinh(half_span / scale)
    along = np.linspace(-1, 1, links + 1)
    sag = math.sqrt((length / 2) ** 2 - half_span**2) * (1 - np.abs(along))
    order = [0, links, *range(1, links)]  # The ends are fixed, so they come first.
    rest = np.column_stack([half_span * along, 0 * along, sag])[order]
    path = np.argsort(order)
    bars = np.column_stack([path[:-1], path[1:]])
    truss = truss_of(rest, 2, bars, np.full(links + 1, per_m * length / links))

    shape = Statics(truss).solve(AARSNES, STILL)

    north, _, depth = shape.nodes.T
    exact = scale * (math.cosh(half_span / scale) - np.cosh(north / scale))
    assert depth == pytest.approx(exact, abs=0.003)
    assert shape.tension.min() == pytest.approx(per_m * scale, rel=0.002)


@pytest.mark.parametrize("speed", [0.2, 0.6, 1.2])
def test_a_hinged_panel_swings_until_the_moments_balance(speed):
    rest = np.array([[0, 0, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1]], dtype=float)
    weight = 20.0
    truss = truss_of(rest, 2, [[0, 3], [1, 2]], [0, 0, weight / 2, weight / 2], [[0, 1, 2, 3]])

    shape = Statics(truss).solve(AARSNES, Current.uniform(speed))

    # Aarsnes' coefficients at solidity 0.25. The load acts half way down, the weight at the foot.
    angle = np.linspace(0, math.pi / 2, 100_000)
    drag = 512.5 * speed**2 * (0.04 + 0.3465625 * np.cos(angle))
    lift = 512.5 * speed**2 * 0.0790625 * np.sin(2 * angle)
    moment = (drag * np.cos(angle) + lift * np.sin(angle)) / 2 - weight * np.sin(angle)
    at = np.abs(moment).argmin()
    assert math.atan2(shape.nodes[2, 0], shape.nodes[2, 2]) == pytest.approx(angle[at], abs=0.002)
    assert shape.force == pytest.approx([drag[at], 0, -lift[at]], rel=0.01, abs=1e-6)


@given(st.floats(1, 80), st.floats(1, 40), st.floats(0, 30), st.floats(0.3, 1), st.integers(8, 60))
def test_the_volume_of_a_tapered_wall_and_a_cone(diameter, wall, cone, taper, around):
    cage = Cage(diameter, wall, 0.2, cone_depth_m=cone, foot_diameter_m=taper * diameter)
    top, foot = diameter / 2, taper * diameter / 2
    frustum = math.pi * wall * (top**2 + top * foot + foot**2) / 3
    closed, bottomless = Mesh(cage, around, 3, 2), Mesh(cage, around, 3, 0)
    rings = closed.rest[closed.grid]
    assert volume(rings) == pytest.approx(frustum + math.pi * foot**2 * cone / 3)
    assert volume(bottomless.rest[bottomless.grid]) == pytest.approx(frustum)
    sheared = rings + rings[..., 2:] * [0.7, -0.2, 0] + [3, 4, 5]
    assert volume(sheared) == pytest.approx(volume(rings))


@pytest.mark.parametrize("cage", [TWIN_CAGE, TOW_CAGE])
def test_the_collar_carries_the_weight_and_the_load(cage):
    net, current = Net(cage, Model()), Current.parse("0:0.7@30,12:0.3@80")
    shape, truss = net.steady(current), net.truss
    hanging = truss.bars[:, 0] < truss.fixed
    offset = np.diff(shape.nodes[truss.bars[hanging]], axis=1)[:, 0]
    span = np.linalg.norm(offset, axis=1)
    # Hooke's law on the shape itself, not the solver's own tensions.
    tension = truss.stiffness[hanging] * np.maximum(span - truss.length[hanging], 0)
    loads = net.statics.nodal_loads(net.screen, current, shape)[truss.fixed :].sum(axis=0)
    expected = loads + np.array([0, 0, truss.weight[truss.fixed :].sum()])
    assert (tension / span) @ offset == pytest.approx(expected, abs=0.02 * np.linalg.norm(expected))


def test_a_rigid_cylinder_has_the_drag_of_the_integral_round_it():
    cage = Cage(10, 5, 0.25, open_bottom=True, sinker_tube_kg_per_m=500)
    net = Net(cage, Model(loads="aarsnes", wake="fixed", wake_reduction=0.3, mesh_around=96))
    front = 0.5 * 1025 * 0.1**2 * 5 * 5 * (0.04 * math.pi + 2 * 0.3465625)
    rigid = net.still._replace(nodes=net.mesh.rest)
    loads = net.statics.nodal_loads(net.screen, Current.uniform(0.1), rigid)
    assert loads[:, 0].sum() == pytest.approx(front * 1.49, rel=0.005)


@pytest.mark.parametrize("bearing", [7, 90, 133.3, 251])
def test_the_answer_is_the_same_at_every_bearing(bearing):
    net = Net(TWIN_CAGE, Model())

    def seen_from(angle):
        shape = net.steady(Current.uniform(0.5, angle))
        [place] = Points(net.mesh, [Watch("w", angle + 40, 9)]).at(shape.nodes)
        turned = complex(*place[:2]) * np.exp(-1j * math.radians(angle))
        return net.volume_m3(shape.nodes), shape.drag_n, [turned.real, turned.imag, place[2]]

    ours, north = seen_from(bearing), seen_from(0)
    assert ours[:2] == pytest.approx(north[:2], rel=0.003)
    assert ours[2] == pytest.approx(north[2], abs=0.05)


@pytest.mark.parametrize(
    ("change", "keeps_more"),
    [
        ({"skirt_depth_m": 8}, False),
        ({"solidity": 0.36}, False),
        ({"lead_line_kg_per_m": 20}, True),
        ({"sinker_count": 12, "sinker_kg": 300}, True),
    ],
)
def test_weight_keeps_volume_and_blockage_costs_it(change, keeps_more):
    def kept(cage):
        net = Net(cage, Model(mesh_around=24, mesh_down=8))
        return net.volume_fraction(net.steady(Current.uniform(0.5)).nodes)

    gain = kept(replace(FIELD_CAGE, **change)) - kept(FIELD_CAGE)
    assert (gain if keeps_more else -gain) > 0.01
