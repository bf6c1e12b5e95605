"""Starts an estimator from where the log, or the monitor of an earlier site file, left off."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from edge.errors import CagewatchError
from edge.estimators._replaced import without_replaced
from edge.estimators.base import Estimator
from edge.estimators.fit import moments
from edge.estimators.fit.tuning import TUNING
from edge.log import queries
from edge.log.reader import LogReader
from edge.log.rows import CurrentRow, GaugeRow, RunRow, StateRow
from edge.net.current import Current
from edge.site import Site, parse_site
from edge.site.cage import Cage
from edge.state import LIFT_GAUGES
from edge.times import LEARNT_S
from hw.readings import Gauge

# After this long, the tide has moved on.
MAX_CURRENT_AGE_S = 1800
# A cage is the same one if its stated size has changed by no more than this part.
SAME_SIZE = 0.06
_WIDTHS = ("diameter_m", "length_m", "width_m")
_OUTLINE = ("shape", "heading_deg", "wall_depth_m", "cone_depth_m", "collar_depth_m")
# A place that has been edited to within this of the learnt one is a correction, and not a move.
SAME_PLACE = {"bearing_deg": 3.0, "rest_depth_m": 0.5, "radius_m": 0.5}
SAME_SURVEY = {"north_m": 1.0, "east_m": 1.0, "depth_m": 1.0}


class Estimating(Protocol):
    """As much of the monitor as resuming needs."""

    site: Site
    estimator: Estimator

    def recall(self, gauges: Mapping[str, Gauge]) -> None: ...


class Memory(NamedTuple):
    """What an earlier monitor knew at `time`."""

    site: Site
    time: float
    current: Current
    drag_factor: float | None
    gauges: Mapping[str, Gauge]  # the last of each
    moments: Sequence[Gauge]


def resume(monitor: Estimating, log: Path, now: float) -> bool:
    """Returns whether it did. The log of another net, or an unreadable one, is passed over."""
    try:
        with LogReader(log) as reader:
            site, state = reader.site(), reader.last(StateRow)
            layers = reader.latest(CurrentRow)
            if not (site and state and layers):
                return False
            lately = reader.select(
                GaugeRow, "where ms >= ? order by seq", state.ms - 1000 * LEARNT_S
            )
            kept = read_moments(
                reader, round(state.ms - 1000 * TUNING.moment_memory_s), state.ms + 1
            )
        table = np.array([(row.depth_m, row.north_m_s, row.east_m_s) for row in layers])
        current = Current(table[:, 0].copy(), table[:, 1:].copy())
        gauges = {row.name: Gauge(row.ms / 1000, *row[1:]) for row in lately}
        memory = Memory(site, state.ms / 1000, current, state.drag_factor, gauges, kept)
        return take_over(monitor, memory, now)
    except CagewatchError:
        return False


def read_moments(reader: LogReader, start_ms: int, end_ms: int) -> list[Gauge]:
    """The period's moments, without the readings of a sensor that has been replaced since."""
    rows = queries.gauges(reader, moments.GAUGE, start_ms, end_ms)
    kept = [Gauge(row.ms / 1000, *row[1:]) for row in rows]
    for before, after in pairwise(queries.in_force(reader, RunRow, start_ms)):
        if before.site != after.site:
            with suppress(CagewatchError):  # A damaged row is passed over.
                then, now = (parse_site(run.site, "a logged site file") for run in (before, after))
                kept = without_replaced(kept, then, now, after.ms / 1000)
    return kept


def take_over(monitor: Estimating, memory: Memory, now: float) -> bool:
    """Keeps what still holds. Returns whether the net is the same one."""
    site, estimator, current = monitor.site, monitor.estimator, memory.current
    monitor.recall(memory.gauges)
    same_size = _is_same_size(memory.site.cage, site.cage)
    same_net = same_size and _has_same_loads(memory.site, site)
    gauges = memory.gauges
    if same_size and _has_stayed(memory, site):
        estimator.recall(without_replaced(memory.moments, memory.site, site, math.inf))
        if not same_net:
            estimator.renew(new_net=False)
    else:
        estimator.renew(new_net=True)
        gauges = {}
    # Crews edit the site file while the net is lifted, so a lift outlasts any edit.
    lifts = {name: one for name, one in memory.gauges.items() if name in LIFT_GAUGES}
    if same_net or lifts:
        if abs(now - memory.time) > MAX_CURRENT_AGE_S:
            current = current.scaled(0.0)
        drag_factor = memory.drag_factor if same_net else None
        estimator.resume(memory.time, current, drag_factor, gauges if same_net else lifts)
    return same_net


def _is_same_size(then: Cage, now: Cage) -> bool:
    """Whether a sensor's place means the same on both."""
    return all(
        math.isclose(getattr(then, key) or 0, getattr(now, key) or 0, rel_tol=SAME_SIZE)
        for key in _WIDTHS
    ) and all(getattr(then, key) == getattr(now, key) for key in _OUTLINE)


def _has_same_loads(then: Site, now: Site) -> bool:
    """Whether the netting, the weights and the model are the same."""
    keys = (key for key in then.cage.__dataclass_fields__ if key not in _WIDTHS)
    same_cage = all(getattr(then.cage, key) == getattr(now.cage, key) for key in keys)
    return same_cage and then.model == now.model


def _has_stayed(memory: Memory, site: Site) -> bool:
    """Whether the site file's edits, if any, only correct it for sensors that have not moved."""
    if [one.id for one in memory.site.transducers] != [one.id for one in site.transducers]:
        return False
    for table, earlier, entries, limits in (
        ("transducer", memory.site.transducers, site.transducers, SAME_SURVEY),
        ("locator", memory.site.locators, site.locators, SAME_PLACE),
    ):
        before = {one.id: one for one in earlier}
        for entry in entries:
            for key, limit in limits.items():
                value, was = getattr(entry, key), getattr(before.get(entry.id, entry), key)
                learnt = memory.gauges.get(f"installation.{table}.{key}.{entry.id}")
                known = [was, learnt.value if learnt else None]
                apart = [
                    abs((value - one + 180) % 360 - 180)
                    for one in known
                    if None not in (one, value)
                ]
                if value != was and min(apart, default=math.inf) > limit:
                    return False
    return True
