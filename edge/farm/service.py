"""The live monitor of a farm. It starts, stops and starts again the pens of the farm file."""

import threading
from collections.abc import Callable, Iterator
from functools import partial
from http import HTTPStatus
from pathlib import Path

from edge.clock import Clock
from edge.errors import CagewatchError, InputError
from edge.farm._notes import GRACE_S, NoteKeeper
from edge.farm._runaway import end_runaway_solve
from edge.farm.files import FarmFile, SiteFiles, lock_logs
from edge.farm.outputs import _check_someone_is_told, farm_outputs
from edge.farm.ports import SharedPorts
from edge.farm.slot import SLOW_S, Slot
from edge.http.answers import Json
from edge.http.farm import farm_answer
from edge.log.journal import Journal
from edge.log.timekeeper import SharedTimekeeper
from edge.log.writer import BackgroundWriter
from edge.messages.control_socket import SMS_TEST, control_socket_items
from edge.messages.farm_commands import FARM_HELP
from edge.monitor import Monitor
from edge.service import BaseService
from edge.service.pen import PenLoop
from edge.site import Site
from edge.site.claims import ClaimedTwice, is_own
from edge.site.farm import Farm
from edge.site.sources import Source
from edge.sources.context import Context
from edge.sources.live import Driver, restarted
from edge.sources.routing import Routes
from edge.view.words import printable
from hw.readings import Item, Notice

POLL_S = 1.0
# The logs of so many pens can each be committed every few seconds, within 1 GB of writes a day.
_MAX_WITHOUT_JOURNAL = 4


class FarmService(BaseService):
    """A pen that cannot run is reported and tried again. The others never wait for it."""

    def __init__(
        self,
        farm_file: FarmFile,
        clock: Clock,
        on_notice: Callable[[Notice], None] = lambda _: None,
        *,
        adjust: Callable[[Site, Path], Site] = lambda site, _: site,
        simulated: bool = False,
        began: float | None = None,
    ) -> None:
        """Opens the logs. Raises `InputError` if no pen can run. `adjust` may refuse a site."""
        super().__init__(clock, on_notice)
        self.farm_file, self._farm, self._began = farm_file, farm_file.content, began
        self._files = SiteFiles(lambda: self._farm, adjust)
        self._slots = {pen.name: Slot(pen) for pen in self._farm.pens}  # replaced whole
        self._sites: dict[str, Site] = {}  # those in force, the last edited last
        self._timekeeper, self._farm_lock = SharedTimekeeper(clock), lock_logs(self._farm)
        self._journal = Journal(self._farm.stem)
        try:
            opened = self._open_all()
        except BaseException:
            self._close_files()
            raise
        self._prepare(self._outputs(), self._farm.stem, simulated=simulated)
        self._notes = NoteKeeper(self._farm.stem, clock, self.dispatcher.warn)
        routes, unknown = Routes(self._sites, self._farm.sources), self._notes.saved.unknown_tags
        self._ports = SharedPorts(self._common, routes, lambda: self.pens, self._relay, unknown)
        for slot, monitor, writer in opened:
            self._add_loop(slot, monitor, writer)
        self.dispatcher.list_pens(self._slots, self._is_running)
        self._threads = [
            threading.Thread(target=self._pump, args=one, name=one[0], daemon=True)
            for one in (("Farm file", self._watching), ("Pens", self._tending))
        ]

    def _open_all(self) -> list[tuple[Slot, Monitor, BackgroundWriter]]:
        """At a first start, a code that two pens claim stops it. Later the newcomer is refused."""
        old = {name for name, slot in self._slots.items() if self._files.is_established(slot.pen)}
        opened: list[tuple[Slot, Monitor, BackgroundWriter]] = []
        failed: list[tuple[Slot, Exception]] = []
        for slot in sorted(self._slots.values(), key=lambda one: one.pen.name not in old):
            try:
                slot.site_file = self._files.open(slot.pen)
            except InputError as error:
                if isinstance(error, ClaimedTwice) and not old:
                    raise
                failed.append((slot, error))
        for slot in self._slots.values():
            try:
                opened += [(slot, *self._open(slot))] if slot.site_file else []
            except Exception as error:
                failed.append((slot, error))
        if not opened:
            raise failed[0][1]
        for slot, problem in failed:
            self._fail(slot, problem)
        return opened

    def _open(self, slot: Slot) -> tuple[Monitor, BackgroundWriter]:
        slot.site_file = slot.site_file or self._files.open(slot.pen)
        name, site = slot.pen.name, slot.site_file.site
        with self._lock:  # Its recipients and its modem serve the farm, even if it cannot start.
            self._sites[name] = site
        monitor = Monitor(site)
        writer = BackgroundWriter(
            slot.pen.log,
            clock=self._clock,
            max_mb=site.log.max_mb,
            on_notice=partial(self._tell, name),
            timekeeper=self._timekeeper,
            journal=self._journal,
        )
        return monitor, writer

    def _add_loop(self, slot: Slot, monitor: Monitor, writer: BackgroundWriter) -> None:
        name = slot.pen.name
        try:
            slot.loop = PenLoop(name, monitor, writer, self._common, slot.site_file, self._began)
        except Exception as error:
            writer.close()
            self._fail(slot, error)
        else:
            self.pens = self.pens | {name: slot.loop}

    def _fail(self, slot: Slot, error: BaseException) -> None:
        name = slot.pen.name
        self.pens = {key: pen for key, pen in self.pens.items() if key != name}
        self._files.settle(name, self._sites.get(name))
        if slot.fail(error, self._clock.now()):
            self._say(name, f"Not monitored: {slot.problem}")

    def _start(self) -> None:
        self._choose_journal()
        super()._start()
        self._ports.read(self._farm.sources)
        for thread in self._threads:
            thread.start()

    def _finish(self) -> None:
        for thread in filter(threading.Thread.is_alive, self._threads):
            thread.join(10)
        self._ports.read(())
        super()._finish()
        self._save_notes()
        self._close_files()

    def _choose_journal(self) -> None:
        large = len(self._slots) > _MAX_WITHOUT_JOURNAL
        self._journal.wanted = large and not self._common.simulated

    def _close_files(self) -> None:
        self._journal.close()
        self._farm_lock.release()

    def _pump(self, name: str, driver: Driver) -> None:
        for item in restarted(name, driver, self._clock, self.stop):
            self._relay(item)

    def _watching(self) -> Iterator[Item]:
        """Its events are of their own kind, since a pen's log takes `site` as about its file."""
        context = Context(self._context.site, self._clock, self.stop)
        while not self.stop.is_set():
            for item in self.farm_file.items(context, self._accept):
                yield Notice(item.time, "farm", "warning", item.message)

    def _accept(self, farm: Farm) -> None:
        if farm.logs != self._farm.logs:
            raise InputError(f"{self.farm_file.path}: another folder for logs needs a restart.")
        _check_someone_is_told(farm, dict(self._sites))

    def _tending(self) -> Iterator[Item]:
        while not self.stop.is_set():
            if (farm := self.farm_file.content) is not self._farm:
                self._follow(farm)
                yield Notice(self._clock.now(), "farm", "info", "Farm file: the edit is now in use")
            for slot in self._slots.values():
                if not self.stop.is_set():
                    self._tend(slot)
            self._notes.note_refusal("", self.farm_file.problem)
            self._save_notes()
            self.stop.wait(POLL_S)

    def _follow(self, farm: Farm) -> None:
        before, self._farm = self._farm, farm
        leaving = [slot for slot in self._slots.values() if slot.pen not in farm.pens]
        staying = {name: slot for name, slot in self._slots.items() if slot.pen in farm.pens}
        self._slots = {pen.name: staying.get(pen.name) or Slot(pen) for pen in farm.pens}
        self.pens = {name: pen for name, pen in self.pens.items() if name in staying}
        self._choose_journal()
        for slot in leaving:
            self._remove(slot)
        self.dispatcher.list_pens(self._slots, self._is_running)
        if (before.sources, before.references) != (farm.sources, farm.references):
            for slot in staying.values():
                if slot.site_file:
                    slot.site_file.judge_again()
        self._sites_changed()
        self._ports.read(farm.sources)

    def _remove(self, slot: Slot) -> None:
        name = slot.pen.name
        if slot.loop:
            slot.loop.end()
            slot.loop.thread.join(10)
        self._files.settle(name, None)
        if name not in self._slots:  # It is still there if only its site file's path has changed.
            with self._lock:
                self._sites.pop(name, None)
            self.dispatcher.remove_pen(name)

    def _is_running(self, name: str) -> bool:
        pen = self.pens.get(name)
        return bool(pen and not pen.error)

    def _tend(self, slot: Slot) -> None:
        name, now = slot.pen.name, self._clock.now()
        if slot.loop and not slot.loop.thread.is_alive():
            self._fail(slot, slot.loop.error or CagewatchError("its loop has ended"))
        elif slot.may_start():
            self._start_late(slot)
        elif slot.loop and slot.loop.behind_s > SLOW_S:
            if slot.note("its estimate takes too long, and readings are waiting", now):
                self._say(name, f"Not monitored: {slot.problem}")
            end_runaway_solve(slot.loop)
        elif slot.loop and slot.loop.dispatcher.latest.moment.state:
            if slot.note(None, now):
                self._tell(name, Notice(now, "farm", "info", "Monitored again"))
            self.dispatcher.trouble(name, None)
        if slot.problem and now - slot.problem_since >= GRACE_S:
            self.dispatcher.trouble(name, slot.problem)
        if slot.site_file and slot.site_file.problem:
            self._files.settle(name, slot.site_file.site)
        self._notes.note_refusal(name, slot.site_file.problem if slot.site_file else None)

    def _start_late(self, slot: Slot) -> None:
        before = self._sites.get(slot.pen.name)
        try:
            self._add_loop(slot, *self._open(slot))
        except Exception as error:
            self._fail(slot, error)
        site = self._sites.get(slot.pen.name)
        if slot.loop or (site and site.text) != (before and before.text):
            self._sites_changed()
        if slot.loop:  # It says that it has started only when its readings are routed to it.
            slot.loop.thread.start()

    def _edited(self, pen: str, site: Site) -> None:
        with self._lock:
            if self._sites.pop(pen, None):
                self._sites[pen] = site
        self._sites_changed()

    def _sites_changed(self) -> None:
        with self._lock:
            if self._sites:
                self._ports.route_by(Routes(self._sites, self._farm.sources))
                self._take_up(self._outputs())
        for slot in self._slots.values():
            slot.judge_again()
        if self.farm_file.problem:
            self.farm_file.judge_again()

    def _outputs(self) -> Site:
        ordered = [self._sites[name] for name in self._slots if name in self._sites]
        return farm_outputs(self._farm, ordered or [*self._sites.values()])

    def _save_notes(self) -> None:
        stopped = {name: slot.problem for name, slot in self._slots.items() if slot.problem}
        self._notes.save(self._ports.unknown, stopped, self.farm_file.problem)

    def _say(self, pen: str, warning: str) -> None:
        self._tell(pen, Notice(self._clock.now(), "farm", "warning", warning))

    def _is_own(self, source: Source) -> bool:
        return is_own(source, self._farm)

    def _drivers(self) -> dict[str, Driver]:
        commands = partial(control_socket_items, self._stem, self._context, self._command)
        return super()._drivers() | {"Commands": commands}

    def _command(self, text: str, by: str) -> tuple[bool | None, str]:
        if text.startswith(SMS_TEST):
            self.dispatcher.try_sms(text.removeprefix(SMS_TEST))
            return True, "Queued."
        reply = self.dispatcher.commands.take(text, printable(by)[:40])
        return reply or (False, FARM_HELP.format(self._farm.pens[0].name))

    def _answer(self, target: str) -> tuple[HTTPStatus, Json]:
        pens = {
            name: slot.loop.dispatcher.latest if slot.loop else slot.problem or "it is starting"
            for name, slot in self._slots.items()
        }
        unknown, simulated = self._ports.unknown, self._common.simulated
        return farm_answer(self._farm.name, pens, unknown, target, simulated=simulated)
