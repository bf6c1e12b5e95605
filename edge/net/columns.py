"""Where the mesh's columns of nodes stand round the cage.

A "way" is a position round the perimeter, as a fraction of it from 0 to 1.
"""

import math
from itertools import pairwise

import numpy as np

from edge.arrays import Floats, Indices
from edge.site.cage import Cage
from edge.site.outline import corner_ways
from edge.site.sinkers import rope_count

# A weight within this fraction of the perimeter from a corner is moved to the corner. Otherwise the
# panel between them would be very thin.
AT_CORNER = 0.002


def hung_at(cage: Cage) -> int:
    """How many evenly spaced places have a separate weight or a rope."""
    return cage.sinker_count or rope_count(cage)


def columns_needed(cage: Cage, least: int) -> int:
    """The fewest columns, of at least `least`, that put one at each corner, weight and rope."""
    if cage.is_round:
        step = hung_at(cage) or 1
        return step * math.ceil(least / step)
    spans = max(len(marks) - 1 for marks in _marks(cage))
    return 4 * spans * math.ceil(least / (4 * spans))


def column_ways(cage: Cage, around: int) -> Floats:
    """(around,) each column's position, as a fraction of the perimeter.

    Each side of a rectangle has a quarter of the columns. Every quarter of a ring then starts at a
    corner, however coarsely the ring is sampled.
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


def nearest_columns(ways: Floats, count: int) -> Indices:
    """The columns nearest to `count` places that are evenly spaced from the first."""
    closed = np.append(ways, 1.0)
    nearest = [np.abs(closed - index / count).argmin() % len(ways) for index in range(count)]
    return np.array(nearest, np.uint32)


def _marks(cage: Cage) -> list[list[float]]:
    """For each side, the positions of its first corner, its weights and its last corner."""
    ends = [*corner_ways(cage), 1.0]
    weights = [index / hung_at(cage) for index in range(hung_at(cage))]
    return [
        [first, *(way for way in weights if first + AT_CORNER < way < last - AT_CORNER), last]
        for first, last in pairwise(ends)
    ]
