"""Where a positioning system sits on the cage, and which way it faces."""

import cmath
import math
from dataclasses import dataclass
from enum import IntEnum

# A more trusted compass counts as gone after this many headings in a row from a less trusted one.
PATIENCE = 300


@dataclass(frozen=True)
class Mount:
    """The origin of a device's axes. `heading_deg` is its forward axis, if that is fixed."""

    north_m: float = 0.0
    east_m: float = 0.0
    depth_m: float = 0.0
    heading_deg: float | None = None

    def place(self, forward_m: float, starboard_m: float, turn_deg: float) -> tuple[float, float]:
        """North and east of a point, given on axes that are turned clockwise from north."""
        north, east = turned(forward_m, starboard_m, turn_deg)
        return round(self.north_m + north, 4), round(self.east_m + east, 4)


class Trust(IntEnum):
    """How far a heading is trusted, from least to most.

    A HiPAP relays the heading of its own sensor, and sends 0 if it has no sensor.
    """

    MAGNETIC = 0
    RELAYED = 1
    TRUE = 2


@dataclass
class Compass:
    """The last true heading from any device. A moored cage turns little, so it does not expire."""

    heading_deg: float | None = None

    def __post_init__(self) -> None:
        self._trust, self._refused = Trust.MAGNETIC, 0

    def offer(self, heading_deg: float, trust: Trust) -> bool:
        """Accepts the heading unless a more trusted compass is active. Returns whether it did.

        Two compasses never quite agree, so mixing them would make the heading jump.
        """
        self._refused += 1
        if trust < self._trust and self._refused <= PATIENCE:
            return False
        self.heading_deg, self._trust, self._refused = heading_deg, trust, 0
        return True


def turned(forward: float, starboard: float, turn_deg: float) -> tuple[float, float]:
    """The north and east parts of a vector, given on axes that are turned clockwise from north."""
    vector = complex(forward, starboard) * cmath.rect(1, math.radians(turn_deg))
    return vector.real, vector.imag
