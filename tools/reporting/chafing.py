"""The hours for which each sinker rope is likely to have rubbed the netting."""

import bisect
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from edge.log.clearance import GAUGE, clearances
from edge.log.reader import LogReader
from edge.log.rows import GaugeRow, RunRow
from edge.site.sinkers import Hanging
from edge.times import REPORT_S
from edge.view.moment import site_of
from tools.reporting.markup import hours, percent, section, small, table
from tools.reporting.periods import Period

TITLE = "Likely contact with the sinker ropes"
CAUTION = (
    "This is modelled from the estimated current, and no measurement has checked it. "
    "Use it to choose where to inspect first, and not to skip an inspection."
)


@dataclass
class RopeContact:
    """One rope over a period."""

    known_s: float = 0.0
    contact_s: float = 0.0
    least_m: float = math.inf


def rubs(
    reader: LogReader, runs: Sequence[RunRow], period: Period
) -> dict[float, RopeContact] | None:
    """By the rope's bearing. `None` if no site file of the period has ropes."""
    hangings, starts = [Hanging.of(site_of(run).cage) for run in runs], [run.ms for run in runs]
    if not any(hangings):
        return None
    found: dict[float, RopeContact] = {}
    rows = (
        row for row in reader.scan(GaugeRow, period.start_ms, period.end_ms) if row.name == GAUGE
    )
    for row, seconds in _lasting(rows, period.end_ms):
        if hanging := hangings[max(bisect.bisect(starts, row.ms) - 1, 0)]:
            for bearing, metres in clearances(row).items():
                rub = found.setdefault(bearing, RopeContact())
                rub.known_s += seconds
                rub.contact_s += seconds * (metres < hanging.contact_m)
                rub.least_m = min(rub.least_m, metres)
    return found


def _lasting(rows: Iterable[GaugeRow], end_ms: int) -> Iterator[tuple[GaugeRow, float]]:
    """Each row stands until the next, and for no longer than the time between two reports."""
    for row, after in itertools.pairwise(itertools.chain(rows, [GaugeRow(end_ms, "", 0, None)])):
        yield row, min(max(after.ms - row.ms, 0) / 1000, REPORT_S)


def chafing_section(found: dict[float, RopeContact] | None) -> str:
    if found is None:
        return ""
    if not found:
        return section(TITLE, small("The log holds no clearance for this period."))
    rubbed = sorted((-one.contact_s, bearing) for bearing, one in found.items() if one.contact_s)
    first = ", ".join(f"{bearing:03.0f}°" for _, bearing in rubbed[:3])
    advice = f"Look for wear first at {first}." if rubbed else "No rope is likely to have touched."
    rows = [
        [
            f"{bearing:03.0f}°",
            hours(one.contact_s),
            percent(one.contact_s, one.known_s),
            f"{one.least_m:.2f} m",
        ]
        for bearing, one in sorted(found.items())
    ]
    titles = ["Rope's bearing", "Hours of likely contact", "Of known time", "Least clearance"]
    known = hours(max(one.known_s for one in found.values()))
    note = f"Only the {known} hours in which the net's shape and direction were known count."
    return section(
        TITLE, f"<p>{advice}</p>", table(titles, rows, "lrrr"), small(f"{note} {CAUTION}")
    )
