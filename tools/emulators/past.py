"""The days before a demo began, so that it has something to forecast from."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from edge.log import rows
from edge.log.packing import pack_shape
from edge.net.model import Net
from edge.net.points import Points
from edge.site import Site
from edge.times import LEARNT_S, REPORT_S
from tools.emulators.sea import Tide

_PHASES = 24
# From hour to hour, the tide varies in timing by this much, and also in strength.
_LATE_S = 500.0
_STRONGER = 0.08


def past_rows(
    site: Site, net: Net, tide: Tide, zero: float, start: int, end: int
) -> Iterator[rows.Row]:
    """A summary from `start` up to `end`, of a tide whose own clock reads 0 at the time `zero`.

    The net is solved round one tide only. Each moment is a blend of those shapes.
    """
    steady, tied, shape = replace(tide, eddies=0), Points(net.mesh, site.points), net.still
    currents = [steady(tide.period_s * phase / _PHASES) for phase in range(_PHASES)]
    shapes = [shape := net.steady(current, shape) for current in currents]
    nodes = np.array([one.nodes for one in shapes]) - net.still.nodes
    lost = np.array([1 - net.volume_fraction(one.nodes) for one in shapes])
    drags = np.array([one.drag_n for one in shapes])
    walls = np.array([one.mean(site.cage.wall_depth_m) for one in currents])
    seconds = np.arange(-(-start // REPORT_S) * REPORT_S, end, REPORT_S)
    hours, chance = np.arange(start, end + 3600, 3600), np.random.default_rng(0)
    late, stronger = (np.interp(seconds, hours, chance.normal(size=len(hours))) for _ in range(2))
    phases = (seconds - zero + _LATE_S * late) / tide.period_s * _PHASES
    still_m3 = net.volume_m3(net.still.nodes)
    for second, phase, gain in zip(seconds.tolist(), phases, 1 + _STRONGER * stronger, strict=True):
        ms, pair = 1000 * second, (int(phase // 1) + np.arange(2)) % _PHASES
        weights = gain * np.array([1 - phase % 1, phase % 1])
        fraction = 1 - float(weights @ lost[pair])
        now = net.still.nodes + weights[0] * nodes[pair[0]] + weights[1] * nodes[pair[1]]
        figures = fraction * still_m3, fraction, None, float(weights @ drags[pair])
        north, east = (weights @ walls[pair]).tolist()
        yield rows.StateRow(ms, *figures, now[:, 2].max(), "good", None, 1.0, north, east, None)
        if second % LEARNT_S == 0:
            yield rows.ShapeRow(ms, pack_shape(now[net.mesh.grid], net.mesh.wall_rows))
            for point, (x, y, depth) in zip(site.points, tied.at(now).tolist(), strict=True):
                yield rows.NetPointRow(ms, point.id, x, y, depth, None)
