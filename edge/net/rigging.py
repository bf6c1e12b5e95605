"""A net that is not as it was built: oval, sheltered on one side, hauled, or short of a weight."""

import math
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.net._tangent import _add_collar_forces, _add_hauling_forces
from edge.net.current import Current
from edge.net.model import Net
from edge.net.screens import Screen
from edge.net.statics import COLD, TOLERANCE, Statics
from edge.net.structure import Shape
from edge.net.truss import GRAVITY, Truss

# The cone's rope leads to a node that three rods hold this part of the wall's depth under the
# collar's centre. It stands for the float or the winch there.
WINCH_DEPTH = 0.1
# Fouling and skirts add drag that fades by a factor of e over this part of the wall's depth.
_TOP_DEPTH = 0.5
ROPE_N_PER_M, ROD_N_PER_M = 1e6, 1e9


class Setup(NamedTuple):
    """How the cage differs from its site file. Pairs are north and east unless they say not."""

    weight: float = 0.0  # the change in the centre weight, as a part of it
    oval: tuple[float, float] = (0.0, 0.0)  # the collar's strain, times cos and sin of 2 bearings
    lateral: tuple[float, float] = (0.0, 0.0)  # the part of the current gained over one radius
    tube_m: float = 0.0  # the crew's lift of the foot of the wall
    slack: float = 0.0  # the part of that lift whose netting is left to hang
    cone_m: float = 0.0  # the lift of the tip, beyond the tube's
    drop_m: tuple[float, float] = (0.0, 0.0)  # how far one side of the foot has sunk, and which
    netting: float = 0.0  # the change in the netting's own weight, as a part of it
    top_drag: float = 0.0  # ln of the drag at the surface over that of deep netting


class Rigging:
    """Solves the net in a `Setup`. Only one that has `ropes` can lift the cone or leave slack.

    The current changes evenly across the cage, unless an `edge` is given. It then changes within
    that part of the radius, as it does at the edge of a neighbour's wake.
    """

    def __init__(self, net: Net, *, ropes: bool = False, edge: float | None = None) -> None:
        self._edge = edge
        self._net, self._ropes, self._setup = net, ropes, Setup()
        self._built = built = _with_ropes(net) if ropes else net.truss
        own = {key: getattr(built, key).copy() for key in ("rest", "weight", "length")}
        self._truss = built._replace(exposure=np.ones(len(built.panels)), **own)
        self.statics = Statics(self._truss)
        self._count, self._first_rope = len(net.truss.rest), net.truss.cables
        rest, cage = built.rest, net.cage
        self._centres = rest[built.panels, :2].mean(axis=1) / (cage.diameter_m / 2)
        self._share = np.clip((rest[:, 2] - cage.collar_depth_m) / cage.wall_depth_m, 0, 1)
        below = rest[built.panels, 2].mean(axis=1) - cage.collar_depth_m
        top, wall = np.exp(-below / (_TOP_DEPTH * cage.wall_depth_m)), below < cage.wall_depth_m
        self._top = top - top[wall].mean()  # The wall's drag as a whole stays about the same.
        self._outwards = rest[:, :2] / (np.hypot(*rest[:, :2].T)[:, None] + 1e-9)
        # (n,) the netting's own weight. At the sinkers it is lost in theirs.
        self.netting_n = np.zeros(self._count)
        self.netting_n[net.mesh.grid], self.netting_n[net.mesh.knots] = (
            net.truss.weight[net.mesh.grid],
            net.truss.weight[net.mesh.knots],
        )
        self.netting_n[net.mesh.foot] = 0
        if not cage.open_bottom:
            self.netting_n[-1] -= GRAVITY * cage.centre_weight_kg
        # The wall's bars that are not level: which they are, their ends, and their offsets at rest.
        offsets = rest[built.bars[:, 1]] - rest[built.bars[:, 0]]
        self._upright = np.flatnonzero(np.abs(offsets[: self._first_rope, 2]) > 1e-6)
        self._ends = built.bars[self._upright].T.astype(np.intp)
        self._level_m2 = (offsets[self._upright, :2] ** 2).sum(axis=1)
        self._down_m = offsets[self._upright, 2]
        # Compiles the kernel now, and not at the first haul.
        _add_hauling_forces(net.truss, net.still, net.truss.length, np.zeros(net.still.nodes.shape))

    def solve(
        self,
        setup: Setup,
        screen: Screen,
        current: Current,
        start: Shape | None = None,
        tolerance: float = TOLERANCE,
        attempts: int = len(COLD),
    ) -> Shape:
        """As `Statics.solve`. Its nodes are the mesh's, and `start` may be any rigging's."""
        truss, built = self._truss, self._built
        centre_n = GRAVITY * self._net.cage.centre_weight_kg
        truss.weight[:] = built.weight
        truss.weight[: self._count] += setup.netting * self.netting_n
        truss.weight[self._count - 1] += centre_n * setup.weight
        truss.exposure[:] = self._exposure(setup.lateral, setup.top_drag)
        collar = built.rest[: truss.fixed]
        truss.rest[: truss.fixed] = collar + oval_moves(setup.oval, collar)
        if self._ropes or _lifts(setup) != _lifts(self._setup):
            truss.length[:] = self._lengths(setup)
        self._setup = setup
        start = start and self._padded(start)
        self._solved = self.statics.solve(screen, current, start, tolerance, attempts)
        return self._solved._replace(nodes=self._solved.nodes[: self._count])

    def loads_in_each(self, screen: Screen, depths: Floats, velocities: Floats) -> Floats:
        """(k, n, 3) the loads on the last solved shape, in each of k currents."""
        loads = self.statics.loads_in_each(screen, depths, velocities, self._solved)
        return loads[:, : self._count]

    def loads(
        self,
        screen: Screen,
        current: Current,
        lateral: tuple[float, float],
        top_drag: float | None = None,
    ) -> Floats:
        """(n, 3) the loads on the last solved shape, in another current, shelter or fouling."""
        exposure, solved = self._truss.exposure, self._truss.exposure.copy()
        top_drag = self._setup.top_drag if top_drag is None else top_drag
        exposure[:] = self._exposure(lateral, top_drag)
        loads = self.statics.nodal_loads(screen, current, self._solved)
        exposure[:] = solved
        return loads[: self._count]

    def respond(self, forces: Floats) -> Floats:
        """(k, n, 3) how far small extra `forces` would move the last solved shape."""
        if self._ropes:
            forces = np.concatenate([forces, np.zeros((len(forces), 1, 3))], axis=1)
        moves = self.statics.respond(forces)[:, : self._count]
        moves[:, : self._truss.fixed] = 0
        return moves

    def hauling_forces(self, other: Setup) -> Floats:
        """(n, 3) the forces with which the bars' lengths in a nearby setup would pull."""
        forces = np.zeros(self._solved.nodes.shape)
        _add_hauling_forces(self._truss, self._solved, self._lengths(other), forces)
        return forces[: self._count]

    def collar_forces(self, moves: Floats) -> Floats:
        """(k, n, 3) the forces with which `moves` (k, fixed, 3) of the collar pull on the net."""
        forces = np.zeros((len(moves), *self._solved.nodes.shape))
        _add_collar_forces(self._truss, self._solved, np.ascontiguousarray(moves, float), forces)
        return forces[:, : self._count]

    def _exposure(self, lateral: tuple[float, float], top_drag: float) -> Floats:
        """(panels,) a factor on the current's speed. Drag goes with its square."""
        change = self._centres @ lateral
        if self._edge and (most := math.hypot(*lateral)):
            change = most * np.tanh(change / most / self._edge)
        sheltered = np.maximum(1 + change, 0.1)
        return np.asarray(sheltered * np.exp(top_drag / 2 * self._top))

    def _lengths(self, setup: Setup) -> Floats:
        """The wall's bars shrink, or stretch, as they would if the undeformed net did."""
        built, cage = self._built, self._net.cage
        sunk = (np.hypot(*setup.drop_m) + self._outwards @ setup.drop_m) / 2
        lowered = self._share * (sunk - setup.tube_m * (1 - setup.slack))
        down_m = self._down_m + lowered[self._ends[1]] - lowered[self._ends[0]]
        squares = (self._level_m2 + down_m**2) / (self._level_m2 + self._down_m**2)
        lengths = built.length.copy()
        lengths[self._upright] *= np.sqrt(squares)
        if self._ropes:
            ropes = lengths[self._first_rope : built.cables]
            ropes[:-1] -= setup.tube_m if setup.slack else -cage.wall_depth_m
            ropes[-1] -= setup.tube_m + setup.cone_m if setup.cone_m else -cage.diameter_m
            np.maximum(ropes, WINCH_DEPTH * cage.wall_depth_m, out=ropes)
        return lengths

    def _padded(self, start: Shape) -> Shape:
        """With this rigging's collar, and with or without its ropes."""
        truss, plain, first = self._truss, self._net.truss, self._first_rope
        nodes, tension = truss.rest.copy(), start.tension
        nodes[truss.fixed : self._count] = start.nodes[truss.fixed : self._count]
        if len(tension) > len(truss.bars):
            rods = len(plain.bars) - first
            tension = np.concatenate([tension[:first], tension[-3 - rods : -3]])
        elif len(tension) < len(truss.bars):
            loose = np.full(truss.cables - first, truss.smoothing / truss.size)
            tension = np.concatenate([tension[:first], loose, tension[first:], np.zeros(3)])
        return Shape(nodes, tension, start.force)


def _lifts(setup: Setup) -> tuple[object, ...]:
    """The parts of a setup that change the bars' lengths."""
    return setup.tube_m, setup.slack, setup.cone_m, setup.drop_m


def oval_moves(oval: tuple[float, float], places: Floats) -> Floats:
    """(k, 3) how far `places` (k, 3) on the collar move when it goes oval."""
    along, across = oval
    return np.asarray(places @ np.array([[along, across, 0], [across, -along, 0], [0, 0, 0]]))


def _with_ropes(net: Net) -> Truss:
    """With a rope from the collar to each node of the foot, and one from a winch to the tip."""
    truss, mesh, cage, winch = net.truss, net.mesh, net.cage, len(net.truss.rest)
    rest = np.vstack([truss.rest, [0, 0, cage.collar_depth_m + WINCH_DEPTH * cage.wall_depth_m]])
    lifted = mesh.sinkers if cage.sinker_tube_kg_per_m else mesh.foot
    ropes = np.vstack([np.stack([mesh.grid[0], lifted], axis=1), [winch, winch - 1]])
    rods = np.stack([np.arange(3) * mesh.around // 3, np.full(3, winch)], axis=1)

    def joined(old: np.ndarray, of_ropes: np.ndarray, of_rods: np.ndarray) -> np.ndarray:
        parts = [old[: truss.cables], of_ropes, old[truss.cables :], of_rods]
        return np.concatenate(parts).astype(old.dtype)

    def spans(bars: np.ndarray) -> Floats:
        return np.asarray(np.linalg.norm(rest[bars[:, 1]] - rest[bars[:, 0]], axis=1))

    return truss._replace(
        rest=rest,
        mass=np.append(truss.mass, 1.0),
        displaced=np.append(truss.displaced, 0.0),
        weight=np.append(truss.weight, 0.0),
        afloat=np.append(truss.afloat, 0.0),
        bars=joined(truss.bars, ropes, rods),
        cables=truss.cables + len(ropes),
        length=joined(truss.length, spans(ropes), spans(rods)),
        stiffness=joined(
            truss.stiffness, np.full(len(ropes), ROPE_N_PER_M), np.full(3, ROD_N_PER_M)
        ),
    )
