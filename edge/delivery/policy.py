"""Runs one pen's incidents through the pipeline, ends them, and saves what people know of them."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from edge.alarms.kinds import kind_of
from edge.alarms.stopwatch import Stopwatch
from edge.alarms.watch import Change
from edge.delivery.incidents import Incident, Incidents, IncidentStatus
from edge.delivery.pipeline import STAGES, Case, Situation
from edge.delivery.routine import Episode, Routine
from edge.messages.outbox import Outbox

__all__ = ["NotificationPolicy", "Situation"]

_MARKS = ("told", "acknowledged", "began")  # of `IncidentStatus`


class NotificationPolicy:
    """Its memory is saved with the outbox, so that a restart repeats nothing and loses nothing."""

    def __init__(self, outbox: Outbox, standing: Iterable[Change], pen: str = "") -> None:
        self._outbox, self._pen, self._stopwatch = outbox, pen, Stopwatch(outbox.clock)
        self._incidents, self.routine = Incidents(), Routine()
        self._saved: object = None  # the gist of what was last given to the outbox
        self._recipients: object = None  # at the last update
        unplaced, record = {one.name: one for one in standing}, outbox.record(pen)
        with suppress(ValueError, TypeError, LookupError, OverflowError, AttributeError):
            self._restore(record.memory, unplaced)
        for change in unplaced.values():
            if self._incidents.news(change):
                began = self._stopwatch.from_utc(change.time)
                # The first release saved no memory, but only the changes that it had sent.
                sent = record.memory is None and record.told.get(change.name) == change
                status = IncidentStatus(began * sent, excess=-1.0, tidal=False, began=began)
                self._incidents.open[-1].course = status
        for incident in self._incidents.open if not pen else ():
            if incident.course.told:
                audience = outbox.first + outbox.second * incident.course.escalated
                outbox.assume_alarmed(incident.first.name, audience)

    def update(self, now: Situation, changes: list[Change]) -> None:
        outbox = self._outbox
        with outbox.in_one_step():
            recipients = outbox.first, outbox.second
            readdressed, self._recipients = recipients != self._recipients, recipients
            if not (changes or self._incidents.open or readdressed):
                return
            for change in changes:
                self._take(change, now)
            for incident in self._incidents.open:
                case = self._case(incident, now, fresh=incident.first in changes)
                for stage in STAGES:
                    if not stage(case):
                        break
            if readdressed:
                self._end_forgotten(now)
            if changes or (self._incidents.open and self._gist() != self._saved):
                self._remember()

    def digest(self) -> str:
        """The routine alarms that have not been told, as a sentence for the daily message."""
        if text := self.routine.digest():
            self._remember()
        return text

    def _case(self, incident: Incident, now: Situation, *, fresh: bool = False) -> Case:
        return Case(incident, now, fresh, self._pen, self._outbox, self._stopwatch, self.routine)

    def _take(self, change: Change, now: Situation) -> None:
        self._outbox.record(self._pen).told[change.name] = change
        before = list(self._incidents.open)
        news = self._incidents.news(change, lambda one: self._case(one, now).episode.length_s)
        if news and news.active:
            case = self._case(self._incidents.open[-1], now)
            case.status.began = case.mark
        elif news:
            [ended] = (one for one in before if one not in self._incidents.open)
            case = self._case(ended, now)
            self._send_all_clear(case, news.message)
            if case.status.tidal:
                self.routine.remember(case.episode, folded=not case.status.told)

    def _end_forgotten(self, now: Situation) -> None:
        """After a power cut, the log may have an all-clear that never reached the outbox."""
        standing = {one.first.name for one in self._incidents.open}
        for name in sorted(self._outbox.alarmed(self._pen).keys() - standing):
            over = Change(now.time, name, False, f"The alarm {name} is over")
            self._outbox.record(self._pen).told[name] = over
            self._send_all_clear(self._case(Incident(over, set()), now), over.message)

    def _send_all_clear(self, case: Case, text: str) -> None:
        """It speaks of the alarm that people were told of, whichever was the last to clear."""
        self._outbox.withdraw_reminders(case.name, self._pen)
        if not (alarmed := case.alarmed):
            return
        own = case.now.findings.get(case.name)
        if own and own.verdict == "good":
            text, brief = own.relief, (kind_of(case.name).relief, own.figure)
        else:
            brief = f"The alarm {kind_of(case.name).name} is over", ""
        case.send("all-clear", "ALL CLEAR", text, alarmed, brief)

    def _gist(self) -> object:
        statuses = [tuple(vars(one.course).values()) for one in self._incidents.open]
        return self._stopwatch.offset_s, statuses

    def _remember(self) -> None:
        self._saved = self._gist()
        incidents = []
        for incident in self._incidents.open:
            status = vars(incident.course)
            marks = {key: status[key] and self._stopwatch.to_utc(status[key]) for key in _MARKS}
            if status["acknowledged"] < status["told"]:
                marks["acknowledged"] = 0.0
            fields = status | marks | {"name": incident.first.name}
            incidents.append([sorted(incident.members), fields])
        memory = {"open": incidents, "past": self.routine.past, "folded": self.routine.folded}
        self._outbox.remember(memory, self._pen)

    def _restore(self, memory: Any, unplaced: dict[str, Change]) -> None:
        """Opens the saved incidents that still stand, and takes their alarms out of `unplaced`."""
        for members, fields in memory["open"]:
            defaults = vars(IncidentStatus(held=True))
            values = {key: type(one)(fields.get(key, one)) for key, one in defaults.items()}
            alarms = [one for one in unplaced.values() if one.name in members]
            if not alarms or not math.isfinite(sum(values.values())):
                continue
            first = replace(alarms[0], name=str(fields.get("name", alarms[0].name)))
            values["began"] = values["began"] or first.time
            values |= {key: values[key] and self._stopwatch.from_utc(values[key]) for key in _MARKS}
            names = {unplaced.pop(one.name).name for one in alarms}
            self._incidents.open.append(Incident(first, names, IncidentStatus(**values)))
        past, folded = (
            [Episode(*map(float, one)) for one in memory[key]] for key in ("past", "folded")
        )
        self.routine = Routine(past, folded)
