"""Merges the drivers, each in its own thread, into the one stream that the loop reads."""

import queue
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial

from edge.clock import Clock
from hw.readings import Item, Notice, Tick

Driver = Callable[[], Iterator[Item]]

# The most items that one driver may have waiting. It then blocks, so that it cannot delay the
# others for long.
MAX_WAITING = 500
MAX_OFFERED = 10_000  # from outside the loop's own drivers: a day of six slow tags
BEAT_S = 0.5
_IDLE_BEAT_S = 4.0
# Ticks lag this far behind the clock, so that they do not overtake a reading that is on its way.
TRAIL_S = 1.0
RESTART_S = 1.0
MAX_RESTART_S = 600.0
# How long drivers get to close their ports and finish a message.
CLOSING_S = 2.0


class Inbox:
    """The items that wait for one loop. It outlasts the drivers, and any thread may add to it."""

    def __init__(self) -> None:
        self.waiting: queue.SimpleQueue[tuple[Item, threading.Semaphore] | None]
        self.waiting = queue.SimpleQueue()
        self.refused = 0  # the count of items for which there was no room
        self._room, self._full = threading.Semaphore(MAX_OFFERED), False

    def ask_for_tick(self) -> None:
        """The loop gets a `Tick` as soon as it has taken what is waiting."""
        self.waiting.put(None)

    def offer(self, item: Item, patience_s: float = 0.0) -> None:
        """Adds an item, waiting up to `patience_s` for room.

        After one such wait has failed, later calls do not wait until there has been room again.
        """
        self._full = not self._room.acquire(timeout=0 if self._full else patience_s)
        if self._full:
            self.refused += 1
        else:
            self.waiting.put((item, self._room))


class Turns:
    """Makes a driver wait for the earlier one of its name, which may be in the middle of a text."""

    def __init__(self) -> None:
        self._locks: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)

    def taken(self, drivers: Mapping[str, Driver]) -> dict[str, Driver]:
        return {name: partial(_in_turn, self._locks[name], one) for name, one in drivers.items()}


def _in_turn(lock: threading.Lock, driver: Driver) -> Iterator[Item]:
    with lock:
        yield from driver()


def live_items(
    drivers: Mapping[str, Driver], clock: Clock, stop: threading.Event, inbox: Inbox | None = None
) -> Iterator[Item]:
    """Every driver's items as they come, and a `Tick` every `BEAT_S`, until `stop` is set.

    A loop with an `inbox` is given its ticks when they are needed, and otherwise only seldom.
    """
    waiting, beat_s = (inbox.waiting, _IDLE_BEAT_S) if inbox else (Inbox().waiting, BEAT_S)

    def pump(name: str, driver: Driver) -> None:
        room = threading.Semaphore(MAX_WAITING)
        for item in restarted(name, driver, clock, stop):
            while not room.acquire(timeout=BEAT_S):
                if stop.is_set():
                    return
            waiting.put((item, room))

    threads = [
        threading.Thread(target=pump, args=(name, driver), name=name, daemon=True)
        for name, driver in drivers.items()
    ]
    for thread in threads:
        thread.start()
    due = 0.0
    while not stop.is_set():
        with suppress(queue.Empty):
            if entry := waiting.get(timeout=max(0.0, due - time.monotonic())):
                entry[1].release()
                yield entry[0]
            else:
                due = 0.0
        if time.monotonic() >= due:
            due = time.monotonic() + beat_s
            moment = clock.now() - TRAIL_S * clock.speed
            # While items wait, the clock is ahead of what the loop has seen.
            yield Tick(moment if waiting.empty() else 0.0)
    deadline = time.monotonic() + CLOSING_S
    for thread in threads:
        thread.join(max(0.0, deadline - time.monotonic()))
    for _ in range(waiting.qsize()):
        if entry := waiting.get():
            entry[1].release()
            yield entry[0]


def restarted(name: str, driver: Driver, clock: Clock, stop: threading.Event) -> Iterator[Item]:
    """Runs a driver, and restarts it after a pause if it raises an unexpected error."""
    pause_s = RESTART_S
    while not stop.is_set():
        began = time.monotonic()
        try:
            yield from driver()
            return
        except Exception as error:
            message = f"{name}: the driver failed, and starts again: {error!r:.200}"
            yield Notice(clock.now(), "driver", "warning", message)
        pause_s = RESTART_S if time.monotonic() - began > MAX_RESTART_S else pause_s
        stop.wait(pause_s)
        pause_s = min(2 * pause_s, MAX_RESTART_S)
