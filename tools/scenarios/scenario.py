"""One site in one sea: what `simulate` runs, and what it can say about the result."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edge.net.current import Current, speed_and_bearing
from edge.net.model import Net
from edge.net.motion import Stepper
from edge.net.points import Points
from edge.net.structure import Shape
from edge.net.truss import Truss
from edge.site import Site
from edge.site.cage import SolverName
from tools.results import plotting
from tools.scenarios import simulation
from tools.scenarios.ropes import RopeWatch
from tools.scenarios.sea_state import SeaState

# Warn if the step is more than this many times the solver's recommended one.
LONG_STEP = 5


@dataclass(frozen=True)
class Scenario:
    site: Site
    current: Current
    sea: SeaState
    solver: SolverName | None = None
    from_still: bool = False
    to_depth_m: float | None = None

    @property
    def bearing_deg(self) -> float:
        """Where the current over the wall flows to."""
        top = self.site.cage.collar_depth_m
        bottom = top + self.site.cage.wall_depth_m
        above = top * self.current.mean(top) if top else 0.0
        return speed_and_bearing(*(bottom * self.current.mean(bottom) - above))[1]


class Result:
    """A net on a fixed collar. `shape` is the steady one, or the one with the least volume."""

    def __init__(self, scenario: Scenario, net: Net, shape: Shape) -> None:
        self.scenario, self.net, self.shape = scenario, net, shape
        self.points = Points(net.mesh, scenario.site.points)
        self.series: simulation.Series | None = None
        self.warnings: list[str] = []
        self.ropes = RopeWatch(net)

    def follow(
        self, stepper: Stepper, longest_s: float, reached: Callable[[float], object]
    ) -> None:
        """Runs through the scenario's duration."""
        scenario, sea = self.scenario, self.scenario.sea
        assert sea.duration_s
        waves = sea.waves(scenario.bearing_deg, scenario.site.place.seabed_depth_m)
        step = sea.step_s(longest_s)
        if step > LONG_STEP * longest_s:
            self.warnings.append(
                f"Steps of {step:g} s are too long for this solver to be accurate. "
                f"Try {longest_s:.2g} s."
            )

        def sampled(time_s: float, counts: bool) -> None:
            self.sample(counts)
            reached(time_s)

        run = (self.net, stepper, scenario.current, waves, sea.duration_s, step)
        self.series = simulation.follow(*run, self.points, sampled, self.ropes.add)
        self.shape = self.series.worst

    def sample(self, counts: bool) -> None:
        """Called at each sample, for a result that records more than the net."""

    def summary(self) -> dict[str, Any]:
        """What `simulate --json` prints."""
        if self.series:
            summary = simulation.series_summary(self.net, self.points, self.series)
        else:
            summary = simulation.steady_summary(self.net, self.points, self.shape)
        return summary | self.ropes.summary(self.shape) | {"warnings": self.warnings}

    def describe(self) -> str:
        summary = self.summary()
        return simulation.describe(summary, self.ropes.describe(summary))

    def rows(self) -> Iterator[list[object]]:
        assert self.series
        return simulation.series_rows(self.net, self.points, self.series)

    def structure(self) -> tuple[Truss, Shape]:
        """What the picture shows."""
        return self.net.truss, self.shape

    def draw(self, path: Path, title: str) -> None:
        net, nodes, grid = self.net, self.shape.nodes, self.net.mesh.grid
        title += f": {net.volume_fraction(nodes):.0%} volume"
        places = dict(zip(self.points.ids, self.points.at(nodes), strict=True))
        bearing = self.scenario.bearing_deg
        rings, outside = (nodes[grid], net.still.nodes[grid]), list(nodes[net.truss.cylinders])
        plotting.draw_net(path, title, *rings, places, bearing, outside)
