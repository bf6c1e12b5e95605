"""An elastic line at rest in still water, part of which may lie on the seabed."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from edge.arrays import Floats
from edge.net.truss import GRAVITY
from edge.site.ropes import Rope

MAX_STRAIN = 1.0


def crossing(
    rising: Callable[[float], float], low: float, high: float, halvings: int = 40
) -> float:
    """Where a rising function passes zero, or else the nearer bound."""
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (low, middle) if rising(middle) > 0 else (middle, high)
    return (low + high) / 2


@dataclass(frozen=True)
class Catenary:
    """A line between two depths. One that floats rests on the surface instead of the seabed.

    `pull` is the level part of the tension, in N, which is the same all along a smooth seabed.
    """

    length: float  # m, unstretched
    weight: float  # N/m in water, not zero
    axial: float  # N
    depths: tuple[float, float]  # m, of its start and its end
    seabed: float  # m

    @classmethod
    def of(
        cls, rope: Rope, water_density: float, depths: tuple[float, float], seabed: float
    ) -> "Catenary":
        weight = GRAVITY * rope.wet_kg_per_m(water_density)
        weight = math.copysign(max(abs(weight), 1e-8 * rope.axial_n / rope.length_m), weight)
        return cls(rope.length_m, weight, rope.axial_n, depths, seabed)

    @property
    def pulls(self) -> tuple[float, float]:
        """The range of `pull` to search: from nearly slack to stretched past breaking."""
        return 1e-5 * abs(self.weight) * self.length, MAX_STRAIN * self.axial

    def span(self, pull: float) -> float:
        """The level distance between the ends."""
        first, lying = self._hang(pull)
        last = first + abs(self.weight) * (self.length - lying)
        curved = pull / abs(self.weight) * (math.asinh(last / pull) - math.asinh(first / pull))
        return curved + lying + pull * self.length / self.axial

    def pull(self, span: float) -> float:
        low, high = map(math.log, self.pulls)
        return math.exp(crossing(lambda log: self.span(math.exp(log)) - span, low, high))

    def downward(self, pull: float) -> tuple[float, float]:
        """The line's downward force on its start and on its end."""
        first, lying = self._hang(pull)
        sign = math.copysign(1, self.weight)
        return -sign * first, sign * first + self.weight * (self.length - lying)

    def tension(self, pull: float) -> float:
        """The greatest tension in the line, which is at one end."""
        return math.hypot(pull, max(map(abs, self.downward(pull))))

    def shape(self, pull: float, along: Floats) -> tuple[Floats, Floats]:
        """The level distance from the start, and the depth, at unstretched distances `along`."""
        (first, lying), weight = self._hang(pull), abs(self.weight)
        lain = np.clip(along + first / weight, 0, lying)
        upright = first + weight * (along - lain)
        level = pull / weight * (np.arcsinh(upright / pull) - math.asinh(first / pull))
        rise = (np.hypot(pull, upright) - math.hypot(pull, first)) / weight
        rise += (upright**2 - first**2) / (2 * weight * self.axial)
        depth = self.depths[0] - math.copysign(1, self.weight) * rise
        return level + lain + pull * along / self.axial, depth

    def _hang(self, pull: float) -> tuple[float, float]:
        """The vertical tension at the start, and the length lying on the seabed or surface."""
        weight, whole = abs(self.weight), abs(self.weight) * self.length
        heights = [max(0.0, self.seabed - one if self.weight > 0 else one) for one in self.depths]
        hanging = [self._hanging(pull, height) for height in heights]
        if sum(hanging) <= self.length:
            return -weight * hanging[0], self.length - sum(hanging)

        def too_high(first: float) -> float:
            tensions = math.hypot(pull, first) + math.hypot(pull, first + whole)
            rise = (2 * first + whole) * self.length * (1 / tensions + 0.5 / self.axial)
            return rise - (heights[1] - heights[0])

        scale, most = pull + whole, math.asinh(MAX_STRAIN * self.axial / (pull + whole) + 10)
        angle = crossing(lambda angle: too_high(scale * math.sinh(angle)), -most, most)
        return scale * math.sinh(angle), 0.0

    def _hanging(self, pull: float, height: float) -> float:
        """The length of line between the seabed, or the surface, and a point `height` from it."""
        work, stretched = abs(self.weight) * height, 1 + pull / self.axial
        gain = 2 * work / (stretched + math.sqrt(stretched**2 + 2 * work / self.axial))
        return math.sqrt(gain * (gain + 2 * pull)) / abs(self.weight)
