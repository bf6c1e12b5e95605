"""A true net, and a monitor that is given its sensors' readings."""

import random
from dataclasses import replace

import numpy as np

from edge.monitor import Monitor
from edge.net.current import Current
from edge.net.model import Net
from edge.net.points import Points
from edge.site.sensors import Locator
from hw.readings import Flow, Position, Ranges, Sighting
from tests.support import SITE, START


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
    """Change `shifts`, `silent` or the cage between runs to break things."""

    def __init__(self, site, **truly):
        self.site, self.monitor, self.time = site, Monitor(site), START
        self.shifts, self.silent, self.notices, self.states = {}, set(), [], []
        self._chance = random.Random(0)
        self.alter(**truly)

    def alter(self, **truly):
        self.net = Net(replace(self.site.cage, **truly), replace(self.site.model, mesh_around=24))
        self._points, self.shape = Points(self.net.mesh, self.site.points), self.net.still

    def run(self, seconds, current, *sensors):
        """`current` is a SPEC, or gives one for the seconds gone. Returns the last state."""
        for gone in range(0, seconds, 5):
            spec = current(gone) if callable(current) else current
            if gone == 0 or callable(current):
                self.current = Current.parse(spec)
                self.shape = self.net.steady(self.current, self.shape)
                self.points = self._points.at(self.shape.nodes)
            self.time += 5
            for sensor in sensors or (locators,):
                for reading in sensor(self):
                    self.monitor.take(reading)
            for state in self.monitor.advance(self.time + 1):
                self.states.append(state)
                self.notices += state.notices
        return self.states[-1]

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
