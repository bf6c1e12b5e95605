"""Turns the live loop's alarms into messages, and starts the threads that deliver them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from edge.alarms.standing import standing_alarms
from edge.alarms.watch import Alarms, Change
from edge.delivery.forecasts import forecast_items
from edge.delivery.policy import NotificationPolicy, Situation
from edge.delivery.posting import posting_items
from edge.delivery.recipients import lists, posts
from edge.messages.command_handler import CommandHandler
from edge.messages.latest import Latest, LiveSnapshot
from edge.messages.outbox import Message, Outbox
from edge.messages.wording import UNMUTING, status_text, titled
from edge.modem.driver import ModemDriver
from edge.modem.pin import PinGuard
from edge.sources.context import Context
from edge.sources.live import BEAT_S, Driver
from edge.state import State
from edge.times import DAY_S
from edge.view.notes import notes_on
from hw.readings import Item, Notice

SAVE_AGAIN_S = 10.0


class Dispatcher:
    """`publish` is called by the loop, and never waits for a disk or a network."""

    def __init__(self, context: Context, log: Path) -> None:
        site, self.context, self._log = context.site, context, log
        first, second = lists(site)
        self.outbox = Outbox(log, first, site.alarms.max_per_hour, context.clock, second)
        self.standing, self.unlogged = standing_alarms(log, self.outbox.told)
        self.latest = Latest(site, context.clock, LiveSnapshot(None, tuple(self.standing)))
        self.commands = CommandHandler(self.latest)
        self._policy = NotificationPolicy(self.outbox, self.standing)
        self._day: float | None = None

    def take_up(self, context: Context) -> None:
        """Goes on under another site file, whose `drivers` are yet to be started."""
        if context.site.alarms.heartbeat_s != self.context.site.alarms.heartbeat_s:
            self._day = None
        self.context = context  # `latest` keeps the old site for as long as it has the old state.
        self.outbox.readdress(*lists(context.site), context.site.alarms.max_per_hour)

    def drivers(self) -> dict[str, Driver]:
        context, site, outbox = self.context, self.context.site, self.outbox
        drivers: dict[str, Driver] = {
            "Forecast": partial(forecast_items, context, self._log, self.latest, outbox)
        }
        if outbox.first or outbox.second:
            drivers["Outbox"] = partial(self._saving, context)
        if site.modem:
            pin, status = PinGuard(self._log, site.modem.pin), partial(status_text, self.latest)
            modem = ModemDriver(
                site.modem, context, outbox, pin, status, obey=self.commands.answer_sms
            )
            drivers["Modem"] = modem.items
        for post in {one.recipient: one for one in posts(site.webhooks, site.notifies)}.values():
            drivers[post.label] = partial(posting_items, post, context, outbox)
        return drivers

    def publish(self, state: State, changes: list[Change], watch: Alarms | None = None) -> None:
        """`watch` is the loop's alarm step, which also knows what the crew has said."""
        utc, latest = self.context.clock.utc, self.latest
        changes = [replace(one, time=utc(one.time)) for one in changes]
        alarms = {one.name: one for one in (*latest.moment.alarms, *changes)}
        standing = tuple(one for one in alarms.values() if one.active)
        now, work = Situation(latest.site, utc(state.time), state), None
        if watch:
            seen = {
                key: replace(one, time=utc(one.time)) for key, one in watch.acknowledged.items()
            }
            excused, work = watch.activity.excuses(state.time), watch.activity.work
            now = Situation(watch.site, now.time, state, watch.findings, seen, excused)
            if (
                over := watch.activity.ran_out
            ) and over.by in self.outbox.first + self.outbox.second:
                text = titled("WORK OVER", now.site, f"Its time is up. {UNMUTING}", now.time)
                self.outbox.add(Message(now.time, "reply", "work", text), only=over.by)
        self._policy.update(now, changes)
        notes = notes_on(
            [(one.time, one.name, one.message) for one in standing],
            now.findings,
            {name: order.by for name, order in now.acknowledged.items()},
            lifted=state.estimate.haul is not None,
        )
        latest.site, latest.moment = now.site, LiveSnapshot(state, standing, notes, work)
        if (due_s := now.site.alarms.heartbeat_s) is not None:
            day = (now.time - due_s) // DAY_S
            if self._day is not None and day > self._day:
                text = status_text(latest, self._policy.digest())
                self.outbox.add(Message(now.time, "heartbeat", "heartbeat", text))
            self._day = day

    def try_sms(self, text: str) -> None:
        site, clock = self.context.site, self.context.clock
        message = Message(clock.utc(clock.now()), "test", "test", text)
        self.outbox.add(message, to=site.modem.phones if site.modem else ())

    def close(self) -> None:
        if (self.outbox.first or self.outbox.second) and self.outbox.changed.is_set():
            with suppress(OSError):
                self.outbox.save()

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
