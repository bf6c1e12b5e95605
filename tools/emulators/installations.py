"""Random cages as farms install and use them, with the truth behind their recordings.

The site file knows none of the errors. Where it can, the truth breaks the estimator's assumptions:
its mesh is finer, its wake is another, and only one way of the tide has a neighbour's shelter.
"""

import cmath
import itertools
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from edge.arrays import Floats
from edge.net.current import Current
from edge.net.rigging import Setup, oval_moves
from edge.site import Site
from hw.readings import Ranges
from tools.emulators.cases import START, Case, cage_keys
from tools.emulators.sbl import Acoustics, sbl_readings
from tools.emulators.sea import Sea, Tide

Event = Literal["tube", "slack", "cone", "both", "weight", "drop", "sunk"]

OVAL_AT_N = 60_000.0
LIFT_S = 1200.0
SINKING_M_S, SEABED_BELOW_M = 0.5, 25.0


@dataclass(frozen=True)
class Errors:
    """Standard deviations, but for the last three."""

    transducer_m: float = 0.0
    bearing_deg: float = 0.0
    rest_depth_m: float = 0.0
    bias_m: float = 0.0
    drift_m_per_day: float = 0.0
    turn_deg: float = 0.0  # of the whole survey
    oval: float = 0.0  # the collar's strain at `OVAL_AT_N`
    shelter: float = 0.0  # the part of the current that a neighbour takes from one side
    fouling: float = 1.0  # the true solidity over the stated one


TAPED = Errors(0.6, 5, 0.8, 0.15, 0.1)
FARM = Errors(0.3, 2.5, 0.4, 0.075, 0.1, 0.5, oval=0.03, shelter=0.3, fouling=1.12)
FOULED = Errors(fouling=1.3)
TAGGED = Errors(bearing_deg=3, bias_m=0.15, drift_m_per_day=0.05)


@dataclass(frozen=True)
class Installation(Case):
    """`event` befalls the cage at `from_s`. A lift is let down again from `until_s`."""

    errors: Errors = field(default_factory=Errors)
    errors_seed: int = 0
    tags: bool = False
    event: Event | None = None
    from_s: float = 5400.0
    until_s: float = 14_400.0

    @property
    def site_text(self) -> str:
        """With the default model, and for tags no transducers."""
        left_out = ("[model]", "[[transducer]]") if self.tags else ("[model]",)
        tables = super().site_text.split("\n\n")
        return "\n\n".join(one for one in tables if not one.startswith(left_out))

    @property
    def true_site(self) -> Site:
        site, errors, chance = super().true_site, self.errors, random.Random(self.errors_seed)
        turn = cmath.rect(1, math.radians(chance.gauss(0, errors.turn_deg)))
        transducers = []
        for one in site.transducers:
            north, east, depth = (chance.gauss(0, errors.transducer_m) for _ in range(3))
            place = turn * complex(one.north_m + north, one.east_m + east)
            depth = max(one.depth_m + depth / 2, 0.3)
            transducers.append(replace(one, north_m=place.real, east_m=place.imag, depth_m=depth))
        locators = []
        for locator in site.locators:
            depth = locator.rest_depth_m + chance.gauss(0, errors.rest_depth_m)
            bearing = (locator.bearing_deg + chance.gauss(0, errors.bearing_deg)) % 360
            depth = min(max(depth, 1.0), site.cage.depth_m)
            locators.append(replace(locator, bearing_deg=bearing, rest_depth_m=depth))
        return replace(
            site,
            cage=replace(site.cage, solidity=site.cage.solidity * errors.fouling),
            model=replace(site.model, wake="loland"),
            transducers=tuple(transducers),
            locators=tuple(locators),
        )

    def sea(self, seed: int) -> Sea:
        return Sea(self.true_site, replace(self.tide, seed=seed), 60.0, self._setup)

    def readings(
        self, duration_s: float, seed: int = 0, sea: Sea | None = None
    ) -> Iterator[Ranges]:
        site, sea, chance = self.true_site, sea or self.sea(seed), random.Random(~seed)
        surveyed = np.array([(t.north_m, t.east_m, t.depth_m) for t in site.transducers])
        surveyed = surveyed.reshape(-1, 3)
        endless = sbl_readings(
            site,
            lambda gone: self._sunk(gone, sea.points(gone)),
            START,
            self.acoustics,
            seed,
            2,
            lambda gone: surveyed + oval_moves(sea.truth(gone).oval, surveyed),
        )
        errors, ids = self.errors, [one.id for one in site.locators]
        bias = {name: chance.gauss(0, errors.bias_m) for name in ids}
        drift = {name: chance.gauss(0, errors.drift_m_per_day) / 86_400 for name in ids}
        due = dict.fromkeys(ids, START)
        for one in itertools.takewhile(lambda one: one.time < START + duration_s, endless):
            depth = (one.depth_m or 0) + bias[one.locator] + drift[one.locator] * (one.time - START)
            if self.tags and one.time >= due[one.locator]:
                due[one.locator] = one.time + chance.uniform(30, 90)
                if chance.random() > 0.2:
                    yield replace(one, depth_m=round(depth, 1))
            elif not (self.tags or self.is_dead(one)):
                yield replace(one, depth_m=round(depth, 2))

    def _sunk(self, gone_s: float, points: Floats) -> Floats:
        if self.event == "sunk" and gone_s > self.from_s:
            floor = self.cage["wall_depth_m"] + self.cage["cone_depth_m"] + SEABED_BELOW_M
            points[1, 2] = min(points[1, 2] + SINKING_M_S * (gone_s - self.from_s), floor)
        return points

    def _setup(self, gone_s: float, current: Current, force: Floats) -> Setup:
        load = complex(*force[:2])
        oval = cmath.rect(self.errors.oval * min(abs(load) / OVAL_AT_N, 2.0), 2 * cmath.phase(load))
        flow = complex(*current.mean(self.cage["wall_depth_m"]))
        ebb = cmath.rect(1, math.radians(self.tide.bearing_deg))
        sheltered = min(max((flow / ebb).real / 0.1, 0), 1)
        lateral = 1j * ebb * sheltered * self.errors.shelter / (2 - self.errors.shelter)
        setup = Setup(oval=(oval.real, oval.imag), lateral=(lateral.real, lateral.imag))
        if not self.event or gone_s <= self.from_s:
            return setup
        up = min((gone_s - self.from_s) / LIFT_S, 1, max(1 - (gone_s - self.until_s) / LIFT_S, 0))
        tube, cone = 0.55 * up * self.cage["wall_depth_m"], 0.8 * up * self.cage["cone_depth_m"]
        side = cmath.rect(3.0, math.radians(self.locators[1][0] + 20))
        return {
            "tube": setup._replace(tube_m=tube),
            "slack": setup._replace(tube_m=tube, slack=float(up > 0)),
            "cone": setup._replace(cone_m=cone),
            "both": setup._replace(tube_m=tube, cone_m=0.7 * cone),
            "weight": setup._replace(weight=-1.0),
            "drop": setup._replace(drop_m=(side.real, side.imag)),
            "sunk": setup,
        }[self.event]


def installation(
    seed: int, errors: Errors, *, tags: bool = False, event: Event | None = None
) -> Installation:
    """A cage of a common size, on a tide that starts anywhere in its cycle."""
    chance = random.Random(seed)
    diameter = chance.choice([32, 38, 41, 45, 51])
    wall, cone = chance.randint(10, 18), chance.randint(8, 15)
    tube, weight = diameter * chance.uniform(0.8, 1.3), diameter * chance.uniform(8, 20)
    solidity = round(chance.uniform(0.2, 0.29), 2)
    foot, first = wall / (wall + cone), chance.randrange(0, 360, 15)
    places = [(0, foot / 3), (180, foot), (90, (2 + foot) / 3)]
    if tags:
        places = [*((bearing, foot) for bearing in range(0, 360, 90)), (155, foot / 2), (0, 1.0)]
    fouled = errors.fouling > 1.2
    return Installation(
        cage=cage_keys(diameter, wall, cone, solidity, round(tube), round(weight, -1)),
        truly={"twine_density_kg_m3": chance.uniform(1100, 1200)}
        | ({"sinker_tube_kg_per_m": 0.89 * round(tube)} if fouled else {}),
        locators=tuple(((first + bearing) % 360, part) for bearing, part in places),
        tide=Tide(
            chance.uniform(0.25, 0.45),
            bearing_deg=chance.uniform(0, 360),
            depth_m=chance.uniform(30, 60),
            eddies=chance.uniform(0.1, 0.25),
            surface_m_s=chance.uniform(0, 0.15),
            phase=chance.random(),
        ),
        acoustics=Acoustics(range_scale=1 + chance.gauss(0, 0.003)),
        dies_at_s=3 * 3600 if fouled and chance.random() < 0.5 else None,
        errors=errors,
        errors_seed=seed + 1,
        tags=tags,
        event=event,
    )
