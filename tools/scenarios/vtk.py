"""A shape as a legacy VTK file, which ParaView opens."""

from edge.net.structure import Shape
from edge.net.truss import Truss


def vtk_text(truss: Truss, shape: Shape) -> str:
    """Axes are east, north and up. Bars carry their tension, and nodes their displacement."""
    faces = [list(dict.fromkeys(corners)) for corners in truss.panels.tolist()]
    cells = [*truss.bars.tolist(), *faces]
    kinds = {2: "3", 3: "5", 4: "9"}  # VTK's numbers for a line, a triangle and a quadrilateral
    lines = ["# vtk DataFile Version 3.0", "cagewatch net", "ASCII", "DATASET UNSTRUCTURED_GRID"]
    lines += [f"POINTS {len(shape.nodes)} double", *map(_east_north_up, shape.nodes.tolist())]
    lines.append(f"CELLS {len(cells)} {sum(len(cell) + 1 for cell in cells)}")
    lines += [" ".join(map(str, [len(cell), *cell])) for cell in cells]
    lines += [f"CELL_TYPES {len(cells)}", *(kinds[len(cell)] for cell in cells)]
    lines += [f"CELL_DATA {len(cells)}", "SCALARS tension_n double 1", "LOOKUP_TABLE default"]
    lines += [f"{tension:.6g}" for tension in shape.tension] + ["0"] * len(faces)
    lines += [f"POINT_DATA {len(shape.nodes)}", "VECTORS displacement_m double"]
    lines += map(_east_north_up, (shape.nodes - truss.rest).tolist())
    return "\n".join(lines) + "\n"


def _east_north_up(place: list[float]) -> str:
    north, east, depth = place
    return f"{east:z.5f} {north:z.5f} {-depth:z.5f}"
