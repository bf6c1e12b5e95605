"""Counts of what each sensor and source has delivered."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Literal

Kind = Literal["locator", "transducer", "source", "barometer", "reference", "meter", "observer"]


@dataclass(frozen=True)
class Health:
    """One sensor's record since the last report."""

    id: str
    kind: Kind
    readings: int
    good: int
    # RMS: a transducer's ranges against the fixes, or a locator's fixes against the model.
    residual_m: float | None
    age_s: float | None  # since it was last heard; None if it never has been
    reasons: dict[str, int]  # for the readings that were not good


class Tally:
    """Counts readings until it is asked to report."""

    def __init__(self) -> None:
        self.heard_at: float | None = None
        self._good = self._residuals = 0
        self._squares = 0.0
        self._reasons: Counter[str] = Counter()

    def good(self, time: float, residual_m: float | None = None) -> None:
        self.heard_at = time
        self._good += 1
        if residual_m is not None:
            self.residual(residual_m)

    def residual(self, residual_m: float) -> None:
        self._residuals += 1
        self._squares += residual_m * residual_m

    def bad(self, reason: str, heard_at: float | None = None) -> None:
        self._reasons[reason] += 1
        if heard_at is not None:
            self.heard_at = heard_at

    def add(self, good: int, squares: float, bad: dict[str, int], heard_at: float | None) -> None:
        """Adds many readings at once. `squares` is the sum of the good ones' squared residuals."""
        self._good += good
        self._residuals += good
        self._squares += squares
        self._reasons.update(bad)
        self.heard_at = self.heard_at if heard_at is None else heard_at

    def retract(self, reason: str, count: int) -> None:
        """Moves `count` readings from good to bad, as when they turn out to be outliers."""
        if count := min(count, self._good):
            self._good -= count
            self._reasons[reason] += count

    def report(self, name: str, kind: Kind, time: float) -> Health:
        """Returns the counts, and resets them."""
        health = Health(
            name,
            kind,
            self._good + self._reasons.total(),
            self._good,
            math.sqrt(self._squares / self._residuals) if self._residuals else None,
            None if self.heard_at is None else max(0.0, time - self.heard_at),
            dict(self._reasons),
        )
        self._good = self._residuals = 0
        self._squares = 0.0
        self._reasons.clear()
        return health
