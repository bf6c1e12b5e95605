"""Where each unknown sits in the filter's vector.

The current is held as its push, `drag factor * U |U|`. The net's deflection is nearly linear in the
push. Sensors on the net show the push, and cannot tell a fouled net from a faster current.
"""

import math
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.net.current import Current
from edge.net.mesh import twines_per_m
from edge.site import Site

# The limits within which the model can be solved.
MAX_LOG_FACTOR = 1.5
LEAST_WEIGHT = 0.0002  # of the centre weight
LEAST_SLACK = 0.01
MOST_LIFT = 0.93  # of the depth
LEAST_SINKING = -0.9  # the netting's weight's error, where nothing else holds the cone down
_LIGHTEST_NETTING_KG_M3 = 900.0  # polypropylene

OVAL_PUSH = 0.5**2  # m²/s², at which the collar's strain is stated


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
        # The installation begins here. It is what `calibrator` learns.
        # The lasting part of `lateral`: north, east, and to the current's right.
        self.shelter = self._add(3)
        self.oval = self._add(3)  # the collar's strain at `OVAL_PUSH`: along it, then on fixed axes
        self.lift = self._add(1).start  # ln of a factor on the netting's lift
        self.ballast = self._add(1).start  # the centre weight's error, as a part of it
        self.netting = self._add(1).start  # and that of the netting's own weight
        self.top_drag = self._add(1).start  # as in `Setup`
        self.wake = self._add(1).start  # ln of a factor on the wake's deficit
        self.shaping = self.count
        self.physics = slice(self.lift, self.shaping)
        self.drag = self._add(1).start  # ln of the drag factor
        self.fouling = slice(self.top_drag, self.drag + 1)
        self.changed_by_crew = slice(self.ballast, self.drag + 1)  # by cleaning or by new weights
        self.sound = self._add(1).start  # the speed of sound's error, as a part of it
        self.girth = self._add(1).start  # the cage's size's, as a part of it
        self.rotation = self._add(1).start  # the survey's north's, in radians
        self.shift = self._add(2)  # the survey's centre's, in m
        self.transducers = self._add(3 * len(site.transducers))  # each one's own, in m
        self.knots = self._add(3 * locators)  # each locator's place's: round, down and out, in m
        self.biases = self._add(locators)  # how much too deep each one's sensor reads, in m
        self.air_offsets = self._add(2)  # the same for the barometer and the reference tag
        self.air = self._add(1).start  # the same for all pressure sensors, from the air's pressure
        self.installation = slice(self.shelter.start, self.count)
        self.constants = slice(self.shelter.start, self.air)  # what the filter leaves as it is
        self.turn = self._add(1).start  # the collar's, that no sensor has measured, in radians
        self.observer = self._add(3)  # an ROV's own error, in sds
        # For each locator: how far it has moved from its knot, in m,
        self.ties = self._add(3 * locators)
        # and the usual error of the model there, in sds.
        self.flexes = self._add(3 * locators)
        self._max_speed, self._cage = site.estimator.max_speed_m_s, cage
        # The netting's weight in water is this density times its twine's volume.
        self.netting_kg_m3 = cage.twine_density_kg_m3 - site.model.water_density_kg_m3
        self.least_netting = self._lightest_netting()
        self._lightest = (_LIGHTEST_NETTING_KG_M3 - cage.twine_density_kg_m3) / self.netting_kg_m3

    def within_installation(self, part: slice) -> slice:
        """The same unknowns, counted from the first of the installation's."""
        return slice(part.start - self.installation.start, part.stop - self.installation.start)

    def _lightest_netting(self) -> float:
        """Netting may float, but the cone and its weight keep at least half of their weight."""
        cage, radius = self._cage, self._cage.foot_radius_m
        if cage.open_bottom:
            return -math.inf
        section = twines_per_m(cage) * math.pi / 4 * (cage.twine_mm / 1000) ** 2
        twine_m3 = 2 * section * math.pi * radius * math.hypot(radius, cage.cone_depth_m)
        return -(1 + cage.centre_weight_kg / (twine_m3 * self.netting_kg_m3)) / 2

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
        for index in (self.lift, self.top_drag, self.wake, self.drag):
            values[index] = min(max(values[index], -MAX_LOG_FACTOR), MAX_LOG_FACTOR)
        values[self.weight] = max(values[self.weight], LEAST_WEIGHT - 1)
        values[self.ballast] = min(max(values[self.ballast], -0.9), 10.0)
        weighted = not (values[self.weight] or values[self.cone])  # whether the tip is held down
        least = max(self.least_netting, self._lightest) if weighted else LEAST_SINKING
        values[self.netting] = min(max(values[self.netting], least), 10.0)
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
