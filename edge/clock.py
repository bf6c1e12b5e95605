"""The live loop's time, which never jumps and never runs backwards."""

import math
import threading
import time
from collections.abc import Callable

from hw.system.clock import synchronised

# The clock corrects an error gradually, by this many seconds each second.
SLEW = 0.05
_HURRIED_S = 2.0


class Clock:
    """Starts at the box's time, and then follows the monotonic clock, `speed` times as fast.

    Readings may come faster than real time, as when a recording is played into a port. They then
    pull this clock ahead, and it slowly gives that lead back.

    When the box's clock is set, `edge.log.timekeeper` adds the step to `offset_s`. The loop never
    sees that offset. It is added only to times that are logged or shown.
    """

    def __init__(
        self,
        speed: float = 1.0,
        box_time: Callable[[], float] = time.time,
        monotonic: Callable[[], float] = time.monotonic,
        vouched: Callable[[], bool] = synchronised,
    ) -> None:
        self.speed, self.box_time, self.monotonic = speed, box_time, monotonic
        self.vouched = vouched
        self.offset_s = 0
        # The monotonic time of the last adjustment, `own()` then, and the seconds still to gain.
        self._origin = (monotonic(), box_time(), 0.0)
        self._lock = threading.Lock()
        # The time that a reading last pulled the clock to, and `own()` at that moment.
        self._lead = (0.0, 0.0)

    def own(self) -> float:
        """The time without the lead that fast readings have given it."""
        return self._at(self.monotonic())

    def now(self) -> float:
        """The loop's time, in seconds since 1970."""
        own, (to, at) = self.own(), self._lead
        return round(max(own, to + (1 - SLEW) * (own - at)), 3)

    @property
    def hurried(self) -> bool:
        """Whether readings have pulled it ahead, as a recording that is played fast does."""
        return self.now() - self.own() > _HURRIED_S * self.speed

    def utc(self, moment: float) -> float:
        """Converts a loop time to UTC, for the log and for people."""
        return moment + self.offset_s

    def reach(self, moment: float) -> None:
        """Pulls the clock ahead to `moment`, if it is behind that."""
        with self._lock:
            if moment > self.now():
                self._lead = (moment, self.own())

    def start_from(self, moment: float) -> None:
        """Before the loop starts, moves the clock on to `moment` if it is behind."""
        self._origin = (self.monotonic(), max(moment, self.own()), 0.0)

    def steer(self, seconds: float) -> None:
        """Runs slightly fast until the clock has gained `seconds`, or slow if they are negative."""
        since = self.monotonic()
        self._origin = (since, self._at(since), seconds)

    def _at(self, monotonic: float) -> float:
        since, start, gain = self._origin
        elapsed = monotonic - since
        return start + self.speed * elapsed + math.copysign(min(abs(gain), SLEW * elapsed), gain)
