"""Gives one device's readings their times.

The times follow the box's clock, so a device with a wrong clock does no harm. The device's own
times are used only for the intervals between its readings.
"""

import math

from edge.clock import SLEW, Clock
from edge.times import nearest

# A device's time is used as it is if it is this close to the box's.
AGREES_S = 2.0
# The device's clock counts as reset if it jumps `LEAP_S` ahead, or falls `LAG_S` behind.
LEAP_S = 10.0
LAG_S = 60.0
# In a recording that is played fast, a jump of up to this is a gap in the readings.
SILENCE_S = 3600.0


class Stamper:
    """Converts a device's times to the loop's, by an offset that follows the device's drift.

    Readings so keep their spacing when a port delivers a burst of them.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._offset = 0.0
        self._last: tuple[float, float] | None = None  # the device's time, and `Clock.own()` then

    def stamp(self, seconds_of_day: float | None, *, may_hurry: bool = True) -> float:
        """The time of a sentence that has just arrived.

        If `may_hurry`, a time in the future pulls the loop's clock ahead. Otherwise it becomes now.
        """
        # `now` is ahead of `own` only while a recording is being played faster than real time.
        own, now = self._clock.own(), self._clock.now()
        if seconds_of_day is None:
            return now
        before, own_before = self._last or (now, -math.inf)
        device, elapsed = nearest(seconds_of_day, before), own - own_before
        played = may_hurry and now - own > AGREES_S * self._clock.speed
        leapt = device - before > elapsed + (SILENCE_S if played else LEAP_S * self._clock.speed)
        if self._last is None or leapt or device + self._offset < now - LAG_S * self._clock.speed:
            agrees = abs(device - now) < AGREES_S * self._clock.speed
            self._offset = 0.0 if agrees else now - device
        elif device - before < 2 * elapsed:  # A recording that is played fast is not drifting.
            drift = own - device - self._offset
            if abs(drift) > AGREES_S * self._clock.speed:
                self._offset += math.copysign(min(SLEW * elapsed, abs(drift)), drift)
        self._last = (device, own)
        time = round(device + self._offset, 3)
        if time > now and not may_hurry:
            self._offset -= time - now
            return now
        self._clock.reach(time)
        return time
