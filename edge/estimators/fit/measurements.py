"""One interface for every kind of sensor: how its reading differs from a solved net.

A response is that solved net, with its derivatives. A locator is any sensor on the net, so it may
be a depth tag. Its knot is where it is really tied, and its flex is the model's own error there.
A push is the drag factor times U |U|. The library holds shapes that were solved in advance.
"""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.library import ShapeLibrary
from edge.estimators.fit.response import Response
from edge.estimators.fit.sensing import decorrelate, places, sense
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.unknowns import Unknowns, push_of
from edge.evidence.bundle import Evidence
from edge.evidence.fixes import Average
from edge.evidence.soundings import Sounding
from edge.net.model import Net
from edge.net.surface import project
from edge.site import Site
from edge.site.sensors import MAX_LOCATORS
from hw.readings import Flow

MAX_SIGHTINGS = 32  # in one update; more add little, since they share their errors
LIBRARY_SIGHTINGS = 10
_STILL = np.zeros(3)


class Rows(NamedTuple):
    """m scalar measurements, linear in the unknowns near one response."""

    residual: Floats  # (m,) measured less modelled
    jacobian: Floats  # (m, unknowns)
    variance: Floats  # (m,)


class Setting(NamedTuple):
    """What all measurements of one cage share."""

    site: Site
    net: Net
    unknowns: Unknowns
    library: ShapeLibrary
    rest: Floats  # (points, 3) in still water
    tie_sd_m: float
    # (2, locators, 3) what the installation adds to each one's fix, and the deviation of that.
    offsets: Floats = np.zeros((2, MAX_LOCATORS, 3))
    transducers: Floats = np.zeros((0, 3))  # as surveyed


class Measurement(ABC):
    """What one sensor gave since the last update."""

    name: str
    locator: int | None = None  # its place among the site's locators
    fixes_direction = True  # whether it shows by itself which way the current flows
    on_net = True

    @property
    def is_depth(self) -> bool:
        """Whether it is only the depth of a known point on the net."""
        return self.locator is not None and not self.fixes_direction

    @abstractmethod
    def rows(self, response: Response) -> Rows:
        """Its differences from `response`."""

    @abstractmethod
    def misfits(self, drag_factor: float) -> Floats:
        """(speeds, bearings) its chi-squared against each shape in the library."""


class LocatorMeasurement(Measurement):
    """A locator's ranges or position, and its depth. A depth tag has only the last."""

    locator: int

    def __init__(
        self, setting: Setting, locator: int, mean: Average, sounding: Sounding | None = None
    ) -> None:
        self.name, self.locator = setting.site.locators[locator].id, locator
        self.sounding = sounding or Sounding.of(mean, len(setting.site.transducers))
        self._setting = setting
        self.fixes_direction = not math.isnan(mean.position[0])

    def rows(self, response: Response) -> Rows:
        setting, (read, noise, fix) = self._setting, self.sounding
        residual, jacobian = expect(setting, response, self.locator)
        sway, room = (
            fix.sd if self.sounding.ranged else _STILL,
            np.empty((len(read) + 1, len(read))),
        )
        tie = setting.unknowns.ties.start + 3 * self.locator
        count = decorrelate(read, noise, sway, tie, residual, jacobian, room)
        return Rows(residual[:count], jacobian[:count], room[-1, :count])

    def misfits(self, drag_factor: float) -> Floats:
        setting, index, fix = self._setting, self.locator, self.sounding.fix
        known, (offset, sd) = ~np.isnan(fix.position), setting.offsets[:, index]
        position = (fix.position - offset)[known]
        moved = position - setting.rest[index, known]
        variance = (fix.sd**2 + sd**2)[known] + setting.tie_sd_m**2
        offsets = setting.library.points[:, :, index, known] - position
        variance += TUNING.library_error**2 * (moved @ moved)
        return _heavy_tailed((offsets**2 / variance).sum(axis=2))


class SightingMeasurement(Measurement):
    """Points somewhere on the net. Only their distances from its surface tell anything."""

    fixes_direction = False

    def __init__(self, setting: Setting, name: str, points: Floats) -> None:
        self.name, self._setting = name, setting
        self._points = _thinned(points, MAX_SIGHTINGS)
        mesh = setting.net.mesh
        # Flat panels cut the corners of a round net by up to this much.
        self._facet_m = (
            mesh.cage.is_round * mesh.cage.diameter_m / 2 * (1 - math.cos(math.pi / mesh.around))
        )
        self._sd_m = math.hypot(setting.site.filter.sighting_sd_m, self._facet_m / 2)

    def rows(self, response: Response) -> Rows:
        unknowns, grid = self._setting.unknowns, self._setting.net.mesh.grid
        nodes = response.shape.nodes
        corners, weights, normals = project(nodes[grid], self._points)
        columns, corners = corners % grid.shape[1], grid.ravel()[corners]
        across = (weights * (columns == columns[:, :1])).sum(axis=1)
        nearest = np.einsum("pc,pca->pa", weights, nodes[corners])
        jacobian = np.zeros((len(nearest), unknowns.count))
        moves = response.moves[:, corners]
        jacobian[:, : unknowns.shaping] = np.einsum("pc,kpca,pa->pk", weights, moves, normals)
        jacobian[:, unknowns.observer] = self._sd_m * normals
        offset = self._points - nearest - self._sd_m * response.values[unknowns.observer]
        round_off = 4 * across * (1 - across) * self._facet_m
        round_off *= np.hypot(*nearest.T[:2]) / np.hypot(*nodes[0, :2])
        residual = (offset * normals).sum(axis=1) - round_off * np.hypot(*normals.T[:2])
        # A fish or a rope may be taken for the net, so a point far from the rest counts for less.
        usual = self._sd_m**2 + 2 * np.median(residual**2)
        return Rows(residual, jacobian, self._sd_m**2 * (1 + (residual**2 / usual / 4) ** 3))

    def misfits(self, drag_factor: float) -> Floats:
        distances = self._setting.library.distances(_thinned(self._points, LIBRARY_SIGHTINGS))
        variance = self._sd_m**2 + self._facet_m**2 + (TUNING.library_error * distances[0, 0]) ** 2
        return np.asarray(_heavy_tailed(distances**2 / variance).sum(axis=2))


class CurrentMeasurement(Measurement):
    """The undisturbed current, from one meter or from a profiler's cells."""

    on_net = False

    def __init__(self, setting: Setting, name: str, flows: list[Flow]) -> None:
        self.name, self._setting = name, setting
        depths = setting.unknowns.depths
        table = np.array([(one.depth_m, one.north_m_s, one.east_m_s) for one in flows])
        layer = np.abs(table[:, :1] - depths).argmin(axis=1)
        means = np.array([table[layer == one].mean(axis=0) for one in np.unique(layer)])
        velocity, sd = means[:, 1:], setting.site.filter.flow_sd_m_s
        self._push = push_of(velocity)
        shares = np.array([np.interp(means[:, 0], depths, row) for row in np.eye(len(depths))])
        self._shares = np.kron(shares.T, np.eye(2))
        speed = np.hypot(*velocity.T)
        self._variance = np.repeat(
            ((sd + TUNING.library_error * speed) * (sd + 1.5 * speed)) ** 2, 2
        )

    def rows(self, response: Response) -> Rows:
        unknowns = self._setting.unknowns
        shares = self._shares / unknowns.drag_factor(response.values)
        expected = shares @ response.values[unknowns.push]
        jacobian = np.zeros((len(expected), unknowns.count))
        jacobian[:, unknowns.push] = shares
        # This slope is taken halfway to the reading. At the estimate itself, a meter that points
        # the wrong way could be explained by a drag factor below zero.
        jacobian[:, unknowns.drag] = -(expected + self._push.ravel()) / 2
        return Rows(self._push.ravel() - expected, jacobian, self._variance)

    def misfits(self, drag_factor: float) -> Floats:
        offsets = push_of(self._setting.library.velocities) / drag_factor - self._push.mean(axis=0)
        return _heavy_tailed((offsets**2).sum(axis=2) / (4 * self._variance.mean()))


def gather(setting: Setting, evidence: Evidence) -> list[Measurement]:
    """Each reading is used once, so these are means since the last update, not moving averages."""
    found: list[Measurement] = [
        LocatorMeasurement(
            setting, index, evidence.recent[locator.id], evidence.soundings.get(locator.id)
        )
        for index, locator in enumerate(setting.site.locators)
        if locator.id in evidence.recent
    ]
    cage, depths = setting.site.cage, setting.unknowns.depths
    reach = cage.span_m + cage.depth_m
    seen = [
        (one.north_m, one.east_m, one.depth_m)
        for one in evidence.sightings
        if math.hypot(one.north_m, one.east_m, one.depth_m - depths[0]) < reach
    ]
    if seen:
        found.append(SightingMeasurement(setting, evidence.sightings[0].observer, np.array(seen)))
    flows, margin = defaultdict(list), cage.depth_m / 4
    for one in evidence.flows:
        beside = depths[0] - margin <= one.depth_m <= depths[-1] + margin
        if beside and math.hypot(one.north_m_s, one.east_m_s) < 2 * setting.library.speeds[-1]:
            flows[one.meter].append(one)
    return found + [CurrentMeasurement(setting, name, cells) for name, cells in flows.items()]


def expect(setting: Setting, response: Response, locator: int) -> tuple[Floats, Floats]:
    """What a `Sounding` of the locator should hold, and its Jacobian."""
    unknowns, point = setting.unknowns, response.points[locator]
    expected = np.empty(len(setting.transducers) + 3)
    jacobian = np.zeros((len(expected), unknowns.count))
    sensor = setting.site.locators[locator]
    moved = (point - setting.rest[locator] - response.knot_offsets[locator]) * response.error_factor
    if sensor.rest_depth_m > setting.site.cage.wall_depth_m:
        moved *= 1 - TUNING.limp_cone_error * response.values[unknowns.weight]
    sense(
        places(unknowns, locator),
        response.values,
        point,
        response.point_moves[:, locator],
        response.knot_moves[locator],
        flex_sd(moved, setting.tie_sd_m),
        setting.transducers,
        response.ovals,
        expected,
        jacobian,
    )
    if sensor.depth_from == "pressure":
        expected[-1] += response.values[unknowns.air]
        jacobian[-1, unknowns.air] = 1.0
    return expected, jacobian


def flex_sd(moved: Floats, tie_sd_m: float) -> Floats:
    """(3,) the model's error at a point that the current has `moved`.

    The rise goes with the square of the swing, so its relative error is twice as large.
    """
    north, east, down = (TUNING.model_error * moved).tolist()
    swing = math.hypot(tie_sd_m, north, east, down)
    return np.array([swing, swing, math.hypot(tie_sd_m, 2 * down)])


def tie_sd(site: Site, net: Net) -> float:
    """How far a locator may be tied from where the site file says, in m."""
    return site.estimator.tie_sd_m or TUNING.tie_error * net.truss.size


def stacked(parts: list[Rows]) -> Rows:
    return Rows._make(map(np.concatenate, zip(*parts, strict=True)))


def _thinned(points: Floats, most: int) -> Floats:
    return points[:: math.ceil(len(points) / most)]


def _heavy_tailed(squares: Floats) -> Floats:
    """Chi-squared with a Student's tail, so that one bad sensor cannot overrule the rest."""
    return np.asarray(8 * np.log1p(squares / 8))
