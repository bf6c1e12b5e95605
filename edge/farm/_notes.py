"""Keeps the farm's notes on disk, and texts each refused edit once, even across restarts."""

import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from edge.clock import Clock
from edge.log.farm_notes import FarmNotes, read_notes, write_notes

# A fault is texted only if it lasts this long, since an editor often corrects it at once.
GRACE_S = 60.0


class NoteKeeper:
    def __init__(self, stem: Path, clock: Clock, warn: Callable[[str, str], None]) -> None:
        """`warn` sends a warning, given its name and its text."""
        self.saved = read_notes(stem)
        self._stem, self._clock, self._warn = stem, clock, warn
        # Why each file's edit was refused, and when to text that. It is never, once that is done.
        self._refused = {pen: (why, math.inf) for pen, why in self.saved.warned.items()}

    def note_refusal(self, pen: str, problem: str | None) -> None:
        """Call it often, with None if the file is in force. The empty `pen` is the farm file."""
        before, due = self._refused.pop(pen, (None, 0.0))
        if not problem:
            return
        due = due if problem == before else self._clock.now() + GRACE_S
        if self._clock.now() >= due:
            file = f"{pen}'s site file" if pen else "the farm file"
            text = f"The edit of {file} was refused, and the last good one is in force"
            self._warn(f"site {pen}", text)
            due = math.inf
        self._refused[pen] = problem, due

    def save(
        self, unknown_tags: dict[str, float], stopped: dict[str, str], problem: str | None
    ) -> None:
        """The arguments are those of `FarmNotes`. It writes only if something has changed."""
        warned = {pen: why for pen, (why, due) in self._refused.items() if due == math.inf}
        notes = FarmNotes(unknown_tags, stopped, problem, warned)
        if notes != self.saved:
            with suppress(OSError):  # The disk alarm reports that.
                write_notes(self._stem, notes)
                self.saved = notes
