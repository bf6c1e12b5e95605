"""Elementary functions as short series, within about 1e-6.

A call into the maths library stops a loop from vectorising. These need only square roots.
"""

import math

import numpy as np

from edge.kernels.jit import inline


@inline
def log_near_one(x: float) -> float:
    """`ln x`, for x from 0.45 to 2.2."""
    t = (x - 1) / (x + 1)
    q = t * t
    return 2 * t * (1 + q * (1 / 3 + q * (1 / 5 + q * (1 / 7 + q * (1 / 9 + q / 11)))))


@inline
def log(x: float) -> float:
    """`ln x`, for x from 1e-5 to 1e5."""
    return 16 * log_near_one(math.sqrt(math.sqrt(math.sqrt(math.sqrt(x)))))


@inline
def exp(x: float) -> float:
    """For x from -30 to 10, as the 64th power of a series."""
    x /= 64
    value = 1 + x * (1 + x / 2 * (1 + x / 3 * (1 + x / 4 * (1 + x / 5 * (1 + x / 6)))))
    for _ in range(6):
        value *= value
    return value


@inline
def sin_cos(angle: float) -> tuple[float, float]:
    """From the half angle's series."""
    turns = angle / math.tau
    half = math.pi * (turns - np.floor(turns + 0.5))
    q = half * half
    sin = half * (1 - q / 6 * (1 - q / 20 * (1 - q / 42 * (1 - q / 72 * (1 - q / 110)))))
    cos = 1 - q / 2 * (1 - q / 12 * (1 - q / 30 * (1 - q / 56 * (1 - q / 90 * (1 - q / 132)))))
    return 2 * sin * cos, 1 - 2 * sin * sin
