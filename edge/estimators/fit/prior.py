"""What is believed before any reading, and how that belief loosens as time passes.

The figures are round ones for coastal water and for netting in general. Memories are short on
purpose. A real shear can last all day, but most of it is out of the sensors' sight, and a filter
that remembered it would pile up the errors of its own linearisation there.
"""

import math
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.unknowns import Belief, Unknowns


class Variation(NamedTuple):
    """A part of the current, whose size is `fixed_m_s + part * speed`."""

    fixed_m_s: float
    part: float
    over_s: float

    def variance(self, speed_m_s: float) -> float:
        return (self.fixed_m_s + self.part * speed_m_s) ** 2


WANDER = Variation(0.05, 0.25, 3600.0)  # of the mean over depth, which never fades
SHEAR = Variation(0.1, 0.15, 1800.0)  # from wind and fresh water; a strong current mixes them
SHEAR_DEPTH = 0.5  # layers are alike over this part of the net's depth
UNKNOWN_M_S = 0.4  # the current, when nothing is known of it

# Fouling raises the drag and deepens the wake together. Each also has an error of its own.
FOULING_SD, DRAG_SD, WAKE_SD = 0.3, 0.12, 0.2
FOULING_S = 7 * 86_400.0  # and how long a moment speaks for it
FLEX_S = 3600.0
OBSERVER_S = 120.0
# A neighbour's wake, or the shore, makes the current differ by this part over the cage's radius.
LATERAL_SD, LATERAL_S = 0.04, 7200.0
TURN_SD, TURN_S = math.radians(0.7), 3600.0
KEPT_STEPS = 6  # lengths of time whose transitions are kept, as a slow sensor's come round again


class Roughness(NamedTuple):
    """Factors on the variances above, which `calibrator` learns for the site."""

    flex: float = 1.0
    lateral: float = 1.0
    shear: float = 1.0


class Prior:
    """The ties and the centre weight are as the site file says, until a fault shows otherwise."""

    def __init__(self, unknowns: Unknowns) -> None:
        self._unknowns = unknowns
        depths, layers = unknowns.depths, len(unknowns.depths)
        alike = np.exp(-np.abs(depths[:, None] - depths) / (SHEAR_DEPTH * np.ptp(depths)))
        about_mean = np.eye(layers) - 1 / layers  # Shear leaves the mean over depth as it is.
        self._alike = about_mean @ alike @ about_mean
        self._to_mean = np.kron(np.full((layers, layers), 1 / layers), np.eye(2))

        variance, self._memory_s = np.zeros(unknowns.count), np.full(unknowns.count, math.inf)
        variance[unknowns.flexes], self._memory_s[unknowns.flexes] = 1, FLEX_S
        variance[unknowns.observer], self._memory_s[unknowns.observer] = 1, OBSERVER_S
        variance[unknowns.lateral], self._memory_s[unknowns.lateral] = LATERAL_SD**2, LATERAL_S
        variance[unknowns.turn], self._memory_s[unknowns.turn] = TURN_SD**2, TURN_S
        self.roughness = Roughness()
        self._steps: dict[float, tuple[Floats, Floats, Floats, Floats]] = {}
        self._settled, fouling = np.diag(variance), unknowns.fouling
        self._settled[fouling, fouling] = FOULING_SD**2 + np.diag([WAKE_SD**2, DRAG_SD**2])

    def roughen(self, roughness: Roughness) -> None:
        unknowns, self.roughness, self._steps = self._unknowns, roughness, {}
        diagonal = np.einsum("ii->i", self._settled)
        diagonal[unknowns.flexes] = roughness.flex
        diagonal[unknowns.lateral] = roughness.lateral * LATERAL_SD**2

    def rough_parts(self, values: Floats) -> list[tuple[slice, Floats]]:
        """The unknowns that each factor of `Roughness` scales, and their covariance."""
        unknowns, settled = self._unknowns, self._settled
        shear = self._process_noise(values, 0.0, self.roughness.shear, UNKNOWN_M_S**2)
        parts = [(part, settled[part, part]) for part in (unknowns.flexes, unknowns.lateral)]
        return [*parts, (unknowns.push, shear)]

    def first(self) -> Belief:
        return self.afresh(Belief(np.zeros(self._unknowns.count), self._settled), np.zeros(2))

    def afresh(self, belief: Belief, push: Floats) -> Belief:
        """With the current forgotten, but for a guess that it is `push` at every depth."""
        unknowns, (mean, covariance) = self._unknowns, belief
        kept = np.isinf(self._memory_s)
        kept[unknowns.push] = False
        mean, covariance = mean * kept, np.where(kept[:, None] & kept, covariance, self._settled)
        unknowns.pushes(mean)[:] = push
        noise = self._process_noise(mean, UNKNOWN_M_S**2, self.roughness.shear, UNKNOWN_M_S**2)
        covariance[unknowns.push, unknowns.push] = noise
        return Belief(mean, covariance)

    def forget(self, belief: Belief, part: slice) -> Belief:
        """With `part` of the unknowns as it was before any reading."""
        mean, covariance = belief.mean.copy(), belief.covariance.copy()
        mean[part] = covariance[part] = covariance[:, part] = 0
        covariance[part, part] = self._settled[part, part]
        return Belief(mean, covariance)

    def predict(self, belief: Belief, elapsed_s: float, *, heard: bool, noise: float = 1) -> Belief:
        """The belief after `elapsed_s`. Unless a sensor is `heard`, only its doubt grows."""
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
        wander = WANDER.variance(speed) * min(noise * elapsed_s / WANDER.over_s, 9)
        best_known = unknowns.pushes(covariance.diagonal()).sum(axis=1).min()
        if best_known > (UNKNOWN_M_S * (UNKNOWN_M_S + speed)) ** 2:
            wander = 0.0
        shear = -self.roughness.shear * math.expm1(-2 * elapsed_s / SHEAR.over_s)
        covariance[push, push] += self._process_noise(mean, wander, shear, wander, speed)
        return Belief(mean, covariance)

    def drift_m_s(self, values: Floats, elapsed_s: float) -> float:
        """How far the mean current may have wandered, or the tide turned, in `elapsed_s`."""
        spans = elapsed_s / WANDER.over_s
        return min(
            math.sqrt(WANDER.variance(self._speed(values)) * spans * (1 + spans)), UNKNOWN_M_S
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
            push, shear = self._unknowns.push, math.exp(-elapsed_s / SHEAR.over_s)
            kept = np.exp(-elapsed_s / self._memory_s)
            mixing = shear * np.eye(push.stop) + (1 - shear) * self._to_mean
            both = kept[:, None] * kept
            if len(self._steps) >= KEPT_STEPS:
                self._steps = {}
            self._steps[elapsed_s] = kept, mixing, both, (1 - both) * self._settled
        return self._steps[elapsed_s]

    def _process_noise(
        self, values: Floats, of_mean: float, shear: float, unsure: float, speed: float = 0.0
    ) -> Floats:
        """The push's covariance, from the velocity's variance `of_mean` and `shear` times `SHEAR`.

        `U |U|` changes twice as fast along the current as across it. `unsure` is a variance of
        the speed at which those slopes are taken.
        """
        pushes, speed = self._unknowns.pushes(values), speed or self._speed(values)
        north, east = (pushes.sum(axis=0) / len(pushes)).tolist()
        level, steeper = speed**2 + 4 * WANDER.fixed_m_s**2 + unsure, 3 / (speed**2 + 1e-12)
        both = steeper * north * east
        slopes = np.array([[level + steeper * north**2, both], [both, level + steeper * east**2]])
        layers = (of_mean + shear * SHEAR.variance(speed) * self._alike)[:, None, :, None]
        return np.asarray((layers * slopes[:, None]).reshape(pushes.size, -1))
