"""Keeps the live forecast fresh in a thread of its own, and warns of an alarm that is likely."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from edge.errors import CagewatchError
from edge.forecast.outlook import Forecast, read_forecast
from edge.forecast.planning import LimitCrossing, likely_crossings
from edge.forecast.slots import SLOT_MS
from edge.log import queries
from edge.log.reader import LogReader
from edge.messages.coming import warning_text
from edge.messages.latest import Latest
from edge.messages.outbox import Message, Outbox
from edge.messages.recipient_queue import Summary
from edge.messages.wording import when
from edge.sources.context import Context
from edge.view.forecast import LIMITS
from edge.view.moment import refusing_damage
from edge.view.words import local
from hw.readings import Item, Notice

KIND = "forecast"  # of a warning's event
HOURS = 48
MAX_POINTS = 8  # With more, forecasting their places would hold the volume's forecast back.
# A slow box forecasts less often rather than use more of a core, for each pen and in all.
CPU_SHARE, MAX_CPU_SHARE = 0.001, 0.004
_WRITTEN_S = 30.0  # by when a slot's rows are in the log
# A limit crossing that begins this soon after one that was warned of counts as the same one.
_SAME_MS = 3_600_000


def forecast_items(context: Context, log: Path, latest: Latest, outbox: Outbox) -> Iterator[Item]:
    """Forecasts for one pen at the start and after each slot, until `stop` is set."""
    forecaster = Forecaster(log, latest, outbox)
    return farm_forecast_items(context, lambda: [forecaster])


def farm_forecast_items(
    context: Context, forecasters: Callable[[], Sequence["Forecaster"]]
) -> Iterator[Item]:
    """The same for one pen after another. A farm's pen gets its own events, in `events`."""
    clock, slot_s = context.clock, SLOT_MS / 1000
    rest_s = 0.0
    while not context.stop.wait(rest_s / clock.speed):
        began_s, now, pens = time.thread_time(), clock.utc(clock.now()), forecasters()
        # The points take half of the time, and only the endpoint gives them out.
        points = len(pens) == 1 or bool(context.site.http)
        for pen in pens:
            if not context.stop.is_set():
                yield from pen.refresh(now, points=points)
        for pen in pens:  # The warnings are queued together, so that they share a text.
            yield from pen.warn(now)
        share = min(CPU_SHARE * max(len(pens), 1), MAX_CPU_SHARE)
        rest_s = max(slot_s + _WRITTEN_S - now % slot_s, (time.thread_time() - began_s) / share)


class Forecaster:
    """Keeps one pen's `latest.forecast` fresh. It reads the log alone."""

    def __init__(self, log: Path, latest: Latest, outbox: Outbox) -> None:
        self.events: deque[Notice] = deque()  # for the log of a farm's pen
        self._log, self._latest, self._outbox = log, latest, outbox
        self._warned_until_ms: int | None = None
        self._failed = False

    def refresh(self, now: float, *, points: bool = True) -> Iterator[Notice]:
        latest, now_ms = self._latest, round(1000 * now)
        few = points and len(latest.site.points) <= MAX_POINTS
        if (self._warned_until_ms or 0) > now_ms + HOURS * 3_600_000 + 2 * _SAME_MS:
            self._warned_until_ms = None  # The clock has been set back.
        try:
            with LogReader(self._log) as reader, refusing_damage(reader):
                latest.forecast = read_forecast(reader, now_ms, HOURS, points=few)
                if self._warned_until_ms is None:
                    self._warned_until_ms = _last_warning_ms(reader, now_ms, self._ahead_ms)
        except CagewatchError:  # The log's writer reports the log's own faults.
            latest.forecast = None
        except Exception as error:  # The other pens must still get their forecasts.
            latest.forecast = None
            if not self._failed:
                yield from self._event("driver", f"Forecast: it failed: {error!r:.200}")
            self._failed = True

    def warn(self, now: float) -> Iterator[Notice]:
        latest, after_ms = self._latest, self._warned_until_ms
        if not latest.forecast or after_ms is None:
            return
        standing, zone = {one.name for one in latest.moment.alarms}, latest.site.alarms.zone
        if not (crossing := _to_warn_of(latest.forecast, standing, after_ms, self._ahead_ms)):
            return
        self._warned_until_ms, text = crossing.end_ms + _SAME_MS, warning_text(crossing, zone)
        detail = f"{crossing.lowest.value:.0%} from {local(crossing.start_ms / 1000, zone):%H:%M}"
        headline, excess = f"{LIMITS[crossing.alarm]} is likely", max(1 - crossing.lowest.value, 0)
        summary = Summary("FORECAST", headline, detail, float(excess), "", when(now, zone))
        told = f"FORECAST {latest.title}: {text}"
        message = Message(now, "warning", KIND, told, pen=latest.name, summary=summary)
        self._outbox.add(message, gather=self._outbox.sender.pens > 1)
        yield from self._event(KIND, f"Forecast: {text}")

    @property
    def _ahead_ms(self) -> int:
        return round(3_600_000 * self._latest.site.alarms.warn_hours)

    def _event(self, kind: str, text: str) -> Iterator[Notice]:
        notice = Notice(self._latest.clock.now(), kind, "warning", text)
        if self._latest.name:
            self.events.append(notice)
        else:
            yield notice


def _to_warn_of(
    forecast: Forecast, standing: set[str], after_ms: int, ahead_ms: int
) -> LimitCrossing | None:
    for one in likely_crossings(forecast):
        if after_ms < one.start_ms <= forecast.at_ms + ahead_ms and not standing & {*LIMITS}:
            return one
    return None


def _last_warning_ms(reader: LogReader, now_ms: int, ahead_ms: int) -> int:
    """Up to when an earlier run's last warning may have reached, so that none is sent twice."""
    sent = queries.events(reader, KIND, now_ms - ahead_ms - _SAME_MS + 1)
    return sent[-1].ms + ahead_ms + _SAME_MS if sent else 0
