"""A message, and the queue in which one recipient's messages wait."""

from dataclasses import dataclass, field
from typing import Literal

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


@dataclass(frozen=True)
class Message:
    """`name` is the alarm's. `number` is given by the outbox, and counts its messages."""

    time: float
    kind: Kind
    name: str
    text: str
    number: int = 0

    @property
    def lane(self) -> str:
        if self.kind in ("reply", "reminder"):
            return self.kind
        if self.kind not in ("alarm", "all-clear"):
            return "routine"
        return "box" if self.name.partition(":")[0] in ("silent", "blind", "disk") else "net"


@dataclass(frozen=True)
class Sent:
    time: float
    lane: str


@dataclass
class RecipientQueue:
    waiting: list[Message] = field(default_factory=list)
    sent: list[Sent] = field(default_factory=list)  # in the last hour
    failures: int = 0
    retry_at: float = 0.0

    def put(self, message: Message) -> None:
        """It keeps at most an alarm and its all-clear for each name, and the newest of the rest.

        If a third change comes before those have gone, they cancel out.
        """
        named = [one for one in self.waiting if one.name == message.name]
        same = [one for one in named if one.lane == message.lane]
        if message.kind == "reminder" and any(one.kind == "alarm" for one in named):
            return
        if same and same[-1].kind == message.kind:
            self.drop(same[-1:])
        elif same[1:] or message.kind not in ("alarm", "all-clear"):
            self.drop(same)
        self.waiting.append(message)

    def drop(self, messages: list[Message]) -> None:
        self.waiting = [one for one in self.waiting if one not in messages]
