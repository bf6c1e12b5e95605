"""Gansel et al., full-scale towing tests. No coefficient is fitted to them."""

from collections.abc import Iterator

from edge.net.current import Current
from edge.net.model import Net
from edge.site.cage import Model
from tools.validation import tow_depths
from tools.validation.checks import Check, near
from tools.validation.tow import CAGE, TOWS, depth_percent


def checks() -> Iterator[Check]:
    net = Net(CAGE, Model())
    for tow in TOWS:
        case, shape = f"gansel {tow.speed_m_s:.2f} m/s", net.steady(Current.uniform(tow.speed_m_s))
        yield near(case, "depth, %", tow.depth_percent, depth_percent(net, shape), 8)
        if tow.drag_n:
            share, note = (0.65, "the paper's best is 65% high") if tow is TOWS[-1] else (0.25, "")
            yield near(case, "drag, N", tow.drag_n, shape.drag_n, share * tow.drag_n, note)
    yield from tow_depths.checks()
