"""`[site]`: the cage's name, its water, and how it was surveyed."""

from dataclasses import dataclass

from edge.site.keys import between


@dataclass(frozen=True)
class Place:
    """`[site]`: what the cage is called, and the water that it lies in."""

    name: str = "Cage"
    sound_speed_m_s: float = between(1350, 1600, 1490.0)
    seabed_depth_m: float | None = between(0.5, 5000, None)
    # What the heading sensor read at the survey. Without it, the first heading heard is taken.
    survey_heading_deg: float | None = between(-360, 360, None)
    survey_sd_m: float | None = between(0.01, 5, None)  # the survey's standard deviation
    walkway_m: float | None = between(1, 1000, None)  # the walkway's length, where the tape lay
    mark_bearing_deg: float = between(-360, 360, 0.0)  # of the tape's zero, from the centre
    clockwise: tuple[str, ...] = ()  # the transducers' ids, in their order round the cage
