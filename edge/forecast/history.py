"""The last weeks of a log, as one value for each ten-minute slot. Work and damage are left out."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from edge.arrays import Floats
from edge.forecast.shapes import PointFinder
from edge.forecast.slots import DAY, MEMORY, SLOT_MS, Slots
from edge.log import queries
from edge.log.disturbances import Disturbance, disturbances, net_changes, undisturbed
from edge.log.packing import unpack_shape
from edge.log.reader import LogReader
from edge.log.rows import RunRow
from edge.log.sentences import DIRECTION_GUESSED
from edge.site import Site, parse_site

# A lift or damage that lasts longer than this counts as a changed net, and is no longer left out.
LASTING_MS = 2 * DAY * SLOT_MS
# Selects the last rows before the end of each slot. It uses the index, so other rows are not read.
_AT_MARKS = """
    with recursive marks(slot) as (select ?1 union all select slot + 1 from marks where slot < ?2)
    select slot, {columns} from marks cross join {table} on ms = (
        select ms from {table} where ms <= ?3 + slot * {step} and ms > ?3 + (slot - 1) * {step}
        order by ms desc limit 1
    ) {where}
"""
_STATE = "volume_fraction, volume_m3, max_depth_m, wall_north_m_s, wall_east_m_s"


@dataclass(frozen=True)
class PastSeries:
    """Each series has `MEMORY` slots, and its last one is at `end_ms`."""

    end_ms: int
    site: Site
    volume: Floats  # as a share of that in still water
    still_m3: float
    still_depth_m: float
    deepest: Floats
    current: Floats  # (2, slots) m/s to the north and east, over the wall's depth
    changes: tuple[int, ...]  # the first slot of each net that was new, cleaned or reweighted
    spells: tuple[Disturbance, ...]

    @property
    def speed(self) -> Floats:
        return np.asarray(np.hypot(*self.current))

    @property
    def usable(self) -> Slots:
        return np.flatnonzero(np.isfinite(self.volume))

    def slack(self, upto: int = MEMORY) -> Slots:
        """The tenth of the slots before `upto` in which the net was fullest."""
        volume = self.volume[:upto]
        return np.flatnonzero(volume >= np.nanquantile(volume, 0.9))

    def ms(self, slot: int) -> int:
        return self.end_ms + (slot + 1 - MEMORY) * SLOT_MS


def read_history(reader: LogReader, at_ms: int) -> PastSeries | None:
    """Reads the series up to `at_ms`. Returns None if there is no usable state."""
    end_ms = at_ms // SLOT_MS * SLOT_MS
    marks = end_ms + (np.arange(MEMORY) + 1 - MEMORY) * SLOT_MS
    states = np.full((MEMORY, 5), np.nan)
    for slot, *values in _at_marks(reader, end_ms, "state_row", _STATE, "where quality != 'blind'"):
        states[slot] = values
    every = disturbances(reader, int(marks[0]), at_ms + 1)
    lasting = [one for one in every if one.end_ms - one.start_ms > LASTING_MS]
    found = [one for one in every if one not in lasting]
    states[~(undisturbed(marks, found) & np.isfinite(states).all(axis=1))] = np.nan
    fraction, volume, deepest, *current = states.T
    runs, run = _runs(reader, int(marks[0]), at_ms), reader.last(RunRow, at_ms)
    if not run or not (fraction > 0).any():
        return None
    last = np.flatnonzero(fraction > 0)[-1]
    changed = [*_rigging_changes(runs), *(ms for ms in net_changes(reader) if ms <= at_ms)]
    changed += [one.start_ms for one in lasting]
    changed += [one.end_ms for one in lasting if one.end_ms < marks[last]]
    changes = {int(np.searchsorted(marks, ms)) for ms in changed if ms > marks[0]}
    return PastSeries(
        end_ms,
        runs[-1][1],
        fraction,
        float(volume[last] / fraction[last]),
        float(unpack_shape(run.still_shape)[..., 2].max()),
        deepest,
        np.array(current),
        tuple(sorted(changes)),
        tuple(found),
    )


def read_points(reader: LogReader, history: PastSeries) -> dict[str, Floats]:
    """(3, slots) for each locator and watch point that the log tells of.

    A summary from an older box has no points, and they are then taken from its shapes.
    """
    ids, usable = [point.id for point in history.site.points], np.isfinite(history.volume)
    places, index = np.full((len(ids), 3, MEMORY), np.nan), {id: at for at, id in enumerate(ids)}
    columns = "id, north_m, east_m, depth_m"
    for slot, id, *place in _at_marks(reader, history.end_ms, "net_point_row", columns):
        if id in index and usable[slot]:
            places[index[id], :, slot] = place
    lacking = np.isfinite(places[:, 2]).sum(axis=1) < min(3 * DAY, usable.sum() / 2)
    if lacking.any() and (run := reader.last(RunRow, history.end_ms)):
        finder = PointFinder(history.site, run.still_shape)
        for slot, nodes in _at_marks(reader, history.end_ms, "shape_row", "nodes"):
            if usable[slot] and len(nodes) == len(run.still_shape):
                places[lacking, :, slot] = finder.points(nodes)[lacking]
    return {id: one for id, one in zip(ids, places, strict=True) if np.isfinite(one).any()}


def _at_marks(
    reader: LogReader, end_ms: int, table: str, columns: str, where: str = ""
) -> Iterator[Any]:
    sql = _AT_MARKS.format(columns=columns, table=table, step=SLOT_MS, where=where)
    for first in range(0, MEMORY, DAY):
        yield from reader.query(sql, first, first + DAY - 1, end_ms - (MEMORY - 1) * SLOT_MS)


def _runs(reader: LogReader, start_ms: int, at_ms: int) -> list[tuple[int, Site]]:
    """Each site file of the period, and when it came into force."""
    rows = queries.in_force(reader, RunRow, start_ms, at_ms + 1)
    return [
        (row.ms, parse_site(row.site, f"the site file in {reader.path}"))
        for row, before in zip(rows, [None, *rows], strict=False)
        if not before or row.site != before.site
    ]


def _rigging_changes(runs: list[tuple[int, Site]]) -> Iterator[int]:
    """The times at which the site file changed the net, its weights or a point's position."""
    for (_, old), (ms, new) in itertools.pairwise(runs):
        were = {one.id: (one.bearing_deg, one.rest_depth_m) for one in old.points}
        places = {one.id: (one.bearing_deg, one.rest_depth_m) for one in new.points}
        if old.cage != new.cage or any(were.get(id, at) != at for id, at in places.items()):
            yield ms


def direction_known(reader: LogReader, history: PastSeries) -> bool:
    """Whether the current's direction was seldom a guess, in the last day that has a value."""
    end_ms = history.ms(int(history.usable[-1]))
    sql = f"""select count(*) from gauge_row
        where ms > ? and ms <= ? and ms % {SLOT_MS} = 0 and name = ? and value = 0"""
    guessed = reader.query(sql, end_ms - DAY * SLOT_MS, end_ms, "fit.direction_known")[0][0]
    # An older box gave it as the reason for a degraded state.
    sql = "select avg(coalesce(reason like ?, 0)) from state_row where ms > ? and ms <= ?"
    doubted = reader.query(sql, DIRECTION_GUESSED, end_ms - DAY * SLOT_MS, end_ms)[0][0]
    return bool(max(guessed / min(DAY, len(history.usable)), doubted or 0) < 0.25)
