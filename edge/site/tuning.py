"""`[filter]`, `[estimator]` and `[pid]`: how readings become an estimate."""

from dataclasses import dataclass
from typing import Literal

from edge.site.keys import KeyProblem, Usual, between

EstimatorName = Literal["fit", "pid"]


@dataclass(frozen=True)
class Filter:
    """The moving average, and the noise to expect of one reading."""

    window_s: float = between(1, 3600, 30.0)
    range_sd_m: float = between(0.001, 5, 0.2)
    depth_sd_m: float = between(0.001, 5, 0.1)
    position_sd_m: float = between(0.001, 10, 0.3)
    sighting_sd_m: float = between(0.001, 10, 0.2)
    flow_sd_m_s: float = between(0.001, 1, 0.03)


@dataclass(frozen=True)
class Estimation:
    """Which estimator runs, and when its inputs count as old.

    `layers`, `tie_sd_m` and `slip_m` apply only to the `fit` estimator.
    """

    kind: EstimatorName = "fit"
    max_speed_m_s: float = between(0.1, 3, 1.5)
    stale_s: float = between(5, 3600, Usual(30))
    blind_s: float = between(10, 86_400, Usual(120))
    layers: int = between(2, 16, 7)
    tie_sd_m: float | None = between(0.001, 5, None)
    slip_m: float | None = between(0.01, 100, None)

    def __post_init__(self) -> None:
        if self.blind_s <= self.stale_s:
            raise KeyProblem(
                ("blind_s",),
                f"= {self.blind_s:g} is not allowed. It must be above stale_s, {self.stale_s:g}",
            )


@dataclass(frozen=True)
class Pid:
    """Gains on a position error that is first scaled to m/s by the cage's own compliance."""

    kp_per_s: float = between(0, 1, 0.012)
    ki_per_s2: float = between(0, 0.1, 2e-5)
    kd: float = between(0, 10, 0.3)
    integral_limit_m: float = between(0, 1000, 2.0)
