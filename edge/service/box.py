"""The live monitor: the pens' loops, and the modem, recipients and endpoint that they share.

`Service` is the farm of one pen. `edge.farm.service` adds the farm file.
"""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from http import HTTPStatus
from pathlib import Path

from edge.clock import Clock
from edge.delivery.dispatch import FarmDispatcher
from edge.http.answers import Json, answer
from edge.http.server import http_items
from edge.log.writer import STUCK_S, BackgroundWriter
from edge.monitor import Monitor
from edge.service.pen import Common, PenLoop
from edge.site import Site
from edge.site.sources import Source
from edge.sources.context import Context
from edge.sources.live import Driver, Turns, live_items
from edge.sources.site_file import SiteFile
from edge.sources.vitals import Vitals
from hw import watchdog
from hw.readings import Item, Notice, Tick

# systemd's watchdog is fed while any pen's loop has gone round as lately as this.
_ALIVE_S = 10.0


class BaseService:
    """Runs until `stop` is set.

    `on_notice` is given every event and alarm, in UTC and from any thread. It must not wait.
    """

    def __init__(self, clock: Clock, on_notice: Callable[[Notice], None]) -> None:
        self.stop = threading.Event()
        self.pens: dict[str, PenLoop] = {}  # replaced whole, so readers need no lock
        self._clock, self._on_notice = clock, on_notice
        self._lock, self._turns = threading.RLock(), Turns()
        self._relayed: deque[Notice] = deque(maxlen=1000)  # shown once, and logged by every pen

    def run(self) -> None:
        try:
            self._start()
            watchdog.notify("READY=1")
            while not self.stop.is_set():
                self._under_one_context()
        finally:
            self.stop.set()
            self._context.stop.set()
            self._finish()

    def _prepare(self, outputs: Site, stem: Path, *, simulated: bool) -> None:
        """`outputs` names the recipients. The outbox's file is named after `stem`.

        Open the logs first, since that moves the clock past their last rows.
        """
        self._context = Context(outputs, self._clock, threading.Event())
        self._stem, self._vitals = stem, Vitals(stem, self._context)
        self.dispatcher = FarmDispatcher(self._context, stem)
        self._common = Common(
            self._clock,
            self.dispatcher,
            self._tell,
            self._edited,
            self._is_own,
            lambda: self._vitals.free_mb,
            simulated,
        )

    def _start(self) -> None:
        for pen in self.pens.values():
            pen.thread.start()

    def _finish(self) -> None:
        """A pen that is stuck is left behind."""
        for pen in self.pens.values():
            pen.end()
        deadline = time.monotonic() + STUCK_S + 10
        for pen in self.pens.values():
            if pen.thread.is_alive() and pen.stalled_s < STUCK_S:
                pen.thread.join(max(0.0, deadline - time.monotonic()))
        self.dispatcher.close()

    def _under_one_context(self) -> None:
        with self._lock:
            context, drivers = self._context, self._drivers()
        for item in live_items(self._turns.taken(drivers), self._clock, context.stop):
            if not isinstance(item, Tick):
                self._relay(item)
                continue
            self._beat()
            if self.stop.is_set():
                context.stop.set()

    def _beat(self) -> None:
        """Twice a second. If every pen is stuck, systemd starts the monitor again."""
        for pen in self.pens.values():
            pen.wake_if_due()
        stalled_s = [pen.stalled_s for pen in self.pens.values() if pen.thread.is_alive()]
        if min(stalled_s, default=0.0) < _ALIVE_S:
            watchdog.notify("WATCHDOG=1")

    def _drivers(self) -> dict[str, Driver]:
        context = self._context
        drivers: dict[str, Driver] = {"Vitals": self._vitals.items, **self.dispatcher.drivers()}
        if http := context.site.http:
            drivers["HTTP endpoint"] = partial(http_items, http, context, self._answer)
        return drivers

    def _take_up(self, outputs: Site) -> None:
        """Starts the shared drivers again, if the recipients or their settings have changed."""
        with self._lock:
            before = self._context
            if _settings(before.site) != _settings(outputs):
                self._context = Context(outputs, self._clock, threading.Event())
                self._vitals, free_mb = Vitals(self._stem, self._context), self._vitals.free_mb
                self._vitals.free_mb = free_mb
                self.dispatcher.take_up(self._context)
                before.stop.set()

    def _relay(self, item: Item) -> None:
        """Gives every pen an item that belongs to none."""
        if isinstance(item, Notice):
            self._tell("", item)
            self._relayed.append(item)
        for pen in self.pens.values():
            pen.inbox.offer(item)

    def _tell(self, pen: str, notice: Notice) -> None:
        if not any(notice is one for one in self._relayed.copy()):
            message = f"{pen}: {notice.message}" if pen else notice.message
            self._on_notice(replace(notice, time=self._clock.utc(notice.time), message=message))

    def _edited(self, pen: str, site: Site) -> None:
        raise NotImplementedError

    def _is_own(self, source: Source) -> bool:
        return True

    def _answer(self, target: str) -> tuple[HTTPStatus, Json]:
        raise NotImplementedError


class Service(BaseService):
    """One pen, whose site file also names the recipients. It opens the log when it is built."""

    def __init__(
        self,
        monitor: Monitor,
        log: Path,
        clock: Clock,
        on_notice: Callable[[Notice], None] = lambda _: None,
        *,
        simulated: bool = False,
        site_file: SiteFile | None = None,
        began: float | None = None,
    ) -> None:
        super().__init__(clock, on_notice)
        self.log, max_mb = log, monitor.site.log.max_mb
        tell = partial(self._tell, "")
        self._writer = BackgroundWriter(log, clock=clock, max_mb=max_mb, on_notice=tell)
        self._prepare(monitor.site, log, simulated=simulated)
        self.pen = PenLoop("", monitor, self._writer, self._common, site_file, began)
        self.pens = {"": self.pen}

    def run(self) -> None:
        """An error that ends the pen's loop is raised here."""
        super().run()
        if self.pen.error:
            raise self.pen.error

    def _beat(self) -> None:
        super()._beat()
        if self.pen.error:
            self.stop.set()

    def _edited(self, pen: str, site: Site) -> None:
        self._take_up(site)

    def _answer(self, target: str) -> tuple[HTTPStatus, Json]:
        return answer(self.pen.dispatcher.latest, target, simulated=self._common.simulated)


def _settings(site: Site) -> tuple[object, ...]:
    return site.place.name, site.modem, site.webhooks, site.notifies, site.http, site.alarms
