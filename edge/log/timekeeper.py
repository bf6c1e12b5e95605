"""Keeps the log's time close to the box's clock without ever going back, and logs its status."""

import threading
from typing import NamedTuple

from edge.clock import SLEW, Clock
from edge.log.rows import ClockRow
from edge.times import DAY_S, duration
from hw.readings import Notice

# The time steps only by whole minutes, so that rows still fall on whole minutes. The remaining
# error is corrected gradually.
STEP_S = 60
CLOSE_S = 2.0
# If the log is further ahead of a synchronised clock than this, a new log is started. Correcting so
# large an error gradually would take weeks.
MAX_LEAD_S = DAY_S


class Change(NamedTuple):
    """A change of the clock's status: a row for the `clock` table, and perhaps an event."""

    row: ClockRow
    notice: Notice | None
    new_log: bool  # the time has gone back, so a new log must be started


class Timekeeper:
    """Compares the loop's clock with the box's at each call of `check`."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._boot_time = clock.box_time() - clock.monotonic()
        self.synchronised = False  # as of the last check
        self._box_trusted = False
        self._status: str | None = None

    def check(self, time: float) -> Change | None:
        """Adjusts the loop's clock. Returns any change of status, dated with the loop's `time`."""
        clock = self._clock
        self.synchronised = synchronised = clock.vouched()
        before, box, own = clock.monotonic(), clock.box_time(), clock.own()
        if clock.monotonic() - before > CLOSE_S / 10:  # The thread paused between readings.
            return None
        jumped, self._boot_time = abs(box - before - self._boot_time) > CLOSE_S, box - before
        error = box - clock.utc(own)
        # A jump means that someone set the clock, so trust it. The exception is an unsynchronised
        # clock that is far behind the log.
        self._box_trusted = synchronised or ((self._box_trusted or jumped) and error >= -MAX_LEAD_S)
        step = STEP_S * round(error / STEP_S)
        if step < 0 and not (synchronised and error < -MAX_LEAD_S):
            step = 0
        clock.offset_s += step
        error -= step
        # An untrusted clock that is far behind the log is out of date, so do not follow it.
        clock.steer(error if self._box_trusted or error > -STEP_S else 0.0)
        status = "set" if abs(error) <= CLOSE_S else "adjusting"
        status = status if self._box_trusted else "unverified"
        previous, self._status = self._status, status
        if status == previous and not (jumped or step):
            return None
        message = self._explain(step, error) if jumped or step or abs(error) > STEP_S else None
        return Change(
            ClockRow(round(time * 1000), status, step, round(error, 1)),
            Notice(time, "clock", "warning", message) if message else None,
            step < 0,
        )

    def _explain(self, step: int, error: float) -> str:
        size = duration(abs(step + error))
        if not self._box_trusted:
            return (
                f"The box's clock is {size} behind the log, and no time service has set it. "
                "Times carry on from the log's last, and are marked unverified."
            )
        if step + error > 0:
            return f"The box's clock was set. Times just before this were {size} early."
        if step:
            return f"The box's clock was set. The log was {size} ahead of it, so a new one starts."
        return (
            f"The box's clock was set, and the log is {size} ahead of it. To stay in order, "
            f"the log's time runs {SLEW:.0%} slow for {duration(-error / SLEW)}."
        )


class SharedTimekeeper:
    """One `Timekeeper` for all the logs that follow a clock. Each log gets every change."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._keeper = clock, Timekeeper(clock)
        self._unseen: dict[object, list[Change]] = {}
        self._last: Change | None = None
        self._lock = threading.Lock()

    @property
    def synchronised(self) -> bool:
        return self._keeper.synchronised

    def join(self, follower: object, last_ms: int) -> bool:
        """Moves the clock past a log's last row. Returns False if that log is too far ahead.

        Once other logs follow the clock, it may move only a little.
        """
        clock, moment = self._clock, (last_ms + 1) / 1000
        with self._lock:
            if not self._last:
                self._unseen[follower] = []
                clock.start_from(moment)
                return True
            self._unseen[follower] = [Change(self._last.row._replace(step_s=0), None, False)]
            if moment - clock.utc(clock.now()) > STEP_S:
                return False
            clock.reach(moment - clock.offset_s)
            return True

    def leave(self, follower: object) -> None:
        with self._lock:
            self._unseen.pop(follower, None)

    def check(self, follower: object, time: float) -> tuple[list[Change], int]:
        """The changes that are new to `follower`, and the clock's `offset_s` after them."""
        with self._lock:
            if change := self._keeper.check(time):
                self._last = change
                for unseen in self._unseen.values():
                    unseen.append(change)
            changes, self._unseen[follower] = self._unseen.get(follower, []), []
            return changes, self._clock.offset_s
