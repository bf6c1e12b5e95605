"""Elementary functions as short series, within a few parts in a million.

A call into the maths library stops a loop from vectorising. These need only arithmetic.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from edge.arrays import Floats
from edge.kernels.jit import inline

_LN_2, _ROOT_HALF_BITS = math.log(2), int(np.float64(0.5**0.5).view(np.int64))


def _fit_polynomial(
    function: Callable[[Floats], Floats], low: float, high: float, terms: int
) -> Any:
    """The single-precision coefficients of a Chebyshev fit, highest power first."""
    fitted = np.polynomial.Chebyshev.interpolate(function, terms - 1, (low, high))
    return tuple(fitted.convert(kind=np.polynomial.Polynomial).coef[::-1].astype(np.float32))


_EXP2 = _fit_polynomial(np.exp2, -0.5, 0.5, 5)
# Polynomials in the square of an angle in turns. `_SIN` gives the sine divided by that angle.
_SIN = _fit_polynomial(lambda square: math.tau * np.sinc(2 * np.sqrt(square)), 0, 0.25, 6)
_COS = _fit_polynomial(lambda square: np.cos(math.tau * np.sqrt(square)), 0, 0.25, 6)


@inline
def log_near_one(x: float) -> float:
    """`ln x`, for x from 0.45 to 2.2."""
    t = (x - 1) / (x + 1)
    q = t * t
    return 2 * t * (1 + q * (1 / 3 + q * (1 / 5 + q * (1 / 7 + q * (1 / 9 + q / 11)))))


@inline
def log(x: float) -> float:
    """`ln x`, for positive x, from the exponent and the mantissa in its bits."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - _ROOT_HALF_BITS) >> 52
    near_one = np.int64(bits - (twos << 52)).view(np.float64)
    return float(np.int32(twos) * _LN_2 + log_near_one(near_one))


@inline
def exp_both_ways(x: float) -> tuple[float, float]:
    """`exp(x)` and `exp(-x)`, for x from -0.4 to 0.4."""
    q = x * x
    even = 1 + q * (1 / 2 + q * (1 / 24 + q * (1 / 720 + q / 40320)))
    odd = x * (1 + q * (1 / 6 + q * (1 / 120 + q / 5040)))
    return even + odd, even - odd


@inline
def exp(x: float) -> float:
    """`exp(x)` for x from -30 to 10, as the 64th power of a series."""
    x /= 64
    value = 1 + x * (1 + x / 2 * (1 + x / 3 * (1 + x / 4 * (1 + x / 5 * (1 + x / 6)))))
    for _ in range(6):
        value *= value
    return value


@inline
def sin_cos(angle: float) -> tuple[float, float]:
    """The sine and cosine of `angle`, from series for half the angle."""
    turns = angle / math.tau
    half = math.pi * (turns - np.floor(turns + 0.5))
    q = half * half
    sin = half * (1 - q / 6 * (1 - q / 20 * (1 - q / 42 * (1 - q / 72 * (1 - q / 110)))))
    cos = 1 - q / 2 * (1 - q / 12 * (1 - q / 30 * (1 - q / 56 * (1 - q / 90 * (1 - q / 132)))))
    return 2 * sin * cos, 1 - 2 * sin * sin


@inline
def single_exp(x: Any) -> Any:
    """`exp` for x from -80 to 80, in single precision so that twice as many fit in a vector."""
    twos = x * np.float32(1 / _LN_2)
    whole = np.rint(twos)
    power = np.int32((np.int32(whole) + 127) << 23).view(np.float32)
    return power * _horner(_EXP2, twos - whole)


@inline
def single_sin_cos(turns: Any) -> tuple[Any, Any]:
    """`sin_cos` in single precision, of an angle in whole turns."""
    part = turns - np.rint(turns)
    return part * _horner(_SIN, part * part), _horner(_COS, part * part)


@inline
def _horner(coefficients: Any, x: Any) -> Any:
    total = coefficients[0]
    for index in range(1, len(coefficients)):
        total = total * x + coefficients[index]
    return total
