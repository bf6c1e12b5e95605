"""Each alarm set beside the figure as it is now, so that no screen contradicts itself."""

import re
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

from edge.view.limits import RuleResult

Phase = Literal["pending", "standing", "clearing"]

_FIGURE = re.compile(r"[0-9]+(?:\.[0-9]+)?(?:%| kg/m3| m\b| k?N\b)")
_PROSPECTS = {"between": ", near the limit", "unsure": ", too uncertain to clear"}


class Note(NamedTuple):
    """An alarm that stands, or one that will be raised if its cause lasts."""

    name: str
    phase: Phase
    text: str
    brief: str = ""  # such as `was 67%, now 91%, clearing`, or nothing if there is no news
    since: float | None = None
    acknowledged_by: str | None = None


def notes_on(
    standing: Iterable[tuple[float, str, str]],
    findings: Mapping[str, RuleResult],
    acknowledged: Mapping[str, str],
    *,
    lifted: bool,
) -> tuple[Note, ...]:
    """`standing` has each alarm's time, name and message. Those that are pending come last."""
    notes = {
        name: _note(name, message, findings.get(name), lifted)._replace(
            since=time, acknowledged_by=acknowledged.get(name)
        )
        for time, name, message in standing
    }
    pending = (one for one in findings.values() if one.verdict == "bad" and one.name not in notes)
    return (*notes.values(), *(Note(one.name, "pending", one.trouble) for one in pending))


def _note(name: str, message: str, finding: RuleResult | None, lifted: bool) -> Note:
    if name == "hauled":  # Its height is of the moment that it was raised, early in the lift.
        message = message.partition(":")[0]
    if not finding:
        return Note(name, "standing", message)
    back = finding.verdict == "good"
    phase: Phase = "clearing" if back else "standing"
    prospect = ", clearing once the net is down" if lifted else ", clearing"
    if back and not finding.title:
        return Note(name, phase, finding.relief + prospect, prospect.removeprefix(", "))
    if not (finding.title and (was := _FIGURE.search(message))):
        return Note(name, phase, message)
    now = "not known" if finding.verdict == "unknown" else finding.figure
    brief = f"was {was[0]}, now {now}{prospect if back else _PROSPECTS.get(finding.verdict, '')}"
    if finding.verdict != "bad":
        return Note(name, phase, f"{finding.title}: {brief}", brief)
    if was[0] == now:
        return Note(name, phase, finding.trouble)
    return Note(name, phase, f"{finding.trouble}. It was {was[0]}", brief)
