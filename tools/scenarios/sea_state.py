"""A sea, and a run through time in it."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from edge.errors import InputError

if TYPE_CHECKING:
    from edge.net.waves import Waves


SAMPLE_S = 0.1
MAX_STEPS = 5_000_000
MAX_STEEPNESS = 1 / 7  # Height over length, at which waves break.


@dataclass(frozen=True)
class SeaState:
    wave_height: float | None = None
    wave_period: float | None = None
    wave_bearing: float | None = None
    regular: bool = False
    seed: int = 0
    duration: float | None = None
    step: float | None = None

    def __post_init__(self) -> None:
        given = [self.wave_height, self.wave_period]
        if None in given and (
            given != [None, None] or self.regular or self.wave_bearing is not None
        ):
            raise InputError("Waves need both --wave-height and --wave-period.")
        if self.wave_height and self.wave_period:
            highest = MAX_STEEPNESS * 9.81 * self.wave_period**2 / math.tau
            if self.wave_height > highest:
                raise InputError(
                    f"Waves of {self.wave_period:g} s break above {highest:.2f} m, so "
                    f"--wave-height {self.wave_height:g} is not possible."
                )

    @property
    def duration_s(self) -> float | None:
        """The run's length: 30 wave periods by default, or `None` for a steady solution."""
        return self.duration or (30 * self.wave_period if self.wave_period else None)

    def step_s(self, longest_s: float) -> float:
        """The step that was asked for, or one that suits the waves and the solver's `longest_s`."""
        longest_s = min(longest_s, (self.wave_period or math.inf) / 40)
        step = self.step or SAMPLE_S / math.ceil(SAMPLE_S / longest_s)
        if (self.duration_s or 0) / step > MAX_STEPS:
            raise InputError(
                f"{self.duration_s:g} s in steps of {step:.2g} s is past the limit of "
                f"{MAX_STEPS:,} steps. Shorten --duration or lengthen --step."
            )
        return step

    def towards(self, bearing_deg: float) -> "SeaState":
        """The same sea, with a bearing for any waves that have none."""
        if self.wave_period is None or self.wave_bearing is not None:
            return self
        return replace(self, wave_bearing=bearing_deg)

    def waves(self, current_bearing_deg: float, seabed_depth_m: float | None) -> "Waves":
        from edge.net.waves import DEEP_M, Waves

        if not self.wave_height or not self.wave_period:
            return Waves.calm()
        bearing = current_bearing_deg if self.wave_bearing is None else self.wave_bearing
        sea = (self.wave_height, self.wave_period, bearing, seabed_depth_m or DEEP_M)
        return Waves.regular(*sea) if self.regular else Waves.jonswap(*sea, seed=self.seed)
