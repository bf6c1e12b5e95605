"""The net's steady shape for a value of the unknowns, and how it moves with each of them."""

import math
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.unknowns import Unknowns, velocity_of
from edge.net.current import Current
from edge.net.model import Net
from edge.net.points import Points
from edge.net.screens import Screen
from edge.net.statics import Statics
from edge.net.structure import Shape
from edge.net.truss import GRAVITY

TOLERANCE = 1e-4
# The push is nudged by this part of its mean, and by at least that of a current of 2 cm/s.
NUDGE, LEAST_NUDGE = 0.02, 0.02**2


class Response(NamedTuple):
    """For n nodes, p locators and watch points, and the k unknowns that shape the net."""

    values: Floats  # of all the unknowns
    current: Current
    shape: Shape
    moves: Floats  # (k, n, 3) the nodes' derivatives
    points: Floats  # (p, 3) m
    point_moves: Floats  # (k, p, 3)


class Responder:
    """It has a solver of its own, because it alters the weights."""

    def __init__(self, net: Net, points: Points, unknowns: Unknowns) -> None:
        self._net, self._points, self._unknowns = net, points, unknowns
        self._weight = net.truss.weight.copy()
        self._centre_n = GRAVITY * net.cage.centre_weight_kg
        self._statics = Statics(net.truss._replace(weight=self._weight))

    def at(self, values: Floats, start: Shape | None) -> Response:
        """Raises `NoConvergence` if there is no shape."""
        unknowns, statics = self._unknowns, self._statics
        self._weight[-1] = self._net.truss.weight[-1] + self._centre_n * values[unknowns.weight]
        factor, current = unknowns.drag_factor(values), unknowns.current(values)
        screen = self._screen(factor, values[unknowns.wake])
        shape = statics.solve(screen, current, start, TOLERANCE, attempts=2)

        push = unknowns.pushes(values)
        nudge = NUDGE * np.hypot(*push.T).mean() + LEAST_NUDGE
        nudges = nudge * np.eye(push.size + 1, push.size).reshape(-1, *push.shape)
        velocities = velocity_of((push + nudges) / factor)
        loads = statics.loads_in_each(screen, current.depth, velocities, shape)
        deeper = self._screen(factor, values[unknowns.wake] + NUDGE)
        forces = np.zeros((unknowns.shaping, *shape.nodes.shape))
        forces[unknowns.push] = (loads[:-1] - loads[-1]) / nudge
        forces[unknowns.wake] = (statics.nodal_loads(deeper, current, shape) - loads[-1]) / NUDGE
        forces[unknowns.weight, -1, 2] = self._centre_n
        moves, points = statics.respond(forces), self._points
        return Response(
            values, current, shape, moves, points.at(shape.nodes), points.weights @ moves
        )

    def _screen(self, drag_factor: float, log_wake: float) -> Screen:
        screen, wake = self._net.screen, math.exp(log_wake)
        return screen._replace(
            drag_factor=drag_factor * screen.drag_factor,
            wake_fixed=wake * screen.wake_fixed,
            wake_per_drag=wake * screen.wake_per_drag,
            wake_inclined=wake * screen.wake_inclined,
        )
