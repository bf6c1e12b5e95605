"""Drives the UI with Textual's pilot, and reads what the terminal would show."""

import asyncio
import functools
import time
from contextlib import asynccontextmanager

from edge.ui.app import MonitorApp
from tools.screenshot import screen_lines

SMALL, LARGE = (80, 24), (150, 46)


def driven(test):
    """Lets pytest run an `async` test."""

    @functools.wraps(test)
    def run(*arguments, **named):
        asyncio.run(test(*arguments, **named))

    return run


class Terminal:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def text(self):
        return "\n".join(line.text for line in screen_lines(self.app))

    async def press(self, *keys):
        """The screen, once it has caught up with the keys."""
        await self.pilot.press(*keys)
        await self.pilot.pause(0)
        await asyncio.wait_for(self.app.loaded.wait(), 120)
        await self.pilot.pause()
        return self.text

    async def until(self, words):
        deadline = time.monotonic() + 120
        while words not in self.text:
            assert time.monotonic() < deadline, f"{words!r} never came:\n{self.text}"
            await asyncio.sleep(0.05)
        return await self.press()


@asynccontextmanager
async def opened(log, size=SMALL, *, plain=False, until=None, at_ms=None):
    async with MonitorApp(log, until, plain=plain, at_ms=at_ms).run_test(size=size) as pilot:
        terminal = Terminal(pilot)
        await terminal.press()
        yield terminal


def holds(text, *phrases):
    """Whatever the spacing."""
    squeezed = " ".join(text.split())
    missing = [phrase for phrase in phrases if phrase not in squeezed]
    assert not missing, f"{missing} not in:\n{text}"
