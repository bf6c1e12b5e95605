"""The outbox as JSON.

An earlier release must be able to read it after a rollback. That one wants `told` and `trays` with
rows of exactly their first fields, and ignores other keys. So all that is newer has its own key.
"""

from dataclasses import dataclass, field
from typing import Any

from edge.alarms.stopwatch import Stopwatch
from edge.alarms.watch import Change
from edge.messages.recipient_queue import Message, RecipientQueue, Sent, Summary

_CHANGE = (float, str, bool, str)
_MESSAGE = (float, str, str, str, int)
_SUMMARY = (str, str, str, float, str, str)


@dataclass
class PenRecord:
    """What the outbox keeps for one pen's `NotificationPolicy`."""

    told: dict[str, Change] = field(default_factory=dict)  # the last change of each alarm
    memory: Any = None  # anything that JSON can hold


@dataclass
class OutboxContent:
    count: int = 0  # of all messages so far
    queues: dict[str, RecipientQueue] = field(default_factory=dict)
    second: tuple[str, ...] = ()
    pens: dict[str, PenRecord] = field(default_factory=dict)
    # The recipients for whom an earlier release kept no record of the alarms that they have had.
    unrecorded: tuple[str, ...] = ()


def encode(content: OutboxContent, stopwatch: Stopwatch) -> dict[str, Any]:
    queues, pens = content.queues, content.pens
    return {
        "count": content.count,
        **_encode_pen(pens.get("", PenRecord())),
        "trays": {
            name: [
                [[one.time, one.kind, one.name, one.text, one.number] for one in queue.waiting],
                [[stopwatch.to_utc(one.time), one.lane] for one in queue.sent],
            ]
            for name, queue in queues.items()
        },
        "pens": {name: _encode_pen(record) for name, record in pens.items() if name},
        "second": content.second,
        "recipients": {
            name: {"alarmed": sorted(queue.alarmed), "sent_pens": [one.pen for one in queue.sent]}
            for name, queue in queues.items()
        },
        "details": {
            str(one.number): [one.pen, one.summary]
            for queue in queues.values()
            for one in queue.waiting
        },
    }


def decode(saved: Any, stopwatch: Stopwatch) -> OutboxContent:
    """Raises `ValueError`, `TypeError`, `LookupError` or `AttributeError` if it is damaged."""
    content = OutboxContent(saved["count"] if isinstance(saved["count"], int) else 0)
    content.second = tuple(map(str, saved.get("second", ())))
    content.pens = {
        name: PenRecord(
            {row[1]: Change(*_checked(row, _CHANGE)) for row in record["told"]},
            record.get("memory"),
        )
        for name, record in {**saved.get("pens", {}), "": saved}.items()
    }
    recipients, details = saved.get("recipients", {}), saved.get("details", {})
    for name, (waiting, sent) in saved["trays"].items():
        more = recipients.get(name, {"alarmed": [], "sent_pens": [""] * len(sent)})
        content.queues[name] = RecipientQueue(
            [_message(row, details) for row in waiting],
            [
                Sent(stopwatch.from_utc(_checked(row, (float, str))[0]), row[1], str(pen))
                for row, pen in zip(sent, more["sent_pens"], strict=True)
            ],
            alarmed={(str(pen), str(alarm)) for pen, alarm in more["alarmed"]},
        )
    content.unrecorded = tuple(content.queues.keys() - recipients.keys())
    return content


def _encode_pen(record: PenRecord) -> dict[str, Any]:
    told = [[one.time, one.name, one.active, one.message] for one in record.told.values()]
    return {"told": told, "memory": record.memory}


def _message(row: Any, details: Any) -> Message:
    time, kind, name, text, number = _checked(row, _MESSAGE)
    pen, summary = details.get(str(number), ("", None))
    summary = summary and Summary(*_checked(summary, _SUMMARY))
    return Message(time, kind, name, text, number, str(pen), summary)


def _checked(row: Any, types: tuple[type, ...]) -> Any:
    for value, wanted in zip(row, types, strict=True):
        if wanted is str:
            valid = isinstance(value, str)
        else:
            valid = type(value) in (int, wanted) and 0 <= value < 1e11
        if not valid:
            raise ValueError(f"{value!r} is not a {wanted.__name__}")
    return row
