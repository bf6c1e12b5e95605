"""Runs the monitor's calibrator over a log, and proposes changes to the site file.

The log keeps the calibration moments, which are the averaged readings that the monitor learnt from.
A log of an earlier release has only ten-minute mean positions (Su et al., section 4). Those are put
through the estimator instead.
"""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from edge.estimators.fit.estimator import FitEstimator
from edge.evidence.bundle import Evidence
from edge.evidence.fixes import Average
from edge.log.rows import AverageRow
from edge.net.model import Net
from edge.site import Site
from hw.readings import Gauge

MEAN_SD_M = 0.05  # of a ten-minute mean
# A correction is proposed only if it is at least this many of its own standard deviations.
CLEAR = 3.0
# It must also be more than a tape could show. That is this fraction of the net's size, or the
# amount in `LEAST` for a key that is not a length.
RESOLUTION = 0.003
LEAST = {"bearing_deg": 0.5, "sound_speed_m_s": 3.0}
DRIFT = "drift_m_per_day"  # It is shown, but the site file has no such key.


@dataclass(frozen=True)
class SiteCorrection:
    """One key of the site file. `locator` and `transducer` are `None` for the cage and the site."""

    locator: str | None
    key: str
    now: float
    found: float
    sd: float
    transducer: str | None = None
    least: float = 0.0  # the smallest change worth making

    @property
    def table(self) -> str:
        if self.locator or self.transducer:
            return "locator" if self.locator else "transducer"
        return "site" if self.key == "sound_speed_m_s" else "cage"

    @property
    def proposed(self) -> bool:
        return self.key != DRIFT and abs(self.found - self.now) >= max(CLEAR * self.sd, self.least)


class Calibration(NamedTuple):
    findings: list[SiteCorrection]
    mistakes: list[str]  # gross mistakes in the installation, in words


def survey(site: Site, averages: Iterable[AverageRow]) -> list[SiteCorrection]:
    """The corrections that ten-minute mean positions can show."""
    return calibration(site, (), averages).findings


def calibration(
    site: Site, moments: Sequence[Gauge], averages: Iterable[AverageRow] = ()
) -> Calibration:
    """Calibrates from `moments`, or from `averages` if no moment has this site's sensors."""
    site = replace(site, watches=(), mooring=None)
    estimator = FitEstimator(site, Net(site.cage, site.model))
    learning = estimator.learning
    estimator.recall(moments)
    if not learning.calibrator.moments:
        for ms, rows in itertools.groupby(averages, lambda row: row.ms):
            means = {row.locator: _average(row) for row in rows}
            estimator.update(Evidence(ms / 1000, recent=means))
    heard = {site.locators[at].id for at in learning.calibrator.heard if at is not None}
    ranged, findings = learning.has_ranges(), []
    for table, name, key, now, found, sd in learning.findings():
        if {"locator": name in heard, "cage": bool(heard)}.get(table, ranged):
            locator, transducer = (name, None) if table == "locator" else (None, name)
            least = LEAST.get(key, RESOLUTION * estimator.net.truss.size)
            found = round(found, 1 if key in LEAST else 2)
            findings.append(SiteCorrection(locator, key, now, found, sd, transducer, least))
    return Calibration(findings, list(learning.mistakes().values()))


def _average(row: AverageRow) -> Average:
    position = np.array([row.north_m, row.east_m, row.depth_m], dtype=float)
    return Average(position, np.full(3, MEAN_SD_M), 1)
