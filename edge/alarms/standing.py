"""What a new run takes over from the log: alarms, orders, timers and how earlier runs ended."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from edge.alarms.activity import AFTER_WORK_S
from edge.alarms.timers import TIMERS_GAUGE, Timers
from edge.alarms.watch import Alarms, Change
from edge.errors import CagewatchError
from edge.log import queries
from edge.log.events import Event, read_events
from edge.log.orders import acknowledgements, last_on_work
from edge.log.reader import LogReader
from edge.log.rows import AlarmRow, EventRow, StateRow
from edge.log.sentences import figure_in
from edge.times import REPORT_S

# Enough of them to count past the largest `max_restarts`.
_LAST_STARTS_AND_STOPS = 200


def standing_alarms(log: Path, told: Iterable[Change] = ()) -> tuple[list[Change], list[Change]]:
    """The standing alarms, oldest first, and the changes in `told` that the log lacks.

    `told` is the outbox's record. The log lacks some of it after a power cut just behind a
    message, or while the disk is full.
    """
    try:
        with LogReader(log) as reader:
            standing = {row.name: raised_by(reader, row) for row in reader.active_alarms()}
            logged_ms = queries.alarm_change_times(reader)
    except CagewatchError:
        standing, logged_ms = {}, {}
    unlogged = [
        one
        for one in told
        if one.active != (one.name in standing) and one.time * 1000 >= logged_ms.get(one.name, 0)
    ]
    for one in unlogged:
        if standing.pop(one.name, None) is None:
            standing[one.name] = one
    return sorted(standing.values(), key=lambda one: one.time), unlogged


def raised_by(reader: LogReader, row: AlarmRow) -> Change:
    """A logged alarm, with the figure that raised it."""
    events = read_events(reader, "alarm", row.ms, row.ms + 1)
    figures = [one.data.get("figure") for one in events if one.data.get("name") == row.name]
    figure = str(figures[-1] or "") if figures else figure_in(str(row.message))
    return Change(row.ms / 1000, row.name, True, row.message, figure)


def recall_orders(alarms: Alarms, log: Path, now: float) -> None:
    """Gives a new run the work that is in progress or just over, and the acknowledgements."""
    stopwatch = alarms.stopwatch
    with suppress(CagewatchError), LogReader(log) as reader:
        raised_ms = {name: round(1000 * one.time) for name, one in alarms.active.items()}
        for order in acknowledgements(reader, raised_ms).values():
            alarms.obey(replace(order, time=stopwatch.from_utc(order.time)))
        if last := last_on_work(reader, round(1000 * (now + stopwatch.offset_s)), AFTER_WORK_S):
            alarms.activity.recall(last, now)


def recall_last_run(alarms: Alarms, log: Path, now: float, *, resumed: bool = False) -> Event:
    """Gives a new run all that its alarms need of the log. Returns the event of its start."""
    recall_orders(alarms, log, now)
    events: list[EventRow] = []
    with suppress(CagewatchError), LogReader(log) as reader:
        events = queries.newest_events(reader, _LAST_STARTS_AND_STOPS, "start", "stop")[::-1]
        since_ms = (queries.last_ms(reader, StateRow) or 0) - 1000 * REPORT_S
        if gauge := queries.last_gauge(reader, TIMERS_GAUGE, since_ms):
            alarms.timers = Timers.from_text(gauge.text)
    alarms.unclean_starts = [
        alarms.stopwatch.from_utc(event.ms / 1000)
        for before, event in pairwise(events)
        if before.kind == event.kind == "start"
    ]
    message = "Started, resuming from the log" if resumed else "Started"
    if not events or events[-1].kind == "stop":
        return Event(now, "start", "info", message, "clean")
    alarms.unclean_starts.append(now)
    message += ". The last run did not stop cleanly: the power failed, or the monitor crashed"
    return Event(now, "start", "info", message, "unclean")
