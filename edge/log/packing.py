"""The compact forms in which the log keeps raw readings and shapes."""

from functools import lru_cache

import numpy as np

from edge.arrays import Floats
from edge.log.rows import ReadingRow
from hw.readings import AirPressure, Flow, Position, Ranges, Reading, Sighting, TravelTimes

SHAPE_AROUND = 16
SHAPE_ROWS = 3  # in the wall, and again in the bottom


def pack_reading(reading: Reading) -> tuple[str, str, str]:
    """A reading as the log's `kind`, `sensor` and `data` columns.

    `data` holds the values, separated by commas. A missing value is empty.
    """
    values: tuple[float | None, ...]
    match reading:
        case Ranges():
            kind, sensor, values = "R", reading.locator, (*reading.ranges_m, reading.depth_m)
        case TravelTimes():
            kind, sensor, values = "T", reading.locator, (*reading.times_ms, reading.depth_m)
        case Position():
            kind, sensor = "P", reading.locator
            values = (reading.north_m, reading.east_m, reading.depth_m, reading.sd_m)
        case Flow():
            kind, sensor = "F", reading.meter
            values = (reading.depth_m, reading.north_m_s, reading.east_m_s)
        case Sighting():
            kind, sensor = "S", reading.observer
            values = (reading.north_m, reading.east_m, reading.depth_m)
        case AirPressure():
            kind, sensor, values = "A", "barometer", (reading.pressure_hpa,)
    return kind, sensor, ",".join(["" if value is None else f"{value:.8g}" for value in values])


def unpack_reading(row: ReadingRow) -> Reading:
    time = row.ms / 1000
    values = [float(text) if text else None for text in row.data.split(",")]
    if row.kind in ("R", "T"):
        kind = Ranges if row.kind == "R" else TravelTimes
        return kind(time, row.sensor, tuple(values[:-1]), values[-1])
    if row.kind == "A":
        return AirPressure(time, values[0] or 0.0)
    first, second = values[0] or 0.0, values[1] or 0.0
    if row.kind == "P":
        return Position(time, row.sensor, first, second, values[2], values[3])
    other = Flow if row.kind == "F" else Sighting
    return other(time, row.sensor, first, second, values[2] or 0.0)


def pack_shape(rings: Floats, wall_rows: int) -> bytes:
    """A coarse copy of the net's shape, as little-endian 16-bit centimetres.

    It has 4 rings, or 7 for a net with a bottom. Each ring has `SHAPE_AROUND` nodes.
    """
    down, around = _coarse_weights(len(rings), rings.shape[1], wall_rows)
    fewer_rings = (down @ rings.reshape(len(rings), -1)).reshape(len(down), -1, 3)
    centimetres = np.rint(100 * (around @ fewer_rings))
    return centimetres.clip(-32767.0, 32767.0).astype("<i2").tobytes()


def unpack_shape(data: bytes) -> Floats:
    """The nodes (rings, SHAPE_AROUND, 3) in m. Ring `SHAPE_ROWS` is the foot of the wall."""
    return np.asarray(np.frombuffer(data, "<i2").reshape(-1, SHAPE_AROUND, 3) / 100)


@lru_cache(maxsize=32)
def _coarse_weights(rings: int, around: int, wall_rows: int) -> tuple[Floats, Floats]:
    """The matrices that give the coarse shape's rings, and the nodes on each ring."""
    rows = np.linspace(0, wall_rows, SHAPE_ROWS + 1)
    if rings > wall_rows + 1:
        rows = np.concatenate([rows, np.linspace(wall_rows, rings - 1, SHAPE_ROWS + 1)[1:]])
    columns = np.arange(SHAPE_AROUND) * around / SHAPE_AROUND
    return _interpolating(rings, rows), _interpolating(around, columns)


def _interpolating(count: int, at: Floats) -> Floats:
    """The weights of `count` values at the fractional indices `at`. The first follows the last."""
    unit, low, part = np.eye(count), at.astype(int), (at % 1)[:, None]
    return np.asarray(unit[low] * (1 - part) + unit[(low + 1) % count] * part)
