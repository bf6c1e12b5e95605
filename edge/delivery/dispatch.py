"""Turns the pens' alarms into messages, and starts the threads that deliver them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from edge.alarms.watch import Alarms, Change
from edge.delivery.forecasts import Forecaster, farm_forecast_items
from edge.delivery.pens import PenDispatcher, StoppedPens
from edge.delivery.posting import posting_items
from edge.delivery.recipients import lists, posts
from edge.delivery.routine import Routine
from edge.messages.farm_commands import FarmCommands
from edge.messages.farm_status import farm_status_text
from edge.messages.grouping import WHOLE_FARM, Sender
from edge.messages.outbox import Message, Outbox
from edge.messages.wording import status_text, titled
from edge.modem.driver import ModemDriver
from edge.modem.pin import PinGuard
from edge.site import Site
from edge.sources.context import Context
from edge.sources.live import BEAT_S, Driver
from edge.state import State
from edge.times import DAY_S
from hw.readings import Item, Notice

SAVE_AGAIN_S = 10.0
# The outbox's record of when the daily message last fell due. No pen can have this name.
_DAILY = "*daily"


class FarmDispatcher:
    """One outbox, one modem and one set of recipients for any number of pens.

    Of `context.site` it uses the name, the recipients, the hourly limit, the time zone and
    the time of the daily message.
    Any thread may call it. The outbox and the PIN's record are named after `log`.
    """

    def __init__(self, context: Context, log: Path) -> None:
        site, self.context, self._log = context.site, context, log
        first, second = lists(site)
        self.outbox = Outbox(log, first, site.alarms.max_per_hour, context.clock, second)
        self._pens: dict[str, PenDispatcher] = {}  # replaced whole, so readers need no lock
        self._outages_s: dict[str, float] = {}
        self._stopped = StoppedPens(self.outbox)
        self._listed: tuple[str, ...] = ()
        self._is_running: Callable[[str], bool] = lambda _: True
        self._router = FarmCommands(
            lambda: self.context.site.place.name,
            lambda: {name: pen.commands for name, pen in self._pens.items()},
            self._stopped,
            self._without_loop,
        )
        self._count_pens()

    @property
    def commands(self) -> FarmCommands:
        """Takes orders that name their pen."""
        return self._router

    def add_pen(self, name: str, site: Site, log: Path) -> PenDispatcher:
        """A pen by itself has the empty name. Adding a name again replaces that pen."""
        pen = PenDispatcher(
            name,
            site,
            log,
            self.outbox,
            lambda: self.context.site,
            self._published,
            self._outages_s,
        )
        with self.outbox.in_one_step():
            self._pens = self._pens | {name: pen}
            self._count_pens()
        return pen

    def remove_pen(self, name: str) -> None:
        """For a pen that has left the farm. Nobody gets an all-clear for its alarms."""
        with self.outbox.in_one_step():
            self._pens = {key: pen for key, pen in self._pens.items() if key != name}
            self._outages_s.pop(name, None)
            self._stopped.update(self.context.site, {name: None}, "has left the farm file")
            self.outbox.forget(name)
            self._count_pens()

    def list_pens(self, names: Iterable[str], is_running: Callable[[str], bool]) -> None:
        """Names the pens of the farm file, so that those without a loop are known at once."""
        self._listed, self._is_running = tuple(names), is_running
        for name in self._stopped.names:
            if name not in self._listed:  # It left the farm file while the monitor was off.
                self.remove_pen(name)

    def trouble(self, pen: str, reason: str | None) -> None:
        """Says why a pen's loop is not running, or with None that it runs. Repeat it at will."""
        self._stopped.update(self.context.site, {pen: reason})

    def warn(self, name: str, text: str) -> None:
        """Sends a warning with no all-clear. Only the newest of a `name` waits."""
        site, clock = self.context.site, self.context.clock
        time = clock.utc(clock.now())
        text = titled("WARNING", site, text.rstrip("."), time)
        self.outbox.add(Message(time, "warning", name, text, pen=WHOLE_FARM))

    def take_up(self, context: Context) -> None:
        """Goes on under another site file, whose `drivers` are yet to be started."""
        with self.outbox.in_one_step():
            self.context = context
            self.outbox.readdress(*lists(context.site), context.site.alarms.max_per_hour)
            self._count_pens()

    def drivers(self) -> dict[str, Driver]:
        context, site, outbox = self.context, self.context.site, self.outbox
        forecasts = partial(farm_forecast_items, context, self._forecasters)
        drivers: dict[str, Driver] = {"Forecast": forecasts}
        if outbox.first or outbox.second:
            drivers["Outbox"] = partial(self._saving, context)
        if site.modem:
            pin, obey = PinGuard(self._log, site.modem.pin), self._router.answer_sms
            modem = ModemDriver(site.modem, context, outbox, pin, self.status, obey=obey)
            drivers["Modem"] = modem.items
        for post in {one.recipient: one for one in posts(site.webhooks, site.notifies)}.values():
            drivers[post.label] = partial(posting_items, post, context, outbox)
        return drivers

    def status(self, more: str = "") -> str:
        """The answer to STATUS. `more` is a sentence to follow the alarms."""
        pens = [pen.latest for pen in self._pens.values()]
        stopped = list(dict.fromkeys([*self._stopped.names, *self._without_loop()]))
        if len(pens) == 1 and not stopped:
            return status_text(pens[0], more)
        return farm_status_text(self.context.site, self.context.clock, pens, stopped, more)

    def try_sms(self, text: str) -> None:
        site, clock = self.context.site, self.context.clock
        message = Message(clock.utc(clock.now()), "test", "test", text)
        self.outbox.add(message, to=site.modem.phones if site.modem else ())

    def close(self) -> None:
        if (self.outbox.first or self.outbox.second) and self.outbox.changed.is_set():
            with suppress(OSError):
                self.outbox.save()

    def _without_loop(self) -> list[str]:
        """Such a pen's alarm is raised only after a minute, but it can take no order meanwhile."""
        return [name for name in self._listed if not self._is_running(name)]

    def _forecasters(self) -> list[Forecaster]:
        return [pen.forecaster for pen in self._pens.values()]

    def _count_pens(self) -> None:
        self.outbox.sender = Sender(self.context.site.place.name, len(self._pens))

    def _published(self, time: float) -> None:
        with self.outbox.in_one_step():
            if self._stopped.names:
                self._stopped.update(self.context.site, {})
            self._send_daily(time)

    def _send_daily(self, time: float) -> None:
        """A box that was off at the time sends it once every pen has a state."""
        if (due_s := self._daily_due_s()) is None:
            return
        day, last = (time - due_s) // DAY_S, self.outbox.record(_DAILY).memory
        if last == [due_s, day]:
            return
        match last:
            case [int(last_due_s), float(last_day)] if last_due_s == due_s and last_day < day:
                if self._is_starting():
                    return
                text = self.status(self._digest())
                self.outbox.add(Message(time, "heartbeat", "heartbeat", text))
            case [int(last_due_s), float(last_day)] if last_due_s == due_s and last_day == day + 1:
                return  # Pens publish from several threads, and this one is a state behind.
        self.outbox.remember([due_s, float(day)], _DAILY)

    def _daily_due_s(self) -> int | None:
        """The farm's time for it, or else the earliest of the pens'."""
        if (due_s := self.context.site.alarms.heartbeat_s) is not None:
            return due_s
        pens = (pen.latest.site.alarms.heartbeat_s for name, pen in self._pens.items() if name)
        return min((one for one in pens if one is not None), default=None)

    def _is_starting(self) -> bool:
        stateless = {name for name, pen in self._pens.items() if not pen.latest.moment.state}
        return bool(stateless.difference(self._stopped.names))

    def _digest(self) -> str:
        policies = [pen.policy for pen in self._pens.values()]
        together = Routine(folded=[one for policy in policies for one in policy.routine.folded])
        for policy in policies:
            policy.digest()
        return together.digest()

    def _saving(self, context: Context) -> Iterator[Item]:
        outbox, clock, stop = self.outbox, context.clock, context.stop
        if outbox.damaged:
            outbox.damaged = False
            text = f"{outbox.path} cannot be read. Messages that were waiting in it are lost."
            yield Notice(clock.now(), "delivery", "warning", text)
        failing = False
        while not stop.is_set():
            if not outbox.changed.wait(BEAT_S):
                continue
            try:
                outbox.save()
                failing = False
            except OSError as error:
                if not failing:
                    text = (
                        f"{outbox.path}: {error.strerror}. Messages still go out, but those "
                        "that are waiting would not survive a restart."
                    )
                    yield Notice(clock.now(), "delivery", "warning", text)
                failing = True
                stop.wait(SAVE_AGAIN_S)


class Dispatcher:
    """The farm of one pen, which has no name."""

    def __init__(self, context: Context, log: Path) -> None:
        self._farm = FarmDispatcher(context, log)
        self._pen = pen = self._farm.add_pen("", context.site, log)
        self.outbox, self.latest, self.commands = self._farm.outbox, pen.latest, pen.commands
        self.standing, self.unlogged = pen.standing, pen.unlogged

    @property
    def context(self) -> Context:
        return self._farm.context

    def take_up(self, context: Context) -> None:
        self._farm.take_up(context)

    def drivers(self) -> dict[str, Driver]:
        return self._farm.drivers()

    def publish(self, state: State, changes: list[Change], watch: Alarms | None = None) -> None:
        self._pen.publish(state, changes, watch)

    def try_sms(self, text: str) -> None:
        self._farm.try_sms(text)

    def close(self) -> None:
        self._farm.close()
