"""Whether depth tags may be showing a haul that the diagnosis could not confirm.

Depths alone can hardly tell a net that the crew has lifted from one that a gale has lifted.
While both are possible, the state is not `good` and nothing is learnt from it.
"""

from edge.estimators.fit.diagnosis import Diagnosis, Verdict
from edge.estimators.fit.response import Response
from edge.estimators.fit.tuning import TUNING


class HaulSuspicion:
    def __init__(self, diagnosis: Diagnosis) -> None:
        self._diagnosis = diagnosis
        # How much worse than the intact net a haul scored, if it has been tried on this shape.
        self._haul_behind: float | None = None
        self._depths_only = self._undercurrent = self._gale = False

    def take(self, verdict: Verdict) -> None:
        self._haul_behind = verdict.haul_behind

    def review(self, response: Response, *, depths_only: bool) -> bool:
        """Looks at the filter's shape. Returns whether a haul should be tried against it."""
        diagnosis, self._depths_only = self._diagnosis, depths_only
        self._undercurrent = depths_only and diagnosis.undercurrent_m_s(response) > 0
        self._gale = depths_only and diagnosis.is_gale(response)
        if not (strained := self._gale or diagnosis.is_strained(response)):
            self._haul_behind = None
        return strained

    @property
    def review_s(self) -> float:
        """Crews do not begin a haul in a gale, so a clear gale is seldom diagnosed again."""
        clear = self._gale and (self._haul_behind or 0.0) > TUNING.clear_gale_penalty
        return TUNING.gale_review_s if clear else TUNING.review_s

    @property
    def doubt(self) -> str | None:
        if self._undercurrent:
            return "the cone hangs too high for the current"
        behind = self._haul_behind
        if self._depths_only and behind is not None and behind < TUNING.ambiguous_penalty:
            return "the depths fit a haul as well as a strong current"
        return None
