"""Reads from a log what the current did to the net.

Blind time and unlogged time are left out, and so are work, hauling and damage.
"""

import itertools
import math
from array import array
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from edge.arrays import Floats
from edge.log import queries
from edge.log.disturbances import SETTLING_MS, UNSEEN_MS, disturbances, undisturbed
from edge.log.reader import LogReader
from edge.log.rows import RunRow
from edge.net.current import Current
from edge.site import Site
from edge.view.moment import DETAIL_MS, origin, site_of
from tools.reporting.periods import Period
from tools.reporting.states import held_states
from tools.study.cases import Case

# A thinned log has a profile every ten minutes. A full log is sampled at the same interval.
_PROFILE_MS = 600_000
_PROFILES = f"""
    select ms, depth_m, north_m_s, east_m_s from current_row where ms in (
        select min(ms) from current_row as own where ms >= ? and ms < ? and exists (
            select 1 from state_row where ms = own.ms and quality != 'blind'
        ) group by ms / {_PROFILE_MS}
    ) order by ms, seq
"""


@dataclass(frozen=True)
class MeasuredStates:
    """The n measured states."""

    period: Period
    site: Site  # the last in force
    cages: list[Case]  # every cage that was in force
    origins: set[str]
    quality_h: Counter[str]
    profiles: list[Current]  # The first is uniform, for a state with no profile near it.
    cage: Floats  # (n,) indices into `cages`
    profile: Floats  # (n,) indices into `profiles`
    hours: Floats  # (n,) that each state stands for
    degraded: Floats  # (n,) 1 or 0
    volume: Floats  # (n,) as a fraction
    volume_sd: Floats  # (n,) 0 where the estimator gives none
    speed_m_s: Floats  # (n,) over the wall
    drag_factor: Floats  # (n,) NaN where the estimator gives none
    disturbed_h: float = 0.0  # measured, but left out for work, hauling or damage


def read_history(reader: LogReader, period: Period) -> MeasuredStates | None:
    """`None` if nothing was measured in the period."""
    runs = queries.rows_between(reader, RunRow, 0, period.end_ms)
    cages: dict[Case, int] = {}
    table, origins, quality_ms = array("d"), set(), Counter[str]()
    for run, end_ms in zip(runs, [*(run.ms for run in runs[1:]), period.end_ms], strict=False):
        if end_ms <= period.start_ms:
            continue
        site = site_of(run)
        cage = cages.setdefault(Case(site.cage, site.model), len(cages))
        for state, ms in held_states(reader, max(run.ms, period.start_ms), end_ms, period.end_ms):
            quality_ms[state.quality] += ms
            if state.quality != "blind":
                origins.add(origin(run))
                speed = math.hypot(state.wall_north_m_s, state.wall_east_m_s)
                volume = state.volume_fraction, state.volume_fraction_sd or 0
                table.extend((state.ms, cage, ms / 3.6e6, state.quality == "degraded"))
                table.extend((*volume, speed, state.drag_factor or math.nan))
    measured = np.frombuffer(table).reshape(-1, 8)
    found = disturbances(reader, period.start_ms - SETTLING_MS, period.end_ms + UNSEEN_MS)
    kept = undisturbed(measured[:, 0], found)
    if not kept.any():
        return None
    times, which, *columns = (measured if kept.all() else measured[kept]).T
    profiles, nearest = _profiles(reader, period, times)
    hours = Counter({quality: ms / 3.6e6 for quality, ms in quality_ms.items()})
    history = MeasuredStates(
        period, site, list(cages), origins, hours, profiles, which, nearest, *columns
    )
    volume_sd = _in_hindsight(times, history.volume_sd)
    return replace(history, volume_sd=volume_sd, disturbed_h=float(measured[~kept, 2].sum()))


def _in_hindsight(times: Floats, sd: Floats) -> Floats:
    """Gives each state the least deviation of its ten minutes.

    The live deviation grows while the monitor waits for a slow tag. In a log, the next reading
    has come, and has shown what the net did.
    """
    starts = np.flatnonzero(np.diff(times // _PROFILE_MS, prepend=-1))
    return np.repeat(np.minimum.reduceat(sd, starts), np.diff(starts, append=len(sd)))


def _profiles(reader: LogReader, period: Period, times: Floats) -> tuple[list[Current], Floats]:
    """The logged profiles, and which is nearest to each of `times`."""
    profiles, moments = [Current.uniform(1.0)], []
    rows = reader.query(_PROFILES, period.start_ms - DETAIL_MS, period.end_ms + DETAIL_MS)
    for ms, own in itertools.groupby(rows, key=lambda row: row[0]):
        layers = np.array(sorted({row[1]: row[1:] for row in own}.values()), dtype=float)
        if np.isfinite(layers).all():
            profiles.append(Current(layers[:, 0].copy(), layers[:, 1:].copy()))
            moments.append(ms)
    if not moments:
        return profiles, np.zeros(len(times))
    known = np.array(moments)
    nearest = np.searchsorted((known[:-1] + known[1:]) / 2, times)
    return profiles, np.where(np.abs(known[nearest] - times) <= DETAIL_MS, nearest + 1.0, 0.0)
