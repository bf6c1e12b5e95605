"""Logs whose volumes are the net model's own, as a perfect estimator would write them."""

import math
from collections.abc import Callable, Iterator

from edge.log import rows
from edge.net.current import Current
from edge.net.model import Net
from edge.site import Site
from edge.times import REPORT_S
from tools.emulators.logs import TIDE_S, run_row


def tide(peak_m_s: float) -> Callable[[float], Current]:
    """A tide that turns with depth, under a surface drift that comes and goes."""

    def current_at(second: float) -> Current:
        flood, drift = (math.sin(math.tau * second / period) for period in (TIDE_S, 0.7 * TIDE_S))
        speed = peak_m_s * flood
        layers = [(0, speed + 0.15 * drift, 60), (10, speed, 70), (30, 0.5 * speed, 110)]
        return Current.layered(layers)

    return current_at


def modelled_rows(
    site: Site,
    start: int,
    end: int,
    current_at: Callable[[float], Current],
    drag_factor: float | None = None,
    volume_sd: float | None = None,
) -> Iterator[rows.Row]:
    """Summary rows: a state each minute, and a current that changes every ten minutes."""
    net, shape = Net(site.cage, site.model), None
    screen = net.screen._replace(drag_factor=drag_factor or 1.0)
    yield run_row(site, start)
    for mark in range(start, end, 10 * REPORT_S):
        current = current_at(mark - start)
        shape = net.statics.solve(screen, current, shape)
        for depth, (north, east) in zip(current.depth, current.velocity.tolist(), strict=True):
            yield rows.CurrentRow(1000 * mark, float(depth), north, east, None)
        volume = net.volume_m3(shape.nodes), net.volume_fraction(shape.nodes), volume_sd
        figures = (*volume, shape.drag_n, float(shape.nodes[:, 2].max()))
        north, east = current.mean(site.cage.wall_depth_m).tolist()
        for second in range(mark, min(mark + 10 * REPORT_S, end), REPORT_S):
            yield rows.StateRow(
                1000 * second, *figures, "good", None, 1.0, north, east, drag_factor
            )
