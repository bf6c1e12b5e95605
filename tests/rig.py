"""What the tests of drivers share: a clock that is moved by hand, and a driver in a thread."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from edge.clock import Clock
from edge.net.current import Current
from edge.sources.context import Context
from edge.state import Estimate, State
from hw.readings import Notice
from tests.support import SITE_TEXT, START

FARM_TEXT = SITE_TEXT.replace("Demo pen", "Frøya") + (
    '\n[[locator]]\nid = "tag"\nbearing_deg = 315\nrest_depth_m = 16\n'
)


class ManualClock(Clock):
    """It stands still until `elapsed` is changed. A high `speed` shortens the drivers' pauses."""

    def __init__(self, speed=1.0):
        self.elapsed = 0.0
        super().__init__(speed, lambda: START, lambda: self.elapsed / speed)


@contextmanager
def driven(make_driver, site, clock):
    """Runs `make_driver(context)`, and gives the growing list of its items."""
    context, items, errors = Context(site, clock, threading.Event()), [], []

    def pump():
        try:
            for item in make_driver(context):
                items.append(item)
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=pump, daemon=True)
    thread.start()
    try:
        yield items
    finally:
        context.stop.set()
        thread.join(60)
        assert not errors


@contextmanager
def repeating(action, pause_s):
    """Calls `action` again and again in a thread, until the block ends."""
    stop = threading.Event()

    def repeat():
        while not stop.wait(pause_s):
            action()

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(repeat)
        try:
            yield
        finally:
            stop.set()
            running.result()


@contextmanager
def sending_to_doctor(action, pause_s):
    """As `repeating`. `doctor` times its listening by the calls, so it hears enough of them."""
    calls, listener = [], threading.local()

    def monotonic():
        """It is asked at the start, when the port is open, and after each read."""
        seen = vars(listener).setdefault("seen", [])
        seen.append(len(calls))
        return pause_s * (seen[-2] - seen[1]) if len(seen) > 2 else 0.0

    clock = SimpleNamespace(monotonic=monotonic, time=time.time)
    with (
        patch("tools.doctor.listening.time", clock),
        repeating(lambda: calls.append(action()), pause_s),
    ):
        yield


def said(items, words):
    return [one for one in items.copy() if isinstance(one, Notice) and words in one.message]


def state(time, share=1.0, depth=32.0, quality="good", age=0.0, silent=None, estimate=(), **more):
    """A state whose net is an open drum, 25 m in radius, of 40,000 m³ in still water.

    `estimate` has further fields of its estimate, and `more` those of the state itself.
    """
    turn = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    rings = np.array(
        [
            np.column_stack([25 * np.cos(turn), 25 * np.sin(turn), 0 * turn + at])
            for at in (0, depth)
        ]
    )
    plain = Estimate(
        rings, 1, 40_000 * share, share, 1e4, Current.uniform(0.4, 90), np.zeros((4, 3))
    )
    reason = None if quality == "good" else "no usable reading"
    made = State(time, quality, reason, age, replace(plain, **dict(estimate)), {}, silent or {})
    return replace(made, **more)
