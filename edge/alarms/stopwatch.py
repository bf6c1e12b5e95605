"""The one way in which alarms and messages measure how long ago something happened."""

from edge.clock import Clock

# A mark from an earlier run lies at least this far before the start of this one.
_EARLIER_S = 0.001


class Stopwatch:
    """Measures the time since a mark, across restarts and steps of the box's clock.

    A mark is a time on the loop's clock, which never jumps. So a step of the box's clock changes
    nothing for a mark that was made in this run. It does for a mark from an earlier run: a box
    without a battery boots with a stale clock, and a step forward then shows how long it was off.
    A step back never makes anything younger.

    Without a clock, as in a replay, it only subtracts.
    """

    def __init__(self, clock: Clock | None = None) -> None:
        self._clock = clock
        self._started = clock.now() if clock else 0.0
        self._first_offset_s = self.offset_s
        self._time_off_s = 0

    @property
    def offset_s(self) -> int:
        """UTC less the loop's time. It changes when the box's clock is stepped."""
        return self._clock.offset_s if self._clock else 0

    def since(self, mark: float, now: float) -> float:
        """The seconds from `mark` to `now`, which is the loop's time."""
        self._time_off_s = max(self._time_off_s, self.offset_s - self._first_offset_s)
        return now - mark + (self._time_off_s if mark < self._started else 0)

    def to_utc(self, mark: float) -> float:
        """The mark as it is saved or shown. Save it again after the clock has been stepped."""
        return self.offset_s - self.since(mark, 0.0)

    def from_utc(self, saved: float) -> float:
        """The mark for a time that an earlier run saved. One in the future counts as just now."""
        if not self._clock:
            return saved
        return min(saved - self._first_offset_s, self._started - _EARLIER_S)
