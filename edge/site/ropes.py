"""A length of rope or chain in the site file, and what its material implies."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from edge.site.keys import between

MaterialName = Literal["nylon", "polyethylene", "polyester", "chain"]


class Material(NamedTuple):
    """A material's properties, for a rope of nominal diameter d in m."""

    density_kg_m3: float
    solid: float  # the diameter of a rod of the same volume, divided by d
    stiffness_pa: float  # EA divided by d²
    max_strain: float  # the most that a line can have been stretched by when it was laid


# Nylon and polyethylene are the solid sections of Wen et al. 2023, Table 2. Polyester and studless
# chain follow MoorPy's default properties.
MATERIALS: dict[MaterialName, Material] = {
    "nylon": Material(1140, 1.0, 2e9 * math.pi / 4, 0.05),
    "polyethylene": Material(960, 1.0, 1.5e9 * math.pi / 4, 0.05),
    "polyester": Material(1380, 0.79, 4.3e9, 0.02),
    "chain": Material(7850, 1.8, 85.6e9, 0.001),
}


@dataclass(frozen=True, kw_only=True)
class Rope:
    """A rope. `weight_kg_per_m` (in water) and `stiffness_n` (EA) override its material's."""

    length_m: float = between(0.1, 10_000)
    diameter_mm: float = between(1, 300)
    material: MaterialName = "nylon"
    weight_kg_per_m: float | None = between(-10, 2000, None)
    stiffness_n: float | None = between(100, 1e10, None)

    @property
    def solid_diameter_m(self) -> float:
        return MATERIALS[self.material].solid * self.diameter_mm / 1000

    @property
    def section_m2(self) -> float:
        return math.pi / 4 * self.solid_diameter_m**2

    @property
    def axial_n(self) -> float:
        usual = MATERIALS[self.material].stiffness_pa * (self.diameter_mm / 1000) ** 2
        return self.stiffness_n or usual

    @property
    def reach_m(self) -> float:
        """The furthest apart that its ends can be in still water."""
        return self.length_m * (1 + MATERIALS[self.material].max_strain)

    def wet_kg_per_m(self, water_density: float) -> float:
        if self.weight_kg_per_m is not None:
            return self.weight_kg_per_m
        return (MATERIALS[self.material].density_kg_m3 - water_density) * self.section_m2
