"""Gansel et al., full-scale towing tests. The default load law is calibrated on them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from edge.net.columns import nearest_columns
from edge.net.current import Current
from edge.net.model import Net
from edge.net.structure import Shape
from edge.net.truss import GRAVITY
from edge.site.cage import Cage, Model
from tools.validation import tow_depths
from tools.validation.checks import Check, shown
from tools.validation.tow import (
    AS_BUILT,
    CAGE,
    TOWS,
    UNCALIBRATED,
    depth_at_weights_percent,
    depth_percent,
    tow_checks,
)
from tools.validation.tow_calibration import calibration_checks

# The paper does not say how long the ties from the weights to the net were.
SLACK_TIES_M = (2.0, 3.0)
_FINE = Model(mesh_around=64, mesh_down=20)
# The weights that have no tag, counted from the one downstream.
_UNTAGGED: dict[str, list[int]] = {
    "8 tags": [],
    "6 tags, not 0/180°": [0, 4],
    "6 tags, not ±45°": [1, 7],
    "6 tags, not ±90°": [2, 6],
    "6 tags, not ±135°": [3, 5],
}


def checks() -> Iterator[Check]:
    net = Net(AS_BUILT, Model())
    for tow in TOWS:
        case, shape = f"gansel {tow.speed_m_s:.2f} m/s", net.steady(Current.uniform(tow.speed_m_s))
        at_weights, whole = depth_at_weights_percent(net, shape), depth_percent(net, shape)
        yield from tow_checks(tow, "", at_weights, shape.drag_n, "calibrated, not validated")
        yield shown(case, "depth, %", whole, "the whole bottom rope", tow.depth_percent)
        yield shown(case, "ropes' pull, % of the weights", _on_ropes_percent(net, shape), "")
    yield from _other_readings(net)
    yield from calibration_checks()
    yield from _uncalibrated()
    yield from _worst("weights on the net", CAGE)
    for tie in SLACK_TIES_M:
        yield from _worst(f"slack ties of {tie:g} m", replace(AS_BUILT, sinker_tie_m=tie))
    yield from tow_depths.checks()


def _other_readings(net: Net) -> Iterator[Check]:
    """The depth's error with the paper's six tags on the bottom rope, and on a finer mesh.

    The tags were at six of an octagon's corners. The text does not say which, so each pair that is
    symmetric about the current is left out in turn.
    """
    for name, model in (("", net), (", on 64 x 20", Net(AS_BUILT, _FINE))):
        tied = model.mesh.foot[nearest_columns(model.mesh.ways, AS_BUILT.sinker_count)]
        shapes = [model.steady(Current.uniform(tow.speed_m_s)) for tow in TOWS]
        depths = np.array([one.nodes[tied, 2] for one in shapes]) / model.still.nodes[tied, 2]
        errors = 100 * depths - [[tow.depth_percent] for tow in TOWS]
        for tags, left_out in _UNTAGGED.items():
            each = np.delete(errors, left_out, axis=1).mean(axis=1).tolist()
            note = " ".join(f"{one:+z.1f}" for one in each)
            quantity = "worst error of depth, points"
            yield shown(f"gansel {tags}{name}", quantity, max(each, key=abs), note)


def _uncalibrated() -> Iterator[Check]:
    net = Net(AS_BUILT, UNCALIBRATED)
    for tow in TOWS:
        shape = net.steady(Current.uniform(tow.speed_m_s))
        depth = depth_at_weights_percent(net, shape)
        yield from tow_checks(tow, f", {UNCALIBRATED.loads}", depth, shape.drag_n, "not fitted")


def _on_ropes_percent(net: Net, shape: Shape) -> float:
    assert net.mesh.ropes
    tops = np.isin(net.truss.bars[:, 0], net.mesh.ropes.nodes[:, 0])
    return float(100 * shape.tension[tops].mean() / (GRAVITY * net.cage.sinker_kg))


def _worst(name: str, cage: Cage) -> Iterator[Check]:
    """How another rigging of the cage would compare. The note has each speed's error."""
    net = Net(cage, Model())
    runs = [(tow, net.steady(Current.uniform(tow.speed_m_s))) for tow in TOWS]
    errors = {
        "depth at the weights, points": [
            depth_at_weights_percent(net, shape) - tow.depth_percent for tow, shape in runs
        ],
        "drag, %": [100 * (shape.drag_n / tow.drag_n - 1) for tow, shape in runs if tow.drag_n],
    }
    for quantity, each in errors.items():
        note = " ".join(f"{one:+z.0f}" for one in each)
        yield shown(f"gansel {name}", f"worst error of {quantity}", max(each, key=abs), note)
