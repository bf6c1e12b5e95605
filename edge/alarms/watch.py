"""The loop's alarm step: states in, raised and cleared alarms out. It does no I/O."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from edge.alarms.activity import Activity
from edge.alarms.kinds import NET_RULES, RULES, kind_of
from edge.alarms.rules import Disk, Facts, RuleResult
from edge.alarms.stopwatch import Stopwatch
from edge.alarms.timers import LEAST_SILENCE_S, TIMERS_GAUGE, Timers
from edge.clock import Clock
from edge.log.orders import Order
from edge.site import Site
from edge.state import State
from edge.times import REPORT_S, TICK_S
from hw.readings import Gauge

_OTHER_RULES = tuple(rule for rule in RULES if rule not in NET_RULES)


@dataclass(frozen=True)
class Change:
    """An alarm raised or cleared."""

    time: float
    name: str
    active: bool
    message: str
    figure: str = field(default="", compare=False)  # as in `RuleResult`


class Alarms:
    """Holds the active alarms, and times how long each rule has called for a raise or a clear.

    `standing` are the alarms that were active when the last run ended. A finding is one rule's
    result for one state.
    """

    def __init__(
        self,
        site: Site,
        still_depth_m: float,
        standing: Iterable[Change] = (),
        disk: Callable[[], Disk] = Disk,
        clock: Clock | None = None,
    ) -> None:
        """The live loop gives its `clock`, so that steps of the box's clock are allowed for."""
        self.active = {one.name: one for one in standing}
        self.acknowledged: dict[str, Order] = {}  # by the name of an active alarm
        self.findings: dict[str, RuleResult] = {}  # in the last state
        self.stopwatch = Stopwatch(clock)
        self.activity = Activity(self.stopwatch)
        self.timers = Timers()
        self.unclean_starts: list[float] = []  # starts after a crash or power cut, oldest first
        self.site, self._still_depth_m, self._disk = site, still_depth_m, disk
        # Each sensor's last measured depth. A slow sensor is in no state between its readings.
        self._depths_m: dict[str, float] = {}
        self._last_facts: Facts | None = None
        self._cached: tuple[object, object, dict[str, RuleResult]] = None, None, {}
        self._logged: tuple[dict[str, float], str] | None = None  # the timers' causes, and text
        self._first: float | None = None
        self._last = 0.0

    def obey(self, order: Order) -> None:
        self.activity.obey(order)
        if order.verb == "ack" and order.text in self.active:
            self.acknowledged[order.text] = order

    def take_up(self, site: Site, still_depth_m: float) -> None:
        """Switches to an edited site file, and keeps the alarms and their timers."""
        self._first = None  # A new monitor has heard nothing yet, as after a restart.
        if self._last_facts:
            self.timers.silent_s |= self._last_facts.silent_s
        if site.locators != self.site.locators:
            self._depths_m = {}
        self.site, self._still_depth_m, self._cached = site, still_depth_m, (None, None, {})

    def update(self, state: State) -> list[Change]:
        """Applies every rule to one state. Returns the alarms that were raised or cleared."""
        if self._first is None:
            self._first = self._last = state.time
        step_s, self._last = min(state.time - self._last, TICK_S), state.time
        self._last_facts = self._facts(state, step_s, self._first)
        self.findings = findings = self._findings(self._last_facts)
        cause_s = self.timers.cause_s
        if not (self.active or cause_s or any(one.verdict == "bad" for one in findings.values())):
            return []
        for name in cause_s.keys() - findings.keys():
            del cause_s[name]
        changes = [
            Change(state.time, name, False, f"The alarm {name} has been turned off")
            for name in self.active
            if name not in findings
        ]
        for name, finding in findings.items():
            if name in self.active and state.estimate.haul and kind_of(name).muted_by_work:
                cause_s.pop(name, None)  # The net's alarms do not clear while it is up.
            elif self._flips(finding, step_s):
                raised = name not in self.active
                text = finding.trouble if raised else finding.relief
                changes.append(Change(state.time, name, raised, text, finding.figure))
        for change in changes:
            cause_s.pop(change.name, None)
            self.acknowledged.pop(change.name, None)
            if change.active:
                self.active[change.name] = change
            else:
                del self.active[change.name]
        return changes

    def timers_gauge(self) -> Gauge | None:
        """The timers for the log, after a state. It is None if they need not be logged now.

        They are logged at every state while time counts towards an alarm, or else once a minute.
        """
        if not (facts := self._last_facts):
            return None
        logged_causes, logged_text = self._logged or (None, None)
        if self.timers.cause_s == logged_causes and self._last % REPORT_S and not _overdue(facts):
            return None
        text = self.timers.to_text(dict(facts.silent_s), facts.running_s)
        self._logged = dict(self.timers.cause_s), text
        return None if text == logged_text == "{}" else Gauge(self._last, TIMERS_GAUGE, None, text)

    def _facts(self, state: State, step_s: float, first: float) -> Facts:
        for locator, fix in state.fixes.items() if self.site.place.seabed_depth_m else ():
            if not math.isnan(depth := float(fix.position[2])):
                self._depths_m[locator] = depth
        silent_s = self.timers.advance(state, step_s, state.time - first)
        return Facts(
            self.site,
            state,
            self._still_depth_m,
            state.time - first,
            self._disk(),
            self.active,
            self._depths_m,
            self.activity.excuses(state.time),
            silent_s,
            self.timers.blind_s,
            [self.stopwatch.since(mark, state.time) for mark in self.unclean_starts],
        )

    def _findings(self, facts: Facts) -> dict[str, RuleResult]:
        """Every rule's result. Those about the net are reused while the estimate is unchanged."""
        state, estimate = facts.state, facts.state.estimate
        seen = state.quality, estimate.haul, estimate.damage, state.mooring_load_n, facts.excused
        rings, before, of_net = self._cached
        measured = state.fixes and self.site.place.seabed_depth_m
        if self.active or measured or estimate.rings is not rings or seen != before:
            of_net = {one.name: one for rule in NET_RULES for one in rule(facts)}
            # A finding that was made while an alarm was active may depend on that alarm.
            self._cached = None if self.active else estimate.rings, seen, of_net
        return of_net | {one.name: one for rule in _OTHER_RULES for one in rule(facts)}

    def _flips(self, finding: RuleResult, step_s: float) -> bool:
        """Counts `step_s` towards raising or clearing an alarm. Returns whether that is now due.

        Short periods past the limit add up, but the good period that clears an alarm must be
        unbroken. A figure that keeps crossing its limit therefore raises the alarm only once.
        """
        name, settings, cause_s = finding.name, self.site.alarms, self.timers.cause_s
        active = name in self.active
        if finding.verdict == ("good" if active else "bad"):
            cause_s[name] = cause_s.get(name, 0.0) + step_s
            needed_s = (
                settings.clear_s if active else min(settings.hold_s, kind_of(name).max_hold_s)
            )
            return cause_s[name] >= needed_s
        if finding.verdict != "unknown" and (active or finding.verdict in ("good", "unsure")):
            cause_s.pop(name, None)
        return False


def _overdue(facts: Facts) -> bool:
    """Whether some silence is longer than usual, and has no alarm yet."""
    state = facts.state
    if "blind" in facts.standing:
        return False
    return state.quality == "blind" or any(
        age >= min(max(LEAST_SILENCE_S, state.usual_silence_s.get(name, 0.0)), facts.running_s)
        and f"silent:{name}" not in facts.standing
        for name, age in facts.silent_s.items()
    )
