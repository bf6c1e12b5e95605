"""Turns what the loop sees into rows, and hands them to a writer in batches."""

import itertools
import json
import math
import time as box_clock
from collections.abc import Callable, Iterable
from importlib.metadata import version
from typing import NamedTuple

from edge.arrays import Floats
from edge.evidence.fixes import Average, Outcome, Reason
from edge.log import rows
from edge.log.events import Event, gauge_row
from edge.log.packing import pack_reading, pack_shape
from edge.log.writer import Sink
from edge.site import Site
from edge.state import Estimate, State
from hw.readings import Gauge, Notice, Reading

# Seconds between commits, in real time. Each commit wears the card, so they are as rare as possible
# while a power cut still loses at most 10 s of rows.
FLUSH_S = 8.0
EVENT_FLUSH_S = 1.0  # Someone may be waiting to see an alarm or an event.
SIMULATED_FLUSH_S = 0.5  # A demo's time runs fast, and its net should move smoothly.
MAX_BATCH = 5000


class _Figures(NamedTuple):
    """An estimate's columns of the `state` table, before and after those about its quality."""

    net: tuple[float, float, float | None, float, float]
    load: tuple[float, float, float | None]


class Recorder:
    """Records one run of the monitor. The first row that it writes is the `run` row."""

    def __init__(
        self,
        sink: Sink,
        site: Site,
        command: str,
        still_shape: bytes,
        *,
        simulated: bool = False,
        began: float | None = None,
    ) -> None:
        """`began` is the time for the `run` row. By default that is the time of the next row."""
        self._sink, self._site, self._began = sink, site, began
        self._run_template = rows.RunRow(
            0, command, version("cagewatch"), site.estimator.kind, simulated, site.text, still_shape
        )
        self._unwritten_run: rows.RunRow | None = self._run_template
        self._details_due = False
        # Between slow sensors' readings, states repeat the last estimate or its arrays. So each
        # cache holds what it was computed from, and the result.
        self._cached_figures: tuple[Estimate, _Figures] | None = None
        self._cached_shape: tuple[object, bytes] = None, b""
        self._rows: list[rows.Row] = []
        self._latest_ms = 0
        self._flushed_at = -math.inf
        self._flush_s = SIMULATED_FLUSH_S if simulated else FLUSH_S
        self._next_flush_s = self._flush_s
        # Numbers the periods between flushes. They begin at fixed times, which all pens share.
        self.period: Callable[[], float] = self.usual_period
        self._flushed_in: float | None = None

    def usual_period(self) -> float:
        return box_clock.monotonic() // self._flush_s

    def take_up(self, time: float, site: Site, still_shape: bytes) -> None:
        """Logs a change of the site file, as a new `run` row."""
        self._site, self._details_due, self._unwritten_run = site, True, None
        self._cached_figures = None
        kind = site.estimator.kind
        self._add(
            self._run_template._replace(
                ms=_ms(time), estimator=kind, site=site.text, still_shape=still_shape
            )
        )

    def reading(self, reading: Reading, outcome: Outcome) -> None:
        """Logs a raw reading, with its fix's standard deviation or the reason for its rejection."""
        fix, rejected, echo = outcome
        if rejected is Reason.TOO_FREQUENT:
            return
        sd_mm = round(1000 * _known_length(fix[4:])) if fix else None
        note = rejected.value if rejected else echo and f"late echo at {echo}"
        self._add(rows.ReadingRow(_ms(reading.time), *pack_reading(reading), sd_mm, note))

    def notice(self, notice: Notice) -> None:
        self._add(rows.EventRow(_ms(notice.time), notice.kind, notice.severity, notice.message))
        if isinstance(notice, Event):
            self._add(gauge_row(notice))
        self._next_flush_s = min(self._next_flush_s, EVENT_FLUSH_S)

    def gauge(self, gauge: Gauge) -> None:
        self._add(rows.GaugeRow(_ms(gauge.time), gauge.name, gauge.value, gauge.text))

    def alarm(self, time: float, name: str, active: bool, message: str, figure: str = "") -> None:
        """Logs that an alarm was raised or cleared, in both the `alarm` and the `event` table."""
        self._add(rows.AlarmRow(_ms(time), name, active, message))
        code, data = "raised" if active else "cleared", {"name": name, "figure": figure}
        self.notice(Event(time, "alarm", "alarm" if active else "info", message, code, data))

    def state(self, state: State) -> None:
        """Logs one tick: its events, fixes and estimate, and its details when they are due."""
        ms = _ms(state.time)
        for notice in state.notices:
            self.notice(notice)
        for locator, fix in state.fixes.items():
            sd = round(_known_length(fix.sd.tolist()), 3)
            self._add(rows.FixRow(ms, locator, *_rounded_position(fix), sd, fix.count))
        if state.detailed or self._details_due:
            self._details_due = False
            self._details(ms, state)
        net, load = self._figures(state.estimate)
        age_s = _rounded(state.data_age_s, 1)
        self._add(rows.StateRow(ms, *net, state.quality, state.reason, age_s, *load))
        if len(self._rows) >= MAX_BATCH:
            self.flush()

    def beat(self, time: float) -> None:
        """Notes that the loop is alive at `time`, and writes the waiting rows if a flush is due."""
        self._latest_ms = max(self._latest_ms, _ms(time))
        if self.is_due:
            self.flush()

    @property
    def is_due(self) -> bool:
        """Whether it is time to flush."""
        waited_s = box_clock.monotonic() - self._flushed_at
        return waited_s >= self._next_flush_s or self.period() != self._flushed_in

    def flush(self, *, running: bool = True) -> None:
        batch, self._rows = self._rows, []
        self._flushed_at, self._next_flush_s = box_clock.monotonic(), self._flush_s
        self._flushed_in = self.period()
        self._sink.write(batch, rows.Heartbeat(self._latest_ms, _ms(box_clock.time()), running))

    def close(self) -> None:
        try:
            if self._unwritten_run is None:
                self.flush(running=False)
        finally:
            self._sink.close()

    def _add(self, row: rows.Row) -> None:
        if self._unwritten_run:
            self._rows.append(
                self._unwritten_run._replace(ms=_ms(self._began) if self._began else row.ms)
            )
            self._unwritten_run = None
        self._rows.append(row)
        if row.ms > self._latest_ms:
            self._latest_ms = row.ms

    def _figures(self, estimate: Estimate) -> _Figures:
        if not self._cached_figures or estimate is not self._cached_figures[0]:
            cage = self._site.cage
            wall = estimate.current.mean(cage.wall_depth_m, cage.collar_depth_m)
            north, east = wall.round(4).tolist()
            net = (
                round(estimate.volume_m3, 3),
                round(estimate.volume_fraction, 5),
                _rounded(estimate.volume_fraction_sd, 5),
                round(estimate.drag_n, 1),
                round(estimate.max_depth_m, 3),
            )
            load = north, east, _rounded(estimate.drag_factor, 3)
            self._cached_figures = estimate, _Figures(net, load)
        return self._cached_figures[1]

    def _details(self, ms: int, state: State) -> None:
        """Logs the shape, the layers, the net's points, long averages, health and gauges."""
        estimate = state.estimate
        if estimate.rings is not self._cached_shape[0]:
            self._cached_shape = estimate.rings, pack_shape(estimate.rings, estimate.wall_rows)
        self._add(rows.ShapeRow(ms, self._cached_shape[1]))
        depths, velocity = estimate.current
        layers = (
            depths.round(3).tolist(),
            velocity.round(4).tolist(),
            _rounded_sds(estimate.current_sd),
        )
        self._rows += [
            rows.CurrentRow(ms, depth, north, east, sd)
            for depth, (north, east), sd in zip(*layers, strict=False)
        ]
        points = (
            self._site.points,
            estimate.points.round(3).tolist(),
            _rounded_sds(estimate.points_sd),
        )
        self._rows += [
            rows.NetPointRow(ms, point.id, north, east, depth, sd)
            for point, (north, east, depth), sd in zip(*points, strict=False)
        ]
        for locator, span, average in state.averages:
            self._add(rows.AverageRow(ms, locator, int(span), *_rounded_position(average)))
        for one in state.health:
            reasons = json.dumps(one.reasons, separators=(",", ":")) if one.reasons else None
            figures = _rounded(one.residual_m, 3), _rounded(one.age_s, 1)
            self._add(
                rows.SensorRow(ms, one.id, one.kind, one.readings, one.good, *figures, reasons)
            )
        for gauge in state.gauges:
            self.gauge(gauge)


def _ms(time: float) -> int:
    return round(time * 1000)


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None or math.isnan(value) else round(value, digits)


def _rounded_sds(values: Floats | None) -> Iterable[float | None]:
    return itertools.repeat(None) if values is None else values.round(4).tolist()


def _known_length(parts: list[float] | tuple[float, ...]) -> float:
    """The length of a vector, ignoring components that are NaN."""
    if math.isnan(length := math.hypot(*parts)):
        return math.hypot(*[part for part in parts if not math.isnan(part)])
    return length


def _rounded_position(average: Average) -> tuple[float | None, float | None, float | None]:
    north, east, depth = average.position.tolist()
    return _rounded(north, 3), _rounded(east, 3), _rounded(depth, 3)
