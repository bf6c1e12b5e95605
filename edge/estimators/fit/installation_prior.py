"""The prior on the installation, which learns how carefully this cage was put in.

One farm surveys to a few centimetres, and another paces the walkway. So each group of errors has
its usual sds times a level, which is learnt too. This is a hierarchical prior. The levels of one
survey tend to be alike, as do those of the knots. A level far above the rest is a gross mistake.
"""

import math
from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.knots import is_central
from edge.estimators.fit.prior import _fouling_covariance
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.unknowns import Belief, Unknowns
from edge.site import Site
from edge.site.cage import Cage
from edge.site.keys import Usual

LEVELS = 0.05 * 2 ** np.arange(0, 8.5, 0.5)  # the grid on which each level's posterior is summed
# The odds of each of `TUNING.usual_levels` for the survey (rows) with each for the knots.
_CARE_ODDS = np.array([[6, 1, 1], [1, 4, 2], [1, 2, 6]])

Family = Literal["survey", "knots", "own"]


def _student(typical: float, spread: float) -> Floats:
    density = (1 + (np.log(LEVELS / typical) / spread) ** 2 / 4) ** -2.5
    return np.asarray(density / density.sum())


class _Group(NamedTuple):
    family: Family
    places: np.ndarray  # among the installation's unknowns
    sd: Floats  # at a level of 1


class InstallationPrior:
    """Its vector is the installation's unknowns, followed by each depth sensor's drift in a day.

    The air's shift has no prior here. That comes with the readings' information.
    """

    def __init__(self, site: Site, unknowns: Unknowns, size_m: float) -> None:
        first, small = unknowns.installation.start, min(size_m / TUNING.full_size, 1)
        drifts = slice(unknowns.installation.stop, unknowns.installation.stop + len(site.locators))
        self._locators = len(site.locators)
        self.count = drifts.stop - first
        self._groups: list[_Group] = []
        self._given_care = np.array([_student(k, TUNING.level_spread) for k in TUNING.usual_levels])
        # An oval collar, a neighbour's shelter or a drifting sensor is either there or not.
        absent = TUNING.absent_chance
        self._alone = absent * (LEVELS[0] == LEVELS) + (1 - absent) * _student(0.7, 0.7)

        def add(family: Family, part: slice | int, sd: float | list[float]) -> None:
            places = np.atleast_1d(np.arange(drifts.stop)[part]) - first
            if len(places):
                self._groups.append(_Group(family, places, np.resize(sd, len(places))))

        cage, down = site.cage, small * TUNING.knot_down_sd
        around = math.radians(TUNING.knot_round_deg) * cage.diameter_m / 2
        for index, one in enumerate(site.locators):
            sds = (
                [down] * 3 if is_central(one, cage) else [around, down, small * TUNING.knot_out_sd]
            )
            add("knots", unknowns.knot(index), sds)
        add("knots", unknowns.biases, small * TUNING.depth_bias_sd)
        add("knots", unknowns.girth, TUNING.girth_sd)
        level = site.place.survey_sd_m or small * TUNING.transducer_sd
        taped = level / TUNING.transducer_sd
        add("survey", unknowns.transducers, [level, level, taped * TUNING.transducer_depth_sd])
        add("survey", unknowns.shift, taped * TUNING.centre_sd)
        add("survey", unknowns.rotation, math.radians(TUNING.north_sd_deg))
        add("own", unknowns.oval, [TUNING.oval_sd / by for by in (1, 2, 2)])
        add("own", unknowns.shelter, [TUNING.shelter_sd / by for by in (1, 1, 3)])
        add("own", drifts, small * TUNING.depth_drift_sd)
        self.levels = np.ones(len(self._groups))
        self._wake, self._shift = unknowns.wake - first, unknowns.shift.start - first

        # The unknowns that have no level:
        mean, covariance = _unlevelled(cage, unknowns, drifts.stop)
        self.usual_mean, self.usual_covariance = mean[first:], covariance[first:, first:]
        self.expected = self.usual_mean.copy()  # their prior mean now
        places = np.ix_(*2 * [np.flatnonzero(self.usual_covariance.diagonal())])
        self._fixed = np.zeros((self.count, self.count))  # their inverse covariance
        self._fixed[places] = np.linalg.inv(self.usual_covariance[places])

    def widen_knots(self, sd_m: float) -> None:
        """Expects each locator to be about this far from its place, whichever way."""
        for group in self._groups[: self._locators]:
            group.sd[:] = sd_m

    def gross_levels(self) -> Floats:
        """The present levels, raised to allow for a gross mistake in the survey or the knots."""
        least = [
            TUNING.gross_centre_level
            if one.places[0] == self._shift
            else TUNING.gross_level * (one.family != "own")
            for one in self._groups
        ]
        return np.asarray(np.maximum(self.levels, least))

    def usual_levels_for(self, tags: Collection[int]) -> Floats:
        """The present levels, with at least 1 for the depth biases and for these tags' knots.

        Depths show only the sum of those two. Both may be usual though the sum is small.
        """
        levels = self.levels.copy()
        raised = [*tags, self._locators] if tags else []
        levels[raised] = np.maximum(levels[raised], 1.0)
        return levels

    def posterior(
        self, information: Floats, weighted: Floats, heard: list[bool], levels: Floats | None = None
    ) -> Belief:
        """From the readings' information matrix and vector, by default at the present levels.

        The knot of a sensor that has not been `heard` has at least the usual level.
        """
        levels = (self.levels if levels is None else levels).copy()
        unheard = np.flatnonzero(~np.array(heard, bool))
        levels[unheard] = np.maximum(levels[unheard], 1.0)
        total = information + self._fixed
        for group, level in zip(self._groups, levels.tolist(), strict=True):
            total[group.places, group.places] += (level * group.sd) ** -2
        scale = total.diagonal() ** -0.5
        covariance = np.linalg.inv(total * scale * scale[:, None]) * scale * scale[:, None]
        self._used = levels
        return Belief(covariance @ (weighted + self._fixed @ self.expected), covariance)

    def reconsider(self, belief: Belief) -> None:
        """Moves each level towards its own posterior. `belief` is the last `posterior`."""
        likely = np.array(
            [
                _likelihood(group, level, belief)
                for group, level in zip(self._groups, self._used.tolist(), strict=True)
            ]
        )
        families = np.array([group.family for group in self._groups])
        by_care = likely @ self._given_care.T
        survey, knots = (
            np.log(by_care[families == one]).sum(axis=0) for one in ("survey", "knots")
        )
        odds = _CARE_ODDS * np.exp(survey - survey.max())[:, None] * np.exp(knots - knots.max())
        share = np.where((families == "survey")[:, None], odds.sum(axis=1), odds.sum(axis=0))
        prior = np.where(
            (families == "own")[:, None], self._alone, share / by_care @ self._given_care
        )
        chance = prior * likely
        # The posterior's mean is taken of the level's square root, so that a small chance of a
        # gross mistake does not inflate it. The new level is the geometric mean of the old level
        # and that one, which damps the iteration.
        self.levels = np.sqrt(self.levels) * (chance @ np.sqrt(LEVELS)) / chance.sum(axis=1)


def _unlevelled(cage: Cage, unknowns: Unknowns, count: int) -> Belief:
    """The prior of the physics and the instruments, among `count` unknowns."""
    mean, sd = np.zeros((2, count))
    sd[unknowns.sound], sd[unknowns.ballast] = TUNING.sound_speed_sd, TUNING.ballast_sd
    sd[unknowns.lift], mean[unknowns.top_drag] = TUNING.lift_sd, TUNING.top_drag_mean
    sd[unknowns.air_offsets] = TUNING.barometer_offset_sd, TUNING.reference_offset_sd
    # The amount of twine is no better known than the ballast, which matters for heavy netting.
    netting_sd = math.hypot(TUNING.netting_sd / unknowns.netting_kg_m3, TUNING.ballast_sd)
    # The prior keeps two sds clear of netting so light that the cone would not hang.
    sd[unknowns.netting] = netting_sd = min(netting_sd, -unknowns.least_netting / 2)
    if isinstance(cage.twine_density_kg_m3, Usual):
        usual = TUNING.netting_mean / unknowns.netting_kg_m3
        mean[unknowns.netting] = max(usual, unknowns.least_netting + 2 * netting_sd)
    covariance = np.diag(sd**2)
    covariance[unknowns.fouling, unknowns.fouling] = _fouling_covariance()
    return Belief(mean, covariance)


def _likelihood(group: _Group, level: float, belief: Belief) -> Floats:
    """The likelihood of each of `LEVELS`, over the greatest. `belief` was found with `level`."""
    places, sd = group.places, group.sd
    spread, axes = np.linalg.eigh(belief.covariance[places[:, None], places] / sd / sd[:, None])
    weighted = (belief.mean[places] / sd) @ axes / spread
    grown = 1 + LEVELS[:, None] ** 2 * np.maximum(1 / spread - level**-2, 0)
    logs = (LEVELS[:, None] ** 2 * weighted**2 / grown - np.log(grown)).sum(axis=1) / 2
    return np.asarray(np.exp(logs - logs.max()) + 1e-200)
