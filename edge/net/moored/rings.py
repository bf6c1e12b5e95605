"""The collar and the sinker tube, by mode superposition (Wen et al. 2023, section 2.3.2).

A ring bends in its natural modes, which are measured in a frame that turns with it, so that it can
tilt and swing by any angle. Its length is kept by bars between its nodes instead of by modes,
since linear modes would lengthen a ring that is bent far, and would never let it buckle.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats, Indices
from edge.kernels.jit import kernel
from edge.net.xpbd import Particles

RIGID_MODES = 3  # of each kind, within the plane and out of it


class Beam(NamedTuple):
    """A circular beam through equally spaced nodes, clockwise from north."""

    nodes: Indices
    radius_m: float
    level_n_m2: float  # EI within its plane
    upright_n_m2: float  # EI out of it
    torsion_n_m2: float  # GJ


class Rings(NamedTuple):
    """r rings of n nodes and q modes. A displacement has a row for each of the frame's axes."""

    nodes: Indices  # (r, n)
    rest: Floats  # (r, 2, n) m
    shapes: Floats  # (r, q, 3 n), orthonormal
    stiffness: Floats  # (r, q) N/m, a node's mass times the mode's ω²
    displacement: Floats  # (r, 3 n) m, in the last substep
    surplus: Floats  # (r, n, 3) m, Newmark's last velocity less the mean one, times the substep
    force: Floats  # (3 n,) N

    @classmethod
    def of(cls, beams: Sequence[Beam], n: int) -> "Rings":
        r, q = len(beams), 2 * (n - RIGID_MODES)
        sizes = [(r, 2, n), (r, q, 3 * n), (r, q), (r, 3 * n), (r, n, 3), (3 * n,)]
        nodes = np.array([beam.nodes for beam in beams], np.uint32).reshape(r, n)
        rings = cls._make([nodes, *(np.zeros(size) for size in sizes)])
        bearing, half = np.arange(n) * math.tau / n, q // 2
        for index, beam in enumerate(beams):
            rest = rings.rest[index] = beam.radius_m * np.array([np.cos(bearing), np.sin(bearing)])
            stiffness, shapes = rings.stiffness[index], rings.shapes[index]
            stiffness[:half], shapes[:half, : 2 * n] = _level_modes(beam, rest)
            stiffness[half:], shapes[half:, 2 * n :] = _upright_modes(beam, rest)
        return rings

    def deformation_m(self, ring: int) -> tuple[float, float]:
        """The furthest that a node is from the best circle: across it, and out of its plane."""
        moved, rest = self.displacement[ring].reshape(3, -1), self.rest[ring]
        across = np.hypot(*(rest + moved[:2])) - rest[0, 0]
        return float(np.abs(across).max()), float(np.abs(moved[2]).max())


def _sides(rest: Floats) -> tuple[float, Floats, Floats]:
    """The polygon's side, and (2, n) unit vectors along and across each side."""
    sides = np.roll(rest, -1, axis=1) - rest
    length = math.hypot(*sides[:, 0])
    return length, sides / length, np.array([-sides[1], sides[0]]) / length


def _level_modes(beam: Beam, rest: Floats) -> tuple[Floats, Floats]:
    """The in-plane modes of a polygon with rigid sides, whose corners resist turning."""
    (length, along, across), n = _sides(rest), rest.shape[1]
    onward = np.roll(np.eye(n), 1, axis=1) - np.eye(n)
    stretch, turn = (np.hstack([part[:, None] * onward for part in one]) for one in (along, across))
    unstretched = np.linalg.svd(stretch)[2][n:]
    kink = onward @ turn @ unstretched.T / length
    values, vectors = np.linalg.eigh(beam.level_n_m2 / length * kink.T @ kink)
    return values[RIGID_MODES:], vectors.T[RIGID_MODES:] @ unstretched


def _upright_modes(beam: Beam, rest: Floats) -> tuple[Floats, Floats]:
    """The out-of-plane modes, from beam elements that bend and twist.

    The nodes' slopes have no mass, and are eliminated.
    """
    (length, along, across), n = _sides(rest), rest.shape[1]
    here, ahead = np.eye(n), np.roll(np.eye(n), 1, axis=1)

    def slope(direction: Floats, end: Floats) -> Floats:
        return np.hstack([0 * end, direction[0, :, None] * end, direction[1, :, None] * end])

    chord = np.hstack([(ahead - here) / length, np.zeros((n, 2 * n))])
    first, last = slope(along, here) - chord, slope(along, ahead) - chord
    twist = slope(across, ahead - here)
    bending = 3 * (first + last).T @ (first + last) + (first - last).T @ (first - last)
    whole = (beam.upright_n_m2 * bending + beam.torsion_n_m2 * twist.T @ twist) / length
    condensed = whole[:n, :n] - whole[:n, n:] @ np.linalg.solve(whole[n:, n:], whole[n:, :n])
    values, vectors = np.linalg.eigh(condensed)
    return values[RIGID_MODES:], vectors.T[RIGID_MODES:]


@kernel
def bend(rings: Rings, ring: int, particles: Particles) -> None:
    """Adds a ring's bending to the predicted substep, by Newmark's rule with β = 1/4, γ = 1/2.

    That rule (Eqs. 18 to 22) gives each mode the mean acceleration `-ω² q / (1 + ω² Δt² / 4)`,
    where q is the modal displacement that the prediction has halfway through the substep.
    """
    nodes, moved, force = rings.nodes[ring], rings.displacement[ring], rings.force
    n, rest, mobility = len(nodes), rings.rest[ring], 0.0
    for axis in range(3):
        centre = 0.0
        for i in range(n):
            particles.nodes[nodes[i], axis] += rings.surplus[ring, i, axis]
            halfway = 0.5 * (particles.nodes[nodes[i], axis] + particles.before[nodes[i], axis])
            moved[axis * n + i] = halfway
            centre += halfway / n
            mobility = max(mobility, particles.mobility[nodes[i]])
        for i in range(n):
            moved[axis * n + i] -= centre
            force[axis * n + i] = 0.0
    first, second, third = _frame(rest, moved)
    for i in range(n):
        x, y, z = moved[i], moved[n + i], moved[2 * n + i]
        moved[i] = x * first[0] + y * first[1] + z * first[2] - rest[0, i]
        moved[n + i] = x * second[0] + y * second[1] + z * second[2] - rest[1, i]
        moved[2 * n + i] = x * third[0] + y * third[1] + z * third[2]
    for mode in range(rings.stiffness.shape[1]):
        shape, stiffness, amount = rings.shapes[ring, mode], rings.stiffness[ring, mode], 0.0
        for k in range(3 * n):
            amount += shape[k] * moved[k]
        amount *= stiffness / (1 + stiffness * mobility / 4)
        for k in range(3 * n):
            force[k] -= amount * shape[k]
    _cancel_moment(rest, moved, force)
    for i in range(n):
        for axis in range(3):
            whole = first[axis] * force[i] + second[axis] * force[n + i]
            whole += third[axis] * force[2 * n + i]
            rings.surplus[ring, i, axis] = 0.5 * particles.mobility[nodes[i]] * whole
            particles.nodes[nodes[i], axis] += rings.surplus[ring, i, axis]


_Vector = tuple[float, float, float]


@kernel
def _frame(rest: Floats, places: Floats) -> tuple[_Vector, _Vector, _Vector]:
    """The axes in which the circle `rest` lies closest to `places` (3 n,), by least squares."""
    n = rest.shape[1]
    ax = ay = az = bx = by = bz = 0.0
    for i in range(n):
        x, y, z = places[i], places[n + i], places[2 * n + i]
        ax, ay, az = ax + rest[0, i] * x, ay + rest[0, i] * y, az + rest[0, i] * z
        bx, by, bz = bx + rest[1, i] * x, by + rest[1, i] * y, bz + rest[1, i] * z
    aa, bb = ax * ax + ay * ay + az * az, bx * bx + by * by + bz * bz
    ab = ax * bx + ay * by + az * bz
    root = math.sqrt(aa * bb - ab * ab)
    scale = 1 / (root * math.sqrt(aa + bb + 2 * root))
    p, q, r = scale * (bb + root), -scale * ab, scale * (aa + root)
    u = (p * ax + q * bx, p * ay + q * by, p * az + q * bz)
    v = (q * ax + r * bx, q * ay + r * by, q * az + r * bz)
    return u, v, (u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0])


@kernel
def _cancel_moment(rest: Floats, moved: Floats, force: Floats) -> None:
    """Adds the forces that come from the frame's own turning, so that a ring cannot spin itself."""
    n = rest.shape[1]
    mx = my = mz = xx = xy = yy = 0.0
    for i in range(n):
        x, y, z = rest[0, i] + moved[i], rest[1, i] + moved[n + i], moved[2 * n + i]
        mx += y * force[2 * n + i] - z * force[n + i]
        my += z * force[i] - x * force[2 * n + i]
        mz += x * force[n + i] - y * force[i]
        xx, xy, yy = xx + x * rest[0, i], xy + x * rest[1, i], yy + y * rest[1, i]
    determinant = xx * yy - xy * xy
    roll, pitch = (xx * mx + xy * my) / determinant, (xy * mx + yy * my) / determinant
    for i in range(n):
        force[i] += mz / (xx + yy) * rest[1, i]
        force[n + i] -= mz / (xx + yy) * rest[0, i]
        force[2 * n + i] -= roll * rest[1, i] - pitch * rest[0, i]
