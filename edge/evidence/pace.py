"""Learns how often a sensor reports, from once a second to once an hour."""

import math
from collections import deque

INTERVAL = "sensor.interval_s."  # the prefix of each sensor's gauge, before its id
SLOWEST_S = 3600.0
# A sensor that reports less often than this is a logger or a tag. Others on the same net may then
# be slower still.
SLOW_S = 20.0
# A silence is normal up to this many intervals, so two readings in a row may be missed.
USUAL_INTERVALS = 3.5
GAPS = 32  # how many gaps between readings are remembered


class ReportInterval:
    """One sensor's usual interval. Call `hear` for each reading, and `tick` at each tick.

    Several readings within one tick count as one.
    """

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
        """Starts from the interval that an earlier run learnt."""
        for _ in range(3):
            self._add(interval_s)

    def _add(self, gap_s: float) -> None:
        """The interval is the gaps' 85th percentile. The longest gap is taken for an outage."""
        if gap_s > 0:
            self._gaps.append(gap_s)
            gaps = sorted(self._gaps)
            rank = min(int(0.85 * len(gaps)), max(len(gaps) - 2, 0))
            self.interval_s = min(gaps[rank], SLOWEST_S)


def usual_silences_s(paces: dict[str, ReportInterval]) -> dict[str, float]:
    """How long each sensor may normally be silent.

    A sensor whose interval is not known yet gets just over `SLOWEST_S`, if any sensor is slow or
    has been heard only once. Otherwise it gets zero.
    """
    may_be_slow = any(
        (one.interval_s or 0) > SLOW_S or (one.interval_s is None and one.heard_at is not None)
        for one in paces.values()
    )
    return {
        name: USUAL_INTERVALS * one.interval_s if one.interval_s else 1.1 * SLOWEST_S * may_be_slow
        for name, one in paces.items()
    }
