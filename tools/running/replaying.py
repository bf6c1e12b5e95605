"""Feeds recordings through the loop into a log."""

import gc
import heapq
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from operator import attrgetter
from pathlib import Path

from rich.progress import Progress

from edge.alarms.standing import standing_alarms
from edge.alarms.watch import Alarms
from edge.errors import InputError
from edge.estimators.resume import resume
from edge.log import queries
from edge.log.file import is_sqlite
from edge.log.lock import refuse_if_in_use
from edge.log.reader import LogReader
from edge.log.recorder import MAX_BATCH, Recorder
from edge.log.rows import StateRow
from edge.log.writer import LogWriter
from edge.loop import run_loop, still_depth_m
from edge.monitor import Monitor
from edge.site import Site, load_site
from edge.sources.logged import LoggedReadings
from edge.sources.recording import ReadOptions, Recording
from edge.sources.recording.named import column_flag
from edge.sources.site_file import SiteChange
from edge.times import TICK_S, iso
from hw.readings import Item
from tools.results.console import announce_compiling, say, stderr_console
from tools.running.account import Source, account


def site_for(recordings: Sequence[Path], site_path: Path | None) -> Site:
    """The site file that was named, or else the last one stored in a log among the recordings."""
    if site_path:
        return load_site(site_path)
    for path in filter(is_sqlite, recordings):
        with LogReader(path) as reader:
            if site := reader.site():
                return site
    raise InputError("Name the site file with --site. Only a cagewatch log brings its own.")


def open_recordings(
    paths: Sequence[Path], site: Site, options: ReadOptions | Sequence[ReadOptions]
) -> list[Source]:
    """Checks every file through, so that a fault shows before anything is written.

    `options` are for all the files, or for each in turn.
    """
    each = [options] * len(paths) if isinstance(options, ReadOptions) else options
    with stderr_console().status("Checking the recording"):
        sources = [_open(path, site, one) for path, one in zip(paths, each, strict=True)]
    refusals = [one.refusal for one in sources if isinstance(one, Recording) and one.refusal]
    if refusals and len(refusals) == len(sources):
        raise refusals[0]
    if len(paths) > 1:
        check_columns(sources, each)
    return sources


def check_columns(sources: Iterable[Source], options: Iterable[ReadOptions]) -> None:
    """Raises `InputError` for a `--column` that fits none of the files."""
    used = {named for one in sources if isinstance(one, Recording) for named in one.named}
    if spare := [named for one in options for named in one.columns if named not in used]:
        raise InputError(
            f"No file has the column in {column_flag(spare[0].ours, spare[0].theirs)}. To give a "
            "column by its number, begin the flag with its file's ID or name and a colon."
        )


def _open(path: Path, site: Site, options: ReadOptions) -> Source:
    if not is_sqlite(path):
        return Recording(path, site, options)
    if path.suffix.lower() == ".rsk":
        raise InputError(f"{path}: this is Ruskin's own database. Export it from there as text.")
    if path.suffix.lower() == ".tbdb":
        raise InputError(f"{path}: this is ComPort's own database. Export it from there as CSV.")
    if options.locator:
        raise InputError(f"{path}: this is a database, and ID= is for one logger's export.")
    return LoggedReadings(path)


def own_sites(sources: list[Source], adjust: Callable[[Site], Site]) -> list[SiteChange]:
    """The site files that were in force in the first log among them, from its first reading on."""
    logs = (one for one in sources if isinstance(one, LoggedReadings))
    return next((one.site_changes(adjust) for one in logs), [])


def replay_into(
    db: Path,
    site: Site,
    sources: list[Source],
    *,
    replace: bool = False,
    changes: Sequence[SiteChange] = (),
) -> None:
    items = iter(sources[0] if len(sources) == 1 else heapq.merge(*sources, key=attrgetter("time")))
    first = next(items, None)
    if first is None:
        raise InputError("The recording has no readings.")
    with announce_compiling():
        monitor = Monitor(site)
    _make_room(db, sources, first.time, replace=replace)
    resume(monitor, db, first.time)
    alarms = Alarms(site, still_depth_m(monitor), standing_alarms(db)[0])
    simulated = any(isinstance(one, LoggedReadings) and one.simulated for one in sources)
    recorder = Recorder(
        LogWriter(db), site, "replay", monitor.still_shape, simulated=simulated, began=first.time
    )
    try:
        shown = _with_progress(itertools.chain([first], items), sources)
        merged = heapq.merge(changes, shown, key=attrgetter("time")) if changes else shown
        with _collecting_rarely():
            run_loop(merged, monitor, recorder, alarms)
    finally:
        recorder.close()
    for line in account(db, sources, first.time):
        say(line)


@contextmanager
def _collecting_rarely() -> Iterator[None]:
    """Keeps the garbage collector from searching each batch of rows, which holds no garbage."""
    usual = gc.get_threshold()
    gc.set_threshold(4 * MAX_BATCH)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _make_room(db: Path, sources: list[Source], start: float, *, replace: bool) -> None:
    """A replay may carry on from an earlier one, but never overlaps it or joins a live log."""
    if not db.exists() or not db.stat().st_size:
        return
    with LogReader(db) as reader:
        live, last = queries.has_live_run(reader), reader.last(StateRow)
    if live:
        raise InputError(f"{db}: this is a live monitor's log. Replay into a new file.")
    if replace:
        if any(isinstance(one, LoggedReadings) and one.path.samefile(db) for one in sources):
            raise InputError(f"{db}: a log cannot be replayed into itself. Name a new file.")
        refuse_if_in_use(db)
        db.unlink()
    elif last and last.ms / 1000 > start + TICK_S:
        raise InputError(
            f"{db}: this log already runs to {iso(last.ms / 1000)}, and the recording starts at "
            f"{iso(start)}. Name a new file, or add --replace."
        )


def _with_progress(items: Iterator[Item], sources: list[Source]) -> Iterator[Item]:
    with Progress(console=stderr_console(), auto_refresh=False) as progress:
        task = progress.add_task("Replaying", total=len(sources))
        for count, item in enumerate(items):
            if count % 2000 == 0:
                progress.update(task, completed=sum(one.progress for one in sources), refresh=True)
            yield item
        progress.update(task, completed=len(sources))
