"""How far the collar has turned since the survey, if there is a heading sensor.

The transducers and the net turn with the collar. So the estimate is made on the cage's axes, which
are north and east as they were at the survey. Readings that refer to true north are turned onto
those axes, and the results are turned back.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from edge.arrays import Floats
from edge.evidence.fixes import Average
from edge.site import Site
from hw.mount import turned
from hw.readings import Flow, Position, Sighting

R = TypeVar("R", Flow, Position, Sighting)


class Heading:
    """Tracks the turn. The survey's heading is the site file's, or else the first one heard."""

    def __init__(self, site: Site) -> None:
        self.surveyed_deg = site.place.survey_heading_deg
        self.turn_deg = 0.0
        # A device with a heading of its own in the site file gives positions on the cage's axes.
        self.turns_positions = all(getattr(s, "heading_deg", None) is None for s in site.sources)

    def take(self, heading_deg: float) -> None:
        if self.surveyed_deg is None:
            self.surveyed_deg = heading_deg
        self.turn_deg = (heading_deg - self.surveyed_deg + 180) % 360 - 180

    def to_cage_axes(self, reading: R) -> R:
        """Turns a reading from true north and east onto the cage's axes."""
        if not self.turn_deg:
            return reading
        if isinstance(reading, Flow):
            north, east = turned(reading.north_m_s, reading.east_m_s, -self.turn_deg)
            return replace(reading, north_m_s=north, east_m_s=east)
        north, east = turned(reading.north_m, reading.east_m, -self.turn_deg)
        return replace(reading, north_m=north, east_m=east)

    def mean_to_north(self, mean: Average) -> Average:
        return replace(mean, position=self.to_north(mean.position))

    def to_north(self, vectors: Floats) -> Floats:
        """Turns `vectors` (..., 2 or 3) from the cage's axes to true north and east."""
        cos, sin = turned(1, 0, self.turn_deg)
        result = vectors.copy()
        result[..., :2] = vectors[..., :2] @ np.array([[cos, sin], [-sin, cos]])
        return result
