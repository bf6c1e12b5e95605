"""The force that keeps the netting from rising through the surface.

Netting that is lifted out loses its buoyancy and its lift. One spring models both. Its stiffness is
that of a float whose waterplane is the twines' projected area. It does nothing under water.
"""

from edge.arrays import Floats
from edge.kernels.jit import inline, kernel
from edge.net.truss import Truss
from edge.net.waves import Waves, surface_height

# The spring reaches its full stiffness over about this fraction of the net's size.
ONSET = 1e-3


@inline
def pressed_down(truss: Truss, node: int, height: float) -> tuple[float, float]:
    """The force in N on a node that is `height` m out of the water, and its slope in N/m."""
    if height <= 0 or node >= len(truss.afloat):
        return 0.0, 0.0
    part = height / (height + ONSET * truss.size)
    return truss.afloat[node] * height * part, truss.afloat[node] * part * (2 - part)


@kernel
def add_waterline(
    truss: Truss,
    waves: Waves,
    time: float,
    step: float,
    nodes: Floats,
    force: Floats,
    damping: Floats,
) -> None:
    """Adds the spring's force for an explicit solver, with the `damping` that keeps it stable.

    A crest raises the surface, but a trough does not lower it.
    """
    for node in range(len(truss.afloat)):
        if nodes[node, 2] < 0 and truss.afloat[node]:
            crest = max(surface_height(waves, time, nodes[node, 0], nodes[node, 1]), 0.0)
            down, slope = pressed_down(truss, node, -nodes[node, 2] - crest)
            force[node, 2] += down
            damping[node, 2, 2] += slope * step
