"""Su et al.'s twin experiments (section 3.3): one simulation is the sea, another estimates it.

The sea moves in time on a finer mesh, and the three locators report once a second with no noise, as
in the paper. Each estimator starts from still water. The last third of each run is scored.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.monitor import Monitor
from edge.net.current import Current
from edge.net.implicit import Implicit
from edge.net.model import Net
from edge.net.points import Points
from edge.net.waves import Waves
from edge.site import Site
from edge.site.cage import Model
from edge.site.sensors import Locator
from edge.site.tuning import Estimation, EstimatorName
from edge.state import Estimate
from hw.readings import Position
from tools.scenarios.simulation import follow
from tools.validation.checks import Check, shown, under
from tools.validation.su_cages import TWIN_CAGE

DURATION_S, STEP_S = 900, 0.25
SEA_S = 150  # This much of the sea is simulated, and its settled part is then repeated.
LOCATORS = (Locator("1", 0, 4), Locator("2", 180, 12), Locator("3", 0, 20))
SITE = Site(TWIN_CAGE, model=Model(loads="kristiansen-faltinsen", wake="loland"), locators=LOCATORS)
ESTIMATORS: tuple[EstimatorName, ...] = ("fit", "pid")


class Twin(NamedTuple):
    name: str
    current: Current
    waves: bool
    locators: str  # the locators that the paper used


TWINS = (
    Twin("uniform", Current.parse("0:0.5@0,24:0.5@0"), False, "12"),
    Twin("one layer", Current.parse("0:0.5@0,24:0.2@45"), True, "13"),
    Twin("two layers", Current.parse("0:0.5@0,12:0.4@15,24:0.2@45"), True, "123"),
)


def checks() -> Iterator[Check]:
    net = Net(TWIN_CAGE, replace(SITE.model, mesh_around=40, mesh_down=12))
    for twin in TWINS:
        waves = Waves.jonswap(1, 5) if twin.waves else Waves.calm()
        stepper, points = Implicit(net.truss, net.steady(twin.current)), Points(net.mesh, LOCATORS)
        series = follow(net, stepper, twin.current, waves, SEA_S, STEP_S, points)
        track = series.points[series.settled][:: round(1 / STEP_S)]
        fraction = series.volume_m3[series.settled].mean() / net.still_volume_m3
        for kind in ESTIMATORS:
            case, found = f"su twin, {twin.name}, {kind}", _estimates(kind, twin.locators, track)
            used = [index for index, one in enumerate(LOCATORS) if one.id in twin.locators]
            yield under(case, "position error, m", 0.4, _worst_m(found, track, used))
            for depth, true in zip(*twin.current, strict=True):
                off = _rms([one.current.at(depth) - true for one in found])
                yield shown(case, f"current error at {depth:g} m, m/s", off, "")
            off = 100 * _rms([np.array([one.volume_fraction - fraction]) for one in found])
            yield shown(case, "volume error, points", off, "")
            if twin is TWINS[-1]:
                yield from _two_or_three(kind, found, track)


def _two_or_three(kind: EstimatorName, three: list[Estimate], track: Floats) -> Iterator[Check]:
    """Compares two locators with three. Section 4 has errors of 1.7 m and 0.6 m at a real farm."""
    worst = [_worst_m(found, track, [0, 1, 2]) for found in (_estimates(kind, "13", track), three)]
    case, quantity = f"su twin, two layers, {kind}", "worst of all three points"
    note = "the paper's is from a real farm"
    yield shown(case, f"{quantity}, two locators, m", worst[0], note, 1.7)
    yield shown(case, f"{quantity}, three locators, m", worst[1], note, 0.6)


def _estimates(kind: EstimatorName, used: str, track: Floats) -> list[Estimate]:
    """`track` (seconds, locators, 3). Locators that are not `used` become watch points."""
    order = sorted(LOCATORS, key=lambda one: one.id not in used)
    locators, watches = tuple(order[: len(used)]), tuple(order[len(used) :])
    monitor = Monitor(replace(SITE, locators=locators, watches=watches, estimator=Estimation(kind)))
    back, found = np.argsort([LOCATORS.index(one) for one in order]), []
    for second in range(DURATION_S):
        for state in monitor.advance(second):
            if second > DURATION_S * 2 / 3:
                found.append(replace(state.estimate, points=state.estimate.points[back]))
        for one, place in zip(LOCATORS, track[second % len(track)].tolist(), strict=True):
            if one.id in used:
                monitor.take(Position(second, one.id, place[0], place[1], place[2]))
    return found


def _worst_m(found: list[Estimate], track: Floats, among: list[int]) -> float:
    """The largest level distance from a point's mean place, as the paper measures it."""
    offsets = np.array([one.points for one in found]) - track.mean(axis=0)
    return float(np.linalg.norm(offsets[:, among, :2], axis=2).max())


def _rms(offsets: list[Floats]) -> float:
    return float(np.sqrt(np.square(offsets).sum(axis=1).mean()))
