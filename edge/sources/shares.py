"""Limits each source's processor time, its rate of readings, and its effect on the loop's clock."""

import threading
import time
from collections import Counter
from collections.abc import Collection

from edge.times import TICK_S
from hw.readings import LocatorReading, Reading

CPU_SHARE = 0.2
# The most readings from one source in a tick: for each sensor, and for current cells and ROV points
# together. They are a half and a quarter of what the monitor accepts from all sources.
LOCATOR_QUOTA = 10 * TICK_S
OTHER_QUOTA = 50 * TICK_S
COMPANY_S = 600.0  # A source counts as active for this long after its last reading.


class Throttle:
    """Pauses its thread to keep it under `CPU_SHARE` of a core. Unread bytes wait in the port."""

    def __init__(self, stop: threading.Event) -> None:
        self._stop = stop
        self._used_s, self._free_at = time.thread_time(), time.monotonic()

    def rest(self) -> None:
        used_s, now = time.thread_time(), time.monotonic()
        # A second's share may be saved up, so an ordinary burst is not held back.
        self._free_at = max(self._free_at, now - 1) + (used_s - self._used_s) / CPU_SHARE
        self._used_s = used_s
        if self._free_at > now:
            self._stop.wait(self._free_at - now)


class Quota:
    """Counts one source's readings by their own times, so a fast recording stays within it."""

    def __init__(self, locators: Collection[str]) -> None:
        self._locators = locators
        self._tick = 0.0
        self._counts: Counter[str | None] = Counter()

    def admits(self, reading: Reading) -> bool:
        if (tick := reading.time // TICK_S) > self._tick or tick < self._tick - 12:
            self._tick = tick
            self._counts.clear()
        key = None
        if isinstance(reading, LocatorReading):
            key = reading.locator if reading.locator in self._locators else ""
        self._counts[key] += 1
        return self._counts[key] <= (OTHER_QUOTA if key is None else LOCATOR_QUOTA)


class ActiveSources:
    """Which sources are delivering readings. Only a sole one may pull the clock ahead."""

    def __init__(self) -> None:
        self._heard: dict[str, float] = {}

    def heard(self, source: str) -> None:
        self._heard[source] = time.monotonic()

    def alone(self, source: str) -> bool:
        since = time.monotonic() - COMPANY_S
        return all(name == source or at < since for name, at in self._heard.copy().items())
