"""A true net, and a monitor that is given its sensors' readings."""

import random
from dataclasses import replace

import numpy as np

from edge.monitor import Monitor
from edge.net.current import Current
from edge.net.model import Net
from edge.net.points import Points
from edge.net.rigging import Rigging, Setup
from edge.site.sensors import Locator
from hw.readings import Flow, Position, Ranges, Sighting
from tests.support import SITE, START

# Four round the foot of the wall, one halfway down it and one at the cone's tip.
TAGS = [
    *((bearing, SITE.cage.wall_depth_m) for bearing in (45, 135, 225, 315)),
    (200, SITE.cage.wall_depth_m / 2),
    (0, SITE.cage.depth_m),
]


def site_with(kind="fit", locators=None, **cage):
    """`locators` are pairs of a bearing and a rest depth."""
    site = replace(
        SITE, estimator=replace(SITE.estimator, kind=kind), cage=replace(SITE.cage, **cage)
    )
    if locators is None:
        return site
    return replace(
        site, locators=tuple(Locator(f"L{k}", *one) for k, one in enumerate(locators, 1))
    )


class Rig:
    """Change `shifts`, `silent`, `setup` or the cage between runs to break things.

    The monitor is `told` another site than the true one, if one is given.
    """

    def __init__(self, site, told=None, every_s=5, **truly):
        self.site, self.monitor, self.time = site, Monitor(told or site), START
        self.every_s, self.setup, self.biases = every_s, Setup(), {}
        self.shifts, self.silent, self.notices, self.states = {}, set(), [], []
        self._chance = random.Random(0)
        self.alter(**truly)

    def alter(self, **truly):
        self.net = Net(replace(self.site.cage, **truly), replace(self.site.model, mesh_around=24))
        self._points, self.shape = Points(self.net.mesh, self.site.points), self.net.still
        self._rigging = Rigging(self.net, ropes=True)

    def run(self, seconds, current, *sensors):
        """`current` is a SPEC, or gives one for the seconds gone. Returns the last state."""
        for gone in range(0, seconds, self.every_s):
            spec = current(gone) if callable(current) else current
            if gone == 0 or callable(current):
                self.current = Current.parse(spec)
                self.shape = self._solve()
                self.points = self._points.at(self.shape.nodes)
            self.time += self.every_s
            self._advance(self.time)
            for sensor in sensors or (locators,):
                for reading in sensor(self):
                    self.monitor.take(reading)
            self._advance(self.time + 1)
        return self.states[-1]

    def _advance(self, time):
        for state in self.monitor.advance(time):
            self.states.append(state)
            self.notices += state.notices

    def _solve(self):
        if self.setup == Setup():
            start = self.shape if len(self.shape.tension) == len(self.net.still.tension) else None
            return self.net.steady(self.current, start)
        return self._rigging.solve(self.setup, self.net.screen, self.current, self.shape, 1e-4)

    def haul(self, seconds, current, **lifts):
        """Goes evenly from the present setup to one with these `lifts`."""
        start, steps = self.setup, seconds // 20
        for step in range(1, steps + 1):
            part = step / steps
            now = {k: (1 - part) * getattr(start, k) + part * to for k, to in lifts.items()}
            self.setup = start._replace(**now)
            self.run(20, current)
        return self.states[-1]

    def tide(self, *sensors, seconds=900):
        """Slack water, a flood and an ebb."""
        for current in ("0.05@0", "0.25@70", "0.4@80", "0.1@170", "0.25@250", "0.4@260"):
            self.run(seconds, current, *sensors)
        return self.states[-1]

    def gauge(self, name):
        return next(k.value for k in self.monitor.estimator.gauges(self.time) if k.name == name)

    def learnt(self, name):
        return self.gauge(f"installation.{name}")

    def noisy(self, values, sd):
        return [float(value) + self._chance.gauss(0, sd) for value in values]

    def told(self, kind):
        return [one.message for one in self.notices if one.kind == kind]

    @property
    def volume_error(self):
        return self.states[-1].estimate.volume_fraction - self.net.volume_fraction(self.shape.nodes)

    @property
    def watch_error_m(self):
        offsets = (self.states[-1].estimate.points - self.points)[len(self.site.locators) :]
        return np.linalg.norm(offsets, axis=1).max()

    @property
    def current_error_m_s(self):
        wall = self.site.cage.wall_depth_m, self.site.cage.collar_depth_m
        return np.hypot(*(self.states[-1].estimate.current.mean(*wall) - self.current.mean(*wall)))


def _heard(rig):
    for one, place in zip(rig.site.locators, rig.points, strict=False):
        if one.id not in rig.silent:
            yield one.id, rig.noisy(place + rig.shifts.get(one.id, 0), 0.05)


def locators(rig):
    return [Position(rig.time, name, *place) for name, place in _heard(rig)]


def ranges(rig):
    at = np.array([(one.north_m, one.east_m, one.depth_m) for one in rig.site.transducers])
    return [
        Ranges(
            rig.time,
            name,
            tuple(rig.noisy(np.linalg.norm(at - place, axis=1), 0.1)),
            place[2] + rig.biases.get(name, 0),
        )
        for name, place in _heard(rig)
    ]


def tags(rig):
    return [Ranges(rig.time, name, (), place[2]) for name, place in _heard(rig)]


def meter(rig, depths=(3, 8, 14, 20), scale=1):
    flows = [rig.noisy(scale * rig.current.at(depth), 0.01) for depth in depths]
    return [Flow(rig.time, "adcp", depth, *flow) for depth, flow in zip(depths, flows, strict=True)]


def rov(rig, columns=(0, 3, 6, 9, 13, 17, 21)):
    nodes = rig.shape.nodes[rig.net.mesh.grid[2:5][:, list(columns)]].reshape(-1, 3)
    return [Sighting(rig.time, "rov", *rig.noisy(node, 0.1)) for node in nodes]


def nothing(rig):
    return []
