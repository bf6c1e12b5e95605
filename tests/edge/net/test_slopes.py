"""The derivatives that the estimator uses, against the shapes that are really solved."""

import numpy as np
import pytest

from edge.net.current import Current
from edge.net.model import Net
from edge.net.rigging import Rigging, Setup, oval_moves
from edge.net.volume import volume, volume_slopes
from edge.site.cage import Cage, Model

CAGE = Cage(38, 14, solidity=0.2, cone_depth_m=9, sinker_tube_kg_per_m=40, centre_weight_kg=500)
CURRENT = Current.parse("0:0.4@0,20:0.2@40")


@pytest.fixture(scope="module")
def net():
    return Net(CAGE, Model(mesh_around=16, mesh_down=6))


def _relative_error(predicted, true):
    return np.linalg.norm(predicted - true) / np.linalg.norm(true)


@pytest.mark.parametrize("rings_kept", [None, 4], ids=["with a cone", "open"])
def test_the_volume_changes_as_its_slope_says(net, rings_kept):
    rings = net.steady(CURRENT).nodes[net.mesh.grid][:rings_kept]
    move = net.still.nodes[net.mesh.grid][:rings_kept] - rings
    change = volume(rings + 1e-4 * move, False) - volume(rings, False)
    assert volume_slopes(rings, move[None]) == pytest.approx([change / 1e-4], rel=0.02)


@pytest.mark.parametrize("nudge", [{"tube_m": 2.001}, {"drop_m": (0.501, 0.0)}])
def test_hauling_forces_predict_the_next_shape(net, nudge):
    rigging, setup = Rigging(net, ropes=True), Setup(tube_m=2.0, drop_m=(0.5, 0.0))
    before = rigging.solve(setup, net.screen, CURRENT, tolerance=1e-9)
    [move] = rigging.respond(rigging.hauling_forces(setup._replace(**nudge))[None])
    after = rigging.solve(setup._replace(**nudge), net.screen, CURRENT, before, 1e-9)
    assert _relative_error(move, after.nodes - before.nodes) < 0.05


def test_collar_forces_predict_the_shape_under_an_oval_collar(net):
    rigging, fixed, oval = Rigging(net), net.truss.fixed, (1e-4, -2e-4)
    before = rigging.solve(Setup(), net.screen, CURRENT, tolerance=1e-9)
    [move] = rigging.respond(rigging.collar_forces(oval_moves(oval, net.truss.rest[:fixed])[None]))
    after = rigging.solve(Setup(oval=oval), net.screen, CURRENT, before, 1e-9)
    assert _relative_error(move[fixed:], (after.nodes - before.nodes)[fixed:]) < 0.05
