"""`[mooring.collar]`: the pipes that a moored net hangs from."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from edge.site.cage import Cage
from edge.site.keys import KeyProblem, between

# Typical pipe sizes for a cage of this diameter. They scale with the square root of the diameter.
TYPICAL_CAGE_M, TYPICAL_PIPE_MM, TYPICAL_TUBE_MM = 50.0, 450.0, 280.0
DIAMETER_OVER_WALL = 17.0


class Section(NamedTuple):
    """A ring's pipes together, as one beam (Wen et al. 2023, Table 3)."""

    pipes: int
    diameter_m: float  # of each pipe
    wall_m2: float
    bore_m2: float
    level_m4: float  # the second moment that resists bending within the ring's plane
    upright_m4: float  # the second moment that resists bending out of that plane

    @property
    def outer_m2(self) -> float:
        return self.wall_m2 + self.bore_m2


@dataclass(frozen=True)
class Collar:
    """Pipes side by side, joined rigidly. `ballast_pipes` of them can be flooded."""

    fixed: bool = False
    pipes: int = between(1, 4, 2)
    pipe_mm: float | None = between(5, 2000, None)
    wall_mm: float | None = between(0.2, 200, None)
    spacing_mm: float | None = between(5, 5000, None)
    modulus_pa: float = between(1e8, 3e11, 1e9)
    shear_modulus_pa: float | None = between(1e7, 2e11, None)
    density_kg_m3: float = between(500, 9000, 960.0)
    ballast_pipes: int | None = between(1, 4, None)
    sinker_tube_mm: float | None = between(5, 2000, None)

    def __post_init__(self) -> None:
        if (self.ballast_pipes or 0) > self.pipes:
            raise KeyProblem(
                ("ballast_pipes",),
                f"= {self.ballast_pipes} is not allowed. It must be at most pipes, {self.pipes}",
            )

    def check(self, cage: Cage) -> None:
        pipe = self._pipe_mm(cage)
        for key, wrong, bound in (
            ("wall_mm", (self.wall_mm or 0) >= pipe / 2, "less than half of"),
            ("spacing_mm", (self.spacing_mm or pipe) < pipe, "at least"),
        ):
            if wrong:
                raise KeyProblem(
                    ("mooring", "collar", key),
                    f"= {getattr(self, key):g} is not allowed. "
                    f"It must be {bound} the pipe's diameter, {pipe:.0f} mm",
                )

    @property
    def shear_pa(self) -> float:
        """The shear modulus. The default uses polyethylene's Poisson's ratio, 0.42."""
        return self.shear_modulus_pa or self.modulus_pa / 2.84

    def section(self, cage: Cage) -> Section:
        outer = self._pipe_mm(cage) / 1000
        inner = outer - 2 * (self.wall_mm / 1000 if self.wall_mm else outer / DIAMETER_OVER_WALL)
        spacing = self.spacing_mm / 1000 if self.spacing_mm else 2 * outer
        wall = self.pipes * math.pi / 4 * (outer**2 - inner**2)
        upright = self.pipes * math.pi / 64 * (outer**4 - inner**4)
        level = upright + wall * spacing**2 * (self.pipes**2 - 1) / 12
        return Section(self.pipes, outer, wall, self.pipes * math.pi / 4 * inner**2, level, upright)

    def tube_diameter_m(self, cage: Cage) -> float:
        """The sinker tube's diameter, or 0 if the cage has no tube."""
        diameter = self.sinker_tube_mm or cage.sinker_tube_mm or _typical(TYPICAL_TUBE_MM, cage)
        return diameter / 1000 if cage.sinker_tube_kg_per_m else 0.0

    def _pipe_mm(self, cage: Cage) -> float:
        return self.pipe_mm or _typical(TYPICAL_PIPE_MM, cage)


def _typical(size_mm: float, cage: Cage) -> float:
    return size_mm * math.sqrt(cage.diameter_m / TYPICAL_CAGE_M)
