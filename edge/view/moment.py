"""The net at one time. Anything that is not known is left out."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.errors import InputError
from edge.log import queries
from edge.log.packing import unpack_shape
from edge.log.reader import LogReader
from edge.log.rows import CurrentRow, FixRow, NetPointRow, RunRow, ShapeRow, StateRow
from edge.net.current import speed_and_bearing
from edge.site import Site, parse_site
from edge.site.cage import Cage
from edge.view.density import Density, density_of
from edge.view.direction import direction_shown

# A thinned log keeps a shape and a current only every ten minutes.
DETAIL_MS = 11 * 60_000
# A bearing counts as unknown below this speed, or if the standard deviation is `VAGUE` times the
# speed.
SLACK_M_S = 0.02
VAGUE = 0.6
LATEST = 2**62
_LOAD = "mooring.load_n"
_KNOWN_WHEN_BLIND = ("ms", "quality", "reason", "data_age_s")


class Flow(NamedTuple):
    """An estimated current."""

    speed_m_s: float
    bearing_deg: float | None  # None where it is not known
    sd_m_s: float | None

    @classmethod
    def of(
        cls, north: float, east: float, sd: float | None, *, placed: bool = True, shown: bool = True
    ) -> "Flow":
        """A flow, whose bearing is None unless the sensors have `shown` it.

        If there is no `sd`, some sensor must also be `placed`, which means that it gives more than
        a depth.
        """
        speed, bearing = speed_and_bearing(north, east)
        known = shown and speed >= SLACK_M_S and (placed if sd is None else sd < VAGUE * speed)
        return cls(speed, bearing if known else None, sd)


class Marker(NamedTuple):
    """A locator, where it was measured or else where the model puts it."""

    id: str
    position: tuple[float, float, float]
    measured: bool


@dataclass(frozen=True)
class NetSnapshot:
    """`known` is false for a blind state, and then there is no shape, current or marker."""

    run: RunRow
    site: Site
    state: StateRow
    nodes: bytes | None = None
    shape_ms: int | None = None
    flow: Flow | None = None  # over the wall's depth
    layers: tuple[tuple[float, Flow], ...] = ()  # by depth in m
    markers: tuple[Marker, ...] = ()
    mooring_load_n: float | None = None

    @property
    def known(self) -> bool:
        return self.state.quality != "blind"

    @property
    def density(self) -> Density | None:
        return density_of(self.site, self.state)

    @property
    def still(self) -> Floats:
        return unpack_shape(self.run.still_shape)

    @property
    def shape(self) -> Floats | None:
        return unpack_shape(self.nodes) if self.nodes else None

    @property
    def lean(self) -> tuple[float, float]:
        """How far the net has moved sideways on average, in diameters, and to what bearing."""
        if (shape := self.shape) is None:
            return 0.0, 0.0
        north, east, _ = shape.mean(axis=(0, 1)) - self.still.mean(axis=(0, 1))
        metres, bearing = speed_and_bearing(north, east)
        return metres / self.site.cage.diameter_m, bearing

    @property
    def oriented(self) -> bool:
        """Whether it is known which way the net leans. Depth tags alone do not tell."""
        return (
            any(marker.measured for marker in self.markers)
            or (self.flow is not None and self.flow.bearing_deg is not None)
            or self.lean[0] < 0.02
        )


@lru_cache(maxsize=8)
def site_of(run: RunRow) -> Site:
    return parse_site(run.site, "the site file in the log")


@contextmanager
def refusing_damage(reader: LogReader) -> Iterator[None]:
    """Turns the errors that a damaged row causes into `InputError`. SQLite does not check rows."""
    try:
        yield
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        cause = f"it holds a damaged row ({error})"
        raise InputError(f"{reader.path}: the log cannot be read: {cause}.") from None


def read_moment(reader: LogReader, at_ms: int = LATEST) -> NetSnapshot | None:
    """The last state up to `at_ms`, with the site file that was in force for it."""
    with refusing_damage(reader):
        if moment := _read_moment(reader, at_ms):
            state = moment.state
            figures = (state.volume_m3, state.volume_fraction, state.drag_n, state.max_depth_m)
            if moment.known and not math.isfinite(sum(figures) + moment.lean[0]):
                raise ValueError("a figure is not finite")
        return moment


def _read_moment(reader: LogReader, at_ms: int) -> NetSnapshot | None:
    state = reader.last(StateRow, at_ms)
    run = reader.last(RunRow, state.ms) if state else None
    if not state or not run:
        return None
    site = site_of(run)
    if state.quality == "blind":
        return NetSnapshot(run, site, state)

    def usable(ms: int) -> bool:
        if ms < max(run.ms, state.ms - DETAIL_MS):
            return False
        then = reader.last(StateRow, ms)
        return then is None or then.quality != "blind"

    shape, currents = reader.last(ShapeRow, state.ms), reader.latest(CurrentRow, state.ms)
    points = reader.latest(NetPointRow, state.ms)
    shape = shape if shape and usable(shape.ms) else None
    currents = currents if currents and usable(currents[0].ms) else []
    points = points if points and usable(points[0].ms) else []
    fixes = queries.rows_at(reader, FixRow, state.ms)
    placed, shown = is_placed(site, fixes), direction_shown(reader, state.ms)
    sd = wall_sd(currents, site.cage)
    period = (state.ms - DETAIL_MS, state.ms + 1)
    load = queries.last_gauge(reader, _LOAD, *period) if site.mooring else None
    return NetSnapshot(
        run,
        site,
        state,
        shape.nodes if shape else None,
        shape.ms if shape else None,
        Flow.of(state.wall_north_m_s, state.wall_east_m_s, sd, placed=placed, shown=shown),
        tuple(
            (
                row.depth_m,
                Flow.of(row.north_m_s, row.east_m_s, row.sd_m_s, placed=placed, shown=shown),
            )
            for row in currents
        ),
        _markers(site, fixes, points),
        load.value if load and usable(load.ms) else None,
    )


def without_guesses(state: StateRow) -> StateRow:
    """The state as other programs should see it: a blind state has None for each figure."""
    if state.quality != "blind":
        return state
    blanks: dict[str, Any] = dict.fromkeys(set(state._fields) - set(_KNOWN_WHEN_BLIND))
    return state._replace(**blanks)


def is_placed(site: Site, fixes: list[FixRow]) -> bool:
    """Whether any sensor gives more than a depth.

    A thinned log has no fixes, so the site decides.
    """
    return any(fix.north_m is not None for fix in fixes) if fixes else bool(site.transducers)


def origin(run: RunRow) -> str:
    """Where a run's readings came from: `simulated`, `replay` or `live`."""
    return "simulated" if run.simulated else "replay" if run.command == "replay" else "live"


def wall_sd(layers: list[CurrentRow], cage: Cage) -> float | None:
    """The layers' mean standard deviation over the wall. It is an upper bound for their mean's."""
    known = [(row.depth_m, row.sd_m_s) for row in layers if row.sd_m_s is not None]
    if not known:
        return None
    depths, sds = zip(*known, strict=True)
    wall = cage.collar_depth_m + np.linspace(0, cage.wall_depth_m, 9)
    return float(np.interp(wall, depths, sds).mean())


def _markers(site: Site, fixes: list[FixRow], points: list[NetPointRow]) -> tuple[Marker, ...]:
    found = {
        row.id: Marker(row.id, (row.north_m, row.east_m, row.depth_m), False) for row in points
    }
    for fix in fixes:
        if fix.north_m is not None and fix.east_m is not None and fix.depth_m is not None:
            found[fix.locator] = Marker(fix.locator, (fix.north_m, fix.east_m, fix.depth_m), True)
    return tuple(found[locator.id] for locator in site.locators if locator.id in found)
