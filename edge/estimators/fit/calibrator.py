"""Learns the installation from moments of different currents: it is what stays put among them.

This is a bundle adjustment. Each kept moment has a current of its own, judged afresh, which is
eliminated to leave the moment's information on the installation. As the estimate moves, old
moments are linearised again, so an early mistake is not locked in as it would be in a filter.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.correction import Corrector
from edge.estimators.fit.installation_prior import InstallationPrior
from edge.estimators.fit.measurements import Setting, stacked
from edge.estimators.fit.moments import CalibrationMoment
from edge.estimators.fit.prior import FOULING_S, FOULING_SD, Prior, Roughness
from edge.estimators.fit.response import ForwardModel, Response
from edge.estimators.fit.unknowns import Belief
from edge.net.structure import NoConvergence, Shape
from edge.times import DAY_S

MOST_MOMENTS, MOST_NUMBERS = 72, 2_000_000
# Moments share their eddies for about this long. In much the same current, they share this part of
# the model's error however far apart they are.
ALIKE_S, ALIKE_IN_CURRENT = 900.0, 0.1
SAME_PART, SAME_PUSH = 0.25, 0.1**2  # pushes are the same within this part of them, plus this
# A moment is linearised again when the installation has moved its readings by this many sds,
STALE = 1.0
RELINEARISED = 3  # but no more than this many at a time.
TAIL = 6.0  # Student's degrees of freedom, for a moment that does not fit
# The roughness of the prior counts as this many measurements, and may be this far from the truth.
ROUGHNESS_WEIGHT = np.array([1.0, 0.5, 3.0])
SMOOTHEST, ROUGHEST = np.array([0.2, 0.05, 1.0]), np.array([400.0, 40.0, 4.0])


@dataclass
class _Linear:
    """A moment's whitened rows: `slopes @ installation` should be `target`, within 1."""

    moment: CalibrationMoment
    values: Floats
    shape: Shape | None = None
    slopes: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    target: Floats = field(default_factory=lambda: np.zeros(0))
    reach: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # slopes over the noise alone
    roughness: Floats = field(default_factory=lambda: np.ones(3))  # what it was weighed with
    seen: Floats = field(default_factory=lambda: np.zeros((2, 3)))  # its squares, and their count


class Calibrator:
    """`belief` is of the installation's unknowns now. `drifts` is of the biases' daily change."""

    def __init__(
        self, setting: Setting, prior: Prior, responder: ForwardModel, corrector: Corrector
    ) -> None:
        self._setting, self._prior = setting, prior
        self._model, self._corrector = responder, corrector
        unknowns, site = setting.unknowns, setting.site
        self._slow = unknowns.installation
        self._biases = slice(
            *(end - self._slow.start for end in (unknowns.biases.start, self._slow.stop))
        )
        rows = (len(site.transducers) + 3) * len(site.locators) + 1
        self._most = min(max(MOST_NUMBERS // (2 * rows * unknowns.count), 8), MOST_MOMENTS)
        self._time = -math.inf
        self.forget()

    @property
    def moments(self) -> list[CalibrationMoment]:
        return [one.moment for one in self._kept]

    def forget(self) -> None:
        self.care = InstallationPrior(
            self._setting.site, self._setting.unknowns, self._setting.net.truss.size
        )
        self._kept: list[_Linear] = []
        self._whole = Belief(np.zeros(self.care.count), np.eye(self.care.count))
        self._prior.roughen(Roughness())
        self._solve()

    def open_minded(self) -> Belief:
        """What the moments so far would still pin down, if a gross mistake were likely."""
        mean, covariance = self.care.posterior(*self._evidence, self.care.gross_levels())
        size = len(self.belief.mean)
        return Belief(mean[:size], covariance[:size, :size])

    def add(self, moment: CalibrationMoment, near: Response, *, upsetting: bool = False) -> None:
        """`near` is the filter's response then. It is `upsetting` if it needs an open mind."""
        self._time = max(self._time, moment.time)
        self._kept.append(_Linear(moment, near.values, near.shape))
        self._linearise(self._kept[-1], near)
        if upsetting:
            self.care.levels = self.care.gross_levels()
            for _ in range(3):
                self._solve()
        self._review(rounds=3 if upsetting or len(self._kept) < 3 else 1)

    def take_up(self, moments: Sequence[CalibrationMoment]) -> None:
        """Starts again from the moments of an earlier run, which come in order of time."""
        self.forget()
        unknowns, moments = self._setting.unknowns, list(moments)
        self._time = max((one.time for one in moments), default=-math.inf)
        while (surplus := len(moments) - self._most) > 0:
            worth = self._weights(moments)
            for _ in range(min(surplus, len(moments) // 8 + 1)):
                lowest = int(worth.argmin())
                worth[max(lowest - 1, 0) : lowest + 2] = math.inf
                moments[lowest] = moments[lowest]._replace(measurements=[])
            moments = [one for one in moments if one.measurements]
        for index, moment in enumerate(moments):
            values = np.zeros(unknowns.count)
            unknowns.pushes(values)[:] = moment.push
            self._kept.append(_Linear(moment, values, self._kept[-1].shape if self._kept else None))
            self._linearise(self._kept[-1])
            if index % 4 == 0:
                self._review()
        self._review(rounds=6, most=self._most // 2)

    def doubt_knots(self, sd_m: float) -> None:
        self.care.widen_knots(sd_m)
        self._solve()

    def expect_drag(self, log_factor: float) -> None:
        """An earlier run may have had it from a current meter, which its moments leave out."""
        drag = self._setting.unknowns.drag - self._slow.start
        self.care.expected[drag] += log_factor - self.belief.mean[drag]
        self._solve()

    def withdraw(self, since: float) -> None:
        """Leaves out the moments from `since` on, when the net may not have been sound."""
        if len(sound := [one for one in self._kept if one.moment.time < since]) < len(self._kept):
            self._kept = sound or self._kept[:1]
            self._review()

    def clean(self) -> None:
        """The moments so far no longer speak of the net's fouling."""
        self.care.expected[:] = 0
        for one in self._kept:
            one.moment = one.moment._replace(before_cleaning=True)
        for one in list(self._kept):
            self._linearise(one)
        self._review()

    def _review(self, rounds: int = 1, most: int = RELINEARISED) -> None:
        for _ in range(rounds):
            self._solve()
            if stale := list(self._stale())[:most]:
                for one in stale:
                    self._linearise(one)
                self._solve()
            self.care.reconsider(self._whole)
        weights = self._solve()
        if self._kept:
            squares, count = np.tensordot(weights, [one.seen for one in self._kept], 1)
            found = (squares + ROUGHNESS_WEIGHT) / (count + ROUGHNESS_WEIGHT)
            self._prior.roughen(Roughness(*np.clip(found, SMOOTHEST, ROUGHEST).tolist()))
        if len(self._kept) > self._most:
            del self._kept[int(weights[: -self._most // 8].argmin())]

    def _stale(self) -> Iterator[_Linear]:
        """The stalest first."""
        roughness, staleness = np.array(self._prior.roughness), []
        for one in self._kept:
            moved = one.reach @ (self._at(one.moment) - one.values[self._slow])
            rougher = np.abs(np.log(roughness / one.roughness)).max()
            staleness.append(math.sqrt(moved @ moved) + 2 * rougher)
        return (self._kept[k] for k in np.argsort(staleness)[::-1] if staleness[k] > STALE)

    def _at(self, moment: CalibrationMoment) -> Floats:
        """The installation as it was then."""
        values = self.belief.mean.copy()
        values[self._biases] += self.drifts.mean * (moment.time - self._time) / DAY_S
        if moment.before_cleaning:
            fouling = self._setting.unknowns.fouling
            values[fouling.start - self._slow.start : fouling.stop - self._slow.start] = 0
        return values

    def _linearise(self, one: _Linear, near: Response | None = None) -> None:
        """A moment that the model cannot solve is dropped."""
        unknowns, slow, measurements = self._setting.unknowns, self._slow, one.moment.measurements
        values, covariance = np.zeros(unknowns.count), np.zeros((unknowns.count,) * 2)
        values[slow], covariance[slow, slow] = self._at(one.moment), self.belief.covariance
        push = unknowns.pushes(one.values).mean(axis=0)
        fresh = self._prior.afresh(Belief(values, covariance), push)
        try:
            if not (response := near):
                values = one.values.copy()
                values[slow], values[unknowns.ties] = fresh.mean[slow], 0
                start = self._model.at(unknowns.possible(values), one.shape)
                found = self._corrector.correct(fresh, start, measurements, 1, gated=False)
                response = found.response
        except NoConvergence:
            self._kept = [other for other in self._kept if other is not one]
            return
        residual, jacobian, variance = stacked([each.rows(response) for each in measurements])
        values, own = response.values, fresh.covariance
        own[slow] = own[:, slow] = fresh.mean[slow] = 0
        innovation = residual + jacobian @ (values - fresh.mean)
        spread = jacobian @ own @ jacobian.T + np.diag(variance)
        if one.moment.before_cleaning:
            fouled = jacobian[:, unknowns.fouling] * 2 * FOULING_SD
            spread += fouled @ fouled.T
            jacobian[:, unknowns.fouling] = 0
        whiten = np.linalg.inv(np.linalg.cholesky(spread))
        jacobian, raw = whiten @ jacobian, jacobian[:, slow]
        one.values, one.shape, one.roughness = (
            values,
            response.shape,
            np.array(self._prior.roughness),
        )
        one.slopes, one.target = jacobian[:, slow].copy(), whiten @ innovation
        one.reach = raw / np.sqrt(variance + 4 * self._setting.tie_sd_m**2)[:, None]
        self._gauge_roughness(one, jacobian, fresh.mean)

    def _gauge_roughness(self, one: _Linear, jacobian: Floats, values: Floats) -> None:
        """MacKay's estimate of each variance: its part's squares, over the number that are seen."""
        left = one.target - one.slopes @ one.values[self._slow]
        unsure = one.slopes @ self.belief.covariance @ one.slopes.T
        known = np.linalg.inv(np.eye(len(left)) + unsure)
        left = known @ left
        left *= math.sqrt(min(1.0, 4 * (TAIL + len(left)) / (TAIL + float(left @ left))))
        for index, (part, covariance) in enumerate(self._prior.rough_parts(values)):
            spread = jacobian[:, part] @ covariance @ jacobian[:, part].T
            one.seen[:, index] = one.roughness[index] * left @ spread @ left, (known * spread).sum()

    def _solve(self) -> Floats:
        """Sets the beliefs. Returns each moment's weight."""
        kept, count, size = self._kept, self.care.count, self._slow.stop - self._slow.start
        information, weighted, weights = np.zeros((count, count)), np.zeros(count), np.zeros(0)
        if kept:
            sizes = np.array([len(one.target) for one in kept])
            ages = np.repeat([(one.moment.time - self._time) / DAY_S for one in kept], sizes)
            slopes = np.concatenate([one.slopes for one in kept])
            slopes = np.hstack([slopes, slopes[:, self._biases] * ages[:, None]])
            target = np.concatenate([one.target for one in kept])
            misfits = np.add.reduceat(
                (target - slopes @ self._whole.mean) ** 2, sizes.cumsum() - sizes
            )
            fit = (TAIL + np.maximum(sizes, np.median(misfits))) / (TAIL + misfits)
            weights = self._weights(self.moments)
            scaled = slopes.T * np.repeat(weights * np.minimum(fit, 1), sizes)
            information, weighted = scaled @ slopes, scaled @ target
        self.heard = {each.locator for one in kept for each in one.moment.measurements}
        heard = [index in self.heard for index in range(len(self._setting.site.locators))]
        self._evidence = information, weighted, heard
        mean, covariance = self._whole = self.care.posterior(*self._evidence)
        mean = self.care.never_cleaner_than_new(self._whole, information)
        self.belief = Belief(mean[:size], covariance[:size, :size])
        self.drifts = Belief(mean[size:], covariance[size:, size:])
        return weights

    def _weights(self, moments: Sequence[CalibrationMoment]) -> Floats:
        """Moments that share their errors share one vote."""
        times, push = (
            np.array([one.time for one in moments]),
            np.array([complex(*one.push) for one in moments]),
        )
        apart = np.abs(push[:, None] - push) / (
            SAME_PART * np.abs(push[:, None] + push) / 2 + SAME_PUSH
        )
        alike = np.exp(-np.abs(times[:, None] - times) / ALIKE_S)
        alike += (1 - alike) * ALIKE_IN_CURRENT * np.exp(-(apart**2) / 2)
        return np.asarray(np.exp((times - self._time) / FOULING_S) / alike.sum(axis=1))


def installed(belief: Belief, slow: slice, learnt: Belief) -> Belief:
    """With the installation's part replaced, and the rest keeping its dependence on that part."""
    mean, covariance = belief
    scale = covariance.diagonal()[slow] ** -0.5
    old = covariance[slow, slow]
    follows = (
        scale * np.linalg.solve(old * scale * scale[:, None], (covariance[:, slow] * scale).T).T
    )
    covariance = covariance + follows @ (learnt.covariance - old) @ follows.T
    return Belief(mean + follows @ (learnt.mean - mean[slow]), (covariance + covariance.T) / 2)
