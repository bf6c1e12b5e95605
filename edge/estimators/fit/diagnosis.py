"""Chooses among the causes of a shape that no current explains: the crew's work, or damage.

Each cause frees a few unknowns that are otherwise held at zero. It is fitted to the same moment as
the others, and scored by its likelihood and its odds.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from edge.estimators.fit.correction import Correction, Corrector
from edge.estimators.fit.measurements import LocatorMeasurement, Measurement, Setting, flex_sd
from edge.estimators.fit.prior import Prior
from edge.estimators.fit.response import ForwardModel, Response
from edge.estimators.fit.unknowns import LEAST_SLACK, Belief
from edge.net.structure import NoConvergence

Kind = Literal["sound", "tube", "slack", "cone", "both", "weight", "drop", "unexplained"]
HAULS: tuple[Kind, ...] = ("tube", "slack", "cone", "both")
# While a cause fits, it is tried only against a sound net and these.
ALIKE: dict[Kind, tuple[Kind, ...]] = {
    "tube": ("slack", "both"),
    "slack": ("tube",),
    "cone": ("both", "weight"),
    "both": ("tube", "slack", "cone"),
}

# Minus twice the logarithm of each cause's odds. A haul's are even while work is announced.
ODDS: dict[Kind, float] = {
    "sound": 0.0,
    "tube": 10.0,
    "slack": 12.0,
    "cone": 16.0,
    "both": 17.0,
    "weight": 10.0,
    "drop": 18.0,
    "unexplained": 45.0,
}
ASTRAY, FLOATED = 14.0, 8.0  # of each locator that has left its place, and more if it has risen
MISTAKEN = 6.0  # that the installation is not as it was learnt
LEAP = 10.0  # that the current has leapt
STANDING = 6.0  # in favour of the cause that stands
LONG_HAUL = 48.0  # against a lost weight, once a haul has stood for ten reviews
# That a lost weight is back. In slack water the net hangs alike without it, so these odds wear off
# only as a sound net keeps fitting in a current of at least this push.
RESTORED, WEARS_OFF, TELLING_PUSH = 30.0, 6.0, 0.15**2
# The limit on a locator's offset grows by this part of how far the current has moved it.
ALLOWANCE = 0.1
HEAVIEST_NETTING = 2.0  # A cone that hangs heavier than stated by more than this has its weight.
BEGUN = 0.2  # A haul is followed from this part of the least lift that counts as one.
HAULING_M_S, SETTLING_M_S = 0.015, 0.001  # how fast a lift, and a dropped tube, may change
# A cone's locator hangs much alike whether the tip is somewhat below the wall's foot or above it.
# So a tip above it is let down to it over this time, unless the readings hold it up.
SINKS_S = 120.0
SUSPECTS = 3


class Cause(NamedTuple):
    kind: Kind = "sound"
    astray: tuple[int, ...] = ()  # the locators that have left their places


class Verdict(NamedTuple):
    cause: Cause
    found: Correction
    mistaken: bool = False  # whether it is what was learnt of the installation that is wrong


class _Trial(NamedTuple):
    score: float  # with the cause's odds
    cause: Cause  # less any locator that turned out to be in its place
    found: Correction
    holds: bool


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
        self._restored = RESTORED
        self._hauled = 0  # the reviews that a haul has stood for

    def predict(self, belief: Belief, cause: Cause, elapsed_s: float) -> Belief:
        """With the process noise of the cause's unknowns."""
        if cause == Cause():
            return belief
        unknowns = self._setting.unknowns
        mean, covariance = belief.mean.copy(), belief.covariance.copy()
        diagonal, steps = np.einsum("ii->i", covariance), min(10 * elapsed_s, elapsed_s**2, 1e5)
        if cause.kind in ("tube", "slack", "both"):
            diagonal[unknowns.tube] += HAULING_M_S**2 * steps
            diagonal[unknowns.slack] += SETTLING_M_S**2 * steps
        if cause.kind in ("cone", "both"):
            diagonal[unknowns.cone] += HAULING_M_S**2 * steps
            level = self._setting.site.cage.cone_depth_m
            if level and (above := mean[unknowns.cone] - level) > 0:
                mean[unknowns.cone] += above * math.expm1(-elapsed_s / SINKS_S)
        if cause.kind == "drop":
            diagonal[unknowns.drop] += SETTLING_M_S**2 * steps
        if cause.kind == "unexplained":
            diagonal[unknowns.ties] += HAULING_M_S**2 * steps
        # A locator astray is followed, so that its return is seen, but it moves nothing else.
        return self.loosened(Belief(mean, covariance), cause.astray)

    def loosened(self, belief: Belief, locators: Sequence[int]) -> Belief:
        """With next to nothing assumed of where these locators are."""
        covariance = belief.covariance.copy()
        for tie in map(self._setting.unknowns.tie, locators):
            covariance[tie] = covariance[:, tie] = 0
            covariance[tie, tie] = (self._setting.net.truss.size / 4) ** 2 * np.eye(3)
        return Belief(belief.mean, covariance)

    def choose(
        self,
        standing: Cause,
        prior: Belief,
        latest: Response,
        measurements: list[Measurement],
        *,
        working: bool,
        open_minded: Callable[[Belief], Belief],
    ) -> Verdict | None:
        """`prior` is from before the misfit, and `latest` from now.

        `open_minded` gives a belief with as wide an installation as the past allows. What that
        explains may have been there from the start, and is no fault.
        """
        unknowns = self._setting.unknowns
        afresh = self._prior.afresh(prior, unknowns.pushes(latest.values).mean(axis=0))
        tried: dict[tuple[Cause, bool], _Trial | None] = {}
        self._hauled = self._hauled + 1 if standing.kind in HAULS else 0

        def attempt(cause: Cause, fresh: bool = False) -> _Trial | None:
            if (cause, fresh) not in tried:
                odds = self._odds(cause, standing, working) + LEAP * fresh
                rival = min((one.score for one in tried.values() if one and one.holds), default=1e9)
                before = afresh if fresh else prior
                tried[cause, fresh] = trial = self._try(
                    cause, standing, before, latest, measurements, odds, rival
                )
                if trial and trial.found.fits and trial.cause != cause:
                    attempt(trial.cause)
            return tried[cause, fresh]

        # Depths alone cannot tell a lift from a current, so any current that fits them will do.
        blurred = not (working or any(one.fixes_direction for one in measurements))
        settled, stands, mistaken = False, False, None
        for fresh in (False, True):
            if not settled and (trial := attempt(standing, fresh)) and trial.holds:
                settled = trial.found.fits or (blurred and not trial.found.surprised)
                stands = True
        # Loose ties fit anything, and a locator that has risen may have been lifted with the net.
        risen = any(latest.values[unknowns.tie(one)][2] < 0 for one in standing.astray)
        settled &= standing.kind != "unexplained" and len(standing.astray) < 2 and not risen
        for fresh in (False, True) if standing != Cause() else ():
            trial = attempt(Cause(), fresh)
            if trial and trial.found.fits and (not stands or (blurred and standing.kind in HAULS)):
                return Verdict(Cause(), trial.found)
        sound = tried.get((Cause(), False))
        if standing.kind != "weight" or not (sound and sound.found.fits):
            self._restored = RESTORED
        elif np.hypot(*unknowns.pushes(sound.found.belief.mean).mean(axis=0)) > TELLING_PUSH:
            self._restored -= WEARS_OFF
        if not (settled or working or blurred):
            odds, wide = self._odds(Cause(), standing, working) + MISTAKEN, open_minded(afresh)
            mistaken = self._try(Cause(), standing, wide, latest, measurements, odds, math.inf)
        for cause in self._others(standing, latest, measurements):
            alike = cause.kind in (standing.kind, *ALIKE.get(standing.kind, ()))
            if not settled or (alike and {*cause.astray} <= {*standing.astray}):
                attempt(cause)
        # The cone is first sought turned inside out. It is with the tube freed too that a small
        # lift is found, so where the tube then stays down, the cone is tried again from there.
        both, again = tried.get((Cause("both"), False)), None
        if both and both.found.fits and not both.holds and standing.kind != "cone":
            cone, start = Cause("cone"), both.found.response
            odds = self._odds(cone, standing, working)
            again = self._try(cone, standing, prior, start, measurements, odds, math.inf)
        # A new cause must explain the readings: being the least bad is not enough.
        trials = [
            one
            for one in filter(None, (*tried.values(), again))
            if one.holds and (one.cause in (standing, Cause()) or not one.found.surprised)
        ]
        best = min(trials, key=lambda one: one.score, default=None)
        if mistaken and mistaken.found.fits and not (best and best.score < mistaken.score):
            return Verdict(Cause(), mistaken.found, mistaken=True)
        return best and Verdict(best.cause, best.found)

    def _try(
        self,
        cause: Cause,
        standing: Cause,
        prior: Belief,
        latest: Response,
        measurements: list[Measurement],
        odds: float,
        rival: float,
    ) -> _Trial | None:
        unknowns = self._setting.unknowns
        freed = self.freed(prior, cause, latest, measurements)
        values, start = freed.mean.copy(), None
        try:
            if cause.kind == standing.kind:
                values[: unknowns.shaping] = latest.values[: unknowns.shaping]
                start = self._model.near(latest, values - latest.values)
            start = start or self._model.at(unknowns.possible(values), latest.shape)
            found = self._corrector.correct(
                freed, start, measurements, 1, gated=False, rival=rival - odds
            )
        except NoConvergence:
            return None
        response, tie = found.response, unknowns.tie
        risen = sum(
            FLOATED + (ASTRAY + STANDING) * (one in standing.astray)
            for one in cause.astray
            if found.belief.mean[tie(one)][2] < -self._slip_m / 2
        )
        astray = tuple(one for one in cause.astray if self._is_astray(response, one, 1.0))
        holds = self.holds(cause, response, BEGUN if cause.kind in HAULS else 1.0)
        score = found.score + odds + risen
        return _Trial(score, Cause(cause.kind, astray), found, holds and astray == cause.astray)

    def holds(self, cause: Cause, response: Response, part: float = 1.0) -> bool:
        """Whether all that the cause frees is at least `part` as large as counts."""
        unknowns, values, least = self._setting.unknowns, response.values, part * self._slip_m
        if cause.kind in ("tube", "slack", "both") and values[unknowns.tube] < least:
            return False
        if cause.kind in ("cone", "both") and values[unknowns.cone] < least:
            return False
        if cause.kind == "weight" and values[unknowns.netting] > HEAVIEST_NETTING:
            return False
        if cause.kind == "drop" and math.hypot(*values[unknowns.drop]) < 1.5 * least:
            return False
        everyone = range(len(self._setting.site.locators))
        if cause.kind == "unexplained":
            return sum(self._is_astray(response, one, part) for one in everyone) > 1
        return all(self._is_astray(response, one, part) for one in cause.astray)

    def _is_astray(self, response: Response, locator: int, part: float) -> bool:
        offset_m = math.hypot(*response.values[self._setting.unknowns.tie(locator)])
        return offset_m > part * self._limit_m(response, locator)

    def _limit_m(self, response: Response, locator: int) -> float:
        moved = response.points[locator] - self._setting.rest[locator]
        rough = math.sqrt(self._prior.roughness.flex) - 1
        usual = 4 * max(rough, 0) * flex_sd(moved, self._setting.tie_sd_m).max()
        return float(self._slip_m + ALLOWANCE * math.hypot(*moved) + usual)

    def _odds(self, cause: Cause, standing: Cause, working: bool) -> float:
        """What already stands costs nothing, and one kind of haul readily becomes another."""
        odds = ODDS[cause.kind]
        if cause.kind in HAULS and (working or standing.kind in HAULS):
            odds = (odds - ODDS["tube"]) / 2
        if standing.kind in HAULS and cause.kind == "sound":
            odds = -STANDING - 2  # A rope that may as well be slack is no lift.
        if cause.kind == "weight" and standing != Cause():
            # A weight goes all at once: not by way of another cause, least of all a long haul.
            odds += FLOATED + min(STANDING * max(self._hauled - 2, 0), LONG_HAUL)
        if standing.kind == "weight" != cause.kind and not working:
            odds += self._restored if cause.kind == "sound" else STANDING
        if cause.kind == standing.kind != "sound" and cause.kind != "unexplained":
            odds = -STANDING
        return odds + sum(-STANDING if one in standing.astray else ASTRAY for one in cause.astray)

    def _others(
        self, standing: Cause, latest: Response, measurements: list[Measurement]
    ) -> Iterator[Cause]:
        cage, (kind, astray) = self._setting.site.cage, standing
        tied = [one for one in measurements if isinstance(one, LocatorMeasurement)]
        if astray:
            yield Cause("sound", astray)
        known = "sound" if kind == "unexplained" else kind
        tied.sort(key=lambda one: -float(np.abs(one.rows(latest).residual).max()))
        for one in tied[:SUSPECTS]:
            if one.locator not in astray:
                yield Cause(known, (*astray, one.locator))
                yield Cause("sound", (one.locator,))
        for index in astray:
            yield Cause(known, tuple(one for one in astray if one != index))
        if len(tied) > 1:  # One sensor alone cannot tell the net's move from its own.
            kinds: list[Kind] = ["tube", "slack", "drop"]
            kinds += ["cone", "both"] * (not cage.open_bottom)
            kinds += ["weight"] * bool(cage.centre_weight_kg)
            yield from (Cause(one) for one in kinds)
            if len(tied) - len(astray) > 1:
                yield from (Cause(one, astray) for one in kinds)
            yield Cause("unexplained")

    def freed(
        self,
        belief: Belief,
        cause: Cause,
        latest: Response,
        measurements: Sequence[Measurement] = (),
    ) -> Belief:
        """With no other cause's unknowns, and next to nothing assumed of this one's."""
        unknowns, cage, values = self._setting.unknowns, self._setting.site.cage, latest.values
        for part in (
            slice(unknowns.weight, unknowns.weight + 1),
            slice(unknowns.tube, unknowns.drop.stop),
            unknowns.ties,
        ):
            belief = self._prior.forget(belief, part)
        mean, diagonal = belief.mean, np.einsum("ii->i", belief.covariance)
        deeper = {
            one.locator: float(one.sounding.fix.position[2] - latest.points[one.locator, 2])
            for one in measurements
            if isinstance(one, LocatorMeasurement)
            and one.locator not in cause.astray
            and one.sounding.fix.sd[2] > 0
        }
        risen = max(-min(deeper.values(), default=0.0), 0.0)
        if cause.kind in ("tube", "slack", "both"):
            mean[unknowns.tube] = max(
                values[unknowns.tube] or min(risen, cage.wall_depth_m / 2), self._slip_m
            )
            diagonal[unknowns.tube] = (cage.wall_depth_m / 3) ** 2
            slack = {"tube": LEAST_SLACK, "slack": 1.0}.get(cause.kind, values[unknowns.slack])
            mean[unknowns.slack], diagonal[unknowns.slack] = slack, 0.1**2
        if cause.kind in ("cone", "both"):
            # A rising tip turns the cone inside out, and reaches a locator from twice its height.
            locators = self._setting.site.locators
            reached = [
                2 * (cage.depth_m - locators[index].rest_depth_m) - by
                for index, by in deeper.items()
                if locators[index].rest_depth_m > cage.wall_depth_m
            ]
            tip = self._setting.net.still.nodes[-1, 2] - latest.shape.nodes[-1, 2]
            lift = max(min(reached, default=0.0) + tip, self._slip_m)
            mean[unknowns.cone] = values[unknowns.cone] or (
                lift if cause.kind == "cone" else max(lift / 2 - mean[unknowns.tube], self._slip_m)
            )
            diagonal[unknowns.cone] = (cage.depth_m / 4) ** 2
        if cause.kind == "weight":
            mean[unknowns.weight], diagonal[unknowns.weight] = -1.0, 0.002**2
        if cause.kind == "drop":
            side = latest.points[max(deeper, key=deeper.__getitem__, default=0), :2]
            guess = side / (np.hypot(*side) + 1e-9) * 2 * self._slip_m + 1e-3
            mean[unknowns.drop] = values[unknowns.drop] if values[unknowns.drop].any() else guess
            diagonal[unknowns.drop] = (cage.wall_depth_m / 4) ** 2
        everyone = range(len(self._setting.site.locators))
        loose = everyone if cause.kind == "unexplained" else cause.astray
        for tie in map(unknowns.tie, loose):
            mean[tie] = values[tie]
        return self.loosened(belief, loose)
