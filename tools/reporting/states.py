"""Adds up the time that the net spent in each condition. Blind time counts towards none."""

import bisect
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from edge.log import queries
from edge.log.packing import unpack_shape
from edge.log.reader import LogReader
from edge.log.rows import CurrentRow, FixRow, RunRow, StateRow
from edge.site import Site
from edge.times import REPORT_S, TICK_S
from edge.view.direction import direction_shown
from edge.view.moment import SLACK_M_S, VAGUE, Flow, is_placed, site_of, wall_sd
from edge.view.series import JOIN_MS
from tools.reporting.periods import Period
from tools.reporting.state_arrays import _QUALITIES, _Mask, _state_pages, _States, _tick_ms

LEVELS = (0.9, 0.8, 0.7, 0.6, 0.5)
SPEED_CLASSES = (0.1, 0.2, 0.3, 0.5)  # m/s, the bounds between the rose's colours
SECTORS = 16
SPEED_CELL_M_S = 0.01
VOLUME_CELL = 0.005
DEVIATIONS = 2  # on each side of an estimate, where the report shows its uncertainty

# In a period longer than this, the direction's certainty is sampled every ten minutes.
_LONG_MS, _SELDOM_MS = 3 * 86_400_000, 600_000

Test = Callable[[_States], _Mask]


@dataclass
class Exceedance:
    """The time past one limit, in seconds."""

    is_alarm: bool
    judged_s: float = 0.0  # measured while the limit was in force
    total_s: float = 0.0
    degraded_s: float = 0.0
    longest_s: float = 0.0
    _spell_s: float = 0.0
    _until_ms: int = -1

    def add(self, state: StateRow, ms: int) -> None:
        self._spell_s = ms / 1000 + (self._spell_s if state.ms == self._until_ms else 0)
        self._until_ms = state.ms + ms
        self.total_s += ms / 1000
        self.degraded_s += ms / 1000 if state.quality == "degraded" else 0
        self.longest_s = max(self.longest_s, self._spell_s)


@dataclass
class DensityTimes:
    """The time in which the density was known, and the parts of it over the limit."""

    known_ms: int = 0
    integral: float = 0.0  # in kg/m3 times ms
    over_ms: int = 0
    surely_over_ms: int = 0  # even at `DEVIATIONS` less
    maybe_over_ms: int = 0  # at `DEVIATIONS` more

    def add(self, site: Site, states: _States) -> None:
        kg_m3 = site.alarms.biomass_kg / np.maximum(states.volume_m3, 1e-6)
        self.known_ms += int(states.held_ms.sum())
        self.integral += float(kg_m3 @ states.held_ms)
        if limit := site.alarms.max_density_kg_m3:
            margin = DEVIATIONS * kg_m3 * states.volume_sd / np.maximum(states.volume, 1e-6)
            self.over_ms += states.time_ms(kg_m3 > limit)
            self.surely_over_ms += states.time_ms(kg_m3 - margin > limit)
            self.maybe_over_ms += states.time_ms(kg_m3 + margin > limit)


@dataclass
class Totals:
    """The counters hold milliseconds."""

    quality: Counter[str] = field(default_factory=Counter)
    limits: dict[str, Exceedance] = field(default_factory=dict)
    rose: Counter[tuple[int, int]] = field(default_factory=Counter)  # by sector and speed class
    aimless: Counter[str] = field(default_factory=Counter)  # "slack" or "unknown"
    cells: Counter[tuple[int, int]] = field(default_factory=Counter)  # by speed and volume
    volume_ms: float = 0.0  # the integral of the volume fraction
    worst: StateRow | None = None
    top_speed_m_s: float = 0.0
    density: DensityTimes = field(default_factory=DensityTimes)
    past_limit_ms: int = 0  # under the volume's limit, or over the density's

    @property
    def measured_ms(self) -> int:
        return self.quality.total() - self.quality["blind"]

    def add_flow(self, state: StateRow, flow: Flow, ms: int) -> None:
        speed = flow.speed_m_s
        self.top_speed_m_s = max(self.top_speed_m_s, speed)
        self.cells[round(speed / SPEED_CELL_M_S), round(state.volume_fraction / VOLUME_CELL)] += ms
        if flow.bearing_deg is None:
            self.aimless["slack" if speed < SLACK_M_S else "unknown"] += ms
        else:
            sector = round(flow.bearing_deg * SECTORS / 360) % SECTORS
            self.rose[sector, bisect.bisect(SPEED_CLASSES, speed)] += ms


def add_up(reader: LogReader, runs: list[RunRow], period: Period) -> Totals:
    """Each state is judged by the site file of its own run."""
    totals = Totals()
    ends = [*(run.ms for run in runs[1:]), period.end_ms]
    is_long = period.end_ms - max(period.start_ms, runs[0].ms if runs else 0) > _LONG_MS
    for run, end_ms in zip(runs, ends, strict=True):
        site = site_of(run)
        tests = [
            (totals.limits.setdefault(name, Exceedance(is_alarm)), test)
            for name, is_alarm, test in _limits(run)
        ]
        for page in _state_pages(reader, max(run.ms, period.start_ms), min(end_ms, period.end_ms)):
            for index in np.unique(page.quality):
                totals.quality[_QUALITIES[index]] += page.time_ms(page.quality == index)
            if len((states := page.measured()).ms):
                _add_volumes(totals, reader, site, states)
                for exceedance, test in tests:
                    _add_exceedance(exceedance, states, test(states))
                _add_flows(totals, states, _direction_known(reader, site, states, seldom=is_long))
    return totals


def _add_volumes(totals: Totals, reader: LogReader, site: Site, states: _States) -> None:
    alarms = site.alarms
    totals.volume_ms += float(states.volume @ states.held_ms)
    past = states.volume < alarms.min_volume_fraction
    if alarms.biomass_kg:
        totals.density.add(site, states)
        if alarms.max_density_kg_m3:
            past |= states.volume_m3 < alarms.biomass_kg / alarms.max_density_kg_m3
    totals.past_limit_ms += states.time_ms(past)
    if not totals.worst or states.volume.min() < totals.worst.volume_fraction:
        then = queries.rows_at(reader, StateRow, int(states.ms[states.volume.argmin()]))
        totals.worst = min(then, key=lambda one: (one.quality == "blind", one.volume_fraction))


def _add_exceedance(exceedance: Exceedance, states: _States, past: _Mask) -> None:
    """Adds each unbroken stretch of one quality as if it were one long state."""
    exceedance.judged_s += states.held_ms.sum().item() / 1000
    if not len(at := np.flatnonzero(past)):
        return
    ms, held_ms, quality = states.ms[at], states.held_ms[at], states.quality[at]
    broken = (ms[1:] != (ms + held_ms)[:-1]) | (quality[1:] != quality[:-1])
    starts = np.flatnonzero(np.r_[True, broken])
    for start, total_ms in zip(at[starts], np.add.reduceat(held_ms, starts), strict=True):
        exceedance.add(states.row(start), int(total_ms))


def _add_flows(totals: Totals, states: _States, known: _Mask) -> None:
    """Adds one state for all that fall in the same cell of the rose and of the scatter plot."""
    speed = states.speed
    sector = np.round(np.arctan2(states.east, states.north) * SECTORS / math.tau) % SECTORS
    cells = (
        np.round(speed / SPEED_CELL_M_S),
        np.round(states.volume / VOLUME_CELL),
        np.searchsorted((SLACK_M_S, *SPEED_CLASSES), speed, side="right"),
        np.where(known, sector, SECTORS),
    )
    key = sum(one.astype(np.int64) << 15 * place for place, one in enumerate(cells))
    _, firsts, groups = np.unique(key, return_index=True, return_inverse=True)
    for first, ms in zip(firsts, np.bincount(groups, states.held_ms), strict=True):
        state = states.row(first)
        flow = Flow.of(state.wall_north_m_s, state.wall_east_m_s, None, shown=bool(known[first]))
        totals.add_flow(state, flow, int(ms))
    totals.top_speed_m_s = max(totals.top_speed_m_s, float(speed.max()))


def _direction_known(reader: LogReader, site: Site, states: _States, *, seldom: bool) -> _Mask:
    """As `Flow.of` decides it. The log is asked once a minute, or `seldom`, and after each gap."""
    slot = states.ms // (_SELDOM_MS if seldom else 1000 * REPORT_S)
    gap = states.ms[1:] != (states.ms + states.held_ms)[:-1]
    asked = np.r_[True, (slot[1:] != slot[:-1]) | gap]
    least_m_s = []  # the speed above which the direction is known
    for ms in states.ms[asked].tolist():
        if not direction_shown(reader, ms):
            least_m_s.append(math.inf)
        elif (sd := wall_sd(reader.latest(CurrentRow, ms), site.cage)) is not None:
            least_m_s.append(sd / VAGUE)
        else:
            placed = is_placed(site, queries.rows_at(reader, FixRow, ms))
            least_m_s.append(0.0 if placed else math.inf)
    return np.asarray(states.speed > np.array(least_m_s)[asked.cumsum() - 1])


def _limits(run: RunRow) -> Iterator[tuple[str, bool, Test]]:
    """The alarms' limits on the net, and then round shares of the volume."""
    site = site_of(run)
    alarms, seabed = site.alarms, site.place.seabed_depth_m

    def volume(level: float) -> tuple[str, bool, Test]:
        name, is_alarm = f"Volume under {100 * level:g}%", level == alarms.min_volume_fraction
        return name, is_alarm, lambda states: states.volume < level

    if alarms.min_volume_fraction:
        yield volume(alarms.min_volume_fraction)
    if alarms.biomass_kg and alarms.max_density_kg_m3:
        least_m3 = alarms.biomass_kg / alarms.max_density_kg_m3
        name = f"Stocking density over {alarms.max_density_kg_m3:g} kg/m³"
        yield name, True, lambda states: states.volume_m3 < least_m3
    if alarms.min_depth_fraction:
        collar, still = site.cage.collar_depth_m, unpack_shape(run.still_shape)[..., 2].max()
        least_m = collar + alarms.min_depth_fraction * float(still - collar)
        yield (
            f"Net's bottom above {least_m:.1f} m",
            True,
            lambda states: states.max_depth_m < least_m,
        )
    if seabed and alarms.min_clearance_m:
        most_m = seabed - alarms.min_clearance_m
        name = f"Net within {alarms.min_clearance_m:g} m of the seabed"
        yield name, True, lambda states: states.max_depth_m > most_m
    yield from (volume(level) for level in LEVELS if level != alarms.min_volume_fraction)


def held_states(
    reader: LogReader, start_ms: int, end_ms: int, limit_ms: int
) -> Iterator[tuple[StateRow, int]]:
    """Each state, and how long it stands for: until the next, or one tick if a gap follows."""

    def states(after_ms: int) -> Iterator[StateRow]:
        clause = "where ms > ? and ms < ? order by ms limit 5000"
        while page := reader.select(StateRow, clause, after_ms, min(end_ms, limit_ms)):
            yield from page
            after_ms = page[-1].ms

    step = 1000 * TICK_S
    for state, after in itertools.pairwise(itertools.chain(states(start_ms - 1), [None])):
        if state is None:
            return
        if after and after.ms - state.ms <= JOIN_MS:
            step = after.ms - state.ms
            yield state, step
        else:
            yield state, min(_tick_ms(step), (after.ms if after else end_ms) - state.ms)
