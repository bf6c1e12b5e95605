"""One pen's side of the dispatcher, and the alarm for a pen whose loop is not running."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from edge.alarms.kinds import kind_of
from edge.alarms.rules import RuleResult
from edge.alarms.standing import standing_alarms
from edge.alarms.watch import Alarms, Change
from edge.delivery.forecasts import Forecaster
from edge.delivery.policy import NotificationPolicy, Situation
from edge.log.orders import Order
from edge.messages.command_handler import CommandHandler
from edge.messages.grouping import WHOLE_FARM
from edge.messages.latest import Latest, LiveSnapshot
from edge.messages.outbox import Message, Outbox
from edge.messages.recipient_queue import Summary
from edge.messages.wording import UNMUTING, titled, when
from edge.site import Site
from edge.state import State
from edge.times import duration
from edge.view.notes import notes_on
from hw.readings import Notice

# A pen that was stopped before a restart counts as running, unless it is reported again by then.
_REPORTED_AGAIN_S = 300.0


class PenDispatcher:
    """Made by `FarmDispatcher.add_pen`. `publish` never waits for a disk or a network."""

    def __init__(
        self,
        name: str,
        site: Site,
        log: Path,
        outbox: Outbox,
        farm_site: Callable[[], Site],
        published: Callable[[float], None],
        outages_s: dict[str, float],
    ) -> None:
        """`published` is called after each state, with its UTC time.

        The farm's pens share `outages_s`, which says for how long each blind one has been so.
        """
        self.name, self._outbox = name, outbox
        self._farm_site, self._published, self._outages_s = farm_site, published, outages_s
        self._sites: tuple[Site, Site, Site, Site] | None = None  # two given, and two made of them
        self._site = site
        self.standing, self.unlogged = standing_alarms(log, outbox.record(name).told.values())
        snapshot = LiveSnapshot(None, tuple(self.standing))
        self.latest = Latest(self._with_farm(site)[0], outbox.clock, snapshot, name=name)
        self.commands = CommandHandler(self.latest)
        self.policy = NotificationPolicy(outbox, self.standing, name)
        self.forecaster = Forecaster(log, self.latest, outbox)
        self._presumed_blind_s: float | None = None  # its silence when it was told early

    def notices(self) -> Iterator[Notice]:
        """For the pen's loop: the crew's orders and the forecast's warnings since it last asked."""
        yield from self.commands.notices()
        while self.forecaster.events:
            yield self.forecaster.events.popleft()

    def publish(self, state: State, changes: list[Change], watch: Alarms | None = None) -> None:
        """`watch` is the loop's alarm step, which also knows what the crew has said."""
        utc, latest = self._outbox.clock.utc, self.latest
        changes = [replace(one, time=utc(one.time)) for one in changes]
        alarms = {one.name: one for one in (*latest.moment.alarms, *changes)}
        standing = tuple(one for one in alarms.values() if one.active)
        self._site = watch.site if watch else self._site
        site, named = self._with_farm(self._site)
        now, work = Situation(named, utc(state.time), state), None
        with self._outbox.in_one_step():
            if watch:
                excused, work = watch.activity.excuses(state.time), watch.activity.work
                now = Situation(named, now.time, state, watch.findings, watch.acknowledged, excused)
                if watch.activity.ran_out:
                    self._work_is_over(watch.activity.ran_out, now)
                changes += self._shared_outage(watch, state, now.time)
            self.policy.update(now, changes)
        notes = notes_on(
            [(one.time, one.name, one.message) for one in standing],
            now.findings,
            {name: order.by for name, order in now.acknowledged.items()},
            lifted=state.estimate.haul is not None,
            figures={one.name: one.figure for one in standing},
        )
        latest.site, latest.moment = site, LiveSnapshot(state, standing, notes, work)
        self._published(now.time)

    def _with_farm(self, site: Site) -> tuple[Site, Site]:
        """The site in the farm's time zone, and the same under the pen's name."""
        if not self.name:
            return site, site
        farm = self._farm_site()
        if not (self._sites and self._sites[0] is site and self._sites[1] is farm):
            zoned = replace(site, alarms=replace(site.alarms, time_zone=farm.alarms.time_zone))
            named = replace(zoned, place=replace(site.place, name=self.name))
            self._sites = site, farm, zoned, named
        return self._sites[2:]

    def _work_is_over(self, work: Order, now: Situation) -> None:
        text = titled("WORK OVER", now.site, f"Its time is up. {UNMUTING}", now.time)
        stamp = when(now.time, now.site.alarms.zone)
        summary = Summary("WORK OVER", "Its time is up", "", 0.0, UNMUTING, stamp)
        message = Message(now.time, "reply", "work", text, pen=self.name, summary=summary)
        self._outbox.add(message, only=work.by, gather=self._outbox.sender.pens > 1)

    def _shared_outage(self, watch: Alarms, state: State, time: float) -> list[Change]:
        """Makes a dead receiver one alarm, though pens with slow tags go blind minutes apart.

        When one pen's `blind` alarm is raised, people are also told of each other pen that has
        heard nothing for about as long. Its own alarm is then no news when it comes.
        """
        silence_s, presumed_s = watch.timers.blind_s, self._presumed_blind_s
        self._outages_s.pop(self.name, None)
        if "blind" in watch.active:
            self._presumed_blind_s = None
            if state.quality == "blind" and not state.failure:
                self._outages_s[self.name] = silence_s
        elif presumed_s is not None:
            if silence_s < presumed_s or "blind" not in watch.findings:
                self._presumed_blind_s = None
                return [Change(time, "blind", False, kind_of("blind").relief)]
        elif self._outages_s and "blind" in watch.findings:
            overdue_s = max(min(self._outages_s.values()), state.usual_blind_s) / 2
            if silence_s >= max(overdue_s, watch.site.estimator.stale_s):
                self._presumed_blind_s = silence_s
                text = f"{kind_of('blind').trouble}: no usable reading for {duration(silence_s)}"
                return [Change(time, "blind", True, text)]
        return []


class StoppedPens:
    """Raises the alarm `stopped:<pen>`. No log holds it, so only the outbox remembers it."""

    def __init__(self, outbox: Outbox) -> None:
        self._outbox, self._started = outbox, outbox.clock.now()
        standing = [one for one in outbox.record(WHOLE_FARM).told.values() if one.active]
        self._policy = NotificationPolicy(outbox, standing, WHOLE_FARM)
        self._standing = {one.name: one.message for one in standing}
        self._unconfirmed = set(self._standing)
        self._acknowledged: dict[str, Order] = {}

    @property
    def names(self) -> list[str]:
        """The pens that are stopped."""
        with self._outbox.in_one_step():
            return [name.partition(":")[2] for name in self._standing]

    def acknowledge(self, pen: str, by: str) -> None:
        name = f"stopped:{pen}"
        with self._outbox.in_one_step():
            self._acknowledged[name] = Order(self._outbox.clock.now(), "ack", by, text=name)

    def update(self, site: Site, reasons: dict[str, str | None], relief: str = "") -> None:
        """`reasons` says why each of some pens is stopped, or has None if it runs."""
        clock = self._outbox.clock
        with self._outbox.in_one_step():
            if clock.now() - self._started >= _REPORTED_AGAIN_S:
                reasons = {name.partition(":")[2]: None for name in self._unconfirmed} | reasons
            time, changes = clock.utc(clock.now()), []
            for pen, reason in reasons.items():
                name, stood = f"stopped:{pen}", f"stopped:{pen}" in self._standing
                self._unconfirmed.discard(name)
                if reason:
                    text = self._standing[name] = f"{pen} is not monitored: {reason.rstrip('.')}"
                    changes += [] if stood else [Change(time, name, True, text)]
                elif stood:
                    del self._standing[name]
                    self._acknowledged.pop(name, None)
                    text = f"{pen} {relief or 'is monitored again'}"
                    changes.append(Change(time, name, False, text))
            findings = {name: RuleResult(name, "bad", one) for name, one in self._standing.items()}
            self._policy.update(Situation(site, time, None, findings, self._acknowledged), changes)
