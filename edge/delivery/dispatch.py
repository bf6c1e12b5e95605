"""Turns the live loop's alarms into messages, and starts the threads that deliver them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from edge.alarms.standing import standing_alarms
from edge.alarms.watch import Change
from edge.delivery.incidents import Incidents
from edge.delivery.webhooks import recipient, webhook_items
from edge.messages.latest import Latest, Moment
from edge.messages.outbox import Message, Outbox
from edge.messages.wording import change_text, status_text
from edge.modem.driver import ModemDriver
from edge.modem.pin import PinGuard
from edge.sources.context import Context
from edge.sources.live import BEAT_S, Driver
from edge.state import State
from edge.times import DAY_S
from hw.readings import Item, Notice

SAVE_AGAIN_S = 10.0


class Dispatcher:
    """`publish` is called by the loop, and never waits for a disk or a network."""

    def __init__(self, context: Context, log: Path) -> None:
        site, self.context, self._log = context.site, context, log
        self._recipients = [
            *(site.modem.phones if site.modem else ()),
            *map(recipient, site.webhooks),
        ]
        self.outbox = Outbox(log, self._recipients, site.alarms.max_per_hour, context.clock)
        self.standing, self.unlogged = standing_alarms(log, self.outbox.told)
        self.latest = Latest(site, context.clock, Moment(None, tuple(self.standing)))
        self._incidents = Incidents(self.standing)
        self._day: float | None = None

    def drivers(self) -> dict[str, Driver]:
        context, site = self.context, self.context.site
        drivers: dict[str, Driver] = {"Outbox": self._saving} if self._recipients else {}
        if site.modem:
            pin, status = PinGuard(self._log, site.modem.pin), partial(status_text, self.latest)
            drivers["Modem"] = ModemDriver(site.modem, context, self.outbox, pin, status).items
        labels = {recipient(one): (one, f"Webhook {at}") for at, one in enumerate(site.webhooks, 1)}
        for webhook, label in labels.values():
            drivers[label] = partial(webhook_items, webhook, label, context, self.outbox)
        return drivers

    def publish(self, state: State, changes: list[Change]) -> None:
        utc, site = self.context.clock.utc, self.context.site
        alarms = {one.name: one for one in self.latest.moment.alarms}
        for change in (replace(one, time=utc(one.time)) for one in changes):
            alarms[change.name] = change
            message = None
            if news := self._incidents.news(change):
                text = change_text(site.place.name, news)
                message = Message(
                    news.time, "alarm" if news.active else "all-clear", news.name, text
                )
            self.outbox.add(message, cause=change)
        self.latest.moment = Moment(state, tuple(one for one in alarms.values() if one.active))
        if (due_s := site.alarms.heartbeat_s) is not None:
            day = (utc(state.time) - due_s) // DAY_S
            if self._day is not None and day > self._day:
                text = status_text(self.latest)
                self.outbox.add(Message(utc(state.time), "heartbeat", "heartbeat", text))
            self._day = day

    def close(self) -> None:
        if self._recipients and self.outbox.changed.is_set():
            with suppress(OSError):
                self.outbox.save()

    def _saving(self) -> Iterator[Item]:
        outbox, clock, stop = self.outbox, self.context.clock, self.context.stop
        if outbox.damaged:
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
