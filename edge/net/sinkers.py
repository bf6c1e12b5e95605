"""The part of a truss that hangs outside the net: ropes, ties, and the weights or the tube."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from edge.arrays import Floats, Indices
from edge.net.cylinders import NORMAL_DRAG
from edge.net.truss import GRAVITY, Truss
from edge.site.cage import Cage
from edge.site.sinkers import Hanging

ROPE_SEGMENTS = 4
# A separate weight is a cube of concrete, with a face to the flow.
CONCRETE_KG_M3, CUBE_DRAG = 2400.0, 1.05


@dataclass(frozen=True)
class Ropes:
    """The nodes of r sinker ropes.

    Each rope's top is a fixed node, numbered after the collar's nodes. If the ropes have no offset,
    the tops are collar nodes. The other nodes are numbered from `first`: those along the ropes, and
    then the sinkers.
    """

    cage: Cage
    hanging: Hanging
    collar: Floats  # (around, 3) m, the collar's nodes
    columns: Indices  # (r,) the column of the net that each rope hangs beside
    first: int

    @cached_property
    def tied(self) -> Indices:
        """The columns at whose foot a sinker is tied: all of them for a tube."""
        every = np.arange(len(self.collar), dtype=np.uint32)
        return every if self.cage.sinker_tube_kg_per_m else self.columns

    @cached_property
    def sinkers(self) -> Indices:
        """The node of the weight or the tube at each of `tied`."""
        start = self.first + len(self.columns) * (ROPE_SEGMENTS - 1)
        return np.arange(start, start + len(self.tied), dtype=np.uint32)

    @cached_property
    def nodes(self) -> Indices:
        """(r, segments + 1) along each rope, from the collar down."""
        count = len(self.columns)
        tops = len(self.collar) + np.arange(count) if self.hanging.offset_m else self.columns
        inner = self.first + np.arange(count * (ROPE_SEGMENTS - 1)).reshape(count, -1)
        ends = self.sinkers[self.columns] if self.cage.sinker_tube_kg_per_m else self.sinkers
        return np.column_stack([tops, inner, ends]).astype(np.uint32)

    def place(self, rest: Floats) -> None:
        """Sets these nodes in `rest` (n, 3), with the ropes plumb."""
        ahead, behind = (np.roll(self.collar, turn, axis=0) - self.collar for turn in (-1, 1))
        along = _unit(ahead) - _unit(behind)
        outwards = np.cross(along, (0, 0, 1)) / np.linalg.norm(along, axis=1, keepdims=True)
        if not self.cage.is_round:  # A corner's rope is that far from both walls.
            outwards[:: len(outwards) // 4] *= math.sqrt(2)
        tops = self.collar + self.hanging.offset_m * outwards
        drops = np.outer(np.linspace(0, self.hanging.rope.length_m, ROPE_SEGMENTS + 1), (0, 0, 1))
        rest[self.sinkers] = tops[self.tied] + drops[-1]
        rest[self.nodes] = tops[self.columns, None] + drops


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


def with_ropes(truss: Truss, ropes: Ropes, foot: Indices, water_density: float) -> Truss:
    """`truss` with the ropes and ties as its last cables, and drag on all that hangs outside."""
    cage, hanging, rest, rope = ropes.cage, ropes.hanging, truss.rest, ropes.hanging.rope
    segments = np.stack([ropes.nodes[:, :-1], ropes.nodes[:, 1:]], axis=-1).reshape(-1, 2)
    ties = np.stack([foot[ropes.tied], ropes.sinkers], axis=1)
    reach = rest[ropes.sinkers] - rest[foot[ropes.tied]]
    reach[:, 2] = np.maximum(reach[:, 2] + hanging.stretch_m, 0)  # A short rope lifts the foot.
    tie_m = np.maximum(np.linalg.norm(reach, axis=1), 0.01 * truss.size)
    if hanging.tie_m:
        tie_m[:] = hanging.tie_m
    lines = np.vstack([segments, ties])
    length = np.concatenate([np.full(len(segments), rope.length_m / ROPE_SEGMENTS), tie_m])
    # A tube's ties together stand for one to each rope.
    share = np.ones(len(lines))
    share[len(segments) :] = len(ropes.columns) / len(ties)

    line_m = np.bincount(lines.ravel(), np.repeat(share * length / 2, 2), len(rest))
    displaced, wet = water_density * rope.section_m2, rope.wet_kg_per_m(water_density)
    cylinders, outline = [lines], [share * length * rope.solid_diameter_m]
    if cage.sinker_count:
        face_m2 = (cage.sinker_kg / (CONCRETE_KG_M3 - water_density)) ** (2 / 3)
        cylinders.append(ropes.nodes[:, [-1, -1]])
        outline.append(np.full(cage.sinker_count, face_m2 * CUBE_DRAG / NORMAL_DRAG))
    if cage.sinker_tube_kg_per_m:
        tube = slice(truss.cables, truss.cables + len(ropes.sinkers))
        cylinders.append(truss.bars[tube])
        outline.append(truss.length[tube] * hanging.tube_diameter_m)
    ends, outline_m2 = np.ascontiguousarray(np.vstack(cylinders)), np.concatenate(outline)
    waterplane = np.bincount(ends.ravel(), np.repeat(outline_m2 / 2, 2), len(rest))
    return truss._replace(
        fixed=max(truss.fixed, int(ropes.nodes[:, 0].max()) + 1),
        mass=truss.mass + line_m * (2 * displaced + wet),
        displaced=truss.displaced + line_m * 2 * displaced,
        weight=truss.weight + line_m * GRAVITY * wet,
        bars=np.insert(truss.bars, truss.cables, lines, axis=0),
        cables=truss.cables + len(lines),
        length=np.insert(truss.length, truss.cables, length),
        stiffness=np.insert(truss.stiffness, truss.cables, share * rope.axial_n / length),
        cylinders=ends,
        outline=outline_m2,
        afloat=truss.afloat + waterplane * water_density * GRAVITY,
    )
