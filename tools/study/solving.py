"""Solves one case. This is what a worker runs."""

import math
import threading

import numpy as np

from edge.errors import CagewatchError
from edge.net.current import Current
from edge.net.implicit import Implicit
from edge.net.model import Net
from edge.net.motion import Water
from edge.net.screens import Screen
from edge.net.structure import NoConvergence, Shape
from edge.net.waves import Waves
from edge.site.keys import KeyProblem
from tools.study.cases import Case, Result
from tools.study.factors import Values

STATIC_ATTEMPTS = 2
# Settling is counted in crossings: the time that the current takes to pass the net.
STEPS_PER_CROSSING, MAX_CROSSINGS = 100, 30
# The net has settled when its volume and drag vary by less than this fraction over three crossings.
SETTLED = 0.005

# A net holds its solver's workspace, so threads cannot share one.
_thread_cache = threading.local()


def solve(base: Case, values: Values) -> Result:
    """Solves one case from the undeformed net, so that the order of the cases does not matter."""
    try:
        case = base.changed(values)
        net = net_of(case)
        shape, method = steady(net, fouled(net, case.drag_factor), case.current)
    except KeyProblem as problem:
        return Result(error=f"{problem.path[-1]} {problem.message}.")
    except CagewatchError as error:
        return Result(error=str(error))
    # Dong et al., Eq. 15, with the undeformed wall's outline as the cross-section.
    cage, speed = case.cage, case.speed_m_s
    towards = np.radians(max(case.layers, key=lambda layer: layer[1])[2] - cage.heading_deg)
    across_m = (
        cage.diameter_m
        if cage.is_round
        else np.abs([np.sin(towards), np.cos(towards)]) @ cage.sides_m
    )
    twine_m2 = float(across_m) * cage.wall_depth_m * cage.solidity
    unit_n = case.model.water_density_kg_m3 * twine_m2 * speed**2
    return Result(
        volume_fraction=net.volume_fraction(shape.nodes),
        volume_m3=net.volume_m3(shape.nodes),
        drag_n=shape.drag_n,
        drag_coefficient=shape.drag_n / unit_n if unit_n else None,
        max_depth_m=net.max_depth_m(shape.nodes),
        method=method,
    )


def net_of(case: Case) -> Net:
    """The case's net. Each thread caches its last one."""
    if getattr(_thread_cache, "key", None) != (case.cage, case.model):
        _thread_cache.net, _thread_cache.key = Net(case.cage, case.model), (case.cage, case.model)
    net: Net = _thread_cache.net
    return net


def fouled(net: Net, drag_factor: float) -> Screen:
    return net.screen._replace(drag_factor=float(drag_factor))


def steady(
    net: Net, screen: Screen, current: Current, start: Shape | None = None
) -> tuple[Shape, str]:
    """The steady shape, and the method that found it.

    The static solver can fail on slack netting that folds. The net is then run through time
    instead.
    """
    try:
        return net.statics.solve(screen, current, start, attempts=STATIC_ATTEMPTS), "static"
    except NoConvergence:
        return settle(net, screen, current), "settled"


def settle(net: Net, screen: Screen, current: Current) -> Shape:
    """Switches the current on over the net at rest, and follows it until it is still."""
    speed = max(float(np.linalg.norm(current.velocity, axis=1).max()), 0.01)
    step_s = net.truss.size / speed / STEPS_PER_CROSSING
    stepper, water, seen = Implicit(net.truss, net.still), Water(screen, current, Waves.calm()), []
    for _ in range(MAX_CROSSINGS):
        shape = stepper.advance(water, step_s, STEPS_PER_CROSSING)
        seen.append((net.volume_m3(shape.nodes), shape.drag_n))
        if len(seen) >= 3 and all(
            math.isclose(min(last), max(last), rel_tol=SETTLED)
            for last in zip(*seen[-3:], strict=True)
        ):
            return shape
    raise NoConvergence("The net has no steady shape: it flaps, with too little weight.")
