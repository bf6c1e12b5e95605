"""A scenario on a moored site: the net's result, with its lines' and its collar's."""

import math
from array import array
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from edge.arrays import Floats
from edge.net.current import Current
from edge.net.moored.cage import MooredCage, MooredNet
from edge.net.moored.layout import lay_out
from edge.net.structure import NoConvergence, Shape
from edge.net.truss import Truss
from tools.scenarios import mooring_plots
from tools.scenarios.scenario import Result, Scenario
from tools.scenarios.simulation import describe, newtons

# The first columns of `MooredResult.table`. A column for each line's tension follows.
COLUMNS = (
    *("load_north_n", "load_east_n", "collar_north_m", "collar_east_m", "collar_depth_m"),
    *("out_of_round_m", "out_of_plane_m", "tilt_deg", "ballast_kg"),
)
LOAD, OFFSET, TENSIONS = slice(0, 2), slice(2, 4), slice(len(COLUMNS), None)
DEPTH, ROUND, PLANE, TILT, BALLAST = range(4, 9)
# Warn if the collar is further from its intended depth than this fraction of the net's size.
ASTRAY = 0.05
# Warn if the collar drifts by this fraction of the net's size between the run's last two thirds.
ADRIFT = 0.1
# Warn if a submerged collar's tilt and bend cost more than this fraction of the still volume.
_DOUBTFUL_LOSS = 0.05


class MooredResult(Result):
    """A moored result. `whole` is the net with its lines, steady or at the greatest load."""

    def __init__(self, scenario: Scenario, cage: MooredCage) -> None:
        super().__init__(scenario, cage.rig.net, cage.shape())
        self.cage, self.whole = cage, cage.whole
        self.ids = [line.id for line in cage.rig.lines]
        self._samples, self._greatest_n = array("d"), -math.inf
        self._volume_doubtful = False

    @classmethod
    def of(cls, scenario: Scenario, reached: Callable[[float], object]) -> "MooredResult":
        """Runs the scenario. The cage first settles in the current, and then any waves start."""
        site, sea = scenario.site, scenario.sea
        current = scenario.current.scaled(not scenario.from_still)
        bearing = scenario.bearing_deg
        if sea.wave_bearing is not None and not scenario.current.velocity.any():
            bearing = sea.wave_bearing
        cage = MooredCage(lay_out(site, MooredNet(site.cage, site.model), current, bearing))
        sea.step_s(cage.step_s)  # A run that is too long is refused before any work.
        settled = cage.settle(current)
        result = cls(scenario, cage)
        if site.cage.collar_depth_m:
            result._check_tilt(current)
        if sea.duration_s:
            if scenario.to_depth_m is not None:
                cage.move(scenario.to_depth_m, sea.duration_s / 3, 2 * sea.duration_s / 3)
            result.follow(cage, cage.step_s, reached)
        else:
            result.sample(True)
            if not settled:
                result.warnings.append(
                    "The cage did not come to rest, so this is one moment of its motion. "
                    "Give a --duration for means."
                )
        result._check_depths()
        if site.cage.sinker_rope_m:
            result.warnings.append(
                "On a mooring the sinker ropes hang from the same line as the netting, so there is "
                "no clearance to give. Add --no-mooring for it."
            )
        if result.series and scenario.to_depth_m is None:
            result._check_drift()
        return result

    @property
    def table(self) -> Floats:
        """(samples, columns)"""
        return np.frombuffer(self._samples).reshape(-1, len(COLUMNS) + len(self.ids))

    @property
    def load_n(self) -> Floats:
        """(samples,) the size of the cage's level pull on its lines."""
        return np.asarray(np.hypot(*self.table[:, LOAD].T))

    def summary(self) -> dict[str, Any]:
        late = self.series.settled if self.series else slice(None)
        table, load = self.table[late], self.load_n[late]
        mean, most = table.mean(axis=0), table.max(axis=0)
        lines = zip(self.ids, mean[TENSIONS].tolist(), most[TENSIONS].tolist(), strict=True)
        mooring = {
            "load_n": math.hypot(*mean[LOAD]),
            "max_load_n": float(load.max()),
            "load_range_n": float(np.ptp(load)),
            "lines": {name: {"tension_n": one, "max_tension_n": top} for name, one, top in lines},
        }
        collar = {
            "offset_m": mean[OFFSET].tolist(),
            "depth_m": float(mean[DEPTH]),
            "final_depth_m": self._final_depth_m(),
            "max_out_of_round_m": float(most[ROUND]),
            "max_out_of_plane_m": float(most[PLANE]),
            "max_tilt_deg": float(most[TILT]),
            "ballast_kg": float(mean[BALLAST]),
        }
        return super().summary() | {
            "mooring": mooring,
            "collar": collar,
            "volume_doubtful": self._volume_doubtful,
        }

    def describe(self) -> str:
        summary, site = self.summary(), self.scenario.site
        mooring, collar = summary["mooring"], summary["collar"]
        datum = "the anchor" if site.mooring and site.mooring.single_point else "its place"
        load, depth = newtons(mooring["load_n"]), f"{collar['depth_m']:z.2f} m deep"
        if self.series:
            load += (
                f", peak {newtons(mooring['max_load_n'])}, "
                f"peak to trough {newtons(mooring['load_range_n'])}"
            )
        if self.scenario.to_depth_m is not None:
            depth = f"{collar['final_depth_m']:z.2f} m deep at the end"
        lines = [
            f"Mooring  {load}",
            f"Collar   {depth}, {math.hypot(*collar['offset_m']):.1f} m from {datum}",
            f"Bent     up to {collar['max_out_of_round_m']:.2f} m out of round, "
            f"{collar['max_out_of_plane_m']:.2f} m out of plane, "
            f"tilted {collar['max_tilt_deg']:.0f}°",
        ]
        if collar["ballast_kg"]:
            lines.append(f"Ballast  {collar['ballast_kg']:,.0f} kg of water in the collar")
        width, shown = max(8, *map(len, self.ids)), 2 if self.series else 1
        table = [("Line", ["Tension", "Peak"])]
        table += [(name, [*map(newtons, one.values())]) for name, one in mooring["lines"].items()]
        lines.append("")
        for name, cells in table:
            lines.append(name.ljust(width) + "".join(cell.rjust(12) for cell in cells[:shown]))
        return describe(summary, lines)

    def rows(self) -> Iterator[list[object]]:
        rows = super().rows()
        yield [*next(rows), "load_n", *COLUMNS, *(f"line_{name}_tension_n" for name in self.ids)]
        for row, more in zip(rows, np.column_stack([self.load_n, self.table]), strict=True):
            yield [*row, *more.round(5).tolist()]

    def structure(self) -> tuple[Truss, Shape]:
        return self.cage.truss, self.whole

    def draw(self, path: Path, title: str) -> None:
        table, curves = self.table, {}
        tensions = dict(zip(self.ids, table[:, TENSIONS].T / 1000, strict=True))
        if self.series:
            collar = {"out of round": ROUND, "out of plane": PLANE, "depth": DEPTH}
            curves = {
                "collar, m": {name: table[:, column] for name, column in collar.items()},
                "volume, %": {"volume": 100 * self.series.volume_m3 / self.net.still_volume_m3},
            }
        nodes = self.whole.nodes
        title += f": {self.net.volume_fraction(nodes):.0%} volume, "
        title += f"{newtons(self._greatest_n)} on the mooring"
        time = self.series.time_s if self.series else None
        bearing = self.scenario.bearing_deg
        mooring_plots.draw_moored(
            path, title, self.cage.rig, nodes, bearing, time, tensions, curves
        )

    def sample(self, counts: bool) -> None:
        now = self.cage.holding()
        collar = (*now.centre_m, now.out_of_round_m, now.out_of_plane_m, now.tilt_deg)
        self._samples.extend((*now.force_n, *collar, now.ballast_kg, *now.tension_n))
        load = math.hypot(*now.force_n)
        if counts and load > self._greatest_n:
            self._greatest_n, self.whole = load, self.cage.whole

    def _final_depth_m(self) -> float:
        """The mean over the last sixth of the run."""
        depth = self.table[:, DEPTH]
        return float(depth[len(depth) * 5 // 6 :].mean())

    def _check_tilt(self, current: Current) -> None:
        """Compares the settled net with one on a level collar. Call it before the waves start.

        No waterline holds a submerged collar level. The lift on the netting raises its upstream
        side, and the current then pushes the bottom up into the cage.
        """
        try:
            level = self.net.volume_fraction(self.net.steady(current).nodes)
        except NoConvergence:
            return
        held, collar = self.net.volume_fraction(self.shape.nodes), self.cage.holding()
        if level - held > _DOUBTFUL_LOSS:
            self._volume_doubtful = True
            self.warnings.append(
                f"The volume is doubtful. In the current alone, the collar tilts by "
                f"{collar.tilt_deg:.0f}° and bends by {collar.out_of_plane_m:.1f} m, and the net "
                f"holds {held:.0%}. On a level collar it would hold {level:.0%}. No measurement "
                "has checked this loss. It depends strongly on the load law, the centre weight, "
                "the collar's stiffness and the depth from which the lines pull."
            )

    def _check_drift(self) -> None:
        thirds = np.array_split(self.table[:, OFFSET], 3)
        if len(thirds[2]):
            drift = math.dist(thirds[1].mean(axis=0), thirds[2].mean(axis=0))
            if drift > ADRIFT * self.net.truss.size:
                self.warnings.append(
                    f"The cage is still drifting, by {drift:.1f} m in a third of the run, so its "
                    "lines may not carry their full load yet. Try a longer --duration."
                )

    def _check_depths(self) -> None:
        wanted, reached = self.scenario.to_depth_m, self._final_depth_m()
        if wanted is None:
            wanted = self.scenario.site.cage.collar_depth_m
        if abs(reached - wanted) > ASTRAY * self.net.truss.size:
            ballast = self.table[len(self.table) * 5 // 6 :, BALLAST].mean()
            full = ballast / max(self.cage.ballast_capacity_kg, 1e-9)
            cause = "The ballast has not caught up: try a longer --duration."
            if full < 0.02:
                cause = "Its ballast is empty, and the load pulls it under."
            elif full > 0.98:
                cause = "Its ballast is full, and cannot sink it further."
            self.warnings.append(
                f"The collar's mean depth is {reached:.1f} m, and not {wanted:g} m. {cause}"
            )
        deepest = (
            self.series.max_depth_m.max() if self.series else self.net.max_depth_m(self.shape.nodes)
        )
        if deepest >= self.cage.rig.seabed_depth_m:
            self.warnings.append("The net touches the seabed.")
