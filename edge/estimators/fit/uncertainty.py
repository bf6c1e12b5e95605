"""Carries the filter's uncertainty over to the volume, the current and the net's points."""

import math
from dataclasses import replace

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.library import Match, spread
from edge.estimators.fit.measurements import FLEX, Setting
from edge.estimators.fit.response import Response
from edge.estimators.fit.unknowns import Belief
from edge.net.volume import volume_slopes
from edge.state import Estimate

# The least error of a volume fraction: the still-water shape is a model's too.
LEAST_VOLUME_SD = 0.0005


def with_deviations(
    estimate: Estimate,
    setting: Setting,
    belief: Belief,
    response: Response,
    covariance: Floats,
    roughness: float = 1.0,
) -> Estimate:
    """The linear part, with the model's own error away from the sensors.

    `covariance` is that of the unknowns that shape the net. `roughness` is a factor on the
    variance of the model's error.
    """
    net, unknowns = setting.net, setting.unknowns
    slopes = volume_slopes(estimate.rings, response.moves[:, net.mesh.grid]) / net.still_volume_m3
    moved_m = math.sqrt(((response.shape.nodes - net.still.nodes) ** 2).sum(axis=1).mean())
    flex = FLEX * math.sqrt(max(roughness, 1.0))
    own = flex * moved_m / net.truss.size
    moves = response.point_moves.reshape(unknowns.shaping, -1)
    squares = ((covariance @ moves) * moves).sum(axis=0).reshape(-1, 3)
    squares += (2 * flex * (response.points - setting.rest)) ** 2
    if count := len(response.knot_moves):  # A locator's knot errs against the shape's error.
        slopes_of = np.zeros((count, 3, unknowns.count))
        slopes_of[:, :, : unknowns.shaping] = response.point_moves[:, :count].transpose(1, 2, 0)
        for index, knot in enumerate(response.knot_moves):
            slopes_of[index][:, unknowns.knot(index)] = knot[:3].T
        squares[:count] += ((slopes_of @ belief.covariance) * slopes_of).sum(axis=2)
        squares[:count] -= ((covariance @ moves) * moves).sum(axis=0).reshape(-1, 3)[:count]
    return replace(
        estimate,
        volume_fraction_sd=math.sqrt(slopes @ covariance @ slopes + own**2 + LEAST_VOLUME_SD**2),
        current_sd=unknowns.current_sd(belief),
        points_sd=np.sqrt(squares.sum(axis=1)),
        drag_factor=unknowns.drag_factor(belief.mean),
    )


def with_alternatives(estimate: Estimate, setting: Setting, match: Match) -> Estimate:
    """Where quite different currents fit, the deviations span them all."""
    library, factor = setting.library, estimate.drag_factor or 1.0
    mean = estimate.current.velocity.mean(axis=0)
    current = spread(match, ((library.velocities / math.sqrt(factor) - mean) ** 2).mean(axis=2))
    points = spread(match, ((library.points - estimate.points) ** 2).sum(axis=3))
    volume = match.share.sum(axis=1) @ (library.volume_fractions - estimate.volume_fraction) ** 2
    return replace(
        estimate,
        volume_fraction_sd=max(estimate.volume_fraction_sd or 0.0, math.sqrt(volume)),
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
