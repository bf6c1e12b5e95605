"""Merges waiting messages that say the same of several pens or sensors into one text."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from edge.alarms.kinds import kind_of
from edge.messages.recipient_queue import Message, Summary

# A message waits this long for others. With the modem's round, it leaves within a minute.
GATHER_S = 50.0
# The outbox's name for the farm as a whole. No pen can have it.
WHOLE_FARM = "*"
# A text names at most this many sensors of a pen, and counts the rest.
_MAX_SENSORS = 8


class Sender(NamedTuple):
    """Whom a merged text is from."""

    name: str = ""  # the farm's, or the single pen's
    pens: int = 1


def merged(first: Message, others: Iterable[Message], sender: Sender) -> Message:
    """`first`, together with those of the `others` that can share its text."""
    if not first.summary:
        return first
    key = _key(first, first.summary)
    alike = [(one, one.summary) for one in others if one.summary and _key(one, one.summary) == key]
    if len(alike) < 2:
        return first
    newest, summary = max(alike, key=lambda pair: pair[0].number)
    alike.sort(key=lambda pair: -pair[1].excess)
    pens = {one.pen for one, _ in alike}
    by_headline: defaultdict[str, defaultdict[str, list[str]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for one, its in alike:
        by_headline[its.headline][one.pen if len(pens) > 1 else ""].append(its.detail)
    sentences = [f"{head}: {_listed(found, sender)}" for head, found in by_headline.items()]
    body = ". ".join(filter(None, [*sentences, summary.remark, summary.stamp]))
    pen = first.pen if len(pens) == 1 else WHOLE_FARM
    origin = sender.name if pen in ("", WHOLE_FARM) else pen
    return Message(
        newest.time,
        first.kind,
        alike[0][0].name,
        f"{summary.title} {origin}: {body}",
        newest.number,
        pen,
        parts=tuple(one for one, _ in alike),
    )


def _key(message: Message, summary: Summary) -> tuple[str, ...]:
    return summary.title, kind_of(message.name).topic, summary.remark


def _listed(details: dict[str, list[str]], sender: Sender) -> str:
    """Such as `pen2 52%, pen1 64%`, or `pen1 L1, L2; pen2 L5`."""
    if len(details) == sender.pens > 1 and not any(map(any, details.values())):
        return "both pens" if sender.pens == 2 else f"all {sender.pens} pens"
    separator = "; " if any(len(found) > 1 for found in details.values()) else ", "
    return separator.join(f"{pen} {_few(found)}".strip() for pen, found in details.items())


def _few(details: Sequence[str]) -> str:
    if len(details) <= _MAX_SENSORS + 1:
        return ", ".join(filter(None, details))
    return f"{', '.join(details[:_MAX_SENSORS])} and {len(details) - _MAX_SENSORS} more"
