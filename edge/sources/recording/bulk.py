"""Reads many plain rows of ranges at once, a column at a time, which is about twice as fast."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import fields
from itertools import repeat

from edge.sources.recording.cells import ParseCache, number
from edge.sources.recording.header import Header
from edge.sources.recording.stamps import Stamps
from hw.readings import Ranges

ROWS = 500


class Bulk:
    """It takes only rows that need no remark, and leaves all others to be read one by one."""

    def __init__(self, separator: str, ids: Mapping[str, str], stamps: Stamps) -> None:
        self._separator, self._ids, self._stamps = separator, ids, stamps
        self._range = ParseCache(_positive).__getitem__
        self._depth = ParseCache(number).__getitem__

    def read(self, lines: list[str], header: Header) -> list[Ranges] | None:
        separator, width = self._separator, len(header.names)
        text = separator.join(lines)
        if '"' in text or set(map(str.count, lines, repeat(separator))) != {width - 1}:
            return None
        assert header.locator is not None
        cells = text.split(separator)
        *columns, depth_cells = (cells[at::width] for at in header.values)
        locators = list(map(self._ids.__getitem__, cells[header.locator :: width]))
        if "" in locators:
            return None
        try:
            ranges = list(zip(*(map(self._range, one) for one in columns), strict=True))
            depths = list(map(self._depth, depth_cells))
            times = self._stamps.read_all(cells[header.time :: width])
        except ValueError:
            return None
        return _made(times, locators, ranges, depths)


def _made(*columns: Sequence[object]) -> list[Ranges]:
    """`map(Ranges, *columns)`, less the frozen class's slow way of setting each field."""
    made = list(map(object.__new__, repeat(Ranges, len(columns[0]))))
    for field, values in zip(fields(Ranges), columns, strict=True):
        deque(map(getattr(Ranges, field.name).__set__, made, values), maxlen=0)
    return made


def _positive(text: str) -> float | None:
    value = number(text)
    if value is not None and value <= 0:
        raise ValueError
    return value
