from dataclasses import replace

import numpy as np
import pytest

from edge.net import statics
from edge.net.current import Current
from edge.net.model import Net
from edge.net.statics import Statics
from edge.net.structure import NoConvergence
from edge.site.cage import Model
from tests.edge.net.trusses import truss_of
from tools.benchmarks.convergence import random_cases
from tools.validation.su_cages import FIELD_CAGE, TWIN_CAGE

CASES = list(random_cases(25, seed=7))


def test_with_the_calibrated_lift_at_most_one_cage_has_no_steady_shape():
    """The first is a light net in a current that veers by 100°. That much lift makes it flap."""
    failed = []
    for index, (cage, model, current) in enumerate(CASES):
        try:
            Net(cage, model).steady(current)
        except NoConvergence:
            failed.append(index)
    assert failed in ([], [0])


@pytest.mark.parametrize(("cage", "model", "current"), CASES)
def test_it_converges_on_any_cage_in_any_current(cage, model, current):
    published = "kristiansen-faltinsen" if model.loads == "calibrated" else model.loads
    net = Net(cage, replace(model, loads=published))
    shape, truss = net.steady(current), net.truss
    span = np.linalg.norm(np.diff(shape.nodes[truss.bars], axis=1)[:, 0], axis=1)
    assert (span <= truss.length + shape.tension / truss.stiffness + 1e-3 * truss.length).all()
    assert (shape.tension[: truss.cables] > 0).all()
    assert 0 < net.volume_fraction(shape.nodes) < 1.1


def test_where_there_is_no_balance_it_says_so_and_gives_no_shape():
    rest = np.array([[0, 0, 0], [0, 0, 1], [0, 0, 2], [0, 0, 3]], dtype=float)
    falling = truss_of(rest, 1, [[0, 1], [2, 3]], [0, 1, 1, 1])
    with pytest.raises(NoConvergence, match="no steady shape"):
        Statics(falling).solve(Net(TWIN_CAGE, Model()).screen, Current.uniform(0))


def test_a_warm_start_gives_the_cold_answer_in_fewer_iterations():
    net = Net(TWIN_CAGE, Model())
    near, cold = net.steady(Current.uniform(0.49)), net.steady(Current.uniform(0.5))
    cold_iterations = net.statics.iterations
    assert net.steady(Current.uniform(0.5), near).nodes == pytest.approx(cold.nodes, abs=0.005)
    assert net.statics.iterations < cold_iterations


def test_the_response_to_a_small_load_predicts_the_next_shape():
    net = Net(TWIN_CAGE, Model())
    current, nudged = Current.parse("0:0.4@0,24:0.2@40"), Current.parse("0:0.401@0,24:0.2@41")
    after, before = net.steady(nudged), net.steady(current)
    loads = [net.statics.nodal_loads(net.screen, one, before) for one in (current, nudged)]
    [move] = net.statics.respond(np.array([loads[1] - loads[0]]))
    actual = after.nodes - before.nodes
    assert np.linalg.norm(move - actual) < 0.05 * np.linalg.norm(actual)


def test_a_coarse_mesh_is_within_a_point_of_a_fine_one():
    def kept(around, down):
        net = Net(FIELD_CAGE, Model(mesh_around=around, mesh_down=down))
        return [net.volume_fraction(net.steady(Current.uniform(u)).nodes) for u in (0.2, 0.4, 0.7)]

    assert kept(24, 8) == pytest.approx(kept(48, 12), abs=0.01)


def test_caution_saves_iterations_from_a_start_that_is_far_off(monkeypatch):
    net, random = Net(TWIN_CAGE, Model(mesh_around=16, mesh_down=6)), np.random.default_rng(0)
    currents = [Current.uniform(random.uniform(0.3, 0.6), 25 * turn) for turn in range(60)]

    def iterations():
        shape, total = net.still, 0
        for current in currents:
            shape = net.statics.solve(net.screen, current, shape, 5e-4)
            total += net.statics.iterations
        return total

    cautious = iterations()
    monkeypatch.setattr(statics, "WARM", statics.WARM._replace(caution=0.0))
    assert cautious < 0.95 * iterations()
