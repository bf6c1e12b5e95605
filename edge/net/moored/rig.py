"""A net's truss, with its collar, lines and buoy added."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from edge.arrays import Floats, Indices
from edge.net.model import Net
from edge.net.moored.catenary import Catenary
from edge.net.moored.rings import Beam, Rings
from edge.net.moored.strips import ADDED_MASS, BUOY_ADDED_MASS, Strips
from edge.net.structure import Shape
from edge.net.truss import GRAVITY, Truss
from edge.site.collar import Collar
from edge.site.mooring import SinglePoint
from edge.site.ropes import Rope

# A line's segments are about this fraction of the net's size. Their number has limits.
SEGMENT = 1 / 6
MIN_SEGMENTS, MAX_SEGMENTS = 2, 40


@dataclass(frozen=True)
class RigLine:
    """One mooring line. Its nodes start at the end that is further from the cage."""

    id: str
    nodes: Indices
    bars: slice
    weight_n: float  # of one segment, in water


class Rig:
    """Builds a moored truss. It starts as the cage alone, whose nodes keep their numbers."""

    def __init__(self, net: Net, collar: Collar, seabed_depth_m: float, start: Shape) -> None:
        self.net, self.collar, self.seabed_depth_m = net, collar, seabed_depth_m
        self.origin = np.zeros(2)  # m, the point from which the cage's offset counts
        self.nodes: list[Floats] = list(start.nodes)
        self.lines: list[RigLine] = []
        self.held: list[int] = list(range(net.mesh.around * collar.fixed))
        self._start, self._density = start, net.screen.density
        self._mass, self._weight = net.truss.mass.tolist(), net.truss.weight.tolist()
        self._cables: list[tuple[int, int, float, float]] = []  # ends, length and stiffness
        self._strips: list[tuple[int, int, float, float, float]] = []  # as in `Strips`
        self._buoys: dict[int, tuple[float, float, float]] = {}
        self._add_pipes()
        self.cage_weight_n = float(sum(self._weight))  # under water, with the collar empty

    def add_node(self, place: ArrayLike, *, held: bool = False) -> int:
        if held:
            self.held.append(len(self.nodes))
        self.nodes.append(np.array(place, dtype=float))
        self._mass.append(0.0)
        self._weight.append(0.0)
        return len(self.nodes) - 1

    def add_buoy(self, point: SinglePoint, tip: ArrayLike) -> int:
        node, displaced = self.add_node(tip), self._density * point.buoy_m3
        self._mass[node] = point.buoy_kg + BUOY_ADDED_MASS * displaced
        self._weight[node] = GRAVITY * (point.buoy_kg - displaced)
        self._buoys[node] = (point.buoy_diameter_m, point.buoy_cylinder_m, point.buoy_cone_m)
        return node

    def add_line(self, name: str, rope: Rope, length_m: float, first: int, last: int) -> None:
        """Adds a line between two nodes, in the shape of a catenary."""
        count = math.ceil(length_m / (SEGMENT * self.net.truss.size))
        count = min(max(count, MIN_SEGMENTS), MAX_SEGMENTS)
        start, end = self.nodes[first], self.nodes[last]
        depths = (float(start[2]), float(end[2]))
        catenary = Catenary.of(rope, self._density, depths, self.seabed_depth_m)
        catenary = replace(catenary, length=length_m)
        pull = catenary.pull(math.dist(start[:2], end[:2]))
        level, depth = catenary.shape(pull, np.linspace(0, length_m, count + 1))
        places = start + np.outer(level / level[-1], end - start)
        places[:, 2] = depth
        nodes = [first, *(self.add_node(place) for place in places[1:-1]), last]
        segment, wet = length_m / count, rope.wet_kg_per_m(self._density)
        bar = self.net.truss.cables + len(self._cables)
        bars, weight = slice(bar, bar + count), GRAVITY * wet * segment
        self.lines.append(RigLine(name, np.array(nodes, np.uint32), bars, weight))
        for ends in pairwise(nodes):
            self._cables.append((*ends, segment, rope.axial_n / segment))
            self._add_strip(ends, segment, rope.solid_diameter_m, 1, wet)

    def truss(self) -> tuple[Truss, Shape]:
        """The whole truss, and its starting shape.

        The bars are in this order: the netting, the lines, the sinker tube and the collar.
        """
        own, nodes, ring = self.net.truss, np.array(self.nodes), self.net.mesh.grid[0]
        lines = np.array(self._cables).reshape(-1, 4)
        ends = lines[:, :2].astype(np.uint32)
        stretch = np.linalg.norm(nodes[ends[:, 0]] - nodes[ends[:, 1]], axis=1) - lines[:, 2]
        ring = ring[: len(ring) * (not self.collar.fixed)]
        side = np.full(len(ring), math.dist(own.rest[0], own.rest[1]))
        axial = self.collar.modulus_pa * self.collar.section(self.net.cage).wall_m2

        def joined(
            net: Floats | Indices, line: Floats | Indices, collar: Floats | Indices
        ) -> Floats:
            return np.concatenate([net[: own.cables], line, net[own.cables :], collar])

        # The strips give the tube's drag, so drop the tube from the end of the cylinders.
        kept = len(own.cylinders) - len(own.bends)
        whole = own._replace(
            rest=np.vstack([own.rest, nodes[len(own.rest) :]]),
            fixed=0,
            mass=np.array(self._mass),
            displaced=np.pad(own.displaced, (0, len(nodes) - len(own.rest))),
            weight=np.array(self._weight),
            bars=joined(own.bars, ends, np.stack([ring, np.roll(ring, -1)], 1)).astype(np.uint32),
            cables=own.cables + len(lines),
            length=joined(own.length, lines[:, 2], side),
            stiffness=joined(own.stiffness, lines[:, 3], axial / side),
            bends=own.bends[:0].copy(),
            bending=np.zeros(0),
            cylinders=own.cylinders[:kept],
        )
        tension = joined(self._start.tension, lines[:, 3] * np.maximum(stretch, 0), 0 * side)
        return whole, Shape(nodes, tension, self._start.force)

    def rings(self) -> Rings:
        """The collar unless it is fixed, and then the sinker tube if there is one."""
        net, collar, beams = self.net, self.collar, []
        if not collar.fixed:
            section = collar.section(net.cage)
            bending = collar.modulus_pa * section.level_m4, collar.modulus_pa * section.upright_m4
            torsion = collar.shear_pa * (section.level_m4 + section.upright_m4)
            beams.append(Beam(net.mesh.grid[0], net.cage.diameter_m / 2, *bending, torsion))
        if len(net.truss.bends):
            tube = float(net.truss.bending[0] * net.truss.length[-1] ** 3)
            torsion = 2 * tube * collar.shear_pa / collar.modulus_pa
            beams.append(Beam(net.mesh.sinkers, self._tube_radius_m, tube, tube, torsion))
        return Rings.of(beams, net.mesh.around)

    def strips(self) -> Strips:
        table, count = np.array(self._strips), len(self.nodes)
        ends, (length, diameter, pipes) = table[:, :2].astype(np.uint32), table[:, 2:].T.copy()
        buoys = np.array(list(self._buoys), np.uint32), np.reshape([*self._buoys.values()], (-1, 3))
        room = np.zeros(count), np.zeros((count, 3))
        return Strips(ends, length, diameter, pipes, np.unique(ends), *buoys, *room)

    @property
    def _tube_radius_m(self) -> float:
        cage = self.net.cage
        return cage.diameter_m / 2 if cage.sinker_rope_m else cage.foot_radius_m

    def _add_pipes(self) -> None:
        """Adds the collar and the sinker tube. The tube's weight is already in the net's truss."""
        cage, mesh, section = self.net.cage, self.net.mesh, self.collar.section(self.net.cage)
        wet = self.collar.density_kg_m3 * section.wall_m2 - self._density * section.outer_m2
        for ring, radius, diameter, pipes, wet_kg_per_m in (
            (mesh.grid[0], cage.diameter_m / 2, section.diameter_m, section.pipes, wet),
            (mesh.sinkers, self._tube_radius_m, self.collar.tube_diameter_m(cage), 1, 0.0),
        ):
            for ends in zip(ring.tolist(), np.roll(ring, -1).tolist(), strict=True):
                if diameter:
                    self._add_strip(
                        ends, math.tau * radius / len(ring), diameter, pipes, wet_kg_per_m
                    )

    def _add_strip(
        self, ends: tuple[int, int], length: float, diameter: float, pipes: int, wet_kg_per_m: float
    ) -> None:
        self._strips.append((*ends, length, diameter, pipes))
        displaced = self._density * pipes * math.pi / 4 * diameter**2
        own = max(displaced + wet_kg_per_m, 0.0)
        for node in ends:
            self._mass[node] += (own + ADDED_MASS * displaced) * length / 2
            self._weight[node] += GRAVITY * wet_kg_per_m * length / 2
