"""What an estimator is given at each tick."""

from dataclasses import dataclass, field

from edge.evidence.fixes import Average
from edge.evidence.soundings import Sounding
from hw.readings import Flow, Sighting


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
