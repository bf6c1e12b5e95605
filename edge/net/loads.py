"""Computes the panels' forces and their derivatives, and shares them among the nodes."""

from typing import NamedTuple

import numpy as np

from edge.arrays import Floats, Indices
from edge.kernels.jit import clear, copy, inline, kernel
from edge.net import screens
from edge.net.current import Current
from edge.net.cylinders import add_drag
from edge.net.mesh import Mesh, twines_per_m
from edge.net.screens import (
    ALONG,
    CURRENT,
    DOWN,
    MOTION,
    ROWS,
    Screen,
    forces_in,
    panel_forces,
    twine_damping,
)
from edge.net.simd import add_to_row
from edge.net.truss import Truss
from edge.net.vectors import Vector, column, less, plus, product, row, scaled, set_column
from edge.site.cage import Cage, Model

# How each corner counts in the panel's two mean edges.
_IN_ALONG = (-0.5, 0.5, 0.5, -0.5)
_IN_DOWN = (-0.5, -0.5, 0.5, 0.5)
_FINITE_STEP = 1e-6
# Over Kristiansen and Faltinsen's lift. The tow tests fit 1.9 and 2.0 equally well. Much above 1.9,
# the force on a panel that nearly faces the flow would pull along the netting against the flow.
_CALIBRATED_LIFT = 1.9


class Loads(NamedTuple):
    """Work arrays for the loads on p panels and n nodes."""

    table: Floats  # (ROWS, p)
    shear: Floats  # (2, p) 1/s, the current's change with depth
    inflow: Floats  # (3, p) m/s
    force: Floats  # (3, p) N
    slope: Floats  # (ROWS, 3, p) the force's derivative by each row of the table
    kept: Floats  # (p,) saves a row of the table during a finite difference
    nodal: Floats  # (n, 3) N, with the cylinders' drag
    relative: Floats = np.zeros((0, 3))  # (n, 3) m/s, from `set_motion`

    @classmethod
    def of(cls, truss: Truss) -> "Loads":
        n, p = len(truss.rest), len(truss.panels)
        shapes = [(ROWS, p), (2, p), (3, p), (3, p), (ROWS, 3, p), (p,), (n, 3), (n, 3)]
        return cls._make(np.zeros(shape) for shape in shapes)


def screen_of(cage: Cage, model: Model) -> Screen:
    """The load model and the wake that the site file names."""
    models = {
        "calibrated": screens.KRISTIANSEN_FALTINSEN,
        "kristiansen-faltinsen": screens.KRISTIANSEN_FALTINSEN,
        "aarsnes": screens.AARSNES,
        "morison": screens.MORISON,
        "dong": screens.DONG,
    }
    return Screen(
        model=models[model.loads],
        solidity=float(cage.solidity),
        twine=cage.twine_mm / 1000,
        twines_per_m=twines_per_m(cage),
        density=float(model.water_density_kg_m3),
        viscosity=float(model.viscosity_m2_s),
        wake_fixed=float(model.wake_reduction) if model.wake == "fixed" else 0.0,
        wake_per_drag=screens.LOLAND if model.wake == "loland" else 0.0,
        wake_inclined=0.38 * cage.solidity if model.wake == "inclined" else 0.0,
        drag_factor=1.0,
        diamonds=Mesh.of(cage, model).diamonds,
        lift_factor=_CALIBRATED_LIFT if model.loads == "calibrated" else 1.0,
    )


@kernel
def evaluate(truss: Truss, screen: Screen, current: Current, nodes: Floats, loads: Loads) -> None:
    """Sets `loads.force` and `loads.nodal` for the shape `nodes` and the last `set_motion`."""
    table, last = loads.table, len(current.depth) - 1
    for p in range(len(truss.panels)):
        a, b, c, d = truss.panels[p, 0], truss.panels[p, 1], truss.panels[p, 2], truss.panels[p, 3]
        first, second, third, fourth = row(nodes, a), row(nodes, b), row(nodes, c), row(nodes, d)
        rising, falling = less(second, fourth), less(third, first)
        depth = truss.share[p, 0] * first[2] + truss.share[p, 1] * second[2]
        depth += truss.share[p, 2] * third[2] + truss.share[p, 3] * fourth[2]
        set_column(table, ALONG, p, scaled(0.5, plus(falling, 1.0, rising)))
        set_column(table, DOWN, p, scaled(0.5, less(falling, rising)))
        layer = 0
        while layer < last and depth > current.depth[layer + 1]:
            layer += 1
        exposure = truss.exposure[p] if len(truss.exposure) else 1.0
        for axis in range(2):
            shear = 0.0
            if layer < last and depth > current.depth[0]:
                change = current.velocity[layer + 1, axis] - current.velocity[layer, axis]
                shear = change / (current.depth[layer + 1] - current.depth[layer])
            loads.shear[axis, p] = exposure * shear
            below = depth - current.depth[layer]
            table[CURRENT + axis, p] = exposure * (current.velocity[layer, axis] + shear * below)
    panel_forces(screen, truss.area, truss.skirt, table, loads.inflow, loads.force)
    clear(loads.nodal)
    for p in range(len(truss.panels)):
        force = column(loads.force, 0, p)
        for corner in range(4):
            add_to_row(loads.nodal, truss.panels[p, corner], truss.share[p, corner], force)
    if len(truss.cylinders):
        add_drag(truss, screen, current, nodes, loads.relative, loads.nodal)


@kernel
def set_motion(truss: Truss, relative: Floats, loads: Loads) -> None:
    """`relative` (n, 3) is the waves' velocity at each node less the node's own."""
    copy(relative, loads.relative)
    for p in range(len(truss.panels)):
        mean = 0.0, 0.0, 0.0
        for corner in range(4):
            mean = plus(mean, truss.share[p, corner], row(relative, truss.panels[p, corner]))
        set_column(loads.table, MOTION, p, mean)


@kernel
def _differentiate(truss: Truss, screen: Screen, loads: Loads, first: int, count: int) -> None:
    """Differentiates the forces by `count` rows of the table, from `first`, into `loads.slope`.

    Forward differences are used, so that a load model needs no derivative of its own. The wake does
    not depend on the motion. So for the motion, the last `evaluate`'s inflow is varied directly.
    """
    for index in range(first, first + count):
        values = loads.inflow[index - MOTION] if first == MOTION else loads.table[index]
        slope = loads.slope[index]
        for p in range(len(values)):
            loads.kept[p] = values[p]
            values[p] += _FINITE_STEP
        if first == MOTION:
            forces_in(screen, truss.area, truss.skirt, loads.table, loads.inflow, slope)
        else:
            panel_forces(screen, truss.area, truss.skirt, loads.table, loads.inflow, slope)
        for p in range(len(values)):
            values[p] = loads.kept[p]
        for axis in range(3):
            for p in range(len(values)):
                slope[axis, p] = (slope[axis, p] - loads.force[axis, p]) / _FINITE_STEP


@kernel
def add_load_stiffness(
    truss: Truss, screen: Screen, loads: Loads, where: Indices, blocks: Floats
) -> None:
    """Adds the loads' derivative by position to `blocks`. `where` (p, 4, 4) indexes the blocks."""
    _differentiate(truss, screen, loads, ALONG, 6)
    _differentiate(truss, screen, loads, CURRENT, 2)
    slope, share = loads.slope, truss.share
    for p in range(len(truss.panels)):
        by_depth = scaled(loads.shear[0, p], column(slope[CURRENT], 0, p))
        by_depth = plus(by_depth, loads.shear[1, p], column(slope[CURRENT + 1], 0, p))
        for moved in range(4):
            north, east = _by_corner(slope, p, moved, 0), _by_corner(slope, p, moved, 1)
            down = plus(_by_corner(slope, p, moved, 2), share[p, moved], by_depth)
            block = (*north, 0.0, *east, 0.0, *down, 0.0)  # Its columns are padded.
            for loaded in range(4):
                add_to_row(blocks, where[p, loaded, moved], -share[p, loaded], block)


@inline
def _by_corner(slope: Floats, p: int, corner: int, axis: int) -> Vector:
    """The derivative of a panel's force by one corner's move, through the panel's edges."""
    along = scaled(_IN_ALONG[corner], column(slope[ALONG + axis], 0, p))
    return plus(along, _IN_DOWN[corner], column(slope[DOWN + axis], 0, p))


@inline
def lump_damping(
    truss: Truss, screen: Screen, relative: Floats, loads: Loads, damping: Floats
) -> None:
    """Sets `damping` (n, 3 columns, 3), by which a node's load falls with its velocity, in N s/m.

    It also moves `loads.nodal` from each panel's mean motion to that of the node itself.
    """
    if screen.model == screens.MORISON and not truss.skirt.any():
        twine_damping(screen, truss.area, loads.table, loads.inflow, loads.slope[MOTION:CURRENT])
    else:
        _differentiate(truss, screen, loads, MOTION, 3)
    clear(damping)
    by_north, by_east, by_down = (
        loads.slope[MOTION],
        loads.slope[MOTION + 1],
        loads.slope[MOTION + 2],
    )
    for p in range(len(truss.panels)):
        north, east, down = column(by_north, 0, p), column(by_east, 0, p), column(by_down, 0, p)
        mean = column(loads.table, MOTION, p)
        of_mean = plus(plus(scaled(mean[0], north), mean[1], east), mean[2], down)
        for corner in range(4):
            node, share = truss.panels[p, corner], truss.share[p, corner]
            # joins the three tuples into nine values
            add_to_row(damping, node, share, north + east + down)
            add_to_row(loads.nodal, node, -share, of_mean)
    for node in range(len(damping)):
        add_to_row(loads.nodal, node, 1.0, product(damping, node, row(relative, node)))
