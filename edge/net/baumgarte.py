"""Su et al.'s own scheme, kept as a reference: explicit steps with Baumgarte's stabilisation.

Each bar pulls with `kp * stretch + kd * rate of stretch` (their Eq. 5, with the usual damping
term). `kp` is the real stiffness (Eq. 6) or the most that the step allows, so long steps give a
net that is too soft.
"""

import math

import numpy as np

from edge.arrays import Floats
from edge.kernels.jit import copy, kernel
from edge.net.loads import Loads
from edge.net.motion import Motion, Stepper, Water, linearise, push, set_velocity
from edge.net.structure import Shape, add_bending
from edge.net.truss import Truss
from edge.net.waterline import add_waterline

# The dimensionless gains: `kp dt² / m` and `kd dt / m`, where m is the bar's share of its nodes'
# mass. The step is stable while `STIFFNESS + 2 * DAMPING` is under 2. The margin below that is for
# the sinker tube and for bars that rotate.
STIFFNESS = 0.8
DAMPING = 0.25


class Baumgarte(Stepper):
    """Accurate at steps of a few milliseconds."""

    def __init__(self, truss: Truss, start: Shape) -> None:
        super().__init__(truss, start)
        self._nodes, self._tension = start.nodes.copy(), start.tension.copy()
        self._scratch = np.zeros((2, *start.nodes.shape))
        self._bar_mass = _bar_mass(truss)

    @staticmethod
    def longest_step_s(truss: Truss) -> float:
        """The step at which the softened net stretches by 1% under its own weight."""
        load = truss.weight.sum() / truss.fixed
        stiffness = load / (0.01 * np.median(truss.length))
        return math.sqrt(STIFFNESS * np.median(_bar_mass(truss)) / stiffness)

    def _advance(self, water: Water, step_s: float, steps: int) -> int:
        truss = self._truss
        softened = truss._replace(
            stiffness=np.minimum(truss.stiffness, STIFFNESS * self._bar_mass / step_s**2),
            bending=np.minimum(truss.bending, truss.mass[truss.bends[:, 1]] / (20 * step_s**2)),
        )
        damping = np.minimum(
            DAMPING * self._bar_mass / step_s, np.sqrt(softened.stiffness * self._bar_mass)
        )
        state = (self._loads, self._motion, self._nodes, self._tension, self._scratch)
        _run(softened, damping, water, *state, self.time_s, step_s, steps)
        return steps

    def _state(self) -> tuple[Floats, Floats]:
        return self._nodes, self._tension


def _bar_mass(truss: Truss) -> Floats:
    """(m,) kg, the lighter end's mass shared among its bars."""
    shared = truss.mass / np.bincount(truss.bars.ravel())
    return np.asarray(shared[truss.bars].min(axis=1))


@kernel
def _run(
    truss: Truss,
    damping: Floats,
    water: Water,
    loads: Loads,
    motion: Motion,
    nodes: Floats,
    tension: Floats,
    scratch: Floats,
    time: float,
    dt: float,
    steps: int,
) -> None:
    force, velocity = scratch[0], scratch[1]
    for step in range(steps):
        linearise(truss, water, time + step * dt, nodes, loads, motion)
        copy(loads.nodal, force)
        add_waterline(truss, water.waves, time + step * dt, dt, nodes, force, motion.damping)
        add_bending(truss, nodes, force)
        for bar in range(len(truss.bars)):
            i, j = truss.bars[bar, 0], truss.bars[bar, 1]
            span = rate = 0.0
            for axis in range(3):
                offset = nodes[j, axis] - nodes[i, axis]
                span += offset * offset
                rate += offset * (motion.velocity[j, axis] - motion.velocity[i, axis])
            span = math.sqrt(span + 1e-18)
            stretch = span - truss.length[bar]
            pull = truss.stiffness[bar] * stretch + damping[bar] * rate / span
            slack = bar < truss.cables and min(stretch, pull) < 0
            tension[bar] = 0.0 if slack else pull
            for axis in range(3):
                part = tension[bar] * (nodes[j, axis] - nodes[i, axis]) / span
                force[i, axis] += part
                force[j, axis] -= part
        for node in range(truss.fixed, len(nodes)):
            force[node, 2] += truss.weight[node]
            push(truss, motion, node, force, dt, velocity)
            for axis in range(3):
                nodes[node, axis] += dt * velocity[node, axis]
        set_velocity(loads, motion, velocity)
