"""The stages that decide who hears of an open incident, and when. `STAGES` lists them in order.

Every open incident goes through them at every state. A stage compares what people know with what
is true now, and does not react to a change. So a restart or an edit cannot make it miss anything.
After the stages, the outbox groups the messages, limits their rate and retries them.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from edge.alarms.kinds import kind_of
from edge.alarms.rules import RuleResult
from edge.alarms.stopwatch import Stopwatch
from edge.delivery.incidents import Incident
from edge.delivery.routine import Episode, Routine
from edge.log.orders import Order
from edge.messages.outbox import Kind, Message, Outbox
from edge.messages.recipient_queue import Summary
from edge.messages.wording import titled, when
from edge.site import Site
from edge.state import State

# An incident that is still growing is not told again sooner than this.
WORSE_AFTER_S = 600.0
_STOP, _GO_ON = False, True


@dataclass(frozen=True)
class Situation:
    """What the loop knows at one state. `time` is UTC, and other times are the loop's."""

    site: Site
    time: float
    state: State | None  # None for alarms about the whole farm
    findings: Mapping[str, RuleResult] = field(default_factory=dict)
    acknowledged: Mapping[str, Order] = field(default_factory=dict)
    excused: bool = False  # by work


@dataclass
class Case:
    """One incident at one state, with all that a stage may use."""

    incident: Incident
    now: Situation
    fresh: bool  # It began at this state.
    pen: str
    outbox: Outbox
    stopwatch: Stopwatch
    routine: Routine

    def __post_init__(self) -> None:
        self.name, self.status = self.incident.first.name, self.incident.course
        self.settings = self.now.site.alarms
        state = self.now.state
        self.mark = state.time if state else self.now.time - self.stopwatch.offset_s
        findings = self.now.findings
        self.findings = [findings[name] for name in sorted(self.incident.members & findings.keys())]
        bad = (one for one in self.findings if one.verdict == "bad")
        self.worst = max(bad, key=lambda one: one.excess, default=None)

    @cached_property
    def recovered(self) -> bool:
        """Whether it only waits to clear."""
        return bool(self.findings) and all(one.verdict == "good" for one in self.findings)

    @property
    def needs_answer(self) -> bool:
        """A figure that is back inside its limit is no reason to wake anybody."""
        pressing = self.worst or all(one.verdict == "unknown" for one in self.findings)
        return bool(pressing) and self.status.acknowledged < self.status.told

    @property
    def audience(self) -> tuple[str, ...]:
        return self.outbox.first + (self.outbox.second if self.status.escalated else ())

    @property
    def alarmed(self) -> list[str]:
        """Those who have been sent its alarm."""
        return self.outbox.alarmed(self.pen).get(self.name, [])

    @property
    def episode(self) -> Episode:
        return Episode(self.incident.first.time, self.since(self.status.began), self.status.least)

    def since(self, mark: float) -> float:
        return self.stopwatch.since(mark, self.mark)

    def send_trouble(self, kind: Kind, title: str, to: Iterable[str], remark: str = "") -> None:
        """With the present figure if that is past its limit, or else with the first one."""
        first, worst = self.incident.first, self.worst
        name, text, figure, time = first.name, first.message, first.figure, first.time
        if worst and not self.fresh:
            name, text, figure, time = worst.name, worst.trouble, worst.figure, self.now.time
        elif kind == "reminder":
            time = self.now.time
        self.send(kind, title, text, to, (kind_of(name).trouble, figure), remark, time)

    def send(
        self,
        kind: Kind,
        title: str,
        text: str,
        to: Iterable[str],
        brief: tuple[str, str],
        remark: str = "",
        time: float | None = None,
    ) -> None:
        """`brief` is the headline and the figure, for a text that it shares with others."""
        site, time, (headline, figure) = self.now.site, time or self.now.time, brief
        text = titled(title, site, ". ".join(filter(None, [text, remark])), time)
        sensor = self.name.removeprefix(kind_of(self.name).name).removeprefix(":")
        excess = min(max(float(self.worst.excess), 0.0), 1e6) if self.worst else 0.0
        stamp = when(time, site.alarms.zone)
        summary = Summary(title, headline, sensor or figure, excess, remark, stamp)
        message = Message(time, kind, self.name, text, pen=self.pen, summary=summary)
        self.outbox.add(message, to=to, gather=self.outbox.sender.pens > 1 or self._others_follow())

    def _others_follow(self) -> bool:
        """Whether another sensor of this pen is on its way to the same alarm, or out of it."""
        kind = kind_of(self.name)
        return any(
            name != self.name and kind_of(name) is kind and one.verdict != "good"
            for name, one in self.now.findings.items()
        )


def _track(case: Case) -> bool:
    """Keeps the figures by which a routine tide is known."""
    status, state = case.status, case.now.state
    if state and state.quality != "blind":
        status.least = min(status.least, round(state.estimate.volume_fraction, 2))
    disturbed = not state or case.now.excused or state.estimate.haul or state.estimate.damage
    if disturbed or not kind_of(case.name).from_current:
        status.tidal = False
    return _GO_ON


def _acknowledge(case: Case) -> bool:
    """Takes an ACK, and tells the others of it, so that two boats do not set out."""
    status, acknowledged = case.status, case.now.acknowledged
    orders = (acknowledged[name] for name in case.incident.members & acknowledged.keys())
    order = max(orders, key=lambda one: one.time, default=None)
    if order and status.acknowledged < status.told <= order.time:
        status.acknowledged = order.time
        case.outbox.withdraw_reminders(case.name, case.pen)
        others = [one for one in case.alarmed if one != order.by]
        seen = f"{order.by} has seen the alarm"
        brief = f"{seen} {kind_of(case.name).name}", ""
        case.send("acknowledged", "ACKNOWLEDGED", f"{seen} {case.name}", others, brief)
    return _GO_ON


def _mute(case: Case) -> bool:
    """Holds back what announced work may have caused."""
    if case.now.excused and kind_of(case.name).muted_by_work:
        case.status.held = True
        return _STOP
    return _GO_ON


def _fold(case: Case) -> bool:
    """Leaves a routine tide to the daily message."""
    settings, status = case.settings, case.status
    if (
        not status.told
        and settings.fold_routine
        and status.tidal
        and status.least >= settings.urgent_volume_fraction
        and case.routine.covers(case.episode)
    ):
        status.held = True
        return _STOP
    return _GO_ON


def _announce(case: Case) -> bool:
    """Sends the first ALARM. One that was held back goes only while it is past its limit."""
    if case.status.told:
        return _GO_ON
    if case.fresh or case.worst or not (case.status.held or case.recovered):
        _send_news(case, "ALARM")
    return _STOP


def _worsen(case: Case) -> bool:
    """Sends WORSE when the figure has stayed much further past its limit."""
    incident, status, worst, step = case.incident, case.status, case.worst, case.settings
    if worst and status.excess < 0:
        status.excess = worst.excess
    if not (worst and step.worse_fraction and worst.excess >= status.excess + step.worse_fraction):
        incident.worse_since = None
        return _GO_ON
    incident.worse_since = incident.worse_since or case.mark
    lasted = case.since(incident.worse_since) >= step.hold_s
    if lasted and case.since(status.told) >= WORSE_AFTER_S:
        _send_news(case, "WORSE")
    return _GO_ON


def _remind(case: Case) -> bool:
    """Sends a REMINDER every `repeat_s`, until somebody acknowledges the alarm."""
    settings, status = case.settings, case.status
    if settings.repeat_s and case.needs_answer:
        due = min(int(case.since(status.told) // settings.repeat_s), settings.max_repeats)
        if status.reminders < due:
            status.reminders = due
            case.send_trouble("reminder", "REMINDER", case.alarmed, "Reply ACK to stop reminders")
    return _GO_ON


def _escalate(case: Case) -> bool:
    """Adds the second list to the audience when nobody has answered in time."""
    overdue = case.since(case.status.told) >= case.settings.escalate_s
    if case.outbox.second and overdue and case.needs_answer:
        case.status.escalated = True
    return _GO_ON


def _catch_up(case: Case) -> bool:
    """Sends the ALARM to whoever in the audience has not had it, such as a new recipient."""
    alarmed, status = case.alarmed, case.status
    missing = [one for one in case.audience if one not in alarmed]
    if missing and not case.recovered:
        unanswered = status.escalated and status.acknowledged < status.told
        case.send_trouble("alarm", "ALARM", missing, "Not acknowledged" * unanswered)
    return _GO_ON


def _send_news(case: Case, title: str) -> None:
    status = case.status
    status.told, status.reminders, case.incident.worse_since = case.mark, 0, None
    status.excess = float(case.worst.excess) if case.worst else 0.0
    case.send_trouble("alarm", title, dict.fromkeys([*case.audience, *case.alarmed]))


# Each returns whether the incident goes on to the next.
STAGES: tuple[Callable[[Case], bool], ...] = (
    _track,
    _acknowledge,
    _mute,
    _fold,
    _announce,
    _worsen,
    _remind,
    _escalate,
    _catch_up,
)
