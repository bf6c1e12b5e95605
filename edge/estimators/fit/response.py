"""The net's steady shape for a value of the unknowns, and how it moves with each of them.

This is the filter's h(x) and its Jacobian. The current is given as a push, which is the drag factor
times U |U|. A knot is where a sensor is really tied. A nudge is the step of a finite difference.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.knots import Knots
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.unknowns import OVAL_PUSH, Unknowns, velocity_of
from edge.net.current import Current
from edge.net.model import Net
from edge.net.points import Points
from edge.net.rigging import Rigging, Setup, oval_moves
from edge.net.screens import LOLAND, Screen
from edge.net.structure import Shape
from edge.net.truss import GRAVITY
from edge.site.sensors import Watch

# The push is nudged by this part of its mean, and by at least that of a current of 2 cm/s.
NUDGE, LEAST_NUDGE = 0.02, 0.02**2


class Solved(NamedTuple):
    """The last shape that was really solved, from which a response may be a linear step."""

    values: Floats
    shape: Shape
    force_slopes: Floats  # (k, 3) N, at that shape
    steps: int = 0  # the linear steps that have been taken from it
    lean: float = 0.0  # the RMS level move of the wall's foot, over the wall's depth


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

    @property
    def error_factor(self) -> float:
        """On the model's error. Load laws disagree more and more as the net lies over."""
        return 1 + (self.solved.lean / TUNING.lean_doubles_error) ** 2 if self.solved else 1.0


class ForwardModel:
    """It has solvers of its own, as it alters the cage. The first `points` are the `locators`."""

    def __init__(
        self, net: Net, points: Points, unknowns: Unknowns, locators: Sequence[Watch] = ()
    ) -> None:
        self._net, self._points, self._unknowns = net, points, unknowns
        self._knots, self._locators = Knots(net.mesh, locators), len(locators)
        self._centre_n = GRAVITY * net.cage.centre_weight_kg
        self._riggings = {False: Rigging(net, edge=TUNING.shelter_edge)}
        collar = net.truss.rest[: net.truss.fixed]
        self._strains = np.array([oval_moves(one, collar) for one in ((1, 0), (0, 1))])

    def at(self, values: Floats, start: Shape | None) -> Response:
        """Raises `NoConvergence` if there is no shape."""
        unknowns = self._unknowns
        factor, current = unknowns.drag_factor(values), unknowns.current(values)
        wake, lift, push = values[unknowns.wake], values[unknowns.lift], unknowns.pushes(values)
        screen = self._screen(factor, wake, lift)
        ovals, across = self._axes(push)
        setup = self._setup(values, ovals, across)
        ropes = bool(setup.tube_m or setup.cone_m)
        if ropes not in self._riggings:
            self._riggings[ropes] = Rigging(self._net, ropes=ropes, edge=TUNING.shelter_edge)
        rigging = self._riggings[ropes]
        shape = rigging.solve(setup, screen, current, start, TUNING.solver_tolerance, attempts=2)

        nudge = NUDGE * np.hypot(*push.T).mean() + LEAST_NUDGE
        nudges = nudge * np.eye(push.size + 1, push.size).reshape(-1, *push.shape)
        loads = rigging.loads_in_each(screen, current.depth, velocity_of((push + nudges) / factor))
        base, lateral = loads[-1], setup.lateral
        nudged = {
            unknowns.wake: rigging.loads(
                self._screen(factor, wake + NUDGE, lift), current, lateral
            ),
            unknowns.lift: rigging.loads(
                self._screen(factor, wake, lift + NUDGE), current, lateral
            ),
            unknowns.top_drag: rigging.loads(screen, current, lateral, setup.top_drag + NUDGE),
        }
        sheltered = rigging.loads(screen, current, tuple(lateral + NUDGE * across))
        netting, centre = np.zeros((2, *shape.nodes.shape))
        netting[:, 2], centre[-1, 2] = rigging.netting_n, self._centre_n
        by_push = (loads[:-1] - base) / nudge
        changes = [(one - base) / NUDGE for one in (*nudged.values(), sheltered)]
        forces = [by_push, changes, [netting, centre], rigging.collar_forces(self._strains)]
        found = rigging.respond(np.concatenate(forces))

        moves = np.zeros((unknowns.shaping, *shape.nodes.shape))
        own = [*range(push.size), *nudged]
        moves[own] = found[: len(own)]
        by_shelter, moves[unknowns.netting], by_centre, *_ = found[len(own) :]
        by_strain = found[-2:]
        by_strain[:, : self._strains.shape[1]] = self._strains
        moves[unknowns.lateral] = across[:, None, None] * by_shelter
        moves[unknowns.shelter] = np.append(across, 1)[:, None, None] * by_shelter
        moves[unknowns.weight] = (1 + values[unknowns.ballast]) * by_centre
        moves[unknowns.ballast] = (1 + values[unknowns.weight]) * by_centre
        moves[unknowns.oval] = (ovals @ by_strain.reshape(2, -1)).reshape(3, -1, 3)
        for index, hauled in self._hauled(setup):
            moves[index] = rigging.respond(rigging.hauling_forces(hauled)[None])[0] / NUDGE
        slopes = np.zeros((unknowns.shaping, 3))
        slopes[unknowns.push] = np.ones(len(shape.nodes)) @ by_push
        swing = (shape.nodes - self._net.still.nodes)[self._net.mesh.foot, :2]
        lean = math.sqrt((swing**2).sum() / len(swing)) / self._net.cage.wall_depth_m
        solved = Solved(values, shape, slopes, 0, lean)
        return self._placed(values, current, shape, moves, ovals, solved)

    def near(self, response: Response, step: Floats, reach: float = 1.0) -> Response | None:
        """The response a small `step` away, by the same slopes, unless they have served enough.

        `reach` is a factor on how far they serve.
        """
        solved, shaping = response.solved, self._unknowns.shaping
        if solved is None or solved.steps >= TUNING.linear_steps:
            return None
        values = response.values + step
        change = (values - solved.values)[:shaping]
        moved = (change @ response.moves.reshape(shaping, -1)).reshape(-1, 3)
        if np.abs(moved).max() > reach * TUNING.linear_reach * self._net.truss.size:
            return None
        nodes, tension, force = solved.shape
        shape = Shape(nodes + moved, tension, force + change @ solved.force_slopes)
        current, solved = self._unknowns.current(values), solved._replace(steps=solved.steps + 1)
        if step[self._unknowns.constants].any():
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
        """Only the current's change across its own direction is used. The wake has the rest."""
        unknowns = self._unknowns
        lateral = values[unknowns.lateral] @ across + values[unknowns.shelter] @ (*across, 1)
        return Setup(
            weight=(1 + values[unknowns.weight]) * (1 + values[unknowns.ballast]) - 1,
            oval=tuple(values[unknowns.oval] @ ovals),
            lateral=tuple(lateral * across),
            netting=values[unknowns.netting],
            top_drag=values[unknowns.top_drag],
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

    def _screen(self, drag_factor: float, log_wake: float, log_lift: float) -> Screen:
        """Fouling adds a wake of Løland's kind to whichever the net has when clean."""
        screen = self._net.screen
        wakes = bool(screen.wake_fixed or screen.wake_per_drag or screen.wake_inclined)
        return screen._replace(
            drag_factor=drag_factor * screen.drag_factor,
            lift_factor=math.exp(log_lift) * screen.lift_factor,
            wake_per_drag=screen.wake_per_drag + wakes * LOLAND * math.expm1(log_wake),
        )
