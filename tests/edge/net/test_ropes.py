import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.net.clearance import Clearance, least_distances
from edge.net.current import Current
from edge.net.model import Net
from edge.net.motion import Water
from edge.net.solvers import SOLVERS
from edge.net.statics import Statics
from edge.net.surface import project, triangles
from edge.net.waves import Waves
from edge.site.cage import Cage, Model

COARSE = Model(mesh_around=16, mesh_down=6)
WEIGHTED = Cage(12, 6, 0.27, sinker_count=8, sinker_kg=35, sinker_rope_m=7, sinker_offset_m=0.5)
# With ties so long that each weight hangs free of the net.
LOOSE = replace(WEIGHTED, lead_line_kg_per_m=8, sinker_tie_m=8)


def without_ties_drag(net):
    outline, first = net.truss.outline.copy(), net.mesh.ropes.nodes[:, 1:].size
    outline[first : first + len(net.mesh.sinkers)] = 0
    return Statics(net.truss._replace(outline=outline))


def cube_drag_n(speed):
    return 0.5 * 1025 * 1.05 * (35 / (2400 - 1025)) ** (2 / 3) * speed**2


def swing(net, shape):
    top, *_, weight = shape.nodes[net.mesh.ropes.nodes[0]]
    return weight - top


@pytest.mark.parametrize("speed", [0.4, 1.0])
def test_a_weight_on_a_thin_rope_swings_to_the_angle_of_its_drag_over_its_weight(speed):
    net = Net(replace(LOOSE, sinker_rope_mm=0.5, sinker_rope_material="chain"), COARSE)
    statics = without_ties_drag(net)
    statics._truss.outline[: net.mesh.ropes.nodes[:, 1:].size] = 0
    north, east, down = swing(net, statics.solve(net.screen, Current.uniform(speed, 90)))
    assert east / down == pytest.approx(cube_drag_n(speed) / (35 * 9.81), rel=0.02)
    assert north == pytest.approx(0, abs=0.01)


def test_a_ropes_own_drag_bows_it_as_pode_found():
    """With drag across it alone, a weightless rope's tension is constant and cot φ grows evenly."""
    net = Net(replace(LOOSE, sinker_rope_mm=30), COARSE)
    statics = without_ties_drag(net)
    statics._truss.weight[net.mesh.ropes.nodes] = 0
    statics._truss.weight[net.mesh.weights] = 35 * 9.81
    north, _, down = swing(net, statics.solve(net.screen, Current.uniform(0.9)))
    radius = math.hypot(35 * 9.81, cube_drag_n(0.9)) / (0.5 * 1025 * 1.2 * 0.03 * 0.9**2)
    low = cube_drag_n(0.9) / (35 * 9.81)
    high = low + 7 / radius
    assert north == pytest.approx(radius * (math.hypot(1, high) - math.hypot(1, low)), rel=0.02)
    assert down == pytest.approx(radius * (math.asinh(high) - math.asinh(low)), rel=0.005)


def test_a_tube_feels_the_drag_of_a_ring():
    cage = Cage(40, 12, 0.2, sinker_tube_kg_per_m=50, sinker_rope_m=14, sinker_offset_m=1)
    drags = []
    for millimetres in (100, 400):
        net = Net(replace(cage, sinker_tube_mm=millimetres), Model())
        loads = net.statics.nodal_loads(net.screen, Current.uniform(0.5), net.still)
        drags.append(loads[net.mesh.sinkers, 0].sum())
    ring = 0.5 * 1025 * 0.5**2 * 0.3 * 42 * 4 / 3 * (1.2 + math.pi * 0.008)
    assert drags[1] - drags[0] == pytest.approx(ring, rel=0.01)


def test_in_still_water_the_ropes_and_not_the_net_carry_the_weights():
    net = Net(replace(WEIGHTED, sinker_tie_m=2), COARSE)
    tops = np.isin(net.truss.bars[:, 0], net.mesh.ropes.nodes[:, 0])
    assert net.still.tension[tops] == pytest.approx(35 * 9.81, rel=0.01)
    assert net.still.nodes[net.mesh.weights, 2] == pytest.approx(7, abs=0.03)


@pytest.mark.parametrize("degrees", [0, 2, 4, 8, -10])
def test_a_wall_that_swings_towards_a_plumb_rope_closes_the_gap_by_its_sine(degrees):
    sides = {"shape": "rectangle", "diameter_m": 0, "length_m": 12, "width_m": 12}
    net = Net(replace(WEIGHTED, **sides, sinker_rope_mm=20), COARSE)
    nodes, grid, angle = net.mesh.rest.copy(), net.mesh.grid, math.radians(degrees)
    nodes[grid, 0] += net.mesh.rest[grid, 2] * math.sin(angle)
    nodes[grid, 2] *= math.cos(angle)
    clearance = Clearance(net.mesh)
    gap = 0.5 - 6 * max(math.sin(angle), 0)
    found = clearance.at(nodes)[clearance.bearings_deg.index(0)]
    assert found == pytest.approx(max(gap - 0.01, 0))


@settings(derandomize=True, max_examples=20, deadline=None)
@given(st.integers(0, 10_000))
def test_the_least_distance_is_that_of_a_dense_search(seed):
    random = np.random.default_rng(seed)
    rings, ends = random.normal(size=(2, 4, 3)), random.normal(1.5, 2, size=(2, 3))
    along = np.linspace(*ends, 500)
    corners, weights, _ = project(rings, along)
    nearest = (weights[:, :, None] * rings.reshape(-1, 3)[corners]).sum(axis=1)
    nodes, line = np.vstack([rings.reshape(-1, 3), ends]), np.array([[8, 9]], np.uint32)
    dense = np.linalg.norm(nearest - along, axis=1).min()
    assert dense - 0.02 <= least_distances(nodes, line, triangles(2, 4))[0] <= dense + 1e-9


def test_it_is_the_downstream_rope_that_rubs():
    cage = Cage(50, 16, 0.3, 16, sinker_tube_kg_per_m=60, centre_weight_kg=1000, sinker_rope_m=18)
    net = Net(cage, COARSE)
    clearance = Clearance(net.mesh)
    assert clearance.at(net.still.nodes).min() > 1
    gaps = clearance.at(net.steady(Current.uniform(0.5, 90)).nodes)
    by_bearing = dict(zip(clearance.bearings_deg, gaps, strict=True))
    assert by_bearing[270] > 0.5 > clearance.contact_m > min(by_bearing[to] for to in (45, 90, 135))


@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solver_holds_the_steady_shape_on_ropes(solver):
    net, current = Net(replace(WEIGHTED, lead_line_kg_per_m=0.5), COARSE), Current.uniform(0.4)
    steady = net.steady(current)
    stepper = SOLVERS[solver](net.truss, steady)
    step = min(stepper.longest_step_s(net.truss), 0.1)
    shape = stepper.advance(Water(net.screen, current, Waves.calm()), step, round(20 / step))
    assert shape.nodes[net.mesh.weights] == pytest.approx(steady.nodes[net.mesh.weights], abs=0.15)
    assert shape.drag_n == pytest.approx(steady.drag_n, rel=0.05)


@pytest.mark.parametrize("solver", [None, "implicit", "xpbd"])
def test_a_net_that_would_kite_stays_under_the_surface(solver):
    net = Net(Cage(50, 16, 0.3, sinker_tube_kg_per_m=25), COARSE)
    current = Current.uniform(1.4)
    free = Statics(net.truss._replace(afloat=np.zeros(0))).solve(net.screen, current)
    assert free.nodes[:, 2].min() < -0.3
    shape = net.steady(current)
    if solver:
        stepper, water = SOLVERS[solver](net.truss, free), Water(net.screen, current, Waves.calm())
        step = min(stepper.longest_step_s(net.truss), 0.1)
        shape = stepper.advance(water, step, round(30 / step))
    assert shape.nodes[:, 2].min() > -0.1
