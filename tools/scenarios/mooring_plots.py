"""Figures of a moored cage, and of a comparison between depths."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from edge.arrays import Floats
from tools.results.plotting import figure, views, wireframe
from tools.scenarios.submergence import _doubt, depth_name

if TYPE_CHECKING:
    from edge.net.moored.rig import Rig


def draw_moored(
    path: Path,
    title: str,
    rig: "Rig",
    nodes: Floats,
    bearing_deg: float,
    time_s: Floats | None,
    tensions_kn: dict[str, Floats],
    curves: dict[str, dict[str, Floats]],
) -> None:
    """The mooring from the side, the cage from above, and then each panel of `curves` in time."""
    rings, side, above = nodes[rig.net.mesh.grid], *views(bearing_deg)
    panels = {"tension, kN": tensions_kn} | curves
    with figure(path, 13, 8) as made:
        made.suptitle(title)
        top, bottom = made.subfigures(2, 1)
        pair = top.subplots(1, 2, width_ratios=[2, 1])
        for axes, view in zip(pair, (side, above), strict=True):
            wireframe(axes, rings, view.axes, "0.6")
            wireframe(axes, rings[:1], view.axes, "black", 1.5)
            if view is above:
                axes.margins(0.25)
                axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
            for index, line in enumerate(rig.lines):
                axes.plot(*(nodes[line.nodes] @ view.axes).T, color=f"C{index}")
            axes.set(xlabel=view.across, ylabel=view.up, aspect="equal")
        pair[0].axhline(0, color="lightblue", zorder=0)
        pair[0].axhline(rig.seabed_depth_m, color="tan", zorder=0)
        pair[0].invert_yaxis()
        row = bottom.subplots(1, len(panels), squeeze=False)[0]
        for axes, (label, values) in zip(row, panels.items(), strict=True):
            _panel(axes, label, time_s, values)


def _panel(axes: Any, label: str, time_s: Floats | None, values: dict[str, Floats]) -> None:
    axes.set(ylabel=label)
    if time_s is None:
        colours = [f"C{index}" for index in range(len(values))]
        bars = axes.bar(list(values), [one[0] for one in values.values()], color=colours)
        axes.bar_label(bars, fmt="%.3g")
        return
    drawn = [axes.plot(time_s, one, linewidth=0.8)[0] for one in values.values()]
    axes.set(xlabel="time, s")
    if len(values) > 1:
        above = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 3, "frameon": False}
        axes.legend(drawn, list(values), fontsize="small", **above)


def draw_depths(path: Path, title: str, rows: list[dict[str, Any]]) -> None:
    """The mean and the worst of the load and of the volume, at each depth."""
    places = np.arange(len(rows))
    panels = [
        ("load, kN", 1e-3, {"mean": "load_n", "peak": "max_load_n"}),
        ("volume, %", 100, {"mean": "volume_fraction", "least": "min_volume_fraction"}),
    ]
    with figure(path, 11, 4.5) as made:
        made.suptitle("\n".join(filter(None, [title, _doubt(rows)])))
        for axes, (label, factor, keys) in zip(made.subplots(1, 2), panels, strict=True):
            for shift, (name, key) in zip((-0.2, 0.2), keys.items(), strict=True):
                bars = axes.bar(
                    places + shift, [factor * row[key] for row in rows], 0.4, label=name
                )
                axes.bar_label(bars, fmt="%.4g")
            axes.set_xticks(places, [depth_name(row) for row in rows])
            axes.set(xlabel="collar at", ylabel=label)
            axes.legend(loc="lower left")
