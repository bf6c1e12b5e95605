"""Learns the installation and the net's physics: they stay the same while the current changes.

This is a bundle adjustment over moments, which are the sensors' mean readings. Each moment has a
current of its own, which is eliminated to leave its information on the installation. Old moments
are linearised again as the estimate moves, so an early mistake is not locked in.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit import slack
from edge.estimators.fit.adjustment import Reduced, WeightedRows, eliminate_air
from edge.estimators.fit.air import air_precision
from edge.estimators.fit.correction import Corrector
from edge.estimators.fit.installation_prior import InstallationPrior
from edge.estimators.fit.linearising import Lineariser, LinearMoment
from edge.estimators.fit.measurements import Setting, expect
from edge.estimators.fit.moments import CalibrationMoment
from edge.estimators.fit.prior import Prior, Roughness
from edge.estimators.fit.response import ForwardModel, Response
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.unknowns import Belief
from edge.net.structure import NoConvergence
from edge.times import DAY_S

_MOST_NUMBERS = 2_000_000  # in all the moments' rows, which limits the memory of a large site


class Calibrator:
    """`belief` is of the installation at `time`, and `drifts` of the depth biases' daily change.

    `still` is the net in still water, with the installation as it has been learnt.
    """

    def __init__(
        self, setting: Setting, prior: Prior, responder: ForwardModel, corrector: Corrector
    ) -> None:
        self._setting, self._prior, self._model = setting, prior, responder
        self._lineariser = Lineariser(setting, prior, responder, corrector)
        unknowns, site = setting.unknowns, setting.site
        self._part = unknowns.installation
        self._biases = unknowns.within_installation(unknowns.biases)
        self._air = unknowns.air - self._part.start
        rows = (len(site.transducers) + 3) * len(site.locators) + 1
        self._most = min(max(_MOST_NUMBERS // (2 * rows * unknowns.count), 8), TUNING.most_moments)
        self.time = -math.inf
        self.still = responder.at(np.zeros(unknowns.count), setting.net.still)
        self._times = self._air_precision = np.zeros(0)  # at each moment, and then at `time`
        self.forget()

    @property
    def moments(self) -> list[CalibrationMoment]:
        return [one.moment for one in self._kept]

    def forget(self) -> None:
        setting = self._setting
        self.prior = InstallationPrior(setting.site, setting.unknowns, setting.net.truss.size)
        self._kept: list[LinearMoment] = []
        self._whole = Belief(np.zeros(self.prior.count), np.eye(self.prior.count))
        self._prior.roughen(Roughness())
        self._solve()
        self._solve_still()

    def inflated_prior(self) -> Belief:
        """The belief that the moments so far would give, if a gross mistake were likely."""
        return self._at_levels(self.prior.gross_levels())

    def cautious_belief(self) -> Belief:
        """With the sds that hold even if a depth's bias and its knot's error happen to cancel."""
        tags = [
            one for moment in self._kept for one in np.flatnonzero(np.isfinite(moment.tags.depths))
        ]
        cautious = self._at_levels(self.prior.usual_levels_for({int(one) for one in tags}))
        return Belief(self.belief.mean, cautious.covariance)

    def add(self, moment: CalibrationMoment, near: Response, *, upsetting: bool = False) -> None:
        """`near` is the filter's shape then. The moment is `upsetting` if it shows a mistake."""
        self.time = max(self.time, moment.time)
        self._keep(moment, near.values, near)
        if upsetting:
            self.prior.levels = self.prior.gross_levels()
            for _ in range(3):
                self._solve()
        self._review(rounds=3 if upsetting or len(self._kept) < 3 else 1)

    def take_up(self, moments: Sequence[CalibrationMoment]) -> None:
        """Starts again from the moments of an earlier run, which come in order of time."""
        self.forget()
        self.time = max((one.time for one in moments), default=-math.inf)
        for index, moment in enumerate(self._thinned(list(moments))):
            values = np.zeros(self._setting.unknowns.count)
            self._setting.unknowns.pushes(values)[:] = moment.push
            self._keep(moment, values)
            if index % 4 == 0:
                self._review()
        self._review(rounds=6, most=self._most // 2)

    def doubt_knots(self, sd_m: float) -> None:
        self.prior.widen_knots(sd_m)
        self._solve()

    def expect_drag(self, log_factor: float) -> None:
        """An earlier run may have had it from a current meter, which its moments leave out."""
        drag = self._setting.unknowns.drag - self._part.start
        self.prior.expected[drag] += log_factor - self.belief.mean[drag]
        self._solve()

    def withdraw(self, since: float) -> None:
        """Leaves out the moments from `since` on, when the net may not have been intact."""
        earlier = [one for one in self._kept if one.moment.time < since]
        if not earlier:
            self.forget()
        elif len(earlier) < len(self._kept):
            self._kept = earlier
            self._review()

    def clean(self) -> None:
        """The moments so far no longer show the net's fouling or weights."""
        self.prior.expected[:] = self.prior.usual_mean
        for one in list(self._kept):
            one.moment = one.moment._replace(before_cleaning=True)
            self._linearise(one)
        self._review()

    def _keep(
        self, moment: CalibrationMoment, values: Floats, near: Response | None = None
    ) -> None:
        shape = near.shape if near else self._kept[-1].shape if self._kept else None
        air_m = float(values[self._setting.unknowns.air] if near else self.belief.mean[self._air])
        one = LinearMoment(moment, slack.tag_readings(self._setting, moment), values, shape, air_m)
        self._kept.append(one)
        self._linearise(one, near)

    def _thinned(self, moments: list[CalibrationMoment]) -> list[CalibrationMoment]:
        """As many as are kept. Neighbours are never dropped in the same round."""
        tags = [slack.tag_readings(self._setting, one) for one in moments]
        while (surplus := len(moments) - self._most) > 0:
            worth = self._worth(moments, tags)
            for _ in range(min(surplus, len(moments) // 8 + 1)):
                lowest = int(worth.argmin())
                worth[max(lowest - 1, 0) : lowest + 2] = math.inf
                moments[lowest] = moments[lowest]._replace(measurements=[])
            tags = [read for read, one in zip(tags, moments, strict=True) if one.measurements]
            moments = [one for one in moments if one.measurements]
        return moments

    def _review(self, rounds: int = 1, most: int | None = None) -> None:
        for _ in range(rounds):
            weights = self._solve()
            if stale := list(self._stale())[: most or TUNING.most_relinearised]:
                for one in stale:
                    self._linearise(one)
                weights = self._solve()
            self.prior.reconsider(self._whole)
        if rounds > 1:
            weights = self._solve()
        self._solve_still()
        if self._kept:
            squares, count = np.tensordot(weights, [one.variations for one in self._kept], 1)
            found = (squares + TUNING.roughness_weight) / (count + TUNING.roughness_weight)
            found = np.clip(found, TUNING.least_roughness, TUNING.most_roughness)
            self._prior.roughen(Roughness(*found.tolist()))
        if len(self._kept) > self._most:
            worth = self._worth(self.moments, [one.tags for one in self._kept])
            del self._kept[int(worth[: -self._most // 8].argmin())]

    def _worth(self, moments: list[CalibrationMoment], tags: list[slack.TagReadings]) -> Floats:
        """The moment of the least worth is dropped first."""
        worth, times = self._weights(moments), np.array([one.time for one in moments])
        worth[slack.likely_troughs(times, tags)] *= TUNING.slack_worth
        return worth

    def _stale(self) -> Iterator[LinearMoment]:
        """The moments that need linearising again, the worst first."""
        roughness, staleness = np.array(self._prior.roughness), []
        for one in self._kept:
            moved = one.sensitivity @ (self._installation_at(one) - one.values[self._part])
            rougher = np.abs(np.log(roughness / one.roughness)).max()
            staleness.append(math.sqrt(moved @ moved) + 2 * rougher)
        worst_first = np.argsort(staleness)[::-1]
        return (self._kept[k] for k in worst_first if staleness[k] > TUNING.stale_sds)

    def _installation_at(self, one: LinearMoment) -> Floats:
        values, unknowns = self.belief.mean.copy(), self._setting.unknowns
        values[self._biases] += self.drifts.mean * (one.moment.time - self.time) / DAY_S
        values[self._air] = one.air_m
        if one.moment.before_cleaning:
            changed = unknowns.within_installation(unknowns.changed_by_crew)
            values[changed] = self.prior.usual_mean[changed]
        return values

    def _linearise(self, one: LinearMoment, near: Response | None = None) -> None:
        """A moment that the model cannot solve is dropped."""
        then = Belief(self._installation_at(one), self.belief.covariance)
        try:
            self._lineariser.linearise(one, then, self.prior.usual_covariance, near)
        except NoConvergence:
            self._kept = [other for other in self._kept if other is not one]

    def _solve(self) -> Floats:
        """Sets the beliefs. Returns each moment's weight."""
        kept, size = self._kept, self._part.stop - self._part.start
        self.heard = {each.locator for one in kept for each in one.moment.measurements}
        times = np.array([*(one.moment.time for one in kept), self.time if kept else 0.0])
        if not np.array_equal(times, self._times):
            self._times, self._air_precision = times, air_precision(times)
        weights = self._weights(self.moments)
        rows = self._rows(weights)
        reduced = self._adjust(rows)
        if slack_rows := self._slack_rows(reduced):
            reduced = self._adjust(rows.joined(slack_rows))
        mean, covariance = self._whole
        for one, air_m in zip(kept, reduced.shifts(mean).tolist(), strict=True):
            one.air_m = air_m
        self.belief = Belief(mean[:size], covariance[:size, :size])
        self.drifts = Belief(mean[size:], covariance[size:, size:])
        return weights

    def _adjust(self, rows: WeightedRows) -> Reduced:
        reduced = eliminate_air(rows, self._air_precision, self._air)
        heard = [index in self.heard for index in range(len(self._setting.site.locators))]
        self._evidence = reduced.information, reduced.weighted, heard
        self._whole = self.prior.posterior(*self._evidence)
        return reduced

    def _at_levels(self, levels: Floats) -> Belief:
        (mean, covariance), size = self.prior.posterior(*self._evidence, levels), self._air + 1
        return Belief(mean[:size], covariance[:size, :size])

    def _rows(self, weights: Floats) -> WeightedRows:
        """The moments' own rows. A moment that does not fit counts for less, by Student's t."""
        kept, none = self._kept, np.zeros(0)
        if not kept:
            return WeightedRows(np.zeros((0, self.prior.count)), none, none, none, none.astype(int))
        sizes = np.array([len(one.target) for one in kept])
        moment = np.repeat(np.arange(len(kept)), sizes)
        slopes, by_air = self._with_drifts(np.concatenate([one.slopes for one in kept]), moment)
        target = np.concatenate([one.target for one in kept])
        shifts = np.array([one.air_m for one in kept])
        left = target - slopes @ self._whole.mean - by_air * shifts[moment]
        misfits, tail = np.bincount(moment, left**2), TUNING.student_tail
        fit = np.minimum((tail + np.maximum(sizes, np.median(misfits))) / (tail + misfits), 1)
        return WeightedRows(slopes, by_air, target, (weights * fit)[moment], moment)

    def _slack_rows(self, reduced: Reduced) -> WeightedRows | None:
        tags = [one.tags for one in self._kept]
        depths, size_m = np.array([one.depths for one in tags]), self._setting.net.truss.size
        if not np.isfinite(depths).any():
            return None
        (moment, tag), times = np.nonzero(np.isfinite(depths)), self._times
        still_m, still_slopes = self._still_depths
        fading = np.exp((times[moment] - self.time) / TUNING.moment_memory_s)
        target = depths[moment, tag] - still_m[tag]
        still = WeightedRows(*self._with_drifts(still_slopes[tag], moment), target, fading, moment)
        return slack.slack_rows(size_m, still, times, tags, self._whole, reduced)

    def _with_drifts(self, slopes: Floats, moment: np.ndarray) -> tuple[Floats, Floats]:
        """With a column for each bias's drift, and with the air's column taken out."""
        ages = (self._times[moment] - self.time) / DAY_S
        slopes = np.hstack([slopes, slopes[:, self._biases] * ages[:, None]])
        by_air = slopes[:, self._air].copy()
        slopes[:, self._air] = 0
        return slopes, by_air

    def _solve_still(self) -> None:
        """Also what each sensor would read there: a constant, and slopes by the installation."""
        setting, values = self._setting, np.zeros(self._setting.unknowns.count)
        values[self._part] = self.belief.mean
        values, last = setting.unknowns.possible(values), self.still
        with suppress(NoConvergence):
            near = self._model.near(last, values - last.values, TUNING.still_reach)
            self.still = near or self._model.at(values, last.shape)
        read = [expect(setting, self.still, index) for index in range(len(setting.site.locators))]
        slopes = np.array([one[1][-1] for one in read]).reshape(-1, len(values))[:, self._part]
        at_zero = [one[0][-1] for one in read] - slopes @ self.still.values[self._part]
        self._still_depths = at_zero, slopes

    def _weights(self, moments: Sequence[CalibrationMoment]) -> Floats:
        """Moments that are close in time or in current share their errors, and so their weight."""
        times = np.array([one.time for one in moments])
        push = np.array([complex(*one.push) for one in moments])
        same = TUNING.same_push_part * np.abs(push[:, None] + push) / 2 + TUNING.same_push
        apart = np.abs(push[:, None] - push) / same
        alike = np.exp(-np.abs(times[:, None] - times) / TUNING.alike_s)
        alike += (1 - alike) * TUNING.alike_in_current * np.exp(-(apart**2) / 2)
        return np.asarray(np.exp((times - self.time) / TUNING.moment_memory_s) / alike.sum(axis=1))


def installed(belief: Belief, slow: slice, learnt: Belief) -> Belief:
    """With the part `slow` replaced by `learnt`. The rest keeps its dependence on that part."""
    mean, covariance = belief
    scale = covariance.diagonal()[slow] ** -0.5
    old = covariance[slow, slow]
    follows = (
        scale * np.linalg.solve(old * scale * scale[:, None], (covariance[:, slow] * scale).T).T
    )
    covariance = covariance + follows @ (learnt.covariance - old) @ follows.T
    return Belief(mean + follows @ (learnt.mean - mean[slow]), (covariance + covariance.T) / 2)
