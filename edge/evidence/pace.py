"""Learns how often a sensor reports, from once a second to once an hour."""

import math
from collections import deque

INTERVAL = "sensor.interval_s."  # The name of its gauge, before the sensor's id.
SLOWEST_S = 3600.0
# Sensors that report less often than this are loggers or tags, whose company may be slower still.
SLOW_S = 20.0
# Silences are usual up to this many intervals, so two readings may be missed.
USUAL_INTERVALS = 3.5
GAPS = 32


class ReportInterval:
    """Told of each reading, and then of each tick. A burst within a tick counts as one reading."""

    def __init__(self) -> None:
        self.interval_s: float | None = None
        self.heard_at: float | None = None
        self._gaps: deque[float] = deque(maxlen=GAPS)
        self._first = self._last = math.nan
        self._count = 0

    def hear(self, time: float) -> None:
        if not self._count:
            self._first = time
        self._last = time
        self._count += 1

    def tick(self) -> None:
        if not self._count:
            return
        if self.heard_at is not None:
            self._add(self._first - self.heard_at)
        elif self._count > 2 or self._last - self._first >= 1:
            self._add((self._last - self._first) / (self._count - 1))
        self.heard_at, self._count = self._last, 0

    def recall(self, interval_s: float) -> None:
        """From an earlier run."""
        for _ in range(3):
            self._add(interval_s)

    def _add(self, gap_s: float) -> None:
        """The interval is a long one among the gaps, but no single outage sets it."""
        if gap_s > 0:
            self._gaps.append(gap_s)
            gaps = sorted(self._gaps)
            rank = min(int(0.85 * len(gaps)), max(len(gaps) - 2, 0))
            self.interval_s = min(gaps[rank], SLOWEST_S)


def usual_silences_s(paces: dict[str, ReportInterval]) -> dict[str, float]:
    """A sensor heard only once may be the slowest, and so may an unheard one in slow company."""
    unsure = any(
        (one.interval_s or 0) > SLOW_S or (one.interval_s is None and one.heard_at is not None)
        for one in paces.values()
    )
    return {
        name: USUAL_INTERVALS * one.interval_s if one.interval_s else 1.1 * SLOWEST_S * unsure
        for name, one in paces.items()
    }
