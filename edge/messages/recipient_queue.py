"""A message, and the queue in which one recipient's messages wait."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from edge.alarms.kinds import kind_of

Kind = Literal[
    "alarm",
    "all-clear",
    "heartbeat",
    "status",
    "test",
    "warning",
    "reply",
    "reminder",
    "acknowledged",
]
# What a message is about: a pen, and an alarm's name.
Subject = tuple[str, str]

# These change what a recipient believes of an alarm.
_NEWS = ("alarm", "all-clear")


class Summary(NamedTuple):
    """A message's share of a text that it has in common with others."""

    title: str  # such as ALARM
    headline: str  # such as "Low volume"
    detail: str  # a figure or a sensor's id, if any
    excess: float  # The largest is named first.
    remark: str  # such as "Not acknowledged"
    stamp: str  # the time, as people read it


@dataclass(frozen=True)
class Message:
    """`name` is the alarm's. `number` is given by the outbox, and counts its messages."""

    time: float
    kind: Kind
    name: str
    text: str
    number: int = 0
    pen: str = ""  # its name in a farm
    summary: Summary | None = None  # without one, it is always sent by itself
    parts: tuple["Message", ...] = ()  # the messages that were merged into this one
    not_before: float = field(default=0.0, compare=False)  # on the loop's clock, and never saved

    @property
    def subject(self) -> Subject:
        return self.pen, self.name

    @property
    def lane(self) -> str:
        """Each lane has its own hourly limit, so no kind of alarm can hold up another."""
        if self.kind in ("reply", "reminder"):
            return self.kind
        return kind_of(self.name).topic if self.kind in _NEWS else "routine"


@dataclass(frozen=True)
class Sent:
    time: float  # a mark of the outbox's stopwatch
    lane: str
    pen: str = ""


@dataclass
class RecipientQueue:
    waiting: list[Message] = field(default_factory=list)
    sent: list[Sent] = field(default_factory=list)  # in the last hour
    failures: int = 0
    retry_at: float = 0.0
    alarmed: set[Subject] = field(default_factory=set)  # delivered, and no all-clear since

    def put(self, message: Message) -> None:
        """For each subject, it keeps an alarm and its all-clear, and the newest of the rest.

        If a third change comes before those two have gone, they cancel out.
        """
        related = [one for one in self.waiting if one.subject == message.subject]
        same = [one for one in related if one.lane == message.lane]
        if message.kind == "reminder" and any(one.kind == "alarm" for one in related):
            return
        if same and same[-1].kind == message.kind:
            same = same[-1:]
        elif not same[1:] and message.kind in _NEWS:
            same = []
        if same:
            self.drop(same)
            message = replace(message, not_before=min(message.not_before, same[0].not_before))
        self.waiting.append(message)

    def drop(self, messages: list[Message]) -> None:
        self.waiting = [one for one in self.waiting if one not in messages]

    def delivered(self, message: Message) -> None:
        self.drop([message])
        if message.kind == "alarm":
            self.alarmed.add(message.subject)
        elif message.kind == "all-clear":
            self.alarmed.discard(message.subject)
            # A newer all-clear may have taken its place while it was being sent.
            self.drop([one for one in self.unblocked() if _is_all_clear_of(one, message.subject)])

    def expects_all_clear(self) -> set[Subject]:
        """The alarms that will stand, for this recipient, once the queue is empty."""
        subjects = set(self.alarmed)
        for one in self.waiting:
            if one.kind == "alarm":
                subjects.add(one.subject)
            elif one.kind == "all-clear":
                subjects.discard(one.subject)
        return subjects

    def unblocked(self) -> Iterator[Message]:
        """Those with no alarm or all-clear on the same subject ahead of them."""
        ahead: set[Subject] = set()
        for one in self.waiting:
            if one.subject not in ahead:
                yield one
            if one.kind in _NEWS:
                ahead.add(one.subject)

    def for_successor(self) -> Iterator[Message]:
        """What makes sense to a corrected address, which has had none of the earlier messages."""
        alarms: set[Subject] = set()
        for one in self.waiting:
            if one.kind == "alarm":
                alarms.add(one.subject)
            if one.subject in alarms or one.kind in ("warning", "heartbeat"):
                yield one


def _is_all_clear_of(message: Message, subject: Subject) -> bool:
    return message.kind == "all-clear" and message.subject == subject
