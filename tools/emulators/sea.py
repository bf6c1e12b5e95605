"""A simulated cage in a changing current: the truth that emulated sensors measure."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from edge.arrays import Floats
from edge.net.current import Current
from edge.net.model import Net
from edge.net.points import Points
from edge.site import Site

CurrentAt = Callable[[float], Current]


@dataclass(frozen=True)
class Tide:
    """A tidal ellipse that weakens and veers with depth, with eddies on top."""

    peak_m_s: float
    period_s: float = 44_714.0
    bearing_deg: float = 60.0
    depth_m: float = 30.0
    eddies: float = 0.12  # their RMS, over the peak speed
    seed: int = 0
    surface_m_s: float = 0.0  # a layer of fresher water or wind drift, over the top quarter

    def __call__(self, elapsed_s: float) -> Current:
        depth = np.linspace(0, self.depth_m, 21)
        below = depth / self.depth_m
        phase = math.tau * elapsed_s / self.period_s + 0.15 * below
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


class Sea:
    """Steady shapes every `step_s`, with straight lines between them. Time only goes forward."""

    def __init__(self, site: Site, current_at: CurrentAt, step_s: float = 30.0) -> None:
        self.net = Net(site.cage, site.model)
        self._points = Points(self.net.mesh, site.points)
        self._current_at, self._step_s = current_at, step_s
        self._shape = self.net.still
        self._solved: dict[int, Truth] = {}

    def truth(self, elapsed_s: float) -> Truth:
        """At the solved moment nearest to `elapsed_s`."""
        return self._solve(round(elapsed_s / self._step_s))

    def points(self, elapsed_s: float) -> Floats:
        """(points, 3) where the locators and watch points are."""
        step, part = divmod(elapsed_s / self._step_s, 1)
        before, after = self._solve(int(step)), self._solve(int(step) + 1)
        return before.points + part * (after.points - before.points)

    def _solve(self, step: int) -> Truth:
        if step not in self._solved:
            current = self._current_at(step * self._step_s)
            self._shape = self.net.steady(current, self._shape)
            nodes = self._shape.nodes
            self._solved = {key: one for key, one in self._solved.items() if key > step - 3}
            fraction = self.net.volume_fraction(nodes)
            self._solved[step] = Truth(current, nodes, self._points.at(nodes), fraction)
        return self._solved[step]
