"""Simulated recordings with their truth, on a finer mesh than the monitor's and on other cages.

In each, the true net differs from its site file.
"""

import csv
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from edge.site import Site, parse_site
from edge.site.cage import Cage
from edge.times import iso
from hw.readings import Ranges
from tools.emulators.recordings import write_ranges
from tools.emulators.sbl import Acoustics, sbl_readings
from tools.emulators.sea import Sea, Tide

START = 1_700_000_040.0
AXES = ("north_m", "east_m", "depth_m")
TRUE_MESH = {"mesh_around": 48, "mesh_down": 16}


@dataclass(frozen=True)
class Case:
    cage: dict[str, float]  # as the site file has it
    truly: dict[str, float]  # the keys in which the real cage differs
    locators: tuple[tuple[float, float], ...]  # bearing, and rest depth over the net's depth
    tide: Tide
    acoustics: Acoustics = field(default_factory=Acoustics)
    dies_at_s: float | None = None  # when the second locator falls silent

    @property
    def site_text(self) -> str:
        cage = Cage(**self.cage)  # type: ignore[arg-type]
        tables: list[tuple[str, Mapping[str, object]]] = [("[cage]", self.cage)]
        tables.append(("[model]", {"wake": "loland"}))
        offset = round(0.37 * cage.diameter_m, 2)
        for name, (north, east) in zip("ABCD", ((1, 1), (-1, 1), (-1, -1), (1, -1)), strict=True):
            place = {"north_m": north * offset, "east_m": east * offset, "depth_m": 2}
            tables.append(("[[transducer]]", {"id": name, **place}))
        locators = [(bearing, part * cage.depth_m) for bearing, part in self.locators]
        depths = (cage.wall_depth_m / 2, cage.wall_depth_m, cage.depth_m - cage.cone_depth_m / 2)
        watches = [(bearing, depth) for depth in depths for bearing in (50, 140, 230, 320)]
        for table, points in (("locator", locators), ("watch", [*watches, (0, cage.depth_m)])):
            for index, (bearing, depth) in enumerate(points, 1):
                name = f"{table[0].upper()}{index}"
                keys = {"id": name, "bearing_deg": bearing, "rest_depth_m": round(depth, 2)}
                tables.append((f"[[{table}]]", keys))
        return "\n".join(
            "".join([f"{title}\n", *(f"{key} = {value!r}\n" for key, value in keys.items())])
            for title, keys in tables
        )

    @property
    def true_site(self) -> Site:
        site = parse_site(self.site_text)
        cage = replace(site.cage, **self.truly)  # type: ignore[arg-type]
        return replace(site, cage=cage, model=replace(site.model, **TRUE_MESH))  # type: ignore[arg-type]

    def sea(self, seed: int) -> Sea:
        return Sea(self.true_site, replace(self.tide, seed=seed))

    def readings(
        self, duration_s: float, seed: int = 0, sea: Sea | None = None
    ) -> Iterator[Ranges]:
        points = (sea or self.sea(seed)).points
        endless = sbl_readings(self.true_site, points, START, self.acoustics, seed)
        for one in itertools.takewhile(lambda one: one.time < START + duration_s, endless):
            if not self.is_dead(one):
                yield one

    def is_dead(self, reading: Ranges) -> bool:
        return reading.locator == "L2" and reading.time > START + (self.dies_at_s or math.inf)

    def write(self, folder: Path, duration_s: float, seed: int = 0) -> None:
        """`site.toml`, `ranges.csv.gz` and `truth.csv`, which has one row a minute."""
        self._write(folder, duration_s, seed, 60)

    def _write(self, folder: Path, duration_s: float, seed: int, truth_every_s: int) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "site.toml").write_text(self.site_text)
        site, sea = self.true_site, self.sea(seed)
        sea.keeps_all = True
        write_ranges(folder / "ranges.csv.gz", site, self.readings(duration_s, seed, sea))
        with (folder / "truth.csv").open("w", newline="") as file:
            table = csv.writer(file)
            table.writerow(
                ["time", "volume_fraction", "wall_current_north_m_s", "wall_current_east_m_s"]
                + [f"{one.id}_{axis}" for one in site.points for axis in AXES]
            )
            for elapsed in range(0, int(duration_s), truth_every_s):
                truth = sea.truth(elapsed)
                wall = truth.current.mean(site.cage.wall_depth_m)
                figures = [truth.volume_fraction, *wall, *truth.points.ravel()]
                table.writerow([iso(START + elapsed), *(f"{one:.4f}" for one in figures)])


def cage_keys(
    diameter: float, wall: float, cone: float, solidity: float, tube: float, weight: float
) -> dict[str, float]:
    return {
        "diameter_m": diameter,
        "wall_depth_m": wall,
        "cone_depth_m": cone,
        "solidity": solidity,
        "sinker_tube_kg_per_m": tube,
        "centre_weight_kg": weight,
    }


CASES = {
    "clean": Case(
        cage=cage_keys(38, 15, 10, 0.22, 30, 300),
        truly={"twine_density_kg_m3": 1200, "twine_modulus_pa": 1.5e9},
        locators=((30, 0.25), (150, 0.6), (270, 0.9)),
        tide=Tide(0.4, bearing_deg=110, depth_m=25, eddies=0.2, surface_m_s=0.2),
    ),
    "fouled": Case(
        cage=cage_keys(50, 16, 14, 0.27, 60, 900),
        truly={"solidity": 0.35, "sinker_tube_kg_per_m": 53.4, "centre_weight_kg": 800},
        locators=((10, 0.2), (190, 0.53), (100, 0.85)),
        tide=Tide(0.42, bearing_deg=215, eddies=0.2, surface_m_s=0.15),
        acoustics=Acoustics(range_scale=1.005),
        dies_at_s=3 * 3600,
    ),
    "gale": Case(
        cage=cage_keys(50, 16, 16, 0.3, 60, 1000),
        truly={"twine_density_kg_m3": 1090},
        locators=((0, 0.2), (180, 0.5), (0, 1.0)),
        tide=Tide(0.65, bearing_deg=320, depth_m=45, surface_m_s=0.2),
        acoustics=Acoustics(range_sd_m=0.25, swell_m=0.6, missing=0.15),
    ),
}
