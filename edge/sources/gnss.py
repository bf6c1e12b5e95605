"""Turns GNSS time and heading into a gauge each, once a minute."""

import math
import time
from collections.abc import Iterator
from datetime import UTC, datetime

from edge.clock import Clock
from edge.times import REPORT_S, nearest
from hw.nmea.fields import Decoded
from hw.readings import Gauge


def clock_error_s(decoded: Decoded) -> float | None:
    """GNSS time minus the box's, for a sentence that has just arrived."""
    if not decoded.gnss or decoded.seconds_of_day is None:
        return None
    now, day = time.time(), decoded.date
    if day is None:
        return nearest(decoded.seconds_of_day, now) - now
    midnight = datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp()
    return midnight + decoded.seconds_of_day - now


class GnssGauges:
    """Once a sentence has had a date, those with none are passed over: they cannot show a day."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._dated = False
        self._reported: dict[str, float] = {}

    def take(self, decoded: Decoded) -> Iterator[Gauge]:
        if decoded.heading_deg is not None:
            yield from self._due("gnss.heading_deg", decoded.heading_deg)
        if (error := clock_error_s(decoded)) is not None and (decoded.date or not self._dated):
            if decoded.date and not self._dated:
                self._dated, self._reported = True, {}
            yield from self._due("gnss.clock_error_s", round(error, 2))

    def _due(self, name: str, value: float) -> Iterator[Gauge]:
        now = self._clock.now()
        if abs(now - self._reported.get(name, -math.inf)) >= REPORT_S:
            self._reported[name] = now
            yield Gauge(now, name, value)
