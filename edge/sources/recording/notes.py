"""Collects warnings, so that something which happens a million times is said once."""

from collections import Counter

MAX_REASONS = 30


class Notes:
    """Each sentence is kept with how often it applied, and the first line where it did."""

    def __init__(self) -> None:
        self._notes: dict[str, tuple[int, int | None]] = {}
        self.skipped: Counter[str] = Counter()
        """How many rows or lines gave no reading, by the reason."""

    def add(self, sentence: str, line: int | None = None) -> None:
        """Notes `sentence`, which has no full stop."""
        count, first = self._notes.get(sentence, (0, line))
        self._notes[sentence] = (count + 1, first)

    def skip(self, reason: str) -> None:
        """Counts a row or a line that gives no reading. `reason` names one, as in `no reply`."""
        self.skipped[
            reason if reason in self.skipped or len(self.skipped) < MAX_REASONS else "other"
        ] += 1

    def why_nothing(self) -> str:
        """A sentence about what was skipped, for a file that gave nothing else."""
        return f"Skipped: {counted(self.skipped)}." if self.skipped else ""

    def sentences(self) -> list[str]:
        """The warnings, in the order in which they first arose."""
        return [f"{text}{_where(*seen)}." for text, seen in self._notes.items()]


def counted(reasons: Counter[str]) -> str:
    """Such as `12 × no reply; 1 × a bad cell`."""
    return "; ".join(f"{count:,} × {reason}" for reason, count in reasons.most_common())


def _where(count: int, first: int | None) -> str:
    if first is None:
        return ""
    return f" (line {first})" if count == 1 else f" (line {first} and {count - 1:,} more)"
