"""Gathers each cage's week and forecast from the copies on shore, and writes its own report."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path

from edge.errors import CagewatchError
from edge.forecast.slots import MEMORY, SLOT_MS
from edge.log.reader import LogReader
from edge.view.moment import refusing_damage
from tools.pull.fleet import Fleet
from tools.pull.into_sqlite import SqliteTarget
from tools.pull.overview import CONDITIONS, Standing, remarks, survey
from tools.pull.progress import Progress
from tools.pull.target import COLUMNS, is_postgres
from tools.pull.transfer import postgres
from tools.reporting.farm import Cage
from tools.reporting.page import render
from tools.reporting.periods import choose_period
from tools.reporting.summary import summarise
from tools.results.files import writing

WEEK = "7d"


def report_cages(fleet: Fleet, folder: Path, zone: tzinfo | None) -> Iterator[Cage]:
    """Writes each cage's report into `folder`. A copy that cannot be read is shown as that."""
    cages = [_read_cage(fleet, one, zone) for one in survey(fleet)]
    weeks = {cage.name: cage.week.circumstances for cage in cages if cage.week}
    for cage in cages:
        if cage.week:
            others = tuple(one.loads for name, one in weeks.items() if one and name != cage.name)
            week = replace(cage.week, neighbours=others)
            with writing(folder / f"{cage.name}.html") as file:
                file.write(render(week))
            cage = replace(cage, week=week, link=f"{folder.name}/{cage.name}.html")
        yield cage


def _read_cage(fleet: Fleet, one: Standing, zone: tzinfo | None) -> Cage:
    last = one.volume_fraction, one.age_s, one.measuring
    cage = Cage(one.cage, one.condition, *last, one.alarms, remarks(one))
    if not one.time:
        return cage
    try:
        with _log_of(fleet, one.cage) as reader, refusing_damage(reader):
            if week := summarise(reader, choose_period(reader, None, None, WEEK, zone)):
                render(week)  # A damaged row may show only here.
            return replace(cage, week=week)
    except CagewatchError as error:
        condition = "alarm" if one.alarms else "unknown"
        return replace(cage, condition=condition, measuring=False, remarks=(str(error),))


def worst_first(cage: Cage) -> tuple[object, ...]:
    """By condition, then those with an alarm forecast, then by the least volume, now or ahead."""
    ahead = cage.lowest.value if cage.lowest else 1.0
    expected = any(one.likely_ms for one in cage.crossings)
    least = min(cage.volume_fraction or 0, ahead)
    return CONDITIONS.index(cage.condition), not expected, least, cage.name


@contextmanager
def _log_of(fleet: Fleet, cage: str) -> Iterator[LogReader]:
    """Opens a cage's copy. Summaries from PostgreSQL are first put in a temporary log."""
    if not is_postgres(fleet.into):
        with LogReader(Path(fleet.jobs[cage].into)) as reader:
            yield reader
        return
    with tempfile.TemporaryDirectory(prefix="cagewatch-") as folder:
        path = Path(folder, f"{cage}.db")
        with postgres().connected(fleet.into) as db, closing(SqliteTarget(path)) as target:
            copy = postgres().PostgresCopy(db, cage)
            since_ms = copy.newest("state_row")["ms"] - MEMORY * SLOT_MS
            for table in COLUMNS:
                target.store([copy.summaries(table, since_ms)], Progress(), copy.heartbeat())
        with LogReader(path) as reader:
            yield reader
