"""The messages that have yet to go out. They are held in memory, and copied to a small file."""

import threading
from collections import Counter
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any

from edge.alarms.stopwatch import Stopwatch
from edge.alarms.watch import Change
from edge.clock import Clock
from edge.files import notebook
from edge.messages.grouping import GATHER_S, Sender, merged
from edge.messages.outbox_file import OutboxContent, PenRecord, decode, encode
from edge.messages.recipient_queue import Kind, Message, RecipientQueue, Sent

__all__ = ["Kind", "Message", "Outbox"]

HOUR_S = 3600.0
FIRST_RETRY_S = 15.0
MAX_RETRY_S = 300.0
# Alarms and all-clears go before the messages of these lanes, which go in this order.
_LATER_LANES = {"reply": 1, "reminder": 2, "routine": 3}
# Someone who is giving orders gets this many times the hourly limit in replies.
_REPLY_FACTOR = 4


class Outbox:
    """A queue for each recipient. Any thread may use it, and only `save` waits for the disk.

    `pen` is a pen's name in a farm, and is empty for a single pen.
    """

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
        self.clock, self.sender = clock, Sender()
        self._stopwatch = Stopwatch(clock)
        self._content = OutboxContent()
        self._lock, self._saving = threading.RLock(), threading.Lock()
        try:
            if (saved := notebook.load(self.path)) is not None:
                self._content = decode(saved, self._stopwatch)
        except (OSError, ValueError, TypeError, LookupError, AttributeError):
            self.damaged = True
        self.readdress(recipients, second, per_hour)

    @property
    def told(self) -> list[Change]:
        """The last change of each alarm of a single pen that was dealt with."""
        with self._lock:
            return list(self.record("").told.values())

    @property
    def memory(self) -> Any:
        """What a single pen last gave to `remember`."""
        return self.record("").memory

    def record(self, pen: str) -> PenRecord:
        with self._lock:
            return self._content.pens.setdefault(pen, PenRecord())

    def readdress(self, first: Iterable[str], second: Iterable[str], per_hour: int) -> None:
        """Whoever stays keeps their queue.

        A new recipient gets what was waiting for those who have just left the same list, since
        that is what a corrected address looks like.
        """
        with self._lock:
            content, before = self._content, self._content.queues
            self.first, self.second = tuple(dict.fromkeys(first)), tuple(dict.fromkeys(second))
            content.queues = {name: self._queue(name) for name in self.first + self.second}
            for name in content.queues.keys() - before.keys():
                inherited = {
                    one.number: one
                    for old, queue in before.items()
                    if old not in content.queues
                    and (old in content.second) == (name in self.second)
                    for one in queue.for_successor()
                }
                for number in sorted(inherited):
                    content.queues[name].put(inherited[number])
            content.second, self._per_hour = self.second, per_hour
            if before and before.keys() != content.queues.keys():
                self.changed.set()

    def in_one_step(self) -> AbstractContextManager[object]:
        """All that is done within it is saved together."""
        return self._lock

    def remember(self, memory: object, pen: str = "") -> None:
        """Keeps anything that JSON can hold, to be saved with the messages."""
        self.record(pen).memory = memory
        self.changed.set()

    def forget(self, pen: str) -> None:
        """For a pen that has left the farm. Its waiting messages still go."""
        with self._lock:
            self._content.pens.pop(pen, None)
            for queue in self._content.queues.values():
                queue.alarmed = {one for one in queue.alarmed if one[0] != pen}
        self.changed.set()

    def waiting(self) -> int:
        with self._lock:
            return sum(len(queue.waiting) for queue in self._content.queues.values())

    def add(
        self,
        message: Message | None,
        *,
        only: str | None = None,
        cause: Change | None = None,
        to: Iterable[str] | None = None,
        gather: bool = False,
    ) -> None:
        """Queues a message for the first list, or for `only` one, or for those it is `to`.

        A single pen's `cause` is saved in the same step. With `gather`, the message waits a little
        for others that can share its text.
        """
        with self._lock:
            if cause:
                self.record("").told[cause.name] = cause
            if message:
                self._content.count += 1
                not_before = self.clock.own() + GATHER_S if gather else 0.0
                message = replace(message, number=self._content.count, not_before=not_before)
                for name in [only] if only else self.first if to is None else to:
                    self._queue(name).put(message)
        self.changed.set()

    def alarmed(self, pen: str = "") -> dict[str, list[str]]:
        """For each of a pen's alarms, who has been sent it or soon will be, with no all-clear."""
        found: dict[str, list[str]] = {}
        with self._lock:
            for recipient, queue in self._content.queues.items():
                for of_pen, name in queue.expects_all_clear():
                    if of_pen == pen:
                        found.setdefault(name, []).append(recipient)
        return found

    def assume_alarmed(self, name: str, recipients: Iterable[str]) -> None:
        """For an alarm that an earlier release sent, since that kept no record of who had it."""
        with self._lock:
            for recipient in set(recipients) & set(self._content.unrecorded):
                self._queue(recipient).alarmed.add(("", name))

    def withdraw_reminders(self, name: str, pen: str = "") -> None:
        with self._lock:
            for queue in self._content.queues.values():
                about = [one for one in queue.waiting if one.subject == (pen, name)]
                queue.drop([one for one in about if one.kind == "reminder"])

    def due(self, recipient: str) -> Message | None:
        """The message to send now. It stays in the queue until it is `sent`."""
        with self._lock:
            queue, now = self._queue(recipient), self.clock.own()
            if not queue.waiting or now < queue.retry_at:
                return None
            used = Counter((one.pen, one.lane) for one in self._last_hour(queue))
            unblocked = sorted(queue.unblocked(), key=lambda one: _LATER_LANES.get(one.lane, 0))
            for one in unblocked:
                limit = self._per_hour * (_REPLY_FACTOR if one.lane == "reply" else 1)
                if now >= one.not_before and used[one.pen, one.lane] < limit:
                    return merged(one, unblocked, self.sender)
        return None

    def sent(self, recipient: str, message: Message) -> None:
        with self._lock:
            queue, parts = self._queue(recipient), message.parts or (message,)
            for part in parts:
                queue.delivered(part)
            pens = sorted({part.pen for part in parts})
            queue.sent = self._last_hour(queue)
            queue.sent += [Sent(self.clock.own(), message.lane, pen) for pen in pens]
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
            queue.retry_at = self.clock.own() + pause_s
            return queue.failures == 1

    def save(self) -> None:
        """Raises `OSError` if it cannot, and the messages then go out from memory all the same."""
        with self._saving:
            with self._lock:
                self.changed.clear()
                content = encode(self._content, self._stopwatch)
            try:
                notebook.save(self.path, content)
            except OSError:
                self.changed.set()
                raise

    def _queue(self, name: str) -> RecipientQueue:
        """A driver may outlast its recipient by a moment, and then finds an empty queue."""
        return self._content.queues.get(name) or RecipientQueue()

    def _last_hour(self, queue: RecipientQueue) -> list[Sent]:
        now = self.clock.own()
        return [one for one in queue.sent if self._stopwatch.since(one.time, now) < HOUR_S]
