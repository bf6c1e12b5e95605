"""Detects a lasting fault of a locator from its own readings, without the net model."""

from collections.abc import Iterator

from edge.evidence.fixes import Outcome, Reason
from hw.readings import Notice

# A fault begins, or ends, after this many readings and this many seconds.
LASTS = {
    Reason.OUT_OF_WATER: (1, 0.0),
    Reason.DEPTH_DISAGREES: (8, 60.0),
    Reason.OFF_THE_NET: (3, 120.0),
}
_BEGINS = {
    Reason.OUT_OF_WATER: "is out of the water, or at the surface. Its readings are set aside",
    Reason.DEPTH_DISAGREES: (
        "has a depth sensor that seems to have failed: its depth does not agree with its ranges. "
        "The estimate uses only the ranges"
    ),
    Reason.OFF_THE_NET: "is where the net cannot reach. Its readings are set aside",
}
_ENDS = {
    Reason.OUT_OF_WATER: "is in the water",
    Reason.DEPTH_DISAGREES: "has a depth that agrees with its ranges again",
    Reason.OFF_THE_NET: "is within the net's reach again",
}
# After a fault ends, the next is not reported for this long. A sensor in the splash zone would
# otherwise fill the log.
QUIET_S = 1800.0


class Condition:
    """One locator's lasting fault. `reason` is why its readings keep being rejected, or None."""

    def __init__(self, locator: str) -> None:
        self.reason: Reason | None = None
        self.depth_m: float | None = None  # the last depth that it read in this state
        self.has_worked = False
        self._locator = locator
        self._candidate: Reason | None = None
        self._since, self._count = 0.0, 0
        self._reported: Reason | None = None
        self._ended_at = -QUIET_S

    def take(self, time: float, outcome: Outcome, depth_m: float | None) -> None:
        """Counts one reading towards the start or the end of a fault."""
        rejected = outcome.rejected
        if rejected is self.reason:
            self._count, self.depth_m = 0, depth_m
            self.has_worked = self.has_worked or not rejected
        elif rejected in LASTS or not rejected:
            if rejected is not self._candidate or not self._count:
                self._candidate, self._since, self._count = rejected, time, 0
            self._count += 1
            readings, seconds = LASTS[rejected or self.reason or Reason.OUT_OF_WATER]
            if self._count >= readings and time - self._since >= seconds:
                self.reason, self.depth_m, self._count = rejected, depth_m, 0

    def notices(self, time: float) -> Iterator[Notice]:
        """Events for a fault that has begun or ended since the last call."""
        if self._reported and self.reason is not self._reported:
            yield Notice(
                time, "locator", "info", f"Sensor {self._locator} {_ENDS[self._reported]}."
            )
            self._reported, self._ended_at = None, time
        if self.reason and not self._reported and time - self._ended_at >= QUIET_S:
            self._reported = self.reason
            message = f"Sensor {self._locator} {_BEGINS[self.reason]}."
            yield Notice(time, "locator", "warning", message)
