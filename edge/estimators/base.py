"""What an estimator must give."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from edge.evidence.bundle import Evidence
from edge.net.current import Current
from edge.net.model import Net
from edge.net.points import Points
from edge.net.structure import Shape
from edge.site import Site
from edge.state import Estimate
from hw.readings import Gauge, Notice


class Estimator(ABC):
    """Updated every few seconds, with times that never go backwards."""

    def __init__(self, site: Site, net: Net) -> None:
        self.net = net
        self.points = Points(net.mesh, site.points)
        self.notices: list[Notice] = []  # for the monitor to take
        self.used: set[str] = set()  # the sensors that the last update could use

    @abstractmethod
    def update(self, evidence: Evidence) -> Estimate:
        """The estimate at `evidence.time`."""

    @abstractmethod
    def resume(
        self, time: float, current: Current, drag_factor: float | None, gauges: Mapping[str, Gauge]
    ) -> None:
        """Starts from what an earlier run had found at `time`, and its last `gauges`, by name."""

    def gauges(self, time: float) -> tuple[Gauge, ...]:
        """Whatever else it has learnt that is worth keeping."""
        return ()

    def describe(self, shape: Shape, current: Current) -> Estimate:
        """The estimate that a solved shape amounts to."""
        volume = self.net.volume_m3(shape.nodes)
        return Estimate(
            rings=shape.nodes[self.net.mesh.grid],
            wall_rows=self.net.mesh.wall_rows,
            volume_m3=volume,
            volume_fraction=volume / self.net.still_volume_m3,
            drag_n=shape.drag_n,
            current=current,
            points=self.points.at(shape.nodes),
            force_n=shape.force,
        )
