"""Carries the panels' forces, and their derivatives, to and from the nodes."""

from typing import NamedTuple

import numpy as np

from edge.arrays import Floats, Indices
from edge.kernels.jit import clear, copy, kernel
from edge.net import screens
from edge.net.current import Current
from edge.net.cylinders import add_drag
from edge.net.mesh import Mesh, twines_per_m
from edge.net.screens import ALONG, CURRENT, DOWN, MOTION, ROWS, Screen, forces_in, panel_forces
from edge.net.truss import Truss
from edge.site.cage import Cage, Model

# How each corner counts in the panel's two mean edges.
_IN_ALONG = (-0.5, 0.5, 0.5, -0.5)
_IN_DOWN = (-0.5, -0.5, 0.5, 0.5)
_NUDGE = 1e-6


class Loads(NamedTuple):
    """Room to work out the loads on p panels and n nodes."""

    table: Floats  # (ROWS, p)
    shear: Floats  # (2, p) 1/s, the current's change with depth
    inflow: Floats  # (3, p) m/s
    force: Floats  # (3, p) N
    slope: Floats  # (ROWS, 3, p) the force's derivative by each row of the table
    kept: Floats  # (p,)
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
    )


@kernel
def evaluate(truss: Truss, screen: Screen, current: Current, nodes: Floats, loads: Loads) -> None:
    """Sets `loads.force` and `loads.nodal` for the shape `nodes` and the last `set_motion`."""
    table, last = loads.table, len(current.depth) - 1
    for p in range(len(truss.panels)):
        a, b, c, d = truss.panels[p, 0], truss.panels[p, 1], truss.panels[p, 2], truss.panels[p, 3]
        for axis in range(3):
            rising, falling = nodes[b, axis] - nodes[d, axis], nodes[c, axis] - nodes[a, axis]
            table[ALONG + axis, p] = 0.5 * (falling + rising)
            table[DOWN + axis, p] = 0.5 * (falling - rising)
        depth = 0.0
        for corner in range(4):
            depth += truss.share[p, corner] * nodes[truss.panels[p, corner], 2]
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
        for corner in range(4):
            node, share = truss.panels[p, corner], truss.share[p, corner]
            for axis in range(3):
                loads.nodal[node, axis] += share * loads.force[axis, p]
    add_drag(truss, screen, current, nodes, loads.relative, loads.nodal)


@kernel
def set_motion(truss: Truss, relative: Floats, loads: Loads) -> None:
    """`relative` (n, 3) is the waves' velocity at each node less the node's own."""
    copy(relative, loads.relative)
    for p in range(len(truss.panels)):
        for axis in range(3):
            mean = 0.0
            for corner in range(4):
                mean += truss.share[p, corner] * relative[truss.panels[p, corner], axis]
            loads.table[MOTION + axis, p] = mean


@kernel
def _differentiate(truss: Truss, screen: Screen, loads: Loads, first: int, count: int) -> None:
    """Forward differences, so that a load model needs no derivative of its own.

    The wake does not depend on the motion, so that is nudged in the last `evaluate`'s inflow.
    """
    for row in range(first, first + count):
        values = loads.inflow[row - MOTION] if first == MOTION else loads.table[row]
        slope = loads.slope[row]
        for p in range(len(values)):
            loads.kept[p] = values[p]
            values[p] += _NUDGE
        if first == MOTION:
            forces_in(screen, truss.area, truss.skirt, loads.table, loads.inflow, slope)
        else:
            panel_forces(screen, truss.area, truss.skirt, loads.table, loads.inflow, slope)
        for p in range(len(values)):
            values[p] = loads.kept[p]
        for axis in range(3):
            for p in range(len(values)):
                slope[axis, p] = (slope[axis, p] - loads.force[axis, p]) / _NUDGE


@kernel
def add_load_stiffness(
    truss: Truss, screen: Screen, loads: Loads, where: Indices, blocks: Floats
) -> None:
    """Adds how the last `evaluate` changes with the shape. `where` (p, 4, 4) finds the blocks."""
    _differentiate(truss, screen, loads, ALONG, 6)
    _differentiate(truss, screen, loads, CURRENT, 2)
    slope, share = loads.slope, truss.share
    for p in range(len(truss.panels)):
        for moved in range(4):
            for column in range(3):
                for row in range(3):
                    change = _IN_ALONG[moved] * slope[ALONG + column, row, p]
                    change += _IN_DOWN[moved] * slope[DOWN + column, row, p]
                    if column == 2:
                        change += share[p, moved] * loads.shear[0, p] * slope[CURRENT, row, p]
                        change += share[p, moved] * loads.shear[1, p] * slope[CURRENT + 1, row, p]
                    for loaded in range(4):
                        blocks[where[p, loaded, moved], column, row] -= share[p, loaded] * change


@kernel
def lump_damping(
    truss: Truss, screen: Screen, relative: Floats, loads: Loads, damping: Floats
) -> None:
    """Sets `damping` (n, 3 columns, 3), by which a node's load falls with its velocity, in N s/m.

    It also moves `loads.nodal` from each panel's mean motion to that of the node itself.
    """
    _differentiate(truss, screen, loads, MOTION, 3)
    clear(damping)
    for p in range(len(truss.panels)):
        for corner in range(4):
            node, share = truss.panels[p, corner], truss.share[p, corner]
            for column in range(3):
                own = relative[node, column] - loads.table[MOTION + column, p]
                for row in range(3):
                    part = share * loads.slope[MOTION + column, row, p]
                    damping[node, column, row] += part
                    loads.nodal[node, row] += part * own
