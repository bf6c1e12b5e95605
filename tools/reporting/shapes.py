"""The net's logged shape at one moment, as a VTK file or a picture."""

from datetime import tzinfo
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.errors import InputError
from edge.log import queries
from edge.log.reader import LogReader
from edge.log.rows import ShapeRow
from edge.times import REPORT_S, iso
from edge.view.moment import NetSnapshot, origin, read_moment
from edge.view.series import JOIN_MS
from edge.view.words import printable, stamp
from tools.reporting import periods, resampling
from tools.results import plotting
from tools.results.vtk import grid_text


class LoggedShape(NamedTuple):
    rings: Floats  # (rings, around, 3) m: north, east and depth
    moment: NetSnapshot  # the state that was logged with it


def shape_at(reader: LogReader, at_ms: int, zone: tzinfo | None) -> LoggedShape:
    """Refuses a time that is blind, or that the log does not cover.

    A shape is logged once a minute, and a slow sensor's reading can change it at any step. So of
    the shapes before and after `at_ms`, this takes the one whose volume is nearest.
    """
    when = stamp(at_ms / 1000, zone)
    asked = read_moment(reader, at_ms)
    if not asked or at_ms - asked.state.ms > JOIN_MS:
        holds = periods.what_it_holds(reader, zone)
        raise InputError(f"{reader.path}: there is no state at {when}. {holds}")
    if not asked.known:
        reason = printable(asked.state.reason or "no usable reading")
        raise InputError(f"{reader.path}: the monitor was blind at {when}: {reason}.")
    next_ms = queries.first_ms(reader, ShapeRow, asked.state.ms, asked.state.ms + 1000 * REPORT_S)
    near = [_logged_shape(reader, ms) for ms in (asked.shape_ms, next_ms) if ms is not None]
    usable = [one for one in near if one and one.moment.run == asked.run]
    if not usable:
        raise InputError(f"{reader.path}: the log has no shape near {when}.")
    return min(usable, key=lambda one: abs(one.moment.state.volume_m3 - asked.state.volume_m3))


def lowest_shape(reader: LogReader, period: periods.Period) -> LoggedShape:
    """The shape with the lowest volume in the period."""
    for ms in resampling.lowest_moments(reader, ShapeRow, period, queries.END_OF_TIME):
        if found := _logged_shape(reader, ms):
            return found
    holds = periods.what_it_holds(reader, period.zone)
    raise InputError(f"{reader.path}: there is no measured shape in this period. {holds}")


def _logged_shape(reader: LogReader, ms: int) -> LoggedShape | None:
    moment = read_moment(reader, ms)
    rings = moment.shape if moment else None
    return LoggedShape(rings, moment) if moment and rings is not None else None


def caption(shape: LoggedShape) -> str:
    """The cage, the time and the volume, with whatever a reader should doubt."""
    moment, state = shape.moment, shape.moment.state
    spread = "" if state.volume_fraction_sd is None else f" ± {100 * state.volume_fraction_sd:.1f}"
    parts = [f"{100 * state.volume_fraction:.1f}{spread}% volume"]
    if state.quality != "good":
        parts.append(state.quality)
    if not moment.oriented:
        parts.append("direction not known")
    if origin(moment.run) == "simulated":
        parts.append("simulated")
    return f"{printable(moment.site.place.name)}, {iso(state.ms // 1000)}: {', '.join(parts)}"


def shape_vtk(shape: LoggedShape) -> str:
    """Quadrilaterals between the rings. The log keeps no tensions."""
    rings, around, _ = shape.rings.shape
    here = np.arange(rings * around).reshape(rings, around)
    beside = np.roll(here, -1, axis=1)
    faces = np.stack([here[:-1], beside[:-1], beside[1:], here[1:]], axis=-1).reshape(-1, 4)
    nodes, rest = shape.rings.reshape(-1, 3), shape.moment.still.reshape(-1, 3)
    return grid_text(caption(shape).replace("±", "+/-"), nodes, rest, faces.tolist(), {})


def draw_shape(path: Path, shape: LoggedShape) -> None:
    moment = shape.moment
    places = {one.id: np.array(one.position) for one in moment.markers}
    plotting.draw_net(path, caption(shape), shape.rings, moment.still, places, moment.lean[1])
