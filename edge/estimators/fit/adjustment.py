"""The normal equations of the calibrator's bundle adjustment.

The unknowns are the installation, and the air's shift at each moment. The shifts are eliminated
by a Schur complement, so the installation's prior never has to know of them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.arrays import Floats


class WeightedRows(NamedTuple):
    """r rows, in which `slopes @ installation + by_air * shift` should be `target`."""

    slopes: Floats  # (r, k)
    by_air: Floats  # (r,)
    target: Floats  # (r,)
    weights: Floats  # (r,) inverse variances
    moment: NDArray[np.intp]  # (r,) whose shift each row has

    def joined(self, other: "WeightedRows") -> "WeightedRows":
        return WeightedRows._make(np.concatenate([self[k], other[k]]) for k in range(len(self)))


class Reduced(NamedTuple):
    """For k unknowns and n moments. The shifts are `air_at_zero + air_slopes @ installation`."""

    information: Floats  # (k, k)
    weighted: Floats  # (k,) the information vector
    air_at_zero: Floats  # (n,) m
    air_slopes: Floats  # (n, k)
    air_covariance: Floats  # (n, n) m², for a known installation

    def shifts(self, installation: Floats) -> Floats:
        return self.air_at_zero + self.air_slopes @ installation


def eliminate_air(rows: WeightedRows, air_precision: Floats, air_now: int) -> Reduced:
    """`air_precision` (n + 1, n + 1) is the shifts' prior. Its last is the unknown `air_now`."""
    count = len(air_precision) - 1
    scaled = rows.slopes.T * rows.weights
    information, weighted = scaled @ rows.slopes, scaled @ rows.target
    by_moment = (rows.moment == np.arange(count)[:, None]) * (rows.weights * rows.by_air)
    cross = by_moment @ rows.slopes
    cross[:, air_now] += air_precision[:-1, -1]
    information[air_now, air_now] += air_precision[-1, -1]
    covariance = np.linalg.inv(air_precision[:-1, :-1] + np.diag(by_moment @ rows.by_air))
    at_zero, slopes = covariance @ (by_moment @ rows.target), -covariance @ cross
    return Reduced(
        information + cross.T @ slopes, weighted - cross.T @ at_zero, at_zero, slopes, covariance
    )
