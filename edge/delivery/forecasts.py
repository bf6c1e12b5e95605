"""Keeps the live forecast fresh in a thread of its own, and warns of an alarm that is likely."""

import time
from collections.abc import Iterator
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
from edge.sources.context import Context
from edge.view.forecast import LIMITS
from edge.view.moment import refusing_damage
from hw.readings import Item, Notice

KIND = "forecast"  # of a warning's event
HOURS = 48
MAX_POINTS = 8  # With more, forecasting their places would hold the volume's forecast back.
# A slow box forecasts less often rather than use more of a core.
CPU_SHARE = 0.001
_WRITTEN_S = 30.0  # by when a slot's rows are in the log
# A spell that begins this soon after one that was warned of is that one, moved.
_SAME_MS = 3_600_000


def forecast_items(context: Context, log: Path, latest: Latest, outbox: Outbox) -> Iterator[Item]:
    """Forecasts at the start and after each slot, until `stop` is set. It reads the log alone."""
    clock, slot_s = context.clock, SLOT_MS / 1000
    warned_until_ms: int | None = None
    rest_s = 0.0
    while not context.stop.wait(rest_s / clock.speed):
        began_s, now = time.thread_time(), clock.utc(clock.now())
        ahead_ms = round(3_600_000 * latest.site.alarms.warn_hours)
        few = len(latest.site.points) <= MAX_POINTS
        try:
            with LogReader(log) as reader, refusing_damage(reader):
                latest.forecast = read_forecast(reader, round(1000 * now), HOURS, points=few)
                if warned_until_ms is None:
                    warned_until_ms = _last_warning_ms(reader, round(1000 * now), ahead_ms)
        except CagewatchError:  # The log's own troubles are told by its writer.
            latest.forecast = None
        if latest.forecast and warned_until_ms is not None:
            standing = {one.name for one in latest.moment.alarms}
            if spell := _to_warn_of(latest.forecast, standing, warned_until_ms, ahead_ms):
                warned_until_ms = spell.end_ms + _SAME_MS
                text = warning_text(spell, latest.site.alarms.zone)
                told = f"FORECAST {latest.site.place.name}: {text}"
                outbox.add(Message(now, "warning", KIND, told))
                yield Notice(clock.now(), KIND, "warning", f"Forecast: {text}")
        rest_s = max(slot_s + _WRITTEN_S - now % slot_s, (time.thread_time() - began_s) / CPU_SHARE)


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
