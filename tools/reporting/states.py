"""Adds up the time that the net spent in each condition. Blind time counts towards none."""

import bisect
import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from edge.log import queries
from edge.log.packing import unpack_shape
from edge.log.reader import LogReader
from edge.log.rows import CurrentRow, FixRow, RunRow, StateRow
from edge.times import REPORT_S, TICK_S
from edge.view.density import Density, density_of
from edge.view.direction import direction_shown
from edge.view.moment import SLACK_M_S, Flow, is_placed, site_of, wall_sd
from edge.view.series import JOIN_MS
from tools.reporting.periods import Period

LEVELS = (0.9, 0.8, 0.7, 0.6, 0.5)
SPEED_CLASSES = (0.1, 0.2, 0.3, 0.5)  # m/s, the bounds between the rose's colours
SECTORS = 16
SPEED_CELL_M_S = 0.01
VOLUME_CELL = 0.005
DEVIATIONS = 2  # on each side of an estimate, where the report shows its uncertainty

Test = Callable[[StateRow], bool]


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

    def add(self, density: Density, ms: int) -> None:
        self.known_ms += ms
        self.integral += density.kg_m3 * ms
        if density.limit_kg_m3:
            excess = density.kg_m3 - density.limit_kg_m3
            margin = DEVIATIONS * (density.sd_kg_m3 or 0)
            self.over_ms += ms * (excess > 0)
            self.surely_over_ms += ms * (excess > margin)
            self.maybe_over_ms += ms * (excess > -margin)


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
    for run, end_ms in zip(runs, ends, strict=True):
        site, looked_ms, sd, placed, shown = site_of(run), -1, None, False, True
        tests = [
            (totals.limits.setdefault(name, Exceedance(is_alarm)), test)
            for name, is_alarm, test in _limits(run)
        ]
        for state, ms in held_states(reader, max(run.ms, period.start_ms), end_ms, period.end_ms):
            totals.quality[state.quality] += ms
            if state.quality == "blind":
                looked_ms = -1
                continue
            totals.volume_ms += state.volume_fraction * ms
            if density := density_of(site, state):
                totals.density.add(density, ms)
            low = state.volume_fraction < site.alarms.min_volume_fraction
            totals.past_limit_ms += ms * bool(low or (density and density.over_limit))
            if not totals.worst or state.volume_fraction < totals.worst.volume_fraction:
                totals.worst = state
            for exceedance, test in tests:
                exceedance.judged_s += ms / 1000
                if test(state):
                    exceedance.add(state, ms)
            if state.ms // (1000 * REPORT_S) != looked_ms // (1000 * REPORT_S):
                looked_ms, shown = state.ms, direction_shown(reader, state.ms)
                sd = wall_sd(reader.latest(CurrentRow, state.ms), site.cage)
                if sd is None:
                    placed = is_placed(site, queries.rows_at(reader, FixRow, state.ms))
            flow = Flow.of(state.wall_north_m_s, state.wall_east_m_s, sd, placed=placed)
            totals.add_flow(state, flow if shown else flow._replace(bearing_deg=None), ms)
    return totals


def _limits(run: RunRow) -> Iterator[tuple[str, bool, Test]]:
    """The alarms' limits on the net, and then round shares of the volume."""
    site = site_of(run)
    alarms, seabed = site.alarms, site.place.seabed_depth_m

    def volume(level: float) -> tuple[str, bool, Test]:
        name, is_alarm = f"Volume under {100 * level:g}%", level == alarms.min_volume_fraction
        return name, is_alarm, lambda state: state.volume_fraction < level

    if alarms.min_volume_fraction:
        yield volume(alarms.min_volume_fraction)
    if alarms.biomass_kg and alarms.max_density_kg_m3:
        least_m3 = alarms.biomass_kg / alarms.max_density_kg_m3
        name = f"Stocking density over {alarms.max_density_kg_m3:g} kg/m³"
        yield name, True, lambda state: state.volume_m3 < least_m3
    if alarms.min_depth_fraction:
        collar, still = site.cage.collar_depth_m, unpack_shape(run.still_shape)[..., 2].max()
        least_m = collar + alarms.min_depth_fraction * float(still - collar)
        yield f"Net's bottom above {least_m:.1f} m", True, lambda state: state.max_depth_m < least_m
    if seabed and alarms.min_clearance_m:
        most_m = seabed - alarms.min_clearance_m
        name = f"Net within {alarms.min_clearance_m:g} m of the seabed"
        yield name, True, lambda state: state.max_depth_m > most_m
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
        else:  # In a thinned log, a tick is a minute.
            tick = 1000 * (REPORT_S if step == 1000 * REPORT_S else TICK_S)
            yield state, min(tick, (after.ms if after else end_ms) - state.ms)
