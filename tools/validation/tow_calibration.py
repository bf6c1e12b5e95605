"""Fits the factor on the lift to the tow tests, with every speed and with each one left out."""

from collections.abc import Iterator

import numpy as np

from edge.net.current import Current
from edge.net.loads import screen_of
from edge.net.model import Net
from edge.site.cage import Model
from tools.validation.checks import Check, shown
from tools.validation.tow import AS_BUILT, TOWS, depth_at_weights_percent, tow_checks

_FACTORS = np.arange(10, 31) / 10


def calibration_checks() -> Iterator[Check]:
    """The best factor has the least sum of squared errors, each over its tolerance."""
    net, tried = Net(AS_BUILT, Model()), []
    for factor in _FACTORS.tolist():
        screen = net.screen._replace(lift_factor=factor)
        shapes = [net.statics.solve(screen, Current.uniform(tow.speed_m_s)) for tow in TOWS]
        note = f"a factor of {factor:g}, from the other four speeds"
        tried.append(
            [
                tow_checks(
                    tow, ", left out", depth_at_weights_percent(net, shape), shape.drag_n, note
                )
                for tow, shape in zip(TOWS, shapes, strict=True)
            ]
        )
    costs = np.array([[_cost(checks) for checks in by_speed] for by_speed in tried])
    best, in_use = _FACTORS[costs.sum(axis=1).argmin()], screen_of(AS_BUILT, Model()).lift_factor
    worse = np.interp(in_use, _FACTORS, costs.sum(axis=1)) / costs.sum(axis=1).min() - 1
    note = f"the default law has {in_use:g}, whose squared error is {worse:.1%} greater"
    yield shown("gansel calibration", "best factor on the lift", best, note)
    for speed in range(len(TOWS)):
        yield from tried[np.delete(costs, speed, axis=1).sum(axis=1).argmin()][speed]


def _cost(checks: list[Check]) -> float:
    return sum(
        ((one.ours - one.published) / one.tolerance) ** 2
        for one in checks
        if one.published and one.tolerance
    )
