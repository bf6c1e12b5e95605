"""Chooses among the causes of a shape that no current explains: the crew's work, or damage.

Each cause frees a few unknowns that are otherwise held at zero. It is fitted to the same readings
as the others. The cause with the least sum of its misfit and its penalty wins.

The standing cause is the one that the filter now assumes. A sensor is astray if it has left its
place on the net. A push is the drag factor times U |U|.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.causes import CAUSES, HAULS, Cause, Kind, penalty
from edge.estimators.fit.correction import Corrector, UpdateResult
from edge.estimators.fit.freeing import free_unknowns, loosen_sensors
from edge.estimators.fit.measurements import LocatorMeasurement, Measurement, Setting, flex_sd
from edge.estimators.fit.prior import Prior
from edge.estimators.fit.response import ForwardModel, Response
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.unknowns import Belief
from edge.net.structure import NoConvergence


class Verdict(NamedTuple):
    cause: Cause
    found: UpdateResult
    mistaken: bool = False  # whether the net is intact, and the installation was learnt wrongly
    poor_model: bool = False  # whether it is intact, and the model is worse than usual
    haul_behind: float = math.inf  # how much worse than an intact winner the best haul scored


class _Case(NamedTuple):
    """What one diagnosis is of."""

    standing: Cause
    latest: Response  # the filter's shape now
    measurements: list[Measurement]
    working: bool  # whether the crew has announced work
    sudden: bool = True  # whether the misfit came at once, and did not creep up


class _Trial(NamedTuple):
    score: float  # with the cause's penalty
    cause: Cause  # less any sensor that turned out to be in its place
    found: UpdateResult
    holds: bool  # whether all that the cause frees came out large enough to count


class Diagnosis:
    """`slip_m` is the least lift, drop or offset that counts as one."""

    def __init__(
        self,
        setting: Setting,
        prior: Prior,
        responder: ForwardModel,
        corrector: Corrector,
        slip_m: float,
    ) -> None:
        self._setting, self._prior, self._slip_m = setting, prior, slip_m
        self._model, self._corrector = responder, corrector
        self._seemed_restored = 0  # reviews in a row at which a lost weight seemed to be back

    def predict(self, belief: Belief, cause: Cause, elapsed_s: float) -> Belief:
        """With the process noise of the cause's unknowns."""
        if cause == Cause():
            return belief
        unknowns, record = self._setting.unknowns, CAUSES[cause.kind]
        mean, covariance = belief.mean, belief.covariance.copy()
        diagonal, steps = np.einsum("ii->i", covariance), min(10 * elapsed_s, elapsed_s**2, 1e5)
        hauling, settling = TUNING.hauling_speed**2 * steps, TUNING.settling_speed**2 * steps
        diagonal[unknowns.tube] += hauling * record.lifts_tube
        diagonal[unknowns.slack] += settling * record.lifts_tube
        diagonal[unknowns.cone] += hauling * bool(record.cone_starts)
        diagonal[unknowns.drop] += settling * record.drops_foot
        diagonal[unknowns.ties] += hauling * record.frees_sensors
        # A sensor that is astray is followed, so that its return is seen. It moves nothing else.
        return self.loosened(Belief(mean, covariance), cause.astray)

    def loosened(self, belief: Belief, locators: Sequence[int]) -> Belief:
        """With almost nothing assumed of where these sensors are."""
        return loosen_sensors(self._setting, belief, locators)

    def freed(
        self,
        belief: Belief,
        cause: Cause,
        latest: Response,
        measurements: Sequence[Measurement] = (),
        start: int = 0,
    ) -> Belief:
        """With almost nothing assumed of this cause's unknowns, from its `start`-th guess."""
        unknowns = self._setting.unknowns
        lifts = slice(unknowns.tube, unknowns.drop.stop)
        for part in (slice(unknowns.weight, unknowns.weight + 1), lifts, unknowns.ties):
            belief = self._prior.forget(belief, part)
        return free_unknowns(
            self._setting, belief, cause, latest, measurements, self._slip_m, start
        )

    def diagnose(
        self,
        standing: Cause,
        prior: Belief,
        latest: Response,
        measurements: list[Measurement],
        *,
        working: bool,
        inflate: Callable[[Belief], Belief],
        sudden: bool = True,
    ) -> Verdict | None:
        """`prior` is from before the misfit, and `latest` from now.

        `inflate` gives a belief with as wide an installation as the past allows. What that
        explains may have been there from the start, and is no fault.
        """
        case, intact = _Case(standing, latest, measurements, working, sudden), Cause()
        reset = self._prior.reset_current(prior, self._mean_push(latest.values))
        tried: dict[tuple[Cause, bool], _Trial | None] = {}

        def attempt(cause: Cause, leapt: bool = False) -> _Trial | None:
            if (cause, leapt) not in tried:
                extra = self._penalty(cause, case) + TUNING.leap_penalty * leapt
                best = min((one.score for one in tried.values() if one and one.holds), default=1e9)
                trial = self._try(cause, case, reset if leapt else prior, extra, best)
                tried[cause, leapt] = trial
                if trial and trial.found.fits and trial.cause != cause:
                    attempt(trial.cause)
            return tried[cause, leapt]

        # Depths alone cannot tell a lift from a current, so any current that fits them will do.
        depths_only = not (working or any(one.fixes_direction for one in measurements))
        settled = stands = False
        for leapt in (False, True):
            if not settled and (trial := attempt(standing, leapt)) and trial.holds:
                settled = trial.found.fits or (depths_only and not trial.found.gate_failed)
                stands = True
        settled &= not self._fits_too_easily(standing, latest)
        rivals = (standing.kind, *CAUSES[standing.kind].rivals)
        if standing == intact and self.may_hide_haul(latest, depths_only=depths_only):
            rivals += HAULS
        for leapt in (False, True) if standing != intact else ():
            trial = attempt(intact, leapt)
            if trial and trial.found.fits:
                shape = trial.found.response
                by_current = depths_only and not self.may_hide_haul(shape, depths_only=True)
                if not stands or (by_current and standing.kind in HAULS):
                    return Verdict(intact, trial.found)
        self._count_restored(standing, tried.get((intact, False)))

        for cause in self._candidates(case):
            if not settled or (cause.kind in rivals and {*cause.astray} <= {*standing.astray}):
                attempt(cause)
        poor = None if settled else self._try_poor_model(case, reset)
        # A new cause must explain the readings. Being the least bad is not enough.
        trials = [
            one
            for one in filter(None, (*tried.values(), poor))
            if one.holds and (one.cause in (standing, intact) or not one.found.gate_failed)
        ]
        best = min(trials, key=lambda one: one.score, default=None)
        if not (settled or working or depths_only):
            extra = self._penalty(intact, case) + TUNING.mistaken_penalty
            wide = self._try(intact, case, inflate(reset), extra, math.inf)
            if wide and wide.found.fits and not (best and best.score < wide.score):
                return Verdict(intact, wide.found, mistaken=True)
        if not best:
            return None
        hauls = [
            k for k in trials if k.cause.kind in HAULS and self.holds(k.cause, k.found.response)
        ]
        behind = min(
            (k.score - best.score for k in hauls if best.cause == intact), default=math.inf
        )
        return Verdict(best.cause, best.found, poor_model=best is poor, haul_behind=behind)

    def haul_at_start(
        self, prior: Belief, latest: Response, measurements: list[Measurement]
    ) -> Verdict | None:
        """The lift of the tube that explains new sensors' first readings, if a large one does.

        A lift of the cone alone is not tried. It looks like one sensor that is tied too high.
        """
        case, tube = _Case(Cause(), latest, measurements, False), self._setting.unknowns.tube
        trials = [
            self._try(cause, case, prior, self._penalty(cause, case), math.inf)
            for cause in self._candidates(case)
            if CAUSES[cause.kind].lifts_tube
        ]
        least_m = TUNING.haul_at_start * self._slip_m
        lifts = [k for k in trials if k and k.found.fits and k.found.belief.mean[tube] > least_m]
        best = min(lifts, key=lambda one: one.score, default=None)
        return best and Verdict(best.cause, best.found)

    def may_hide_haul(self, response: Response, *, depths_only: bool) -> bool:
        """Whether the shape needs a large error of the model, or an unlikely current.

        A hauled net can be fitted in those ways, so a haul is then tried as well.
        """
        errors = np.abs(response.values[self._setting.unknowns.flexes])
        large = errors.max(initial=0) * response.error_factor > TUNING.strained_sds
        gale = depths_only and self.speed_m_s(response) > TUNING.gale_speed
        return bool(large or gale or self.undercurrent_m_s(response))

    def speed_m_s(self, response: Response) -> float:
        """The speed that would push a clean net as hard."""
        return math.sqrt(math.hypot(*self._mean_push(response.values)))

    def undercurrent_m_s(self, response: Response) -> float:
        """How much stronger the current is under the wall than beside it, beyond what is usual.

        Tides weaken with depth, so the cone has more likely been lifted or has lost its weight.
        """
        cage, (depths, velocity) = self._setting.site.cage, response.current
        speeds, under_m = np.hypot(*velocity.T), depths - cage.collar_depth_m - cage.wall_depth_m
        below, beside = speeds[under_m > 0.01], speeds[under_m < -0.01]
        excess = below.mean() - (1 + TUNING.undercurrent_part) * beside.mean() if len(below) else 0
        return max(float(excess) - TUNING.most_undercurrent, 0.0)

    def holds(self, cause: Cause, response: Response, part: float = 1.0) -> bool:
        """Whether all that the cause frees is at least `part` of the size that counts."""
        unknowns, values, least = self._setting.unknowns, response.values, part * self._slip_m
        record = CAUSES[cause.kind]
        if record.lifts_tube and values[unknowns.tube] < least:
            return False
        if record.cone_starts and values[unknowns.cone] < least:
            return False
        if record.drops_foot and math.hypot(*values[unknowns.drop]) < TUNING.least_drop * least:
            return False
        if record.frees_sensors:
            everyone = range(len(self._setting.site.locators))
            return sum(self._is_astray(response, one, part) for one in everyone) > 1
        return all(self._is_astray(response, one, part) for one in cause.astray)

    def _try_poor_model(self, case: _Case, prior: Belief) -> _Trial | None:
        """An intact net that the model fits badly, as in a gale or when a tube snaps upwards.

        The model's error is a part of what the current does, so it explains little in still water.
        """
        covariance, flexes = prior.covariance.copy(), self._setting.unknowns.flexes
        np.einsum("ii->i", covariance)[flexes] += TUNING.poor_model_error**2
        extra = self._penalty(Cause(), case) + TUNING.poor_model_penalty
        trial = self._try(Cause(), case, Belief(prior.mean, covariance), extra, math.inf)
        return trial if trial and not trial.found.gate_failed else None

    def _try(
        self, cause: Cause, case: _Case, prior: Belief, extra: float, rival: float
    ) -> _Trial | None:
        """The best fit from the cause's first guesses. `extra` is its penalty."""
        is_new, setting = cause.kind != case.standing.kind, self._setting
        if cause.kind in HAULS and not case.working and all(k.is_depth for k in case.measurements):
            # Depths alone can mistake a gale for a haul, but crews do not haul in a gale.
            prior = self._prior.calm_current(prior, self._mean_push(case.latest.values))
            if case.standing.kind not in HAULS:
                # The filter has taken the whole lift for a current, so its shape is no guide.
                still = case.latest._replace(points=setting.rest, shape=setting.net.still)
                case, extra = case._replace(latest=still), extra + TUNING.unannounced_penalty
        starts = range(max(len(CAUSES[cause.kind].cone_starts) * is_new, 1))
        trials = (self._fit(cause, case, prior, extra, rival, start) for start in starts)
        return min(filter(None, trials), key=lambda k: (not k.holds, k.score), default=None)

    def _fit(
        self, cause: Cause, case: _Case, prior: Belief, extra: float, rival: float, start: int
    ) -> _Trial | None:
        unknowns, latest = self._setting.unknowns, case.latest
        freed = self.freed(prior, cause, latest, case.measurements, start)
        values, first = freed.mean.copy(), None
        try:
            if cause.kind == case.standing.kind:
                values[: unknowns.shaping] = latest.values[: unknowns.shaping]
                first = self._model.near(latest, values - latest.values)
            first = first or self._model.at(unknowns.possible(values), latest.shape)
            found = self._corrector.correct(
                freed, first, case.measurements, 1, gated=False, rival=rival - extra
            )
        except NoConvergence:
            return None
        extra += (self.undercurrent_m_s(found.response) / TUNING.undercurrent_sd) ** 2
        # A sensor that comes loose sinks. One that has risen has more likely been lifted.
        downwards = (found.belief.mean[unknowns.tie(one)][2] for one in cause.astray)
        extra += TUNING.risen_penalty * sum(one < -self._slip_m / 2 for one in downwards)
        astray = tuple(one for one in cause.astray if self._is_astray(found.response, one, 1.0))
        holds = self.holds(cause, found.response, TUNING.haul_begun if cause.kind in HAULS else 1)
        return _Trial(
            found.score + extra, Cause(cause.kind, astray), found, holds and astray == cause.astray
        )

    def _fits_too_easily(self, standing: Cause, latest: Response) -> bool:
        """Several free sensors fit anything. One that has risen may have been hauled up."""
        tie = self._setting.unknowns.tie
        risen = any(latest.values[tie(one)][2] < 0 for one in standing.astray)
        return CAUSES[standing.kind].frees_sensors or len(standing.astray) > 1 or risen

    def _count_restored(self, standing: Cause, intact: _Trial | None) -> None:
        """In slack water a net hangs alike with and without its weight, so that does not count."""
        if not (CAUSES[standing.kind].loses_weight and intact and intact.found.fits):
            self._seemed_restored = 0
        elif np.hypot(*self._mean_push(intact.found.belief.mean)) > TUNING.restored_speed**2:
            self._seemed_restored += 1

    def _penalty(self, cause: Cause, case: _Case) -> float:
        total = penalty(cause.kind, case.standing.kind, working=case.working)
        if cause.kind == Kind.INTACT:
            total -= TUNING.restored_wears_off * self._seemed_restored
        if CAUSES[cause.kind].is_sudden and case.standing == Cause() and not case.sudden:
            total += TUNING.gradual_penalty
        return total + sum(
            TUNING.standing_penalty if one in case.standing.astray else TUNING.astray_penalty
            for one in cause.astray
        )

    def _candidates(self, case: _Case) -> Iterator[Cause]:
        """Sensors that may be astray come first, as they are quick to fit."""
        kind, astray = case.standing
        kind = Kind.INTACT if CAUSES[kind].frees_sensors else kind
        sensors = [one for one in case.measurements if isinstance(one, LocatorMeasurement)]
        sensors.sort(key=lambda one: -float(np.abs(one.rows(case.latest).residual).max()))
        if astray:
            yield Cause(Kind.INTACT, astray)
        for one in sensors[: TUNING.suspects]:
            if one.locator not in astray:
                yield Cause(kind, (*astray, one.locator))
                yield Cause(Kind.INTACT, (one.locator,))
        for index in astray:
            yield Cause(kind, tuple(one for one in astray if one != index))
        if len(sensors) < 2:  # One sensor alone cannot tell the net's move from its own.
            return
        for other, record in CAUSES.items():
            if other != Kind.INTACT and record.can_befall(self._setting.site.cage):
                yield Cause(other)
                if astray and len(sensors) - len(astray) > 1 and not record.frees_sensors:
                    yield Cause(other, astray)

    def _is_astray(self, response: Response, locator: int, part: float) -> bool:
        setting = self._setting
        moved = response.points[locator] - setting.rest[locator]
        # On a cage that the model fits badly, the limit also covers four sds of the excess error.
        excess = max(math.sqrt(self._prior.roughness.flex) * response.error_factor - 1, 0)
        limit_m = self._slip_m + TUNING.slip_allowance * math.hypot(*moved)
        limit_m += TUNING.gate_sds * excess * flex_sd(moved, setting.tie_sd_m).max()
        return bool(math.hypot(*response.values[setting.unknowns.tie(locator)]) > part * limit_m)

    def _mean_push(self, values: Floats) -> Floats:
        return np.asarray(self._setting.unknowns.pushes(values).mean(axis=0))
