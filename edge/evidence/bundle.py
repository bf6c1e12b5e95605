"""What an estimator is given at each tick."""

from dataclasses import dataclass, field

from edge.evidence.filters import Average
from hw.readings import Flow, Sighting


@dataclass(frozen=True)
class Evidence:
    """Everything measured up to `time`. Locators are keyed by their id."""

    time: float
    smoothed: dict[str, Average] = field(default_factory=dict)  # moving averages
    recent: dict[str, Average] = field(default_factory=dict)  # means since the last update
    flows: tuple[Flow, ...] = ()
    sightings: tuple[Sighting, ...] = ()
