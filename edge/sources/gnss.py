"""Turns GNSS time and heading into a gauge each."""

import math
import time
from collections.abc import Iterator
from datetime import UTC, datetime

from edge.clock import Clock
from edge.times import REPORT_S, nearest
from hw.nmea.fields import Decoded
from hw.readings import Gauge

HEADING = "gnss.heading_deg"
TURN_DEG = 0.5
TURN_S = 3.0


def clock_error_s(decoded: Decoded) -> float | None:
    """GNSS time minus the box's, for a sentence that has just arrived."""
    if not decoded.gnss or decoded.seconds_of_day is None:
        return None
    now, day = time.time(), decoded.date
    if day is None:
        return nearest(decoded.seconds_of_day, now) - now
    midnight = datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp()
    return midnight + decoded.seconds_of_day - now


class HeadingGauge:
    """Reports once a minute, and as often as every `TURN_S` while the heading changes."""

    def __init__(self) -> None:
        self._last: tuple[float, float] | None = None

    def take(self, time: float, heading_deg: float) -> Iterator[Gauge]:
        if self._last:
            turn = abs((heading_deg - self._last[1] + 180) % 360 - 180)
            if abs(time - self._last[0]) < (TURN_S if round(turn, 6) >= TURN_DEG else REPORT_S):
                return
        self._last = time, heading_deg
        yield Gauge(time, HEADING, heading_deg)


class GnssGauges:
    """Gauges from GNSS. Once a sentence with a date has come, sentences without one are ignored."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._dated = False
        self._reported = -math.inf
        self._heading = HeadingGauge()

    def take(self, decoded: Decoded) -> Iterator[Gauge]:
        now = self._clock.now()
        if decoded.heading_deg is not None:
            yield from self._heading.take(now, decoded.heading_deg)
        if (error := clock_error_s(decoded)) is not None and (decoded.date or not self._dated):
            if decoded.date and not self._dated:
                self._dated, self._reported = True, -math.inf
            if abs(now - self._reported) >= REPORT_S:
                self._reported = now
                yield Gauge(now, "gnss.clock_error_s", round(error, 2))
