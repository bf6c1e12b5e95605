"""What every time-domain solver shares: the moving net, and the water's load on it."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.kernels.jit import copy, inline, kernel
from edge.net.current import Current
from edge.net.cylinders import add_drag_damping
from edge.net.loads import Loads, evaluate, lump_damping, set_motion
from edge.net.screens import Screen
from edge.net.simd import add_to_row
from edge.net.structure import NoConvergence, Shape
from edge.net.truss import Truss
from edge.net.vectors import less, plus, product, row
from edge.net.waves import Waves, kinematics


class Water(NamedTuple):
    """Everything outside the truss that loads it."""

    screen: Screen
    current: Current
    waves: Waves


class Motion(NamedTuple):
    """The n nodes' velocities, and their loads as a linear function of those velocities."""

    velocity: Floats  # (n, 3) m/s
    relative: Floats  # (n, 3) m/s, the waves' velocity minus the node's
    acceleration: Floats  # (n, 3) m/s², the waves' acceleration
    damping: Floats  # (n, 3 columns, 3) N s/m
    force: Floats  # (3,) N, the water's whole load at the end of the last step

    @classmethod
    def of(cls, truss: Truss) -> "Motion":
        n = len(truss.rest)
        return cls._make(np.zeros(shape) for shape in [(n, 3), (n, 3), (n, 3), (n, 3, 3), (3,)])


class Stepper(ABC):
    """Moves a net through time, from rest in the shape `start`."""

    def __init__(self, truss: Truss, start: Shape) -> None:
        self.time_s = 0.0
        self._truss = truss
        self._loads = Loads.of(truss)
        self._motion = Motion.of(truss)
        self._motion.force[:] = start.force

    def advance(self, water: Water, step_s: float, steps: int = 1) -> Shape:
        """Takes `steps` steps. Raises `NoConvergence` if the motion cannot be followed."""
        done = self._advance(water, float(step_s), steps)
        self.time_s += done * step_s
        nodes, tension = self._state()
        if done < steps or not np.abs(nodes - self._truss.rest).max() < 100 * self._truss.size:
            raise NoConvergence(
                f"The net's motion could not be followed past {self.time_s:g} s, "
                f"with steps of {step_s:g} s. Try a shorter step."
            )
        return Shape(nodes.copy(), tension.copy(), self._motion.force.copy())

    @staticmethod
    def longest_step_s(truss: Truss) -> float:
        """The longest step that follows a changing current accurately.

        In one step, the water should cross less than a panel.
        """
        return 0.04 * truss.size

    @abstractmethod
    def _advance(self, water: Water, step_s: float, steps: int) -> int:
        """Returns how many of the steps it took."""

    @abstractmethod
    def _state(self) -> tuple[Floats, Floats]:
        """The nodes and the tensions."""


@inline
def linearise(
    truss: Truss, water: Water, time: float, nodes: Floats, loads: Loads, motion: Motion
) -> None:
    """Sets `loads.nodal` for the nodes' present velocity, and `motion.damping` for any change."""
    kinematics(water.waves, time, nodes, motion.relative, motion.acceleration)
    for node in range(len(nodes)):
        add_to_row(motion.relative, node, -1.0, row(motion.velocity, node))
    set_motion(truss, motion.relative, loads)
    evaluate(truss, water.screen, water.current, nodes, loads)
    lump_damping(truss, water.screen, motion.relative, loads, motion.damping)
    if len(truss.cylinders):
        add_drag_damping(truss, water.screen, water.current, nodes, motion.relative, motion.damping)
    for node in range(len(nodes)):
        add_to_row(loads.nodal, node, truss.displaced[node], row(motion.acceleration, node))


@kernel
def set_velocity(loads: Loads, motion: Motion, velocity: Floats) -> None:
    """Ends a step with the nodes at `velocity` (n, 3), and totals the load that this gives."""
    total = 0.0, 0.0, 0.0
    for node in range(len(velocity)):
        change = less(row(velocity, node), row(motion.velocity, node))
        total = plus(
            total, 1.0, less(row(loads.nodal, node), product(motion.damping, node, change))
        )
    motion.force[0], motion.force[1], motion.force[2] = total
    copy(velocity, motion.velocity)


@kernel
def push(
    truss: Truss, motion: Motion, node: int, force: Floats, dt: float, velocity: Floats
) -> None:
    """Sets a node's new `velocity` (n, 3) under `force` (n, 3), for an explicit solver.

    Drag on light netting is too stiff to be explicit, so the node's mean damping is implicit.
    """
    block = motion.damping[node]
    inertia = truss.mass[node] / dt + abs(block[0, 0] + block[1, 1] + block[2, 2]) / 3
    for axis in range(3):
        velocity[node, axis] = motion.velocity[node, axis] + force[node, axis] / inertia
