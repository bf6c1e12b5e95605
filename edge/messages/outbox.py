"""The messages that have yet to go out. They are held in memory, and copied to a small file."""

import threading
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import astuple, fields, replace
from pathlib import Path
from typing import Any, TypeVar

from edge.alarms.watch import Change
from edge.clock import Clock
from edge.files import notebook
from edge.messages.recipient_queue import Kind, Message, RecipientQueue, Sent

__all__ = ["Kind", "Message", "Outbox"]

HOUR_S = 3600.0
FIRST_RETRY_S = 15.0
MAX_RETRY_S = 300.0
# Each lane has the hourly limit to itself, so nothing else can use up that of the net's alarms.
# The numbers multiply it: someone who is giving orders gets several replies.
_LANES = {"net": 1, "box": 1, "reply": 4, "reminder": 1, "routine": 1}


T = TypeVar("T", Message, Sent, Change)


class Outbox:
    """A tray for each recipient. Any thread may use it, and only `save` waits for the disk."""

    def __init__(
        self,
        log: Path,
        recipients: Iterable[str],
        per_hour: int,
        clock: Clock,
        second: Iterable[str] = (),
    ) -> None:
        """Those on the `second` list get only what is addressed to them."""
        self.path = log.with_name(f"{log.name}.outbox.json")
        self.damaged = False
        self.changed = threading.Event()
        self.memory: Any = None  # as last given to `remember`
        self._clock = clock
        self._queues: dict[str, RecipientQueue] = {}
        self._told: dict[str, Change] = {}
        self._count = 0
        self._lock, self._saving = threading.RLock(), threading.Lock()
        self.readdress(recipients, second, per_hour)
        try:
            self._restore(notebook.load(self.path))
        except (OSError, ValueError, TypeError, LookupError, AttributeError):
            self.damaged = True

    @property
    def told(self) -> list[Change]:
        """The last change of each alarm that was dealt with."""
        with self._lock:
            return list(self._told.values())

    def readdress(self, first: Iterable[str], second: Iterable[str], per_hour: int) -> None:
        """Whoever stays keeps their tray."""
        with self._lock:
            self.first, self.second = tuple(dict.fromkeys(first)), tuple(dict.fromkeys(second))
            self._queues = {name: self._queue(name) for name in self.first + self.second}
            self._per_hour = per_hour

    def in_one_step(self) -> AbstractContextManager[object]:
        """All that is done within it is saved together."""
        return self._lock

    def remember(self, memory: object) -> None:
        """Anything that JSON can hold, to be saved with the messages."""
        self.memory = memory
        self.changed.set()

    def waiting(self) -> int:
        with self._lock:
            return sum(len(queue.waiting) for queue in self._queues.values())

    def add(
        self,
        message: Message | None,
        *,
        only: str | None = None,
        cause: Change | None = None,
        to: Iterable[str] | None = None,
    ) -> None:
        """Queues a message for the first list, or for `only` one, or for those it is `to`.

        Its `cause` is saved in the same step.
        """
        with self._lock:
            if cause:
                self._told[cause.name] = cause
            if message:
                self._count += 1
                message = replace(message, number=self._count)
                for name in [only] if only else self.first if to is None else to:
                    self._queue(name).put(message)
        self.changed.set()

    def withdraw_reminders(self, name: str) -> None:
        with self._lock:
            for queue in self._queues.values():
                queue.drop(
                    [one for one in queue.waiting if (one.kind, one.name) == ("reminder", name)]
                )

    def due(self, recipient: str) -> Message | None:
        """The message to send now. It stays in the tray until it is `sent`."""
        with self._lock:
            queue, now = self._queue(recipient), self._now()
            queue.sent = [one for one in queue.sent if abs(now - one.time) < HOUR_S]
            if self._clock.own() < queue.retry_at:
                return None
            for lane, times in _LANES.items():
                first = next((one for one in queue.waiting if one.lane == lane), None)
                if first and sum(one.lane == lane for one in queue.sent) < times * self._per_hour:
                    return first
        return None

    def sent(self, recipient: str, message: Message) -> None:
        with self._lock:
            queue = self._queue(recipient)
            queue.drop([message])
            queue.sent.append(Sent(self._now(), message.lane))
            queue.failures = 0
        self.changed.set()

    def failed(self, recipient: str, message: Message, *, may_have_gone: bool = False) -> bool:
        """Puts the recipient's next try off. Returns whether this is its first failure in a row.

        A failure never counts against the rate, even if the message `may_have_gone`.
        """
        with self._lock:
            queue = self._queue(recipient)
            pause_s = min(FIRST_RETRY_S * 2 ** min(queue.failures, 16), MAX_RETRY_S)
            queue.failures += 1
            queue.retry_at = self._clock.own() + pause_s
            return queue.failures == 1

    def save(self) -> None:
        """Raises `OSError` if it cannot, and the messages then go out from memory all the same."""
        with self._saving:
            with self._lock:
                self.changed.clear()
                trays = {
                    name: [[*map(astuple, queue.waiting)], [*map(astuple, queue.sent)]]
                    for name, queue in self._queues.items()
                }
                told = [*map(astuple, self._told.values())]
                content = {
                    "count": self._count,
                    "told": told,
                    "trays": trays,
                    "memory": self.memory,
                }
            try:
                notebook.save(self.path, content)
            except OSError:
                self.changed.set()
                raise

    def _queue(self, name: str) -> RecipientQueue:
        """A driver may outlast its recipient by a moment, and then finds an empty one."""
        return self._queues.get(name) or RecipientQueue()

    def _now(self) -> float:
        return self._clock.utc(self._clock.own())

    def _restore(self, content: Any) -> None:
        if content is None:
            return
        self._count = content["count"] if isinstance(content["count"], int) else 0
        self.memory = content.get("memory")
        self._told = {one.name: one for one in _rows(Change, content["told"])}
        for name, (waiting, sent) in content["trays"].items():
            if name in self._queues:
                self._queues[name] = RecipientQueue(_rows(Message, waiting), _rows(Sent, sent))


def _rows(kind: type[T], rows: Any) -> list[T]:
    for row in rows:
        for item, value in zip(fields(kind), row, strict=True):
            if item.type in (int, float, bool):
                sound = type(value) in (int, item.type) and 0 <= value < 1e11
            else:
                sound = isinstance(value, str)
            if not sound:
                raise ValueError(f"{item.name} is damaged")
    return [kind(*row) for row in rows]
