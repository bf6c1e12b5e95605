"""What a user has said about a site, and typical values for the rest."""

import math
import string
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from edge.site.cage import Cage
from edge.site.outline import bearing_at, corner_ways

# The keys of `[cage]` that `init` takes, in the order of the file.
CAGE_KEYS = {
    "diameter_m": "Diameter of the collar, m",
    "length_m": "Length of a rectangular cage, m",
    "width_m": "Its width, m",
    "heading_deg": "The bearing of its length, degrees",
    "wall_depth_m": "Depth of the wall, m",
    "cone_depth_m": "Depth of the cone below the wall, m (0 is a flat bottom)",
    "solidity": "Solidity: the share of the net's area that is twine",
    "twine_mm": "Thickness of the twine, mm",
    "sinker_tube_kg_per_m": "Sinker tube, kg per m in water (0 for none)",
    "sinker_count": "Number of separate weights at the foot of the wall",
    "sinker_kg": "Each separate weight, kg in water",
    "sinker_rope_m": "Length of the ropes, m, if the tube or weights hang from the collar",
    "lead_line_kg_per_m": "Leaded rope, kg per m in water",
    "centre_weight_kg": "Centre weight, kg in water",
    "skirt_depth_m": "Depth of a lice skirt, m (0 for none)",
}
SIZES = ("diameter_m", "length_m", "width_m")
RECTANGLE_KEYS = ("length_m", "width_m", "heading_deg")
WALL_WEIGHTS = ("sinker_tube_kg_per_m", "sinker_count", "lead_line_kg_per_m")
TRANSDUCER_DEPTH_M = 2.0
_TAGS = 6


def diameter_of(circumference_m: float) -> float:
    return round(circumference_m / math.pi, 2)


def _typical(round_m: int, wall_m: int, cone_m: int, tube: int, centre: int) -> dict[str, float]:
    return {
        "diameter_m": diameter_of(round_m),
        "wall_depth_m": wall_m,
        "cone_depth_m": cone_m,
        "solidity": 0.25,
        "twine_mm": 2.5,
        "sinker_tube_kg_per_m": tube,
        "centre_weight_kg": centre,
    }


# By circumference in metres, as farms name them. They are starting points, not a maker's data.
CAGES = {
    "90": _typical(90, 10, 5, 20, 200),
    "120": _typical(120, 12, 10, 35, 400),
    "157": _typical(157, 15, 15, 50, 800),
    "160": _typical(160, 15, 15, 50, 800),
    "200": _typical(200, 20, 18, 70, 1200),
}


def _square(side_m: int, wall_m: int, count: int, each: int, centre: int) -> dict[str, float]:
    return {
        "length_m": side_m,
        "width_m": side_m,
        "heading_deg": 0,
        "wall_depth_m": wall_m,
        "cone_depth_m": side_m // 10,
        "solidity": 0.25,
        "twine_mm": 2.5,
        "sinker_count": count,
        "sinker_kg": each,
        "centre_weight_kg": centre,
    }


# Rectangular cages, by their sides in metres.
PENS = {
    "20x20": _square(20, 12, 8, 150, 100),
    "25x25": _square(25, 15, 12, 200, 150),
    "30x30": _square(30, 15, 16, 200, 200),
    "40x40": _square(40, 18, 16, 350, 400),
}


class Sensor(NamedTuple):
    """Its bearing is from the cage's centre, and is NaN if a tape gives its place.

    With `along_m`, a locator's `depth_m` is its distance down the rope.
    """

    id: str
    bearing_deg: float
    depth_m: float
    along_m: float | None = None
    code: str | None = None  # by which a shared receiver knows it

    @classmethod
    def taped(cls, name: str, along_m: float | None, depth_m: float) -> "Sensor":
        return cls(name, math.nan, depth_m, along_m)


@dataclass
class Plan:
    """`assumed` names the cage's keys and the tables that hold typical values, not the user's."""

    name: str = "Cage"
    cage: dict[str, float] = field(default_factory=dict)
    transducers: list[Sensor] = field(default_factory=list)
    locators: list[Sensor] = field(default_factory=list)
    ports: list[str] = field(default_factory=list)
    baud: int = 115_200
    water_linked: list[tuple[str, str]] = field(default_factory=list)  # locator and address
    modem: str | None = None
    phones: list[str] = field(default_factory=list)
    assumed: set[str] = field(default_factory=set)
    survey: dict[str, Any] = field(default_factory=dict)  # the tape's keys of `[site]`
    distances: list[tuple[str, str, float]] = field(default_factory=list)  # between transducers
    tags: bool = False  # The sensors are acoustic depth tags, and there are no transducers.
    slope_m_per_count: float | None = None  # of the tags
    in_farm: bool = False  # The farm file has the sources and the modem.

    @property
    def is_round(self) -> bool:
        return "length_m" not in self.cage and "width_m" not in self.cage

    @property
    def outline(self) -> Cage:
        """A cage of this size and depth."""
        sizes = ("diameter_m",) if self.is_round else RECTANGLE_KEYS
        keys: dict[str, Any] = {
            key: self.cage.get(key, 0) for key in (*sizes, "wall_depth_m", "cone_depth_m")
        }
        return Cage(shape="circle" if self.is_round else "rectangle", solidity=0.25, **keys)

    def choose_cage(self, circumference: str) -> None:
        """Fills in what has not been given. Weights that were given replace the typical ones."""
        common = (CAGES | PENS)[circumference]
        typical = {key: one for key, one in common.items() if key not in self.cage}
        if self.cage.keys() & WALL_WEIGHTS:
            typical.pop("sinker_tube_kg_per_m", None)
            if "sinker_count" not in self.cage:
                typical = {key: one for key, one in typical.items() if "sinker" not in key}
        self.cage |= typical
        self.assumed |= typical.keys() - set(SIZES)

    def assume_transducers(self, count: int = 4) -> None:
        """Evenly round the rim. Four on a rectangle are at its corners."""
        cage, ways = self.outline, [index / count for index in range(count)]
        if count == 4:
            ways = corner_ways(cage) or ways
        self.transducers = [
            Sensor(name, round(bearing_at(cage, way), 2), TRANSDUCER_DEPTH_M)
            for name, way in zip(string.ascii_uppercase, ways, strict=False)
        ]
        self.assumed.add("transducer")

    def assume_locators(self, count: int = 3) -> None:
        """One high on the wall, one opposite at its foot, one at the tip, and more round it."""
        wall, cone = self.cage["wall_depth_m"], self.cage.get("cone_depth_m", 0)
        places = [
            (45, round(0.4 * wall, 2)),
            (225, wall),
            (0, wall + cone) if cone else (135, wall),
        ]
        places += [((315 + 137 * more) % 360, wall) for more in range(count - 3)]
        self.locators = [Sensor(f"L{at}", *place) for at, place in enumerate(places[:count], 1)]
        self.assumed.add("locator")

    def assume_tags(self, count: int = _TAGS) -> None:
        """Evenly round the foot of the wall. From four on, one is at the tip of a cone."""
        cage, wall = self.outline, self.cage["wall_depth_m"]
        tip = [(0.0, cage.depth_m)] if cage.cone_depth_m and count > 3 else []
        ring = count - len(tip)
        places = [(round(bearing_at(cage, index / ring), 2), wall) for index in range(ring)]
        self.locators = [Sensor(f"T{at}", *place) for at, place in enumerate(places + tip, 1)]
        self.assumed.add("locator")

    def number_sensors(self, first: int) -> None:
        """Gives them consecutive codes."""
        self.locators = [one._replace(code=str(at)) for at, one in enumerate(self.locators, first)]
