"""Carries the filter's uncertainty over to the volume, the current and the net's points."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.library import Match, spread
from edge.estimators.fit.measurements import Setting
from edge.estimators.fit.response import Response
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.unknowns import Belief
from edge.net.volume import volume_slopes
from edge.state import Estimate


class Slopes(NamedTuple):
    """How the volume fraction and the points move with the unknowns, near one response."""

    volume: Floats  # (k,) with those that shape the net
    points: Floats  # (3 points, unknowns)
    moved: float  # the RMS of the nodes' displacement, over the net's size

    @classmethod
    def of(cls, setting: Setting, response: Response) -> "Slopes":
        net, unknowns, nodes = setting.net, setting.unknowns, response.shape.nodes
        volume = volume_slopes(nodes[net.mesh.grid], response.moves[:, net.mesh.grid])
        points = np.zeros((len(response.points), 3, unknowns.count))
        points[:, :, : unknowns.shaping] = response.point_moves.transpose(1, 2, 0)
        for index, knot in enumerate(response.knot_moves):
            points[index][:, unknowns.knot(index)] = knot[:3].T
        moved_m = math.sqrt(((nodes - net.still.nodes) ** 2).sum() / len(nodes))
        return cls(
            volume / net.still_volume_m3,
            points.reshape(-1, unknowns.count),
            moved_m / net.truss.size,
        )


def with_deviations(
    estimate: Estimate,
    setting: Setting,
    belief: Belief,
    response: Response,
    covariance: Floats,
    roughness: float = 1.0,
    slopes: Slopes | None = None,
) -> Estimate:
    """The linear part, with the model's own error away from the sensors.

    `covariance` is that of the unknowns that shape the net. `roughness` is a factor on the
    variance of the model's error.
    """
    volume, points, moved = slopes or Slopes.of(setting, response)
    flex = TUNING.model_error * math.sqrt(max(roughness, 1.0)) * response.error_factor
    squares = ((points @ belief.covariance) * points).sum(axis=1).reshape(-1, 3)
    squares += (2 * flex * (response.points - setting.rest)) ** 2
    variance = volume @ covariance @ volume + (flex * moved) ** 2 + TUNING.least_volume_sd**2
    return replace(
        estimate,
        volume_fraction_sd=math.sqrt(variance),
        current_sd=setting.unknowns.current_sd(belief),
        points_sd=np.sqrt(squares.sum(axis=1)),
        drag_factor=setting.unknowns.drag_factor(belief.mean),
    )


def unmodelled(setting: Setting, values: Floats) -> tuple[float, float]:
    """The volume's error, and the points', from not knowing how a hauled or damaged net hangs."""
    unknowns, cage = setting.unknowns, setting.site.cage
    tube = values[unknowns.tube] * (
        TUNING.tube_lift_error + TUNING.slack_lift_error * values[unknowns.slack]
    )
    # A locator shows that the cone's tip has begun to rise, and little of how far it has come.
    cone = max(values[unknowns.cone], cage.cone_depth_m) if values[unknowns.cone] > 0 else 0.0
    metres = (
        tube
        + TUNING.cone_lift_error * cone
        + TUNING.drop_error * math.hypot(*values[unknowns.drop])
    )
    weight = TUNING.lost_weight_error * abs(values[unknowns.weight])
    return float(metres / cage.depth_m + weight), float(2 * metres)


def with_alternatives(estimate: Estimate, setting: Setting, match: Match) -> Estimate:
    """Where quite different currents fit, the deviations span them all."""
    library, factor = setting.library, estimate.drag_factor or 1.0
    mean = estimate.current.velocity.mean(axis=0)
    current = spread(match, ((library.velocities / math.sqrt(factor) - mean) ** 2).mean(axis=2))
    points = library.point_spread(match, estimate.points)
    # The filter knows the volume's spread in one direction, and the library that between them.
    shares = match.share.sum(axis=0) + 1e-300
    volumes = (match.share * library.volumes).sum(axis=0) / shares
    between = shares @ (volumes - shares @ volumes) ** 2
    return replace(
        estimate,
        volume_fraction_sd=math.hypot(estimate.volume_fraction_sd or 0.0, math.sqrt(between)),
        current_sd=np.maximum(_or_zero(estimate.current_sd), current),
        points_sd=np.maximum(_or_zero(estimate.points_sd), points),
    )


def widened(estimate: Estimate, volume_sd: float, points_sd_m: float) -> Estimate:
    """With further, independent errors."""
    return replace(
        estimate,
        volume_fraction_sd=min(math.hypot(estimate.volume_fraction_sd or 0.0, volume_sd), 0.5),
        points_sd=np.hypot(_or_zero(estimate.points_sd), points_sd_m),
    )


def _or_zero(values: Floats | None) -> Floats | float:
    return 0.0 if values is None else values
