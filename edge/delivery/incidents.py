"""Decides which changes are news. One gale is one incident, however many limits it passes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from edge.alarms.watch import Change

# All of these follow from the net lying over.
RELATED = ("volume", "density", "lift")
# After this long, a related alarm is news of its own, unless the low-volume alarm stands.
WINDOW_S = 1800.0


@dataclass
class _Incident:
    first: Change
    members: set[str]


class Incidents:
    """An incident is named after its first alarm, and ends when its last one clears."""

    def __init__(self, standing: Iterable[Change] = ()) -> None:
        self._open: list[_Incident] = []
        for change in standing:
            self.news(change)

    def news(self, change: Change) -> Change | None:
        """What to tell people, if anything."""
        if change.active:
            for incident in self._open:
                if _belongs(change, incident):
                    incident.members.add(change.name)
                    return None
            self._open.append(_Incident(change, {change.name}))
            return change
        for incident in self._open:
            if incident.members == {change.name}:
                self._open.remove(incident)
                return replace(change, name=incident.first.name)
            incident.members.discard(change.name)
        return None


def _belongs(change: Change, incident: _Incident) -> bool:
    related = change.name in RELATED and incident.first.name in RELATED
    return related and (
        "volume" in incident.members or change.time - incident.first.time < WINDOW_S
    )
