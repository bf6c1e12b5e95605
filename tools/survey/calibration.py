"""The cage's diameter and the locators' rest positions, from long averages (Su et al., section 4).

The paper takes a tidal period's mean positions as they are. Here the `fit` estimator first takes
the current's part out of each ten-minute mean, so a tide that runs harder one way does no harm.
"""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.estimator import FitEstimator
from edge.evidence.bundle import Evidence
from edge.evidence.filters import Average
from edge.log.rows import AverageRow
from edge.net.model import Net
from edge.site import Site
from edge.site.keys import KeyProblem
from edge.site.sensors import rest_position

PASSES = 3
MEAN_SD_M = 0.05  # of a ten-minute mean
# As parts of the net's size: how wrong the site file may be, and what no survey can resolve.
WRONG_BY, RESOLUTION = 0.1, 0.003
# A correction is proposed when it is at least this many of its own standard deviations.
CLEAR = 3.0


@dataclass(frozen=True)
class Finding:
    """One key of the site file. `locator` is `None` for the cage's."""

    locator: str | None
    key: str
    now: float
    found: float
    sd: float

    @property
    def proposed(self) -> bool:
        return abs(self.found - self.now) >= CLEAR * self.sd


def survey(site: Site, averages: Iterable[AverageRow]) -> list[Finding]:
    """What the `averages` say of each key that they can show at all."""
    evidence = [
        Evidence(ms / 1000, recent={row.locator: _average(row) for row in rows})
        for ms, rows in itertools.groupby(averages, lambda row: row.ms)
    ]
    keys = _keys(site)
    now = values = np.array([_value(site, *key) for key in keys])
    size = math.sqrt(site.cage.diameter_m * site.cage.wall_depth_m)
    site = replace(site, watches=(), mooring=None, estimator=replace(site.estimator, slip_m=size))
    doubt = np.array([20.0 if key == "bearing_deg" else WRONG_BY * size for _, key in keys])
    doubt[0] /= 2  # A net loft's diameter is better known than a diver's knot.
    for _ in range(PASSES):
        trial = _with(site, keys, values)
        values = np.array([_value(trial, *key) for key in keys])
        estimator = FitEstimator(trial, Net(trial.cage, trial.model))
        estimator.doubt_ties(WRONG_BY * size)
        for one in evidence:
            estimator.update(one)
        offsets, covariance = estimator.ties()
        slopes = _slopes(trial, keys)
        weighted = np.linalg.solve(
            covariance + (RESOLUTION * size) ** 2 * np.eye(len(offsets)), slopes
        )
        spread = np.linalg.inv(slopes.T @ weighted + np.diag(doubt**-2))
        values = values + spread @ (weighted.T @ offsets - (values - now) / doubt**2)
    final, sds = _with(site, keys, values), np.sqrt(spread.diagonal())
    return [
        Finding(None if at is None else site.locators[at].id, key, was, _value(final, at, key), sd)
        for (at, key), was, sd, before in zip(keys, now.tolist(), sds.tolist(), doubt, strict=True)
        if sd < before / 2
    ]


_Key = tuple[int | None, str]  # a locator's index, or `None` for the cage, and the key's name


def _keys(site: Site) -> list[_Key]:
    keys: list[_Key] = [(None, "diameter_m")]
    for index, one in enumerate(site.locators):
        keys += [
            (index, "bearing_deg"),
            (index, "rest_depth_m" if one.radius_m is None else "radius_m"),
        ]
    return keys


def _value(site: Site, index: int | None, key: str) -> float:
    return float(getattr(site.cage if index is None else site.locators[index], key))


def _with(site: Site, keys: list[_Key], values: Floats) -> Site:
    """With those values, held to places that the net has."""
    try:
        cage = replace(site.cage, diameter_m=round(max(float(values[0]), 0.5), 2))
    except KeyProblem:
        cage = site.cage
    most = {"rest_depth_m": cage.depth_m, "radius_m": cage.foot_radius_m}
    locators = list(site.locators)
    for (index, key), value in zip(keys[1:], values[1:].tolist(), strict=True):
        assert index is not None
        value = min(max(round(value, 2), 0), most[key]) if key in most else round(value, 1)
        locators[index] = replace(locators[index], **{key: math.fmod(value, 360)})  # type: ignore[arg-type]
    return replace(site, cage=cage, locators=tuple(locators))


def _slopes(site: Site, keys: list[_Key]) -> Floats:
    """(3 x locators, keys) how the rest positions move with each key."""
    rest, columns = np.array([rest_position(one, site.cage) for one in site.locators]), []
    for index, key in keys:
        cage, locators, less = site.cage, list(site.locators), _value(site, index, key) - 1e-4
        if index is None:
            cage = replace(cage, diameter_m=less)
        else:
            locators[index] = replace(locators[index], **{key: less})  # type: ignore[arg-type]
        columns.append((rest - [rest_position(one, cage) for one in locators]).ravel() / 1e-4)
    return np.array(columns).T


def _average(row: AverageRow) -> Average:
    position = np.array([row.north_m, row.east_m, row.depth_m], dtype=float)
    return Average(position, np.full(3, MEAN_SD_M), 1)
