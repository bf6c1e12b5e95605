"""What the monitor knows of a farm that belongs in no pen's log. It is a file beside the logs."""

from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from edge.files import notebook


@dataclass(frozen=True)
class FarmNotes:
    unknown_tags: dict[str, float] = field(default_factory=dict)  # when each code was first heard
    stopped: dict[str, str] = field(default_factory=dict)  # why each of these pens is not monitored
    problem: str | None = None  # why the farm file, as it is now, is not in force
    # The refusal of each pen's edit that people have been sent. The farm file's is under "".
    warned: dict[str, str] = field(default_factory=dict)


def read_notes(stem: Path) -> FarmNotes:
    """`stem` is the farm's. A file that is missing or damaged counts as empty."""
    with suppress(OSError, ValueError, TypeError, LookupError, AttributeError):
        saved = notebook.load(_path(stem))
        return FarmNotes(
            {code: float(time) for code, time in saved["unknown_tags"].items()},
            {pen: str(reason) for pen, reason in saved["stopped"].items()},
            str(saved["problem"]) if saved["problem"] else None,
            dict(saved.get("warned", {})),
        )
    return FarmNotes()


def write_notes(stem: Path, notes: FarmNotes) -> None:
    """Everyone who can read the logs can read these. Raises `OSError`."""
    notebook.save(_path(stem), asdict(notes))
    _path(stem).chmod(0o644)


def _path(stem: Path) -> Path:
    return stem.with_name(f"{stem.name}.notes.json")
