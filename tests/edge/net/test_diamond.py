"""Diamond netting against closed forms, and Dong's loads against the paper's own formulas."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import brentq

from edge.errors import InputError
from edge.net import screens
from edge.net.current import Current
from edge.net.loads import screen_of
from edge.net.mesh import Mesh, build_truss
from edge.net.model import Net
from edge.site import parse_site
from edge.site.cage import Cage, Model
from edge.site.keys import KeyProblem

SOLIDITY, TWINE, VISCOSITY = 0.2, 0.0025, 1.19e-6
COVERED = 2 * (1 - math.sqrt(1 - SOLIDITY))
# Its netting is stiff and nearly weightless.
SLEEVE = Cage(
    20, 8, 0.3, open_bottom=True, netting="diamond", twine_modulus_pa=2e10, twine_density_kg_m3=1030
)


def force(along, down, loads, netting="square", speed=0.5, skirt=0.0):
    """On a panel of 1 m² undeformed, in a current to the north."""
    table = np.zeros((screens.ROWS, 1))
    table[:6, 0], table[screens.CURRENT] = (*along, *down), speed
    inflow, result = np.zeros((2, 3, 1))
    screen = screen_of(Cage(20, 8, SOLIDITY, netting=netting), Model(loads=loads, wake="none"))
    screen = screen._replace(diamonds=min(screen.diamonds, 1))
    screens.panel_forces(screen, np.ones(1), np.array([skirt]), table, inflow, result)
    return result[:, 0]


def rings(net):
    nodes = net.still.nodes[net.mesh.grid]
    return np.hypot(nodes[..., 0], nodes[..., 1]).mean(axis=1), nodes[..., 2].mean(axis=1)


@given(st.floats(0.01, 3), st.floats(0.15, math.pi - 0.15), st.sampled_from([1, 2]))
def test_dongs_drag_and_lift(speed, angle, axis):
    """One set of twines is at `angle` to the flow, and the other square to it."""
    cos, sin = math.cos(angle), math.sin(angle)
    slanting, square = np.array([cos, 0, 0]) + sin * np.eye(3)[axis], np.eye(3)[3 - axis]
    cd90 = 4.731 * (speed * TWINE / VISCOSITY) ** -0.177
    expected = np.array([(1 - cos**2) + 1, 0, 0]) - cos * sin**2 * np.eye(3)[axis]
    found = force(slanting, square, "dong", speed=speed) / (512.5 * speed**2 * cd90 * COVERED / 2)
    assert found == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("loads", ["dong", "morison"])
def test_a_diamonds_twines_run_along_its_diagonals(loads):
    along, down = np.array([0.8, 0.6, 0]), np.array([0.1, 0, 1])
    diamond = force(along, down, loads, "diamond")
    assert diamond == pytest.approx(force(along + down, down - along, loads))
    assert diamond != pytest.approx(force(along, down, loads), rel=0.02)


@pytest.mark.parametrize("loads", ["kristiansen-faltinsen", "aarsnes"])
def test_closing_meshes_keep_their_load_but_a_skirt_does_not(loads):
    whole, narrow, down = (0, 1, 0), (0, 0.7, 0), (0, 0, 1)
    full = force(whole, down, loads)
    assert force(whole, down, loads, "diamond") == pytest.approx(full)
    assert force(narrow, down, loads, "diamond") == pytest.approx(full, rel=0.03)
    skirted = force(whole, down, loads, skirt=1.0)
    assert force(narrow, down, loads, "diamond", skirt=1.0) == pytest.approx(0.7 * skirted)


def necked(angle, length):
    """The waist, and its depth, of the sleeve of least potential energy, `length` along a twine.

    With `q = 1 - (r sin(angle) / R)²`, the depth is the integral of `sqrt(q - r'²)` along a twine.
    Where that is greatest, `r'² = q (1 - q / q at the waist)`.
    """
    k = math.sin(math.radians(angle)) / 10

    def integrals(waist):
        rise = (np.arange(400) + 0.5) / 400 * math.sqrt(10 - waist)  # r = waist + rise²
        q, most = 1 - (k * (waist + rise**2)) ** 2, 1 - (k * waist) ** 2
        step = 2 * rise * (rise[1] - rise[0]) / np.sqrt(q * (1 - q / most))
        return step.sum(), (step * q).sum() / math.sqrt(most)

    waist = brentq(lambda waist: integrals(waist)[0] - length, 1, 9.99)
    return waist, integrals(waist)[1]


@pytest.mark.parametrize("angle", [30, 45])
@pytest.mark.parametrize(
    ("key", "halves"), [("sinker_tube_kg_per_m", 2), ("lead_line_kg_per_m", 1)]
)
def test_a_hanging_wall_necks_to_its_least_potential_energy(angle, key, halves):
    """A stiff ring puts the waist half way down, and a limp rope at the foot."""
    cage = replace(SLEEVE, hanging_angle_deg=angle, **{key: 60})
    radius, depth = rings(Net(cage, Model(mesh_down=6)))
    waist, down = necked(angle, 8 / math.cos(math.radians(angle)) / halves)
    assert 10 - radius.min() == pytest.approx(10 - waist, rel=0.05)
    assert depth[-1] == pytest.approx(halves * down, rel=0.005)


def test_grouping_the_meshes_barely_changes_the_answer():
    cage = Cage(34, 12, 0.15, 6, netting="diamond", sinker_tube_kg_per_m=20, centre_weight_kg=200)
    results = []
    for around, down in ((24, 6), (54, 12)):
        net = Net(cage, Model(loads="dong", mesh_around=around, mesh_down=down))
        shape = net.steady(Current.uniform(0.6, 20))
        results.append((net.volume_fraction(shape.nodes), shape.drag_n))
    assert results[0][0] < 0.9
    assert results[0] == pytest.approx(results[1], rel=0.03)


@given(
    st.floats(5, 100), st.floats(0.1, 0.8), st.floats(20, 70), st.sampled_from([0, 7, 16]),
    st.booleans(),
)  # fmt: skip
def test_grouped_meshes_keep_the_angle_and_the_twine(diameter, depth, angle, sinkers, is_open):
    square = Cage(diameter, diameter * depth, 0.2, hanging_angle_deg=angle, open_bottom=is_open)
    try:
        cage = replace(square, netting="diamond", sinker_count=sinkers, sinker_kg=sinkers)
    except KeyProblem:
        assume(False)
    mesh = Mesh.of(cage, Model())
    truss = build_truss(mesh, 1025)
    slope = math.pi * diameter / mesh.around / (cage.wall_depth_m / mesh.wall_rows)
    assert math.degrees(math.atan(slope)) == pytest.approx(angle, abs=1.5)
    assert mesh.around % (sinkers or 1) == 0
    assert set(truss.bars.ravel()) == set(range(len(mesh.rest)))
    plain = build_truss(replace(mesh, cage=replace(cage, netting="square")), 1025)
    assert truss.mass.min() > 0
    assert truss.mass.sum() == pytest.approx(plain.mass.sum())


def test_twines_that_wind_too_far_are_refused():
    text = '[cage]\ndiameter_m = 10\nwall_depth_m = 30\nsolidity = 0.2\nnetting = "diamond"'
    with pytest.raises(InputError, match=r"line 5: .*wind 344° round"):
        parse_site(text)
