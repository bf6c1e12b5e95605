"""One pull: from a box's offer to the receipt for what shore has stored."""

import contextlib
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType

from edge.errors import CagewatchError, InputError
from tools.pull import columns
from tools.pull.continuity import is_older, join
from tools.pull.into_sqlite import sqlite_target
from tools.pull.link import Link, plain
from tools.pull.offer import Offer, ask_offer
from tools.pull.source import Route, Source
from tools.pull.target import Batch, Target, is_postgres
from tools.results.extras import how_to_add

# Alarms and events are copied first and raw readings last, in case the link fails.
_FIRST = ("run_row", "clock_row", "alarm_row", "event_row", "state_row")
_ORDER = {table: place - len(_FIRST) for place, table in enumerate(_FIRST)} | {"reading_row": 1}
_BATCHES_PER_RECEIPT = 20
_MALFORMED = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, struct.error)


@dataclass(frozen=True)
class Job:
    source: Source
    into: str  # a file, or a PostgreSQL URL
    route: Route = field(default_factory=Route)
    cage: str | None = None  # its name in PostgreSQL
    summary: bool = False
    new_box: bool = False
    pen: str | None = None  # if the box watches a farm
    box: str | None = None  # that box's name in the fleet
    pens_file: Path | None = None  # where a fleet keeps the names of the box's pens


@dataclass
class Tally:
    """What a pull has done so far. It is also correct after a failure."""

    rows: int = 0
    bytes: int = 0
    done: float = 0.0  # the share of the rows to look through
    target: str = ""
    warnings: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        if not self.rows:
            return "up to date"
        return f"{self.rows:,} new row{'s' * (self.rows != 1)} in {self.bytes / 1000:,.1f} kB"

    def kept(self) -> str:
        """What to add to the message of a failure."""
        return f" {self.rows:,} rows were stored. Pull again for the rest." if self.rows else ""


def pull(job: Job, tally: Tally, on_batch: Callable[[], object] = lambda: None) -> None:
    """Brings the copy up to date. If it fails, the stored rows stay and the next pull continues."""
    with _connected(job) as link:
        _pull_over(link, job, tally, on_batch)


def _connected(job: Job) -> Link:
    return Link(job.source, job.route)


def _pull_over(
    link: Link, job: Job, tally: Tally, on_batch: Callable[[], object] = lambda: None
) -> None:
    """The link may have carried other pens' logs already."""
    link.pen, bytes_before = job.pen, link.bytes
    with _opened(job, link) as target:
        tally.target = target.name
        try:
            _Transfer(link, target, tally, on_batch).run(job)
        except _MALFORMED as error:
            raise CagewatchError(f"The box's answer cannot be used: {plain(error)}.") from error
        finally:
            tally.bytes = link.bytes - bytes_before


def postgres() -> ModuleType:
    """`into_postgres`, which needs a library that a box does not have."""
    try:
        from tools.pull import into_postgres
    except ImportError:
        raise CagewatchError(
            f"PostgreSQL needs the postgres extra. {how_to_add('postgres')}"
        ) from None
    return into_postgres


@contextlib.contextmanager
def _opened(job: Job, link: Link) -> Iterator[Target]:
    if not is_postgres(job.into):
        if "://" in job.into or not job.into:
            raise InputError("--into takes a file, or a URL that starts with postgresql://.")
        with contextlib.suppress(OSError):
            if not job.source.host and Path(job.into).samefile(job.source.path or ""):
                raise InputError("A log cannot be pulled into itself.")
        with sqlite_target(Path(job.into)) as target:
            yield target
        return
    backend = postgres()
    with backend.connected(job.into) as db:
        backend.prepare(db)
        cage = job.cage
        if not cage:
            offer = ask_offer(link)
            cage = backend.cage_of(db, offer.log_id) or offer.site
        if not cage:
            raise InputError("The log does not name its site. Name the cage with --cage.")
        yield backend.PostgresTarget(db, cage)


class _Transfer:
    def __init__(
        self, link: Link, target: Target, tally: Tally, on_batch: Callable[[], object]
    ) -> None:
        self._link, self._target, self._tally, self._on_batch = link, target, tally, on_batch
        self._progress = target.progress()
        self._dropped = 0
        self._had_break = False

    def run(self, job: Job) -> None:
        progress, tally, before = self._progress, self._tally, self._progress.text()
        offer = ask_offer(self._link)
        if news := join(self._link, offer, self._target, progress, job.new_box):
            tally.warnings.append(news)
            self._had_break = True
        summary = job.summary or offer.partial
        if offer.partial and not job.summary:
            tally.warnings.append("The source is a copy of the summaries, so only they are pulled.")
        if is_older(offer, progress):
            tally.warnings.append("The source is older than the copy, as a backup would be.")
        elif progress.text() != before or offer.beat not in (None, self._target.heartbeat()):
            self._target.store([], progress, offer.beat)

        def behind() -> int:
            return sum(max(0, end - self._start(name, summary)) for name, end in offer.last.items())

        total, batches = behind(), 0
        for table in sorted(offer.last, key=lambda name: _ORDER.get(name, 0)):
            while self._start(table, summary) < offer.last[table]:
                self._batch(offer, table, summary)
                tally.done, tally.bytes = 1 - behind() / total, self._link.bytes
                self._on_batch()
                if (batches := batches + 1) % _BATCHES_PER_RECEIPT == 0:
                    self._receipt(offer)
        if self._dropped:
            tally.warnings.append(
                f"The box's size cap dropped {self._dropped:,} rows before a full pull came."
            )
        if (problem := self._receipt(offer)) and job.source.host:
            tally.warnings.append(
                f"The box could not note what has been pulled ({plain(problem)}), "
                "so its size cap will report these rows as lost."
            )

    def _start(self, table: str, summary: bool) -> int:
        marks = self._progress.marks(table)
        return marks.seen if summary else marks.full

    def _batch(self, offer: Offer, table: str, summary: bool) -> None:
        marks, after = self._progress.marks(table), self._start(table, summary)
        refill = after < marks.seen
        limit = min(marks.seen, offer.last[table]) if refill else offer.last[table]
        answer = self._link.ask("rows", table=table, after=after, upto=limit, summary=summary)
        rows, upto = columns.unpack(answer), int(answer["upto"])
        if not after < upto <= limit or (rows and not after < rows[0][0] <= rows[-1][0] <= upto):
            raise ValueError("the rows are not those that were asked for")
        self._progress.extend(table, upto)
        if not summary:
            self._dropped += upto - after - len(rows)
        if marks.full == after and (not summary or len(rows) == upto - after):
            marks.full = upto
        if marks.shifts:
            rows = [(marks.local(row[0]), *row[1:]) for row in rows]
        batch = Batch(table, offer.columns[table], rows, refill)
        self._tally.rows += self._target.store([batch], self._progress, None)

    def _receipt(self, offer: Offer) -> object:
        """Tells the box which rows are stored.

        Returns the reason if the box could not note that.
        """
        tables = {table: self._progress.marks(table).full for table in offer.last}
        return self._link.ask("stored", tables=tables, afresh=self._had_break)["problem"]
