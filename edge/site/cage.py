"""`[cage]` and `[model]`: the net, and how to model it."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from edge.site.keys import KeyProblem, Usual, between, keys_of
from edge.site.ropes import MaterialName

LoadModel = Literal["calibrated", "kristiansen-faltinsen", "aarsnes", "morison", "dong"]
Outline = Literal["circle", "rectangle"]
Netting = Literal["square", "diamond"]
SolverName = Literal["implicit", "baumgarte", "xpbd"]
WakeModel = Literal["inclined", "loland", "fixed", "none"]

# How far round the cage a diamond wall's twines may wind, from the collar to the foot.
WINDING_DEG = (4, 120)


class Implied(float):
    """A value that is computed from other keys, and was not written in the site file."""


@dataclass(frozen=True)
class Cage:
    """A round or rectangular gravity cage. Weights are weights in water.

    Depths are counted from the collar, so submerging the cage changes `collar_depth_m` alone.
    A rectangle's `diameter_m` is that of the circle with its area.
    """

    # A default of 0 marks a missing key. Which keys are required depends on the shape.
    diameter_m: float = between(0.5, 150, 0.0)
    wall_depth_m: float = between(0.2, 100, 0.0)
    solidity: float = between(0.02, 0.5, 0.0)
    cone_depth_m: float = between(0, 100, 0.0)
    foot_diameter_m: float | None = between(0.2, 150, None)
    open_bottom: bool = False
    twine_mm: float = between(0.2, 10, 2.5)
    twine_modulus_pa: float = between(1e7, 2e11, 1e9)
    twine_density_kg_m3: float = between(1030, 9000, Usual(1140))
    sinker_tube_kg_per_m: float = between(0, 500, 0.0)
    sinker_tube_bending_n_m2: float | None = between(1e-3, 1e8, None)
    sinker_count: int = between(0, 96, 0)
    sinker_kg: float = between(0, 10_000, 0.0)
    lead_line_kg_per_m: float = between(0, 100, 0.0)
    centre_weight_kg: float = between(0, 20_000, 0.0)
    skirt_depth_m: float = between(0, 100, 0.0)
    collar_depth_m: float = between(0, 100, 0.0)
    netting: Netting = "square"  # of the wall
    hanging_angle_deg: float = between(20, 70, 45.0)  # between a diamond's twines and the vertical
    shape: Outline = "circle"
    length_m: float | None = between(0.5, 150, None)
    width_m: float | None = between(0.5, 150, None)
    heading_deg: float = between(-360, 360, 0.0)  # the bearing of a rectangle's length
    sinker_rope_m: float | None = between(0.2, 150, None)
    sinker_rope_mm: float | None = between(0.5, 200, None)
    sinker_rope_material: MaterialName | None = None  # chain for a tube, and otherwise nylon
    sinker_rope_count: int | None = between(3, 96, None)  # of a tube with no separate weights
    sinker_offset_m: float | None = between(0.01, 10, None)  # from the net, at the collar
    sinker_tie_m: float | None = between(0.02, 50, None)  # from a sinker to the net's foot
    sinker_tube_mm: float | None = between(5, 2000, None)

    def __post_init__(self) -> None:
        self._check_outline()
        if not self.is_round:
            object.__setattr__(self, "diameter_m", Implied(2 * math.sqrt(self.area_m2 / math.pi)))
        self._check_ropes()
        if (self.sinker_count == 0) != (self.sinker_kg == 0):
            given = "sinker_count" if self.sinker_count else "sinker_kg"
            raise KeyProblem(
                (given,),
                f"= {getattr(self, given):g} is not allowed alone. "
                "Separate weights need both sinker_count and sinker_kg",
            )
        if self.skirt_depth_m > self.wall_depth_m:
            raise KeyProblem(
                ("skirt_depth_m",),
                f"= {self.skirt_depth_m:g} is not allowed. "
                f"It must be at most wall_depth_m, {self.wall_depth_m:g}",
            )
        for key in ("cone_depth_m", "centre_weight_kg"):
            if self.open_bottom and getattr(self, key):
                raise KeyProblem(
                    (key,), f"= {getattr(self, key):g} is not allowed. An open bottom needs 0"
                )
        if self.netting == "diamond" and not WINDING_DEG[0] <= self.winding_deg <= WINDING_DEG[1]:
            raise KeyProblem(
                ("netting",),
                f'= "diamond" is not allowed here. Its twines would wind {self.winding_deg:.0f}° '
                f"round the cage, and the model needs {WINDING_DEG[0]}° to {WINDING_DEG[1]}°. "
                "Check wall_depth_m and hanging_angle_deg",
            )

    def _check_outline(self) -> None:
        sides = ("length_m", "width_m")
        if self.is_round:
            needed: tuple[str, ...] = ("diameter_m",)
            foreign: tuple[str, ...] = (*sides, "heading_deg")
            hint = 'It needs shape = "rectangle"'
        else:
            needed, foreign = sides, ("diameter_m", "foot_diameter_m")
            hint = "A rectangle has length_m and width_m, and upright walls"
        for key in foreign:
            if (value := getattr(self, key)) and not isinstance(value, Implied):
                raise KeyProblem((key,), f"= {value:g} is not allowed in a {self.shape}. {hint}")
        for key in (*needed, "wall_depth_m", "solidity"):
            if not getattr(self, key):
                low, high = keys_of(Cage)[key].metadata["limits"]
                raise KeyProblem(
                    (key,), f"is missing. It must be a number from {low:g} to {high:g}"
                )
        if self.netting == "diamond" and not self.is_round:
            raise KeyProblem(("netting",), '= "diamond" is modelled for round cages only')

    def _check_ropes(self) -> None:
        if self.sinker_rope_m and not (self.sinker_count or self.sinker_tube_kg_per_m):
            raise KeyProblem(
                ("sinker_rope_m",),
                f"= {self.sinker_rope_m:g} has nothing to carry. "
                "It needs sinker_count and sinker_kg, or sinker_tube_kg_per_m",
            )
        for key in ("sinker_rope_mm", "sinker_rope_count", "sinker_offset_m", "sinker_tie_m"):
            if getattr(self, key) and not self.sinker_rope_m:
                raise KeyProblem((key,), f"= {getattr(self, key):g} needs sinker_rope_m")
        if self.sinker_count and self.sinker_rope_count not in (None, self.sinker_count):
            raise KeyProblem(
                ("sinker_rope_count",),
                f"= {self.sinker_rope_count} is not allowed. "
                f"Each of the {self.sinker_count} separate weights has one rope",
            )

    @property
    def is_round(self) -> bool:
        return self.shape == "circle"

    @property
    def sides_m(self) -> tuple[float, float]:
        """The collar's length and width. A circle's are its diameter."""
        return self.length_m or self.diameter_m, self.width_m or self.diameter_m

    @property
    def perimeter_m(self) -> float:
        """The length round the collar."""
        return math.pi * self.diameter_m if self.is_round else 2 * sum(self.sides_m)

    @property
    def area_m2(self) -> float:
        """The area inside the collar."""
        return math.prod(self.sides_m) * (math.pi / 4 if self.is_round else 1)

    @property
    def span_m(self) -> float:
        """The greatest distance across the collar."""
        return self.diameter_m if self.is_round else math.hypot(*self.sides_m)

    @property
    def foot_radius_m(self) -> float:
        """The radius at the foot of the wall."""
        return (self.foot_diameter_m or self.diameter_m) / 2

    @property
    def winding_deg(self) -> float:
        """How far round the cage a diamond wall's twine goes on its way down."""
        radius = self.diameter_m / 2
        slant = math.hypot(self.wall_depth_m, radius - self.foot_radius_m)
        sideways = slant * math.tan(math.radians(self.hanging_angle_deg))
        return math.degrees(2 * sideways / (radius + self.foot_radius_m))

    @property
    def depth_m(self) -> float:
        """How far below the collar the undeformed net's lowest point is."""
        return self.wall_depth_m + self.cone_depth_m


@dataclass(frozen=True)
class Model:
    """The hydrodynamics, the time-domain solver and the size of the mesh."""

    loads: LoadModel = "calibrated"
    wake: WakeModel = "inclined"
    wake_reduction: float = between(0, 0.95, 0.2)
    solver: SolverName = "implicit"
    mesh_around: int = between(8, 192, 32)
    mesh_down: int = between(3, 64, 10)
    water_density_kg_m3: float = between(990, 1029, 1025.0)
    viscosity_m2_s: float = between(5e-7, 2e-6, 1.19e-6)


def given(table: Cage | Model) -> dict[str, Any]:
    """The table's keys and values, without those that are unset or computed from others."""
    values = {key: getattr(table, key) for key in keys_of(type(table))}
    return {key: one for key, one in values.items() if not isinstance(one, Implied | Usual | None)}
