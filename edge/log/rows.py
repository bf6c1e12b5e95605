"""The rows of the log, which are also its schema.

Each class is stored in a table `<name>_row`, in the order written, with `ms` in milliseconds since
1970. A view `<name>` shows the same rows with `time` as text. Any change here is a new version of
the format: see `edge.log.schema`.
"""

from typing import NamedTuple


class RunRow(NamedTuple):
    """A start of the monitor, with the site file that was in force from then on."""

    ms: int
    command: str
    version: str
    estimator: str
    simulated: int  # 1 if the devices were emulated
    site: str
    still_shape: bytes  # as `ShapeRow.nodes`


class ReadingRow(NamedTuple):
    """A raw reading, in the form of `edge.log.packing`, and whether it was used."""

    ms: int
    kind: str
    sensor: str
    data: str
    sd_mm: int | None  # the fix's standard deviation, over the axes that it has
    note: str | None  # why it was rejected, or which echo was left out


class FixRow(NamedTuple):
    """A locator's moving average. A depth tag has no north or east."""

    ms: int
    locator: str
    north_m: float | None
    east_m: float | None
    depth_m: float | None
    sd_m: float
    samples: int


class AverageRow(NamedTuple):
    """A locator's mean over the last 10 minutes or hour."""

    ms: int
    locator: str
    window_s: int
    north_m: float | None
    east_m: float | None
    depth_m: float | None


class StateRow(NamedTuple):
    """The estimate. In a blind row it is only the last one known."""

    ms: int
    volume_m3: float
    volume_fraction: float
    volume_fraction_sd: float | None
    drag_n: float
    max_depth_m: float
    quality: str
    reason: str | None
    data_age_s: float | None
    wall_north_m_s: float  # the mean current over the wall's depth
    wall_east_m_s: float
    drag_factor: float | None


class CurrentRow(NamedTuple):
    ms: int
    depth_m: float
    north_m_s: float
    east_m_s: float
    sd_m_s: float | None


class NetPointRow(NamedTuple):
    ms: int
    id: str
    north_m: float
    east_m: float
    depth_m: float
    sd_m: float | None


class ShapeRow(NamedTuple):
    """A coarse copy of the net for drawing, in the form of `edge.log.packing`."""

    ms: int
    nodes: bytes


class SensorRow(NamedTuple):
    """`edge.evidence.health.Health`, with `reasons` as a JSON object of counts."""

    ms: int
    id: str
    kind: str
    readings: int
    good: int
    residual_m: float | None
    age_s: float | None
    reasons: str | None


class GaugeRow(NamedTuple):
    ms: int
    name: str
    value: float | None
    text: str | None


class EventRow(NamedTuple):
    ms: int
    kind: str
    severity: str
    message: str


class AlarmRow(NamedTuple):
    """An alarm raised or cleared. It keeps that status until the next row of the same name."""

    ms: int
    name: str
    active: int
    message: str


class ClockRow(NamedTuple):
    """The status of the log's time, from this row until the next `ClockRow`."""

    ms: int
    status: str  # unverified, adjusting or set
    step_s: int  # the time that was skipped here
    error_s: float  # the box's clock minus the log's time, after the step


Row = (
    RunRow
    | ReadingRow
    | FixRow
    | AverageRow
    | StateRow
    | CurrentRow
    | NetPointRow
    | ShapeRow
    | SensorRow
    | GaugeRow
    | EventRow
    | AlarmRow
    | ClockRow
)

NAMES: dict[type, str] = {
    RunRow: "run",
    ReadingRow: "reading",
    FixRow: "fix",
    AverageRow: "average",
    StateRow: "state",
    CurrentRow: "current",
    NetPointRow: "net_point",
    ShapeRow: "shape",
    SensorRow: "sensor",
    GaugeRow: "gauge",
    EventRow: "event",
    AlarmRow: "alarm",
    ClockRow: "clock",
}


class Heartbeat(NamedTuple):
    """One row that is overwritten every few seconds, to show that a monitor is running."""

    ms: int  # the monitor's time, which in a demo or a replay is not the box's
    box_ms: int  # the box's clock when this was written
    running: int  # 0 after a clean stop
