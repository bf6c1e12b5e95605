"""A simulated cage in a changing current: the truth that emulated sensors measure."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from edge.arrays import Floats
from edge.net.current import Current
from edge.net.model import Net
from edge.net.points import Points
from edge.net.rigging import Rigging, Setup
from edge.net.structure import NoConvergence, Shape
from edge.site import Site

CurrentAt = Callable[[float], Current]
# A function of the elapsed seconds, the current, and the load on the net a moment earlier.
SetupAt = Callable[[float, Current, Floats], Setup]


@dataclass(frozen=True)
class Tide:
    """A tidal ellipse that weakens and veers with depth, with eddies on top."""

    peak_m_s: float
    period_s: float = 44_714.0
    bearing_deg: float = 60.0
    depth_m: float = 30.0
    eddies: float = 0.12  # their RMS speed, as a fraction of the peak speed
    seed: int = 0
    surface_m_s: float = 0.0  # a layer of fresher water or wind drift, over the top quarter
    phase: float = 0.0  # the part of its cycle that has gone at the start

    def __call__(self, elapsed_s: float) -> Current:
        depth = np.linspace(0, self.depth_m, 21)
        below = depth / self.depth_m
        phase = math.tau * (elapsed_s / self.period_s + self.phase) + 0.15 * below
        flow = (np.sin(phase) + 0.15j * np.cos(phase)) * (1 - 0.4 * below**1.5)
        flow *= np.exp(1j * np.radians(self.bearing_deg + 20 * below))
        random = np.random.default_rng(self.seed)
        cycles, waves, start = random.uniform([[-40], [0], [0]], [[40], [2], [1]], (3, 12))
        turns = cycles * elapsed_s / self.period_s + waves * below[:, None] / 2 + start
        flow += self.eddies * np.exp(1j * math.tau * turns).sum(axis=1) / math.sqrt(12)
        drift = np.exp(1j * math.tau * (start[0] + elapsed_s / self.period_s / 3))
        flow = self.peak_m_s * flow + self.surface_m_s * drift / (1 + np.exp(25 * (below - 0.25)))
        return Current(depth, np.stack([flow.real, flow.imag], axis=1))


@dataclass(frozen=True)
class Truth:
    current: Current
    nodes: Floats
    points: Floats  # in the order of `Site.points`
    volume_fraction: float
    oval: tuple[float, float] = (0.0, 0.0)  # as in `Setup`


class Sea:
    """Steady shapes every `step_s`, with straight lines between them. Time only goes forward."""

    def __init__(
        self,
        site: Site,
        current_at: CurrentAt,
        step_s: float = 30.0,
        setup_at: SetupAt | None = None,
        rigging_of: Callable[[Net, bool], Rigging] = lambda net, ropes: Rigging(net, ropes=ropes),
    ) -> None:
        self.net = Net(site.cage, site.model)
        self.keeps_all = False  # whether time may go back too, at a cost in memory
        self._setup_at, self._rigging_of = setup_at, rigging_of
        self._riggings: dict[bool, Rigging] = {}
        self._points = Points(self.net.mesh, site.points)
        self._current_at, self._step_s = current_at, step_s
        self._shape = self.net.still
        self._solved: dict[int, Truth] = {}

    def truth(self, elapsed_s: float) -> Truth:
        """The truth at the solved time that is nearest to `elapsed_s`."""
        return self._solve(round(elapsed_s / self._step_s))

    def points(self, elapsed_s: float) -> Floats:
        """(points, 3) where the locators and watch points are."""
        step, part = divmod(elapsed_s / self._step_s, 1)
        before, after = self._solve(int(step)), self._solve(int(step) + 1)
        return before.points + part * (after.points - before.points)

    def _solve(self, step: int) -> Truth:
        if step not in self._solved:
            current = self._current_at(step * self._step_s)
            setup = Setup()
            if self._setup_at:
                setup = self._setup_at(step * self._step_s, current, self._shape.force)
            self._shape = self._steady(setup, current)
            nodes = self._shape.nodes
            if not self.keeps_all:
                self._solved = {key: one for key, one in self._solved.items() if key > step - 3}
            fraction = self.net.volume_fraction(nodes)
            self._solved[step] = Truth(current, nodes, self._points.at(nodes), fraction, setup.oval)
        return self._solved[step]

    def _steady(self, setup: Setup, current: Current) -> Shape:
        """Slack netting can flap and have no steady shape. It then keeps its last one."""
        if not self._setup_at:
            return self.net.steady(current, self._shape)
        ropes = bool(setup.slack or setup.cone_m)
        if ropes not in self._riggings:
            self._riggings[ropes] = self._rigging_of(self.net, ropes)
        try:
            return self._riggings[ropes].solve(
                setup, self.net.screen, current, self._shape, 1e-4, 3
            )
        except NoConvergence:
            return self._shape
