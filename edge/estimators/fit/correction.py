"""The iterated Kalman update, and the test of its innovations for outliers."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.measurements import LocatorMeasurement, Measurement, Rows, Setting, stacked
from edge.estimators.fit.response import ForwardModel, Response
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.unknowns import Belief, Unknowns
from edge.evidence.fixes import Average
from edge.kernels.jit import kernel
from edge.net.structure import NoConvergence


class UpdateResult(NamedTuple):
    belief: Belief
    response: Response
    score: float  # -2 ln(likelihood), plus the penalty for any outliers
    misfit: float  # chi-squared for each row, which is about 1 when all is well
    gate_failed: bool  # whether the readings were improbable, with none taken for an outlier
    outliers: tuple[Measurement, ...]  # those that were given almost no weight
    fits: bool = True  # whether the readings were well within the gate


class _Explanation(NamedTuple):
    score: float
    squares: float
    variance: Floats
    inverse: Floats
    outliers: tuple[Measurement, ...]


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
    ) -> UpdateResult:
        """`noise` multiplies every reading's variance. Raises `NoConvergence`.

        The installation's errors are allowed for, and not corrected: this is Schmidt's filter.
        Unless `gated`, no reading is taken for an outlier. It stops early if it is not going to
        beat a `rival` score.
        """
        unknowns, response = self._unknowns, start
        # Depths alone show the net's swing so roughly that a longer linear step loses nothing.
        located = any(one.on_net and not one.is_depth for one in measurements)
        reach = 1.0 if located else TUNING.depths_reach
        last_step = reach * TUNING.last_step
        for iteration in range(TUNING.most_iterations):
            parts = [one.rows(response) for one in measurements]
            residual, jacobian, variance = stacked(parts)
            innovation = residual + jacobian @ (response.values - prior.mean)
            across = prior.covariance @ jacobian.T
            expected = jacobian @ across
            best = _weigh(innovation, expected, noise * variance, 0.0, ())
            gate_failed = best.squares > gate(len(residual))
            if gate_failed and gated:
                others = self._outliers(measurements, parts, noise * variance)
                weighed = [_weigh(innovation, expected, *other) for other in others]
                best = min(best, *weighed, key=lambda one: one.score)
            gain = across @ best.inverse
            gain[unknowns.constants] = 0
            # The model's errors last, and would soon pass for weather. So only instruments move it.
            gain[unknowns.air] *= jacobian[:, unknowns.air_offsets].any(axis=1)
            step = unknowns.possible(prior.mean + gain @ innovation) - response.values
            moves = step[: unknowns.shaping] @ response.moves.reshape(unknowns.shaping, -1)
            longest = np.abs(moves).max() / self._size_m
            far = max(longest, np.abs(step[unknowns.ties]).max(initial=0) / self._size_m / 4)
            hopeless = best.score > rival + TUNING.hopeless_penalty / (1 + iteration)
            if hopeless and (far < TUNING.longest_step or iteration > 1):
                break
            # Later steps are halved, since full ones can swing to and fro across a kink.
            part = min(1.0 if iteration < 4 else 0.5, TUNING.longest_step / (longest + 1e-12))
            near = self._model.near(response, step, reach) if longest < last_step else None
            response = near or self._step(response, part * step)
            if far < last_step:
                break
        # Joseph's form, which holds for any gain.
        lost = gain @ (across.T - (expected + np.diag(best.variance)) @ gain.T / 2)
        belief = Belief(response.values, prior.covariance - (lost + lost.T))
        misfit = best.squares / len(residual)
        fits = not gate_failed and best.squares < gate(len(residual)) / 2
        return UpdateResult(belief, response, best.score, misfit, gate_failed, best.outliers, fits)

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
        """The variances, the penalty and the outliers, if each sensor is wrong and if all are."""
        owner = np.repeat(np.arange(len(parts)), [len(part.residual) for part in parts])
        on_net = np.array([one.on_net for one in measurements])[owner]
        wrong = np.where(
            on_net, (TUNING.wrong_by * self._size_m) ** 2, TUNING.wrong_by_sds**2 * variance
        )
        options: list[tuple[Floats, float, tuple[Measurement, ...]]] = [
            (variance + wrong * (owner == index), TUNING.one_wrong_penalty, (one,))
            for index, one in enumerate(measurements)
        ]
        if len(several := tuple(one for one in measurements if one.on_net)) > 1:
            options.append((variance + wrong * on_net, TUNING.all_wrong_penalty, several))
        return options


def gate(rows: int) -> float:
    """The chi-squared above which so many valid rows are improbable."""
    return rows + TUNING.gate_sds * (math.sqrt(2 * rows) + 1)


def _weigh(
    innovation: Floats,
    expected: Floats,
    variance: Floats,
    penalty: float,
    outliers: tuple[Measurement, ...],
) -> _Explanation:
    covariance = expected + np.diag(variance)
    log_determinant = _invert(covariance)
    if not math.isfinite(log_determinant):
        raise NoConvergence("The filter's covariance is not positive.")
    squares = float(innovation @ covariance @ innovation)
    return _Explanation(
        squares + log_determinant + penalty, squares, variance, covariance, outliers
    )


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
