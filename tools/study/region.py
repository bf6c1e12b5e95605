"""The region that a study's solved cases surround. Inside it, a surrogate only interpolates."""

import numpy as np

from edge.arrays import Floats


def corners(points: Floats) -> Floats:
    """`points` (n, k), without those that lie between two others along an axis."""
    keep = np.ones(len(points), bool)
    for axis in range(points.shape[1]):
        line = np.unique(np.delete(points, axis, axis=1), axis=0, return_inverse=True)[1].ravel()
        low, high = np.full(len(points), np.inf), np.full(len(points), -np.inf)
        np.minimum.at(low, line, points[:, axis])
        np.maximum.at(high, line, points[:, axis])
        keep &= (points[:, axis] == low[line]) | (points[:, axis] == high[line])
    return points[keep]


def surrounds(points: Floats, point: Floats) -> bool:
    """Whether `point` is a weighted mean of `points`, which is to say in their convex hull."""
    from scipy.optimize import nnls

    offsets = (points - point) / np.ptp(points, axis=0)
    system, target = np.vstack([offsets.T, np.ones(len(points))]), np.append(0 * point, 1)
    return bool(nnls(system, target, maxiter=100 * len(points))[1] < 1e-7)
