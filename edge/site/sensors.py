"""`[[transducer]]`, `[[reference]]`, `[[locator]]` and `[[watch]]`: what is on the cage."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from edge.site.cage import Cage
from edge.site.keys import KeyPath, KeyProblem, between, unless_taped
from edge.site.outline import foot_radius_at, rest_place

MAX_TRANSDUCERS = 8
MAX_LOCATORS = 48


@dataclass(frozen=True)
class Transducer:
    """A receiver under the collar. The first in the file also interrogates."""

    id: str
    north_m: float = unless_taped(-500, 500)
    east_m: float = unless_taped(-500, 500)
    depth_m: float = between(0, 200)
    along_m: float | None = between(0, 1000, None)  # round the walkway from the mark
    outside_m: float = between(-10, 10, 0.0)  # of the walkway
    distances_m: dict[str, float] | None = between(0.1, 1000, None)  # level, to others by their ids

    def __post_init__(self) -> None:
        if math.isnan(self.north_m) != math.isnan(self.east_m):
            key = "north_m" if math.isnan(self.north_m) else "east_m"
            raise KeyProblem((key,), "is missing. Give both north_m and east_m, or neither")
        if math.isfinite(self.north_m) and (self.along_m is not None or self.outside_m):
            raise _either("outside_m" if self.along_m is None else "along_m", "north_m and east_m")


@dataclass(frozen=True)
class Watch:
    """A point on the undeformed net. `radius_m` is for a point inside a flat bottom."""

    id: str
    bearing_deg: float = unless_taped(-360, 360, "along_m")
    rest_depth_m: float = unless_taped(0, 200, "down_rope_m")
    radius_m: float | None = between(0, 110, None)
    _: KW_ONLY
    along_m: float | None = between(0, 1000, None)  # round the walkway to the top of its rope
    down_rope_m: float | None = between(0, 400, None)  # from the collar, and on along the bottom

    def __post_init__(self) -> None:
        if self.along_m is not None and math.isfinite(self.bearing_deg):
            raise _either("along_m", "bearing_deg")
        if self.down_rope_m is not None and math.isfinite(self.rest_depth_m):
            raise _either("down_rope_m", "rest_depth_m")
        if self.down_rope_m is not None and self.radius_m is not None:
            raise _either("down_rope_m", "radius_m")


@dataclass(frozen=True)
class Locator(Watch):
    """A point on the net that carries an acoustic locator or a depth tag."""

    code: str | None = None
    turnaround_ms: float = between(0, 5000, 0.0)
    depth_offset_m: float = between(-5, 5, 0.0)  # how much too deep its depth sensor reads
    slope_m_per_count: float | None = between(-100, 100, None)
    intercept_m: float = between(-1000, 1000, 0.0)
    air_pressure_bar: float | None = between(-2, 2, None)
    # A depth from a pressure sensor moves with the air's pressure. One from acoustics does not.
    depth_from: Literal["pressure", "ranging"] = "pressure"


@dataclass(frozen=True)
class Reference:
    """A depth tag that is fixed under the collar, `depth_m` below the surface. It is off the net.

    The other keys are those of a `Locator`.
    """

    id: str
    depth_m: float = between(2, 200)  # At less, a tag that is out of the water could pass unseen.
    code: str | None = None
    depth_offset_m: float = between(-5, 5, 0.0)
    slope_m_per_count: float | None = between(-100, 100, None)
    intercept_m: float = between(-1000, 1000, 0.0)
    air_pressure_bar: float | None = between(-2, 2, None)

    def as_locator(self, cage: Cage) -> Locator:
        """For the decoders and file readers, which treat all depth tags alike."""
        keys = {key: value for key, value in vars(self).items() if key != "depth_m"}
        return Locator(bearing_deg=0.0, rest_depth_m=self.depth_m - cage.collar_depth_m, **keys)


def _either(key: str, other: str) -> KeyProblem:
    return KeyProblem((key,), f"is not allowed beside {other}. Give the place one way")


def check_on_net(point: Watch, cage: Cage, path: KeyPath) -> None:
    """Raises `KeyProblem` unless the undeformed net has such a point."""
    if point.rest_depth_m > cage.depth_m + 1e-9:
        raise KeyProblem(
            (*path, "rest_depth_m"),
            f"= {point.rest_depth_m:g} is below the net. It must be from 0 to {cage.depth_m:g}",
        )
    if point.radius_m is None:
        return
    where = (*path, "radius_m")
    if cage.cone_depth_m or cage.open_bottom or point.rest_depth_m != cage.wall_depth_m:
        raise KeyProblem(
            where,
            f"= {point.radius_m:g} is not allowed here. It is for a point inside a flat bottom, "
            f"with rest_depth_m = {cage.wall_depth_m:g}",
        )
    if point.radius_m > (foot := foot_radius_at(cage, point.bearing_deg)) + 1e-9:
        raise KeyProblem(
            where,
            f"= {point.radius_m:g} is outside the net. It must be from 0 to {foot:g}",
        )


def check_count(transducers: tuple[Transducer, ...]) -> None:
    if not 3 <= len(transducers) <= MAX_TRANSDUCERS:
        raise KeyProblem(
            ("transducer",),
            f"is given {len(transducers)} time{'s' * (len(transducers) > 1)}. "
            f"It takes from 3 to {MAX_TRANSDUCERS} to fix a position",
        )


def check_baseline(transducers: tuple[Transducer, ...]) -> None:
    """Raises `KeyProblem` unless the transducers, if there are any, can fix a position."""
    if not transducers:
        return
    check_count(transducers)
    plan = [complex(one.north_m, one.east_m) for one in transducers]
    sides = [point - plan[0] for point in plan]
    longest = max(sides, key=abs)
    if max(abs((side * longest.conjugate()).imag) for side in sides) <= 0.02 * abs(longest) ** 2:
        raise KeyProblem(
            ("transducer",),
            "positions lie on one line, which cannot fix a position. Spread them round the collar",
        )


def rest_position(point: Watch, cage: Cage) -> tuple[float, float, float]:
    """North, east and depth of a point on the undeformed net."""
    return rest_place(cage, point.bearing_deg, point.rest_depth_m, point.radius_m)
