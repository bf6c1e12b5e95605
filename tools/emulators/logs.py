"""Quickly makes up logs of any length, to test the code that reads logs. No net is solved."""

import math
import sqlite3
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from edge.arrays import Floats
from edge.log import rows
from edge.log.packing import SHAPE_AROUND, SHAPE_ROWS, pack_shape
from edge.log.recorder import FLUSH_S
from edge.log.writer import LogWriter
from edge.site import Site
from edge.site.outline import bearing_at
from edge.site.sensors import Watch, rest_position
from edge.times import DAY_S, REPORT_S, TICK_S

TIDE_S = 44_714
LUNAR_DAY_S = 89_400  # two tides, to the nearest ten minutes
BEARING = math.radians(60)


def run_row(site: Site, start: int, command: str = "run") -> rows.RunRow:
    still = pack_shape(_still(site), SHAPE_ROWS)
    return rows.RunRow(1000 * start, command, "0", "fit", 1, site.text, still)


def made_up_rows(site: Site, start: int, end: int) -> Iterator[rows.Row]:
    """The rows of a simple tide from `start` up to `end`, without raw readings."""
    still, cage, top = _still(site), site.cage, site.cage.collar_depth_m
    rest = np.array([rest_position(point, cage) for point in site.points])
    for second in range(-(-start // TICK_S) * TICK_S, end, TICK_S):
        ms, speed = 1000 * second, 0.6 * math.sin(math.tau * second / TIDE_S)
        north, east = speed * math.cos(BEARING), speed * math.sin(BEARING)
        fraction, points = 1 - speed**2, _leaning(rest, speed, top).round(3).tolist()
        for locator, (x, y, depth) in zip(site.locators, points, strict=False):
            yield rows.FixRow(ms, locator.id, x, y, depth, 0.1, 10)
        figures = (
            40_000 * fraction,
            fraction,
            0.012,
            2e5 * speed**2,
            top + cage.depth_m * fraction,
        )
        yield rows.StateRow(ms, *figures, "good", None, 1.0, north, east, 1.1)
        if second % REPORT_S:
            continue
        yield rows.ShapeRow(ms, pack_shape(_leaning(still, speed, top), SHAPE_ROWS))
        for layer in range(5):
            depth, sd = top + cage.depth_m * layer / 4, 0.02 + 0.3 * (layer / 4) ** 4
            yield rows.CurrentRow(ms, depth, north, east, sd)
        for point, (x, y, depth) in zip(site.points, points, strict=True):
            yield rows.NetPointRow(ms, point.id, x, y, depth, 0.2)
        for kind, sensors in (("locator", site.locators), ("transducer", site.transducers)):
            for sensor in sensors:
                yield rows.SensorRow(ms, sensor.id, kind, 20, 19, 0.15, 1.0, '{"outlier":1}')
        yield rows.GaugeRow(ms, "disk.free_mb", 20_000, None)


def write_log(
    path: Path, new: list[rows.Row], *, silent_s: float = 0, running: bool = True
) -> None:
    """Adds rows to a log, with a heartbeat from `silent_s` ago."""
    writer = LogWriter(path)
    try:
        latest, beat = max((row.ms for row in new), default=0), time.time() - silent_s
        writer.write(new, rows.Heartbeat(latest, round(1000 * beat), running))
    finally:
        writer.close()


def write_long_log(path: Path, site: Site, days: int, end: int) -> None:
    """One lunar day over and over, up to `end`, in the tables that a forecast looks at."""
    copies = days * DAY_S // LUNAR_DAY_S
    start = end - copies * LUNAR_DAY_S
    write_log(path, [run_row(site, start), *made_up_rows(site, start, start + LUNAR_DAY_S)])
    with closing(sqlite3.connect(path)) as db, db:
        for kind in (rows.StateRow, rows.NetPointRow, rows.GaugeRow):
            table, rest = f"{rows.NAMES[kind]}_row", ", ".join(kind._fields[1:])
            (count,) = db.execute(f"select count(*) from {table}").fetchone()
            sql = f"insert into {table} select null, ms + ?, {rest} from {table} where seq <= ?"
            db.executemany(sql, [(1000 * LUNAR_DAY_S * copy, count) for copy in range(1, copies)])


@contextmanager
def kept_live(
    path: Path, rows_in: Callable[[int, int], Iterable[rows.Row]], speed: float = 1
) -> Iterator[None]:
    """Keeps writing to a log from its heartbeat on, as a live monitor would."""
    writer, stop, began = LogWriter(path), threading.Event(), time.monotonic()
    (first_ms,) = writer.db.execute("select ms from heartbeat").fetchone()

    def carry_on() -> None:
        done = first_ms // 1000
        while not stop.wait(FLUSH_S):
            now_ms = first_ms + round(1000 * speed * (time.monotonic() - began))
            new, done = [*rows_in(done + 1, now_ms // 1000 + 1)], now_ms // 1000
            writer.write(new, rows.Heartbeat(now_ms, round(1000 * time.time()), True))

    writer.write([], rows.Heartbeat(first_ms, round(1000 * time.time()), True))
    thread = threading.Thread(target=carry_on)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        writer.close()


def _still(site: Site) -> Floats:
    cage = site.cage
    depths = np.interp(
        range(2 * SHAPE_ROWS + 1), SHAPE_ROWS * np.arange(3), [0, cage.wall_depth_m, cage.depth_m]
    )
    bearings = [bearing_at(cage, column / SHAPE_AROUND) for column in range(SHAPE_AROUND)]
    return np.array([[rest_position(Watch("", to, at), cage) for to in bearings] for at in depths])


def _leaning(points: Floats, speed: float, top: float) -> Floats:
    push = 1.5 * speed * abs(speed)
    lean = np.array([push * math.cos(BEARING), push * math.sin(BEARING), -(speed**2)])
    return np.asarray(points + (points[..., 2:] - top) * lean)
