"""What a replay says at its end: what it read, skipped and set aside, and its warnings."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Protocol

from edge.log import queries
from edge.log.reader import LogReader
from edge.sources.recording import Recording
from edge.sources.recording.notes import counted
from hw.readings import Item

MAX_SENSORS = 20
MAX_EVENTS = 10


class Source(Protocol):
    """A recording, a log, or one pen's share of a recording."""

    warnings: list[str]

    @property
    def progress(self) -> float: ...

    def __iter__(self) -> Iterator[Item]: ...


def about_files(sources: Sequence[Source]) -> Iterator[str]:
    """The lines that are about the files alone."""
    yield from _read(sources)
    yield from _warned(sources)


def account(db: Path, sources: Sequence[Source], start: float) -> Iterator[str]:
    """The lines of the summary. They quote the files, so control characters are removed."""
    for line in _lines(db, sources, round(start * 1000)):
        yield "".join(one if one.isprintable() else "?" for one in line)


def _read(sources: Sequence[Source]) -> Iterator[str]:
    for one in sources:
        if isinstance(one, Recording):
            what = f": {one.description}" if one.description else ""
            yield f"Read {one.readings:,} reading{'s' * (one.readings != 1)} in {one.path}{what}."
            if one.skipped:
                yield f"Skipped in {one.path}: {counted(one.skipped)}."


def _warned(sources: Sequence[Source]) -> Iterator[str]:
    for one in sources:
        name = f"{one.path}: " if isinstance(one, Recording) and len(sources) > 1 else ""
        yield from (f"Warning: {name}{warning}" for warning in one.warnings)


def _lines(db: Path, sources: Sequence[Source], start_ms: int) -> Iterator[str]:
    yield from _read(sources)
    reasons: dict[str, Counter[str]] = {}
    with LogReader(db) as reader:
        for sensor, note, count in queries.set_aside_counts(reader, start_ms):
            name = sensor if sensor in reasons or len(reasons) < MAX_SENSORS else "the others"
            reasons.setdefault(name, Counter())[note] += count
        events = queries.warnings(reader, start_ms)
    for sensor, counts in reasons.items():
        yield f"Set aside from {sensor}: {counted(counts)}."
    yield from _warned(sources)
    yield from (f"Warning: {message}" for message in events[:MAX_EVENTS])
    if len(events) > MAX_EVENTS:
        yield f"The log has {len(events) - MAX_EVENTS:,} more warnings among its events."
