"""The iterated Kalman update, and the test of its innovations for outliers."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.measurements import LocatorMeasurement, Measurement, Rows, Setting, stacked
from edge.estimators.fit.response import ForwardModel, Response
from edge.estimators.fit.unknowns import Belief, Unknowns
from edge.evidence.fixes import Average
from edge.kernels.jit import kernel
from edge.net.structure import NoConvergence

MAX_ITERATIONS = 8
# As parts of the net's size: the longest move in one iteration, and one so short that it is linear.
REACH, LINEAR = 0.15, 0.015
HOPELESS = 40.0  # a score this far behind at the first iteration, and less at later ones
# Minus twice the logarithm of the odds that, at one update, one sensor or all are wrong.
ONE_WRONG, ALL_WRONG = 20.0, 40.0
# How wrong they may then be: a part of the net's size, or for a meter this many times its sd.
WRONG_BY, METER_WRONG_BY = 0.2, 10.0


class Correction(NamedTuple):
    belief: Belief
    response: Response
    score: float  # minus twice the logarithm of the likelihood, with the odds of the explanation
    misfit: float  # chi-squared for each measurement, which is about 1 when all is well
    surprised: bool  # whether the readings, all taken at their word, were improbable
    doubted: tuple[Measurement, ...]  # those that had to be discounted
    fits: bool = True  # whether they were well within what was expected


class _Explanation(NamedTuple):
    score: float
    squares: float
    variance: Floats
    inverse: Floats
    doubted: tuple[Measurement, ...]


class Corrector:
    """Gauss-Newton on the readings and the prior together, with a limit on each step."""

    def __init__(self, responder: ForwardModel, unknowns: Unknowns, size_m: float) -> None:
        self._model, self._unknowns, self._size_m = responder, unknowns, size_m

    def correct(
        self,
        prior: Belief,
        start: Response,
        measurements: Sequence[Measurement],
        noise: float,
        *,
        gated: bool = True,
        rival: float = math.inf,
    ) -> Correction:
        """`noise` multiplies every reading's variance. Raises `NoConvergence`.

        The installation's errors are allowed for, and not corrected: this is Schmidt's filter.
        Unless `gated`, no reading is taken for an outlier. It stops early if it is not going to
        beat a `rival` score.
        """
        unknowns, response = self._unknowns, start
        for iteration in range(MAX_ITERATIONS):
            parts = [one.rows(response) for one in measurements]
            residual, jacobian, variance = stacked(parts)
            innovation = residual + jacobian @ (response.values - prior.mean)
            across = prior.covariance @ jacobian.T
            expected = jacobian @ across
            best = _weigh(innovation, expected, noise * variance, 0.0, ())
            surprised = best.squares > gate(len(residual))
            if surprised and gated:
                others = self._outliers(measurements, parts, noise * variance)
                weighed = [_weigh(innovation, expected, *other) for other in others]
                best = min(best, *weighed, key=lambda one: one.score)
            gain = across @ best.inverse
            gain[unknowns.installation] = 0
            step = unknowns.possible(prior.mean + gain @ innovation) - response.values
            moves = step[: unknowns.shaping] @ response.moves.reshape(unknowns.shaping, -1)
            longest = np.abs(moves).max() / self._size_m
            far = max(longest, np.abs(step[unknowns.ties]).max(initial=0) / self._size_m / 4)
            if (far < REACH or iteration > 1) and best.score > rival + HOPELESS / (1 + iteration):
                break
            # Later steps are halved, since full ones can swing to and fro across a kink.
            part = min(1.0 if iteration < 4 else 0.5, REACH / (longest + 1e-12))
            near = self._model.near(response, step) if longest < LINEAR else None
            response = near or self._step(response, part * step)
            if far < LINEAR:
                break
        # Joseph's form, which holds for any gain.
        lost = gain @ (across.T - (expected + np.diag(best.variance)) @ gain.T / 2)
        belief = Belief(response.values, prior.covariance - (lost + lost.T))
        misfit = best.squares / len(residual)
        fits = not surprised and best.squares < gate(len(residual)) / 2
        return Correction(belief, response, best.score, misfit, surprised, best.doubted, fits)

    def warm_up(self, setting: Setting, response: Response) -> None:
        """Compiles, or loads, the kernels that an update needs."""
        _invert(np.eye(1))
        if setting.site.locators:
            LocatorMeasurement(setting, 0, Average(np.ones(3), np.ones(3), 1)).rows(response)

    def _step(self, response: Response, step: Floats) -> Response:
        try:
            return self._model.at(response.values + step, response.shape)
        except NoConvergence:
            return self._model.at(response.values + step / 4, response.shape)

    def _outliers(
        self, measurements: Sequence[Measurement], parts: list[Rows], variance: Floats
    ) -> list[tuple[Floats, float, tuple[Measurement, ...]]]:
        """The variances, the odds and the culprits if each sensor is wrong, and if the net is."""
        owner = np.repeat(np.arange(len(parts)), [len(part.residual) for part in parts])
        on_net = np.array([one.on_net for one in measurements])[owner]
        wrong = np.where(on_net, (WRONG_BY * self._size_m) ** 2, METER_WRONG_BY**2 * variance)
        options: list[tuple[Floats, float, tuple[Measurement, ...]]] = [
            (variance + wrong * (owner == index), ONE_WRONG, (one,))
            for index, one in enumerate(measurements)
        ]
        if len(several := tuple(one for one in measurements if one.on_net)) > 1:
            options.append((variance + wrong * on_net, ALL_WRONG, several))
        return options


def gate(rows: int) -> float:
    """The chi-squared above which so many sound measurements are improbable."""
    return rows + 4 * math.sqrt(2 * rows) + 4


def _weigh(
    innovation: Floats,
    expected: Floats,
    variance: Floats,
    odds: float,
    doubted: tuple[Measurement, ...],
) -> _Explanation:
    covariance = expected + np.diag(variance)
    log_determinant = _invert(covariance)
    if not math.isfinite(log_determinant):
        raise NoConvergence("The filter's covariance is not positive.")
    squares = float(innovation @ covariance @ innovation)
    return _Explanation(squares + log_determinant + odds, squares, variance, covariance, doubted)


@kernel
def _invert(matrix: Floats) -> float:
    """Inverts a positive definite matrix in place. Returns the logarithm of its determinant."""
    total = 0.0
    for k in range(len(matrix)):
        pivot, matrix[k, k] = matrix[k, k], 1.0
        total += math.log(pivot)
        for column in range(len(matrix)):
            matrix[k, column] /= pivot
        for row in range(len(matrix)):
            if row != k:
                factor, matrix[row, k] = matrix[row, k], 0.0
                for column in range(len(matrix)):
                    matrix[row, column] -= factor * matrix[k, column]
    return total
