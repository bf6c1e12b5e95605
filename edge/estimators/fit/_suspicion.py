"""Whether depth tags may be showing a haul that the diagnosis could not confirm.

Depths alone can hardly tell a net that the crew has lifted from one that a gale has lifted.
While both are possible, the state is not `good` and nothing is learnt from it.
"""

from typing import NamedTuple

from edge.estimators.fit.diagnosis import Diagnosis, Verdict
from edge.estimators.fit.response import Response
from edge.estimators.fit.tuning import TUNING


class _HaulTrial(NamedTuple):
    behind: float  # how much worse than the intact net the best haul scored
    speed_m_s: float  # of the current that the filter had then


class HaulSuspicion:
    def __init__(self, diagnosis: Diagnosis) -> None:
        self._diagnosis = diagnosis
        self._trial: _HaulTrial | None = None  # the last one, while the shape is still unusual
        self._depths_only = self._undercurrent = False
        self._speed_m_s = 0.0

    def review(self, response: Response, *, depths_only: bool) -> bool:
        """Looks at the filter's shape. Returns whether a haul should be tried against it."""
        diagnosis, self._depths_only = self._diagnosis, depths_only
        self._speed_m_s = diagnosis.speed_m_s(response)
        self._undercurrent = depths_only and diagnosis.undercurrent_m_s(response) > 0
        unusual = diagnosis.may_hide_haul(response, depths_only=depths_only)
        if not unusual and not self._is_cleared():
            self._trial = None
        return unusual

    def take(self, verdict: Verdict) -> None:
        """One moment's scores are noisy, so an earlier near tie holds until a clear loss."""
        behind = verdict.haul_behind
        if self._trial and behind <= TUNING.cleared_penalty:
            behind = min(behind, self._trial.behind)
        self._trial = _HaulTrial(behind, self._speed_m_s)

    @property
    def review_s(self) -> float:
        """The time between diagnoses."""
        return TUNING.cleared_review_s if self._is_cleared() else TUNING.review_s

    @property
    def doubt(self) -> str | None:
        if self._undercurrent:
            return "the cone hangs too high for the current"
        if self._depths_only and self._trial and self._trial.behind < TUNING.ambiguous_penalty:
            return "the depths fit a haul as well as a strong current"
        return None

    def _is_cleared(self) -> bool:
        """Whether every haul fitted badly, and the net has not risen much since."""
        if not (self._trial and self._depths_only) or self._undercurrent:
            return False
        steady = self._speed_m_s < TUNING.cleared_growth * self._trial.speed_m_s
        return steady and self._trial.behind > TUNING.cleared_penalty
