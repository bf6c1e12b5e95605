"""The live monitor: devices on one side of the loop, and the log and people on the other."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from edge.alarms.rules import Disk
from edge.alarms.watch import Alarms, Change
from edge.clock import Clock
from edge.delivery.dispatch import Dispatcher
from edge.estimators.resume import resume
from edge.http.answers import answer
from edge.http.server import http_items
from edge.log.recorder import Recorder
from edge.log.writer import BackgroundWriter
from edge.loop import run_loop, still_depth_m
from edge.monitor import Monitor
from edge.site.sources import NmeaSource
from edge.sources.context import Context
from edge.sources.live import Driver, live_items
from edge.sources.nmea import nmea_items
from edge.sources.vitals import Vitals
from edge.sources.waterlinked import waterlinked_items
from edge.state import State
from hw import watchdog
from hw.readings import Item, Notice, Tick


class Service:
    """Opens the log when it is built, and runs until `stop` is set.

    `on_notice` is given every event and alarm, in UTC and from any thread. It must not wait.
    """

    def __init__(
        self,
        monitor: Monitor,
        log: Path,
        clock: Clock,
        on_notice: Callable[[Notice], None] = lambda _: None,
        *,
        simulated: bool = False,
    ) -> None:
        site = monitor.site
        self.stop = threading.Event()
        self.log = log
        self._monitor, self._clock, self._on_notice = monitor, clock, on_notice
        self._simulated = simulated
        # The writer comes first, since it moves the clock past the log's last row.
        self._writer = BackgroundWriter(
            log, clock=clock, max_mb=site.log.max_mb, on_notice=self._tell
        )
        self._resumed = resume(monitor, log, clock.now())
        still = monitor.still_shape
        self._recorder = Recorder(self._writer, site, "run", still, simulated=simulated)
        self._context = Context(site, clock, self.stop)
        self._vitals, self._dispatcher = Vitals(log, self._context), Dispatcher(self._context, log)

    def run(self) -> None:
        monitor, dispatcher = self._monitor, self._dispatcher
        alarms = Alarms(monitor.site, still_depth_m(monitor), dispatcher.standing, self._disk)
        try:
            for one in dispatcher.unlogged:
                self._recorder.alarm(self._clock.now(), one.name, one.active, one.message)
            watchdog.notify("READY=1")
            run_loop(self._watched(self._items()), monitor, self._recorder, alarms, self._publish)
        finally:
            self.stop.set()
            dispatcher.close()
            self._recorder.close()

    def _items(self) -> Iterator[Item]:
        clock = self._clock
        how = "Started, resuming from the log" if self._resumed else "Started"
        yield Notice(clock.now(), "start", "info", how)
        for one in self._dispatcher.standing:
            self._tell(Notice(clock.now(), "alarm", "alarm", f"Still standing: {one.message}"))
        yield from live_items(self._drivers(), clock, self.stop)
        yield Notice(clock.now(), "stop", "info", "Stopped")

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
        return drivers

    def _watched(self, items: Iterator[Item]) -> Iterator[Item]:
        for item in items:
            if isinstance(item, Tick):
                watchdog.notify("WATCHDOG=1")
            elif isinstance(item, Notice):
                self._tell(item)
            yield item

    def _publish(self, state: State, changes: list[Change]) -> None:
        self._dispatcher.publish(state, changes)
        for notice in state.notices:
            self._tell(notice)
        for one in changes:
            self._tell(Notice(one.time, "alarm", "alarm" if one.active else "info", one.message))

    def _tell(self, notice: Notice) -> None:
        self._on_notice(replace(notice, time=self._clock.utc(notice.time)))

    def _disk(self) -> Disk:
        return Disk(self._vitals.free_mb, self._writer.problem)
