"""One pen's live loop, in a thread of its own, with its log, its own sources and its site file."""

import gc
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from edge.alarms.rules import Disk
from edge.alarms.standing import recall_last_run
from edge.alarms.watch import Alarms, Change
from edge.clock import Clock
from edge.delivery.dispatch import FarmDispatcher
from edge.delivery.notifiers import check_notifies
from edge.errors import CagewatchError
from edge.estimators.resume import resume
from edge.log.reader import LogReader
from edge.log.recorder import Recorder
from edge.log.writer import BackgroundWriter
from edge.loop import measures_alike, run_loop, still_depth_m
from edge.messages.commands import HELP
from edge.messages.control_socket import SMS_TEST, control_socket_items
from edge.monitor import Monitor
from edge.site import Site
from edge.site.biomass import biomass_doubt, carried_over
from edge.site.changes import describe_edit
from edge.site.sources import NmeaSource, Source
from edge.sources._late import replayable
from edge.sources.context import Context
from edge.sources.live import TRAIL_S, Driver, Inbox, Turns, live_items
from edge.sources.nmea import nmea_items
from edge.sources.shares import ActiveSources
from edge.sources.site_file import SiteChange, SiteFile
from edge.sources.waterlinked import waterlinked_items
from edge.state import State
from edge.times import TICK_S
from edge.view.words import printable
from hw.readings import Item, Notice, Tick

# How long a command on the box waits for the loop, and then for the disk.
ORDER_S = 3.0
# A pen with a journal hands over its rows twice a tick, once this long before the tick. All pens
# solve at the tick, so a flush that fell due then would have to wait for their solves.
_FLUSH_AHEAD_S = 1.5


@dataclass(frozen=True)
class Common:
    """What all the pens of a box share. Any pen's thread may call its functions."""

    clock: Clock
    dispatcher: FarmDispatcher
    tell: Callable[[str, Notice], None]  # shows a pen's event, which is in the loop's time
    edited: Callable[[str, Site], None]  # says that a pen now uses an edited site file
    is_own: Callable[[Source], bool]  # whether a pen reads this source of its site file itself
    free_mb: Callable[[], float | None]
    simulated: bool = False
    company: ActiveSources = field(default_factory=ActiveSources)


class PenLoop:
    """After an edit of its site file, its drivers start again and the loop goes on."""

    def __init__(
        self,
        name: str,
        monitor: Monitor,
        writer: BackgroundWriter,
        common: Common,
        site_file: SiteFile | None = None,
        began: float | None = None,
    ) -> None:
        """It closes `writer` when it ends. A pen by itself has the empty `name`."""
        self.name, self.inbox, self._stop = name, Inbox(), threading.Event()
        self.error: BaseException | None = None  # what ended the loop, if `end` did not
        self._monitor, self._writer, self._common = monitor, writer, common
        self._site_file, self._turns = site_file, Turns()
        self._edited: Site | None = None
        clock, log, resumed = common.clock, writer.path, False
        with monitor.guarded():
            resumed = resume(monitor, log, clock.utc(clock.now()))
        with suppress(CagewatchError), LogReader(log) as reader:
            monitor.site = carried_over(reader.site(), monitor.site)
        site, still = monitor.site, monitor.still_shape
        self.recorder = Recorder(
            writer, site, "run", still, simulated=common.simulated, began=began
        )
        self.recorder.period = self._flush_period
        self._context = Context(site, clock, threading.Event(), company=common.company)
        self.dispatcher = common.dispatcher.add_pen(name, site, log)
        self.dispatcher.commands.log_problem = self._log_problem
        standing = self.dispatcher.standing
        self.alarms = Alarms(site, still_depth_m(monitor), standing, self._disk, clock)
        self._start = recall_last_run(self.alarms, log, clock.now(), resumed=resumed)
        self._ticked_at = self._caught_up_at = time.monotonic()
        self.ticked_at_cpu_s = 0.0  # its thread's processor time when the loop last went round
        self._tick_done = 0.0  # the last `Tick`'s time, in whole `TICK_S`
        self.thread = threading.Thread(target=self._run_guarded, name=name or "pen", daemon=True)

    @property
    def stalled_s(self) -> float:
        """How long it is since the loop last went round."""
        return time.monotonic() - self._ticked_at

    @property
    def behind_s(self) -> float:
        """How long it is since the loop last had nothing waiting."""
        return time.monotonic() - self._caught_up_at

    def wake_if_due(self) -> None:
        """Call it twice a second. Waking every pen that often would cost more than its work."""
        clock = self._common.clock
        tick = (clock.now() - TRAIL_S * clock.speed) // TICK_S
        has_orders = not self.dispatcher.commands.wait_until_taken(0)
        due = tick != self._tick_done or self.recorder.is_due or has_orders or self._edited
        if due and self.inbox.waiting.empty():
            self.inbox.ask_for_tick()

    def end(self) -> None:
        """Asks the loop to take what is waiting, and then stop."""
        self._stop.set()
        self.inbox.ask_for_tick()

    def run(self, items: Iterator[Item | SiteChange] | None = None) -> None:
        """Until `end` is called. `items` stand in for the drivers."""
        recorder, watched = self.recorder, replayable(self._watched(items or self._items()))
        try:
            for one in self.dispatcher.unlogged:
                recorder.alarm(self._start.time, one.name, one.active, one.message)
            run_loop(watched, self._monitor, recorder, self.alarms, self._publish, self._built)
        finally:
            self._context.stop.set()
            recorder.close()

    def _flush_period(self) -> float:
        if self._writer.uses_journal:
            return (self._common.clock.own() + _FLUSH_AHEAD_S) // (TICK_S / 2)
        return self.recorder.usual_period()

    def _run_guarded(self) -> None:
        try:
            self.run()
        except BaseException as error:
            self.error = error

    def _items(self) -> Iterator[Item | SiteChange]:
        clock = self._common.clock
        yield self._start
        for one in self.dispatcher.standing:
            self._tell(Notice(clock.now(), "alarm", "alarm", f"Still standing: {one.message}"))
        while True:
            if doubt := biomass_doubt(self.alarms.site):
                yield Notice(clock.now(), "setup", "warning", f"Site file: {doubt}")
            yield from self._under_one_site()
            site, self._edited = self._edited, None
            if self._stop.is_set() or not site:
                break
            changed = describe_edit(self.alarms.site, site)
            yield SiteChange(clock.now(), site)
            compass, company = self._context.compass, self._common.company
            self._context = Context(site, clock, threading.Event(), compass, company)
            self._writer.limit(site.log.max_mb)
            self._common.edited(self.name, site)
            gc.collect()  # An old monitor's parts refer to each other, so only this frees them.
            yield Notice(
                clock.now(), "site", "info", f"Site file: the edit is now in use: {changed}"
            )
        yield Notice(clock.now(), "stop", "info", "Stopped")

    def _under_one_site(self) -> Iterator[Item]:
        clock, stop = self._common.clock, self._context.stop
        for item in live_items(self._turns.taken(self._drivers()), clock, stop, self.inbox):
            yield item
            if isinstance(item, Tick):
                yield from self._orders()
                if item.time and self.inbox.refused:
                    lost, self.inbox.refused = self.inbox.refused, 0
                    text = f"The monitor fell so far behind that {lost:,} readings were lost."
                    yield Notice(clock.now(), "driver", "warning", text)
                if self._stop.is_set() or self._edited:
                    stop.set()
        yield from self._orders()

    def _orders(self) -> Iterator[Item]:
        for notice in self.dispatcher.notices():
            yield notice
            self.recorder.beat(notice.time)
            self.recorder.flush()

    def _drivers(self) -> dict[str, Driver]:
        context = self._context
        drivers: dict[str, Driver] = {}
        for source in filter(self._common.is_own, context.site.sources):
            if isinstance(source, NmeaSource):
                drivers[source.name] = partial(nmea_items, source, context)
            else:
                drivers[source.name] = partial(waterlinked_items, source, context)
        if self._site_file:
            drivers["Site file"] = partial(self._site_file.items, context, self._accept)
        log = self._writer.path
        drivers["Commands"] = partial(control_socket_items, log, context, self._command)
        return drivers

    def _accept(self, site: Site) -> None:
        """Does all that is slow or may fail, in the watcher's thread."""
        check_notifies(site.notifies)
        if not measures_alike(self._context.site, site):
            self._monitor = Monitor(site)
        self._edited = site

    def _built(self, _: Site) -> Monitor:
        return self._monitor

    def _command(self, text: str, by: str) -> tuple[bool | None, str]:
        """It answers once `status` would show the order."""
        if text.startswith(SMS_TEST):
            self._common.dispatcher.try_sms(text.removeprefix(SMS_TEST))
            return True, "Queued."
        return self.dispatcher.commands.take(text, printable(by)[:40]) or (False, HELP)

    def _log_problem(self) -> str | None:
        """Waits until the orders so far are in the log, and says why if they are not."""
        if self.dispatcher.commands.wait_until_taken(ORDER_S):
            self._writer.settle(ORDER_S)
        return self._writer.problem

    def _watched(self, items: Iterator[Item | SiteChange]) -> Iterator[Item | SiteChange]:
        for item in items:
            if isinstance(item, Tick):
                self._ticked_at, self._tick_done = time.monotonic(), item.time // TICK_S
                self.ticked_at_cpu_s = time.thread_time()
                if item.time or self._common.clock.hurried:  # Its time is 0 while items wait.
                    self._caught_up_at = self._ticked_at
            elif isinstance(item, Notice):
                self._tell(item)
            yield item

    def _publish(self, state: State, changes: list[Change]) -> None:
        self.dispatcher.publish(state, changes, self.alarms)
        if timers := self.alarms.timers_gauge():
            self.recorder.gauge(timers)
        for notice in state.notices:
            self._tell(notice)
        for one in changes:
            self._tell(Notice(one.time, "alarm", "alarm" if one.active else "info", one.message))

    def _tell(self, notice: Notice) -> None:
        self._common.tell(self.name, notice)

    def _disk(self) -> Disk:
        return Disk(self._common.free_mb(), self._writer.problem)
