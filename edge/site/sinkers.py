"""The ropes that the weights or the tube hang on, with typical sizes where the file gives none."""

import math
from dataclasses import dataclass

from edge.site.cage import Cage
from edge.site.collar import Collar
from edge.site.ropes import Rope

TUBE_ROPES = 16
# A default rope carries its load at this stress, about a fortieth of its breaking stress. A default
# chain is half as thick.
WORKING_STRESS_PA = 4.4e6
# From the inside of a double collar, where the net hangs, to its outside, in pipe diameters.
COLLAR_WIDTH = 3
# A rope is likely to touch the netting when its clearance is this fraction of that at the collar.
CONTACT = 0.1


@dataclass(frozen=True)
class Hanging:
    """The sinker ropes.

    Each runs from the collar to a weight or the tube, which is tied to the foot.
    """

    count: int
    rope: Rope
    offset_m: float  # from the netting to the rope, at the collar
    tie_m: float | None  # `None` means just long enough to reach, in still water
    tube_diameter_m: float
    stretch_m: float  # of a rope that carries its whole load

    @classmethod
    def of(cls, cage: Cage) -> "Hanging | None":
        """The cage's ropes, or `None` if its weights hang on the net itself."""
        if not cage.sinker_rope_m:
            return None
        count, collar = rope_count(cage), Collar()
        load_n = 9.81 * (cage.sinker_kg + cage.sinker_tube_kg_per_m * cage.perimeter_m / count)
        typical_mm = 1000 * math.sqrt(4 * load_n / (math.pi * WORKING_STRESS_PA))
        material = cage.sinker_rope_material or ("chain" if cage.sinker_tube_kg_per_m else "nylon")
        if material == "chain":
            typical_mm /= 2
        rope = Rope(
            length_m=cage.sinker_rope_m,
            diameter_mm=cage.sinker_rope_mm or typical_mm,
            material=material,
        )
        offset = cage.sinker_offset_m
        if offset is None:
            offset = COLLAR_WIDTH * collar.section(cage).diameter_m
        stretch = rope.length_m * load_n / rope.axial_n
        return cls(count, rope, offset, cage.sinker_tie_m, collar.tube_diameter_m(cage), stretch)

    @property
    def contact_m(self) -> float:
        """The clearance under which contact is likely."""
        return CONTACT * self.offset_m


def rope_count(cage: Cage) -> int:
    """How many sinker ropes there are: one for each separate weight, or the tube's, or 0."""
    return (cage.sinker_count or cage.sinker_rope_count or TUBE_ROPES) if cage.sinker_rope_m else 0
