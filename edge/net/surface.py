"""The nearest point of the net's surface to a point in the water."""

import numpy as np

from edge.arrays import Floats, Indices


def triangles(rings: int, around: int) -> Indices:
    """(t, 3) corners, as places in the flattened rings, whose right-handed normals point out."""
    here = np.arange(rings * around, dtype=np.uint32).reshape(rings, around)
    beside = np.roll(here, -1, axis=1)
    upper = np.stack([here[:-1], beside[:-1], beside[1:]], axis=-1)
    lower = np.stack([here[:-1], beside[1:], here[1:]], axis=-1)
    return np.concatenate([upper, lower]).reshape(-1, 3)


def project(rings: Floats, points: Floats) -> tuple[Indices, Floats, Floats]:
    """For each of `points` (k, 3), where the net `rings` (rings, around, 3) comes nearest.

    Returns the corners (k, 3) of that triangle, the nearest point's weights (k, 3) on them, and
    the triangle's outward unit normal (k, 3).
    """
    nodes, corners = rings.reshape(-1, 3), triangles(*rings.shape[:2])
    faces = nodes[corners]
    normals = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])
    areas = np.linalg.norm(normals, axis=1)
    real = areas > 1e-12  # The tip's ring is one point, which leaves triangles with no area.
    corners, faces, normals = corners[real], faces[real], normals[real] / areas[real, None]

    # No part of a triangle is nearer than its centre less its radius.
    centres = faces.mean(axis=1)
    radius = np.linalg.norm(faces - centres[:, None], axis=2).max(axis=1)
    squares = (points**2).sum(axis=1)[:, None] - 2 * points @ centres.T + (centres**2).sum(axis=1)
    apart = np.sqrt(np.maximum(squares, 0))
    point, face = np.nonzero(apart - radius <= apart.min(axis=1, keepdims=True) + 1e-9)
    weights = _nearest_weights(faces[face], normals[face], points[point])
    distance = np.linalg.norm(_blend(weights, faces[face]) - points[point], axis=1)
    order = np.lexsort((distance, point))
    best = order[np.searchsorted(point[order], np.arange(len(points)))]
    return corners[face[best]], weights[best], normals[face[best]]


def nearest_on_net(rings: Floats, point: Floats) -> tuple[Floats, Floats]:
    """The net's nearest point (3,) to `point` (3,), and the outward unit normal there."""
    corners, weights, normals = project(rings, np.asarray(point, dtype=float)[None])
    return _blend(weights, rings.reshape(-1, 3)[corners])[0], normals[0]


def _blend(weights: Floats, faces: Floats) -> Floats:
    return np.asarray((weights[:, :, None] * faces).sum(axis=1))


def _nearest_weights(faces: Floats, normals: Floats, points: Floats) -> Floats:
    """The barycentric weights of each triangle's nearest point to the matching one of `points`."""
    edges, offsets = np.roll(faces, -1, axis=1) - faces, points[:, None] - faces
    opposite = np.roll((np.cross(edges, offsets) * normals[:, None]).sum(axis=2), -1, axis=1)
    along = np.clip((offsets * edges).sum(axis=2) / (edges**2).sum(axis=2), 0, 1)
    edge = np.linalg.norm(offsets - along[:, :, None] * edges, axis=2).argmin(axis=1)
    rows, on_edge = np.arange(len(faces)), np.zeros((len(faces), 3))
    on_edge[rows, edge], on_edge[rows, (edge + 1) % 3] = 1 - along[rows, edge], along[rows, edge]
    inside = (opposite >= 0).all(axis=1, keepdims=True)
    return np.where(inside, opposite / opposite.sum(axis=1, keepdims=True), on_edge)
