"""Gansel et al.'s full-scale tow tests (their Tables 1 to 3), and the model of their cage."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edge.net.columns import nearest_columns
from edge.net.current import Current
from edge.net.model import Net
from edge.net.structure import Shape
from edge.site.cage import Cage, Model
from tools.results.plotting import figure
from tools.validation.checks import Check, near

CAGE = Cage(
    diameter_m=12,
    wall_depth_m=6,
    solidity=0.27,
    twine_mm=2,
    sinker_count=8,
    sinker_kg=35,
    lead_line_kg_per_m=0.5,
)
# `CAGE` has its weights on the net. They hung from the collar (section 2.1 and Table 1). The ropes'
# offset and the ties' length are not given, and are left at the site file's defaults.
AS_BUILT = replace(CAGE, sinker_rope_m=7, sinker_rope_mm=10)
UNCALIBRATED = Model(loads="kristiansen-faltinsen")
DEPTH_POINTS = 7


class Tow(NamedTuple):
    speed_m_s: float
    depth_percent: float  # the bottom rope's mean depth, as a share of that in still water
    volume_percent: float  # from the depth tags
    drag_n: float | None


TOWS = (
    Tow(0.156, 95, 86, None),
    Tow(0.312, 81, 75, 1865),
    Tow(0.509, 62, 59, 3119),
    Tow(0.732, 45, 44, 3902),
    Tow(1.056, 34, 33, 3833),
)


def depth_percent(net: Net, shape: Shape) -> float:
    foot = net.mesh.foot
    return float(100 * shape.nodes[foot, 2].mean() / net.still.nodes[foot, 2].mean())


def depth_at_weights_percent(net: Net, shape: Shape) -> float:
    """The bottom rope's depth where the weights are tied to it. It rises between them."""
    tied = net.mesh.foot[nearest_columns(net.mesh.ways, net.cage.sinker_count)]
    return float(100 * shape.nodes[tied, 2].mean() / net.still.nodes[tied, 2].mean())


def tow_checks(tow: Tow, variant: str, depth: float, drag_n: float, note: str) -> list[Check]:
    """The depth at the weights in per cent, and the drag, against one tow.

    At the last speed the paper's own best method is 65% high, so more is allowed there.
    """
    case = f"gansel {tow.speed_m_s:.2f} m/s{variant}"
    found = [near(case, "depth at the weights, %", tow.depth_percent, depth, DEPTH_POINTS, note)]
    if tow.drag_n:
        share = 0.35 if tow is TOWS[-1] else 0.15
        found.append(near(case, "drag, N", tow.drag_n, drag_n, share * tow.drag_n, note))
    return found


def draw_tow_tests(path: Path) -> None:
    """Each load model and wake against the measurements."""
    models = {
        "default: calibrated on these tows, inclined": Model(),
        "kristiansen-faltinsen, inclined": UNCALIBRATED,
        "aarsnes, loland": Model(loads="aarsnes", wake="loland"),
        "morison, fixed": Model(loads="morison", wake="fixed"),
    }
    speeds = np.linspace(0, 1.1, 23)
    with figure(path, 10, 4.2) as made:
        depth, drag = made.subplots(1, 2)
        for label, model in models.items():
            net, style = Net(AS_BUILT, model), "-" if model == Model() else "--"
            shapes = [net.steady(Current.uniform(speed)) for speed in speeds]
            depths = [depth_at_weights_percent(net, one) for one in shapes]
            depth.plot(speeds, depths, style, label=label)
            drag.plot(speeds, [one.drag_n / 1000 for one in shapes], style)
        depth.plot(*np.array([tow[:2] for tow in TOWS]).T, "ko", label="measured (Gansel et al.)")
        drag.plot(
            *np.array([(one.speed_m_s, one.drag_n / 1e3) for one in TOWS if one.drag_n]).T, "ko"
        )
        depth.set(
            xlabel="speed, m/s", ylabel="depth of the bottom rope at the weights, %", ylim=(0, 105)
        )
        drag.set(xlabel="speed, m/s", ylabel="drag, kN", ylim=(0, 12))
        depth.legend(loc="lower left", fontsize="small")
