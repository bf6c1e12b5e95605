"""A simulated shape as a VTK file."""

from edge.net.structure import Shape
from edge.net.truss import Truss
from tools.results.vtk import grid_text


def vtk_text(truss: Truss, shape: Shape) -> str:
    """Axes are east, north and up. Bars carry their tension, and nodes their displacement."""
    faces = [list(dict.fromkeys(corners)) for corners in truss.panels.tolist()]
    tension = {"tension_n": shape.tension.tolist() + [0] * len(faces)}
    cells = [*truss.bars.tolist(), *faces]
    return grid_text("cagewatch net", shape.nodes, truss.rest, cells, tension)
