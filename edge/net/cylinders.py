"""Morison's drag on ropes, weights and a sinker tube, in the undisturbed flow.

Each end of a cylinder takes half of the drag, in the flow at that end. A cylinder whose two ends
are the same node is a lump, with the same drag from every side.
"""

import math

from edge.arrays import Floats, Indices
from edge.kernels.jit import inline, kernel
from edge.net.current import Current
from edge.net.screens import Screen
from edge.net.truss import Truss
from edge.net.vectors import Vector

# Drag coefficients. The normal one refers to the diameter, and the tangential one to the
# circumference.
NORMAL_DRAG, TANGENTIAL_DRAG = 1.2, 0.008
_FINITE_STEP = 1e-6


@kernel
def current_at(current: Current, depth: float, axis: int) -> float:
    """One component of the current, in m/s."""
    speed: float = current.velocity[0, axis]
    for layer in range(1, len(current.depth)):
        part = (depth - current.depth[layer - 1]) / (
            current.depth[layer] - current.depth[layer - 1]
        )
        change = current.velocity[layer, axis] - current.velocity[layer - 1, axis]
        speed += change * min(max(part, 0.0), 1.0)
    return speed


@inline
def _drag(scale: float, along: Vector, flow: Vector) -> Vector:
    """`scale` is half the density times the area, and `along` is from end to end."""
    span = math.sqrt(along[0] ** 2 + along[1] ** 2 + along[2] ** 2 + 1e-9)
    x, y, z = along[0] / span, along[1] / span, along[2] / span
    sliding = flow[0] * x + flow[1] * y + flow[2] * z
    north, east, down = flow[0] - sliding * x, flow[1] - sliding * y, flow[2] - sliding * z
    across = scale * NORMAL_DRAG * math.sqrt(north**2 + east**2 + down**2 + 1e-24)
    friction = scale * math.pi * TANGENTIAL_DRAG * abs(sliding) * sliding
    return across * north + friction * x, across * east + friction * y, across * down + friction * z


@inline
def _half_cylinder(
    truss: Truss, screen: Screen, nodes: Floats, cylinder: int, end: int
) -> tuple[int, float, Vector]:
    """The node at that end, and the `scale` and `along` of its half."""
    i, j = truss.cylinders[cylinder, end], truss.cylinders[cylinder, 1 - end]
    along = nodes[j, 0] - nodes[i, 0], nodes[j, 1] - nodes[i, 1], nodes[j, 2] - nodes[i, 2]
    return i, 0.25 * screen.density * screen.drag_factor * truss.outline[cylinder], along


@inline
def _flow(current: Current, depth: float, relative: Floats, node: int) -> Vector:
    north, east = current_at(current, depth, 0), current_at(current, depth, 1)
    return north + relative[node, 0], east + relative[node, 1], relative[node, 2]


@inline
def _stepped(vector: Vector, axis: int) -> Vector:
    x, y, z = vector
    return (
        x + _FINITE_STEP * (axis == 0),
        y + _FINITE_STEP * (axis == 1),
        z + _FINITE_STEP * (axis == 2),
    )


@kernel
def add_drag(
    truss: Truss, screen: Screen, current: Current, nodes: Floats, relative: Floats, force: Floats
) -> None:
    """Adds the drag to `force` (n, 3).

    `relative` (n, 3) is the waves' velocity minus the node's.
    """
    for cylinder in range(len(truss.cylinders)):
        for end in range(2):
            node, scale, along = _half_cylinder(truss, screen, nodes, cylinder, end)
            drag = _drag(scale, along, _flow(current, nodes[node, 2], relative, node))
            for axis in range(3):
                force[node, axis] += drag[axis]


@kernel
def add_drag_damping(
    truss: Truss, screen: Screen, current: Current, nodes: Floats, relative: Floats, damping: Floats
) -> None:
    """Adds to `damping` (n, 3 columns, 3) how that drag falls with each node's velocity."""
    for cylinder in range(len(truss.cylinders)):
        for end in range(2):
            node, scale, along = _half_cylinder(truss, screen, nodes, cylinder, end)
            flow = _flow(current, nodes[node, 2], relative, node)
            drag = _drag(scale, along, flow)
            for column in range(3):
                more = _drag(scale, along, _stepped(flow, column))
                for row in range(3):
                    damping[node, column, row] += (more[row] - drag[row]) / _FINITE_STEP


@kernel
def add_drag_stiffness(
    truss: Truss,
    screen: Screen,
    current: Current,
    nodes: Floats,
    relative: Floats,
    where: Indices,
    blocks: Floats,
) -> None:
    """Adds the drag's derivative by position to `blocks`. `where` (c, 2, 2) indexes the blocks."""
    for cylinder in range(len(truss.cylinders)):
        for end in range(2):
            node, scale, along = _half_cylinder(truss, screen, nodes, cylinder, end)
            own, other = where[cylinder, end, end], where[cylinder, end, 1 - end]
            flow = _flow(current, nodes[node, 2], relative, node)
            drag = _drag(scale, along, flow)
            deeper = _drag(
                scale, along, _flow(current, nodes[node, 2] + _FINITE_STEP, relative, node)
            )
            for column in range(3):
                turned = _drag(scale, _stepped(along, column), flow)
                blocks[own, 2, column] -= (deeper[column] - drag[column]) / _FINITE_STEP
                for row in range(3):
                    blocks[own, column, row] += (turned[row] - drag[row]) / _FINITE_STEP
                    blocks[other, column, row] -= (turned[row] - drag[row]) / _FINITE_STEP
