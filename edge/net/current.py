"""A horizontal current that is linear between layers (Su et al. 2021, Eq. 22)."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from edge.arrays import Floats
from edge.errors import InputError

MAX_SPEED_M_S = 3.0
MAX_LAYERS = 100

_NUMBER = r"\s*([+-]?(?:\d+\.?\d*|\.\d+))\s*"
_LAYER = re.compile(f"(?:{_NUMBER}:)?{_NUMBER}(?:@{_NUMBER})?")


class Current(NamedTuple):
    """The velocity at each layer's depth.

    It is constant above the first layer and below the last.
    """

    depth: Floats  # (layers,) m, increasing
    velocity: Floats  # (layers, 2) m/s to the north and east

    @classmethod
    def uniform(cls, speed_m_s: float, bearing_deg: float = 0.0) -> "Current":
        """The same at every depth, flowing to `bearing_deg`."""
        return cls.layered([(0.0, speed_m_s, bearing_deg)])

    @classmethod
    def layered(cls, layers: ArrayLike) -> "Current":
        """Builds a current from rows of depth, speed and bearing in degrees."""
        depth, speed, bearing = np.array(layers, dtype=float).T
        direction = np.stack([np.cos(np.radians(bearing)), np.sin(np.radians(bearing))], axis=1)
        return cls(depth.copy(), speed[:, None] * direction)

    @classmethod
    def parse(cls, spec: str) -> "Current":
        """Parses `0.4@90`, or layers as `depth:speed@bearing`, such as `0:0.5@0,24:0.2@45`."""
        parts = spec.split(",")
        if len(parts) > MAX_LAYERS:
            raise InputError(f"The current has {len(parts)} layers. The limit is {MAX_LAYERS}.")
        layers = []
        for part in parts:
            match = _LAYER.fullmatch(part)
            if not match or (len(parts) > 1 and match[1] is None):
                raise InputError(
                    f"The current {spec!r} is not understood at {part!r}. Write speed@bearing, "
                    "such as 0.4@90, or depth:speed@bearing for each layer, such as "
                    "0:0.5@0,24:0.2@45. Decimals take a point."
                )
            depth, speed, bearing = (float(number or 0) for number in match.groups())
            if not (0 <= speed <= MAX_SPEED_M_S and 0 <= depth < 1e4 and abs(bearing) <= 360):
                raise InputError(
                    f"The current {part!r} is out of range. The speed must be from 0 to "
                    f"{MAX_SPEED_M_S:g} m/s, the depth 0 or more, and the bearing up to 360."
                )
            layers.append((depth, speed, bearing))
        if len({layer[0] for layer in layers}) < len(layers):
            raise InputError(f"The current {spec!r} gives one depth twice.")
        return cls.layered(sorted(layers))

    def at(self, depth: ArrayLike) -> Floats:
        """(..., 2) the velocity at the given depths."""
        depths = np.asarray(depth, dtype=float)
        velocity = np.empty((*depths.shape, 2))
        for axis in range(2):
            velocity[..., axis] = np.interp(depths, self.depth, self.velocity[:, axis])
        return velocity

    def mean(self, height_m: float, top_m: float = 0.0) -> Floats:
        """(2,) the mean velocity over `height_m` of water, from the depth `top_m` down."""
        foot_m = top_m + height_m
        knots = np.array([top_m, *(z for z in self.depth.tolist() if top_m < z < foot_m), foot_m])
        velocity = self.at(knots)
        return np.asarray((knots[1:] - knots[:-1]) @ (velocity[1:] + velocity[:-1]) / height_m / 2)

    def scaled(self, factor: float) -> "Current":
        """The same profile, `factor` times as fast."""
        return Current(self.depth, self.velocity * factor)


def speed_and_bearing(north_m_s: float, east_m_s: float) -> tuple[float, float]:
    """A velocity as m/s, and the degrees clockwise from north that it flows to."""
    return math.hypot(north_m_s, east_m_s), math.degrees(math.atan2(east_m_s, north_m_s)) % 360
