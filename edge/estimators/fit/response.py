"""The net's steady shape for a value of the unknowns, and how it moves with each of them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.knots import Knots
from edge.estimators.fit.unknowns import OVAL_PUSH, Unknowns, velocity_of
from edge.net.current import Current
from edge.net.model import Net
from edge.net.points import Points
from edge.net.rigging import Rigging, Setup, oval_moves
from edge.net.screens import LOLAND, Screen
from edge.net.structure import Shape
from edge.net.truss import GRAVITY
from edge.site.sensors import Watch

TOLERANCE = 1e-4
# The push is nudged by this part of its mean, and by at least that of a current of 2 cm/s.
NUDGE, LEAST_NUDGE = 0.02, 0.02**2
# The slopes of one solved shape serve for this many steps, and over this part of the net's size.
LINEAR_STEPS, LINEAR_REACH = 11, 0.012


class Solved(NamedTuple):
    """The last shape that was really solved, from which a response may be a linear step."""

    values: Floats
    shape: Shape
    force_slopes: Floats  # (k, 3) N, at that shape
    steps: int = 0


class Response(NamedTuple):
    """For n nodes, p locators and watch points, and the k unknowns that shape the net."""

    values: Floats  # of all the unknowns
    current: Current
    shape: Shape
    moves: Floats  # (k, n, 3) the nodes' derivatives
    points: Floats  # (p, 3) m
    point_moves: Floats  # (k, p, 3)
    knot_moves: Floats = np.zeros((0, 4, 3))  # (locators, 4, 3) with the knot, and with the girth
    knot_offsets: Floats = np.zeros((0, 3))  # (locators, 3) m, from the site file's rest positions
    ovals: Floats = np.zeros((3, 2))  # the collar's strain, for a unit of each of its unknowns
    solved: Solved | None = None


class ForwardModel:
    """It has solvers of its own, because it alters the cage. `locators` lead the `points`."""

    def __init__(
        self, net: Net, points: Points, unknowns: Unknowns, locators: Sequence[Watch] = ()
    ) -> None:
        self._net, self._points, self._unknowns = net, points, unknowns
        self._knots, self._locators = Knots(net.mesh, locators), len(locators)
        self._centre_n = GRAVITY * net.cage.centre_weight_kg
        self._riggings = {False: Rigging(net)}
        collar = net.truss.rest[: net.truss.fixed]
        self._strains = np.array([oval_moves(one, collar) for one in ((1, 0), (0, 1))])

    def at(self, values: Floats, start: Shape | None) -> Response:
        """Raises `NoConvergence` if there is no shape."""
        unknowns = self._unknowns
        factor, current = unknowns.drag_factor(values), unknowns.current(values)
        screen, push = self._screen(factor, values[unknowns.wake]), unknowns.pushes(values)
        ovals, across = self._axes(push)
        setup = self._setup(values, ovals, across)
        ropes = bool(setup.tube_m or setup.cone_m)
        if ropes not in self._riggings:
            self._riggings[ropes] = Rigging(self._net, ropes=ropes)
        rigging = self._riggings[ropes]
        shape = rigging.solve(setup, screen, current, start, TOLERANCE, attempts=2)

        nudge = NUDGE * np.hypot(*push.T).mean() + LEAST_NUDGE
        nudges = nudge * np.eye(push.size + 1, push.size).reshape(-1, *push.shape)
        loads = rigging.loads_in_each(screen, current.depth, velocity_of((push + nudges) / factor))
        deeper = self._screen(factor, values[unknowns.wake] + NUDGE)
        sheltered = tuple(setup.lateral + NUDGE * across)
        forces = np.zeros((push.size + 6, *shape.nodes.shape))
        forces[: push.size] = (loads[:-1] - loads[-1]) / nudge
        forces[-6, :, 2] = rigging.netting_n
        forces[-5] = (rigging.loads(deeper, current, setup.lateral) - loads[-1]) / NUDGE
        forces[-4] = (rigging.loads(screen, current, sheltered) - loads[-1]) / NUDGE
        forces[-3, -1, 2] = self._centre_n
        forces[-2:] = rigging.collar_forces(self._strains)
        found = rigging.respond(forces)
        found[-2:, : self._strains.shape[1]] = self._strains

        moves, slopes = (
            np.zeros((unknowns.shaping, *shape.nodes.shape)),
            np.zeros((unknowns.shaping, 3)),
        )
        moves[unknowns.push], moves[unknowns.wake] = found[:-6], found[-5]
        moves[unknowns.netting] = found[-6]
        slopes[unknowns.push] = np.ones(len(shape.nodes)) @ forces[:-6]
        moves[unknowns.lateral] = across[:, None, None] * found[-4]
        moves[unknowns.shelter] = np.append(across, 1)[:, None, None] * found[-4]
        moves[unknowns.weight] = (1 + values[unknowns.ballast]) * found[-3]
        moves[unknowns.ballast] = (1 + values[unknowns.weight]) * found[-3]
        moves[unknowns.oval] = (ovals @ found[-2:].reshape(2, -1)).reshape(3, -1, 3)
        for index, nudged in self._hauled(setup):
            moves[index] = rigging.respond(rigging.hauling_forces(nudged)[None])[0] / NUDGE
        return self._placed(values, current, shape, moves, ovals, Solved(values, shape, slopes))

    def near(self, response: Response, step: Floats) -> Response | None:
        """The response a small `step` away, by the same slopes, unless they have served enough."""
        solved, shaping = response.solved, self._unknowns.shaping
        if solved is None or solved.steps >= LINEAR_STEPS:
            return None
        values = response.values + step
        change = (values - solved.values)[:shaping]
        moved = (change @ response.moves.reshape(shaping, -1)).reshape(-1, 3)
        if np.abs(moved).max() > LINEAR_REACH * self._net.truss.size:
            return None
        nodes, tension, force = solved.shape
        shape = Shape(nodes + moved, tension, force + change @ solved.force_slopes)
        current, solved = self._unknowns.current(values), solved._replace(steps=solved.steps + 1)
        if step[self._unknowns.installation].any():
            return self._placed(values, current, shape, response.moves, response.ovals, solved)
        shifts = step[:shaping] @ response.point_moves.reshape(shaping, -1)
        points = response.points + shifts.reshape(-1, 3)
        return Response(values, current, shape, response.moves, points, *response[5:-1], solved)

    def _placed(
        self,
        values: Floats,
        current: Current,
        shape: Shape,
        moves: Floats,
        ovals: Floats,
        solved: Solved,
    ) -> Response:
        unknowns, count = self._unknowns, self._locators
        points, weights = self._points.at(shape.nodes), self._points.weights.copy()
        rest, knots = self._points.rest.copy(), values[unknowns.knots].reshape(-1, 3)[:count]
        points[:count], rest[:count], weights[:count], slopes = self._knots.place(
            knots, shape.nodes
        )
        outwards = rest * (1, 1, 0)
        points += values[unknowns.girth] * outwards
        knot_moves = np.concatenate([slopes, outwards[:count, None]], axis=1)
        offsets = (rest + values[unknowns.girth] * outwards - self._points.rest)[:count]
        return Response(
            values,
            current,
            shape,
            moves,
            points,
            weights @ moves,
            knot_moves,
            offsets,
            ovals,
            solved,
        )

    def _axes(self, push: Floats) -> tuple[Floats, Floats]:
        """`Response.ovals`, and the direction across the current. Both follow the upper layers."""
        mean = complex(*push[: len(push) // 2 + 1].mean(axis=0))
        along = mean / abs(mean) if mean else 1 + 0j
        # Drag grows more slowly than the push, as the net lies over.
        load = abs(mean) / (0.7 * OVAL_PUSH + 0.3 * abs(mean)) * self._net.cage.is_round
        strains = [[(along * along).real, (along * along).imag], [1, 0], [0, 1]]
        return load * np.array(strains), np.array([-along.imag, along.real])

    def _setup(self, values: Floats, ovals: Floats, across: Floats) -> Setup:
        """A current that weakens along its own way is the wake's business."""
        unknowns = self._unknowns
        lateral = values[unknowns.lateral] @ across + values[unknowns.shelter] @ (*across, 1)
        return Setup(
            weight=(1 + values[unknowns.weight]) * (1 + values[unknowns.ballast]) - 1,
            oval=tuple(values[unknowns.oval] @ ovals),
            lateral=tuple(lateral * across),
            netting=values[unknowns.netting],
            tube_m=values[unknowns.tube],
            slack=values[unknowns.slack],
            cone_m=values[unknowns.cone],
            drop_m=tuple(values[unknowns.drop]),
        )

    def _hauled(self, setup: Setup) -> list[tuple[int, Setup]]:
        """Each unknown that has altered a bar's length, with the setup that a nudge of it gives."""
        unknowns, (north, east), nudged = self._unknowns, setup.drop_m, []
        if setup.tube_m:
            nudged.append((unknowns.tube, setup._replace(tube_m=setup.tube_m + NUDGE)))
            nudged.append((unknowns.slack, setup._replace(slack=setup.slack + NUDGE)))
        if setup.cone_m:
            nudged.append((unknowns.cone, setup._replace(cone_m=setup.cone_m + NUDGE)))
        if north or east:
            nudged.append((unknowns.drop.start, setup._replace(drop_m=(north + NUDGE, east))))
            nudged.append((unknowns.drop.start + 1, setup._replace(drop_m=(north, east + NUDGE))))
        return nudged

    def _screen(self, drag_factor: float, log_wake: float) -> Screen:
        """Fouling adds a wake of Løland's kind to whichever the net has when clean."""
        screen = self._net.screen
        wakes = bool(screen.wake_fixed or screen.wake_per_drag or screen.wake_inclined)
        return screen._replace(
            drag_factor=drag_factor * screen.drag_factor,
            wake_per_drag=screen.wake_per_drag + wakes * LOLAND * math.expm1(log_wake),
        )
