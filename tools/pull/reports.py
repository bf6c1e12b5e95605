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
from tools.pull.overview import CONDITIONS, remarks, survey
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
    for one in survey(fleet):
        last = one.volume_fraction, one.age_s, one.measuring
        cage = Cage(one.cage, one.condition, *last, one.alarms, remarks(one))
        try:
            if one.time:
                with _log_of(fleet, one.cage) as reader, refusing_damage(reader):
                    week = summarise(reader, choose_period(reader, None, None, WEEK, zone))
                    cage, page = replace(cage, week=week), week and render(week)
        except CagewatchError as error:
            condition = "alarm" if one.alarms else "unknown"
            cage = replace(
                cage, condition=condition, measuring=False, remarks=(str(error),), week=None
            )
        if cage.week and page:
            with writing(folder / f"{one.cage}.html") as file:
                file.write(page)
            cage = replace(cage, link=f"{folder.name}/{one.cage}.html")
        yield cage


def worst_first(cage: Cage) -> tuple[object, ...]:
    """By condition, then those with an alarm forecast, then by the least volume, now or ahead."""
    ahead = cage.lowest.value if cage.lowest else 1.0
    expected = any(one.likely_ms for one in cage.squeezes)
    least = min(cage.volume_fraction or 0, ahead)
    return CONDITIONS.index(cage.condition), not expected, least, cage.name


@contextmanager
def _log_of(fleet: Fleet, cage: str) -> Iterator[LogReader]:
    """From PostgreSQL, the summaries that a forecast needs go into a log that is thrown away."""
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
