"""Which meshes are slow, and which too slow for the live loop.

The work grows with about the 1.6th power of the nodes: see docs/method/performance.md.
"""

from edge.errors import InputError
from edge.site.cage import Model

SLOW_NODES, MAX_LIVE_NODES = 2000, 4000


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
