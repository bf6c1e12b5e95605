"""What devices report. A driver yields these and nothing else.

`time` is in seconds since 1970, UTC. Positions are north, east and depth from the collar's centre.
A value that a device did not give is `None`, never zero. A `locator` is the id of any sensor on the
net: an acoustic beacon or a depth tag.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Severity = Literal["info", "warning", "alarm"]


@dataclass(frozen=True, slots=True)
class Ranges:
    """One-way slant ranges to a locator, in the site file's order of transducers.

    A depth tag's reading is also a `Ranges`, with a depth and no ranges.
    """

    time: float
    locator: str
    ranges_m: tuple[float | None, ...]
    depth_m: float | None = None


@dataclass(frozen=True, slots=True)
class TravelTimes:
    """The time from the first transducer's ping to the reply's arrival at each transducer."""

    time: float
    locator: str
    times_ms: tuple[float | None, ...]
    depth_m: float | None = None


@dataclass(frozen=True, slots=True)
class Position:
    """A locator's position as worked out by the device, with its accuracy if it states one."""

    time: float
    locator: str
    north_m: float
    east_m: float
    depth_m: float | None
    sd_m: float | None = None


@dataclass(frozen=True, slots=True)
class Flow:
    """The undisturbed current at one depth, from a meter or one cell of a profiler."""

    time: float
    meter: str
    depth_m: float
    north_m_s: float
    east_m_s: float


@dataclass(frozen=True, slots=True)
class Sighting:
    """A point somewhere on the net, seen by an ROV. Which part of the net it is, is not known."""

    time: float
    observer: str
    north_m: float
    east_m: float
    depth_m: float


@dataclass(frozen=True, slots=True)
class AirPressure:
    """A barometer's reading, as it was sent. It may be impossible, or in the wrong unit."""

    time: float
    pressure_hpa: float


@dataclass(frozen=True, slots=True)
class Notice:
    """A message for the log's `event` table."""

    time: float
    kind: str
    severity: Severity
    message: str


@dataclass(frozen=True, slots=True)
class Event(Notice):
    """A notice that the program reads back, so it has more than its sentence.

    `code` says what happened, within its `kind`. `data` holds what JSON can hold.
    """

    code: str = ""
    data: Mapping[str, Any] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, slots=True)
class Gauge:
    """A named value for the log's `gauge` table, such as `modem.signal_dbm`."""

    time: float
    name: str
    value: float | None
    text: str | None = None


@dataclass(frozen=True, slots=True)
class Corrupt:
    """Input from `source` that could not be read, and was skipped."""

    time: float
    source: str
    reason: str


@dataclass(frozen=True, slots=True)
class Tick:
    """Time has passed. It keeps the loop going while every device is silent."""

    time: float


LocatorReading = Ranges | TravelTimes | Position
Reading = LocatorReading | Flow | Sighting | AirPressure
Item = Reading | Notice | Gauge | Corrupt | Tick
