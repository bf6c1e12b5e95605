"""Recordings of pens that share a tide and a storm, and whose nets may foul.

The true net fouls by growing more solid. The monitor's model has no such term: it has factors
on the drag and the wake.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from edge.arrays import Floats
from edge.net.current import Current
from edge.site import Site
from edge.times import DAY_S
from hw.readings import Ranges
from tools.emulators.sbl import sbl_readings
from tools.emulators.sea import Sea, Tide

_SPRING_TO_SPRING_S = 14.77 * DAY_S
_STORM_S = 4 * 3600
_STORM_BEARING = math.radians(80)
_STEP_S = 900


@dataclass(frozen=True)
class PenWeather:
    """One pen's share of the farm's current, and how its net fouls."""

    days: float
    seed: int = 0  # of its own eddies and noise
    exposure: float = 1.0  # its current over the farm's
    shelter: float = 0.0  # the share of the flood that it loses, and of the ebb that it gains
    fouling: float = 0.0  # the solidity that it has gained by the end, as a share of the new net's
    storm_m_s: float = 0.2  # added to the last whole flood

    def current(self, elapsed_s: float) -> Current:
        """The tides grow from neaps towards springs."""
        peak = 0.36 - 0.08 * math.cos(math.tau * elapsed_s / _SPRING_TO_SPRING_S)
        tide = Tide(peak, seed=self.seed)
        depth, velocity = tide(elapsed_s)
        last_flood = (self.days * DAY_S / tide.period_s - 0.5) // 1 + 0.25
        away = (elapsed_s - last_flood * tide.period_s) / _STORM_S
        way = np.array([math.cos(_STORM_BEARING), math.sin(_STORM_BEARING)])
        velocity = velocity + self.storm_m_s * math.exp(-(away**2)) * way
        flood = np.sign(velocity[:, 1].mean())
        return Current(depth, velocity * self.exposure * (1 - self.shelter * flood))

    def readings(self, site: Site, start: float, every_s: int = 120) -> Iterator[Ranges]:
        """The net's solidity rises twice a day."""
        steps = math.ceil(2 * self.days)
        seas: dict[float, Sea] = {}

        def points(elapsed_s: float) -> Floats:
            grown = min(int(2 * elapsed_s / DAY_S) / max(steps - 1, 1), 1)
            solidity = site.cage.solidity * (1 + self.fouling * grown)
            if solidity not in seas:
                true = replace(site, cage=replace(site.cage, solidity=solidity))
                seas[solidity] = Sea(true, self.current, _STEP_S)
            return seas[solidity].points(elapsed_s)

        endless = sbl_readings(site, points, start, seed=self.seed, every_s=every_s)
        return itertools.takewhile(lambda one: one.time < start + self.days * DAY_S, endless)
