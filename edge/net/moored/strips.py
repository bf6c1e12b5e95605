"""The water's load on pipes, lines and the buoy, any of which may be partly in the air.

Morison's equation in strips (Wen et al. 2023, sections 2.2.2 and 2.2.4). A truss's weights are
those under water, so the buoyancy that is lost above the surface is added here as a load.
"""

import math
from typing import NamedTuple

from edge.arrays import Floats, Indices
from edge.kernels.jit import kernel
from edge.net.cylinders import NORMAL_DRAG, TANGENTIAL_DRAG, current_at
from edge.net.loads import Loads
from edge.net.motion import Motion, Water
from edge.net.truss import GRAVITY
from edge.net.waves import surface_height

# Added mass, as a multiple of the displaced mass.
ADDED_MASS, BUOY_ADDED_MASS = 1.0, 0.5
BUOY_DRAG = 1.0


class Strips(NamedTuple):
    """s straight strips between k of the truss's n nodes, and b buoys."""

    ends: Indices  # (s, 2)
    length: Floats  # (s,) m
    diameter: Floats  # (s,) m, of each pipe
    pipes: Floats  # (s,) side by side
    nodes: Indices  # (k,) the strips' and the buoys' nodes
    buoys: Indices  # (b,) the node at the tip of each
    buoy_sizes: Floats  # (b, 3) m, the diameter and the heights of the cylinder and the cone
    immersion: Floats  # (n,) m below the moving surface
    flow: Floats  # (n, 3) m/s past the node


@kernel
def add_strip_loads(
    strips: Strips,
    water: Water,
    end_time: float,
    step: float,
    nodes: Floats,
    loads: Loads,
    motion: Motion,
) -> None:
    """Adds to what `linearise` set. Buoyancy is taken at the step's end, which keeps it stable."""
    for node in strips.nodes:
        north = nodes[node, 0] + step * motion.velocity[node, 0]
        east = nodes[node, 1] + step * motion.velocity[node, 1]
        depth = nodes[node, 2] + step * motion.velocity[node, 2]
        strips.immersion[node] = depth + surface_height(water.waves, end_time, north, east)
        for axis in range(2):
            current = current_at(water.current, nodes[node, 2], axis)
            strips.flow[node, axis] = current + motion.relative[node, axis]
        strips.flow[node, 2] = motion.relative[node, 2]
    for strip in range(len(strips.ends)):
        for end in range(2):
            _add_half(strips, strip, end, water.screen.density, nodes, loads.nodal, motion)
    for buoy in range(len(strips.buoys)):
        _add_buoy(strips, buoy, water.screen.density, loads.nodal, motion)


@kernel
def _add_half(
    strips: Strips,
    strip: int,
    end: int,
    density: float,
    nodes: Floats,
    force: Floats,
    motion: Motion,
) -> None:
    """Loads one end with its half of the strip (Eqs. 5 to 7, and 13)."""
    i, j = strips.ends[strip, end], strips.ends[strip, 1 - end]
    x, y, z = nodes[j, 0] - nodes[i, 0], nodes[j, 1] - nodes[i, 1], nodes[j, 2] - nodes[i, 2]
    span = math.sqrt(x * x + y * y + z * z + 1e-18)
    tangent, diameter = (x / span, y / span, z / span), strips.diameter[strip]
    slope = (strips.immersion[j] - strips.immersion[i]) / 4
    level = min(max((strips.immersion[i] + slope) / (diameter / 2 + abs(slope)), -1.0), 1.0)
    wet = 1.0
    if level < 1:  # The part of a circle that lies under a chord.
        wet = 0.5 + (math.asin(level) + level * math.sqrt(1 - level * level)) / math.pi
    outline = strips.pipes[strip] * diameter * strips.length[strip] / 2
    displaced, drag = (
        density * outline * math.pi * diameter / 4,
        density * outline * (1 + level) / 4,
    )

    u = strips.flow[i]
    along = u[0] * tangent[0] + u[1] * tangent[1] + u[2] * tangent[2]
    normal = (u[0] - along * tangent[0], u[1] - along * tangent[1], u[2] - along * tangent[2])
    speed = math.sqrt(normal[0] ** 2 + normal[1] ** 2 + normal[2] ** 2 + 1e-18)
    friction = drag * math.pi * TANGENTIAL_DRAG * abs(along) * along
    for row in range(3):
        force[i, row] += drag * NORMAL_DRAG * speed * normal[row] + friction * tangent[row]
        force[i, row] += (1 + ADDED_MASS) * wet * displaced * motion.acceleration[i, row]
        for column in range(3):
            across = (row == column) - tangent[row] * tangent[column]
            change = speed * across + normal[row] * normal[column] / speed
            motion.damping[i, column, row] += drag * NORMAL_DRAG * change
    force[i, 2] += GRAVITY * displaced * (1 - wet)


@kernel
def _add_buoy(strips: Strips, buoy: int, density: float, force: Floats, motion: Motion) -> None:
    node, size = strips.buoys[buoy], strips.buoy_sizes[buoy]
    diameter, cylinder, cone = size[0], size[1], size[2]
    up_cone = min(max(strips.immersion[node] / (cone + 1e-9), 0.0), 1.0)
    up_cylinder = min(max(strips.immersion[node] - cone, 0.0), cylinder)
    per_m = density * math.pi / 4 * diameter**2
    displaced = per_m * (up_cylinder + cone * up_cone**3 / 3)
    u = strips.flow[node]
    drag = 0.5 * density * BUOY_DRAG * diameter * (up_cylinder + cone * up_cone**2 / 2)
    drag *= math.sqrt(u[0] ** 2 + u[1] ** 2 + u[2] ** 2)
    for axis in range(3):
        force[node, axis] += drag * u[axis]
        force[node, axis] += (1 + BUOY_ADDED_MASS) * displaced * motion.acceleration[node, axis]
        motion.damping[node, axis, axis] += 1.5 * drag
    force[node, 2] += GRAVITY * (per_m * (cylinder + cone / 3) - displaced)
