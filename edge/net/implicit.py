"""The default time-domain solver: second-order backward differences (BDF2).

It keeps the twine's real stiffness at any step. The fluid load is linearised once a step, and the
matrix is factorised again only when the bars have turned, tightened or slackened enough to matter.
"""

from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.kernels.jit import copy, kernel
from edge.net.loads import Loads
from edge.net.motion import Motion, Stepper, Water, linearise, set_velocity
from edge.net.sparse import Matrix, factorise
from edge.net.structure import Newton, Shape, accept, assemble, balance, propose
from edge.net.truss import Truss
from edge.net.waterline import pressed_down

MAX_ITERATIONS = 20
MAX_HALVINGS = 8
# A step has converged when an iteration moves no node by more than this part of the net's size
# for each second of the step.
TOLERANCE_PER_S = 1e-3
# Or, in waves, by more than this part of the fastest node's travel, and less for steps under a
# sixtieth of their period. What is left is then about a seventh of the step's own error.
TOLERANCE_OF_TRAVEL = 0.4
# Old factors serve until a stiffness in them is this far out.
STALENESS = 0.5

# Places in `History.tally`.
LAST_STEP, FACTORED_RATE, FACTORISATIONS, ITERATIONS = range(4)


class History(NamedTuple):
    """What BDF2 remembers, and room for one step."""

    nodes: Floats  # (2, n, 3) m, now and a step earlier
    velocity: Floats  # (n, 3) m/s, a step earlier
    tension: Floats  # (m,) N, now
    origin: Floats  # (n, 3) m, from which the new position gives the new velocity
    constant: Floats  # (n, 3) N, the outside force on a node whose new velocity is zero
    resistance: Floats  # (n, 3 columns, 3) N s/m, by which its new velocity lessens that force
    anchoring: Floats  # (n,) N/m, its stiffness from inertia and drag when last factorised
    factored: Floats  # (m,) N, the tensions when last factorised
    external: Floats  # (n, 3) N
    new_velocity: Floats  # (n, 3) m/s
    tally: Floats  # (4,)


class Implicit(Stepper):
    """Stable at steps of a second or more."""

    def __init__(self, truss: Truss, start: Shape) -> None:
        super().__init__(truss, start)
        n, m = len(truss.rest), len(truss.bars)
        self._matrix = Matrix.of(n, truss.fixed, [truss.bars, truss.bends], single=True)
        self._newton = Newton.of(truss, self._matrix)
        self._newton.start_from(truss, start)
        shapes = [(2, n, 3), (n, 3), m, (n, 3), (n, 3), (n, 3, 3), n, m, (n, 3), (n, 3), 4]
        self._history = History._make(np.zeros(shape) for shape in shapes)
        self._history.nodes[:], self._history.tension[:] = start.nodes, start.tension

    @property
    def work(self) -> tuple[int, int]:
        """The factorisations and the iterations so far."""
        return int(self._history.tally[FACTORISATIONS]), int(self._history.tally[ITERATIONS])

    def _advance(self, water: Water, step_s: float, steps: int) -> int:
        parts = (self._loads, self._motion, self._newton, self._matrix, self._history)
        return _run(self._truss, water, *parts, self.time_s, step_s, steps)

    def _state(self) -> tuple[Floats, Floats]:
        return self._history.nodes[0], self._history.tension


@kernel
def _run(
    truss: Truss,
    water: Water,
    loads: Loads,
    motion: Motion,
    newton: Newton,
    matrix: Matrix,
    history: History,
    time: float,
    step: float,
    steps: int,
) -> int:
    """A step that does not converge is taken in halves. Returns the whole steps taken."""
    whole = 1 << MAX_HALVINGS
    for index in range(steps):
        done, piece = 0, whole
        while done < whole:
            dt = step * piece / whole
            rate = _predict(truss, motion, newton, history, dt)
            end = time + step * (index + (done + piece) / whole)
            linearise(truss, water, end, newton.nodes, loads, motion)
            _add_inertia(truss, loads, motion, history, rate)
            speed = TOLERANCE_PER_S * truss.size
            if len(water.waves.amplitude):
                part = TOLERANCE_OF_TRAVEL * min(120 * dt / water.waves.ramp, 1.0)
                speed = max(speed, part * _fastest(motion))
            if _converge(truss, newton, matrix, history, rate, speed * dt):
                _commit(loads, motion, newton, history, rate, dt)
                done += piece
            elif piece == 1:
                return index
            else:
                piece //= 2
    return steps


@kernel
def _fastest(motion: Motion) -> float:
    """The largest component of any node's velocity, in m/s."""
    fastest = 0.0
    for node in range(len(motion.velocity)):
        for axis in range(3):
            fastest = max(fastest, abs(motion.velocity[node, axis]))
    return fastest


@kernel
def _predict(truss: Truss, motion: Motion, newton: Newton, history: History, dt: float) -> float:
    """Starts the iteration. Returns the rate, 1/s, in `velocity = rate * (nodes - origin)`."""
    last = history.tally[LAST_STEP]
    ratio = dt / last if dt <= 2 * last else 0.0  # Zero gives backward Euler.
    back = ratio * ratio / (1 + 2 * ratio)
    for node in range(len(truss.rest)):
        for axis in range(3):
            here, velocity = history.nodes[0, node, axis], motion.velocity[node, axis]
            history.origin[node, axis] = here + back * (here - history.nodes[1, node, axis])
            history.constant[node, axis] = velocity + back * (
                velocity - history.velocity[node, axis]
            )
            newton.nodes[node, axis] = here + dt * velocity
    copy(history.tension, newton.tension)
    for bar in range(truss.cables):
        newton.slack[bar] = truss.smoothing / newton.tension[bar]
    return float((1 + 2 * ratio) / ((1 + ratio) * dt))


@kernel
def _add_inertia(truss: Truss, loads: Loads, motion: Motion, history: History, rate: float) -> None:
    """`history.constant` comes in as the velocity from which the acceleration is measured."""
    copy(motion.damping, history.resistance)
    for node in range(len(truss.rest)):
        inertia = truss.mass[node] * rate
        for row in range(3):
            force = loads.nodal[node, row] + inertia * history.constant[node, row]
            for column in range(3):
                force += motion.damping[node, column, row] * motion.velocity[node, column]
            history.constant[node, row] = force
            history.resistance[node, row, row] += inertia


@kernel
def _converge(
    truss: Truss, newton: Newton, matrix: Matrix, history: History, rate: float, tolerance: float
) -> bool:
    for iteration in range(MAX_ITERATIONS):
        _velocity(newton, history, rate)
        for node in range(len(truss.rest)):
            for row in range(3):
                force = history.constant[node, row]
                for column in range(3):
                    force -= (
                        history.resistance[node, column, row] * history.new_velocity[node, column]
                    )
                history.external[node, row] = force
        balance(truss, newton, history.external, truss.smoothing)
        if iteration > 2 or _is_stale(truss, newton, history, rate, iteration > 0):
            _refactorise(truss, newton, matrix, history, rate)
        history.tally[ITERATIONS] += 1
        longest = propose(truss, newton, matrix)
        if not longest < 0.2 * truss.size:
            break
        if max(longest, accept(truss, newton, 1.0, truss.smoothing)) < tolerance:
            return True
    history.tally[FACTORED_RATE] = 0.0
    return False


@kernel
def _velocity(newton: Newton, history: History, rate: float) -> None:
    for node in range(len(newton.nodes)):
        for axis in range(3):
            moved = newton.nodes[node, axis] - history.origin[node, axis]
            history.new_velocity[node, axis] = rate * moved


@kernel
def _anchoring(truss: Truss, newton: Newton, history: History, node: int, rate: float) -> float:
    blocks, afloat = history.resistance, pressed_down(truss, node, -newton.nodes[node, 2])[1]
    return float(afloat + rate * (blocks[node, 0, 0] + blocks[node, 1, 1] + blocks[node, 2, 2]) / 3)


@kernel
def _is_stale(truss: Truss, newton: Newton, history: History, rate: float, slack: bool) -> bool:
    """Whether any stiffness has changed by much, beside the others at the same node.

    Cables that have slackened or tightened count only with `slack`. In a sea, a step's first
    iteration finds more of those, so factorising before it would be wasted.
    """
    if history.tally[FACTORED_RATE] != rate:
        return True
    for node in range(truss.fixed, len(truss.rest)):
        old = history.anchoring[node]
        if abs(_anchoring(truss, newton, history, node, rate) - old) > STALENESS * old:
            return True
    for bar in range(len(truss.bars)):
        give, tension = 1 / truss.stiffness[bar], newton.tension[bar]
        old = 1 / (give + newton.softness[bar])
        new = 1 / (give + newton.slack[bar] / tension) if slack and bar < truss.cables else old
        sideways = abs(history.factored[bar]) / truss.length[bar]
        held = history.anchoring[truss.bars[bar, 1]] + sideways
        turned = 0.0
        for axis in range(3):
            turned += (newton.direction[bar, axis] - newton.axis[bar, axis]) ** 2
        changed = old * turned + abs(tension - history.factored[bar]) / truss.length[bar]
        if changed > STALENESS * held or abs(new - old) > STALENESS * (min(new, old) + held):
            return True
    return False


@kernel
def _refactorise(
    truss: Truss, newton: Newton, matrix: Matrix, history: History, rate: float
) -> None:
    assemble(truss, newton, matrix.blocks)
    for node in range(len(truss.rest)):
        history.anchoring[node] = _anchoring(truss, newton, history, node, rate)
        for column in range(3):
            for row in range(3):
                stiffness = rate * history.resistance[node, column, row]
                matrix.blocks[matrix.slot[node], column, row] += stiffness
    factorise(matrix)
    copy(newton.tension, history.factored)
    history.tally[FACTORED_RATE] = rate
    history.tally[FACTORISATIONS] += 1


@kernel
def _commit(
    loads: Loads, motion: Motion, newton: Newton, history: History, rate: float, dt: float
) -> None:
    _velocity(newton, history, rate)
    copy(motion.velocity, history.velocity)
    set_velocity(loads, motion, history.new_velocity)
    copy(history.nodes[0], history.nodes[1])
    copy(newton.nodes, history.nodes[0])
    copy(newton.tension, history.tension)
    history.tally[LAST_STEP] = dt
