"""The loop's alarm step: states in, raised and cleared alarms out. It does no I/O."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from edge.alarms.activity import Activity
from edge.alarms.rules import NET_RULES, RULES, Disk, Facts, RuleResult
from edge.log.orders import Order
from edge.site import Site
from edge.state import State
from edge.times import TICK_S

# The estimator holds a sign of damage back for long enough itself.
DAMAGE_HOLD_S = 30.0


@dataclass(frozen=True)
class Change:
    """An alarm raised or cleared."""

    time: float
    name: str
    active: bool
    message: str


class Alarms:
    """Knows which alarms stand, and for how long each has had cause to change."""

    def __init__(
        self,
        site: Site,
        still_depth_m: float,
        standing: Iterable[Change] = (),
        disk: Callable[[], Disk] = Disk,
    ) -> None:
        self.active = {one.name: one for one in standing}
        self.acknowledged: dict[str, Order] = {}  # of those that stand
        self.findings: dict[str, RuleResult] = {}  # in the last state
        self.activity = Activity()
        self.site, self._still_depth_m, self._disk = site, still_depth_m, disk
        self._depths_m: dict[str, float] = {}  # A slow sensor has no fix between its readings.
        self._cause_s: defaultdict[str, float] = defaultdict(float)
        self._judged: tuple[object, object, dict[str, RuleResult]] = None, None, {}
        self._first: float | None = None
        self._last = 0.0

    def obey(self, order: Order) -> None:
        self.activity.obey(order)
        if order.verb == "ack" and order.text in self.active:
            self.acknowledged[order.text] = order

    def take_up(self, site: Site, still_depth_m: float) -> None:
        """Goes on under another site file."""
        self._first = None  # A new monitor has heard nothing yet, as after a restart.
        if site.locators != self.site.locators:
            self._depths_m = {}
        self.site, self._still_depth_m, self._judged = site, still_depth_m, (None, None, {})

    def update(self, state: State) -> list[Change]:
        if self._first is None:
            self._first = self._last = state.time
        step_s, self._last = min(state.time - self._last, TICK_S), state.time
        for locator, fix in state.fixes.items() if self.site.place.seabed_depth_m else ():
            if not math.isnan(depth := float(fix.position[2])):
                self._depths_m[locator] = depth
        facts = Facts(
            self.site,
            state,
            self._still_depth_m,
            state.time - self._first,
            self._disk(),
            self.active,
            self._depths_m,
            self.activity.excuses(state.time),
        )
        self.findings = findings = self._findings(facts)
        if not (
            self.active or self._cause_s or any(one.verdict == "bad" for one in findings.values())
        ):
            return []
        for name in self._cause_s.keys() - findings.keys():
            del self._cause_s[name]
        changes = [
            Change(state.time, name, False, f"The alarm {name} has been turned off")
            for name in self.active
            if name not in findings
        ]
        for name, finding in findings.items():
            if name in self.active and state.estimate.haul:
                self._cause_s.pop(name, None)  # Nothing is all clear while the net is up.
            elif self._flips(finding, step_s):
                raised = name not in self.active
                text = finding.trouble if raised else finding.relief
                changes.append(Change(state.time, name, raised, text))
        for change in changes:
            self._cause_s.pop(change.name, None)
            self.acknowledged.pop(change.name, None)
            if change.active:
                self.active[change.name] = change
            else:
                del self.active[change.name]
        return changes

    def _findings(self, facts: Facts) -> dict[str, RuleResult]:
        """Between the readings of slow sensors the net stays as it is, and so do its findings."""
        state, estimate = facts.state, facts.state.estimate
        seen = state.quality, estimate.haul, estimate.damage, state.mooring_load_n, facts.excused
        rings, before, of_net = self._judged
        measured = state.fixes and self.site.place.seabed_depth_m
        if self.active or measured or estimate.rings is not rings or seen != before:
            of_net = {one.name: one for rule in NET_RULES for one in rule(facts)}
            self._judged = estimate.rings, seen, of_net
        return of_net | {one.name: one for rule in RULES[len(NET_RULES) :] for one in rule(facts)}

    def _flips(self, finding: RuleResult, step_s: float) -> bool:
        """Trouble adds up until it is wholly over, but calm must be unbroken.

        Waves that keep crossing a limit therefore raise the alarm once, and cannot clear it.
        """
        name, settings = finding.name, self.site.alarms
        active = name in self.active
        if finding.verdict == ("good" if active else "bad"):
            self._cause_s[name] += step_s
            hold_s = min(settings.hold_s, DAMAGE_HOLD_S if name.startswith("damage") else math.inf)
            return self._cause_s[name] >= (settings.clear_s if active else hold_s)
        if finding.verdict != "unknown" and (active or finding.verdict in ("good", "unsure")):
            self._cause_s.pop(name, None)
        return False
