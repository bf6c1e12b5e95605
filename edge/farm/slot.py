"""One pen's place in a running farm: its loop, or why it has none and when to try again."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass

from edge.errors import CagewatchError
from edge.service.pen import PenLoop
from edge.site.farm import Pen
from edge.site.secrets import without_values
from edge.sources.site_file import SiteFile

# A loop that has had readings waiting for this long is not keeping up.
SLOW_S = 120.0
_FIRST_PAUSE_S, _MAX_PAUSE_S = 2.0, 600.0


@dataclass
class Slot:
    pen: Pen
    site_file: SiteFile | None = None
    loop: PenLoop | None = None
    problem: str | None = None  # why it is not monitored
    problem_since: float = 0.0  # by the loop's clock
    _pause_s: float = _FIRST_PAUSE_S
    _failed_at: float = -math.inf
    _was_refused: bool = False  # whether the last failure was a foreseen one, and not a crash
    _edited_ns: int | None = None  # the site file's time at the last failure

    def fail(self, error: BaseException, now: float) -> bool:
        """Notes that the loop has ended or did not start. Returns whether the reason is new."""
        lately = time.monotonic() - self._failed_at < 2 * _MAX_PAUSE_S
        self._pause_s = min(2 * self._pause_s, _MAX_PAUSE_S) if lately else _FIRST_PAUSE_S
        self._failed_at, self._edited_ns = time.monotonic(), self._site_time_ns()
        self.loop = self.site_file = None
        self._was_refused = isinstance(error, CagewatchError)
        reason = str(error) if self._was_refused else f"its loop failed: {error!r:.200}"
        return self.note(without_values(reason), now)

    def note(self, problem: str | None, now: float) -> bool:
        """Returns whether that is a change."""
        before, self.problem = self.problem, problem
        if not before:
            self.problem_since = now
        return problem != before

    def may_start(self) -> bool:
        """After a pause that grows with each failure, or at once if its site file was edited."""
        rested = time.monotonic() - self._failed_at >= self._pause_s
        return not self.loop and (rested or self._site_time_ns() != self._edited_ns)

    def judge_again(self) -> None:
        """Something has changed that its site file may have been refused for."""
        if self._was_refused:
            self._edited_ns = -1
        if self.site_file and self.site_file.problem:
            self.site_file.judge_again()

    def _site_time_ns(self) -> int | None:
        with suppress(OSError):
            return self.pen.site.stat().st_mtime_ns
        return None
