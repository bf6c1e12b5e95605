"""Where the mesh's columns of nodes stand round the cage."""

import math
from itertools import pairwise

import numpy as np

from edge.arrays import Floats
from edge.site.cage import Cage
from edge.site.outline import corner_ways

# A weight within this part of the perimeter of a corner hangs at it, or a panel would be a sliver.
AT_CORNER = 0.002


def columns_needed(cage: Cage, least: int) -> int:
    """The fewest columns, of at least `least`, that put one at each corner and separate weight."""
    if cage.is_round:
        step = cage.sinker_count or 1
        return step * math.ceil(least / step)
    spans = max(len(marks) - 1 for marks in _marks(cage))
    return 4 * spans * math.ceil(least / (4 * spans))


def column_ways(cage: Cage, around: int) -> Floats:
    """(around,) the way round to each column.

    Each side of a rectangle has a quarter of them, so that every quarter of a ring, however
    coarsely it is sampled, starts at a corner.
    """
    if cage.is_round:
        return np.arange(around) / around
    ways = []
    for marks in _marks(cage):
        spans = np.diff(marks)
        panels = np.ones(len(spans), int)
        while panels.sum() < around // 4:
            panels[np.round(spans / panels, 12).argmax()] += 1
        for start, span, count in zip(marks, spans, panels, strict=False):
            ways.append(start + span * np.arange(count) / count)
    return np.concatenate(ways)


def nearest_columns(ways: Floats, count: int) -> list[int]:
    """The columns nearest to `count` places that are evenly spaced from the first."""
    closed = np.append(ways, 1.0)
    return [int(np.abs(closed - index / count).argmin()) % len(ways) for index in range(count)]


def _marks(cage: Cage) -> list[list[float]]:
    """For each side, the ways round to its first corner, its weights and its last corner."""
    ends = [*corner_ways(cage), 1.0]
    weights = [index / cage.sinker_count for index in range(cage.sinker_count)]
    return [
        [first, *(way for way in weights if first + AT_CORNER < way < last - AT_CORNER), last]
        for first, last in pairwise(ends)
    ]
