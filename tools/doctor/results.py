"""What a check found, and how that is printed."""

import textwrap
from dataclasses import dataclass
from typing import Literal

Level = Literal["ok", "warning", "fault"]

_LABELS = {"ok": "ok", "warning": "WARN", "fault": "FAULT"}
_MARGIN = 7


@dataclass(frozen=True)
class Result:
    """Every warning and fault has a `fix`. `unchecked` names what could not be looked at."""

    level: Level
    subject: str
    message: str
    fix: str | None = None
    unchecked: str | None = None


def ok(subject: str, message: str) -> Result:
    return Result("ok", subject, message)


def warning(subject: str, message: str, fix: str) -> Result:
    return Result("warning", subject, message, fix)


def fault(subject: str, message: str, fix: str) -> Result:
    return Result("fault", subject, message, fix)


def unchecked(subject: str, message: str, fix: str, what: str) -> Result:
    return Result("warning", subject, message, fix, what)


def shown(result: Result, width: int) -> str:
    """A result as text. It may quote a device, so control characters are removed."""
    parts = [(_LABELS[result.level], f"{result.subject}: {result.message}")]
    parts += [("", f"Fix: {result.fix}")] if result.fix else []
    return "\n".join(
        textwrap.fill(
            "".join(one if one.isprintable() else "?" for one in text),
            width,
            initial_indent=label.ljust(_MARGIN),
            subsequent_indent=" " * _MARGIN,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for label, text in parts
    )


def summary(results: list[Result]) -> str:
    counts = [(sum(one.level == level for one in results), level) for level in ("fault", "warning")]
    left = ", ".join(dict.fromkeys(one.unchecked for one in results if one.unchecked))
    told = [(count, level) for count, level in counts if count or not left]
    text = " and ".join(f"{count or 'no'} {level}{'s' * (count != 1)}" for count, level in told)
    return f"Found {text}. Not checked: {left}." if left else f"Found {text}."
