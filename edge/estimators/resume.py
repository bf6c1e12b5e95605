"""Starts an estimator from where the log left off."""

from pathlib import Path
from typing import Protocol

import numpy as np

from edge.errors import CagewatchError
from edge.estimators.base import Estimator
from edge.log.reader import LogReader
from edge.log.rows import CurrentRow, GaugeRow, StateRow
from edge.net.current import Current
from edge.site import Site
from edge.times import LEARNT_S
from hw.readings import Gauge

# After this long, the tide has moved on.
MAX_CURRENT_AGE_S = 1800


class Estimating(Protocol):
    """As much of the monitor as resuming needs."""

    site: Site
    estimator: Estimator


def resume(monitor: Estimating, log: Path, now: float) -> bool:
    """Returns whether it did. The log of another net, or an unreadable one, is passed over."""
    try:
        with LogReader(log) as reader:
            site, state = reader.site(), reader.last(StateRow)
            layers = reader.latest(CurrentRow)
            since_ms = state.ms - 1000 * LEARNT_S if state else 0
            lately = reader.select(GaugeRow, "where ms >= ? order by seq", since_ms)
        if not (site and state and layers):
            return False
        if (site.cage, site.model) != (monitor.site.cage, monitor.site.model):
            return False
        table = np.array([(row.depth_m, row.north_m_s, row.east_m_s) for row in layers])
        current = Current(table[:, 0].copy(), table[:, 1:].copy())
        if abs(now - state.ms / 1000) > MAX_CURRENT_AGE_S:
            current = current.scaled(0.0)
        gauges = {row.name: Gauge(row.ms / 1000, *row[1:]) for row in lately}
        monitor.estimator.resume(state.ms / 1000, current, state.drag_factor, gauges)
    except CagewatchError:
        return False
    return True
