"""How hard the water has pushed a net over the last weeks, beside its neighbours.

The load is the drag factor times the squared current. The net's shape fixes that product well,
even where it cannot tell its two factors apart. Pens of one farm share their tides, so a load
that grows against the neighbours' is a change in the net.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.log import queries
from edge.log.disturbances import Disturbance, net_changes, undisturbed
from edge.log.reader import LogReader
from edge.log.rows import StateRow
from tools.reporting.periods import Period

LOOK_BACK_MS = 56 * 86_400_000
SLOT_MS = 1_800_000
TIDE_SLOTS = 25  # one flood and one ebb
MIN_TIDES = 4
# A tide counts if this many of its slots are known, and its mean load is that of 0.1 m/s or more.
_MIN_SLOTS, _MIN_LOAD = 15, 0.01
# The gauges of the estimator are logged at least this often, even in a summary.
_GAUGE_MS = 3_600_000

_SAMPLES = f"""
    with recursive marks(slot) as (select ?1 union all select slot + 1 from marks where slot < ?2)
    select slot, wall_north_m_s, wall_east_m_s, volume_fraction, drag_factor, quality = 'degraded'
    from marks cross join state_row on seq = (
        select seq from state_row where ms between slot * {SLOT_MS} - 60000 and slot * {SLOT_MS}
        order by ms desc limit 1
    ) where quality != 'blind'
"""


@dataclass(frozen=True)
class Loads:
    """Each array is (tides, `TIDE_SLOTS`), with NaN where the net was unknown or disturbed."""

    first_slot: int
    north: Floats  # m/s over the wall
    east: Floats
    volume: Floats  # as a fraction
    drag_factor: Floats  # NaN too where the estimator gives none
    degraded: Floats  # 1 or 0
    net_changes: tuple[int, ...]  # when the crew reported a new or a cleaned net
    drag_factor_sd: float | None  # at the end

    @cached_property
    def ms(self) -> Floats:
        slots = self.first_slot + np.arange(self.volume.size, dtype=float)
        return SLOT_MS * slots.reshape(self.volume.shape)

    @cached_property
    def load(self) -> Floats:
        """In m²/s²."""
        return np.asarray(np.nan_to_num(self.drag_factor, nan=1) * (self.north**2 + self.east**2))

    @cached_property
    def sectors(self) -> Floats:
        """The current's direction, as a quarter from 0 to 3. Two are centred on the tide's axis."""
        flow = np.nan_to_num(self.north + 1j * self.east)
        axis = np.angle((flow**2).sum()) / 2
        return np.asarray(np.round((np.angle(flow) - axis) / (math.pi / 2)) % 4)

    def aligned(self, values: Floats, other: "Loads") -> Floats:
        """One of this pen's arrays, at the times of the other's."""
        if (self.first_slot, values.shape) == (other.first_slot, other.volume.shape):
            return values
        index = other.first_slot - self.first_slot + np.arange(other.volume.size)
        inside = (index >= 0) & (index < values.size)
        found = np.full(other.volume.size, np.nan)
        found[inside] = values.ravel()[index[inside]]
        return found.reshape(other.volume.shape)

    def last_drag_factor(self, until_ms: int) -> float | None:
        """The median of the last few, since the net was last changed."""
        known = self.drag_factor[(self.ms > self.last_change(until_ms)) & (self.ms < until_ms)]
        known = known[np.isfinite(known)]
        return float(np.median(known[-5:])) if len(known) else None

    def last_change(self, until_ms: int) -> int:
        return max((ms for ms in self.net_changes if ms < until_ms), default=0)


class Comparison(NamedTuple):
    """A pen against one neighbour, since either net was last changed."""

    growth: float  # its load over the neighbour's in the last tides, against that in the first
    clear: bool  # whether that growth stands out from the scatter between tides
    level: float  # its load over the neighbour's in the last tides
    since_ms: int
    volume: float  # its own in the strongest currents of the last tides
    other_volume: float  # the neighbour's at those times


def read_loads(reader: LogReader, period: Period, disturbed: Sequence[Disturbance]) -> Loads:
    """The period and the weeks before it. The work is bounded however long the log is."""
    end_ms = (queries.last_ms(reader, StateRow, 0, period.end_ms) or 0) + 1
    start_ms = queries.first_ms(reader, StateRow, period.start_ms - LOOK_BACK_MS, end_ms) or end_ms
    last = end_ms // SLOT_MS
    tides = max(1, math.ceil((last + 1 - start_ms // SLOT_MS) / TIDE_SLOTS))
    first = last + 1 - tides * TIDE_SLOTS
    table = np.full((tides * TIDE_SLOTS, 5), np.nan)
    rows = np.array(reader.query(_SAMPLES, first, last), dtype=float).reshape(-1, 6)
    rows = rows[undisturbed(rows[:, 0] * SLOT_MS, disturbed)]
    table[rows[:, 0].astype(int) - first] = np.where(np.isfinite(rows), rows, np.nan)[:, 1:]
    north, east, volume, factor, degraded = table.T.reshape(5, tides, TIDE_SLOTS)
    changes = tuple(ms for ms in net_changes(reader) if ms < end_ms)
    return Loads(first, north, east, volume, factor, degraded, changes, _factor_sd(reader, end_ms))


def _factor_sd(reader: LogReader, end_ms: int) -> float | None:
    """The gauge's text is its deviation, such as `± 0.08`."""
    gauge = queries.last_gauge(reader, "fit.drag_factor", end_ms - _GAUGE_MS, end_ms)
    try:
        return float((gauge.text or "").lstrip("± ")) if gauge else None
    except ValueError:
        return None


def compare(own: Loads, other: Loads, until_ms: int) -> Comparison | None:
    """None unless they share `MIN_TIDES` tides before `until_ms`.

    One pen may shelter the other from one side. So each direction of the current has its own
    first ratio, and a storm from a new direction is left out.
    """
    mine, theirs = own.load, other.aligned(other.load, own)
    since_ms = max(own.last_change(until_ms), other.last_change(until_ms))
    known = np.isfinite(mine + theirs) & (own.ms > since_ms) & (own.ms < until_ms)
    mine, theirs = np.where(known, mine, 0), np.where(known, theirs, 0)
    weaker = np.minimum(mine.sum(axis=1), theirs.sum(axis=1))
    counts = known.sum(axis=1)
    tides = np.flatnonzero((counts >= _MIN_SLOTS) & (weaker >= _MIN_LOAD * counts))
    if len(tides) < MIN_TIDES:
        return None
    count = min(max(len(tides) // 3, 2), 4)
    early, late = tides[:count], tides[-count:]
    sectors, scale = own.sectors, np.zeros(mine.shape)
    for sector in range(4):
        within = sectors[early] == sector
        if (base := theirs[early][within].sum()) > 0.1 * theirs[early].sum():
            scale[sectors == sector] = mine[early][within].sum() / base
    measured, expected = (mine * (scale > 0))[tides].sum(1), (scale * theirs)[tides].sum(1)
    comparable = (expected > 0) & (measured > 0.2 * mine[tides].sum(axis=1))
    if comparable.sum() < MIN_TIDES or not comparable[-count:].any():
        return None
    ratios = np.log(measured[comparable] / expected[comparable])
    growth = float(np.median(ratios[-count:]))
    # With depth tags a few tides are far off, and the scatter must count them. A median would not.
    scatter = np.diff(ratios).std(ddof=1) / math.sqrt(2)
    strength = (mine + theirs)[late]
    strong = strength >= np.quantile(strength[known[late]], 0.75)
    return Comparison(
        math.exp(growth),
        bool(growth > 3 * scatter * math.sqrt(2 / count) and ratios[-count:].min() > growth / 2),
        float(np.median(mine[late].sum(axis=1) / theirs[late].sum(axis=1))),
        int(own.ms[known][0]),
        float(own.volume[late][strong].mean()),
        float(other.aligned(other.volume, own)[late][strong].mean()),
    )


def against_the_farm(own: Loads, neighbours: Sequence[Loads]) -> list[tuple[int, float]]:
    """For each tide, its middle and the pen's load over that of the farm's median pen."""
    mine, ratios = own.load, [np.ones(len(own.load))]
    for other in neighbours:
        theirs = other.aligned(other.load, own)
        known = np.isfinite(mine + theirs)
        ours, others = (np.where(known, one, 0).sum(axis=1) for one in (mine, theirs))
        counts = known.sum(axis=1)
        usable = (counts >= _MIN_SLOTS) & (np.minimum(ours, others) >= _MIN_LOAD * counts)
        ratios.append(np.divide(ours, others, out=np.full(len(ours), np.nan), where=usable))
    table = np.log(ratios).T
    shared = np.isfinite(table).sum(axis=1) > 1
    return _pairs(own.ms[shared].mean(axis=1), np.exp(np.nanmedian(table[shared], axis=1)))


def drag_factors(own: Loads) -> list[tuple[int, float]]:
    """For each tide, its middle and the estimator's mean drag factor."""
    known = np.isfinite(own.drag_factor).sum(axis=1) >= _MIN_SLOTS
    return _pairs(own.ms[known].mean(axis=1), np.nanmean(own.drag_factor[known], axis=1))


def peaks(loads: Loads, values: Floats) -> list[tuple[int, float]]:
    """For each tide, the time and the size of the highest of these values."""
    tides = np.flatnonzero(np.isfinite(values).sum(axis=1) >= _MIN_SLOTS)
    highest = tides, np.nan_to_num(values[tides], nan=-1).argmax(axis=1)
    return _pairs(loads.ms[highest], values[highest])


def _pairs(ms: Floats, values: Floats) -> list[tuple[int, float]]:
    return list(zip(ms.astype(int).tolist(), values.tolist(), strict=True))
