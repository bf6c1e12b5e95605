"""Projects the net's shape onto a plane: from the side, from above or from any angle."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.log.packing import SHAPE_AROUND, SHAPE_ROWS
from edge.view.moment import NetSnapshot

_STEP_DEG = 360 / SHAPE_AROUND


@dataclass(frozen=True)
class Camera:
    """Looks towards `bearing_deg`, and down by `tilt_deg`. It has no perspective."""

    bearing_deg: float
    tilt_deg: float

    def project(self, points: Floats) -> Floats:
        """(..., 3) north, east and depth, as metres to the right, down and away."""
        bearing, tilt = math.radians(self.bearing_deg), math.radians(self.tilt_deg)
        ahead = np.array([math.cos(bearing), math.sin(bearing), 0])
        right, down = np.array([-ahead[1], ahead[0], 0]), np.array([0, 0, 1])
        cos, sin = math.cos(tilt), math.sin(tilt)
        axes = np.stack([right, down * cos - ahead * sin, down * sin + ahead * cos], axis=1)
        return np.asarray(points @ axes)

    @property
    def right_deg(self) -> float:
        return (self.bearing_deg + 90) % 360


ABOVE = Camera(0, 90)


def side_camera(moment: NetSnapshot) -> Camera:
    """A side view at right angles to the net's lean. East is always on the right."""
    amount, bearing = moment.lean
    if amount <= 0.01:
        flow = moment.flow
        bearing = 90 if not flow or flow.bearing_deg is None else flow.bearing_deg
    heading = moment.site.cage.heading_deg  # so that a rectangle can be seen square on
    return Camera((heading + round((bearing - heading) / _STEP_DEG) * _STEP_DEG) % 180 - 90, 0)


def ring(shape: Floats, row: int) -> Floats:
    """One ring, closed."""
    return np.concatenate([shape[row], shape[row, :1]])


def profile(shape: Floats, camera: Camera) -> Floats:
    """The net cut through its middle, down the camera's right side and up its left."""
    column = _rightmost(shape, camera)
    return np.concatenate([shape[:, column], shape[::-1, column - SHAPE_AROUND // 2]])


def _rightmost(shape: Floats, camera: Camera) -> int:
    """The column furthest to the right. For a rectangle seen edge on, it is the near corner."""
    return int(Camera(camera.bearing_deg + 2, 0).project(shape[0])[:, 0].argmax())


def side_lines(shape: Floats, camera: Camera, every: int) -> list[Floats]:
    """The near half of the collar and of the wall's foot, and every so many ropes between."""
    first = _rightmost(shape, camera)
    near = shape[:, np.arange(first, first + SHAPE_AROUND // 2 + 1) % SHAPE_AROUND]
    return [near[0], near[SHAPE_ROWS], *near.swapaxes(0, 1)[::every]]


def top_lines(shape: Floats, every: int) -> list[Floats]:
    """The collar, the wall's foot, and every so many ropes."""
    return [ring(shape, 0), ring(shape, SHAPE_ROWS), *shape.swapaxes(0, 1)[::every]]


def bottom_offset_m(moment: NetSnapshot) -> float:
    """How far sideways the net's bottom has moved. It is known even where the direction is not."""
    shape = moment.still if moment.shape is None else moment.shape
    return float(np.hypot(*(shape[-1] - moment.still[-1]).mean(axis=0)[:2]))


class Frame(NamedTuple):
    """The water that a drawing must hold, in metres."""

    radius: float
    top: float  # a depth
    height: float


def frame(moment: NetSnapshot, *, surface: bool = True) -> Frame:
    """The area to draw. It grows in steps, so that the scale seldom changes.

    With `surface`, it includes the sea's surface if the collar is near that.
    """
    still, shape, cage = moment.still, moment.shape, moment.site.cage
    points = np.concatenate([one.reshape(-1, 3) for one in (still, shape) if one is not None])
    radius, top = cage.span_m / 2, cage.collar_depth_m
    height = max(float(still[..., 2].max()) - top, 0.1)
    if surface and top <= height / 2:
        top, height = 0, height + top
    wide, deep = float(np.hypot(*points[:, :2].T).max()), float(points[:, 2].max()) - top
    return Frame(
        radius * max(1.25, math.ceil(4 * wide / radius) / 4),
        top,
        height * max(1, math.ceil(10 * deep / height - 0.2) / 10),
    )
