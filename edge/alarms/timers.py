"""The alarms' running totals, which the log keeps so that a restart does not set them back.

They count only the time for which the monitor was running. A box that restarts every few minutes
therefore still raises its alarms, and one that was off for a day does not raise them as it starts.
"""

import json
import math
from dataclasses import dataclass, field

from edge.state import State

TIMERS_GAUGE = "alarm.timers"
# A shorter silence is not worth logging, unless it has lasted for the whole run.
LEAST_SILENCE_S = 30.0


@dataclass
class Timers:
    """All are in seconds."""

    # By alarm: the time that has been counted towards raising it, or towards clearing it.
    cause_s: dict[str, float] = field(default_factory=dict)
    silent_s: dict[str, float] = field(default_factory=dict)  # of locators not heard in this run
    blind_s: float = 0.0  # since the last usable reading

    def advance(self, state: State, step_s: float, running_s: float) -> dict[str, float]:
        """Returns each locator's whole silence, with the part from before this run."""
        self.blind_s = self.blind_s + step_s if state.data_age_s is None else state.data_age_s
        if not self.silent_s:
            return state.silent_s
        self.silent_s = {
            name: before + step_s
            for name, before in self.silent_s.items()
            if state.silent_s.get(name, -1.0) >= running_s and name not in state.fixes
        }
        return {
            name: max(age, self.silent_s.get(name, 0.0)) for name, age in state.silent_s.items()
        }

    def to_text(self, silent_s: dict[str, float], running_s: float) -> str:
        """JSON for the log, with these as the silences. It is `{}` while nothing is counting."""
        least_s = min(LEAST_SILENCE_S, running_s)
        silences = {name: round(age) for name, age in silent_s.items() if age >= least_s and age}
        blind_s = round(self.blind_s) if self.blind_s >= least_s else 0
        parts = {"cause_s": self.cause_s, "silent_s": silences, "blind_s": blind_s}
        return json.dumps({key: part for key, part in parts.items() if part}, separators=(",", ":"))

    @classmethod
    def from_text(cls, text: str | None) -> "Timers":
        """A damaged text gives timers that start from nothing."""
        try:
            saved = json.loads(text or "{}")
            cause_s, silent_s = (
                {name: _seconds(value) for name, value in saved.get(key, {}).items()}
                for key in ("cause_s", "silent_s")
            )
            return cls(cause_s, silent_s, _seconds(saved.get("blind_s", 0)))
        except (ValueError, TypeError, AttributeError, OverflowError):
            return cls()


def _seconds(value: float) -> float:
    if not 0 <= value < math.inf:
        raise ValueError(f"{value} is not a duration")
    return float(value)
