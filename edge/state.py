"""What the monitor knows at one moment. Alarms, the log and other outputs all start from this."""

from dataclasses import dataclass, field
from typing import Literal

from edge.arrays import Floats
from edge.evidence.fixes import Average
from edge.evidence.health import Health
from edge.net.current import Current
from edge.times import REPORT_S, TICK_S
from hw.readings import Gauge, Notice

__all__ = ["REPORT_S", "TICK_S", "Damage", "Estimate", "Haul", "Quality", "State"]

Quality = Literal["good", "degraded", "blind"]
INSTALLATION = "installation."  # the prefix of gauges that log the learnt installation errors
LIFT_GAUGES = ("fit.tube_lift_m", "fit.cone_lift_m")  # the gauges that log a `Haul`


@dataclass(frozen=True)
class Haul:
    """How far the crew has lifted the net, beyond what the current does."""

    tube_m: float  # the sinker tube, or the weights at the foot of the wall
    cone_m: float  # the cone's tip, beyond what the tube's lift gives it


@dataclass(frozen=True)
class Damage:
    """A lasting sign of damage."""

    name: str  # the alarm: damage:weight, damage:tube, damage:shape or damage:<locator>
    message: str  # what was measured, and what may have caused it


@dataclass(frozen=True)
class Estimate:
    """The estimated net and current. A standard deviation is `None` if the estimator gives none."""

    rings: Floats  # (rings, around, 3) m, from the collar down and clockwise from north
    wall_rows: int  # `rings[wall_rows]` is the foot of the wall
    volume_m3: float
    volume_fraction: float
    drag_n: float
    current: Current
    points: Floats  # (locators + watches, 3) m, in the order of `Site.points`
    volume_fraction_sd: float | None = None
    current_sd: Floats | None = None  # (layers,) m/s
    points_sd: Floats | None = None  # (locators + watches,) m
    drag_factor: float | None = None  # the loads, as a multiple of those on the site file's net
    doubt: str | None = None  # why the estimator does not trust its own result
    force_n: Floats | None = None  # (3,) the water's whole load on the net
    direction_known: bool = True  # whether the sensors show which way the current flows
    haul: Haul | None = None  # while the net is lifted
    damage: tuple[Damage, ...] = ()  # the damage that is detected now
    clearance_m: dict[float, float] = field(default_factory=dict)  # to each rope, by its bearing

    @property
    def max_depth_m(self) -> float:
        return float(self.rings[..., 2].max())


@dataclass(frozen=True)
class State:
    """The result of one tick. While `quality` is blind, the estimate is only the last one known."""

    time: float
    quality: Quality
    reason: str | None  # why the quality is not good
    data_age_s: float | None  # since the last usable reading; None before the first
    estimate: Estimate
    fixes: dict[str, Average]  # the filtered position of each locator that has one
    silent_s: dict[str, float]  # each locator's time since its last fix, or since the start
    notices: tuple[Notice, ...] = ()
    # These come every `REPORT_S`, and when the quality changes:
    detailed: bool = False
    averages: tuple[tuple[str, float, Average], ...] = ()  # locator, window in s, mean
    health: tuple[Health, ...] = ()
    gauges: tuple[Gauge, ...] = ()
    # This comes every time, on a moored site that is not blind:
    mooring_load_n: float | None = None
    # How long each sensor may normally be silent, given how often it reports. `usual_blind_s` is
    # how long all of them may normally be silent at once.
    usual_silence_s: dict[str, float] = field(default_factory=dict)
    usual_blind_s: float = 0.0
    frozen: tuple[str, ...] = ()  # the locators and current meters that repeat one reading
    failure: str | None = None  # why the monitor cannot estimate at all. It is then blind.
