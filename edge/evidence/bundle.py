"""What an estimator is given at each tick."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from edge.evidence.fixes import Average
from edge.evidence.soundings import Sounding
from hw.readings import Flow, Sighting


class PressureShift(NamedTuple):
    """How much too deep the weather makes every pressure sensor read, by one instrument.

    The instrument's own constant error is still in it. The estimator learns that.
    """

    kind: Literal["barometer", "reference"]  # the second is a depth tag at a fixed depth
    shift_m: float
    sd_m: float


@dataclass(frozen=True)
class Evidence:
    """Everything measured up to `time`. Locators are keyed by their id.

    Its axes are the cage's own, as surveyed, however the collar has turned since.
    """

    time: float
    smoothed: dict[str, Average] = field(default_factory=dict)  # moving averages
    recent: dict[str, Average] = field(default_factory=dict)  # means since the last update
    flows: tuple[Flow, ...] = ()
    sightings: tuple[Sighting, ...] = ()
    soundings: dict[str, Sounding] = field(default_factory=dict)  # the ranges behind `recent`
    pressure_shifts: tuple[PressureShift, ...] = ()  # means since the last update, one of a kind
