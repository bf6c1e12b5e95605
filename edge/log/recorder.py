"""Turns what the loop sees into rows, and hands them to a writer in batches."""

import itertools
import json
import math
import time as box_clock
from collections.abc import Iterable
from importlib.metadata import version

from edge.arrays import Floats
from edge.evidence.fixes import Average, Outcome, Reason
from edge.log import rows
from edge.log.packing import pack_reading, pack_shape
from edge.log.writer import Sink
from edge.site import Site
from edge.state import State
from hw.readings import Gauge, Notice, Reading

# By the box's clock. Each commit wears the card, and a power cut may cost at most 10 s.
FLUSH_S = 8.0
EVENT_FLUSH_S = 1.0  # Someone may be waiting to see an alarm or an event.
SIMULATED_FLUSH_S = 0.5  # A demo's time runs fast, and its net should move smoothly.
MAX_BATCH = 5000


class Recorder:
    """Records one run. Its first row is the `run` row, at the time of whatever comes first."""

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
        """`began` is when the run counts from, if not from its first row."""
        self._sink, self._site, self._began = sink, site, began
        self._head = rows.RunRow(
            0, command, version("cagewatch"), site.estimator.kind, simulated, site.text, still_shape
        )
        self._run: rows.RunRow | None = self._head
        self._details_due = False
        # Between the readings of slow sensors, each estimate has the very arrays of the last.
        self._wall: tuple[object, list[float]] = None, []
        self._shape: tuple[object, bytes] = None, b""
        self._rows: list[rows.Row] = []
        self._latest_ms = 0
        self._flushed = -math.inf
        self._flush_s = SIMULATED_FLUSH_S if simulated else FLUSH_S
        self._due_s = self._flush_s

    def take_up(self, time: float, site: Site, still_shape: bytes) -> None:
        """Another site is in force, and gets a `run` row of its own."""
        self._site, self._details_due, self._run = site, True, None
        kind = site.estimator.kind
        self._add(
            self._head._replace(
                ms=_ms(time), estimator=kind, site=site.text, still_shape=still_shape
            )
        )

    def reading(self, reading: Reading, outcome: Outcome) -> None:
        fix, rejected, echo = outcome
        if rejected is Reason.TOO_FREQUENT:
            return
        sd_mm = round(1000 * _length(fix[4:])) if fix else None
        note = rejected.value if rejected else echo and f"late echo at {echo}"
        self._add(rows.ReadingRow(_ms(reading.time), *pack_reading(reading), sd_mm, note))

    def notice(self, notice: Notice) -> None:
        self._add(rows.EventRow(_ms(notice.time), notice.kind, notice.severity, notice.message))
        self._due_s = min(self._due_s, EVENT_FLUSH_S)

    def gauge(self, gauge: Gauge) -> None:
        self._add(rows.GaugeRow(_ms(gauge.time), gauge.name, gauge.value, gauge.text))

    def alarm(self, time: float, name: str, active: bool, message: str) -> None:
        """An alarm raised or cleared, which is also an event."""
        self._add(rows.AlarmRow(_ms(time), name, active, message))
        self.notice(Notice(time, "alarm", "alarm" if active else "info", message))

    def state(self, state: State) -> None:
        ms, estimate = _ms(state.time), state.estimate
        for notice in state.notices:
            self.notice(notice)
        for locator, fix in state.fixes.items():
            sd = round(_length(fix.sd.tolist()), 3)
            self._add(rows.FixRow(ms, locator, *_place(fix), sd, fix.count))
        if estimate.current is not self._wall[0]:
            cage = self._site.cage
            wall = estimate.current.mean(cage.wall_depth_m, cage.collar_depth_m)
            self._wall = estimate.current, wall.round(4).tolist()
        north, east = self._wall[1]
        if state.detailed or self._details_due:
            self._details_due = False
            self._details(ms, state)
        self._add(
            rows.StateRow(
                ms,
                round(estimate.volume_m3, 3),
                round(estimate.volume_fraction, 5),
                _rounded(estimate.volume_fraction_sd, 5),
                round(estimate.drag_n, 1),
                round(estimate.max_depth_m, 3),
                state.quality,
                state.reason,
                _rounded(state.data_age_s, 1),
                north,
                east,
                _rounded(estimate.drag_factor, 3),
            )
        )
        if len(self._rows) >= MAX_BATCH:
            self.flush()

    def beat(self, time: float) -> None:
        """The loop is alive at `time`. Writes what has gathered, every `FLUSH_S`."""
        self._latest_ms = max(self._latest_ms, _ms(time))
        if box_clock.monotonic() - self._flushed >= self._due_s:
            self.flush()

    def flush(self, *, running: bool = True) -> None:
        batch, self._rows = self._rows, []
        self._flushed, self._due_s = box_clock.monotonic(), self._flush_s
        self._sink.write(batch, rows.Heartbeat(self._latest_ms, _ms(box_clock.time()), running))

    def close(self) -> None:
        try:
            if self._run is None:
                self.flush(running=False)
        finally:
            self._sink.close()

    def _add(self, row: rows.Row) -> None:
        if self._run:
            self._rows.append(self._run._replace(ms=_ms(self._began) if self._began else row.ms))
            self._run = None
        self._rows.append(row)
        if row.ms > self._latest_ms:
            self._latest_ms = row.ms

    def _details(self, ms: int, state: State) -> None:
        estimate = state.estimate
        if estimate.rings is not self._shape[0]:
            self._shape = estimate.rings, pack_shape(estimate.rings, estimate.wall_rows)
        self._add(rows.ShapeRow(ms, self._shape[1]))
        depths, velocity = estimate.current
        layers = depths.round(3).tolist(), velocity.round(4).tolist(), _sds(estimate.current_sd)
        self._rows += [
            rows.CurrentRow(ms, depth, north, east, sd)
            for depth, (north, east), sd in zip(*layers, strict=False)
        ]
        points = self._site.points, estimate.points.round(3).tolist(), _sds(estimate.points_sd)
        self._rows += [
            rows.NetPointRow(ms, point.id, north, east, depth, sd)
            for point, (north, east, depth), sd in zip(*points, strict=False)
        ]
        for locator, span, average in state.averages:
            self._add(rows.AverageRow(ms, locator, int(span), *_place(average)))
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


def _sds(values: Floats | None) -> Iterable[float | None]:
    return itertools.repeat(None) if values is None else values.round(4).tolist()


def _length(parts: list[float] | tuple[float, ...]) -> float:
    """Of the known parts of a vector."""
    return math.hypot(*[part for part in parts if part == part])


def _place(average: Average) -> tuple[float | None, float | None, float | None]:
    north, east, depth = average.position.tolist()
    return _rounded(north, 3), _rounded(east, 3), _rounded(depth, 3)
