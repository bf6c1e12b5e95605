"""The hydrodynamic force on a panel of netting, by each load model and wake.

Panels are columns of a `(ROWS, p)` table. The loops over them are free of branches and calls, so
that they vectorise.
"""

import math
from typing import NamedTuple

from edge.arrays import Floats
from edge.kernels.jit import clear, inline, kernel
from edge.net.series import exp, exp_both_ways, log, log_near_one
from edge.net.vectors import column, dot, plus

# Rows of the table. A vector takes three rows: north, east and depth.
ALONG = 0  # m, the panel's mean edge round the net
DOWN = 3  # m, its mean edge down the net. ALONG x DOWN points out of the cage.
MOTION = 6  # m/s, the waves' velocity less the panel's own
CURRENT = 9  # m/s, undisturbed; north and east only
ROWS = 11

# The load models. The first two load a panel as a whole, and the others load its twines.
KRISTIANSEN_FALTINSEN, AARSNES, MORISON, DONG = range(4)

LOLAND = 0.46  # Løland's wake: the current is reduced by this times the drag coefficient
TINY = 1e-24
# The force has a kink where the flow grazes a panel. It is smoothed over this range of cos(angle).
GRAZING = 0.02
WAKE_EDGE = 0.08


class Screen(NamedTuple):
    """The netting and the water. Behind the net, the current is reduced by the fraction

    `wake_fixed + wake_per_drag * cd + wake_inclined / (cos(angle) + 0.05)`, up to all of it.
    """

    model: int
    solidity: float
    twine: float  # m
    twines_per_m: float
    density: float  # kg/m³
    viscosity: float  # m²/s
    wake_fixed: float
    wake_per_drag: float
    wake_inclined: float
    drag_factor: float  # multiplies every load, as fouling does
    diamonds: int = 0  # The twines of the first `diamonds` panels run along their diagonals.
    lift_factor: float = 1.0  # multiplies the lift


@inline
def cylinder_drag(reynolds: float) -> float:
    """Su et al. 2021, Eq. 14, held at its ends outside Reynolds numbers of 10^1.5 to 10^4."""
    root = math.sqrt(math.sqrt(min(max(reynolds, 10**1.5), 1e4) / 10**2.75))
    x = 2.75 + 4 / 2.302585092994046 * log_near_one(root)  # log10 of the Reynolds number
    high = -87.92234 + x * (20.00769 + x * (-2.44894 + x * 0.12479))
    return -78.46675 + x * (254.73873 + x * (-327.8864 + x * (223.64577 + x * high)))


@inline
def normal_drag(screen: Screen, speed: float, skirt: float) -> float:
    """`cd` of a panel square to the flow (Su et al., Eqs. 15 and 18). A skirt has `cd` = 1."""
    solidity = screen.solidity
    reynolds = speed * screen.twine / (screen.viscosity * (1 - solidity))
    netting = cylinder_drag(reynolds) * solidity * (2 - solidity) / (2 * (1 - solidity) ** 2)
    return netting + skirt * (max(netting, 1.0) - netting)


@inline
def _area_vector(table: Floats, p: int) -> tuple[float, float, float]:
    ax, ay, az = table[ALONG, p], table[ALONG + 1, p], table[ALONG + 2, p]
    dx, dy, dz = table[DOWN, p], table[DOWN + 1, p], table[DOWN + 2, p]
    return ay * dz - az * dy, az * dx - ax * dz, ax * dy - ay * dx


@kernel
def panel_forces(
    screen: Screen, area: Floats, skirt: Floats, table: Floats, inflow: Floats, force: Floats
) -> None:
    """Sets `inflow` (3, p) in m/s and `force` (3, p) in N.

    `area` (p,) is undeformed, and `skirt` (p,) the part covered.
    """
    _inflow(screen, skirt, table, inflow)
    forces_in(screen, area, skirt, table, inflow, force)


@kernel
def forces_in(
    screen: Screen, area: Floats, skirt: Floats, table: Floats, inflow: Floats, force: Floats
) -> None:
    """Sets `force` as `panel_forces` does, in an `inflow` that is known."""
    if screen.model < MORISON:
        _screen_forces(screen, skirt, table, inflow, force)
        _close_meshes(screen, area, skirt, table, force)
        return
    covered = 0.0
    for p in range(len(skirt)):
        covered += skirt[p]
    if covered:
        _screen_forces(screen, skirt, table, inflow, force)
    else:
        clear(force)
    _edges_to_diagonals(screen, table, 1.0)
    if screen.model == MORISON:
        _twine_forces(screen, area, skirt, table, inflow, force)
    else:
        _bar_forces(screen, area, skirt, table, inflow, force)
    _edges_to_diagonals(screen, table, -1.0)


@kernel
def _inflow(screen: Screen, skirt: Floats, table: Floats, inflow: Floats) -> None:
    """Su et al., Eqs. 12 and 13. The wake reduces the current, and not the waves.

    A panel is in the wake where the current leaves the cage through it. The inclined wake is for
    netting, so behind a skirt it is at least Løland's.
    """
    behind_skirt = LOLAND if screen.wake_inclined else 0.0
    for p in range(len(skirt)):
        nx, ny, nz = _area_vector(table, p)
        north, east = table[CURRENT, p], table[CURRENT + 1, p]
        area = math.sqrt(nx * nx + ny * ny + nz * nz + TINY)
        speed = math.sqrt(north * north + east * east + TINY)
        outwards = (nx * north + ny * east) / (speed * area)
        rounded = math.sqrt(outwards * outwards + WAKE_EDGE**2)
        inclined = screen.wake_inclined / (rounded + 0.05)
        deficit = screen.wake_fixed + screen.wake_per_drag * normal_drag(screen, speed, skirt[p])
        deficit += inclined + skirt[p] * max(behind_skirt - inclined, 0.0)
        edge = min(max(outwards / WAKE_EDGE, -1.0), 1.0)
        factor = 1 - min(deficit, 1.0) * (0.5 + edge * (0.75 - 0.25 * edge * edge))
        inflow[0, p] = factor * north + table[MOTION, p]
        inflow[1, p] = factor * east + table[MOTION + 1, p]
        inflow[2, p] = table[MOTION + 2, p]


@kernel
def _screen_forces(
    screen: Screen, skirt: Floats, table: Floats, inflow: Floats, force: Floats
) -> None:
    """Kristiansen and Faltinsen (Su et al., Eqs. 16 to 19), and Aarsnes et al. 1990.

    With c the cosine between flow and normal, `0.9 cos θ + 0.1 cos 3θ = c (0.6 + 0.4 c²)` and
    `sin 2θ + 0.1 sin 4θ = 2 sin θ c (0.8 + 0.4 c²)`. A skirt always follows the first model.
    """
    sn = screen.solidity
    first = 1.0 if screen.model == KRISTIANSEN_FALTINSEN else 0.0
    second = 1.0 if screen.model == AARSNES else 0.0
    aarsnes_drag = max(-0.04 + sn - 1.24 * sn**2 + 13.7 * sn**3, 0.0)
    aarsnes_lift = 0.57 * sn - 3.54 * sn**2 + 10.1 * sn**3
    for p in range(len(skirt)):
        nx, ny, nz = _area_vector(table, p)
        ux, uy, uz = inflow[0, p], inflow[1, p], inflow[2, p]
        area = math.sqrt(nx * nx + ny * ny + nz * nz + TINY)
        speed = math.sqrt(ux * ux + uy * uy + uz * uz + TINY)
        c = (nx * ux + ny * uy + nz * uz) / (area * speed)
        facing = c * c / math.sqrt(c * c + GRAZING**2)
        cd = normal_drag(screen, speed, 1 - first + first * skirt[p])
        cl = (0.5 * cd - 2 * math.pi * cd / (32 + 2 * cd)) / math.sqrt(2)
        one, other = first + (1 - first) * skirt[p], second * (1 - skirt[p])
        drag = one * cd * facing * (0.6 + 0.4 * c * c) + other * (0.04 + aarsnes_drag * facing)
        lift = 2 * screen.lift_factor * (one * cl * (0.8 + 0.4 * c * c) + other * aarsnes_lift)
        pressure = 0.5 * screen.density * screen.drag_factor * speed
        with_flow = pressure * area * (drag - lift * c * c)
        with_normal = pressure * speed * lift * c
        force[0, p] = with_flow * ux + with_normal * nx
        force[1, p] = with_flow * uy + with_normal * ny
        force[2, p] = with_flow * uz + with_normal * nz


@kernel
def _close_meshes(
    screen: Screen, area: Floats, skirt: Floats, table: Floats, force: Floats
) -> None:
    """Keeps a diamond panel's load as its meshes close, because it keeps all its twine.

    The correction levels off as the twines come to touch.
    """
    solid = screen.solidity**2
    for p in range(screen.diamonds):
        nx, ny, nz = _area_vector(table, p)
        left = (nx * nx + ny * ny + nz * nz) / area[p] ** 2
        denser = math.sqrt((1 + solid) / (left + solid))
        for axis in range(3):
            force[axis, p] *= denser + skirt[p] * (1 - denser)


@inline
def twine_coefficients(reynolds: float) -> tuple[float, float]:
    """Choo and Casarella's normal coefficient, and their tangential one over `π μ`.

    Potyagaylo and Loizou, Eq. 4. The tangential one is a force per length and speed.
    """
    reynolds = min(max(reynolds, 1e-5), 1e5)
    ln = log(reynolds)
    up, down = exp_both_ways(ln / 30)  # Every power of Re below is a power of Re^(1/30).
    up5, down3 = up * (up * up) * (up * up), down * down * down
    up10, down9 = up5 * up5, down3 * down3 * down3
    s = -0.077215665 + 2.0794415417 - min(ln, 0.0)  # with ln 8
    creeping = 8 * math.pi * (s * s - 0.87) / (reynolds * s * s * s)
    slow = 1.45 + 8.55 * down9 * down9 * down9
    normal = (
        1.1 + 4 * down9 * down3 * down3 if reynolds > 30 else slow if reynolds > 1 else creeping
    )
    return normal, up10 * (0.55 * up5 + 0.084 * up10)


@kernel
def _edges_to_diagonals(screen: Screen, table: Floats, sign: float) -> None:
    """Replaces each diamond panel's edges by its diagonals. A `sign` of -1 changes them back."""
    scale = 1.0 if sign > 0 else 0.5
    for axis in range(3):
        for p in range(screen.diamonds):
            along, down = table[ALONG + axis, p], table[DOWN + axis, p]
            table[ALONG + axis, p] = scale * (along + sign * down)
            table[DOWN + axis, p] = scale * (down - sign * along)


@kernel
def _twine_forces(
    screen: Screen, area: Floats, skirt: Floats, table: Floats, inflow: Floats, force: Floats
) -> None:
    """Adds Morison's drag on the two sets of twines (Potyagaylo and Loizou, Eqs. 3 to 6)."""
    for row in (ALONG, DOWN):
        for p in range(len(skirt)):
            ux, uy, uz = inflow[0, p], inflow[1, p], inflow[2, p]
            tx, ty, tz = table[row, p], table[row + 1, p], table[row + 2, p]
            along = (ux * tx + uy * ty + uz * tz) / (tx * tx + ty * ty + tz * tz + TINY)
            nx, ny, nz = ux - along * tx, uy - along * ty, uz - along * tz
            speed = math.sqrt(nx * nx + ny * ny + nz * nz + TINY)
            across, friction = _twine_resistance(screen, area[p] * (1 - skirt[p]), speed)
            friction *= along
            fx = across * nx + friction * tx
            fy = across * ny + friction * ty
            fz = across * nz + friction * tz
            # The lift is the part of the force that is square to the flow.
            drag = (fx * ux + fy * uy + fz * uz) / (ux * ux + uy * uy + uz * uz + TINY)
            drag *= 1 - screen.lift_factor
            force[0, p] += screen.lift_factor * fx + drag * ux
            force[1, p] += screen.lift_factor * fy + drag * uy
            force[2, p] += screen.lift_factor * fz + drag * uz


@kernel
def twine_damping(
    screen: Screen, area: Floats, table: Floats, inflow: Floats, slope: Floats
) -> None:
    """Sets `slope` (3, 3, p) to the derivative of Morison's drag by the inflow, with no skirt.

    The coefficients, which change slowly with the speed, count as constant.
    """
    _edges_to_diagonals(screen, table, 1.0)
    clear(slope)
    for row in (ALONG, DOWN):
        for p in range(len(area)):
            flow, twine = column(inflow, 0, p), column(table, row, p)
            inverse = 1 / (dot(twine, twine) + TINY)
            normal = plus(flow, -dot(flow, twine) * inverse, twine)
            speed = math.sqrt(dot(normal, normal) + TINY)
            across, friction = _twine_resistance(screen, area[p], speed)
            by_twine, by_normal = (friction - across) * inverse, across / speed**2
            for i in range(3):
                for j in range(3):
                    value = by_twine * twine[i] * twine[j] + by_normal * normal[i] * normal[j]
                    slope[i, j, p] += value + across * (i == j)
    _edges_to_diagonals(screen, table, -1.0)


@inline
def _twine_resistance(screen: Screen, area: float, speed: float) -> tuple[float, float]:
    """N s/m across and along one set of twines in `area`, at that `speed` across them."""
    normal, tangential = twine_coefficients(speed * screen.twine / screen.viscosity)
    scale = screen.drag_factor * area * screen.twines_per_m * screen.density
    return (
        scale * 0.5 * normal * screen.twine * speed,
        scale * math.pi * screen.viscosity * tangential,
    )


@kernel
def _bar_forces(
    screen: Screen, area: Floats, skirt: Floats, table: Floats, inflow: Floats, force: Floats
) -> None:
    """Adds Dong et al.'s loads on the two sets of twines (their Eqs. 4 to 10).

    At θ to the flow, a twine has `CD90 sin²θ` of drag and `CD90 sin²θ cos θ` of lift. Eqs. 8 and 9
    give this for a level or an upright plane of flow and twine. Here it holds in any plane.
    """
    for row in (ALONG, DOWN):
        for p in range(len(skirt)):
            ux, uy, uz = inflow[0, p], inflow[1, p], inflow[2, p]
            tx, ty, tz = table[row, p], table[row + 1, p], table[row + 2, p]
            span = math.sqrt(tx * tx + ty * ty + tz * tz + TINY)
            speed = math.sqrt(ux * ux + uy * uy + uz * uz + TINY)
            cos = (ux * tx + uy * ty + uz * tz) / (speed * span)
            square = max(1 - cos * cos, 0.0)
            sin = square / math.sqrt(square + GRAZING**2)
            reynolds = min(max(speed * screen.twine / screen.viscosity, 1.0), 1e5)
            cd90 = 4.731 * exp(-0.177 * log(reynolds))
            length = screen.drag_factor * area[p] * screen.twines_per_m * (1 - skirt[p])
            pressure = length * 0.5 * screen.density * cd90 * screen.twine * speed
            lift = screen.lift_factor * sin * cos
            with_flow = pressure * (square + lift * cos)
            with_twine = -pressure * speed * lift / span
            force[0, p] += with_flow * ux + with_twine * tx
            force[1, p] += with_flow * uy + with_twine * ty
            force[2, p] += with_flow * uz + with_twine * tz
