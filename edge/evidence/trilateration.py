"""Weighted least squares on slant ranges or two-way paths, with late echoes taken out."""

import math

from edge.arrays import Floats
from edge.kernels.jit import copy, kernel

# Indices in a solution array. POSITION and SD each start three values, and RESIDUALS starts one for
# each transducer. MISFIT is chi-squared, and REDUNDANCY its degrees of freedom.
POSITION, SD, MISFIT, REDUNDANCY, SCALE_SCORE, SCALE_INFORMATION, RESIDUALS = 0, 3, 6, 7, 8, 9, 10
# What `trilaterate` returns when it drops no range.
CLEAN, INCONSISTENT, WRONG_DEPTH = -1, -2, -3

# The chi-squared that valid readings stay under 999 times in 1000, for a redundancy of 0 to 6.
_GATE = (1.0, 10.83, 13.82, 16.27, 18.47, 20.52, 22.46)
# A weak prior on the depth keeps the equations solvable in the transducers' own plane.
_PRIOR_DEPTH_SD_M = 10.0
# A measured depth is rejected if it is this many standard deviations from that of ranges that
# agree.
_DEPTH_APART = 3.0
_MAX_ITERATIONS = 30


@kernel
def trilaterate(
    transducers: Floats,
    paths: Floats,
    two_way: bool,
    depth: float,
    guess: tuple[float, float, float],
    range_sd: float,
    depth_sd: float,
    solution: Floats,
    trial: Floats,
) -> int:
    """Solves for one position, and puts the result in `solution` (RESIDUALS + t,).

    Returns the index of the range that was dropped as a late echo, or else `CLEAN`, `INCONSISTENT`
    or `WRONG_DEPTH`. `trial` is scratch space of the same size as `solution`.

    `paths` (t,) are distances in m to each of `transducers` (t, 3). If `two_way`, each also
    includes the way out from the first transducer. A missing path or `depth` is NaN. Without a
    depth, transducers in one plane allow two mirrored solutions. The one on the side of `guess` is
    taken.
    """
    least_squares(transducers, paths, two_way, depth, guess, range_sd, depth_sd, solution)
    if _passes_gate(solution):
        return CLEAN
    dropped, best = INCONSISTENT, math.inf
    for suspect in range(len(paths)):
        kept = paths[suspect]
        if math.isnan(kept):
            continue
        paths[suspect] = math.nan
        least_squares(transducers, paths, two_way, depth, guess, range_sd, depth_sd, trial)
        paths[suspect] = kept
        late = kept - _path(transducers, suspect, two_way, trial[0], trial[1], trial[2])[0]
        # An echo is never early, and the other ranges must still be able to check each other.
        if late > 0 and trial[REDUNDANCY] > 0 and _passes_gate(trial) and trial[MISFIT] < best:
            dropped, best = suspect, trial[MISFIT]
            copy(trial, solution)
    if not math.isnan(depth):
        least_squares(transducers, paths, two_way, math.nan, guess, range_sd, depth_sd, trial)
        apart = abs(trial[2] - depth) > _DEPTH_APART * (trial[SD + 2] + depth_sd)
        if apart and trial[REDUNDANCY] > 0 and _passes_gate(trial) and trial[MISFIT] + 4 < best:
            copy(trial, solution)
            return WRONG_DEPTH
    return dropped


@kernel
def _passes_gate(solution: Floats) -> bool:
    return bool(solution[MISFIT] <= _GATE[max(0, min(int(solution[REDUNDANCY]), 6))] + 3)


@kernel
def _slant(at: Floats, x: float, y: float, z: float) -> tuple[float, float, float, float]:
    dx, dy, dz = x - at[0], y - at[1], z - at[2]
    length = math.sqrt(dx * dx + dy * dy + dz * dz + 1e-12)
    return length, dx / length, dy / length, dz / length


@kernel
def _path(
    transducers: Floats, index: int, two_way: bool, x: float, y: float, z: float
) -> tuple[float, float, float, float]:
    """The path's length, and its derivatives by the locator's position."""
    back = _slant(transducers[index], x, y, z)
    if not two_way:
        return back
    out = _slant(transducers[0], x, y, z)
    return back[0] + out[0], back[1] + out[1], back[2] + out[2], back[3] + out[3]


@kernel
def least_squares(
    transducers: Floats,
    paths: Floats,
    two_way: bool,
    depth: float,
    guess: tuple[float, float, float],
    range_sd: float,
    depth_sd: float,
    out: Floats,
) -> None:
    """Gauss-Newton. It also measures how well a common error of scale would explain the misfit."""
    has_depth = not math.isnan(depth)
    plane = 0.0
    for index in range(len(transducers)):
        plane += transducers[index, 2] / len(transducers)
    side = 1.0 if guess[2] >= plane else -1.0
    x, y = guess[0], guess[1]
    z = depth if has_depth else plane + side * max(abs(guess[2] - plane), 1.0)
    target = depth if has_depth else guess[2]
    depth_weight = 1 / (depth_sd if has_depth else _PRIOR_DEPTH_SD_M) ** 2
    weight = 1 / ((2 if two_way else 1) * range_sd**2)
    for _ in range(_MAX_ITERATIONS):
        xx = xy = xz = yy = yz = bx = by = sx = sy = sz = ss = score = 0.0
        zz, bz, misfit = depth_weight, depth_weight * (target - z), depth_weight * (target - z) ** 2
        count = 1 if has_depth else 0
        for index in range(len(paths)):
            length, gx, gy, gz = _path(transducers, index, two_way, x, y, z)
            residual = paths[index] - length
            out[RESIDUALS + index] = residual
            if math.isnan(residual):
                continue
            count += 1
            wx, wy, wz = weight * gx, weight * gy, weight * gz
            xx, xy, xz = xx + wx * gx, xy + wx * gy, xz + wx * gz
            yy, yz, zz = yy + wy * gy, yz + wy * gz, zz + wz * gz
            bx, by, bz = bx + wx * residual, by + wy * residual, bz + wz * residual
            sx, sy, sz = sx + wx * length, sy + wy * length, sz + wz * length
            ss, score = ss + weight * length**2, score + weight * length * residual
            misfit += weight * residual**2
        cxx, cxy, cxz = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
        inverse = 1 / (xx * cxx + xy * cxy + xz * cxz)
        cxx, cxy, cxz = cxx * inverse, cxy * inverse, cxz * inverse
        cyy, cyz = (xx * zz - xz * xz) * inverse, (xy * xz - xx * yz) * inverse
        czz = (xx * yy - xy * xy) * inverse
        out[0], out[1], out[2] = x, y, z
        out[SD], out[SD + 1], out[SD + 2] = math.sqrt(cxx), math.sqrt(cyy), math.sqrt(czz)
        out[MISFIT], out[REDUNDANCY], out[SCALE_SCORE] = misfit, count - 3, score
        absorbed = cxx * sx * sx + cyy * sy * sy + czz * sz * sz
        out[SCALE_INFORMATION] = ss - absorbed - 2 * (cxy * sx * sy + cxz * sx * sz + cyz * sy * sz)
        dx, dy = cxx * bx + cxy * by + cxz * bz, cxy * bx + cyy * by + cyz * bz
        dz = cxz * bx + cyz * by + czz * bz
        if not has_depth and side * (z + dz - plane) < 0.5 * side * (z - plane):
            # Do not cross the transducers' plane. Go half way to it, and solve for north and east
            # at that depth.
            dz = 0.5 * (plane - z)
            bx, by, level = bx - xz * dz, by - yz * dz, xx * yy - xy * xy
            dx, dy = (yy * bx - xy * by) / level, (xx * by - xy * bx) / level
        step = math.sqrt(dx * dx + dy * dy + dz * dz)
        if not step > 1e-5:
            return
        part = min(1.0, 10.0 / step)
        x, y, z = x + part * dx, y + part * dy, z + part * dz
