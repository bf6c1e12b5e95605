"""Su et al.'s estimator: each locator's position error steers one layer of the current.

The net moves in time under that current, and the layer's acceleration is a PID of the error
(their Eq. 21), with a saturated integral and a cap on the speed.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from edge.arrays import Floats
from edge.estimators.base import Estimator
from edge.estimators.fit.causes import Kind
from edge.estimators.fit.estimator import FitEstimator
from edge.evidence.bundle import Evidence
from edge.net.current import Current
from edge.net.model import Net
from edge.net.motion import Water
from edge.net.solvers import SOLVERS
from edge.net.structure import NoConvergence, Shape
from edge.net.waves import Waves
from edge.site import Site
from edge.state import Estimate
from edge.times import TICK_S
from hw.readings import Gauge, Notice

# Locators closer in depth than this part of the net's depth share a layer.
SAME_LAYER = 0.15
# A layer whose locators are silent follows its neighbours with this time constant.
FOLLOW_S = 120.0


class PidEstimator(Estimator):
    """It uses level positions only, so not depth tags, current meters or an ROV's points.

    A `fit` estimator beside it learns the installation and looks for damage. While that finds the
    net hauled or damaged, which no current can reproduce, its estimate is the one given.
    """

    def __init__(self, site: Site, net: Net) -> None:
        super().__init__(site, net)
        self._gains, self._max_speed = site.pid, site.estimator.max_speed_m_s
        self._locators = [locator.id for locator in site.locators]
        depths, self._layer = _layers(
            [one.rest_depth_m for one in site.locators], site.cage.depth_m
        )
        self._compliance = self._measure_compliance()
        self._current = Current(depths + site.cage.collar_depth_m, np.zeros((len(depths), 2)))
        self._integral = np.zeros((len(depths), 2))
        self._last_error = np.full((len(depths), 2), np.nan)
        self._time: float | None = None
        self._solver = SOLVERS[site.model.solver]
        self._fit = FitEstimator(site, net)
        self.geometry = self._fit.geometry
        self._calm = Waves.calm()
        self._shape = net.still
        self._stepper = self._solver(net.truss, net.still)
        self._stepper.advance(Water(net.screen, self._current, self._calm), 1.0, 0)  # Compiles.

    def resume(
        self, time: float, current: Current, drag_factor: float | None, gauges: Mapping[str, Gauge]
    ) -> None:
        self._current = Current(self._current.depth, current.at(self._current.depth))
        self._restart(self.net.steady(self._current))
        self._fit.resume(time, current, drag_factor, gauges)

    def recall(self, moments: Sequence[Gauge]) -> None:
        self._fit.recall(moments)

    def renew(self, *, new_net: bool) -> None:
        self._fit.renew(new_net=new_net)

    def records(self, time: float, *, final: bool) -> tuple[Gauge, ...]:
        return self._fit.records(time, final=final)

    def remembered(self, time: float) -> tuple[Gauge, ...]:
        return self._fit.remembered(time)

    def gauges(self, time: float) -> tuple[Gauge, ...]:
        return self._fit.gauges(time)

    def update(self, evidence: Evidence) -> Estimate:
        elapsed = TICK_S if self._time is None else min(evidence.time - self._time, TICK_S)
        self._time = evidence.time
        fit = self._fit
        fit.working = self.working
        fitted = fit.update(replace(evidence, flows=(), sightings=()))
        self.notices += fit.notices
        self.geometry, fit.geometry, fit.notices = fit.geometry, None, []
        corrections = fit.corrections()
        error, doubt = self._errors(evidence, corrections), fitted.doubt
        if fit.cause.kind not in (Kind.INTACT, Kind.UNEXPLAINED):
            self._last_error[:] = np.nan
            return fitted
        if self.used and elapsed > 0:
            self._steer(error, elapsed)
            steps = math.ceil(elapsed / self._stepper.longest_step_s(self.net.truss))
            water = Water(self.net.screen, self._current, self._calm)
            try:
                self._shape = self._stepper.advance(water, elapsed / steps, steps)
            except NoConvergence as failure:
                doubt = "the net model found no shape"
                self.notices.append(Notice(evidence.time, "model", "warning", str(failure)))
                self._current = self._current.scaled(0.8)
                self._restart(self._shape)
        self._last_error = error
        points = self.points.at(self._shape.nodes) + corrections[0]
        estimate = self.describe(self._shape, self._current, points)
        return replace(estimate, doubt=doubt, damage=fitted.damage)

    def _restart(self, shape: Shape) -> None:
        self._shape = shape
        self._stepper = self._solver(self.net.truss, shape)

    def _errors(self, evidence: Evidence, corrections: Floats) -> Floats:
        """(layers, 2) measured less modelled position, scaled to m/s. NaN for a silent layer."""
        modelled = self.points.at(self._shape.nodes) + corrections.sum(axis=0)
        total, count = np.zeros_like(self._integral), np.zeros((len(self._integral), 1))
        self.used = set()
        for index, locator in enumerate(self._locators):
            fix = evidence.smoothed.get(locator)
            if fix and not math.isnan(fix.position[0]) and index not in self._fit.cause.astray:
                self.used.add(locator)
                offset = fix.position[:2] - modelled[index, :2]
                total[self._layer[index]] += offset / self._compliance[index]
                count[self._layer[index]] += 1
        return total / np.where(count, count, np.nan)

    def _steer(self, error: Floats, elapsed: float) -> None:
        gains, (depth, velocity) = self._gains, self._current
        heard = ~np.isnan(error[:, 0])
        change = np.nan_to_num(error - self._last_error)
        error = np.nan_to_num(error)
        self._integral = _capped(self._integral + error * elapsed, gains.integral_limit_m)
        self._integral[~heard] = 0
        acceleration = gains.kp_per_s * error + gains.ki_per_s2 * self._integral
        velocity = velocity + acceleration * elapsed + gains.kd * change
        beside = Current(depth[heard], velocity[heard]).at(depth)
        velocity += (beside - velocity) * elapsed / FOLLOW_S
        self._current = Current(depth, _capped(velocity, self._max_speed))

    def _measure_compliance(self) -> Floats:
        """(locators,) m per m/s at the speed that costs a tenth of the volume.

        Dividing errors by this is what lets one set of gains serve any cage.
        """
        net, count = self.net, len(self._locators)
        speed, shape = 0.05, net.still
        while speed < 1.0 and net.volume_fraction(shape.nodes) > 0.9:
            speed *= 1.25
            shape = net.steady(Current.uniform(speed), shape)
        rest, moved = self.points.at(net.still.nodes)[:count, :2], np.zeros(count)
        for bearing in (0, 90, 180, 270):
            nodes = net.steady(Current.uniform(speed, bearing)).nodes
            moved += np.linalg.norm(self.points.at(nodes)[:count, :2] - rest, axis=1) / 4
        # A locator just under the collar hardly moves, and would turn its noise into current.
        least = 0.2 * np.linalg.norm(shape.nodes - net.still.nodes, axis=1).max()
        return np.asarray(np.maximum(moved, least) / speed)


def _layers(rest_depths: list[float], net_depth_m: float) -> tuple[Floats, list[int]]:
    """The layers' depths, and each locator's layer. As in the paper, they span the whole net."""
    depths: list[float] = []
    for depth in sorted(rest_depths):
        if not depths or depth - depths[-1] > SAME_LAYER * net_depth_m:
            depths.append(depth)
    layer = [int(np.searchsorted(depths, depth, side="right")) - 1 for depth in rest_depths]
    spread = [0.0, *depths[1:-1], net_depth_m] if len(depths) > 1 else [0.0]
    return np.array(spread, dtype=float), layer


def _capped(vectors: Floats, limit: float) -> Floats:
    length = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.asarray(vectors * np.minimum(1, limit / np.maximum(length, 1e-12)))
