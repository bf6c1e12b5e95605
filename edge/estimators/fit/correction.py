"""The iterated Kalman update, and the test of its innovations for outliers.

A belief is a mean and a covariance. A response is the net solved for one state, with its
derivatives: h(x) and its Jacobian. The gate is the chi-squared test of an innovation. A penalty is
-2 ln(odds). The installation is the slow unknowns, such as biases, which the calibrator learns.
"""

import math
from collections.abc import Sequence
from functools import partial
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


class _Iterate(NamedTuple):
    """The update, linearised at one shape. There are k unknowns and m rows."""

    best: _Explanation
    gate_failed: bool
    across: Floats  # (k, m) P Hᵀ
    expected: Floats  # (m, m) H P Hᵀ
    gain: Floats  # (k, m)
    step: Floats  # (k,) to the next shape
    longest: float  # the longest move of a node in that step, over the net's size
    far: float  # the same, with the moves of sensors that are astray
    distance: float  # chi-squared of this shape's residuals, in which small ones count for little


class Corrector:
    """Gauss-Newton on the readings and the prior together, with a line search."""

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
        # Depths alone show the net's swing so roughly that a longer linear step loses nothing.
        located = any(one.on_net and not one.is_depth for one in measurements)
        reach = 1.0 if located else TUNING.depths_reach
        linearise = partial(self._linearise, prior, measurements, noise, gated)
        response, at, part, unsettled = start, linearise(start), 1.0, 0.0
        for iteration in range(TUNING.most_iterations):
            hopeless = at.best.score > rival + TUNING.hopeless_penalty / (1 + iteration)
            if hopeless and (at.far < TUNING.longest_step or iteration > 1):
                break
            part = min(part, TUNING.longest_step / (at.longest + 1e-12))
            short = part == 1 and at.longest < reach * TUNING.last_step
            near = self._model.near(response, at.step, reach) if short else None
            stepped = near or self._step(response, part * at.step)
            if short and at.far < reach * TUNING.last_step:
                response = stepped
                break
            # A step across a kink can end further from the readings. It is then tried shorter.
            there = linearise(stepped)
            if there.distance > at.distance + len(at.across.T):
                part /= 3
            else:
                response, at, part = stepped, there, min(2 * part, 1.0)
        else:
            unsettled = at.distance  # The fit that the slopes promise was never reached.
        best, rows = at.best, len(at.across.T)
        # Joseph's form, which holds for any gain.
        lost = at.gain @ (at.across.T - (at.expected + np.diag(best.variance)) @ at.gain.T / 2)
        belief = Belief(response.values, prior.covariance - (lost + lost.T))
        fits = not at.gate_failed and best.squares < gate(rows) / 2
        score, misfit = best.score + unsettled, best.squares / rows
        return UpdateResult(belief, response, score, misfit, at.gate_failed, best.outliers, fits)

    def score(
        self, prior: Belief, at: Response, measurements: Sequence[Measurement], noise: float
    ) -> float:
        """The score that `correct` would give, by the slopes at one shape."""
        return self._linearise(prior, measurements, noise, False, at).best.score

    def refit(self, prior: Belief, start: Response, measurements: Sequence[Measurement]) -> Floats:
        """The fitted unknowns alone. One linear step gives them, unless it is a long one."""
        at = self._linearise(prior, measurements, 1.0, False, start)
        if at.longest < TUNING.longest_step:
            return start.values + at.step
        return self.correct(prior, start, measurements, 1.0, gated=False).belief.mean

    def _linearise(
        self,
        prior: Belief,
        measurements: Sequence[Measurement],
        noise: float,
        gated: bool,
        response: Response,
    ) -> _Iterate:
        unknowns, parts = self._unknowns, [one.rows(response) for one in measurements]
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
        # The gain is that for known physics, so the stated shape does fit the readings.
        physics = unknowns.physics
        known = prior.covariance[physics, physics].copy()
        _invert(known)
        given = across - prior.covariance[:, physics] @ (known @ across[physics])
        spread = jacobian @ given + np.diag(best.variance)
        _invert(spread)
        gain = given @ spread
        gain[unknowns.constants] = 0
        # The model's errors last, and would soon pass for weather. So only instruments move it.
        offsets = unknowns.air_offsets.start
        gain[unknowns.air] *= jacobian[:, offsets] + jacobian[:, offsets + 1]
        step = unknowns.possible(prior.mean + gain @ innovation) - response.values
        moves = step[: unknowns.shaping] @ response.moves.reshape(unknowns.shaping, -1)
        longest = np.abs(moves).max() / self._size_m
        far = max(longest, np.abs(step[unknowns.ties]).max(initial=0) / self._size_m / 4)
        tolerated = best.variance + (TUNING.near_fit * self._size_m) ** 2
        distance = float(residual @ (residual / tolerated))
        return _Iterate(best, gate_failed, across, expected, gain, step, longest, far, distance)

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
