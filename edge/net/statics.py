"""The steady shape in a current, by Newton's method with damping that fades as it converges.

Each damped iteration is an implicit step in pseudo-time. From a cold start, the kink where a bar
goes slack is first smoothed widely and then less and less, as in an interior-point method.
"""

from typing import NamedTuple

import numpy as np

from edge.arrays import Floats, Indices
from edge.kernels.jit import copy, kernel
from edge.net.current import Current
from edge.net.cylinders import add_drag_stiffness
from edge.net.loads import Loads, add_load_stiffness, evaluate
from edge.net.screens import Screen
from edge.net.sparse import Matrix, _solve_each, factorise
from edge.net.structure import Newton, NoConvergence, Shape, accept, assemble, balance, propose
from edge.net.truss import Truss

TOLERANCE = 1e-6
# Far from balance, an undamped move overshoots. This damping is gone by the last factorisation, so
# it does not bias `Statics.respond`.
_DAMPING_PER_ERROR = 4.0


class Schedule(NamedTuple):
    """Step sizes for one attempt.

    Lengths and forces are relative to the net's size and its load.
    """

    iterations: int
    reach: float  # the longest move in one iteration
    damping: float  # at first
    smoothing: float  # at first
    fade: float  # what both are multiplied by after an easy iteration
    # The most damping that the error may add, and the least damping after a refused move.
    caution: float = 0.0


WARM = Schedule(25, 0.05, 1e-3, 0.0, 0.1, caution=0.4)
COLD = (
    Schedule(150, 0.1, 5.0, 4e-3, 0.3),
    Schedule(400, 0.04, 20.0, 4e-3, 0.6),
    Schedule(800, 0.01, 50.0, 2e-2, 0.85),
    Schedule(800, 0.2, 5.0, 5e-2, 0.8),
    Schedule(3000, 0.003, 50.0, 4e-3, 0.95),
    # For a nearly slack net, smaller steps do not always help. So try some different ones.
    Schedule(1000, 0.05, 10.0, 5e-2, 0.7),
    Schedule(1000, 0.15, 5.0, 5e-2, 0.85),
)


class Statics:
    """Finds steady shapes of one truss."""

    def __init__(self, truss: Truss) -> None:
        self._truss = truss
        elements = [truss.bars, truss.bends, truss.panels]
        self._matrix = Matrix.of(len(truss.rest), truss.fixed, elements)
        self._newton = Newton.of(truss, self._matrix)
        self._loads = Loads.of(truss)
        self._where = self._matrix.locate(truss.panels), self._matrix.locate(truss.cylinders)
        self._parts = (truss, self._newton, self._loads, self._matrix, self._where)
        self.iterations = 0

    def solve(
        self,
        screen: Screen,
        current: Current,
        start: Shape | None = None,
        tolerance: float = TOLERANCE,
        attempts: int = len(COLD),
    ) -> Shape:
        """The shape in which the forces balance, to `tolerance` of the load.

        A nearby shape as `start` saves most of the work. If that fails, the solver starts from the
        undeformed net up to `attempts` times, each with another schedule. Then it raises
        `NoConvergence`.
        """
        truss, newton = self._truss, self._newton
        self.iterations = 0
        for schedule in [WARM] * (start is not None) + list(COLD[:attempts]):
            if schedule is WARM and start is not None:
                newton.start_from(truss, start)
            else:
                newton.nodes[:] = truss.rest
            taken = _iterate(*self._parts, screen, current, schedule, tolerance)
            self.iterations += abs(taken)
            if taken >= 0:
                force = self._loads.nodal.sum(axis=0)
                return Shape(newton.nodes.copy(), newton.tension.copy(), force)
        raise NoConvergence(
            f"The static solver found no steady shape in {self.iterations} iterations. "
            "A net with too little weight for the current may flap, and have none."
        )

    def nodal_loads(self, screen: Screen, current: Current, shape: Shape) -> Floats:
        """(n, 3) the water's force on each node of `shape`, in N."""
        evaluate(self._truss, screen, current, shape.nodes, self._loads)
        return self._loads.nodal.copy()

    def loads_in_each(
        self, screen: Screen, depths: Floats, velocities: Floats, shape: Shape
    ) -> Floats:
        """(k, n, 3) `nodal_loads` in each of the currents `velocities` (k, layers, 2)."""
        nodal = np.empty((len(velocities), *shape.nodes.shape))
        _load_each(self._truss, screen, depths, velocities, shape.nodes, self._loads, nodal)
        return nodal

    def respond(self, forces: Floats) -> Floats:
        """How far each of the small extra `forces` (k, n, 3) would move the last solved shape."""
        moves = forces.copy()
        _solve_each(self._matrix, moves)
        return moves


@kernel
def _load_each(
    truss: Truss,
    screen: Screen,
    depths: Floats,
    velocities: Floats,
    nodes: Floats,
    loads: Loads,
    nodal: Floats,
) -> None:
    for index in range(len(velocities)):
        evaluate(truss, screen, Current(depths, velocities[index]), nodes, loads)
        copy(loads.nodal, nodal[index])


@kernel
def _iterate(
    truss: Truss,
    newton: Newton,
    loads: Loads,
    matrix: Matrix,
    where: tuple[Indices, Indices],
    screen: Screen,
    current: Current,
    schedule: Schedule,
    tolerance: float,
) -> int:
    """Returns the iterations taken, negated on failure. The matrix is left factorised."""
    evaluate(truss, screen, current, newton.nodes, loads)
    load = _total_load(truss, loads)
    smoothing = max(truss.smoothing, schedule.smoothing * load * truss.size / truss.cables)
    unit = load / (len(truss.rest) * truss.size)  # of damping, in N/m
    damping = schedule.damping * unit
    if schedule.smoothing:
        for bar in range(len(truss.bars)):
            newton.tension[bar] = 0.3 * load / truss.fixed if bar < truss.cables else 0.0
            newton.slack[bar] = smoothing * truss.fixed / (0.3 * load)
    reach = schedule.reach * truss.size
    for iteration in range(schedule.iterations):
        balance(truss, newton, loads.nodal, smoothing)
        error = _error(truss, newton, loads)
        if iteration and smoothing <= truss.smoothing and error < tolerance:
            return iteration
        assemble(truss, newton, matrix.blocks)
        add_load_stiffness(truss, screen, loads, where[0], matrix.blocks)
        nodes, relative = newton.nodes, loads.relative
        add_drag_stiffness(truss, screen, current, nodes, relative, where[1], matrix.blocks)
        added = damping + min(_DAMPING_PER_ERROR * error, schedule.caution) * unit
        for slot in range(len(truss.rest) - truss.fixed):
            for axis in range(3):
                matrix.blocks[slot, axis, axis] += added
        factorise(matrix)
        longest = propose(truss, newton, matrix)
        if not longest < 3 * reach:
            damping = max(4 * damping, schedule.caution * unit)
            continue
        accept(truss, newton, min(1.0, reach / (longest + 1e-300)), smoothing)
        evaluate(truss, screen, current, newton.nodes, loads)
        damping *= 2.0 if longest > reach else max(schedule.fade, min(1.0, 2 * longest / reach))
        if longest < reach / 2:
            smoothing = max(truss.smoothing, smoothing * schedule.fade)
    return -schedule.iterations


@kernel
def _total_load(truss: Truss, loads: Loads) -> float:
    total = 0.0
    for node in range(len(truss.rest)):
        total += abs(truss.weight[node])
        for axis in range(3):
            total += abs(loads.nodal[node, axis])
    return total


@kernel
def _error(truss: Truss, newton: Newton, loads: Loads) -> float:
    """The force out of balance over the load, plus the mean relative gap in the bars."""
    force = gap = 0.0
    for node in range(truss.fixed, len(truss.rest)):
        for axis in range(3):
            force += abs(newton.residual[node, axis])
    for bar in range(len(truss.bars)):
        gap += abs(newton.gap[bar]) / truss.length[bar]
    return force / _total_load(truss, loads) + gap / len(truss.bars)
