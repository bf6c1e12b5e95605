"""Groups a log's current profiles into a few patterns. A pattern's profiles differ in strength."""

import warnings
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats, Indices
from edge.net.current import Current
from tools.study.history import MeasuredStates

PATTERNS = 6  # and twice as many for a rectangle, whose patterns differ in bearing too
DEPTHS = 9


class Patterns(NamedTuple):
    """A strength is a profile's root-mean-square speed over the net's depth."""

    currents: list[Current]  # each with a strength of 1 m/s
    pattern: Indices  # (n,) which of them each state had
    strength_m_s: Floats  # (n,) as logged


def find_patterns(history: MeasuredStates) -> Patterns:
    """Finds the patterns by k-means, with most weight on the strongest currents.

    For a round cage, the bearing is ignored. For a rectangle, only opposite currents count as
    alike.
    """
    from sklearn.cluster import KMeans

    cage = history.site.cage
    depths = cage.collar_depth_m + np.linspace(0, cage.depth_m, DEPTHS)
    used, profile = np.unique(history.profile.astype(int), return_inverse=True)
    flows = np.array([history.profiles[index].at(depths) @ [1, 1j] for index in used])
    strength = np.sqrt((np.abs(flows) ** 2).mean(axis=1))
    flows[strength < 1e-6] = 1
    push = (flows * np.abs(flows)).sum(axis=1)
    turn = np.angle(push)
    if not cage.is_round:
        turn = np.pi * np.round((turn - np.angle((push**2).sum()) / 2) / np.pi)
    shapes = _unit(flows * np.exp(-1j * turn)[:, None])
    logged = np.where(history.profile > 0, strength[profile], history.speed_m_s)

    weight = np.full(len(used), 1e-12)
    np.maximum.at(weight, profile, logged**4)
    features = np.hstack([shapes.real, shapes.imag]).round(2)
    count = min(PATTERNS * (1 if cage.is_round else 2), len(np.unique(features, axis=0)))
    with warnings.catch_warnings(action="ignore"):  # It warns where fewer patterns would do.
        found = KMeans(count, n_init=1, random_state=0).fit(features, sample_weight=weight)
    kept, pattern = np.unique(found.labels_, return_inverse=True)
    centres = _unit(found.cluster_centers_[kept] @ np.vstack([np.eye(DEPTHS), 1j * np.eye(DEPTHS)]))
    currents = [Current(depths, np.stack([one.real, one.imag], axis=1)) for one in centres]
    return Patterns(currents, pattern[profile].astype(np.uint32), logged)


def _unit(flows: Floats) -> Floats:
    return np.asarray(flows / np.sqrt((np.abs(flows) ** 2).mean(axis=1, keepdims=True)))
