"""Random cages through days of tide and weather, on physics that the site file does not have.

Each cage draws its own load law, lift, wake, fouling and netting. The fouling's profile and the
weather have other forms than the estimator's, so that the two do not share their mistakes.
"""

import cmath
import csv
import itertools
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from edge.arrays import Floats
from edge.net.current import Current
from edge.net.model import Net
from edge.net.rigging import Rigging, oval_moves
from edge.site import Site
from edge.site.cage import LoadModel
from edge.times import DAY_S, iso
from hw.readings import Ranges
from tools.emulators.cases import START
from tools.emulators.installations import FARM, Installation, installation
from tools.emulators.sbl import sbl_readings
from tools.emulators.sea import CurrentAt, Sea

TRUTH_EVERY_S = 600
_LOCATORS_EVERY_S = 15
_TAG_STEP_M, _TAG_NOISE_M, _TAGS_LOST = 0.2, 0.05, 0.2
_STANDARD_HPA, _M_PER_HPA = 1013.25, 100 / (1025 * 9.81)
_HOUR_S = 3600.0


@dataclass(frozen=True)
class Physics:
    """How the true net differs from the one in the site file."""

    loads: LoadModel = "kristiansen-faltinsen"
    lift: float = 1.0  # a factor on the law's own
    wake: float = 0.2  # the part of the flow that is lost inside the cage
    top_drag: float = 1.0  # a factor on the drag at the surface, which fades linearly to 1
    fouled_depth_m: float = 10.0  # at this depth
    hidden_skirt_m: float = 0.0  # the depth of a skirt that nobody reported
    netting_kg_m3: float = 1140.0


@dataclass(frozen=True)
class Weather:
    """One low passes. Its wind drives a current that is strongest at the surface."""

    usual_hpa: float = _STANDARD_HPA
    fall_hpa: float = 0.0
    lowest_at_s: float = 1.5 * DAY_S
    lasts_s: float = DAY_S  # the time for which the low has more than half its depth
    gale_m_s: float = 0.0
    gale_bearing_deg: float = 0.0

    def pressure_hpa(self, elapsed_s: float) -> float:
        apart = 2 * (elapsed_s - self.lowest_at_s) / self.lasts_s
        return self.usual_hpa - self.fall_hpa / (1 + apart**2)

    def with_gale(self, tide: Current, elapsed_s: float) -> Current:
        apart = (elapsed_s - self.lowest_at_s + 3 * _HOUR_S) / (5 * _HOUR_S)
        flow = cmath.rect(
            self.gale_m_s * math.exp(-(apart**2)), math.radians(self.gale_bearing_deg)
        )
        drift = np.exp(-tide.depth / 40)[:, None] * (flow.real, flow.imag)
        return Current(tide.depth, tide.velocity + drift)


@dataclass(frozen=True)
class Season(Installation):
    """`measured` stands in for the made-up tide."""

    physics: Physics = field(default_factory=Physics)
    weather: Weather = field(default_factory=Weather)
    measured: CurrentAt | None = None

    @property
    def true_site(self) -> Site:
        site, physics = super().true_site, self.physics
        cage = replace(
            site.cage,
            twine_density_kg_m3=physics.netting_kg_m3,
            skirt_depth_m=physics.hidden_skirt_m or site.cage.skirt_depth_m,
        )
        model = replace(site.model, loads=physics.loads, wake="fixed", wake_reduction=physics.wake)
        return replace(site, cage=cage, model=replace(model, mesh_around=40, mesh_down=12))

    def sea(self, seed: int) -> Sea:
        tide = self.measured or replace(self.tide, seed=seed)
        sea = Sea(
            self.true_site,
            lambda gone: self.weather.with_gale(tide(gone), gone),
            TRUTH_EVERY_S,
            self._setup,
            lambda net, ropes: _FouledRigging(net, ropes, self.physics),
        )
        sea.net.screen = sea.net.screen._replace(lift_factor=self.physics.lift)
        return sea

    def readings(
        self, duration_s: float, seed: int = 0, sea: Sea | None = None
    ) -> Iterator[Ranges]:
        site, sea, chance = self.true_site, sea or self.sea(seed), random.Random(~seed)
        errors, ids = self.errors, [one.id for one in site.locators]
        bias = {name: chance.gauss(0, errors.bias_m) for name in ids}
        drift = {name: chance.gauss(0, errors.drift_m_per_day) / DAY_S for name in ids}
        endless = _tags(ids, sea, chance) if self.tags else self._locators(site, sea, seed)
        step = _TAG_STEP_M if self.tags else 0.01
        for one in itertools.takewhile(lambda one: one.time < START + duration_s, endless):
            gone = one.time - START
            air = (self.weather.pressure_hpa(gone) - _STANDARD_HPA) * _M_PER_HPA
            depth = (one.depth_m or 0) + bias[one.locator] + drift[one.locator] * gone + air
            yield replace(one, depth_m=round(step * round(depth / step), 2))

    def write(self, folder: Path, duration_s: float, seed: int = 0) -> None:
        """Also `barometer.csv`. The truth has a row every `TRUTH_EVERY_S`."""
        self._write(folder, duration_s, seed, TRUTH_EVERY_S)
        with (folder / "barometer.csv").open("w", newline="") as file:
            table = csv.writer(file)
            table.writerow(["time", "air_pressure_hpa"])
            for gone in range(0, int(duration_s), TRUTH_EVERY_S):
                table.writerow([iso(START + gone), f"{self.weather.pressure_hpa(gone):.1f}"])

    def _locators(self, site: Site, sea: Sea, seed: int) -> Iterator[Ranges]:
        places = np.array([(one.north_m, one.east_m, one.depth_m) for one in site.transducers])
        return sbl_readings(
            site,
            sea.points,
            START,
            self.acoustics,
            seed,
            _LOCATORS_EVERY_S,
            lambda gone: places + oval_moves(sea.truth(gone).oval, places),
        )


class _FouledRigging(Rigging):
    """Its netting has more drag near the surface."""

    def __init__(self, net: Net, ropes: bool, physics: Physics) -> None:
        super().__init__(net, ropes=ropes)
        depth = net.truss.rest[net.truss.panels, 2].mean(axis=1)
        growth = (physics.top_drag - 1) * np.maximum(1 - depth / physics.fouled_depth_m, 0)
        self._faster = np.sqrt(1 + growth)  # Drag goes with the square of the speed.

    def _exposure(self, lateral: tuple[float, float], top_drag: float) -> Floats:
        return np.asarray(self._faster * super()._exposure(lateral, top_drag))


def _tags(ids: list[str], sea: Sea, chance: random.Random) -> Iterator[Ranges]:
    """Each sends every 30 to 90 s, without end."""
    due = [chance.uniform(0, 60) for _ in ids]
    while True:
        index = due.index(gone := min(due))
        due[index] += chance.uniform(30, 90)
        if chance.random() > _TAGS_LOST:
            depth = float(sea.points(gone)[index, 2]) + chance.gauss(0, _TAG_NOISE_M)
            yield Ranges(round(START + gone, 1), ids[index], (), depth)


def season(seed: int, *, tags: bool, measured: CurrentAt | None = None) -> Season:
    """A cage with a farm's errors. One in two meets a gale, and one in four has a skirt."""
    plain = installation(seed, replace(FARM, fouling=1.0, drift_m_per_day=0.02), tags=tags)
    chance = random.Random(f"season {seed}")
    loads: list[LoadModel] = ["kristiansen-faltinsen", "kristiansen-faltinsen", "dong"]
    skirt_m = chance.uniform(4, 7) * (chance.random() < 0.25)
    reported = skirt_m > 0 and chance.random() < 0.5
    physics = Physics(
        loads=chance.choice(loads),
        lift=chance.uniform(0.9, 2.0),
        wake=chance.uniform(0.1, 0.7 if skirt_m else 0.45),
        top_drag=1.0 if skirt_m else chance.choice([1.0, chance.uniform(1.5, 3.0)]),
        fouled_depth_m=chance.uniform(6, 16),
        hidden_skirt_m=0.0 if reported else skirt_m,
        netting_kg_m3=chance.uniform(980, 1200),
    )
    weather = Weather(
        usual_hpa=chance.uniform(1000, 1030),
        fall_hpa=chance.uniform(5, 50),
        lowest_at_s=chance.uniform(0.7, 2.3) * DAY_S,
        lasts_s=chance.uniform(0.9, 2.0) * DAY_S,
        gale_m_s=chance.choice([0.0, chance.uniform(0.25, 0.5)]),
        gale_bearing_deg=chance.uniform(0, 360),
    )
    plain = replace(plain, cage=plain.cage | {"skirt_depth_m": round(skirt_m * reported, 1)})
    return Season(**vars(plain), physics=physics, weather=weather, measured=measured)


def measured_current(path: Path, after_s: float) -> CurrentAt:
    """From a table of `time,depth_m,north_m_s,east_m_s`, beginning `after_s` into it."""
    times, profiles, depths = [], [], np.linspace(0, 35, 36)
    with path.open(newline="") as file:
        for time, rows in itertools.groupby(csv.DictReader(file), lambda row: row["time"]):
            keys = ("depth_m", "north_m_s", "east_m_s")
            table = np.array([[float(row[key]) for key in keys] for row in rows])
            times.append(datetime.fromisoformat(time).timestamp())
            profiles.append(Current(table[:, 0], table[:, 1:]).at(depths))

    def at(elapsed_s: float) -> Current:
        when = times[0] + (after_s + elapsed_s) % (times[-1] - times[0])
        return Current(depths, profiles[int(np.abs(np.array(times) - when).argmin())])

    return at
