"""The default time-domain solver: second-order backward differences (BDF2).

It keeps the twine's real stiffness at any step. The fluid load is linearised once a step. The
matrix is factorised again only when the bars have turned, tightened or slackened enough to matter.
The matrix is made symmetric, which changes the iterations but not the solution.
"""

import math
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.kernels.jit import copy, inline, kernel
from edge.net.loads import Loads
from edge.net.motion import Motion, Stepper, Water, linearise, set_velocity
from edge.net.simd import add_to_row
from edge.net.sparse import Matrix, factorise_symmetric, solve_symmetric
from edge.net.structure import Newton, Shape, accept, assemble, balance, longest_move, unbalanced
from edge.net.truss import Truss
from edge.net.vectors import Vector, dot, less, plus, product, row, scaled, set_row
from edge.net.waterline import pressed_down

MAX_ITERATIONS = 20
MAX_HALVINGS = 8
# A step has converged when an iteration moves no node by more than this fraction of the net's size,
# per second of the step.
TOLERANCE_PER_S = 1e-3
# In waves, iterations after the first may instead use this fraction of the fastest node's travel.
# The fraction is reduced for steps under a sixtieth of the wave period.
TOLERANCE_OF_TRAVEL = 0.4
# The old factorisation is reused until a stiffness has changed by this fraction.
STALENESS = 0.5

# Indices in `BdfHistory.tally`.
LAST_STEP, FACTORED_RATE, FACTORISATIONS, ITERATIONS = range(4)


class BdfHistory(NamedTuple):
    """The earlier steps that BDF2 needs, and work arrays for one step."""

    nodes: Floats  # (2, n, 3) m, now and a step earlier
    velocity: Floats  # (n, 3) m/s, a step earlier
    tension: Floats  # (m,) N, now
    origin: Floats  # (n, 3) m, as in `velocity = rate * (nodes - origin)`
    constant: Floats  # (n, 3) N, the outside force on a node whose new velocity is zero
    resistance: Floats  # (n, 3 columns, 3) N s/m, how that force falls with the velocity
    anchoring: Floats  # (n,) N/m, its stiffness from inertia and drag when last factorised
    factored: Floats  # (m,) N, the tensions when last factorised
    external: Floats  # (n, 3) N
    new_velocity: Floats  # (n, 3) m/s
    tally: Floats  # (4,)
    excess: Floats = np.zeros((0, 3, 3))  # (n, 3, 3) N/m, added in making the matrix symmetric


class Implicit(Stepper):
    """Stable at steps of a second or more."""

    def __init__(self, truss: Truss, start: Shape) -> None:
        super().__init__(truss, start)
        n, m = len(truss.rest), len(truss.bars)
        self._matrix = Matrix.of(n, truss.fixed, [truss.bars, truss.bends], symmetric=True)
        self._newton = Newton.of(truss, self._matrix)
        self._newton.start_from(truss, start)
        shapes = [(2, n, 3), (n, 3), m, (n, 3), (n, 3), (n, 3, 3), n, m, (n, 3), (n, 3), 4]
        shapes += [(n, 3, 3)]
        self._history = BdfHistory._make(np.zeros(shape) for shape in shapes)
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
    history: BdfHistory,
    time: float,
    step: float,
    steps: int,
) -> int:
    """Takes `steps` steps, halving any that does not converge. Returns how many it completed."""
    whole = 1 << MAX_HALVINGS
    for index in range(steps):
        done, piece = 0, whole
        while done < whole:
            dt = step * piece / whole
            rate = _predict(truss, motion, newton, history, dt)
            end = time + step * (index + (done + piece) / whole)
            linearise(truss, water, end, newton.nodes, loads, motion)
            _add_inertia(truss, loads, motion, history, rate)
            first = later = TOLERANCE_PER_S * truss.size * dt
            if len(water.waves.amplitude):
                part = TOLERANCE_OF_TRAVEL * min(120 * dt / water.waves.ramp, 1.0)
                later = max(later, part * _fastest(motion) * dt)
            if _converge(truss, motion, newton, matrix, history, rate, (first, later)):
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
        north, east, down = row(motion.velocity, node)
        fastest = max(fastest, max(abs(north), abs(east), abs(down)))
    return fastest


@kernel
def _predict(truss: Truss, motion: Motion, newton: Newton, history: BdfHistory, dt: float) -> float:
    """Starts the iteration. Returns the rate, 1/s, in `velocity = rate * (nodes - origin)`."""
    last = history.tally[LAST_STEP]
    ratio = dt / last if dt <= 2 * last else 0.0  # Zero gives backward Euler.
    back = ratio * ratio / (1 + 2 * ratio)
    now, before = history.nodes[0], history.nodes[1]
    for node in range(len(truss.rest)):
        here, velocity = row(now, node), row(motion.velocity, node)
        gained = less(velocity, row(history.velocity, node))
        set_row(history.origin, node, plus(here, back, less(here, row(before, node))))
        set_row(history.constant, node, plus(velocity, back, gained))
        set_row(newton.nodes, node, plus(here, dt, velocity))
    copy(history.tension, newton.tension)
    for bar in range(truss.cables):
        newton.slack[bar] = truss.smoothing / newton.tension[bar]
    return float((1 + 2 * ratio) / ((1 + ratio) * dt))


@kernel
def _add_inertia(
    truss: Truss, loads: Loads, motion: Motion, history: BdfHistory, rate: float
) -> None:
    """Sets `history.constant` and `history.resistance` from the loads and the inertia.

    On entry, `history.constant` holds the velocity from which the acceleration is measured.
    """
    copy(motion.damping, history.resistance)
    for node in range(len(truss.rest)):
        inertia = truss.mass[node] * rate
        force = plus(row(loads.nodal, node), inertia, row(history.constant, node))
        held = product(motion.damping, node, row(motion.velocity, node))
        set_row(history.constant, node, plus(force, 1.0, held))
        for axis in range(3):
            history.resistance[node, axis, axis] += inertia


@kernel
def _converge(
    truss: Truss,
    motion: Motion,
    newton: Newton,
    matrix: Matrix,
    history: BdfHistory,
    rate: float,
    tolerances: tuple[float, float],
) -> bool:
    for iteration in range(MAX_ITERATIONS):
        for node in range(len(truss.rest)):
            resisted = product(history.resistance, node, _velocity(newton, history, node, rate))
            set_row(history.external, node, less(row(history.constant, node), resisted))
        balance(truss, newton, history.external, truss.smoothing)
        if iteration > 2 or _is_stale(truss, newton, history, rate, iteration > 0):
            _refactorise(truss, newton, matrix, history, rate)
        history.tally[ITERATIONS] += 1
        unbalanced(truss, newton)
        if not iteration:
            _compensate_symmetry(motion, newton, history, rate)
        solve_symmetric(matrix, newton.move)
        longest = longest_move(newton)
        if not longest < 0.2 * truss.size:
            break
        if (
            max(longest, accept(truss, newton, 1.0, truss.smoothing))
            < tolerances[min(iteration, 1)]
        ):
            return True
    history.tally[FACTORED_RATE] = 0.0
    return False


@inline
def _compensate_symmetry(motion: Motion, newton: Newton, history: BdfHistory, rate: float) -> None:
    """Compensates the first iteration for the stiffness added in making the matrix symmetric.

    Most steps take one iteration, which would otherwise always fall a little short. The move is
    predicted from the last step's acceleration. If that is steady, BDF2 ends three quarters of the
    velocity's gain beyond the prediction of `_predict`.
    """
    for node in range(len(newton.move)):
        gained = less(row(motion.velocity, node), row(history.velocity, node))
        add_to_row(newton.move, node, 0.75 / rate, product(history.excess, node, gained))


@inline
def _velocity(newton: Newton, history: BdfHistory, node: int, rate: float) -> Vector:
    return scaled(rate, less(row(newton.nodes, node), row(history.origin, node)))


@inline
def _anchoring(truss: Truss, newton: Newton, history: BdfHistory, node: int, rate: float) -> float:
    blocks, afloat = history.resistance, pressed_down(truss, node, -newton.nodes[node, 2])[1]
    return float(afloat + rate * (blocks[node, 0, 0] + blocks[node, 1, 1] + blocks[node, 2, 2]) / 3)


@kernel
def _is_stale(truss: Truss, newton: Newton, history: BdfHistory, rate: float, slack: bool) -> bool:
    """Whether any stiffness has changed much, compared with the others at the same node.

    Cables that have slackened or tightened count only if `slack` is set. In waves, a step's first
    iteration changes more of them, so factorising before it would be wasted.
    """
    if history.tally[FACTORED_RATE] != rate:
        return True
    for node in range(truss.fixed, len(truss.rest)):
        old = history.anchoring[node]
        if abs(_anchoring(truss, newton, history, node, rate) - old) > STALENESS * old:
            return True
    for bar in range(len(truss.bars)):
        stiffness, tension = truss.stiffness[bar], newton.tension[bar]
        new = old = stiffness / (1 + stiffness * newton.softness[bar])
        if slack and bar < truss.cables:
            new = stiffness * tension / (tension + stiffness * newton.slack[bar])
        sideways = abs(history.factored[bar]) / truss.length[bar]
        held = history.anchoring[truss.bars[bar, 1]] + sideways
        turn = less(row(newton.direction, bar), row(newton.axis, bar))
        changed = old * dot(turn, turn) + abs(tension - history.factored[bar]) / truss.length[bar]
        if changed > STALENESS * held or abs(new - old) > STALENESS * (min(new, old) + held):
            return True
    return False


@kernel
def _refactorise(
    truss: Truss, newton: Newton, matrix: Matrix, history: BdfHistory, rate: float
) -> None:
    assemble(truss, newton, matrix.blocks)
    for node in range(len(truss.rest)):
        history.anchoring[node] = _anchoring(truss, newton, history, node, rate)
        _add_symmetric(
            matrix.blocks[matrix.slot[node]], history.excess[node], rate, history.resistance[node]
        )
    factorise_symmetric(matrix)
    copy(newton.tension, history.factored)
    history.tally[FACTORED_RATE] = rate
    history.tally[FACTORISATIONS] += 1


@inline
def _add_symmetric(block: Floats, excess: Floats, times: float, other: Floats) -> None:
    """Adds a symmetric approximation of `times * other`, and sets `excess` to the difference.

    Lift makes the damping unsymmetric, and its symmetric part alone can be negative. So the size of
    the skew part is added, across that part's axis. An iteration may then fall short, but it never
    diverges.
    """
    axis = other[1, 2] - other[2, 1], other[2, 0] - other[0, 2], other[0, 1] - other[1, 0]
    size = math.sqrt(dot(axis, axis) + 1e-12)
    for i in range(3):
        for j in range(3):
            skew = size * (i == j) - axis[i] * axis[j] / size
            excess[i, j] = 0.5 * times * (other[j, i] - other[i, j] + skew)
            block[i, j] += times * other[i, j] + excess[i, j]


@kernel
def _commit(
    loads: Loads, motion: Motion, newton: Newton, history: BdfHistory, rate: float, dt: float
) -> None:
    for node in range(len(newton.nodes)):
        set_row(history.new_velocity, node, _velocity(newton, history, node, rate))
    copy(motion.velocity, history.velocity)
    set_velocity(loads, motion, history.new_velocity)
    copy(history.nodes[0], history.nodes[1])
    copy(newton.nodes, history.nodes[0])
    copy(newton.tension, history.tension)
    history.tally[LAST_STEP] = dt
