"""How often a farm's depth tags may send, and what the wait for their readings costs.

The cost is simulated: the real monitor follows one pen through a tide, on the readings that are
left when all the farm's tags have collided.
"""

import itertools
import math
import random
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.monitor import Monitor
from edge.net.current import Current
from edge.net.model import Net
from edge.net.points import Points
from edge.site import Site
from edge.site.sensors import Locator, Watch
from hw.readings import Ranges
from tools.emulators.collisions import advised_interval_s, detections, share_lost

_TIDE_S = 44_712.0  # M2
_SPEEDS = 13  # at which the true shape is solved, from ebb to flood
_STEP_M, _NOISE_M = 0.2, 0.05  # of a tag
# Beyond this the simulation would wait for ever for a reading.
_HOPELESS_S = _TIDE_S / 4


class _TagPlan(NamedTuple):
    """The errors are of the volume over a tide. They are None if the tags are hardly ever heard."""

    tags: int
    frequencies: int
    interval_s: float
    lost: float
    heard_every_s: float | None
    volume_points: float | None  # RMS
    worst_points: float | None

    def with_doubt(self, points: float) -> "_TagPlan":
        """Adds the error that fresh readings would leave, which a simulated pen does not have."""
        if self.volume_points is None or self.worst_points is None:
            return self
        rms, worst = (math.hypot(one, points) for one in (self.volume_points, self.worst_points))
        return self._replace(volume_points=rms, worst_points=worst)


class _TidalPen:
    """A pen whose tags are at `places`, in a tide of `speed` m/s along `bearing`."""

    def __init__(self, site: Site, places: Sequence[Watch], speed: float, bearing: float) -> None:
        tags = [
            Locator(str(index), one.bearing_deg, one.rest_depth_m, one.radius_m)
            for index, one in enumerate(places)
        ]
        self._site = Site(site.cage, model=site.model, filter=site.filter, locators=tuple(tags))
        net = Net(site.cage, site.model)
        points, self._parts = Points(net.mesh, tags), np.linspace(-1, 1, _SPEEDS)
        shapes = [
            net.steady(Current.uniform(abs(part) * speed, bearing + 180 * (part < 0))).nodes
            for part in self._parts
        ]
        self._volumes = np.array([net.volume_fraction(one) for one in shapes])
        self._depths = np.array([points.at(one)[:, 2] for one in shapes])

    def plan(
        self, tags: int, frequencies: int, burst_s: float, interval_s: float | None = None
    ) -> _TagPlan:
        """`tags` are all that the receiver hears. With no `interval_s`, it is the advised one."""
        sharing = math.ceil(tags / frequencies)
        interval_s = interval_s or advised_interval_s(sharing, burst_s)
        lost = share_lost(sharing, interval_s, burst_s)
        if (1 - lost) * _HOPELESS_S < interval_s:
            return _TagPlan(tags, frequencies, interval_s, lost, None, None, None)
        heard = detections(range(tags), interval_s, 0.0, burst_s=burst_s, frequencies=frequencies)
        monitor, chance, errors = Monitor(self._site), random.Random(0), []
        for time, tag in itertools.takewhile(lambda one: one[0] < _TIDE_S, heard):
            errors += [
                100 * (state.estimate.volume_fraction - self._at(state.time, self._volumes))
                for state in monitor.advance(time)
            ]
            if tag < len(self._site.locators):
                depth_m = chance.gauss(self._at(time, self._depths[:, tag]), _NOISE_M)
                monitor.take(Ranges(time, str(tag), (), _STEP_M * round(depth_m / _STEP_M)))
        sizes = np.abs(errors or [math.nan])
        rms, worst = float(np.sqrt(np.mean(sizes**2))), float(sizes.max())
        return _TagPlan(tags, frequencies, interval_s, lost, interval_s / (1 - lost), rms, worst)

    def _at(self, time: float, values: Floats) -> float:
        return float(np.interp(math.sin(2 * math.pi * time / _TIDE_S), self._parts, values))
