"""Extended position-based dynamics, with the tension correction of Wen et al. 2023 (section 2.3.1).

Plain XPBD finds each bar's tension anew in every step, so a bar acts as if it were `1 + κ` times
too soft, where `κ = k (w₁ + w₂) Δt²`. The paper's Eq. 17 applies the missing part of the tension,
`κ / (1 + κ)`, as an outside force. Here that part is taken from the bar's last tension: the whole
of it pulls on the nodes, and the projection corrects it. At rest, both the tension and the stretch
are then exact after any number of iterations.

A tension that is carried over lags behind the motion, which can excite vibration. So bars that are
too stiff for the step carry over only a part of their tension, and stay somewhat soft.
"""

import math
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.kernels.jit import kernel
from edge.net.loads import Loads
from edge.net.motion import Motion, Stepper, Water, linearise, set_velocity
from edge.net.structure import Shape, add_bending
from edge.net.truss import GRAVITY, Truss
from edge.net.waterline import add_waterline

# The water's load is linearised once a step, and the bars move in this many substeps.
SUBSTEPS = 10
# A bar's damping divided by its stiffness, in substeps. It goes to zero as the step does.
DAMPING = 4.0
# The greatest κ at which a bar carries all of its tension over.
EXACT_KAPPA = 0.5


class Particles(NamedTuple):
    """The state of n nodes and m bars."""

    nodes: Floats  # (n, 3) m
    before: Floats  # (n, 3) m, at the start of the substep
    velocity: Floats  # (n, 3) m/s, over the last substep
    force: Floats  # (n, 3) N
    free: Floats  # (n,) 1, or 0 for a node that is held
    mobility: Floats  # (n,) m/N, how far a force moves the node in a substep
    tension: Floats  # (m,) N
    stretch: Floats  # (m,) m, at the start of the substep
    carry: Floats  # (m,) the part of the tension that is carried over

    @classmethod
    def of(cls, truss: Truss, start: Shape) -> "Particles":
        n, m = len(truss.rest), len(truss.bars)
        made = cls._make(np.zeros(shape) for shape in [*[(n, 3)] * 4, n, n, m, m, m])
        made.nodes[:], made.tension[:], made.free[truss.fixed :] = start.nodes, start.tension, 1
        return made


class Xpbd(Stepper):
    """Accurate at steps of about 20 ms. With `corrected` off, it is plain XPBD."""

    def __init__(
        self, truss: Truss, start: Shape, iterations: int = 1, *, corrected: bool = True
    ) -> None:
        super().__init__(truss, start)
        self._particles = Particles.of(truss, start)
        self._passes = iterations, EXACT_KAPPA * corrected

    @staticmethod
    def longest_step_s(truss: Truss) -> float:
        """A hundredth of `sqrt(size / g)`, or less if the weights would stretch the net."""
        load = truss.weight.sum() / truss.fixed
        stretching = math.sqrt(1e-3 * np.median(truss.length) * np.median(truss.mass) / load)
        return min(0.01 * math.sqrt(truss.size / GRAVITY), SUBSTEPS * stretching)

    def _advance(self, water: Water, step_s: float, steps: int) -> int:
        truss = self._truss
        stable = truss.mass[truss.bends[:, 1]] / (20 * (step_s / SUBSTEPS) ** 2)
        softened = truss._replace(bending=np.minimum(truss.bending, stable))
        state = (self._loads, self._motion, self._particles)
        _run(softened, water, *state, *self._passes, self.time_s, step_s, steps)
        return steps

    def _state(self) -> tuple[Floats, Floats]:
        return self._particles.nodes, self._particles.tension


@kernel
def _run(
    truss: Truss,
    water: Water,
    loads: Loads,
    motion: Motion,
    particles: Particles,
    iterations: int,
    exact_kappa: float,
    time: float,
    step: float,
    steps: int,
) -> None:
    dt = step / SUBSTEPS
    for index in range(steps):
        middle, nodes = time + (index + 0.5) * step, particles.nodes
        linearise(truss, water, middle, nodes, loads, motion)
        add_waterline(truss, water.waves, middle, step, nodes, loads.nodal, motion.damping)
        prepare(truss, motion, particles, exact_kappa, dt)
        for _ in range(SUBSTEPS):
            predict(truss, loads, motion, particles, dt)
            for _ in range(iterations):
                project(truss, particles)
            conclude(particles, dt)
        set_velocity(loads, motion, particles.velocity)


@kernel
def prepare(
    truss: Truss, motion: Motion, particles: Particles, exact_kappa: float, dt: float
) -> None:
    """Sets the mobilities, in which drag is implicit, and what each bar carries over."""
    for node in range(len(particles.nodes)):
        drag = motion.damping[node, 0, 0] + motion.damping[node, 1, 1] + motion.damping[node, 2, 2]
        inertia = truss.mass[node] + 0.5 * dt * abs(drag)
        particles.mobility[node] = particles.free[node] * dt * dt / inertia
    lag = exact_kappa * (1 + DAMPING)  # in substeps; it is less than the damping's phase lead
    for bar in range(len(truss.bars)):
        both = particles.mobility[truss.bars[bar, 0]] + particles.mobility[truss.bars[bar, 1]]
        kappa = (1 + DAMPING) * both * truss.stiffness[bar] + 1e-300
        particles.carry[bar] = min(1.0, lag * (1 + kappa) / (kappa * (1 + lag)))


@kernel
def predict(truss: Truss, loads: Loads, motion: Motion, particles: Particles, dt: float) -> None:
    """Moves the nodes under the outside forces and the tensions that are carried over."""
    nodes, velocity, force = particles.nodes, particles.velocity, particles.force
    for node in range(len(nodes)):
        for row in range(3):
            total = loads.nodal[node, row]
            for column in range(3):
                change = velocity[node, column] - motion.velocity[node, column]
                total -= motion.damping[node, column, row] * change
            force[node, row] = total
        force[node, 2] += truss.weight[node]
    add_bending(truss, nodes, force)
    for bar in range(len(truss.bars)):
        i, j = truss.bars[bar, 0], truss.bars[bar, 1]
        offset = (nodes[j, 0] - nodes[i, 0], nodes[j, 1] - nodes[i, 1], nodes[j, 2] - nodes[i, 2])
        span = math.sqrt(offset[0] ** 2 + offset[1] ** 2 + offset[2] ** 2 + 1e-18)
        stretch = span - truss.length[bar]
        particles.stretch[bar] = max(stretch, 0.0) if bar < truss.cables else stretch
        particles.tension[bar] *= particles.carry[bar]
        pull = particles.tension[bar] / span
        for axis in range(3):
            force[i, axis] += pull * offset[axis]
            force[j, axis] -= pull * offset[axis]
    for node in range(len(nodes)):
        for axis in range(3):
            particles.before[node, axis] = nodes[node, axis]
            nodes[node, axis] += (
                dt * velocity[node, axis] + particles.mobility[node] * force[node, axis]
            )


@kernel
def project(truss: Truss, particles: Particles) -> None:
    """One Gauss-Seidel pass over the bars (Eqs. 14 and 15). A cable never pushes."""
    nodes, mobility = particles.nodes, particles.mobility
    for bar in range(len(truss.bars)):
        i, j = truss.bars[bar, 0], truss.bars[bar, 1]
        offset = (nodes[j, 0] - nodes[i, 0], nodes[j, 1] - nodes[i, 1], nodes[j, 2] - nodes[i, 2])
        span = math.sqrt(offset[0] ** 2 + offset[1] ** 2 + offset[2] ** 2 + 1e-18)
        stretch = (1 + DAMPING) * (span - truss.length[bar]) - DAMPING * particles.stretch[bar]
        stiffness, tension = truss.stiffness[bar], particles.tension[bar]
        kappa = (1 + DAMPING) * (mobility[i] + mobility[j]) * stiffness
        change = (stiffness * stretch - tension) * (1 / (1 + kappa))
        if bar < truss.cables:
            change = max(change, -tension)
        particles.tension[bar] = tension + change
        for axis in range(3):
            pull = change / span * offset[axis]
            nodes[i, axis] += mobility[i] * pull
            nodes[j, axis] -= mobility[j] * pull


@kernel
def conclude(particles: Particles, dt: float) -> None:
    """Takes the velocities from the substep's movement."""
    for node in range(len(particles.nodes)):
        for axis in range(3):
            moved = particles.nodes[node, axis] - particles.before[node, axis]
            particles.velocity[node, axis] = moved / dt
