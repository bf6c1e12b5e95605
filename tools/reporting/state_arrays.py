"""A period's states as arrays, a page at a time, with the time for which each state stands."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from edge.arrays import Floats
from edge.log.reader import LogReader
from edge.log.rows import StateRow
from edge.times import REPORT_S, TICK_S
from edge.view.series import JOIN_MS

_Mask = NDArray[np.bool_]

_PAGE = 20_000
_QUALITIES = ("good", "degraded", "blind")
_SELECT = """
    select ms, (quality = 'degraded') + 2 * (quality = 'blind'), volume_fraction, volume_m3,
        coalesce(volume_fraction_sd, 0), max_depth_m, wall_north_m_s, wall_east_m_s
    from state_row where ms > ? and ms < ? order by ms limit ?
"""


class _States:
    """Each attribute has one value for each state. `quality` is an index into `_QUALITIES`."""

    def __init__(self, table: Floats, held_ms: NDArray[np.int64]) -> None:
        self._table, self.held_ms = table, held_ms
        self.ms, self.quality = table[:, :2].T.astype(np.int64)
        self.volume, self.volume_m3, self.volume_sd, self.max_depth_m = table[:, 2:6].T
        self.north, self.east = table[:, 6:].T
        self.speed = np.hypot(self.north, self.east)

    def measured(self) -> "_States":
        """Those that are not blind."""
        known = self.quality != _QUALITIES.index("blind")
        if not np.isfinite(self._table[known]).all():
            raise ValueError("a state's figure is not a number")
        return _States(self._table[known], self.held_ms[known])

    def time_ms(self, chosen: _Mask) -> int:
        return int(self.held_ms[chosen].sum())

    def row(self, index: int) -> StateRow:
        """One state. The figures that were not read are 0 or None."""
        ms, quality, volume, volume_m3, sd, depth_m, north, east = self._table[index].tolist()
        name = _QUALITIES[int(quality)]
        return StateRow(
            int(ms), volume_m3, volume, sd, 0, depth_m, name, None, None, north, east, None
        )


def _state_pages(reader: LogReader, start_ms: int, end_ms: int) -> Iterator[_States]:
    """Each state stands until the next, or for one tick if a gap follows."""
    after_ms, step_ms = start_ms - 1, 1000 * TICK_S
    while rows := reader.query(_SELECT, after_ms, end_ms, _PAGE + 1):
        table = np.array(rows, float)
        ms = table[:, 0].astype(np.int64)
        gaps = np.diff(ms, append=end_ms)[:_PAGE]
        joined = (gaps <= JOIN_MS) & (np.arange(len(gaps)) < len(ms) - 1)
        held_ms = gaps.copy()
        steps = np.flatnonzero(joined)
        for index in np.flatnonzero(~joined):
            before = steps[: steps.searchsorted(index)]
            last_ms = gaps[before[-1]] if len(before) else step_ms
            held_ms[index] = min(_tick_ms(last_ms), gaps[index])
        step_ms = gaps[steps[-1]] if len(steps) else step_ms
        yield _States(table[:_PAGE], held_ms)
        after_ms = int(ms[:_PAGE][-1])


def _tick_ms(last_step_ms: int) -> int:
    """In a thinned log, a tick is a minute."""
    return 1000 * (REPORT_S if last_step_ms == 1000 * REPORT_S else TICK_S)
