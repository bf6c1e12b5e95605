"""Finds the logs to serve: one log, a farm's, or a fleet's copies."""

import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from edge.errors import CagewatchError
from edge.log.farm_notes import read_notes
from edge.log.reader import LogReader
from edge.site.farm import load_farm
from edge.times import DAY_S
from tools.pull.fleet import Fleet, load_fleet
from tools.pull.into_sqlite import SqliteTarget
from tools.pull.progress import Progress
from tools.pull.target import COLUMNS, is_postgres
from tools.pull.transfer import postgres
from tools.web.pens import Roster

MIRROR_DAYS = 60
MIRROR_EVERY_S = 60.0
# Each update of a mirror reads this far back again, for rows that a pull stored late.
_OVERLAP_MS = 3_600_000


def of_log(path: Path) -> Callable[[], Roster]:
    """The pen is named after the file, or after its site if the file has the default name."""
    with LogReader(path) as reader:
        site = reader.site()
    name = site.place.name if site and path.stem == "cagewatch" else path.stem
    return lambda: Roster(None, {name: path})


def of_farm(path: Path) -> Callable[[], Roster]:
    def roster() -> Roster:
        farm = load_farm(path)
        logs = {pen.name: pen.log for pen in farm.pens}
        return Roster(farm.name, logs, notes=read_notes(farm.stem))

    return roster


@contextmanager
def of_fleet(path: Path) -> Iterator[Callable[[], Roster]]:
    """Copies in PostgreSQL are mirrored into temporary logs for as long as the block lasts."""
    if not is_postgres(load_fleet(path).into):
        yield lambda: _copies(load_fleet(path))
        return
    with tempfile.TemporaryDirectory(prefix="cagewatch-") as folder:
        latest, stop = _mirror(load_fleet(path), Path(folder)), threading.Event()

        def keep_up() -> None:
            nonlocal latest
            while not stop.wait(MIRROR_EVERY_S):
                try:
                    latest = _mirror(load_fleet(path), Path(folder))
                except CagewatchError as error:
                    latest = replace(latest, problem=str(error))

        thread = threading.Thread(target=keep_up, daemon=True)
        thread.start()
        try:
            yield lambda: latest
        finally:
            stop.set()
            thread.join()


def _copies(fleet: Fleet) -> Roster:
    logs = {name: Path(job.into) for name, job in fleet.jobs.items()}
    return Roster("The farm", logs, 60 * fleet.settings.stale_min)


def _mirror(fleet: Fleet, folder: Path) -> Roster:
    """Brings a summary of each cage up to date."""
    logs = {name: folder / f"{name}.db" for name in fleet.jobs}
    with postgres().connected(fleet.into) as db:
        for name, log in logs.items():
            copy = postgres().PostgresCopy(db, name)
            # The heartbeat is read first, so that it never vouches for rows that are not here.
            beat, newest = copy.heartbeat(), copy.newest("state_row")
            with closing(SqliteTarget(log)) as target:
                since_ms = newest["ms"] - 1000 * MIRROR_DAYS * DAY_S if newest else 0
                if held := target.newest("state_row"):
                    since_ms = max(since_ms, held["ms"] - _OVERLAP_MS)
                batches = [copy.summaries(table, since_ms) for table in COLUMNS if newest]
                target.store([replace(one, refill=True) for one in batches], Progress(), beat)
    return replace(_copies(fleet), logs=logs)
