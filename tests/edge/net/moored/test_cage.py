import math

import numpy as np
import pytest

from edge.net.current import Current
from edge.net.model import Net
from edge.net.moored.cage import MooredCage, MooredNet
from edge.net.moored.catenary import crossing
from edge.net.moored.layout import lay_out
from edge.net.moored.mean_load import MeanLoad
from edge.net.motion import Water
from edge.net.structure import NoConvergence
from edge.net.waves import Waves
from edge.site import parse_site
from tests.edge.net.moored.sites import FOUR_LINES, SINGLE_POINT, line, moored_site
from tools.benchmarks.moordyn_line import moordyn_line
from tools.scenarios.submergence import at_depth

STILL = Current.uniform(0)
FIXED = "\n[mooring.collar]\nfixed = true\n"


def settled(site, current=STILL):
    cage = MooredCage(lay_out(site, MooredNet(site.cage, site.model), current, 0))
    assert cage.settle(current)
    return cage


def run(cage, seconds, current=STILL, waves=None):
    water = Water(cage.rig.net.screen, current, waves or Waves.calm())
    return cage.advance(water, cage.step_s, round(seconds / cage.step_s))


def first_line(cage):
    return cage.whole.nodes[cage.rig.lines[0].nodes]


def test_a_chain_that_is_swept_aside_falls_back_into_a_catenary_on_the_seabed():
    cage = settled(at_depth(moored_site(FIXED + line("N", 180, 0)), 1))
    run(cage, 40, Current.uniform(0.9, 90))
    run(cage, 20, Current.uniform(0.9, 270))
    assert np.abs(first_line(cage)[:, 1]).max() > 0.5
    cage.settle(STILL)
    weight, height = 9.81 * (7850 - 1025) * math.pi / 4 * 0.054**2, 79

    def span(scale):
        hanging = math.sqrt(height * (height + 2 * scale))
        return 190 - hanging + scale * math.acosh(1 + height / scale)

    scale = crossing(lambda one: span(one) - 155, 1, 1000)
    north, _, depth = first_line(cage).T
    touchdown = 25 + scale * math.acosh(1 + height / scale)
    exact = 80 - scale * (np.cosh(np.maximum(touchdown - north, 0) / scale) - 1)
    assert depth == pytest.approx(exact, abs=0.3)
    assert (depth == 80).sum() > 5
    assert cage.holding().tension_n[0] == pytest.approx(weight * (scale + height), rel=0.01)
    assert cage.holding().force_n[0] == pytest.approx(-weight * scale, rel=0.02)


@pytest.mark.parametrize(
    ("rope", "length", "bearing"),
    [('material = "chain"\ndiameter_mm = 30', 182, 150), ("diameter_mm = 64", 180, 90)],
)
def test_a_line_in_a_current_agrees_with_moordyn(rope, length, bearing):
    site = at_depth(moored_site(FIXED + line("N", 180, 0, length, rope)), 1)
    current = Current.uniform(0.7, bearing)
    cage = settled(site, current)
    tension, middle = moordyn_line(site, current.velocity[0], 250)
    nodes = first_line(cage)
    assert cage.holding().tension_n[0] == pytest.approx(tension, rel=0.02)
    assert (nodes[len(nodes) // 2] + nodes[(len(nodes) - 1) // 2]) / 2 == pytest.approx(
        middle, abs=0.3
    )


def test_the_collar_floats_at_archimedes_draft_and_rides_a_long_wave():
    site = moored_site(line("N", 100, 0, 200, "diameter_mm = 10"))
    cage = settled(site)
    section, depth = site.mooring.collar.section(site.cage), cage.holding().centre_m[2]
    angle = 2 * math.acos(-depth / 0.225)
    floated = 1025 * 2 * 0.225**2 / 2 * (angle - math.sin(angle))
    carried = 960 * section.wall_m2 + cage.rig.net.truss.weight.sum() / 9.81 / (math.pi * 50)
    assert floated == pytest.approx(carried, rel=0.01)
    waves = Waves.regular(2, 25, 0, 80)
    for seconds, height in ((50, 1), (12.5, -1)):
        run(cage, seconds, waves=waves)
        assert cage.holding().centre_m[2] == pytest.approx(depth - height, abs=0.06)


def test_under_a_stiff_collar_the_net_takes_the_monitors_shape_and_load():
    site = moored_site("\n[mooring.collar]\nmodulus_pa = 3e10\npipe_mm = 900\n" + FOUR_LINES)
    current = Current.uniform(0.5, 30)
    cage = settled(site, current)
    net, mean, holding = cage.rig.net, MeanLoad(site), cage.holding()
    steady = net.steady(current)
    fraction = net.volume_fraction(steady.nodes)
    assert net.volume_fraction(cage.shape().nodes) == pytest.approx(fraction, abs=0.015)
    force = mean.force(current, steady.force)
    assert holding.force_n == pytest.approx(force, rel=0.06)
    assert holding.tension_n == pytest.approx(list(mean.tensions_n(force).values()), rel=0.08)


def test_under_a_level_collar_the_volume_is_the_monitors():
    site = moored_site(FOUR_LINES)
    net, moored = Net(site.cage, site.model), MooredNet(site.cage, site.model)
    nodes = net.steady(Current.uniform(0.6)).nodes
    assert moored.volume_m3(nodes) == pytest.approx(net.volume_m3(nodes))


def test_a_single_point_pulls_alike_from_any_side():
    north, other = (
        settled(moored_site(SINGLE_POINT), Current.uniform(0.4, bearing)).holding()
        for bearing in (0, 123)
    )
    assert other.tension_n == pytest.approx(north.tension_n, rel=0.005, abs=20)
    for vector in (other.force_n, other.centre_m):
        assert math.degrees(math.atan2(vector[1], vector[0])) == pytest.approx(123, abs=0.1)
    assert north.out_of_round_m > 0.1


def test_the_ballast_that_holds_a_depth_balances_the_cage_and_its_lines():
    cage = settled(at_depth(moored_site(FOUR_LINES), 15))
    holding = cage.holding()
    assert holding.centre_m[2] == pytest.approx(15, abs=0.05)
    level = holding.tension_n[0] - 65 * 9.81 * (7850 - 1025) * math.pi / 4 * 0.054**2
    chains = 4 * math.sqrt(holding.tension_n[0] ** 2 - level**2)
    assert 9.81 * holding.ballast_kg + chains == pytest.approx(-cage.rig.cage_weight_n, rel=0.01)


def test_a_cage_comes_back_to_the_surface():
    cage = settled(at_depth(moored_site(FOUR_LINES), 10))
    cage.move(0, 0, 100)
    run(cage, 50)
    assert cage.holding().centre_m[2] == pytest.approx(5, abs=1.5)
    run(cage, 100)
    assert abs(cage.holding().centre_m[2]) < 0.3
    assert cage.holding().ballast_kg == 0


def test_ropes_from_the_foot_hold_potyagaylos_second_cage_back():
    """The cage of their Table II. Its solidity, weights and anchors are not given."""
    text = (
        "[site]\nseabed_depth_m = 4\n[cage]\ndiameter_m = 2\nwall_depth_m = 1.6\n"
        "cone_depth_m = 0.5\nsolidity = 0.225\ntwine_mm = 1.8\ntwine_modulus_pa = 345.37e6\n"
        "twine_density_kg_m3 = 1130\nsinker_count = 16\nsinker_kg = 0.4\ncentre_weight_kg = 0.4\n"
        '[model]\nloads = "morison"\nwake = "none"\nmesh_around = 16\nmesh_down = 6\n'
    )
    rope = "diameter_mm = 50\nstiffness_n = 1.54e6\nrest_depth_m = 1.6"
    ropes = "".join(line(f"R{n}", 4 * n, 0, 3.85, rope) for n in (-1, 1))
    current = Current.uniform(0.2)
    cage = settled(parse_site(text + FIXED + ropes), current)
    net = cage.rig.net
    upstream = net.mesh.foot[8]
    free, held = (one.nodes[upstream, 0] + 1 for one in (net.steady(current), cage.shape()))
    assert held < 0.5 * free
    assert cage.holding().tension_n[0] > 2 * cage.holding().tension_n[1]


@pytest.mark.parametrize(("speed", "step"), [(math.nan, 0.02), (1.0, 5.0)])
def test_a_run_that_diverges_says_so(speed, step):
    cage = settled(moored_site(SINGLE_POINT), Current.uniform(0.4))
    water = Water(cage.rig.net.screen, Current.uniform(speed), Waves.regular(5, 8))
    with pytest.raises(NoConvergence, match="could not be followed"):
        cage.advance(water, step, 50)


def test_a_line_on_one_side_tilts_a_submerged_collar():
    cage = settled(at_depth(moored_site(FOUR_LINES), 15), Current.uniform(0.3))
    collar = cage.shape().nodes[:16]
    normal = np.linalg.svd(collar - collar.mean(axis=0))[2][2]
    assert cage.holding().tilt_deg > 2
    assert cage.holding().tilt_deg == pytest.approx(
        math.degrees(math.acos(abs(normal[2]))), rel=0.1
    )
