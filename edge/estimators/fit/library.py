"""Shapes solved in advance for uniform currents (Potyagaylo and Loizou, section III).

They give the filter a start, and show when quite different currents would fit as well. One bearing
is solved and turned to the others, which is exact but for the places of separate weights.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.net.current import Current
from edge.net.model import Net
from edge.net.points import Points
from edge.net.structure import NoConvergence
from edge.site import Site

SOLVED = 16
BETWEEN = 6  # speeds listed for each one solved
BEARINGS = 24
# A candidate is ruled out when its chi-squared is this far above the best one's.
RULED_OUT = 6.0
SAME_WAY_DEG = 50


class Match(NamedTuple):
    """What a set of misfits makes of the library."""

    push: Floats  # (2,) m²/s², the best candidate's
    share: Floats  # (speeds, bearings) each candidate's probability
    by_bearing: Floats  # (bearings,) the least misfit, above the least of all
    slack: bool  # whether still water would fit too


class ShapeLibrary:
    """Tables with a row for each speed and a column for each bearing."""

    def __init__(self, site: Site, net: Net) -> None:
        solved, shapes = [0.0], [net.still]
        for speed in site.estimator.max_speed_m_s * np.linspace(0, 1, SOLVED)[1:] ** 1.5:
            try:
                current = Current.uniform(speed)
                shapes.append(net.statics.solve(net.screen, current, shapes[-1], 1e-3, attempts=1))
                solved.append(speed)
            except NoConvergence:
                continue
        nodes, count = np.array([shape.nodes for shape in shapes]), len(shapes)
        listed = np.linspace(0, count - 1, BETWEEN * (count - 1) + 1)
        self._blend = np.maximum(1 - np.abs(listed[:, None] - np.arange(count)), 0)
        self.bearings_deg = np.arange(BEARINGS) * 360 / BEARINGS
        cos, sin = np.cos(np.radians(self.bearings_deg)), np.sin(np.radians(self.bearings_deg))
        self._turns = np.tile(
            np.eye(3), (BEARINGS, 1, 1)
        )  # A row of north, east, depth times this.
        self._turns[:, :2, :2] = np.array([[cos, sin], [-sin, cos]]).transpose(2, 0, 1)

        self.speeds = np.sqrt(self._blend @ np.square(solved))
        self.velocities = self.speeds[:, None, None] * self._turns[:, 0, :2]
        self.volume_fractions = self._blend @ [net.volume_fraction(one) for one in nodes]
        places = []
        for bearing, turn in zip(self.bearings_deg, self._turns, strict=True):
            turned = [replace(one, bearing_deg=one.bearing_deg - bearing) for one in site.points]
            places.append(Points(net.mesh, turned).at(nodes) @ turn)
        self.points = np.tensordot(self._blend, np.stack(places, axis=1), 1)  # (.., points, 3)

        corners = nodes[:, net.mesh.panels]
        normals = np.cross(corners[:, :, 2] - corners[:, :, 0], corners[:, :, 3] - corners[:, :, 1])
        self._normals = normals / (np.linalg.norm(normals, axis=2, keepdims=True) + 1e-12)
        self._centres = corners.mean(axis=2)
        self._reach = np.linalg.norm(corners - self._centres[:, :, None], axis=3).max(axis=2)

    def distances(self, points: Floats) -> Floats:
        """(speeds, bearings, k) roughly how far outside each net the `points` (k, 3) are."""
        turned = (points @ self._turns.transpose(0, 2, 1)).reshape(-1, 3)
        rows = []
        for centres, normals, reach in zip(self._centres, self._normals, self._reach, strict=True):
            nearest = ((centres**2).sum(axis=1) - 2 * turned @ centres.T).argmin(axis=1)
            offset = turned - centres[nearest]
            outside = (offset * normals[nearest]).sum(axis=1)
            aside = np.sqrt(np.maximum((offset**2).sum(axis=1) - outside**2, 0)) - reach[nearest]
            rows.append(np.copysign(np.hypot(outside, np.maximum(aside, 0)), outside))
        return np.asarray(self._blend @ rows).reshape(len(self.speeds), BEARINGS, -1)

    def match(self, misfits: Floats) -> Match:
        """From each candidate's chi-squared."""
        excess = misfits - misfits.min()
        speed, bearing = np.unravel_index(excess.argmin(), excess.shape)
        share = np.exp(-excess / 2)
        push = self.velocities[speed, bearing] * self.speeds[speed]
        return Match(push, share / share.sum(), excess.min(axis=0), excess[0].min() < RULED_OUT)

    def fixes_direction(self, match: Match) -> bool:
        """Whether all the bearings that fit lie near the best one."""
        apart = self.bearings_deg - self.bearings_deg[match.by_bearing.argmin()]
        far = np.abs((apart + 180) % 360 - 180) > SAME_WAY_DEG
        return bool(match.by_bearing[far].min() > RULED_OUT)

    def rules_out(self, match: Match, push: Floats) -> bool:
        """Whether a current the way of `push` is among those that do not fit."""
        column = (self._turns[:, 0, :2] @ push).argmax()
        return bool(match.by_bearing[column] > RULED_OUT)

    def volume_lost(self, speed_m_s: float) -> float:
        return 1 - float(np.interp(speed_m_s, self.speeds, self.volume_fractions))


def spread(match: Match, squares: Floats) -> Floats:
    """The RMS over the candidates, of a table of squared differences (speeds, bearings, ...)."""
    return np.asarray(np.sqrt(np.tensordot(match.share, squares, 2)))
