"""Events that the program reads back. Each has a code and data beside its sentence.

Format 1 of the log has no column for them, and an earlier release must be able to take the log
over after a failed upgrade. So they are stored as JSON in a gauge named `event.<kind>`, which has
the event's time. An event without that gauge is from an earlier release, and
`edge.log.sentences` reads its sentence instead.
"""

import json
from collections import defaultdict
from collections.abc import Iterable

from edge.log import queries, sentences
from edge.log.reader import LogReader
from edge.log.rows import EventRow, GaugeRow
from hw.readings import Event, Notice, Severity

__all__ = ["Event", "as_event", "gauge_row", "read_events"]

GAUGE_PREFIX = "event."
_SEVERITIES: dict[str, Severity] = {"warning": "warning", "alarm": "alarm"}
_GAUGES = """
    where name = ? and ms in (select ms from event_row where ms >= ? and ms < ? and kind = ?)
    order by seq
"""


def gauge_row(event: Event) -> GaugeRow:
    """The row that holds an event's code and data."""
    text = json.dumps({"code": event.code, **event.data}, separators=(",", ":"))
    return GaugeRow(round(1000 * event.time), GAUGE_PREFIX + event.kind, None, text)


def as_event(notice: Notice) -> Event:
    """The notice with its code and data. The code is empty if it has none."""
    if isinstance(notice, Event):
        return notice
    code, data = sentences.decode(notice.kind, notice.message)
    return Event(notice.time, notice.kind, notice.severity, notice.message, code, data)


def read_events(
    reader: LogReader, kind: str, start_ms: int = 0, end_ms: int = queries.END_OF_TIME
) -> list[Event]:
    """The events of one kind from `start_ms` up to but not including `end_ms`, oldest first."""
    if not (rows := queries.events(reader, kind, start_ms, end_ms)):
        return []
    gauges = reader.select(GaugeRow, _GAUGES, GAUGE_PREFIX + kind, start_ms, end_ms, kind)
    return _with_data(rows, gauges)


def _with_data(events: Iterable[EventRow], gauges: Iterable[GaugeRow]) -> list[Event]:
    """Joins the events of one kind to the gauges that hold their codes and data."""
    rows: defaultdict[int, list[EventRow]] = defaultdict(list)
    for row in events:
        rows[row.ms].append(row)
    texts: defaultdict[int, list[str | None]] = defaultdict(list)
    for gauge in gauges:
        texts[gauge.ms].append(gauge.text)
    return [
        _event(row, texts[ms][index] if len(texts[ms]) == len(at_once) else None)
        for ms, at_once in rows.items()
        for index, row in enumerate(at_once)
    ]


def _event(row: EventRow, text: str | None) -> Event:
    head = row.ms / 1000, row.kind, _SEVERITIES.get(row.severity, "info"), str(row.message)
    try:
        stored = json.loads(text or "null")
    except (ValueError, TypeError, RecursionError):
        stored = None
    match stored:
        case {"code": str(code), **data}:
            return Event(*head, code, {str(key): value for key, value in data.items()})
    return as_event(Notice(*head))
