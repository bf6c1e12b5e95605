"""The live monitor: devices on one side of the loop, and the log and people on the other."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from edge.alarms.rules import Disk
from edge.alarms.standing import recall_last_run
from edge.alarms.watch import Alarms, Change
from edge.clock import Clock
from edge.delivery.dispatch import Dispatcher
from edge.delivery.notifiers import check_notifies
from edge.errors import CagewatchError
from edge.estimators.resume import resume
from edge.http.answers import answer
from edge.http.server import http_items
from edge.log.reader import LogReader
from edge.log.recorder import Recorder
from edge.log.writer import BackgroundWriter
from edge.loop import measures_alike, run_loop, still_depth_m
from edge.messages.commands import HELP
from edge.messages.control_socket import SMS_TEST, control_socket_items
from edge.monitor import Monitor
from edge.site import Site
from edge.site.biomass import biomass_doubt, carried_over
from edge.site.sources import NmeaSource
from edge.sources.context import Context
from edge.sources.live import Driver, live_items
from edge.sources.nmea import nmea_items
from edge.sources.site_file import SiteChange, SiteFile
from edge.sources.vitals import Vitals
from edge.sources.waterlinked import waterlinked_items
from edge.state import State
from edge.view.words import printable
from hw import watchdog
from hw.readings import Item, Notice, Tick

# How long a command on the box waits for the loop, and then for the disk.
ORDER_S = 3.0


class Service:
    """Opens the log when it is built, and runs until `stop` is set.

    `on_notice` is given every event and alarm, in UTC and from any thread. It must not wait.
    When it takes up an edit of the `site_file`, the drivers start again and the loop goes on.
    """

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
        self.stop = threading.Event()
        self.log = log
        self._monitor, self._clock, self._on_notice = monitor, clock, on_notice
        self._simulated, self._site_file = simulated, site_file
        self._edited: Site | None = None
        self._turns: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)
        # The writer comes first, since it moves the clock past the log's last row.
        self._writer = BackgroundWriter(
            log, clock=clock, max_mb=monitor.site.log.max_mb, on_notice=self._tell
        )
        resumed = False
        with monitor.guarded():
            resumed = resume(monitor, log, clock.now())
        with suppress(CagewatchError), LogReader(log) as reader:
            monitor.site = carried_over(reader.site(), monitor.site)
        site, still = monitor.site, monitor.still_shape
        self._recorder = Recorder(
            self._writer, site, "run", still, simulated=simulated, began=began
        )
        self._context = Context(site, clock, threading.Event())
        self._vitals, self._dispatcher = Vitals(log, self._context), Dispatcher(self._context, log)
        standing = self._dispatcher.standing
        self._alarms = Alarms(site, still_depth_m(monitor), standing, self._disk, clock)
        self._start = recall_last_run(self._alarms, log, clock.now(), resumed=resumed)
        self._dispatcher.commands.log_problem = self._log_problem

    def run(self) -> None:
        dispatcher, recorder = self._dispatcher, self._recorder
        try:
            for one in dispatcher.unlogged:
                recorder.alarm(self._clock.now(), one.name, one.active, one.message)
            watchdog.notify("READY=1")
            items = self._watched(self._items())
            run_loop(items, self._monitor, recorder, self._alarms, self._publish, self._built)
        finally:
            self.stop.set()
            self._context.stop.set()
            dispatcher.close()
            recorder.close()

    def _items(self) -> Iterator[Item | SiteChange]:
        clock = self._clock
        yield self._start
        for one in self._dispatcher.standing:
            self._tell(Notice(clock.now(), "alarm", "alarm", f"Still standing: {one.message}"))
        while True:
            if doubt := biomass_doubt(self._alarms.site):
                yield Notice(clock.now(), "setup", "warning", f"Site file: {doubt}")
            yield from self._under_one_site()
            site, self._edited = self._edited, None
            if self.stop.is_set() or not site:
                break
            yield SiteChange(clock.now(), site)
            yield Notice(clock.now(), "site", "info", "Site file: the edit has been taken up")
            self._context = Context(site, clock, threading.Event(), self._context.compass)
            self._vitals = Vitals(self.log, self._context)
            self._dispatcher.take_up(self._context)
            self._writer.limit(site.log.max_mb)
        yield Notice(clock.now(), "stop", "info", "Stopped")

    def _under_one_site(self) -> Iterator[Item]:
        stop = self._context.stop
        drivers = {
            name: partial(_in_turn, self._turns[name], driver)
            for name, driver in self._drivers().items()
        }
        for item in live_items(drivers, self._clock, stop):
            yield item
            if isinstance(item, Tick):
                yield from self._orders()
                if self.stop.is_set() or self._edited:
                    stop.set()
        yield from self._orders()

    def _orders(self) -> Iterator[Item]:
        for notice in self._dispatcher.commands.notices():
            yield notice
            self._recorder.beat(notice.time)
            self._recorder.flush()

    def _drivers(self) -> dict[str, Driver]:
        context, site = self._context, self._context.site
        drivers: dict[str, Driver] = {"Vitals": self._vitals.items, **self._dispatcher.drivers()}
        for source in site.sources:
            if isinstance(source, NmeaSource):
                drivers[source.name] = partial(nmea_items, source, context)
            else:
                drivers[source.name] = partial(waterlinked_items, source, context)
        if site.http:
            answerer = partial(answer, self._dispatcher.latest, simulated=self._simulated)
            drivers["HTTP endpoint"] = partial(http_items, site.http, context, answerer)
        if self._site_file:
            drivers["Site file"] = partial(self._site_file.items, context, self._accept)
        drivers["Commands"] = partial(control_socket_items, self.log, context, self._command)
        return drivers

    def _accept(self, site: Site) -> None:
        """Does all that is slow or may fail, in the watcher's thread."""
        check_notifies(site.notifies)
        if not measures_alike(self._context.site, site):
            self._monitor = Monitor(site)
        self._edited = site

    def _built(self, _: Site) -> Monitor:
        return self._monitor

    def _command(self, text: str, by: str) -> tuple[bool, str]:
        """It answers once `status` would show the order."""
        if text.startswith(SMS_TEST):
            self._dispatcher.try_sms(text.removeprefix(SMS_TEST))
            return True, "Queued."
        return self._dispatcher.commands.take(text, printable(by)[:40]) or (False, HELP)

    def _log_problem(self) -> str | None:
        """Waits until the orders so far are in the log, and says why if they are not."""
        if self._dispatcher.commands.wait_until_taken(ORDER_S):
            self._writer.settle(ORDER_S)
        return self._writer.problem

    def _watched(self, items: Iterator[Item | SiteChange]) -> Iterator[Item | SiteChange]:
        for item in items:
            if isinstance(item, Tick):
                watchdog.notify("WATCHDOG=1")
            elif isinstance(item, Notice):
                self._tell(item)
            yield item

    def _publish(self, state: State, changes: list[Change]) -> None:
        self._dispatcher.publish(state, changes, self._alarms)
        if timers := self._alarms.timers_gauge():
            self._recorder.gauge(timers)
        for notice in state.notices:
            self._tell(notice)
        for one in changes:
            self._tell(Notice(one.time, "alarm", "alarm" if one.active else "info", one.message))

    def _tell(self, notice: Notice) -> None:
        self._on_notice(replace(notice, time=self._clock.utc(notice.time)))

    def _disk(self) -> Disk:
        return Disk(self._vitals.free_mb, self._writer.problem)


def _in_turn(turn: threading.Lock, driver: Driver) -> Iterator[Item]:
    """Waits for the last site's driver of the same name, which may be in the middle of a text."""
    with turn:
        yield from driver()
