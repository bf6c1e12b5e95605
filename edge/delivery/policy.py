"""Who is told of an incident, and when: at once, after the work, again, or in the daily message."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any

from edge.alarms.rules import RuleResult
from edge.alarms.watch import Change
from edge.delivery.incidents import RELATED, Incident, Incidents, IncidentStatus
from edge.delivery.routine import Episode, Routine
from edge.log.orders import Order
from edge.messages.outbox import Kind, Message, Outbox
from edge.messages.wording import titled
from edge.site import Site
from edge.state import State

# Work on the net cannot cause these.
NEVER_MUTED = ("disk", "mooring", "seabed")
# An incident that is still growing is not told again sooner than this.
WORSE_AFTER_S = 600.0


@dataclass(frozen=True)
class Situation:
    """What the loop knows at one state. Times are UTC."""

    site: Site
    time: float
    state: State
    findings: Mapping[str, RuleResult] = field(default_factory=dict)
    acknowledged: Mapping[str, Order] = field(default_factory=dict)
    excused: bool = False  # by work


class NotificationPolicy:
    """What it has told is saved with the outbox, so that a restart repeats and loses nothing."""

    def __init__(self, outbox: Outbox, standing: Iterable[Change]) -> None:
        self._outbox, self._incidents, self._routine = outbox, Incidents(standing), Routine()
        for incident in self._incidents.open:
            incident.course = IncidentStatus(incident.first.time, excess=-1.0, tidal=False)
        with suppress(ValueError, TypeError, LookupError, OverflowError):
            self._restore(outbox.memory)

    def update(self, now: Situation, changes: list[Change]) -> None:
        if not (changes or self._incidents.open):
            return
        with self._outbox.in_one_step():
            before = self._gist()
            for change in changes:
                self._outbox.add(None, cause=change)
                earlier = set(self._incidents.open)
                if news := self._incidents.news(change):
                    for incident in earlier.difference(self._incidents.open):
                        self._end(incident, news, now)
            for incident in self._incidents.open:
                self._follow(incident, now, fresh=incident.first in changes)
            if changes or self._gist() != before:
                self._remember()

    def digest(self) -> str:
        """The routine alarms that have not been told, as a sentence for the daily message."""
        if text := self._routine.digest():
            self._remember()
        return text

    def _follow(self, incident: Incident, now: Situation, *, fresh: bool) -> None:
        course, estimate = incident.course, now.state.estimate
        if now.state.quality != "blind":
            course.least = min(course.least, round(estimate.volume_fraction, 2))
        if now.excused or estimate.haul or estimate.damage or incident.first.name not in RELATED:
            course.tidal = False
        if course.told:
            self._pass_on_acknowledgement(incident, now)
        if now.excused and incident.first.name.partition(":")[0] not in NEVER_MUTED:
            return
        found = [one for name, one in now.findings.items() if name in incident.members]
        bad = [one for one in found if one.verdict == "bad"]
        worst = max(bad, key=lambda one: one.excess, default=None)
        text = worst.trouble if worst and not fresh else incident.first.message
        if not course.told:
            if (fresh or worst) and not self._is_routine(incident, now):
                self._tell(incident, now, "ALARM", text, worst)
        elif worst and self._is_worse(incident, worst, now):
            self._tell(incident, now, "WORSE", text, worst)
        if not worst:
            incident.worse_since = None
        # A figure that is back inside its limit is no reason to wake anybody.
        if course.told and (worst or all(one.verdict == "unknown" for one in found)):
            self._chase(incident, now, text)

    def _is_routine(self, incident: Incident, now: Situation) -> bool:
        settings, course = now.site.alarms, incident.course
        return (
            settings.fold_routine
            and course.tidal
            and course.least >= settings.urgent_volume_fraction
            and self._routine.covers(_episode(incident, now))
        )

    def _is_worse(self, incident: Incident, worst: RuleResult, now: Situation) -> bool:
        settings, course = now.site.alarms, incident.course
        if course.excess < 0:  # It was told before any record was kept.
            course.excess = worst.excess
        if not settings.worse_fraction or worst.excess < course.excess + settings.worse_fraction:
            incident.worse_since = None
            return False
        incident.worse_since = since = incident.worse_since or now.time
        return now.time >= max(since + settings.hold_s, course.told + WORSE_AFTER_S)

    def _tell(
        self, incident: Incident, now: Situation, title: str, text: str, worst: RuleResult | None
    ) -> None:
        course = incident.course
        course.told, course.reminders, incident.worse_since = now.time, 0, None
        course.excess = worst.excess if worst else 0.0
        self._send(incident, now, "alarm", title, text, self._audience(incident))

    def _chase(self, incident: Incident, now: Situation, text: str) -> None:
        """Reminds, and turns to the second list, until somebody acknowledges it."""
        settings, course = now.site.alarms, incident.course
        if course.acknowledged >= course.told:
            return
        due = (now.time - course.told) // settings.repeat_s if settings.repeat_s else 0
        if course.reminders < (due := min(int(due), settings.max_repeats)):
            course.reminders = due
            reminder = f"{text}. ACK stops these"
            self._send(incident, now, "reminder", "REMINDER", reminder, self._audience(incident))
        second = self._outbox.second
        if second and not course.escalated and now.time - course.told >= settings.escalate_s:
            course.escalated = True
            self._send(incident, now, "alarm", "ALARM", f"{text}. Not acknowledged", second)

    def _pass_on_acknowledgement(self, incident: Incident, now: Situation) -> None:
        """The others hear of it, so that two boats do not set out."""
        course = incident.course
        orders = (now.acknowledged[name] for name in incident.members & now.acknowledged.keys())
        order = max(orders, key=lambda one: one.time, default=None)
        if order and course.acknowledged < course.told <= order.time:
            course.acknowledged = order.time
            self._outbox.withdraw_reminders(incident.first.name)
            others = [one for one in self._audience(incident) if one != order.by]
            text = f"{order.by} has seen the alarm {incident.first.name}"
            self._send(incident, now, "acknowledged", "ACKNOWLEDGED", text, others)

    def _end(self, incident: Incident, news: Change, now: Situation) -> None:
        course = incident.course
        if course.told:
            self._outbox.withdraw_reminders(news.name)
            # It speaks of what people were told, whichever of the alarms was the last to clear.
            own = now.findings.get(news.name)
            relief = own.relief if own and own.verdict == "good" else news.message
            text = titled("ALL CLEAR", now.site, relief, news.time)
            message = Message(news.time, "all-clear", news.name, text)
            self._outbox.add(message, to=self._audience(incident))
        if course.tidal:
            self._routine.remember(_episode(incident, now), folded=not course.told)

    def _audience(self, incident: Incident) -> tuple[str, ...]:
        return self._outbox.first + (self._outbox.second if incident.course.escalated else ())

    def _send(
        self,
        incident: Incident,
        now: Situation,
        kind: Kind,
        title: str,
        text: str,
        to: Iterable[str],
    ) -> None:
        text = titled(title, now.site, text, now.time)
        self._outbox.add(Message(now.time, kind, incident.first.name, text), to=to)

    def _gist(self) -> list[tuple[object, ...]]:
        return [tuple(vars(one.course).values()) for one in self._incidents.open]

    def _remember(self) -> None:
        courses = [[sorted(one.members), asdict(one.course)] for one in self._incidents.open]
        routine = self._routine
        self._outbox.remember({"open": courses, "past": routine.past, "folded": routine.folded})

    def _restore(self, memory: Any) -> None:
        for members, fields in memory["open"]:
            course = IncidentStatus(
                **{
                    key: type(getattr(IncidentStatus, key))(fields[key])
                    for key in vars(IncidentStatus())
                }
            )
            for incident in self._incidents.open:
                if incident.members & set(members) and math.isfinite(sum(vars(course).values())):
                    incident.course = IncidentStatus(**vars(course))
        past, folded = (
            [Episode(*map(float, one)) for one in memory[k]] for k in ("past", "folded")
        )
        self._routine = Routine(past, folded)


def _episode(incident: Incident, now: Situation) -> Episode:
    return Episode(incident.first.time, now.time - incident.first.time, incident.course.least)
