"""Shows each alarm together with its present figure, so that a screen never contradicts itself."""

from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

from edge.alarms.limits import UNANNOUNCED_LIFT, RuleResult
from edge.log.sentences import figure_in
from edge.view.words import local

Phase = Literal["pending", "standing", "clearing"]

_PROSPECTS = {"between": ", near the limit", "unsure": ", too uncertain to clear"}


class Note(NamedTuple):
    """An active alarm, or one that will be raised if its cause lasts."""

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
    figures: Mapping[str, str] | None = None,
) -> tuple[Note, ...]:
    """A note for each active alarm, and then for each pending one.

    `standing` has each active alarm's time, name and message. `figures` has the figure that raised
    each. Without it, the figures are read from the messages, as earlier releases did.
    """
    notes = {}
    for time, name, message in standing:
        was = figure_in(message) if figures is None else figures.get(name, "")
        note = _note(Note(name, "standing", message, since=time), was, findings.get(name), lifted)
        notes[name] = note._replace(acknowledged_by=acknowledged.get(name))
    pending = (one for one in findings.values() if one.verdict == "bad" and one.name not in notes)
    return (*notes.values(), *(Note(one.name, "pending", one.trouble) for one in pending))


def _note(note: Note, was: str, finding: RuleResult | None, lifted: bool) -> Note:
    if note.name == "hauled":  # Its message has the height from early in the lift.
        note = note._replace(text=UNANNOUNCED_LIFT)
    if not finding:
        return note
    back = finding.verdict == "good"
    note = note._replace(phase="clearing" if back else "standing")
    prospect = ", clearing once the net is down" if lifted else ", clearing"
    if back and not finding.title:
        return note._replace(text=finding.relief + prospect, brief=prospect.removeprefix(", "))
    if not (finding.title and was):
        return note
    now = "not known" if finding.verdict == "unknown" else finding.figure
    brief = f"was {was}, now {now}{prospect if back else _PROSPECTS.get(finding.verdict, '')}"
    if finding.verdict != "bad":
        return note._replace(text=f"{finding.title}: {brief}", brief=brief)
    if was == now:
        return note._replace(text=finding.trouble)
    then = f"It was {was} at {local(note.since or 0):%H:%M}, when the alarm was raised"
    return note._replace(text=f"{finding.trouble}. {then}", brief=brief)
