"""The prior on the installation, which learns how carefully this cage was put in.

One farm surveys to a few centimetres, and another paces the walkway. Each group of errors has the
deviations of a tape and a diver, times a level that is itself unknown. The levels of a survey, and
those of the knots, tend to be alike, and any one may be far above the rest: a gross mistake.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.knots import is_central
from edge.estimators.fit.prior import DRAG_SD, FOULING_SD, WAKE_SD
from edge.estimators.fit.unknowns import Belief, Unknowns
from edge.site import Site

# On a cage of `FULL_SIZE_M` or more. A model cage's lengths are smaller in proportion.
TRANSDUCER_M, TRANSDUCER_DEPTH_M, SHIFT_M, DOWN_M, OUT_M, BIAS_M = 0.6, 0.4, 0.2, 0.8, 0.1, 0.15
FULL_SIZE_M = 18.0
ROUND_DEG, ROTATION_DEG, GIRTH = 5.0, 1.0, 0.003
DRIFT_M_PER_DAY, OVAL = 0.1, 0.015
SOUND_SD, BALLAST_SD, NETTING_SD = 0.01, 0.1, 0.6
SHELTER = 0.2

LEVELS = 0.05 * 2 ** np.arange(0, 8.5, 0.5)
# The typical level of work with instruments, of careful work with a tape, and of usual work,
CARE = np.array([0.07, 0.35, 1.0])
# and the odds of each for the survey (rows) with each for the knots.
CARE_ODDS = np.array([[6, 1, 1], [1, 4, 2], [1, 2, 6]])
UNHEARD_LEVEL = 4.0
# The levels that allow for a gross mistake: in a knot or a transducer, and in the centre.
GROSS, GROSS_SHIFT = 2.5, 10.0
CLEAN_ODDS = 1.0  # that a net is clean, before any reading

Family = Literal["survey", "knots", "own"]


def _student(typical: float, spread: float) -> Floats:
    density = (1 + (np.log(LEVELS / typical) / spread) ** 2 / 4) ** -2.5
    return np.asarray(density / density.sum())


_GIVEN_CARE = np.array([_student(typical, 0.45) for typical in CARE])
# An oval collar, a neighbour's shelter or a drifting sensor is either there or not.
_ALONE = 0.6 * (LEVELS[0] == LEVELS) + 0.4 * _student(0.7, 0.7)


class _Group(NamedTuple):
    family: Family
    places: np.ndarray  # among the installation's unknowns
    sd: Floats  # at a level of 1


class InstallationPrior:
    """Its vector is the installation's unknowns, followed by each depth sensor's drift in a day."""

    def __init__(self, site: Site, unknowns: Unknowns, size_m: float) -> None:
        first, small = unknowns.installation.start, min(size_m / FULL_SIZE_M, 1)
        drifts = slice(unknowns.installation.stop, unknowns.installation.stop + len(site.locators))
        self._locators = len(site.locators)
        self.count = drifts.stop - first
        self._groups: list[_Group] = []
        self._fixed = np.zeros((self.count, self.count))  # the inverse covariance of the rest

        def add(family: Family, part: slice | int, sd: float | list[float]) -> None:
            places = np.atleast_1d(np.arange(drifts.stop)[part]) - first
            if len(places):
                self._groups.append(_Group(family, places, np.resize(sd, len(places))))

        cage = site.cage
        for index, one in enumerate(site.locators):
            down = small * DOWN_M
            sds = [math.radians(ROUND_DEG) * cage.diameter_m / 2, down, small * OUT_M]
            add("knots", unknowns.knot(index), [down] * 3 if is_central(one, cage) else sds)
        add("knots", unknowns.biases, small * BIAS_M)
        add("knots", unknowns.girth, GIRTH)
        taped = (site.place.survey_sd_m or small * TRANSDUCER_M) / TRANSDUCER_M
        sds = [taped * one for one in (TRANSDUCER_M, TRANSDUCER_M, TRANSDUCER_DEPTH_M)]
        add("survey", unknowns.transducers, sds)
        add("survey", unknowns.shift, taped * SHIFT_M)
        add("survey", unknowns.rotation, math.radians(ROTATION_DEG))
        add("own", unknowns.oval, [OVAL, OVAL / 2, OVAL / 2])
        add("own", unknowns.shelter, [SHELTER, SHELTER, SHELTER / 3])
        add("own", drifts, small * DRIFT_M_PER_DAY)
        fouling = slice(unknowns.wake - first, unknowns.drag + 1 - first)
        self._fixed[fouling, fouling] = np.linalg.inv(
            FOULING_SD**2 + np.diag([WAKE_SD**2, DRAG_SD**2])
        )
        for index, sd in (
            (unknowns.sound, SOUND_SD),
            (unknowns.ballast, BALLAST_SD),
            (unknowns.netting, NETTING_SD),
        ):
            self._fixed[index - first, index - first] = sd**-2
        self._wake, self._shift = unknowns.wake - first, unknowns.shift.start - first
        self.expected = np.zeros(self.count)  # the prior's mean, of those with no level
        self.levels = np.ones(len(self._groups))

    def widen_knots(self, sd_m: float) -> None:
        """Expects each locator to be about this far from its place, whichever way."""
        for group in self._groups[: self._locators]:
            group.sd[:] = sd_m

    def gross_levels(self) -> Floats:
        """The present levels, raised to allow for a gross mistake in the survey or the knots."""
        least = [
            GROSS_SHIFT if one.places[0] == self._shift else GROSS * (one.family != "own")
            for one in self._groups
        ]
        return np.asarray(np.maximum(self.levels, least))

    def posterior(
        self, information: Floats, weighted: Floats, heard: list[bool], levels: Floats | None = None
    ) -> Belief:
        """From the readings' information matrix and vector, by default at the present levels.

        A locator that has not been `heard` may yet turn out to be anywhere.
        """
        levels = (self.levels if levels is None else levels).copy()
        levels[: len(heard)][~np.array(heard, bool)] = UNHEARD_LEVEL
        total = information + self._fixed
        for group, level in zip(self._groups, levels.tolist(), strict=True):
            total[group.places, group.places] += (level * group.sd) ** -2
        scale = total.diagonal() ** -0.5
        covariance = np.linalg.inv(total * scale * scale[:, None]) * scale * scale[:, None]
        self._used = levels
        return Belief(covariance @ (weighted + self._fixed @ self.expected), covariance)

    def never_cleaner_than_new(self, belief: Belief, information: Floats) -> Floats:
        """The mean, given that a net is either clean or has a deeper wake, and never a shallower.

        Unless a meter shows it, the drag is raised only as far as the readings ask for a wake.
        """
        (mean, covariance), wake, drag = belief, self._wake, self._wake + 1
        if information[drag, drag]:
            return mean
        sd, follows = math.sqrt(covariance[wake, wake]), covariance[wake] / covariance[wake, wake]
        z = max(mean[wake] / sd, -6.0)
        density, above = math.exp(-z * z / 2), 1 + math.erf(z / math.sqrt(2))
        clean = CLEAN_ODDS * density * math.hypot(FOULING_SD, WAKE_SD) / sd
        expected = sd * (z * above + math.sqrt(2 / math.pi) * density) / (above + clean)
        result = mean + follows * (expected - mean[wake])
        result[drag] = mean[drag] - follows[drag] * min(mean[wake], 0)
        return np.asarray(result)

    def reconsider(self, belief: Belief) -> None:
        """Moves each level towards what the last `posterior`, less its own prior, makes likely."""
        likely = np.array(
            [
                _likelihood(group, level, belief)
                for group, level in zip(self._groups, self._used.tolist(), strict=True)
            ]
        )
        families = np.array([group.family for group in self._groups])
        by_care = likely @ _GIVEN_CARE.T
        survey, knots = (
            np.log(by_care[families == one]).sum(axis=0) for one in ("survey", "knots")
        )
        odds = CARE_ODDS * np.exp(survey - survey.max())[:, None] * np.exp(knots - knots.max())
        share = np.where((families == "survey")[:, None], odds.sum(axis=1), odds.sum(axis=0))
        prior = np.where((families == "own")[:, None], _ALONE, share / by_care @ _GIVEN_CARE)
        chance = prior * likely
        # Halfway to the mean of their roots, which a slim chance of a gross mistake cannot rule.
        self.levels = np.sqrt(self.levels) * (chance @ np.sqrt(LEVELS)) / chance.sum(axis=1)


def _likelihood(group: _Group, level: float, belief: Belief) -> Floats:
    """Of each of `LEVELS`, over that of the most likely one."""
    places, sd = group.places, group.sd
    spread, axes = np.linalg.eigh(belief.covariance[places[:, None], places] / sd / sd[:, None])
    weighted = (belief.mean[places] / sd) @ axes / spread
    grown = 1 + LEVELS[:, None] ** 2 * np.maximum(1 / spread - level**-2, 0)
    logs = (LEVELS[:, None] ** 2 * weighted**2 / grown - np.log(grown)).sum(axis=1) / 2
    return np.asarray(np.exp(logs - logs.max()) + 1e-200)
