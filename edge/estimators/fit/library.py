"""Shapes solved in advance for uniform currents (Potyagaylo and Loizou, section III).

They give the filter a start, and show when quite different currents would fit as well. Bearings
that the cage's outline makes alike share one solution, turned or mirrored. That is exact but for
the places of separate weights and ropes, which the filter's own solutions take in.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.tuning import TUNING
from edge.net.current import Current
from edge.net.model import Net
from edge.net.points import Points
from edge.net.structure import NoConvergence
from edge.site import Site
from edge.site.cage import Cage

SOLVED = 16
BETWEEN = 6  # speeds listed for each one solved
BEARINGS = 24


class Match(NamedTuple):
    """How well each shape in the library fits one moment's readings."""

    push: Floats  # (2,) m²/s², the best candidate's
    share: Floats  # (speeds, bearings) each candidate's probability
    by_bearing: Floats  # (bearings,) the least misfit, above the least of all
    slack: bool  # whether still water would fit too


class ShapeLibrary:
    """Tables with a row for each speed and a column for each bearing."""

    def __init__(self, site: Site, net: Net) -> None:
        self.bearings_deg = (net.cage.heading_deg + np.arange(BEARINGS) * 360 / BEARINGS) % 360
        self._towards = np.stack([f(np.radians(self.bearings_deg)) for f in (np.cos, np.sin)], 1)
        sources, self._turns = _symmetries(net.cage)
        wanted, self._source = np.unique(sources, return_inverse=True)
        solved, nodes = _solve(net, site.estimator.max_speed_m_s, self.bearings_deg[wanted])
        listed = np.linspace(0, len(solved) - 1, BETWEEN * (len(solved) - 1) + 1)
        self._blend = np.maximum(1 - np.abs(listed[:, None] - np.arange(len(solved))), 0)

        self.speeds = np.sqrt(self._blend @ np.square(solved))
        self.velocities = self.speeds[:, None, None] * self._towards
        volumes = [[net.volume_fraction(one) for one in row] for row in nodes]
        self.volumes = (self._blend @ volumes)[:, self._source]
        self.volume_fractions = self.volumes.mean(axis=1)  # (speeds,)
        places = []
        for source, turn in zip(self._source, self._turns, strict=True):
            turned = [
                replace(one, bearing_deg=_before(turn, one.bearing_deg)) for one in site.points
            ]
            places.append(Points(net.mesh, turned).at(nodes[:, source]) @ turn)
        self.points = np.tensordot(self._blend, np.stack(places, axis=1), 1)  # (.., points, 3)
        self._point_squares = (self.points**2).sum(axis=3)

        first, second, third, fourth = corners = np.moveaxis(nodes[:, :, net.mesh.panels], 3, 0)
        normals = np.cross(third - first, fourth - second)
        self._normals = normals / (np.linalg.norm(normals, axis=3, keepdims=True) + 1e-12)
        self._centres = corners.mean(axis=0)
        self._reach = np.linalg.norm(corners - self._centres, axis=4).max(axis=0)

    def distances(self, points: Floats) -> Floats:
        """(speeds, bearings, k) roughly how far outside each net the `points` (k, 3) are."""
        every = points @ self._turns.transpose(0, 2, 1)
        table = np.empty((len(self._centres), BEARINGS, len(points)))
        for at in np.ndindex(self._centres.shape[:2]):
            centres, columns = self._centres[at], self._source == at[1]
            turned = every[columns]
            nearest = ((centres**2).sum(axis=1) - 2 * turned @ centres.T).argmin(axis=2)
            offset = turned - centres[nearest]
            outside = (offset * self._normals[at][nearest]).sum(axis=2)
            aside = np.sqrt(np.maximum((offset**2).sum(axis=2) - outside**2, 0))
            aside = np.maximum(aside - self._reach[at][nearest], 0)
            table[at[0], columns] = np.copysign(np.hypot(outside, aside), outside)
        return np.tensordot(self._blend, table, 1)

    def match(self, misfits: Floats) -> Match:
        """From each candidate's chi-squared."""
        excess = misfits - misfits.min()
        speed, bearing = np.unravel_index(excess.argmin(), excess.shape)
        share = np.exp(-excess / 2)
        push = self.velocities[speed, bearing] * self.speeds[speed]
        return Match(
            push, share / share.sum(), excess.min(axis=0), excess[0].min() < TUNING.ruled_out
        )

    def fixes_direction(self, match: Match) -> bool:
        """Whether all the bearings that fit lie near the best one."""
        apart = self.bearings_deg - self.bearings_deg[match.by_bearing.argmin()]
        far = np.abs((apart + 180) % 360 - 180) > TUNING.same_way_deg
        return bool(match.by_bearing[far].min() > TUNING.ruled_out)

    def rules_out(self, match: Match, push: Floats) -> bool:
        """Whether a current the way of `push` is among those that do not fit."""
        column = (self._towards @ push).argmax()
        return bool(match.by_bearing[column] > TUNING.ruled_out)

    def turn_to_rival(self, match: Match, push: Floats) -> float | None:
        """The angle from `push` to the best other direction, in radians, unless that fits worse."""
        turns = np.angle(self._towards @ (1, 1j) * complex(*push).conjugate())
        own = match.by_bearing[np.abs(turns).argmin()]
        others = np.where(np.abs(turns) > math.radians(TUNING.rival_deg), match.by_bearing, np.inf)
        if match.slack or others.min() > own + TUNING.rival_margin:
            return None
        return float(turns[others.argmin()])

    def point_spread(self, match: Match, points: Floats) -> Floats:
        """(points,) the RMS distance from each of the `points` to the candidates' same point."""
        share = match.share.ravel()
        mean = (share @ self.points.reshape(len(share), points.size)).reshape(-1, 3)
        squares = share @ self._point_squares.reshape(len(share), len(points))
        return np.asarray(np.sqrt(np.maximum(squares + (points * (points - 2 * mean)).sum(1), 0)))

    def volume_lost(self, speed_m_s: float) -> float:
        """At the worst bearing."""
        return 1 - float(np.interp(speed_m_s, self.speeds, self.volumes.min(axis=1)))


def _symmetries(cage: Cage) -> tuple[list[int], Floats]:
    """For each column, the first that is like it, and the (3, 3) that takes that one's rows to it.

    A circle is alike at every turn, a square at every quarter and a rectangle at every half.
    """
    length, width = cage.sides_m
    period = 1 if cage.is_round else BEARINGS // (4 if length == width else 2)
    sources, turns = [], []
    for column in range(BEARINGS):
        mirrored = 2 * (column % period) > period
        source = -column % period if mirrored else column % period
        # A mirror image takes each bearing to twice the mirror's less itself.
        steps = column + source if mirrored else column - source
        angle = math.radians(360 * steps / BEARINGS + 2 * cage.heading_deg * mirrored)
        cos, sin, hand = math.cos(angle), math.sin(angle), -1 if mirrored else 1
        sources.append(source)
        turns.append([[cos, sin, 0], [-hand * sin, hand * cos, 0], [0, 0, 1]])
    return sources, np.array(turns)


def _before(turn: Floats, bearing_deg: float) -> float:
    """The bearing that `turn` takes to this one."""
    angle = math.radians(bearing_deg)
    north, east = turn[:2, :2] @ (math.cos(angle), math.sin(angle))
    return math.degrees(math.atan2(east, north))


def _solve(net: Net, top_m_s: float, bearings_deg: Floats) -> tuple[list[float], Floats]:
    """The speeds with a steady shape at every bearing, and the nodes (speeds, bearings, n, 3)."""
    speeds, rows = [0.0], [[net.still] * len(bearings_deg)]
    for speed in top_m_s * np.linspace(0, 1, SOLVED)[1:] ** 1.5:
        with suppress(NoConvergence):
            rows.append(
                [
                    net.statics.solve(
                        net.screen, Current.uniform(speed, to), last, 1e-3, attempts=1
                    )
                    for to, last in zip(bearings_deg, rows[-1], strict=True)
                ]
            )
            speeds.append(speed)
    return speeds, np.array([[shape.nodes for shape in row] for row in rows])


def spread(match: Match, squares: Floats) -> Floats:
    """The RMS over the candidates, of a table of squared differences (speeds, bearings, ...)."""
    return np.asarray(np.sqrt(np.tensordot(match.share, squares, 2)))
