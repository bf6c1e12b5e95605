"""A moored cage through time: the net and the lines by XPBD, and the rings by their modes.

The paper holds the rings' nodes still within XPBD, and hands the tensions to the modes a step
later (Wen et al. 2023, section 2.3.3). Here the projection moves them too, by their own mass.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.errors import InputError
from edge.kernels.jit import copy, kernel
from edge.net import xpbd
from edge.net.current import Current
from edge.net.loads import Loads
from edge.net.model import Net
from edge.net.moored.ballast import Ballast
from edge.net.moored.rig import Rig
from edge.net.moored.rings import Rings, bend
from edge.net.moored.strips import Strips, add_strip_loads
from edge.net.motion import Motion, Stepper, Water, linearise
from edge.net.structure import Shape
from edge.net.truss import GRAVITY, Truss
from edge.net.volume import volume
from edge.net.waterline import add_waterline
from edge.net.waves import Waves
from edge.site.cage import Cage, Model

# The simulation has failed if a bar is stretched by this fraction of its length.
MAX_STRAIN = 0.5
# Times are in units of `sqrt(net size / g)`, which is about 2 s for a large cage.
TRIM_EVERY = 0.1
SETTLING_WINDOW, MAX_SETTLING, SETTLING_HASTE = 5.0, 600.0, 4.0
# The cage has settled when its nodes move less than this fraction of the net's size in one window.
SETTLED = 3e-4
# In still water, drift is ignored if the lines pull with less than this fraction of the net's
# weight.
SLACK = 2e-3


class MooredNet(Net):
    """A net whose collar can tilt and bend. Any ropes hang from the same line as the netting."""

    def __init__(self, cage: Cage, model: Model) -> None:
        super().__init__(replace(cage, sinker_offset_m=0.0), model)

    def volume_m3(self, nodes: Floats) -> float:
        """As `Net` measures it, under a lid that fans out from the collar's centre."""
        rings = np.tensordot(self._finer, nodes[self.mesh.grid], 1)
        return volume(np.concatenate([0 * rings[:1] + rings[0].mean(axis=0), rings]))


class Holding(NamedTuple):
    """What the mooring and the collar are doing at one moment."""

    force_n: Floats  # (2,) the cage's level pull on its lines
    tension_n: Floats  # (lines,) the greatest along each
    centre_m: Floats  # (3,) the collar's, from `Rig.origin`
    out_of_round_m: float
    out_of_plane_m: float
    tilt_deg: float
    ballast_kg: float


class MooredCage(Stepper):
    """Steps a moored cage. Its shapes hold only the net, relative to the collar's centre.

    `whole` gives the lines too.
    """

    def __init__(self, rig: Rig) -> None:
        net, collar, (truss, start) = rig.net, rig.collar, rig.truss()
        if rig.cage_weight_n >= 0 and not collar.fixed:
            raise InputError(
                f"The collar cannot float the cage: it is {rig.cage_weight_n / GRAVITY:,.0f} kg "
                "short. Give larger pipes in [mooring.collar], or lighter weights."
            )
        super().__init__(truss, start)
        self.rig, self.truss = rig, truss
        self._particles = xpbd.Particles.of(truss, start)
        self._particles.free[rig.held] = 0
        self._rings, self._strips = rig.rings(), rig.strips()
        self._scale_s = math.sqrt(truss.size / GRAVITY)
        self._collar, self._cage = slice(net.mesh.around), slice(len(net.truss.rest))
        self._empty = truss.weight[self._collar].copy(), truss.mass[self._collar].copy()
        self._depth_schedule = (0.0, 1.0), (net.cage.collar_depth_m,) * 2
        self._speed_up, around = 1.0, net.mesh.around
        self._harmonic = 2 / around * np.exp(1j * math.tau * np.arange(around) / around)

        flooded = collar.section(net.cage).bore_m2 * (collar.ballast_pipes or collar.pipes)
        capacity = GRAVITY * net.screen.density * math.pi * net.cage.diameter_m * flooded
        capacity *= (not collar.fixed) / collar.pipes
        trim = min(max(-rig.cage_weight_n - float(start.force[2]), 0.0), capacity)
        filled = trim if net.cage.collar_depth_m else 0.0
        mass = float(truss.mass[self._cage].sum())
        self._ballast = Ballast(capacity, trim, mass, self._scale_s, filled)

    @property
    def step_s(self) -> float:
        """The net's longest step, or as little as a quarter of it if the lines need that."""
        truss, own = self.truss, self.rig.net.truss
        lines, longest = slice(own.cables, truss.cables), xpbd.Xpbd.longest_step_s(own)
        rate = truss.stiffness[lines] * (1 / truss.mass[truss.bars[lines]]).sum(axis=1)
        exact = xpbd.SUBSTEPS * math.sqrt(xpbd.EXACT_KAPPA / rate.max())
        return min(max(exact, longest / 4), longest)

    @property
    def ballast_capacity_kg(self) -> float:
        return self._ballast.capacity_n / GRAVITY

    @property
    def whole(self) -> Shape:
        nodes, tension = self._state()
        return Shape(nodes.copy(), tension.copy(), self._motion.force.copy())

    def move(self, to_depth_m: float, start_s: float, end_s: float) -> None:
        """Sets the ballast to take the collar to another depth at a steady speed."""
        self._depth_schedule = (start_s, end_s), (self._depth_schedule[1][0], to_depth_m)

    def settle(self, current: Current) -> bool:
        """Runs with extra damping and no waves until the cage is still.

        Returns whether it got there.

        The simulation's time is zero afterwards.
        """
        water, size = Water(self.rig.net.screen, current, Waves.calm()), self.truss.size
        step_s = self.step_s
        steps = math.ceil(SETTLING_WINDOW * self._scale_s / step_s)
        self._speed_up, quiet = SETTLING_HASTE, 0
        for _ in range(round(MAX_SETTLING / SETTLING_WINDOW)):
            before = self._particles.nodes[self._cage].copy()
            self.advance(water, step_s, steps)
            moved = self._particles.nodes[self._cage] - before
            slack = math.hypot(*self.holding().force_n) < SLACK * self.rig.net.truss.weight.sum()
            if slack and not current.velocity.any():
                moved[:, :2] -= moved[:, :2].mean(axis=0)
            quiet = quiet + 1 if np.linalg.norm(moved, axis=1).mean() < SETTLED * size else 0
            if quiet == 2:
                break
        self.time_s, self._speed_up = 0.0, 1.0
        return quiet == 2

    def advance(self, water: Water, step_s: float, steps: int = 1) -> Shape:
        super().advance(water, step_s, steps)
        return self.shape()

    def shape(self) -> Shape:
        (nodes, tension), own = self._state(), self.rig.net.truss
        centre = nodes[self._collar].mean(axis=0) * (1, 1, 0)
        tube = tension[self.truss.cables :][: len(own.bends)]
        bars = np.concatenate([tension[: own.cables], tube])
        return Shape(nodes[self._cage] - centre, bars, self._motion.force.copy())

    def holding(self) -> Holding:
        (nodes, tension), lines = self._state(), self.rig.lines
        ends = np.array([line.nodes[[1, 0, -2, -1]] for line in lines]).reshape(-1, 2, 2)
        inward = nodes[ends[..., 0]] - nodes[ends[..., 1]]
        outermost = tension[[(line.bars.start, line.bars.stop - 1) for line in lines],]
        pulls = inward * (outermost / (np.linalg.norm(inward, axis=2) + 1e-12))[..., None]
        pulls[..., 2] += [[line.weight_n / 2] for line in lines]
        within = [tension[line.bars].max() for line in lines]
        greatest = np.maximum(np.linalg.norm(pulls, axis=2).max(axis=1), within)
        force = -pulls[ends[:, 1, 1] < self._cage.stop, 1, :2].sum(axis=0)
        centre = nodes[self._collar].mean(axis=0) - np.append(self.rig.origin, 0)
        bent = (0.0, 0.0) if self.rig.collar.fixed else self._rings.deformation_m(0)
        rise = float(abs(self._harmonic @ nodes[self._collar, 2]))
        dip = 2 * rise / self.rig.net.cage.diameter_m
        tilt = math.degrees(math.asin(min(dip, 1.0)))
        return Holding(force, greatest, centre, *bent, tilt, self._ballast.weight_n / GRAVITY)

    def _advance(self, water: Water, step_s: float, steps: int) -> int:
        truss, nodes = self.truss, self._particles.nodes
        parts = (self._loads, self._motion, self._particles, self._rings, self._strips)
        brake = (self._speed_up > 1) * 0.5 / self._scale_s
        together = max(1, round(TRIM_EVERY * self._scale_s / self._speed_up / step_s))
        for done in range(0, steps, together):
            count, time = min(together, steps - done), self.time_s + done * step_s
            self._trim(time, count * step_s)
            _run(truss, water, *parts, self.rig.seabed_depth_m, brake, time, step_s, count)
            if not math.isfinite(nodes[0, 0]):
                return done
        return steps if (self._particles.stretch < MAX_STRAIN * truss.length).all() else steps - 1

    def _trim(self, time_s: float, dt: float) -> None:
        (start, end), (first, last) = self._depth_schedule
        if not (first or last):
            return
        speed = (last - first) / (end - start) * (start < time_s < end)
        depth = self._particles.nodes[self._collar, 2].mean()
        sinking = self._particles.velocity[self._collar, 2].mean() - speed
        target = float(np.interp(time_s, *self._depth_schedule))
        self._ballast.update(target, depth, sinking, dt, self._speed_up)
        each = self._ballast.weight_n / self._collar.stop
        self.truss.weight[self._collar] = self._empty[0] + each
        self.truss.mass[self._collar] = self._empty[1] + each / GRAVITY

    def _state(self) -> tuple[Floats, Floats]:
        return self._particles.nodes, self._particles.tension


@kernel
def _run(
    truss: Truss,
    water: Water,
    loads: Loads,
    motion: Motion,
    particles: xpbd.Particles,
    rings: Rings,
    strips: Strips,
    seabed: float,
    brake: float,
    time: float,
    step: float,
    steps: int,
) -> None:
    """Takes `steps` steps. `brake`, in 1/s, damps every node. The seabed is level and smooth."""
    dt, nodes = step / xpbd.SUBSTEPS, particles.nodes
    for index in range(steps):
        linearise(truss, water, time + (index + 0.5) * step, nodes, loads, motion)
        for axis in range(3):
            motion.force[axis] = 0.0
            for node in range(len(nodes)):
                motion.force[axis] += loads.nodal[node, axis]
                loads.nodal[node, axis] -= brake * truss.mass[node] * motion.velocity[node, axis]
                motion.damping[node, axis, axis] += brake * truss.mass[node]
        end = time + (index + 1) * step
        add_strip_loads(strips, water, end, step, nodes, loads, motion)
        add_waterline(truss, water.waves, end, step, nodes, loads.nodal, motion.damping)
        xpbd.prepare(truss, motion, particles, xpbd.EXACT_KAPPA, dt)
        for _ in range(xpbd.SUBSTEPS):
            xpbd.predict(truss, loads, motion, particles, dt)
            for ring in range(len(rings.nodes)):
                bend(rings, ring, particles)
            xpbd.project(truss, particles)
            for node in range(len(nodes)):
                if nodes[node, 2] > seabed:
                    nodes[node, 2] = seabed
            xpbd.conclude(particles, dt)
        copy(particles.velocity, motion.velocity)
