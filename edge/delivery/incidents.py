"""Decides which changes are news. One gale is one incident, however many limits it passes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from edge.alarms.kinds import kind_of
from edge.alarms.watch import Change

# After this long, a related alarm is news of its own, unless the low-volume alarm stands.
WINDOW_S = 1800.0


@dataclass
class IncidentStatus:
    """What people know of an incident. Times are stopwatch marks, or 0 for "not yet"."""

    told: float = 0.0  # the last ALARM or WORSE
    reminders: int = 0  # since then
    escalated: bool = False
    acknowledged: float = 0.0
    excess: float = 0.0  # as people were told it, or -1 if that is not known
    least: float = 1.0  # the lowest volume so far
    tidal: bool = True  # Nothing but the current has moved the net.
    began: float = 0.0
    held: bool = False  # Work or routine has held its message back.


@dataclass(eq=False)
class Incident:
    first: Change
    members: set[str]  # the names of its standing alarms
    course: IncidentStatus = field(default_factory=IncidentStatus)
    worse_since: float | None = None


class Incidents:
    """An incident is named after its first alarm, and ends when its last one clears."""

    def __init__(self, standing: Iterable[Change] = ()) -> None:
        self.open: list[Incident] = []
        for change in standing:
            self.news(change)

    def news(
        self, change: Change, age_s: Callable[[Incident], float] | None = None
    ) -> Change | None:
        """What to tell people, if anything. Without `age_s`, ages come from the changes' times."""
        if change.active:
            return self._raised(change, age_s or (lambda one: change.time - one.first.time))
        for incident in self.open:
            if incident.members == {change.name}:
                self.open.remove(incident)
                return replace(change, name=incident.first.name)
            incident.members.discard(change.name)
        return None

    def _raised(self, change: Change, age_s: Callable[[Incident], float]) -> Change | None:
        if any(change.name in one.members for one in self.open):
            return None
        related = kind_of(change.name).from_current
        for incident in self.open:
            alike = related and kind_of(incident.first.name).from_current
            if alike and ("volume" in incident.members or age_s(incident) < WINDOW_S):
                incident.members.add(change.name)
                return None
        members = {change.name}
        # Two incidents must not have one name, or the all-clear of one would seem to end both.
        for namesake in [one for one in self.open if one.first.name == change.name]:
            self.open.remove(namesake)
            members |= namesake.members
        self.open.append(Incident(change, members))
        return change
