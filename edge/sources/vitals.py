"""The box's own health: free space on the log's disk, and the monitor's load."""

import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from edge.sources.context import Context
from edge.times import REPORT_S
from hw.readings import Gauge, Item


def free_mb(log: Path) -> float | None:
    """On the disk that holds `log`, if that can be found out."""
    try:
        return shutil.disk_usage(log.resolve().parent).free / 1e6
    except OSError:
        return None


class Vitals:
    """It looks in a thread of its own, since a failing disk can take long to answer."""

    def __init__(self, log: Path, context: Context) -> None:
        self.free_mb: float | None = None
        self._log, self._clock, self._stop = log, context.clock, context.stop

    def items(self) -> Iterator[Item]:
        while True:
            free = self.free_mb = free_mb(self._log)
            yield Gauge(self._clock.now(), "disk.free_mb", free and round(free))
            used_s, began = time.process_time(), time.monotonic()
            if self._stop.wait(REPORT_S / self._clock.speed):
                return
            load = (time.process_time() - used_s) / (time.monotonic() - began)
            yield Gauge(self._clock.now(), "loop.load", round(load, 4))
