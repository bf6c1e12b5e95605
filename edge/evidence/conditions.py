"""What is lastingly wrong with a locator, as its own readings show without any model."""

from collections.abc import Iterator

from edge.evidence.fixes import Outcome, Reason
from hw.readings import Notice

# A condition begins when it has held for this many readings and seconds. So does its end.
LASTS = {
    Reason.OUT_OF_WATER: (1, 0.0),
    Reason.DEPTH_DISAGREES: (8, 60.0),
    Reason.OFF_THE_NET: (3, 120.0),
}
_BEGINS = {
    Reason.OUT_OF_WATER: "is out of the water, or at the surface. Its readings are set aside",
    Reason.DEPTH_DISAGREES: (
        "has a depth sensor that seems to have failed: its ranges agree with each other, and not "
        "with it. The estimate goes on by the ranges"
    ),
    Reason.OFF_THE_NET: "is where no shape of the net could reach. Its readings are set aside",
}
_ENDS = {
    Reason.OUT_OF_WATER: "is in the water",
    Reason.DEPTH_DISAGREES: "has a depth that agrees with its ranges again",
    Reason.OFF_THE_NET: "is within the net's reach again",
}
# A sensor in the splash zone would otherwise fill the log.
QUIET_S = 1800.0


class Condition:
    """`reason` is that for which a locator's readings keep being set aside, if they do."""

    def __init__(self, locator: str) -> None:
        self.reason: Reason | None = None
        self.depth_m: float | None = None  # the last that it read under `reason`
        self.has_worked = False
        self._locator = locator
        self._next: Reason | None = None
        self._since, self._count = 0.0, 0
        self._told: Reason | None = None
        self._ended_at = -QUIET_S

    def take(self, time: float, outcome: Outcome, depth_m: float | None) -> None:
        rejected = outcome.rejected
        if rejected is self.reason:
            self._count, self.depth_m = 0, depth_m
            self.has_worked = self.has_worked or not rejected
        elif rejected in LASTS or not rejected:
            if rejected is not self._next or not self._count:
                self._next, self._since, self._count = rejected, time, 0
            self._count += 1
            readings, seconds = LASTS[rejected or self.reason or Reason.OUT_OF_WATER]
            if self._count >= readings and time - self._since >= seconds:
                self.reason, self.depth_m, self._count = rejected, depth_m, 0

    def news(self, time: float) -> Iterator[Notice]:
        if self._told and self.reason is not self._told:
            yield Notice(time, "locator", "info", f"Locator {self._locator} {_ENDS[self._told]}.")
            self._told, self._ended_at = None, time
        if self.reason and not self._told and time - self._ended_at >= QUIET_S:
            self._told = self.reason
            message = f"Locator {self._locator} {_BEGINS[self.reason]}."
            yield Notice(time, "locator", "warning", message)
