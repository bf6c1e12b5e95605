"""The reduced net: rings of nodes from the collar down, joined by equivalent trusses.

A bar stands for all the twines in the strip of netting around it (Su et al. 2021, section 2.1).
In a diamond wall each panel is one grouped mesh, with a knot at its centre and a bar from there to
each corner (Dong et al. 2020, section 2.2.3).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from edge.arrays import Floats, Indices
from edge.net.columns import column_ways, columns_needed, hung_at, nearest_columns
from edge.net.sinkers import Ropes, with_ropes
from edge.net.truss import GRAVITY, Truss
from edge.site.cage import Cage, Model
from edge.site.outline import collar_at
from edge.site.sinkers import Hanging

# An HDPE sinker tube of about 0.28 m. Cages under this size get a geometrically similar one.
TUBE_BENDING_N_M2 = 3e5
TUBE_AXIAL_N = 2e7
TUBE_CAGE_DIAMETER_M = 25.0
# For ballast of chain or concrete: its mass with added mass, divided by its weight in water.
BALLAST_INERTIA = 2.0
# The energy error allowed for smoothing slack bars, as a fraction of the net's weight times its
# size.
SMOOTHING = 2e-6
# The allowed relative error in a grouped diamond's ratio of width to height.
DIAMOND_FIT = 0.015
MAX_AROUND = 192


@dataclass(frozen=True)
class Mesh:
    """The layout of the nodes. Rings run clockwise, from a circle's north or a rectangle's corner.

    The nodes are, in order: the collar's, the tops of any ropes, the other rings, the knots of a
    diamond wall, the rest of the ropes with their sinkers, and a closed net's single tip, which
    counts as the last ring.
    """

    cage: Cage
    around: int
    wall_rows: int
    bottom_rows: int

    @classmethod
    def of(cls, cage: Cage, model: Model) -> "Mesh":
        """A mesh of about the model's size, with a node under each separate weight."""
        around = columns_needed(cage, model.mesh_around)
        bottom = 0 if cage.open_bottom else model.mesh_down // 2
        wall = model.mesh_down - bottom
        if cage.netting == "diamond":
            around, wall = _diamond_wall_size(cage, around, wall)
        return cls(cage, around, wall, bottom)

    @property
    def diamonds(self) -> int:
        """How many of the panels, from the first, are of diamond netting."""
        return self.around * self.wall_rows if self.cage.netting == "diamond" else 0

    @cached_property
    def ways(self) -> Floats:
        """(around,) each column's position, as a fraction of the perimeter."""
        return column_ways(self.cage, self.around)

    @cached_property
    def knots(self) -> Indices:
        """The node at the centre of each diamond panel."""
        return np.arange(
            self._first_after_rings, self._first_after_rings + self.diamonds, dtype=np.uint32
        )

    @cached_property
    def ropes(self) -> Ropes | None:
        """The sinker ropes, or `None` if the weights hang on the net itself."""
        if not (hanging := Hanging.of(self.cage)):
            return None
        columns = nearest_columns(self.ways, hanging.count)
        return Ropes(
            self.cage, hanging, self._collar, columns, self._first_after_rings + self.diamonds
        )

    @property
    def sinkers(self) -> Indices:
        """The nodes that carry the tube, or else the separate weights."""
        if self.ropes:
            return self.ropes.sinkers
        return self.foot if self.cage.sinker_tube_kg_per_m else self.weights

    @property
    def weights(self) -> Indices:
        """The node that carries each separate weight."""
        if self.ropes:
            return self.ropes.nodes[: self.cage.sinker_count, -1]
        return self.foot[nearest_columns(self.ways, self.cage.sinker_count)]

    @cached_property
    def _rope_top_count(self) -> int:
        hanging = Hanging.of(self.cage)
        return hanging.count if hanging and hanging.offset_m else 0

    @property
    def _first_after_rings(self) -> int:
        return (len(self.outline) - bool(self.bottom_rows)) * self.around + self._rope_top_count

    @property
    def _count_before_tip(self) -> int:
        return (
            int(self.ropes.sinkers[-1]) + 1
            if self.ropes
            else self._first_after_rings + self.diamonds
        )

    @cached_property
    def _collar(self) -> Floats:
        depth = self.cage.collar_depth_m
        return np.array([(*collar_at(self.cage, way), depth) for way in self.ways])

    @cached_property
    def outline(self) -> Floats:
        """(rings, 2) the undeformed radius of each ring, and its depth below the collar.

        A rectangle's radius is that of the circle with the ring's area.
        """
        cage = self.cage
        top, foot = (cage.diameter_m / 2, 0), (cage.foot_radius_m, cage.wall_depth_m)
        wall = np.linspace(top, foot, self.wall_rows + 1)
        bottom = np.linspace(foot, (0, cage.depth_m), self.bottom_rows + 1)
        return np.vstack([wall, bottom[1:]])

    @cached_property
    def grid(self) -> Indices:
        """(rings, around) node numbers. The last row of a closed net repeats the tip."""
        grid = np.arange(len(self.outline) * self.around, dtype=np.uint32).reshape(-1, self.around)
        grid[1:] += self._rope_top_count
        if self.bottom_rows:
            grid[-1] = self._count_before_tip
        return grid

    @cached_property
    def rest(self) -> Floats:
        """(n, 3) the undeformed nodes."""
        radius, depth = self.outline.T
        rest = np.zeros((self._count_before_tip + bool(self.bottom_rows), 3))
        rest[self.grid, :2] = np.multiply.outer(radius / radius[0], self._collar[:, :2])
        rest[self.grid, 2] = depth[:, None] + self.cage.collar_depth_m
        rest[self.knots] = rest[self.panels[: self.diamonds]].mean(axis=1)
        if self.ropes:
            self.ropes.place(rest)
        return rest

    @cached_property
    def panels(self) -> Indices:
        """(p, 4) corners, row by row."""
        here, beside = self.grid, np.roll(self.grid, -1, axis=1)
        return np.stack([here[:-1], beside[:-1], beside[1:], here[1:]], axis=-1).reshape(-1, 4)

    @property
    def foot(self) -> Indices:
        """The nodes at the foot of the wall."""
        ring: Indices = self.grid[self.wall_rows]
        return ring


def _diamond_wall_size(cage: Cage, around: int, rows: int) -> tuple[int, int]:
    """The smallest wall mesh of at least this size whose panels' diagonals follow the twines.

    Returns its columns and rows. If no size fits, it returns the closest.
    """
    step, rows_per_column = hung_at(cage) or 1, cage.winding_deg / 360
    most = max(around, MAX_AROUND)
    least = max(around, min(int(rows / rows_per_column), MAX_AROUND // 2))
    columns = range(step * math.ceil(least / step), most + 1, step)
    sizes = [(count, max(1, round(count * rows_per_column))) for count in columns]
    return min(sizes, key=lambda n: max(abs(n[1] / n[0] / rows_per_column - 1), DIAMOND_FIT))


def twines_per_m(cage: Cage) -> float:
    """Parallel twines per metre, from `solidity = 2 d/s - (d/s)²` at a spacing of s."""
    return (1 - math.sqrt(1 - cage.solidity)) / (cage.twine_mm / 1000)


def tube_bending_n_m2(cage: Cage) -> float:
    """The sinker tube's EI: the site file's, or else a typical one."""
    return cage.sinker_tube_bending_n_m2 or TUBE_BENDING_N_M2 * _tube_scale(cage) ** 4


def _tube_scale(cage: Cage) -> float:
    return min(1.0, cage.diameter_m / TUBE_CAGE_DIAMETER_M)


def build_truss(mesh: Mesh, water_density: float) -> Truss:
    """The masses, weights and stiffnesses of the cage on `mesh`."""
    cage, rest, panels, foot = mesh.cage, mesh.rest, mesh.panels, mesh.foot
    corners = rest[panels]
    diagonals = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
    area = np.linalg.norm(diagonals, axis=1) / 2
    triangle = panels[:, 2:3] == panels[:, 3:]
    share = np.where(triangle, [1 / 3, 1 / 3, 1 / 6, 1 / 6], 1 / 4)
    section = twines_per_m(cage) * math.pi / 4 * (cage.twine_mm / 1000) ** 2  # m² per m
    netting = _netting_m2(mesh, share * area[:, None])
    twine_volume = 2 * section * netting
    ballast = _ballast_kg(mesh)
    weight = GRAVITY * (twine_volume * (cage.twine_density_kg_m3 - water_density) + ballast)

    bars, strip = _twine_bars(mesh, area)
    cables = len(bars)
    tube, tube_stiffness, bends, bending = _tube(mesh)
    bars = np.vstack([bars, tube])
    length = np.linalg.norm(rest[bars[:, 1]] - rest[bars[:, 0]], axis=1)
    stiffness = cage.twine_modulus_pa * section * strip / length[:cables] ** 2

    top, low = (corners[:, corner, 2] - cage.collar_depth_m for corner in (0, 3))
    covered = np.clip((cage.skirt_depth_m - top) / np.maximum(low - top, 1e-9), 0, 1)
    size = math.sqrt(cage.diameter_m * cage.wall_depth_m)
    afloat = GRAVITY * water_density * cage.solidity * netting
    afloat[: mesh.around] = 0
    truss = Truss(
        rest=rest,
        fixed=mesh.around,
        mass=twine_volume * (cage.twine_density_kg_m3 + water_density) + ballast * BALLAST_INERTIA,
        displaced=2 * twine_volume * water_density + ballast * (BALLAST_INERTIA - 1),
        weight=weight,
        bars=bars,
        cables=cables,
        length=length,
        stiffness=np.concatenate([stiffness, tube_stiffness]),
        smoothing=float(SMOOTHING * weight.sum() * size / cables),
        bends=bends,
        bending=bending,
        panels=panels,
        share=share,
        area=area,
        skirt=covered,
        size=size,
        afloat=afloat,
        exposure=np.ones(len(panels)),
    )
    return with_ropes(truss, mesh.ropes, foot, water_density) if mesh.ropes else truss


def _tube(mesh: Mesh) -> tuple[Indices, Floats, Indices, Floats]:
    """The sinker tube's bars, their stiffnesses, its bends and their stiffnesses.

    A bend would straighten a rectangle's corner. So each corner gets a brace of equal stiffness
    instead.
    """
    cage = mesh.cage
    ring = mesh.sinkers if cage.sinker_tube_kg_per_m else mesh.foot[:0]
    bends = np.stack([np.roll(ring, 1), ring, np.roll(ring, -1)], axis=1)
    before, after = np.linalg.norm(np.diff(mesh.rest[bends], axis=1), axis=2).T
    bending = 2 * tube_bending_n_m2(cage) / (before * after * (before + after))
    corner = np.zeros(len(ring), bool)
    corner[:: mesh.around // 4] = not cage.is_round
    braces = (bending * (before / after + after / before))[corner]
    stiffness = np.concatenate([TUBE_AXIAL_N * _tube_scale(cage) ** 2 / after, braces])
    return (
        np.vstack([bends[:, 1:], bends[corner, ::2]]),
        stiffness,
        bends[~corner],
        bending[~corner],
    )


def _netting_m2(mesh: Mesh, by_corner: Floats) -> Floats:
    """(n,) the netting whose mass is at each node. A knot takes half of its panel's."""
    by_corner[: mesh.diamonds] /= 2
    netting = np.zeros(len(mesh.rest))
    np.add.at(netting, mesh.panels, by_corner)
    netting[mesh.knots] = by_corner[: mesh.diamonds].sum(axis=1)
    return netting


def _ballast_kg(mesh: Mesh) -> Floats:
    """(n,) the weight in water that hangs at each node."""
    cage = mesh.cage
    ballast = np.zeros(len(mesh.rest))
    spans = np.diff(mesh.ways, append=1.0) * cage.perimeter_m * 2 * cage.foot_radius_m
    metres = (spans + np.roll(spans, 1)) / (2 * cage.diameter_m)
    ballast[mesh.foot] = cage.lead_line_kg_per_m * metres
    if cage.sinker_tube_kg_per_m:
        ballast[mesh.sinkers] += cage.sinker_tube_kg_per_m * metres
    np.add.at(ballast, mesh.weights, cage.sinker_kg)
    ballast[-1] += cage.centre_weight_kg
    return ballast


def _twine_bars(mesh: Mesh, area: Floats) -> tuple[Indices, Floats]:
    """The bars down the net, round it and in its diamonds, and the netting that each stands for.

    A diamond wall has no bars down or round it, but for the rope at its foot.
    """
    grid, rows = mesh.grid, area.reshape(-1, mesh.around)
    down = np.stack([grid[:-1], grid[1:]], axis=-1).reshape(-1, 2)
    hoops = np.stack([grid[1:], np.roll(grid[1:], -1, axis=1)], axis=-1).reshape(-1, 2)
    beside = (rows + np.vstack([rows[1:], np.zeros(mesh.around)])).ravel() / 2
    real = hoops[:, 0] != hoops[:, 1]
    count = mesh.diamonds
    real[: max(count - mesh.around, 0)] = False
    spokes = np.stack([mesh.panels[:count].ravel(), np.repeat(mesh.knots, 4)], axis=1)
    bars = np.vstack([down[count:], hoops[real], spokes])
    return bars, np.concatenate([area[count:], beside[real], np.repeat(area[:count] / 2, 4)])
