"""Computes the drag from the depths that Gansel et al. measured, by each of our methods.

The paper gives only the bottom rope's mean depth. The twelve tags' depths are therefore taken from
the model's shape with that mean depth.
"""

from collections.abc import Iterator

import numpy as np

from edge.estimators.tags import METHOD_ONE_REDUCTION, TagWall, drag_n, method_two_reduction
from edge.net.current import Current
from edge.net.model import Net
from edge.net.points import Points
from edge.net.structure import Shape
from edge.site.cage import Model
from edge.site.sensors import Watch
from tools.validation.checks import Check, shown, under
from tools.validation.tow import AS_BUILT, TOWS, depth_at_weights_percent

# The paper's text gives two rings of six tags, on an octagon. Its Fig. 2 was not available.
TAGS = [
    Watch(f"{depth}/{bearing}", bearing, depth)
    for depth in (3, 6)
    for bearing in (0, 45, 135, 180, 225, 315)
]
# Table 3, in N, at the four speeds with a measured drag.
PUBLISHED = {
    "method I, Aarsnes": (2715, 6240, 10_758, 19_074),
    "method I": (2405, 4715, 7278, 12_123),
    "method II, Aarsnes": (1990, 3733, 6296, 11_150),
    "method II": (1707, 2583, 3828, 6324),
}
OURS, ALONE = "net model, depth and speed", "net model, depth alone"


def checks() -> Iterator[Check]:
    net, wall = Net(AS_BUILT, Model()), TagWall(AS_BUILT, TAGS)
    points, drags = Points(net.mesh, TAGS), []
    for tow in TOWS:
        shape = _with_depth(net, tow.depth_percent)
        rings = wall.rings(dict(zip(points.ids, points.at(shape.nodes)[:, 2], strict=True)), 0)
        case, volume = f"gansel {tow.speed_m_s:.2f} m/s", 100 * wall.volume_fraction(rings)
        note = f"the netting encloses {100 * net.volume_fraction(shape.nodes):.0f}%"
        yield shown(case, "volume by the tag method, %", volume, note, tow.volume_percent)
        if tow.drag_n:
            current, one = Current.uniform(tow.speed_m_s), METHOD_ONE_REDUCTION
            two = method_two_reduction(tow.speed_m_s)
            load = net.statics.nodal_loads(net.screen, current, shape).sum(axis=0)
            drags.append(
                {
                    "method I, Aarsnes": drag_n(rings, net.screen, current, one, aarsnes=True),
                    "method I": drag_n(rings, net.screen, current, one),
                    "method II, Aarsnes": drag_n(rings, net.screen, current, two, aarsnes=True),
                    "method II": drag_n(rings, net.screen, current, two),
                    OURS: float(np.hypot(*load[:2])),
                    ALONE: shape.drag_n,
                }
            )
            yield shown(case, "drag from depth and speed, N", drags[-1][OURS], "", tow.drag_n)
    yield from _mean_errors({name: [row[name] for row in drags] for name in drags[0]})


def _mean_errors(drags: dict[str, list[float]]) -> Iterator[Check]:
    measured = np.array([tow.drag_n for tow in TOWS if tow.drag_n])

    def error(values: list[float] | tuple[float, ...]) -> float:
        return float(100 * np.abs(np.array(values) / measured - 1).mean())

    quantity, best = "mean error of drag from depths, %", round(error(PUBLISHED["method II"]))
    for name, published in PUBLISHED.items():
        yield shown(f"gansel {name}", quantity, error(drags[name]), "", round(error(published)))
    yield under(f"gansel {OURS}", quantity, best, error(drags[OURS]), "calibrated on these tows")
    yield shown(f"gansel {ALONE}", quantity, error(drags[ALONE]), "the paper needs the speed too")


def _with_depth(net: Net, percent: float) -> Shape:
    """The steady shape with that mean depth at the weights, by bisection on the speed."""
    slow, fast, shape = 0.0, 1.5, net.still
    while fast - slow > 1e-3:
        speed = (slow + fast) / 2
        shape = net.steady(Current.uniform(speed), shape)
        slow, fast = (
            (speed, fast) if depth_at_weights_percent(net, shape) > percent else (slow, speed)
        )
    return shape
