"""Where each unknown sits in the filter's vector.

The current is held as its push, `drag factor * U |U|`. The net's deflection is nearly linear in
that, and shows it whatever the fouling, so the filter cannot invent a knowledge of either factor.
"""

import math
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.net.current import Current
from edge.site import Site

MAX_LOG_FACTOR = 1.5
LEAST_WEIGHT = 0.0002
LEAST_SLACK = 0.01
MOST_LIFT = 0.93  # of the depth
OVAL_PUSH = 0.5**2  # m²/s²


class Belief(NamedTuple):
    """A normal distribution of the unknowns."""

    mean: Floats
    covariance: Floats


class Unknowns:
    """The first `shaping` of them alter the net's shape. The rest alter only what sensors say."""

    def __init__(self, site: Site) -> None:
        cage, layers, locators = site.cage, site.estimator.layers, len(site.locators)
        self.depths = cage.collar_depth_m + np.linspace(0, cage.depth_m, layers)
        self.push = slice(0, 2 * layers)  # m²/s², north and east for each layer
        self.count = self.push.stop
        self.weight = self._add(1).start  # the sudden change in the centre weight, as a part of it
        self.lateral = self._add(2)  # this, and the next four, are as in `Setup`
        self.tube, self.slack, self.cone = (self._add(1).start for _ in range(3))
        self.drop = self._add(2)
        self.ballast = self._add(1).start  # the centre weight's error, as a part of it
        self.netting = self._add(1).start  # and that of the netting's own weight
        self.shelter = self._add(
            3
        )  # the lasting `lateral`: north, east, and to the current's right
        self.oval = self._add(3)  # the collar's strain at `OVAL_PUSH`: along it, then on fixed axes
        self.wake = self._add(1).start  # the logarithm of a factor on the wake's deficit
        self.shaping = self.count
        self.drag = self._add(1).start  # the logarithm of the drag factor
        self.fouling = slice(self.wake, self.drag + 1)
        self.sound = self._add(1).start  # the speed of sound's error, as a part of it
        self.girth = self._add(1).start  # the cage's size's, as a part of it
        self.rotation = self._add(1).start  # the survey's north's, in radians
        self.shift = self._add(2)  # the survey's centre's, in m
        self.transducers = self._add(3 * len(site.transducers))  # each one's own, in m
        self.knots = self._add(3 * locators)  # each locator's place's: round, down and out, in m
        self.biases = self._add(locators)  # how much too deep each one's sensor reads, in m
        # All from the ballast to here is the installation, which `calibrator` learns.
        self.installation = slice(self.ballast, self.count)
        self.turn = self._add(1).start  # the collar's, that no sensor has measured, in radians
        self.observer = self._add(3)  # an ROV's own error, in sds
        # For each locator: how far it has moved from its knot, in m,
        self.ties = self._add(3 * locators)
        # and the usual error of the model there, in sds.
        self.flexes = self._add(3 * locators)
        self._max_speed, self._cage = site.estimator.max_speed_m_s, cage

    def _add(self, size: int) -> slice:
        self.count += size
        return slice(self.count - size, self.count)

    def knot(self, locator: int) -> slice:
        return slice(self.knots.start + 3 * locator, self.knots.start + 3 * locator + 3)

    def tie(self, locator: int) -> slice:
        return slice(self.ties.start + 3 * locator, self.ties.start + 3 * locator + 3)

    def flex(self, locator: int) -> slice:
        return slice(self.flexes.start + 3 * locator, self.flexes.start + 3 * locator + 3)

    def pushes(self, values: Floats) -> Floats:
        """(layers, 2) a view of the push in `values`."""
        return values[self.push].reshape(-1, 2)

    def drag_factor(self, values: Floats) -> float:
        return math.exp(values[self.drag])

    def current(self, values: Floats) -> Current:
        return Current(self.depths, velocity_of(self.pushes(values) / self.drag_factor(values)))

    def current_sd(self, belief: Belief) -> Floats:
        """(layers,) m/s, of each component. Near slack water it tends to the root of the push's."""
        variance, factor = belief.covariance.diagonal(), self.drag_factor(belief.mean)
        push, drag = self.pushes(belief.mean), self.pushes(belief.covariance[self.drag])
        spread = self.pushes(variance) - 2 * push * drag + push**2 * variance[self.drag]
        sd = np.sqrt(np.maximum(spread.mean(axis=1), 1e-18)) / factor
        return np.asarray(sd / np.sqrt(1.6 * np.hypot(*push.T) / factor + sd))

    def possible(self, values: Floats) -> Floats:
        """The nearest values that the model can be asked to solve."""
        values = values.copy()
        for index in (self.wake, self.drag):
            values[index] = min(max(values[index], -MAX_LOG_FACTOR), MAX_LOG_FACTOR)
        values[self.weight] = max(values[self.weight], LEAST_WEIGHT - 1)
        for index in (self.ballast, self.netting):
            values[index] = min(max(values[index], -0.9), 10.0)
        values[self.tube] = min(max(values[self.tube], 0.0), MOST_LIFT * self._cage.wall_depth_m)
        values[self.slack] = min(max(values[self.slack], LEAST_SLACK), 1.0) * bool(
            values[self.tube]
        )
        headroom = MOST_LIFT * self._cage.depth_m - values[self.tube]
        values[self.cone] = min(max(values[self.cone], 0.0), headroom)
        push, most = self.pushes(values), self.drag_factor(values) * self._max_speed**2
        push *= most / np.maximum(np.hypot(*push.T), most)[:, None]
        return values


def push_of(velocity: Floats) -> Floats:
    """`U |U|`, for velocities (..., 2)."""
    return np.asarray(velocity * np.hypot(velocity[..., :1], velocity[..., 1:]))


def velocity_of(push: Floats) -> Floats:
    """The inverse of `push_of`."""
    return np.asarray(push / np.sqrt(np.hypot(push[..., :1], push[..., 1:]) + 1e-18))
