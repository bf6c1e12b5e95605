"""What an estimator must give."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from edge.arrays import Floats
from edge.evidence.bundle import Evidence
from edge.evidence.soundings import Geometry
from edge.net.clearance import Clearance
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
        self._clearance = Clearance(net.mesh)
        self._clearances(net.still)  # Compiles.
        self.notices: list[Notice] = []  # for the monitor to take
        self.used: set[str] = set()  # the sensors that the last update could use
        self.working = False  # whether the crew has announced work on the net
        self.geometry: Geometry | None = None  # for the monitor to take

    @abstractmethod
    def update(self, evidence: Evidence) -> Estimate:
        """The estimate at `evidence.time`."""

    @abstractmethod
    def resume(
        self, time: float, current: Current, drag_factor: float | None, gauges: Mapping[str, Gauge]
    ) -> None:
        """Starts from what an earlier run had found at `time`, and its last `gauges`, by name."""

    def recall(self, moments: Sequence[Gauge]) -> None:  # noqa: B027
        """Takes up the `records` of earlier runs, in order. Call it before `resume`."""

    def renew(self, *, new_net: bool) -> None:  # noqa: B027
        """Forgets the fouling of a net that was cleaned, and also the knots of one that is new."""

    def records(self, time: float, *, final: bool) -> tuple[Gauge, ...]:
        """What a later run must `recall`, and has not been given before."""
        return ()

    def remembered(self, time: float) -> tuple[Gauge, ...]:
        """All that a successor must `recall`."""
        return ()

    def gauges(self, time: float) -> tuple[Gauge, ...]:
        """Whatever else it has learnt that is worth keeping."""
        return ()

    def describe(self, shape: Shape, current: Current, points: Floats | None = None) -> Estimate:
        """The estimate that a solved shape amounts to."""
        volume = self.net.volume_m3(shape.nodes)
        return Estimate(
            rings=shape.nodes[self.net.mesh.grid],
            wall_rows=self.net.mesh.wall_rows,
            volume_m3=volume,
            volume_fraction=volume / self.net.still_volume_m3,
            drag_n=shape.drag_n,
            current=current,
            points=self.points.at(shape.nodes) if points is None else points,
            force_n=shape.force,
            clearance_m=self._clearances(shape),
        )

    def _clearances(self, shape: Shape) -> dict[float, float]:
        if not self.net.mesh.ropes:
            return {}
        gaps = self._clearance.at(shape.nodes).tolist()
        return dict(zip(self._clearance.bearings_deg, gaps, strict=True))
