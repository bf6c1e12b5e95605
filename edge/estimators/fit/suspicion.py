"""Whether depth tags may be showing a haul that the diagnosis could not confirm.

Depths alone can hardly tell a net that the crew has lifted from one that a gale has lifted.
While both are possible, the state is not `good` and nothing is learnt from it.
"""

import math

from edge.estimators.fit.diagnosis import Diagnosis, Verdict
from edge.estimators.fit.response import Response
from edge.estimators.fit.tuning import TUNING


class HaulSuspicion:
    def __init__(self, diagnosis: Diagnosis) -> None:
        self._diagnosis = diagnosis
        self._haul_behind = math.inf  # how much worse a haul scored at the last diagnosis
        self._undercurrent = self._gale = False

    def take(self, verdict: Verdict) -> None:
        self._haul_behind = verdict.haul_behind

    def review(self, response: Response, *, depths_only: bool) -> bool:
        """Looks at the filter's shape. Returns whether a haul should be tried against it."""
        diagnosis = self._diagnosis
        self._undercurrent = depths_only and diagnosis.undercurrent_m_s(response) > 0
        self._gale = depths_only and diagnosis.is_gale(response)
        if not (strained := self._gale or diagnosis.is_strained(response)):
            self._haul_behind = math.inf
        return strained

    @property
    def review_s(self) -> float:
        """Crews do not begin a haul in a gale, so a clear gale is seldom diagnosed again."""
        clear = self._gale and TUNING.clear_gale_penalty < self._haul_behind < math.inf
        return TUNING.gale_review_s if clear else TUNING.review_s

    @property
    def doubt(self) -> str | None:
        if self._undercurrent:
            return "the cone hangs too high for the current"
        if self._haul_behind < TUNING.ambiguous_penalty:
            return "the depths fit a haul as well as a strong current"
        return None
