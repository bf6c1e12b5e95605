"""Chooses places for sensors by the doubt that the `fit` estimator would be left with.

For each of several currents the model is linearised, and the estimator's own prior and errors give
the covariance that one moment's readings would leave. No readings have to be simulated.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.measurements import flex_sd, tie_sd
from edge.estimators.fit.prior import Prior
from edge.estimators.fit.response import ForwardModel
from edge.estimators.fit.unknowns import Unknowns, push_of
from edge.net.current import Current
from edge.net.model import Net
from edge.net.points import Points
from edge.net.volume import volume_slopes
from edge.site import Site
from edge.site.cage import Cage
from edge.site.outline import bearing_at, corner_ways, foot_radius_at
from edge.site.sensors import Watch

BEARING_STEP_DEG = 30
FIXES = 10  # in one update
# A point of volume weighs as much as this part of the net's size, or this error in the current.
SIZE_PER_POINT, M_S_PER_POINT = 0.015, 0.1


class Accuracy(NamedTuple):
    """Standard deviations, as an RMS over the currents."""

    volume_points: float
    net_m: float
    wall_current_m_s: float


@dataclass(frozen=True)
class _Moment:
    """One current. There are k unknowns, and c candidates."""

    prior: Floats  # (k, k) the inverse of the covariance
    gains: Floats  # (c, k, k) what each candidate adds to that
    losses: Floats  # (3, k, k) each figure's variance is the trace of this times the covariance


def candidates(cage: Cage) -> list[Watch]:
    """Places that a diver can find: thirds of the wall and of the bottom, on twelve ropes.

    Those are every 30° round a circle, and at the corners and the thirds of a rectangle's sides.
    """
    bearings: Sequence[float] = range(0, 360, BEARING_STEP_DEG)
    if ends := corner_ways(cage):
        sides = itertools.pairwise([*ends, 1])
        ways = [start + (end - start) * third / 3 for start, end in sides for third in range(3)]
        bearings = [round(bearing_at(cage, way), 2) for way in ways]
    depths = [round(cage.wall_depth_m * third / 3, 1) for third in (1, 2)] + [cage.wall_depth_m]
    if cage.cone_depth_m:
        depths += [round(cage.wall_depth_m + cage.cone_depth_m * k / 3, 1) for k in (1, 2)]
    places = [Watch("", bearing, depth) for depth in depths for bearing in bearings]
    if cage.cone_depth_m:
        return [*places, Watch("", 0, cage.depth_m)]
    if cage.open_bottom:
        return places
    inside = [(bearing, round(foot_radius_at(cage, bearing) / 2, 1)) for bearing in bearings]
    return places + [Watch("", at, cage.wall_depth_m, radius) for at, radius in [*inside, (0, 0.0)]]


class Planner:
    """Compares sets of `places`, which are named by their indices."""

    def __init__(
        self, site: Site, places: Sequence[Watch], currents: Sequence[Current], *, tags: bool
    ) -> None:
        site = replace(site, locators=())
        self._net = net = Net(site.cage, site.model)
        self._unknowns, self._points = Unknowns(site), Points(net.mesh, places)
        self._tie_sd_m = tie_sd(site, net)
        self._model = ForwardModel(net, self._points, self._unknowns)
        noise = site.filter
        self._noise = np.array([*2 * [noise.position_sd_m], noise.depth_sd_m]) ** 2 / FIXES
        self._axes = slice(2 if tags else 0, 3)
        moments = [self._moment(current) for current in currents]
        self._prior = np.array([one.prior for one in moments])
        self._gains = np.stack([one.gains for one in moments], axis=1)
        self._losses = np.array([one.losses for one in moments])

    def accuracy(self, chosen: Sequence[int]) -> Accuracy:
        variances = self._variances(self._prior + self._gains[list(chosen)].sum(axis=0))
        return Accuracy(*np.sqrt(variances).tolist())

    def best(self, count: int, among: int) -> list[int]:
        """`count` of the first `among` places: added one by one, then swapped while that helps."""
        chosen: list[int] = []
        for _ in range(count):
            chosen.append(self._next(chosen, among))
        for _ in range(5):
            before = set(chosen)
            for _ in range(count):
                chosen = [*chosen[1:], self._next(chosen[1:], among)]
            if set(chosen) == before:
                break
        return sorted(chosen)

    def _next(self, chosen: list[int], among: int) -> int:
        known = self._prior + self._gains[chosen].sum(axis=0)
        volume, position, current = self._variances(known + self._gains[:among]).T
        cost = volume + position / (SIZE_PER_POINT * self._net.truss.size) ** 2
        cost += current / M_S_PER_POINT**2
        cost[chosen] = math.inf
        return int(cost.round(9).argmin())

    def _variances(self, information: Floats) -> Floats:
        """(..., 3) from (..., currents, k, k)."""
        total = np.einsum("...mij,mfij->...f", np.linalg.inv(information), self._losses)
        return np.asarray(total / len(self._losses))

    def _moment(self, current: Current) -> _Moment:
        net, unknowns = self._net, self._unknowns
        prior = Prior(unknowns)
        belief = prior.reset_current(prior.first(), push_of(current.velocity[0]))
        response = self._model.at(belief.mean, None)
        used = list(range(unknowns.push.stop))
        moves = response.moves[used]

        moved = response.points - self._points.at(net.still.nodes)
        sd = np.sqrt(self._noise + np.square([flex_sd(one, self._tie_sd_m) for one in moved]))
        rows = (response.point_moves[used] / sd)[:, :, self._axes]
        volume = 100 * volume_slopes(response.shape.nodes[net.mesh.grid], moves[:, net.mesh.grid])
        volume /= net.still_volume_m3
        flat = moves.reshape(len(used), -1)
        nudged = belief.mean + 1e-6 * np.eye(unknowns.count)[used]
        wall = net.cage.wall_depth_m, net.cage.collar_depth_m
        flow = np.array([unknowns.current(one).mean(*wall) for one in nudged])
        flow = (flow - current.mean(*wall)) / 1e-6
        return _Moment(
            prior=np.asarray(np.linalg.inv(belief.covariance[np.ix_(used, used)]), float),
            gains=np.einsum("ica,jca->cij", rows, rows),
            losses=np.array(
                [np.outer(volume, volume), flat @ flat.T / len(moves[0]), flow @ flow.T]
            ),
        )
