"""What has been learnt of the installation, as the keys of a site file and in words."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.knots import is_central, retied
from edge.estimators.fit.measurements import Setting
from edge.estimators.fit.response import Response
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.unknowns import Belief, Unknowns
from edge.state import INSTALLATION
from hw.readings import Gauge


class LearntValue(NamedTuple):
    """One key of the site file, or of a figure that has none, such as a drift."""

    table: str  # cage, site, transducer or locator
    id: str | None
    key: str
    now: float
    found: float
    sd: float

    def gauge(self, time: float) -> Gauge:
        name = INSTALLATION + ".".join(filter(None, (self.table, self.key, self.id)))
        return Gauge(time, name, round(self.found, 3), f"± {self.sd:.2f}")


def findings(setting: Setting, learnt: Belief, drifts: Belief) -> list[LearntValue]:
    """`learnt` is of the installation's unknowns."""
    site, unknowns, cage = setting.site, setting.unknowns, setting.site.cage
    values, covariance = _whole(setting, learnt)
    sd, found = np.sqrt(covariance.diagonal()).tolist(), []

    def scaled(table: str, key: str, now: float, index: int) -> LearntValue:
        return LearntValue(table, None, key, now, now * (1 + float(values[index])), now * sd[index])

    for key in ("diameter_m",) if cage.is_round else ("length_m", "width_m"):
        found.append(scaled("cage", key, getattr(cage, key), unknowns.girth))
    if site.transducers:
        found.append(scaled("site", "sound_speed_m_s", site.place.sound_speed_m_s, unknowns.sound))
    places, slopes = _transducers(setting, values)
    spread = np.sqrt(((slopes @ covariance) * slopes).sum(axis=2))
    for one, told, place, within in zip(
        site.transducers, setting.transducers, places, spread, strict=True
    ):
        for axis, key in enumerate(("north_m", "east_m", "depth_m")):
            figures = (float(each[axis]) for each in (told, place, within))
            found.append(LearntValue("transducer", one.id, key, *figures))
    for index, told in enumerate(site.locators):
        at, bias = unknowns.knot(index).start, unknowns.biases.start + index
        tied = retied(told, cage, *values[at : at + 2].tolist())
        turned = (tied.bearing_deg - told.bearing_deg + 180) % 360 - 180
        down = "rest_depth_m" if told.radius_m is None else "radius_m"
        offset = told.depth_offset_m
        rows = [
            (
                "bearing_deg",
                told.bearing_deg,
                told.bearing_deg + turned,
                math.degrees(2 * sd[at] / cage.diameter_m),
            ),
            (down, getattr(told, down), getattr(tied, down), sd[at + 1]),
            ("depth_offset_m", offset, offset + float(values[bias]), sd[bias]),
            (
                "drift_m_per_day",
                0.0,
                float(drifts.mean[index]),
                math.sqrt(drifts.covariance[index, index]),
            ),
        ]
        found += [LearntValue("locator", told.id, *row) for row in rows[is_central(told, cage) :]]
    return found


def mistakes(setting: Setting, learnt: Belief) -> dict[str, str]:
    """The gross ones in words, each under a key that stays the same."""
    site, unknowns, size = setting.site, setting.unknowns, setting.net.truss.size
    values, covariance = _whole(setting, learnt)
    sd, found = np.sqrt(covariance.diagonal()), {}

    def gross(value: float, limit: float, within: float) -> bool:
        return bool(abs(value) > max(limit, TUNING.gross_sds * within))

    places, slopes = _transducers(setting, values)
    offsets, centre, within = (
        places - setting.transducers,
        values[unknowns.shift],
        sd[unknowns.shift].max(),
    )
    if len(places):
        centre, mean = offsets[:, :2].mean(axis=0), slopes[:, :2].mean(axis=0)
        within = math.sqrt((mean @ covariance @ mean.T).diagonal().max())
    if gross(math.hypot(*centre), TUNING.gross_centre * size, within):
        bearing = math.degrees(cmath.phase(-complex(*centre))) % 360
        found["centre"] = (
            f"the survey's centre is misjudged: the cage's own lies {math.hypot(*centre):.1f} m "
            f"from it, towards {bearing:03.0f}°"
        )
    for index, one in enumerate(site.transducers):
        own = slice(
            unknowns.transducers.start + 3 * index, unknowns.transducers.start + 3 * index + 3
        )
        if gross(off := math.hypot(*values[own]), TUNING.gross_place * size, sd[own].max()):
            found[f"transducer {one.id}"] = (
                f"transducer {one.id} is {off:.1f} m from its surveyed place"
            )
    for index, locator in enumerate(site.locators):
        at, bias = unknowns.knot(index).start, unknowns.biases.start + index
        degrees = math.degrees(2 / site.cage.diameter_m)
        deeper = values[at + 1] + values[bias]
        pair = np.ix_([at + 1, bias], [at + 1, bias])
        if gross(deeper, TUNING.gross_place * size, math.sqrt(covariance[pair].sum())):
            way = "deeper" if deeper > 0 else "shallower"
            what = "reads" if abs(values[bias]) > abs(values[at + 1]) else "is tied"
            found[locator.id] = (
                f"locator {locator.id} {what} {abs(deeper):.1f} m {way} than the site file says"
            )
        elif gross(turned := degrees * values[at], TUNING.gross_bearing_deg, degrees * sd[at]):
            way = "clockwise" if turned > 0 else "anticlockwise"
            found[locator.id] = (
                f"locator {locator.id} is tied {abs(turned):.0f}° {way} of where the site file says"
            )
    return found


def corrections(unknowns: Unknowns, response: Response, stated: Floats, *, ranged: bool) -> Floats:
    """(2, points, 3) what the installation adds to each `stated` place, and then to its fix."""
    values, shaping = response.values, np.zeros(unknowns.shaping)
    shaping[unknowns.oval] = values[unknowns.oval]
    place = response.points - stated + np.tensordot(shaping, response.point_moves, 1)
    fix = np.zeros_like(place)
    if not ranged:  # A device's own positions are on the survey's axes.
        level = (response.points[:, :2] - values[unknowns.shift]) @ (1, 1j)
        level *= np.exp(-1j * values[unknowns.rotation])
        fix[:, :2] = np.stack([level.real, level.imag], axis=1) - response.points[:, :2]
    return np.array([place, fix])


def _whole(setting: Setting, learnt: Belief) -> Belief:
    count, slow = setting.unknowns.count, setting.unknowns.installation
    values, covariance = np.zeros(count), np.zeros((count, count))
    values[slow], covariance[slow, slow] = learnt
    return Belief(values, covariance)


def _transducers(setting: Setting, values: Floats) -> tuple[Floats, Floats]:
    """(t, 3) their places on a round collar, and (t, 3, unknowns) how those depend on each."""
    unknowns, told = setting.unknowns, setting.transducers
    level = told[:, :2] @ (1, 1j) * cmath.rect(1, values[unknowns.rotation])
    slopes = np.zeros((len(told), 3, unknowns.count))
    slopes[:, :, unknowns.transducers] = np.eye(told.size).reshape(len(told), 3, told.size)
    slopes[:, :2, unknowns.shift] = np.eye(2)
    slopes[:, 0, unknowns.rotation], slopes[:, 1, unknowns.rotation] = -level.imag, level.real
    level += complex(*values[unknowns.shift])
    places = np.stack([level.real, level.imag, told[:, 2]], axis=1)
    return places + values[unknowns.transducers].reshape(-1, 3), slopes
