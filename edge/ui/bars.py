"""The lines above and below every page: the cage's name, its status, and the keys."""

import textwrap

from rich.style import Style
from textual import events

from edge.times import duration
from edge.ui import look
from edge.ui.panel import Panel
from edge.ui.sheet import Sheet, Span
from edge.view.notes import Note
from edge.view.present import Present
from edge.view.words import local, printable, stamp

MAX_ALARM_LINES = 3
MAX_BANNER_LINES = 5
Verdict = tuple[str, str, Style]


def verdicts(present: Present) -> list[Verdict]:
    """The banner's messages, most urgent first. It says OK only if nothing is wrong or unknown."""
    found = [*_about_the_log(present)]
    if work := present.work:
        note = f"{work.text}. " if work.text else ""
        until = _clock(work.until, present)
        found.append((f"WORK until {until}", f"{note}Messages about the net are muted", look.WARN))
    elif present.lifted and all(one.name != "hauled" for one in present.alarms):
        found.append(("LIFTED", "The net is hauled up", look.WARN))
    found += _about_alarms(present)
    state = present.moment.state if present.moment else None
    if state and state.quality == "blind":
        found.append(("BLIND", f"The net's shape is not known: {state.reason}", look.BAD))
    elif state and state.quality != "good":
        found.append(("DEGRADED", f"Take the figures with care: {state.reason}", look.WARN))
    if present.site_problem:
        found.append(("SITE FILE", present.site_problem, look.WARN))
    if not state and not found:
        found.append(("WAITING", "The monitor has not made its first estimate", look.WARN))
    return found or [("OK", "No alarms, and the estimate is good", look.GOOD)]


def _about_alarms(present: Present) -> list[Verdict]:
    """The banner's messages about alarms. Alarms that are clearing yield to those that are not."""
    notes = present.notes or tuple(
        Note(row.name, "standing", row.message, since=row.ms / 1000) for row in present.alarms
    )
    ranked = sorted(notes, key=lambda one: ("standing", "pending", "clearing").index(one.phase))
    shown = ranked if len(ranked) <= MAX_ALARM_LINES else ranked[: MAX_ALARM_LINES - 1]
    found: list[Verdict] = []
    for note in shown:
        word = "PENDING" if note.since is None else f"ALARM {_clock(note.since, present)}"
        by = f". Acknowledged by {note.acknowledged_by}" if note.acknowledged_by else ""
        found.append((word, note.text + by, look.BAD if note.phase == "standing" else look.WARN))
    if rest := ranked[len(shown) :]:
        style = look.BAD if rest[0].phase == "standing" else look.WARN
        found.append((f"{len(rest)} MORE ALARMS", ", ".join(one.name for one in rest), style))
    return found


def _clock(time: float, present: Present) -> str:
    near = abs(present.liveness.now - time) < 12 * 3600
    return f"{local(time):{'%H:%M' if near else '%d %b %H:%M'}}"


def _about_the_log(present: Present) -> list[Verdict]:
    if present.problem:
        return [("CANNOT READ THE LOG", present.problem, look.BAD)]
    status, moment = present.liveness.status, present.moment
    last = f" Last state {stamp(moment.state.ms / 1000)}" if moment else ""
    if present.at_ms is not None:
        gap = f" Nothing was logged then.{last}" if status == "silent" else ""
        then = stamp(present.at_ms / 1000)
        return [("PAST", f"As it was at {then}. Press n for now.{gap}", look.WARN)]
    if status == "stopped":
        return [("MONITOR STOPPED", f"Nothing is watching the net.{last}", look.BAD)]
    if status == "silent" and present.pulled:
        return [("PULLED COPY", f"Not the net as it is now.{last}", look.WARN)]
    if status == "silent":
        return [("NOT UPDATING", "The monitor has died, or this is a copy of its log", look.BAD)]
    if status == "replayed":
        return [("REPLAY", f"A recording, not the net as it is now.{last}", look.WARN)]
    if status == "empty":
        return [("EMPTY", "No monitor has written to this log yet", look.WARN)]
    if present.behind:
        return [("STALE", f"The monitor is running, but is behind.{last}", look.BAD)]
    return []


class TitleBar(Panel):
    def paint(self, sheet: Sheet) -> None:
        present = self.present
        spans: list[Span] = []
        if present.run and present.run.simulated:
            spans += [" ", (" SIMULATED ", look.WARN + look.CHOSEN)]
        live = present.liveness.status != "replayed" and present.at_ms is None
        if live and present.age_s is not None:
            style = look.BAD if present.stale else look.PLAIN
            spans += ["  ", (f"data {duration(present.age_s)} old", style)]
        spans.append(f"  {local(present.liveness.now):%d %b %H:%M:%S %Z}")
        name = present.site.place.name if present.site else "cagewatch"
        sheet.part(0, 0, sheet.right(0, *spans)).put(0, 0, (name, look.BOLD))


class Banner(Panel):
    now: Present | None = None  # so that a look at the past hides no trouble of the present

    def paint(self, sheet: Sheet) -> None:
        for y, line in enumerate(self._wrapped()):
            sheet.put(0, y, *line)

    def repaint(self) -> None:
        if (height := len(self._wrapped())) != self.size.height:
            self.styles.height = height
        super().repaint()

    def _wrapped(self) -> list[list[Span]]:
        """The banner's lines. A long message takes a second line, if the page has room."""
        found = verdicts(self.present)
        if self.now and self.present.at_ms is not None:
            urgent = [one for one in verdicts(self.now) if one[2] == look.BAD]
            found[1:1] = [(f"NOW: {word}", text, style) for word, text, style in urgent[:1]]
        lines: list[list[Span]] = []
        spare = MAX_BANNER_LINES - len(found)
        for word, text, style in found:
            indent = len(word) + 3
            first, *rest = textwrap.wrap(printable(text), max(20, self.size.width - indent)) or [""]
            lines.append(
                [(f" {word} ", style + look.CHOSEN), " ", (first if spare > 0 else text, style)]
            )
            if rest and spare > 0:
                lines.append([" " * indent, (" ".join(rest), style)])
                spare -= 1
        return lines


class KeyBar(Panel):
    """The pages by number. A click or a touch works too."""

    def __init__(self, titles: list[str], *, plain: bool) -> None:
        super().__init__(plain=plain)
        self.chosen = 0
        self.leaving = "Quit"  # what q does
        self._titles = titles
        self._ends: list[int] = []

    def paint(self, sheet: Sheet) -> None:
        x, self._ends = 0, []
        for index, title in enumerate(self._titles):
            if index == self.chosen:
                x = sheet.put(x, 0, (f"[{index + 1} {title}]", look.CHOSEN))
            else:
                x = sheet.put(x, 0, (f" {index + 1}", look.BOLD), f" {title} ")
            self._ends.append(x)
        sheet.right(0, (" q", look.BOLD), f" {self.leaving}")

    async def on_click(self, event: events.Click) -> None:
        index = sum(event.x >= end for end in self._ends)
        if index < len(self._titles):
            await self.run_action(f"app.page({index})")
