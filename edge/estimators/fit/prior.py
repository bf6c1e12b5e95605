"""The filter's prior and its prediction step: the transition and the process noise.

The shear is forgotten quickly on purpose. A real shear can last all day, but the sensors see little
of it, and a filter that remembered it would pile up the errors of its own linearisation there.
"""

import math
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.unknowns import Belief, Unknowns


class Variation(NamedTuple):
    """A part of the current, whose size is `fixed_m_s + part * speed`."""

    fixed_m_s: float
    part: float
    over_s: float

    def variance(self, speed_m_s: float) -> float:
        return (self.fixed_m_s + self.part * speed_m_s) ** 2


def _wander() -> Variation:
    """Of the mean over depth, which is a random walk."""
    return Variation(TUNING.wander_fixed, TUNING.wander_part, TUNING.wander_s)


def _shear() -> Variation:
    """Of the layers about that mean."""
    return Variation(TUNING.shear_fixed, TUNING.shear_part, TUNING.shear_s)


def _fouling_covariance() -> Floats:
    """Of `Unknowns.fouling`. Fouling raises all three together, and each has its own error too."""
    own = np.square([TUNING.top_drag_sd, TUNING.wake_sd, TUNING.drag_sd])
    return np.asarray(TUNING.fouling_sd**2 + np.diag(own))


_KEPT_STEPS = 12  # lengths of time whose transitions are kept, since slow sensors repeat theirs


class Roughness(NamedTuple):
    """Factors on the variances of the model's error and the current, which `calibrator` learns."""

    flex: float = 1.0
    lateral: float = 1.0
    shear: float = 1.0


class Prior:
    """The ties and the centre weight are as the site file says, until a fault shows otherwise."""

    def __init__(self, unknowns: Unknowns) -> None:
        self._unknowns = unknowns
        depths, layers = unknowns.depths, len(unknowns.depths)
        alike = np.exp(-np.abs(depths[:, None] - depths) / (TUNING.shear_depth * np.ptp(depths)))
        about_mean = np.eye(layers) - 1 / layers  # Shear leaves the mean over depth as it is.
        self._alike = about_mean @ alike @ about_mean
        self._to_mean = np.kron(np.full((layers, layers), 1 / layers), np.eye(2))

        variance, self._memory_s = np.zeros(unknowns.count), np.full(unknowns.count, math.inf)
        variance[unknowns.flexes], self._memory_s[unknowns.flexes] = 1, TUNING.model_error_s
        variance[unknowns.observer], self._memory_s[unknowns.observer] = 1, TUNING.observer_s
        variance[unknowns.lateral], self._memory_s[unknowns.lateral] = (
            TUNING.lateral_sd**2,
            TUNING.lateral_s,
        )
        variance[unknowns.turn], self._memory_s[unknowns.turn] = (
            math.radians(TUNING.collar_turn_deg) ** 2,
            TUNING.collar_turn_s,
        )
        self.roughness = Roughness()
        self._steps: dict[float, tuple[Floats, Floats, Floats, Floats]] = {}
        self._settled, fouling = np.diag(variance), unknowns.fouling
        self._settled[fouling, fouling] = _fouling_covariance()

    def roughen(self, roughness: Roughness) -> None:
        unknowns, self.roughness, self._steps = self._unknowns, roughness, {}
        diagonal = np.einsum("ii->i", self._settled)
        diagonal[unknowns.flexes] = roughness.flex
        diagonal[unknowns.lateral] = roughness.lateral * TUNING.lateral_sd**2

    def rough_parts(self, values: Floats) -> list[tuple[slice, Floats]]:
        """The unknowns that each factor of `Roughness` scales, and their covariance."""
        unknowns, settled = self._unknowns, self._settled
        shear = self._process_noise(values, 0.0, self.roughness.shear, TUNING.unknown_speed**2)
        parts = [(part, settled[part, part]) for part in (unknowns.flexes, unknowns.lateral)]
        return [*parts, (unknowns.push, shear)]

    def first(self) -> Belief:
        return self.reset_current(
            Belief(np.zeros(self._unknowns.count), self._settled), np.zeros(2)
        )

    def reset_current(self, belief: Belief, push: Floats) -> Belief:
        """With the current forgotten, but for a guess that it is `push` at every depth."""
        unknowns, (mean, covariance) = self._unknowns, belief
        kept = np.isinf(self._memory_s)
        kept[unknowns.push] = False
        mean, covariance = mean * kept, np.where(kept[:, None] & kept, covariance, self._settled)
        unknowns.pushes(mean)[:] = push
        noise = self._process_noise(
            mean, TUNING.unknown_speed**2, self.roughness.shear, TUNING.unknown_speed**2
        )
        covariance[unknowns.push, unknowns.push] = noise
        return Belief(mean, covariance)

    def calm_current(self, belief: Belief, push: Floats) -> Belief:
        """With a current that is weak enough for a crew to work in, and about the way of `push`."""
        sd, part, layers = TUNING.working_speed**2, self._unknowns.push, len(self._unknowns.depths)
        mean, covariance = self.reset_current(belief, push * sd / (2 * np.hypot(*push) + sd))
        shear = self._process_noise(mean, 0.0, self.roughness.shear, 0.0, TUNING.working_speed)
        covariance[part, part] = shear + layers * self._to_mean * sd**2
        return Belief(mean, covariance)

    def turned(self, belief: Belief, angle: float) -> Belief:
        """With the current turned clockwise by `angle` radians, and the model's errors reset."""
        unknowns, cos, sin = self._unknowns, math.cos(angle), math.sin(angle)
        (mean, covariance), push = self.forget(belief, unknowns.flexes), unknowns.push
        turn = np.kron(np.eye(len(unknowns.depths)), [[cos, -sin], [sin, cos]])
        mean[push], covariance[push] = turn @ mean[push], turn @ covariance[push]
        covariance[:, push] = covariance[:, push] @ turn.T
        return Belief(mean, covariance)

    def forget(self, belief: Belief, part: slice) -> Belief:
        """With `part` of the unknowns as it was before any reading."""
        mean, covariance = belief.mean.copy(), belief.covariance.copy()
        mean[part] = covariance[part] = covariance[:, part] = 0
        covariance[part, part] = self._settled[part, part]
        return Belief(mean, covariance)

    def predict(self, belief: Belief, elapsed_s: float, *, heard: bool, noise: float = 1) -> Belief:
        """The belief after `elapsed_s`. Unless a sensor is `heard`, its mean stays."""
        unknowns, push = self._unknowns, self._unknowns.push
        kept, mixing, both_kept, renewed = self._step(elapsed_s)
        mean = belief.mean
        if heard:
            mean = kept * mean
            mean[push] = mixing @ mean[push]
        covariance = belief.covariance * both_kept
        covariance += renewed
        covariance[push] = mixing @ covariance[push]
        covariance[:, push] = covariance[:, push] @ mixing.T

        speed = self._speed(mean)
        wander = _wander().variance(speed) * min(noise * elapsed_s / _wander().over_s, 9)
        best_known = unknowns.pushes(covariance.diagonal()).sum(axis=1).min()
        if best_known > (TUNING.unknown_speed * (TUNING.unknown_speed + speed)) ** 2:
            wander = 0.0
        shear = -self.roughness.shear * math.expm1(-2 * elapsed_s / _shear().over_s)
        covariance[push, push] += self._process_noise(mean, wander, shear, wander, speed)
        self._age_air(covariance, elapsed_s)
        return Belief(mean, covariance)

    def with_older_air(self, belief: Belief, elapsed_s: float) -> Belief:
        """With the air's pressure as little known as it is after `elapsed_s`."""
        covariance = belief.covariance.copy()
        self._age_air(covariance, elapsed_s)
        return Belief(belief.mean, covariance)

    def _age_air(self, covariance: Floats, elapsed_s: float) -> None:
        """A random walk, up to the variance between two unrelated days."""
        air = self._unknowns.air
        left = max(2 * TUNING.air_sd**2 - covariance[air, air], 0.0)
        covariance[air, air] -= left * math.expm1(-elapsed_s / TUNING.air_memory_s)

    def drift_m_s(self, values: Floats, elapsed_s: float) -> float:
        """How far the mean current may have wandered, or the tide turned, in `elapsed_s`."""
        spans = elapsed_s / _wander().over_s
        return min(
            math.sqrt(_wander().variance(self._speed(values)) * spans * (1 + spans)),
            TUNING.unknown_speed,
        )

    def _speed(self, values: Floats) -> float:
        """The speed that would push a clean net as hard, on the mean over depth."""
        pushes = self._unknowns.pushes(values).tolist()
        return math.sqrt(sum(math.hypot(*push) for push in pushes) / len(pushes))

    def _step(self, elapsed_s: float) -> tuple[Floats, Floats, Floats, Floats]:
        """The transition's diagonal and its block for the current, the diagonal's outer square, and
        the process noise of all but the current.
        """
        if elapsed_s not in self._steps:
            push, shear = self._unknowns.push, math.exp(-elapsed_s / _shear().over_s)
            kept = np.exp(-elapsed_s / self._memory_s)
            mixing = shear * np.eye(push.stop) + (1 - shear) * self._to_mean
            both = kept[:, None] * kept
            if len(self._steps) >= _KEPT_STEPS:
                self._steps = {}
            self._steps[elapsed_s] = kept, mixing, both, (1 - both) * self._settled
        return self._steps[elapsed_s]

    def _process_noise(
        self, values: Floats, of_mean: float, shear: float, unsure: float, speed: float = 0.0
    ) -> Floats:
        """The push's covariance, from the mean velocity's variance and a factor on the shear's.

        `U |U|` changes twice as fast along the current as across it. `unsure` is a variance of
        the speed at which those slopes are taken.
        """
        pushes, speed = self._unknowns.pushes(values), speed or self._speed(values)
        north, east = (pushes.sum(axis=0) / len(pushes)).tolist()
        level, steeper = speed**2 + 4 * _wander().fixed_m_s ** 2 + unsure, 3 / (speed**2 + 1e-12)
        both = steeper * north * east
        slopes = np.array([[level + steeper * north**2, both], [both, level + steeper * east**2]])
        layers = (of_mean + shear * _shear().variance(speed) * self._alike)[:, None, :, None]
        return np.asarray((layers * slopes[:, None]).reshape(pushes.size, -1))
