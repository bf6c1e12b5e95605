"""Legacy VTK files, which ParaView opens."""

from collections.abc import Mapping, Sequence

from edge.arrays import Floats

_CELL_TYPES = {2: "3", 3: "5", 4: "9"}  # VTK's numbers for a line, a triangle and a quadrilateral
_MAX_TITLE = 255


def grid_text(
    title: str,
    nodes: Floats,
    rest: Floats,
    cells: Sequence[Sequence[int]],
    cell_data: Mapping[str, Sequence[float]],
) -> str:
    """An unstructured grid. Each node carries its displacement from `rest`.

    `nodes` and `rest` (n, 3) are north, east and depth. The file's axes are east, north and up.
    """
    header = title.encode("ascii", "replace").decode()[:_MAX_TITLE]
    lines = ["# vtk DataFile Version 3.0", header, "ASCII", "DATASET UNSTRUCTURED_GRID"]
    lines += [f"POINTS {len(nodes)} double", *map(_east_north_up, nodes.tolist())]
    lines.append(f"CELLS {len(cells)} {sum(len(cell) + 1 for cell in cells)}")
    lines += [" ".join(map(str, [len(cell), *cell])) for cell in cells]
    lines += [f"CELL_TYPES {len(cells)}", *(_CELL_TYPES[len(cell)] for cell in cells)]
    if cell_data:
        lines.append(f"CELL_DATA {len(cells)}")
    for name, values in cell_data.items():
        lines += [f"SCALARS {name} double 1", "LOOKUP_TABLE default"]
        lines += [f"{value:.6g}" for value in values]
    lines += [f"POINT_DATA {len(nodes)}", "VECTORS displacement_m double"]
    lines += map(_east_north_up, (nodes - rest).tolist())
    return "\n".join(lines) + "\n"


def _east_north_up(place: list[float]) -> str:
    north, east, depth = place
    return f"{east:z.5f} {north:z.5f} {-depth:z.5f}"
