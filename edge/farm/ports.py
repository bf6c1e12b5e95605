"""Reads the farm's shared sources, and hands each reading to its pens."""

import threading
import time
from collections.abc import Callable, Mapping
from functools import partial

from edge.service.pen import Common, PenLoop
from edge.site.sources import NmeaSource
from edge.sources.context import Context
from edge.sources.live import CLOSING_S, restarted
from edge.sources.routing import Routes
from edge.sources.shared import shared_items
from edge.view.words import printable
from hw.readings import Item, Notice, Ranges

# Tagged fish and other farms may bring any number of tags. So many are listed, and so many told.
_MAX_UNKNOWN, _MAX_TOLD = 200, 10
# While a recording is played into a port faster than real time, the port waits for a slow pen.
_PLAYED_PATIENCE_S = 30.0
_SAME_S = 5.0  # Two receivers' times for one transmission differ by less than this.


class SharedPorts:
    """A port stays open while pens come, go and change. A live port never waits for a pen."""

    def __init__(
        self,
        common: Common,
        routes: Routes,
        pens: Callable[[], Mapping[str, PenLoop]],
        relay: Callable[[Item], None],
        unknown: Mapping[str, float],
    ) -> None:
        """`relay` takes the ports' events. `unknown` has the tags that an earlier run listed."""
        self._common, self._pens, self._relay = common, pens, relay
        self._running: dict[NmeaSource, tuple[threading.Thread, threading.Event]] = {}
        self._lock = threading.Lock()
        self._last: dict[str, tuple[str, Ranges]] = {}  # each sensor's last reading, and its port
        self.unknown = dict(unknown)  # when each was first heard, in UTC. It is replaced whole.
        self.route_by(routes)

    def route_by(self, routes: Routes) -> None:
        with self._lock:
            self._routes = routes
            self.unknown = {
                one: at for one, at in self.unknown.items() if not routes.full_name(one)
            }

    def read(self, sources: tuple[NmeaSource, ...]) -> None:
        """Opens those of `sources` that are new, and closes all that are not among them."""
        closing = [self._running.pop(one) for one in [*self._running] if one not in sources]
        for _, stop in closing:
            stop.set()
        deadline = time.monotonic() + CLOSING_S
        for thread, _ in closing:
            thread.join(max(0.0, deadline - time.monotonic()))
        for source in sources:
            if source not in self._running:
                stop = threading.Event()
                thread = threading.Thread(target=self._pump, args=(source, stop), daemon=True)
                self._running[source] = thread, stop
                thread.start()

    def _pump(self, source: NmeaSource, stop: threading.Event) -> None:
        clock = self._common.clock
        context = Context(self._routes.site(), clock, stop, company=self._common.company)
        driver = partial(shared_items, source, context, lambda: self._routes, self._note_unknown)
        for item in restarted(source.name, driver, clock, stop):
            if isinstance(item, Notice):
                self._relay(item)
                continue
            if isinstance(item, Ranges) and self._was_heard(item, source.port):
                continue
            pens, patience_s = self._pens(), _PLAYED_PATIENCE_S if clock.hurried else 0.0
            for name, copy in self._routes.copies(item, source.port):
                if pen := pens.get(name):
                    pen.inbox.offer(copy, patience_s)

    def _was_heard(self, reading: Ranges, port: str) -> bool:
        """Whether another receiver has just heard the same transmission."""
        with self._lock:
            other, last = self._last.get(reading.locator, (port, reading))
            alike = (last.ranges_m, last.depth_m) == (reading.ranges_m, reading.depth_m)
            if other != port and alike and abs(reading.time - last.time) < _SAME_S:
                return True
            self._last[reading.locator] = port, reading
            return False

    def _note_unknown(self, code: str) -> None:
        code, clock = printable(code[:40]), self._common.clock
        with self._lock:
            if code in self.unknown or len(self.unknown) >= _MAX_UNKNOWN:
                return
            self.unknown = self.unknown | {code: clock.utc(clock.now())}
        if len(self.unknown) <= _MAX_TOLD:
            text = f'Tag {code} is heard and ignored. No pen has a locator with code = "{code}".'
            self._common.tell("", Notice(clock.now(), "setup", "warning", text))
