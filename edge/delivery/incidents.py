"""Decides which changes are news. One gale is one incident, however many limits it passes."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from edge.alarms.watch import Change

# All of these follow from the net lying over.
RELATED = ("volume", "density", "lift")
# After this long, a related alarm is news of its own, unless the low-volume alarm stands.
WINDOW_S = 1800.0


@dataclass
class IncidentStatus:
    """What people know of an incident. Times are UTC, and 0 for what has not happened."""

    told: float = 0.0  # last, as news
    reminders: int = 0  # since then
    escalated: bool = False
    acknowledged: float = 0.0
    excess: float = 0.0  # as people were told it
    least: float = 1.0  # the volume so far
    tidal: bool = True  # Nothing but the current has been at work.


@dataclass(eq=False)
class Incident:
    first: Change
    members: set[str]
    course: IncidentStatus = field(default_factory=IncidentStatus)
    worse_since: float | None = None


class Incidents:
    """An incident is named after its first alarm, and ends when its last one clears."""

    def __init__(self, standing: Iterable[Change] = ()) -> None:
        self.open: list[Incident] = []
        for change in standing:
            self.news(change)

    def news(self, change: Change) -> Change | None:
        """What to tell people, if anything."""
        if change.active:
            for incident in self.open:
                if _belongs(change, incident):
                    incident.members.add(change.name)
                    return None
            self.open.append(Incident(change, {change.name}))
            return change
        for incident in self.open:
            if incident.members == {change.name}:
                self.open.remove(incident)
                return replace(change, name=incident.first.name)
            incident.members.discard(change.name)
        return None


def _belongs(change: Change, incident: Incident) -> bool:
    related = change.name in RELATED and incident.first.name in RELATED
    return related and (
        "volume" in incident.members or change.time - incident.first.time < WINDOW_S
    )
