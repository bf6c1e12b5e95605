"""Tauti's law of similarity for netting (Dong et al. 2020, section 2.1).

The cage and its meshes shrink by different ratios, at the same solidity. Drag goes with area and
speed squared, and the twine's weight with area and thickness, so the speed squared goes with the
thickness. The Reynolds number is not kept.
"""

import json
import math
from dataclasses import dataclass

from edge.errors import InputError
from edge.net.mesh import tube_bending_n_m2
from edge.site.cage import Cage, Model, given
from edge.site.keys import KeyProblem, build, keys_of
from edge.site.sinkers import Hanging


@dataclass(frozen=True)
class Ratios:
    """Ratios of full size to model, for twine of the same material in the same water."""

    length: float
    twine: float  # its thickness, and the size of a mesh

    @property
    def speed(self) -> float:
        return math.sqrt(self.twine)

    @property
    def force(self) -> float:
        return self.length**2 * self.twine

    def inverse(self) -> "Ratios":
        return Ratios(1 / self.length, 1 / self.twine)

    def of_keys(self) -> dict[str, float]:
        """The ratio for each key of `[cage]` that has one."""
        lengths = [key for key in keys_of(Cage) if key.endswith("_m") and "_per_" not in key]
        return (
            dict.fromkeys([*lengths, "sinker_rope_mm", "sinker_tube_mm"], self.length)
            | dict.fromkeys(["sinker_kg", "centre_weight_kg"], self.force)
            | dict.fromkeys(
                ["sinker_tube_kg_per_m", "lead_line_kg_per_m"], self.force / self.length
            )
            | {
                "twine_mm": self.twine,
                "twine_modulus_pa": self.length,
                "sinker_tube_bending_n_m2": self.force * self.length**2,
            }
        )


def enlarged(cage: Cage, ratios: Ratios) -> Cage:
    """The similar cage. `ratios.inverse()` gives the model of a full-size one."""
    table = given(cage)
    if cage.sinker_tube_kg_per_m:
        table["sinker_tube_bending_n_m2"] = tube_bending_n_m2(cage)
    if hanging := Hanging.of(cage):  # Default rope sizes do not follow this law.
        table |= {"sinker_rope_mm": hanging.rope.diameter_mm, "sinker_offset_m": hanging.offset_m}
        table["sinker_rope_material"] = hanging.rope.material
        if hanging.tube_diameter_m:
            table["sinker_tube_mm"] = 1000 * hanging.tube_diameter_m
    for key, ratio in ratios.of_keys().items():
        if key in table:
            table[key] = float(f"{table[key] * ratio:.6g}")
    try:
        return build(Cage, table)
    except KeyProblem as problem:
        raise InputError(f"At this scale, {problem.path[-1]} {problem.message}.") from None


def site_text(cage: Cage, model: Model) -> str:
    """A site file of the two tables, without the keys that have their defaults."""
    lines = []
    for name, table in (("cage", cage), ("model", model)):
        keys = keys_of(type(table))
        own = [key for key, value in given(table).items() if value != keys[key].default]
        if own:
            lines += [
                "",
                f"[{name}]",
                *(f"{key} = {json.dumps(getattr(table, key))}" for key in own),
            ]
    return "\n".join([*lines[1:], ""])
