"""Figures, through matplotlib, which is an extra that the box does not install."""

import importlib.util
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.errors import InputError
from tools.results.extras import how_to_add
from tools.results.files import check_output, replacing

FORMATS = (".png", ".svg", ".pdf")


def check_picture(path: Path | None) -> None:
    """Refuses a picture that could not be made, before any long work is done."""
    if path is None:
        return
    check_output(path)
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: a picture's name must end in {', '.join(FORMATS)}.")
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError(f"Pictures need matplotlib. {how_to_add('plot')}")


@contextmanager
def figure(path: Path, width_in: float, height_in: float) -> Iterator[Any]:
    """A matplotlib figure that is saved when the block ends. A `$` in its text stays a `$`."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context({"text.parse_math": False, "svg.fonttype": "none"}):
        made = Figure(figsize=(width_in, height_in), layout="constrained")
        yield made
        with replacing(path) as draft:
            made.savefig(draft, dpi=110)


class View(NamedTuple):
    axes: Floats  # (3, 2) projects north, east and depth onto the page
    across: str
    up: str


def views(bearing_deg: float) -> tuple[View, View]:
    """Two views: from the side, with `bearing_deg` to the right, and from above."""
    angle = np.radians(bearing_deg)
    side = np.array([[np.cos(angle), 0], [np.sin(angle), 0], [0, 1]])
    above = np.array([[0.0, 1], [1, 0], [0, 0]])
    towards = f"m towards {bearing_deg:03.0f}°"
    return View(side, towards, "depth, m"), View(above, "east, m", "north, m")


def wireframe(axes: Any, rings: Floats, view: Floats, colour: str, width: float = 0.6) -> None:
    flat = np.concatenate([rings, rings[:, :1]], axis=1) @ view
    axes.plot(flat[..., 0], flat[..., 1], color=colour, linewidth=width)
    axes.plot(flat[..., 0].T, flat[..., 1].T, color=colour, linewidth=width)


def draw_net(
    path: Path,
    title: str,
    rings: Floats,
    still: Floats,
    points: dict[str, Floats],
    bearing_deg: float,
    lines: Sequence[Floats] = (),
) -> None:
    """Draws the net from the side and from above, over its shape in still water.

    Each of `lines` (k, 3) is a rope, a tie or a tube.
    """
    with figure(path, 11, 5) as made:
        made.suptitle(title)
        side, above = made.subplots(1, 2)
        for axes, (view, across, up) in zip((side, above), views(bearing_deg), strict=True):
            wireframe(axes, still, view, "0.85")
            wireframe(axes, rings, view, "tab:blue")
            for line in lines:
                axes.plot(*(line @ view).T, color="tab:orange", linewidth=1)
            for name, place in points.items():
                axes.plot(*(place @ view), "o", color="tab:red")
                axes.annotate(name, place @ view, xytext=(5, 5), textcoords="offset points")
            axes.set(xlabel=across, ylabel=up, aspect="equal")
        side.invert_yaxis()
