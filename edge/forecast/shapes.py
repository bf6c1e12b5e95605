"""Where the locators and watch points lie in one of the log's coarse shapes."""

import numpy as np

from edge.arrays import Floats
from edge.log.packing import unpack_shape
from edge.site import Site
from edge.site.sensors import rest_position

_STEPS = 8  # between two nodes


class PointFinder:
    """A point moves as the nearest place on the still net does, between its four nodes."""

    def __init__(self, site: Site, still_shape: bytes) -> None:
        self._still = unpack_shape(still_shape)
        self._rest = np.array([rest_position(point, site.cage) for point in site.points])
        rings, around, _ = self._still.shape
        down = _tents(rings)[: (rings - 1) * _STEPS + 1]
        round_ = _tents(around)
        fine = np.einsum("ir,ja,rax->ijx", down, round_, self._still, optimize=True)
        gaps = [np.linalg.norm(fine - point, axis=-1) for point in self._rest]
        nearest = [np.unravel_index(gap.argmin(), gap.shape) for gap in gaps]
        self._weights = np.array([np.outer(down[i], round_[j]).ravel() for i, j in nearest])

    def points(self, nodes: bytes) -> Floats:
        """(points, 3) m, in the order of `Site.points`."""
        moved = (unpack_shape(nodes) - self._still).reshape(-1, 3)
        return np.asarray(self._rest + self._weights @ moved)


def _tents(count: int) -> Floats:
    """(places, nodes): each node's weight at `_STEPS` places a node, round a closed loop."""
    apart = np.abs(np.arange(count * _STEPS)[:, None] / _STEPS - np.arange(count))
    return np.asarray(np.maximum(0, 1 - np.minimum(apart, count - apart)))
