import math

import numpy as np
import pytest

from edge.net.current import Current
from edge.net.implicit import Implicit
from edge.net.loads import Loads, screen_of
from edge.net.model import Net
from edge.net.motion import Motion, Water, linearise
from edge.net.solvers import SOLVERS
from edge.net.statics import Statics
from edge.net.structure import NoConvergence, Shape
from edge.net.waves import Waves, kinematics
from edge.site.cage import Model
from tests.edge.net.trusses import truss_of
from tools.validation.su_cages import TWIN_CAGE

STILL = Current.uniform(0)


@pytest.fixture(scope="module")
def net():
    return Net(TWIN_CAGE, Model(mesh_around=16, mesh_down=5))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_pendulum_swings_with_the_period_of_its_mass_and_weight(net, solver):
    length, mass, weight, angle = 2.0, 30.0, 100.0, 0.05
    rest = length * np.array([[0, 0, 0], [math.sin(angle), 0, math.cos(angle)]])
    truss = truss_of(rest, 1, [[0, 1]], [0, weight], stiffness=1e6, mass=mass)
    stepper = SOLVERS[solver](truss, Shape(rest, np.array([weight]), np.zeros(3)))
    period = math.tau * math.sqrt(length * mass / weight)
    for turns in (0.25, 0.5, 0.75, 1):
        shape = stepper.advance(Water(net.screen, STILL, Waves.calm()), period / 4000, 1000)
        assert shape.nodes[1, 0] == pytest.approx(0.1 * math.cos(math.tau * turns), abs=0.002)


@pytest.mark.parametrize(("solver", "step"), [("implicit", 1.0), ("baumgarte", 0.004)])
def test_in_a_steady_current_it_settles_to_the_static_shape(net, solver, step):
    current = Current.parse("0:0.6@20,24:0.3@70")
    water, steady = Water(net.screen, current, Waves.calm()), net.steady(current)
    shape = SOLVERS[solver](net.truss, net.still).advance(water, step, round(200 / step))
    assert np.abs(shape.nodes - steady.nodes).mean() < 0.03
    assert shape.drag_n == pytest.approx(steady.drag_n, rel=0.01)


def test_the_error_falls_with_the_square_of_the_step():
    """On one hinged panel. In a whole net, bars that go slack make the motion less smooth."""
    rest = np.array([[0, 0, 0], [0, 4, 0], [0, 4, 4], [0, 0, 4]], dtype=float)
    truss = truss_of(rest, 2, [[0, 3], [1, 2]], [0, 0, 400, 400], [[0, 1, 2, 3]], mass=80.0)
    screen = screen_of(TWIN_CAGE, Model(loads="kristiansen-faltinsen"))
    water = Water(screen, Current.uniform(0.4), Waves.regular(0.5, 8))
    start = Statics(truss).solve(water.screen, water.current)
    coarse, fine, exact = (
        Implicit(truss, start).advance(water, step, round(24 / step)).nodes
        for step in (0.2, 0.1, 0.01)
    )
    assert 3 < np.abs(coarse - exact).mean() / np.abs(fine - exact).mean() < 5


def test_morisons_damping_is_the_slope_of_its_drag():
    net = Net(TWIN_CAGE, Model(loads="morison", mesh_around=16, mesh_down=5))
    water = Water(net.screen, Current.uniform(0.5, 20), Waves.calm())
    nodes = net.steady(water.current).nodes
    loads, motion = Loads.of(net.truss), Motion.of(net.truss)
    linearise(net.truss, water, 0.0, nodes, loads, motion)
    for velocity in 1e-3 * np.eye(3):
        moving, other = Loads.of(net.truss), Motion.of(net.truss)
        other.velocity[:] = velocity
        linearise(net.truss, water, 0.0, nodes, moving, other)
        lost = loads.nodal - moving.nodal
        assert np.linalg.norm(velocity @ motion.damping - lost) < 0.1 * np.linalg.norm(lost)


def test_factors_are_reused_in_a_slow_current(net):
    stepper = Implicit(net.truss, net.still)
    stepper.advance(Water(net.screen, Current.uniform(0.4), Waves.calm()), 0.1, 1000)
    factorisations, iterations = stepper.work
    assert factorisations < 100
    assert 1000 <= iterations < 1200


def test_the_wake_reduces_the_current_and_not_the_waves(net):
    def after(screen, current):
        water = Water(screen, current, Waves.regular(2, 6))
        return Implicit(net.truss, net.still).advance(water, 0.1, 150).nodes

    no_wake = net.screen._replace(wake_inclined=0.0)
    assert after(net.screen, STILL) == pytest.approx(after(no_wake, STILL))
    flowing = Current.uniform(0.4)
    assert np.abs(after(net.screen, flowing) - after(no_wake, flowing)).max() > 0.1


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_run_that_cannot_be_followed_says_so(net, solver):
    water = Water(net.screen, Current.uniform(math.nan), Waves.calm())
    with pytest.raises(NoConvergence, match="could not be followed"):
        SOLVERS[solver](net.truss, net.still).advance(water, 0.1, 3)


@pytest.mark.parametrize("depth", [15.0, 1e4])
def test_wave_kinematics_are_airys(depth):
    waves, time = Waves.regular(2, 9, 90, depth), 40.3
    [number], frequency = waves.number, math.tau / 9
    assert 9.81 * number * math.tanh(number * depth) == pytest.approx(frequency**2)
    nodes = np.random.default_rng(0).uniform([-40, -40, 0], [40, 40, 15], (50, 3))
    velocity, acceleration, later = np.zeros((3, 50, 3))
    kinematics(waves, time + 1e-3, nodes, later, acceleration)
    kinematics(waves, time, nodes, velocity, acceleration)
    phase, height = number * nodes[:, 1] - frequency * time, number * (depth - nodes[:, 2])
    size = frequency / math.sinh(number * depth)
    exact = [
        0 * phase,
        size * np.cosh(height) * np.cos(phase),
        -size * np.sinh(height) * np.sin(phase),
    ]
    assert pytest.approx(np.array(exact), abs=1e-5) == velocity.T
    assert acceleration == pytest.approx((later - velocity) / 1e-3, abs=1e-3)


def test_a_jonswap_sea_has_its_height_and_peak():
    waves = Waves.jonswap(3, 8, seed=4)
    surface = [waves.elevation(time) for time in np.arange(100, 7300, 0.9)]
    assert 4 * np.std(surface) == pytest.approx(3, rel=0.03)
    assert math.tau / waves.frequency[waves.amplitude.argmax()] == pytest.approx(8, rel=0.04)
