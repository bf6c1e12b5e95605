"""Decides when to try a new estimator after one has failed, and what to tell people."""

import math
from collections.abc import Iterator

from edge.state import Estimate
from edge.times import TICK_S
from hw.readings import Notice

# After a failure, the pause before the next try doubles from one tick up to this.
_MAX_PAUSE_S = 600.0
# The first tries after a failure keep what the estimator has learnt. That may itself be the cause,
# so later tries drop it.
_TRIES_WITH_MEMORY = 2
# The count of failures is reset when the monitor has measured for this long without one.
_RECOVERED_S = 3600.0


class _Recovery:
    """Counts the failures. `failure` says what went wrong, until the next try."""

    def __init__(self) -> None:
        self.failure: str | None = None
        self._count, self._retry_at, self._measured_s = 0, -math.inf, 0.0
        self._kinds_told: set[str] = set()
        self._kind = ""  # the name of the last error's type

    @property
    def keeps_memory(self) -> bool:
        """Whether the next estimator should take over what the last one had learnt."""
        return self._count <= _TRIES_WITH_MEMORY

    def fail(self, error: Exception, last_tick: float) -> None:
        """`last_tick` is NaN if there has been none. The next tick then tries again."""
        self._kind = type(error).__name__
        self.failure = f"the estimate failed ({self._kind}: {str(error)[:80]})"
        pause_s = min(TICK_S * 2 ** min(self._count, 9), _MAX_PAUSE_S)
        self._retry_at = -math.inf if math.isnan(last_tick) else last_tick + pause_s
        self._count, self._measured_s = self._count + 1, 0.0

    def begin_try(self, time: float) -> bool:
        """Ends the failure if its pause is over. Returns whether it did."""
        if not self.failure or time < self._retry_at:
            return False
        self.failure = None
        return True

    def while_failed(self, time: float) -> Iterator[Notice]:
        """Reports each kind of error once, until the estimate works again."""
        if self._kind not in self._kinds_told:
            self._kinds_told.add(self._kind)
            text = f"Blind, because {self.failure}. Readings are still logged, and it tries again"
            yield Notice(time, "estimator", "warning", text)

    def while_measuring(self, time: float) -> tuple[Notice, ...]:
        """Reports the recovery from a failure. Call it for each state that is not blind."""
        self._measured_s += TICK_S
        if self._measured_s >= _RECOVERED_S:
            self._count = 0
        if not self._kinds_told:
            return ()
        self._kinds_told.clear()
        return (Notice(time, "estimator", "info", "The estimate works again"),)


def _check_numbers(estimate: Estimate) -> None:
    """Raises for an estimate that must not be shown, so that it counts as a failure."""
    total = estimate.volume_m3 + estimate.volume_fraction + estimate.drag_n
    total += (estimate.volume_fraction_sd or 0.0) + (estimate.drag_factor or 0.0)
    total += estimate.rings.sum() + estimate.points.sum() + estimate.current[1].sum()
    if not math.isfinite(total):
        raise FloatingPointError("a result is not a number")
    if estimate.volume_fraction <= 0:
        raise ValueError("the sensors fit no possible net. Check the sizes in the site file")
