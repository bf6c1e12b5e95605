"""`[mooring]`: what holds the collar in place."""

import math
from dataclasses import dataclass, field

from edge.site.cage import Cage
from edge.site.collar import Collar
from edge.site.keys import KeyPath, KeyProblem, between, named
from edge.site.outline import rest_place
from edge.site.ropes import Rope

MAX_LINES = 24

Point = tuple[float, float, float]


@dataclass(frozen=True, kw_only=True)
class Line(Rope):
    """`[[mooring.line]]`: from the cage to a fixed point, which by default is on the seabed."""

    id: str
    anchor_north_m: float = between(-10_000, 10_000)
    anchor_east_m: float = between(-10_000, 10_000)
    anchor_depth_m: float | None = between(0, 5000, None)
    bearing_deg: float | None = between(0, 360, None)
    rest_depth_m: float = between(0, 200, 0.0)

    def anchor(self, seabed_depth_m: float) -> Point:
        depth = seabed_depth_m if self.anchor_depth_m is None else self.anchor_depth_m
        return self.anchor_north_m, self.anchor_east_m, depth

    def tie(self, cage: Cage) -> Point:
        """Where it is tied on the undeformed cage: by default, on the anchor's side."""
        bearing = math.degrees(math.atan2(self.anchor_east_m, self.anchor_north_m))
        if self.bearing_deg is not None:
            bearing = self.bearing_deg
        return rest_place(cage, bearing, self.rest_depth_m)

    def check(self, cage: Cage, seabed_depth_m: float, path: KeyPath) -> None:
        for key, most, what in (
            ("rest_depth_m", cage.depth_m, "the net's depth"),
            ("anchor_depth_m", seabed_depth_m, "seabed_depth_m"),
        ):
            if (getattr(self, key) or 0) > most:
                raise _refusal((*path, key), getattr(self, key), f"at most {what}, {most:g}")
        distance = math.dist(self.tie(cage), self.anchor(seabed_depth_m))
        if distance > self.reach_m:
            raise KeyProblem(
                (*path, "length_m"),
                f'= {self.length_m:g} is too short. Line "{self.id}" has to reach '
                f"{distance:.1f} m, from the cage to its anchor",
            )


@dataclass(frozen=True, kw_only=True)
class SinglePoint:
    """An anchor line and bridles that meet at a junction, which hangs under a buoy.

    The buoy is a cylinder on an inverted cone (Wen et al. 2023, section 2.1). `bridle` gives
    the length of a bridle that points at the collar's centre. The others are cut to be as taut.
    """

    anchor_line: Rope
    bridle: Rope
    bridle_count: int = between(1, 8, 3)
    bridle_spread_deg: float = between(5, 120, 45.0)
    junction_depth_m: float = between(0.1, 500, 10.0)
    buoy_diameter_m: float = between(0.05, 10, 2.0)
    buoy_cylinder_m: float = between(0.02, 10, 1.0)
    buoy_cone_m: float = between(0, 10, 2.0)
    buoy_mass_kg: float | None = between(0.01, 1e5, None)

    @property
    def buoy_m3(self) -> float:
        return math.pi / 4 * self.buoy_diameter_m**2 * (self.buoy_cylinder_m + self.buoy_cone_m / 3)

    @property
    def buoy_height_m(self) -> float:
        return self.buoy_cylinder_m + self.buoy_cone_m

    @property
    def buoy_kg(self) -> float:
        """The buoy's mass. The default is for a foam-filled buoy of 100 kg/m³."""
        return self.buoy_mass_kg or 100 * self.buoy_m3

    @property
    def bridle_angles_deg(self) -> list[float]:
        """Where the bridles are tied, clockwise from the point that faces the anchor."""
        middle = (self.bridle_count - 1) / 2
        return [(index - middle) * self.bridle_spread_deg for index in range(self.bridle_count)]

    def junction_distance_m(self, cage: Cage) -> float:
        """The junction's horizontal distance from the collar's centre, with taut bridles."""
        return cage.diameter_m / 2 + math.sqrt(self.bridle.length_m**2 - self.junction_depth_m**2)

    def check(self, seabed_depth_m: float) -> None:
        path, depth = ("mooring", "single_point"), self.junction_depth_m
        if not self.buoy_height_m < depth < seabed_depth_m:
            bounds = (
                f"deeper than the buoy is tall, {self.buoy_height_m:g}, "
                f"and above the seabed, {seabed_depth_m:g}"
            )
            raise _refusal((*path, "junction_depth_m"), depth, bounds)
        for key, rope, distance, where in (
            ("anchor_line", self.anchor_line, seabed_depth_m - depth, "the seabed"),
            ("bridle", self.bridle, depth, "the surface"),
        ):
            if rope.length_m <= distance:
                raise KeyProblem(
                    (*path, key, "length_m"),
                    f"= {rope.length_m:g} is too short. It has to reach more than "
                    f"{distance:g} m, from the junction to {where}",
                )
        if self.buoy_kg >= 990 * self.buoy_m3:
            bounds = f"less than the {990 * self.buoy_m3:.0f} kg that the buoy can float"
            raise _refusal((*path, "buoy_mass_kg"), self.buoy_kg, bounds)
        if self.bridle_angles_deg[-1] > 90:
            most = 180 / (self.bridle_count - 1)
            bounds = f"at most {most:g}, to keep the bridles on the half that faces the anchor"
            raise _refusal((*path, "bridle_spread_deg"), self.bridle_spread_deg, bounds)


@dataclass(frozen=True)
class Mooring:
    """Either a single point or fixed lines. A `max_load_n` of 0 turns its alarm off."""

    max_load_n: float = between(0, 1e8, 0.0)
    collar: Collar = field(default_factory=Collar)
    single_point: SinglePoint | None = None
    lines: tuple[Line, ...] = named("line", ())

    def __post_init__(self) -> None:
        if bool(self.lines) == bool(self.single_point):
            raise KeyProblem(
                (), "needs either [mooring.single_point] or [[mooring.line]] tables, and not both"
            )
        if self.single_point and self.collar.fixed:
            raise KeyProblem(
                ("collar", "fixed"), "= true is not allowed. A cage on a single point swings"
            )
        if len(self.lines) > MAX_LINES:
            raise KeyProblem(
                ("line",), f"has {len(self.lines)} entries, and the limit is {MAX_LINES}"
            )
        for index, line in enumerate(self.lines):
            if any(line.id == other.id for other in self.lines[:index]):
                raise KeyProblem(
                    ("line", index, "id"), f'= "{line.id}" is used twice. Each needs its own id'
                )

    def check(self, cage: Cage, seabed_depth_m: float | None) -> None:
        """Raises `KeyProblem`, with a path from the file's top, if it does not fit the site."""
        if not cage.is_round:
            raise KeyProblem(
                ("cage", "shape"),
                f'= "{cage.shape}" cannot have a [mooring]: the flexible collar is modelled as a '
                "ring. Remove [mooring], and the collar is held still",
            )
        if seabed_depth_m is None:
            raise KeyProblem(("site", "seabed_depth_m"), "is missing. A mooring needs it")
        self.collar.check(cage)
        if self.single_point:
            self.single_point.check(seabed_depth_m)
        for index, line in enumerate(self.lines):
            line.check(cage, seabed_depth_m, ("mooring", "line", index))


def _refusal(path: KeyPath, value: float, bounds: str) -> KeyProblem:
    return KeyProblem(path, f"= {value:g} is not allowed. It must be {bounds}")
