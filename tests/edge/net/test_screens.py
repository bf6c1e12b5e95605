"""The kernels' rearranged formulas against the papers' own forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.net import screens
from edge.net.loads import screen_of
from edge.site.cage import Cage, Model

SOLIDITY, TWINE, VISCOSITY = 0.3, 0.0025, 1.19e-6
GOLDSTEIN = [-78.46675, 254.73873, -327.8864, 223.64577, -87.92234, 20.00769, -2.44894, 0.12479]


def force_on_panel(speed, angle, skirt=0.0, **model):
    """On 1 m² in a current to the north, tipped back by `angle`, and the inflow that it meets."""
    table = np.zeros((screens.ROWS, 1))
    table[screens.ALONG + 1] = 1
    table[screens.DOWN], table[screens.DOWN + 2] = math.sin(angle), math.cos(angle)
    table[screens.CURRENT] = speed
    inflow, force = np.zeros((2, 3, 1))
    screen = screen_of(Cage(1, 1, SOLIDITY), Model(**{"wake": "none"} | model))
    screens.panel_forces(screen, np.ones(1), np.array([skirt]), table, inflow, force)
    return force[:, 0], inflow[0, 0]


def normal_drag(speed):
    reynolds = np.clip(speed * TWINE / (VISCOSITY * (1 - SOLIDITY)), 10**1.5, 1e4)
    cylinder = np.polynomial.polynomial.polyval(math.log10(reynolds), GOLDSTEIN)
    return cylinder * SOLIDITY * (2 - SOLIDITY) / (2 * (1 - SOLIDITY) ** 2)


@given(st.floats(0.001, 5), st.floats(0, 1.3), st.booleans())
def test_kristiansen_and_faltinsen(speed, angle, skirt):
    cd = 1 if skirt else normal_drag(speed)
    cl = (0.5 * cd - 2 * math.pi * cd / (32 + 2 * cd)) / math.sqrt(2)
    drag = cd * (0.9 * math.cos(angle) + 0.1 * math.cos(3 * angle))
    lift = cl * (math.sin(2 * angle) + 0.1 * math.sin(4 * angle))
    force, _ = force_on_panel(speed, angle, float(skirt), loads="kristiansen-faltinsen")
    assert force / (512.5 * speed**2) == pytest.approx([drag, 0, -lift], abs=0.001)
    by_default, _ = force_on_panel(speed, angle, float(skirt))
    assert by_default == pytest.approx(force * [1, 1, 1.9], abs=1e-9)


@given(st.floats(0.05, 2), st.floats(0.01, 1.5))
def test_the_calibrated_force_has_no_real_pull_along_the_netting_against_the_flow(speed, angle):
    force, _ = force_on_panel(speed, angle)
    assert force @ [math.sin(angle), 0, math.cos(angle)] > -0.001 * force[0]


@given(st.floats(-3, 5))
def test_choo_and_casarella(exponent):
    reynolds = 10**exponent
    s = -0.077215665 + math.log(8 / reynolds)
    normal = 1.1 + 4 * reynolds**-0.5 if reynolds > 30 else 1.45 + 8.55 * reynolds**-0.9
    if reynolds <= 1:
        normal = 8 * math.pi / (reynolds * s) * (1 - 0.87 / s**2)
    tangential = 0.55 * reynolds**0.5 + 0.084 * reynolds ** (2 / 3)
    assert screens.twine_coefficients(reynolds) == pytest.approx((normal, tangential), rel=1e-4)


def test_morison_twines_square_to_the_flow():
    covered = 2 * (1 - math.sqrt(1 - SOLIDITY))
    drag = 512.5 * 0.25 * covered * (1.1 + 4 / math.sqrt(0.5 * TWINE / VISCOSITY))
    assert force_on_panel(0.5, 0, loads="morison")[0] == pytest.approx([drag, 0, 0], rel=1e-4)


@pytest.mark.parametrize(
    ("wake", "angle", "factor"),
    [
        ("loland", 0, 1 - 0.46 * normal_drag(0.5)),
        ("fixed", 0.5, 0.8),
        ("inclined", 0, 1 - 0.38 * SOLIDITY / 1.05),
        ("inclined", math.pi / 3, 1 - 0.38 * SOLIDITY / 0.55),
    ],
)
def test_only_a_downstream_panel_is_in_the_wake(wake, angle, factor):
    assert force_on_panel(0.5, angle, wake=wake)[1] == pytest.approx(0.5 * factor, rel=0.005)
    assert force_on_panel(-0.5, angle, wake=wake)[1] == pytest.approx(-0.5)
