"""The loop's alarm step: states in, raised and cleared alarms out. It does no I/O."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from edge.alarms.rules import RULES, Disk, Facts, Finding
from edge.site import Site
from edge.state import State
from edge.times import TICK_S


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
        self._site, self._still_depth_m, self._disk = site, still_depth_m, disk
        self._cause_s: defaultdict[str, float] = defaultdict(float)
        self._first: float | None = None
        self._last = 0.0

    def update(self, state: State) -> list[Change]:
        if self._first is None:
            self._first = self._last = state.time
        step_s, self._last = min(state.time - self._last, TICK_S), state.time
        facts = Facts(
            self._site, state, self._still_depth_m, state.time - self._first, self._disk()
        )
        findings = {finding.name: finding for rule in RULES for finding in rule(facts)}
        changes = [
            Change(state.time, name, False, f"The alarm {name} has been turned off")
            for name in self.active
            if name not in findings
        ]
        for name, finding in findings.items():
            if self._flips(finding, step_s):
                raised = name not in self.active
                text = finding.trouble if raised else finding.relief
                changes.append(Change(state.time, name, raised, text))
        for change in changes:
            self._cause_s.pop(change.name, None)
            if change.active:
                self.active[change.name] = change
            else:
                del self.active[change.name]
        return changes

    def _flips(self, finding: Finding, step_s: float) -> bool:
        """Trouble adds up until it is wholly over, but calm must be unbroken.

        Waves that keep crossing a limit therefore raise the alarm once, and cannot clear it.
        """
        name, settings = finding.name, self._site.alarms
        active = name in self.active
        if finding.verdict == ("good" if active else "bad"):
            self._cause_s[name] += step_s
            return self._cause_s[name] >= (settings.clear_s if active else settings.hold_s)
        if finding.verdict != "unknown" and (active or finding.verdict == "good"):
            self._cause_s[name] = 0.0
        return False
