"""What is wrong with a device's set-up, and what the user should do about it."""

from typing import Self


class Advice(str):
    """Two sentences, each without its full stop. As a string it is both, for a message."""

    problem: str
    fix: str

    def __new__(cls, problem: str, fix: str) -> Self:
        advice = super().__new__(cls, f"{problem}. {fix}")
        advice.problem, advice.fix = problem, fix
        return advice

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.problem, self.fix

    def naming(self, *values: object) -> "Advice":
        """A copy whose problem has `values` in place of each `{}`."""
        return Advice(self.problem.format(*values), self.fix)
