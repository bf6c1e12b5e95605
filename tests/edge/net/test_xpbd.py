import numpy as np
import pytest

from edge.net.current import Current
from edge.net.implicit import Implicit
from edge.net.model import Net
from edge.net.motion import Water
from edge.net.structure import Shape
from edge.net.waves import Waves
from edge.net.xpbd import Xpbd
from edge.site.cage import Model
from tests.edge.net.trusses import truss_of
from tools.validation.su_cages import TWIN_CAGE

LINKS, WEIGHT = 10, 9.0
HANGING = WEIGHT * np.arange(LINKS, 0, -1)


@pytest.fixture(scope="module")
def net():
    return Net(TWIN_CAGE, Model(mesh_around=16, mesh_down=5))


def hang(net, stiffness, **options):
    """The tensions of a chain that is let go unstretched, and those that its stretch implies."""
    rest = np.outer(np.arange(LINKS + 1.0), [0, 0, 1])
    bars = [[link, link + 1] for link in range(LINKS)]
    truss = truss_of(rest, 1, bars, [WEIGHT] * (LINKS + 1), stiffness=stiffness)
    stepper = Xpbd(truss, Shape(rest, np.zeros(LINKS), np.zeros(3)), **options)
    shape = stepper.advance(Water(net.screen, Current.uniform(0), Waves.calm()), 0.04, 1000)
    return shape.tension, stiffness * (np.diff(shape.nodes[:, 2]) - 1)


@pytest.mark.parametrize("iterations", [1, 2, 5, 50])
def test_a_hanging_chain_has_its_tension_and_stretch_at_any_iteration_count(net, iterations):
    tension, from_stretch = hang(net, 1e4, iterations=iterations)
    assert tension == pytest.approx(HANGING, rel=1e-6)
    assert from_stretch == pytest.approx(HANGING, rel=1e-6)


def test_without_the_correction_the_stretch_overstates_the_tension(net):
    assert hang(net, 1e4, corrected=False)[1][0] > 1.1 * HANGING[0]


@pytest.mark.parametrize("iterations", [1, 5])
def test_a_chain_too_stiff_for_the_step_still_has_its_tension(net, iterations):
    assert hang(net, 1e9, iterations=iterations)[0] == pytest.approx(HANGING, rel=1e-4)


def test_in_a_steady_current_it_settles_to_the_static_shape(net):
    current = Current.parse("0:0.6@20,24:0.3@70")
    shape = Xpbd(net.truss, net.still).advance(Water(net.screen, current, Waves.calm()), 0.04, 5000)
    assert np.abs(shape.nodes - net.steady(current).nodes).mean() < 0.03
    assert shape.drag_n == pytest.approx(net.steady(current).drag_n, rel=0.01)


def test_in_waves_it_follows_the_default_solver(net):
    water = Water(net.screen, Current.uniform(0.5), Waves.regular(3, 6))
    ours, default = (
        one(net.truss, net.still).advance(water, 0.02, 1500) for one in (Xpbd, Implicit)
    )
    assert np.abs(default.nodes - net.still.nodes).mean() > 0.5
    assert np.abs(ours.nodes - default.nodes).mean() < 0.02
    assert ours.drag_n == pytest.approx(default.drag_n, rel=0.02)
