"""Puts items in time order and drops repeats, in memory that does not grow with the file."""

import math
import pickle
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from operator import attrgetter, sub

from edge.errors import CagewatchError
from hw.readings import Corrupt, Flow, Gauge, Item, LocatorReading, Sighting

MAX_KEPT = 100_000  # About 16 MB. A longer recording is read a second time instead.

_CHUNK = 2000
_TIME = attrgetter("time")
_MAX_AT_ONE_TIME = 10_000
_MAX_LOCATORS_FOLLOWED = 1000


@dataclass(frozen=True)
class Survey:
    """What a first pass shows. `late` counts the items that are earlier than the one before."""

    items: int
    readings: int
    late: int
    cut_to_minutes: bool
    kept: list[Item] | None
    """The items in time order, if they are few enough to hold."""
    gauges: int = 0
    steps_s: tuple[float, float] = (0.0, math.inf)
    """The least and the greatest step in time from one item to the next."""


def survey(items: Iterable[Item]) -> Survey:
    """Reads all of `items`, so that any fault in them is raised now."""
    kinds: Counter[type] = Counter()
    late = clashes = 0
    least, greatest, whole_minutes = math.inf, 0.0, True
    times: list[float] = []
    latest: dict[str, Item] = {}
    kept: list[Item] = []
    rest = iter(items)
    while chunk := list(islice(rest, _CHUNK)):
        kinds.update(map(type, chunk))
        kept += chunk
        if kinds.total() > MAX_KEPT:
            kept = []
        times = [*times[-1:], *map(_TIME, chunk)]
        if steps := list(map(sub, times[1:], times)):
            least, greatest = min(least, min(steps)), max(greatest, max(steps))
            late += sum(step < 0 for step in steps) if least < 0 else 0
        for item in chunk:
            if isinstance(item, Corrupt | Gauge):
                continue
            if not (whole_minutes := whole_minutes and item.time % 60 == 0):
                break
            if isinstance(item, LocatorReading) and len(latest) < _MAX_LOCATORS_FOLLOWED:
                key = f"{type(item)}{item.locator}"
                before = latest.get(key, item)
                clashes += before.time == item.time and before != item
                latest[key] = item
    count, gauges = kinds.total(), kinds[Gauge]
    # A logger may well write once a minute, but then it has one reading of a locator for each.
    cut = whole_minutes and clashes > count / 10
    if late:
        kept.sort(key=_TIME)
    readings = count - kinds[Corrupt] - gauges
    return Survey(count, readings, late, cut, kept or None, gauges, (least, greatest))


def by_time(items: Iterable[Item]) -> Iterator[Item]:
    """A stable sort, through a temporary file that SQLite deletes by itself."""
    try:
        with closing(sqlite3.connect("", check_same_thread=False)) as db:
            db.execute("CREATE TABLE item (time REAL, data BLOB)")
            rows = ((item.time, pickle.dumps(item)) for item in items)
            db.executemany("INSERT INTO item VALUES (?, ?)", rows)
            for (data,) in db.execute("SELECT data FROM item ORDER BY time, rowid"):
                yield pickle.loads(data)
    except sqlite3.Error as error:
        raise CagewatchError(
            f"Could not sort the recording: {error}. Set TMPDIR to a folder with more room."
        ) from None


def moments(items: Iterable[Item]) -> Iterator[list[Item]]:
    """The runs of items that share a time."""
    run: list[Item] = []
    for item in items:
        if run and (item.time != run[0].time or len(run) >= _MAX_AT_ONE_TIME):
            yield run
            run = []
        run.append(item)
    if run:
        yield run


def distinct(moment: list[Item]) -> list[Item]:
    """Each reading once, in an order that does not depend on how the file was sorted."""
    readings = dict.fromkeys(item for item in moment if not isinstance(item, Corrupt))
    return [*sorted(readings, key=_rank), *(item for item in moment if isinstance(item, Corrupt))]


def _rank(item: Item) -> tuple[str, tuple[float, ...]]:
    if isinstance(item, LocatorReading):
        return item.locator, ()
    if isinstance(item, Sighting):
        return item.observer, (item.depth_m, item.north_m, item.east_m)
    return (item.meter, (item.depth_m,)) if isinstance(item, Flow) else ("", ())
