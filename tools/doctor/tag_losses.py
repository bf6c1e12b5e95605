"""How many of the acoustic tags' transmissions are lost, judged by the gaps in the logs.

A tag sends at a steady mean interval, give or take half of it. Each loss joins two gaps into one,
so the more is lost, the more the gaps scatter. The interval itself need not be known.
"""

import statistics
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import accumulate, pairwise
from pathlib import Path

from edge.errors import CagewatchError
from edge.log import queries
from edge.log.reader import LogReader
from edge.log.rows import ReadingRow
from edge.site import Site
from edge.times import DAY_S, duration
from tools.doctor.results import Result, ok, unchecked, warning

_NAME = "Tags"
_MAX_LOSS = 0.55
_READINGS = 10_000  # the newest of each log
_MIN_GAPS, _MIN_GAPS_OF_A_TAG = 100, 5
_OWN_SCATTER = 1 / 12  # the variance of a tag's own intervals, over their mean squared
_OUTAGE = 12  # times the median gap between any two tags
_SAME_S = 3.0  # within which two receivers have heard one transmission


def _check_tag_losses(pens: Iterable[tuple[Site, Path]]) -> Iterator[Result]:
    """Says nothing if no pen has acoustic tags."""
    tags = [times for site, log in pens for times in _times_heard(site, log)]
    if not tags:
        return
    if not (found := _loss(tags)):
        message = "too few have been logged to tell how many transmissions are lost."
        yield unchecked(_NAME, message, "Run this again after some hours.", "tag collisions")
        return
    lost, gap_s = found
    message = (
        f"about {5 * round(20 * lost)}% of their transmissions are lost. Each of the {len(tags)} "
        f"tags is heard every {duration(gap_s)}, on average."
    )
    cure = (
        "Tags on one frequency drown each other if they send too often. See what they need with "
        "cagewatch place --tags --pens N. Distance, noise and tagged fish also cause losses."
    )
    yield warning(_NAME, message, cure) if lost > _MAX_LOSS else ok(_NAME, message)


def _times_heard(site: Site, log: Path) -> list[list[float]]:
    """For each acoustic tag, in seconds and in order, over the log's last day."""
    times: dict[str, list[float]] = {one.id: [] for one in site.locators if one.slope_m_per_count}
    with suppress(CagewatchError), LogReader(log) as reader:
        rows = queries.newest_rows(reader, ReadingRow, _READINGS) if times else []
        newest_ms = max((one.ms for one in rows), default=0)
        for row in sorted(rows, key=lambda one: one.ms):
            own = times.get(row.sensor)
            if own is None or newest_ms - row.ms > 1000 * DAY_S:
                continue
            if not own or row.ms / 1000 - own[-1] > _SAME_S:
                own.append(row.ms / 1000)
    return list(times.values())


def _loss(tags: list[list[float]]) -> tuple[float, float] | None:
    """The share lost, and the mean gap. Time in which no tag at all was heard is left out."""
    every = sorted(time for times in tags for time in times)
    if len(every) <= _MIN_GAPS:
        return None
    steps = [later - one for one, later in pairwise(every)]
    usual_s = statistics.median(steps)
    shortened = accumulate(
        (usual_s if one > _OUTAGE * usual_s else one for one in steps), initial=0.0
    )
    clock = dict(zip(every, shortened, strict=True))
    scatter, total_s, count = 0.0, 0.0, 0
    for times in tags:
        gaps = [clock[later] - clock[one] for one, later in pairwise(times)]
        if len(gaps) >= _MIN_GAPS_OF_A_TAG and max(gaps) > 0:
            scatter += len(gaps) * statistics.variance(gaps) / statistics.fmean(gaps) ** 2
            total_s, count = total_s + sum(gaps), count + len(gaps)
    if count < _MIN_GAPS:
        return None
    lost = (scatter / count - _OWN_SCATTER) / (1 - _OWN_SCATTER)
    return min(max(lost, 0.0), 0.95), total_s / count
