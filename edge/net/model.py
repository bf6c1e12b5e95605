"""One cage's net, ready to solve."""

from edge.arrays import Floats
from edge.net.current import Current
from edge.net.loads import screen_of
from edge.net.mesh import Mesh, build_truss
from edge.net.points import finer_rings
from edge.net.statics import Statics
from edge.net.structure import Shape
from edge.net.volume import volume
from edge.site.cage import Cage, Model


class Net:
    """The mesh, the loads and the still-water shape, which all solvers and estimators share."""

    def __init__(self, cage: Cage, model: Model) -> None:
        self.cage = cage
        self.mesh = Mesh.of(cage, model)
        self.truss = build_truss(self.mesh, model.water_density_kg_m3)
        self.screen = screen_of(cage, model)
        self.statics = Statics(self.truss)
        self._finer = finer_rings(self.mesh)
        self.still = self.steady(Current.uniform(0.0))
        self.still_volume_m3 = self.volume_m3(self.still.nodes)

    def steady(self, current: Current, start: Shape | None = None) -> Shape:
        """The steady shape in `current`. Raises `NoConvergence` if none is found."""
        return self.statics.solve(self.screen, current, start)

    def volume_m3(self, nodes: Floats) -> float:
        """The volume inside the net, with a smooth curve through its rings."""
        rings = nodes.take(self.mesh.grid, axis=0)
        finer = self._finer @ rings.reshape(len(rings), -1)
        return volume(finer.reshape(len(finer), -1, 3), self.cage.is_round)

    def max_depth_m(self, nodes: Floats) -> float:
        """The depth of the netting's deepest node. A weight on a rope may hang deeper."""
        return float(nodes[self.mesh.grid, 2].max())

    def volume_fraction(self, nodes: Floats) -> float:
        """The volume, as a fraction of the volume in still water."""
        return self.volume_m3(nodes) / self.still_volume_m3
