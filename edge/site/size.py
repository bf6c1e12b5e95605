"""Which meshes are slow or too slow for the live loop, and which cages are too large to be true.

The work grows with about the 1.6th power of the nodes: see docs/method/performance.md.
"""

import math

from edge.errors import InputError
from edge.site.cage import Cage, Model

SLOW_NODES, MAX_LIVE_NODES = 2000, 4000
# The largest plastic collars are about 260 m round, and the smallest at sea about 80 m.
_LARGEST_DIAMETER_M = 85.0


def diameter_doubt(cage: Cage) -> str | None:
    """A warning if the diameter may be the circumference. Depth tags cannot show that mistake."""
    if cage.shape != "circle" or cage.diameter_m <= _LARGEST_DIAMETER_M:
        return None
    return (
        f"diameter_m = {cage.diameter_m:g} is larger than almost any cage. If that is the length "
        f"round the cage, write diameter_m = {cage.diameter_m / math.pi:.1f}."
    )


def slow_mesh(model: Model) -> str | None:
    """A warning to print before a long wait, if the mesh is large."""
    if model.mesh_around * model.mesh_down <= SLOW_NODES:
        return None
    usual = Model()
    return (
        f"A mesh of {model.mesh_around} x {model.mesh_down} is slow, and this may take minutes. "
        f"The default {usual.mesh_around} x {usual.mesh_down} suits most work."
    )


def check_live(model: Model, name: object) -> None:
    """Raises `InputError` for a mesh that a box could not solve as fast as readings come."""
    if (nodes := model.mesh_around * model.mesh_down) > MAX_LIVE_NODES:
        raise InputError(
            f"{name}: the live monitor cannot keep up with a mesh of {model.mesh_around} x "
            f"{model.mesh_down}. In [model], mesh_around times mesh_down is {nodes:,}, and the "
            f"limit is {MAX_LIVE_NODES:,}. `simulate` and `replay` take any size."
        )
