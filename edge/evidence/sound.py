"""Corrects the speed of sound, as far as ranges that check each other can show it."""

import math

# Temperature and salinity move the speed by about this much through a year.
PRIOR_SD = 0.015
MAX_ERROR = 0.04
MEMORY_S = 3600.0
# A fix's error of scale is mostly shared with the next, through waves and the transducers'
# surveyed positions, so fixes count for this part of their nominal information.
INDEPENDENCE = 0.05
# Errors under this, 1.5 m/s, are within what a surveyed baseline can tell.
FLOOR_SD = 0.001


class SoundSpeed:
    """A running least-squares estimate of the factor by which all ranges are wrong."""

    def __init__(self, assumed_m_s: float) -> None:
        self.assumed_m_s = assumed_m_s
        self.correction = 1.0
        self._information = 0.0
        self._weighted = 0.0
        self.is_told, self._told_sd = False, 0.0

    @property
    def speed_m_s(self) -> float:
        return self.assumed_m_s * self.correction

    @property
    def sd_m_s(self) -> float:
        sd = self._told_sd or (PRIOR_SD**-2 + self._information) ** -0.5
        return self.assumed_m_s * math.hypot(sd, FLOOR_SD)

    def tell(self, correction: float, sd: float) -> None:
        """From now on the speed is learnt with the transducers' places, which can look like it."""
        self.correction, self._told_sd, self.is_told = correction, sd, True

    def add(self, score: float, information: float) -> None:
        """One fix, whose corrected ranges look too long by `score / information`."""
        self._information += INDEPENDENCE * information
        self._weighted += INDEPENDENCE * ((self.correction - 1) * information - score)

    def update(self, elapsed_s: float) -> None:
        """Puts the fixes so far into `correction`, and lets old ones fade."""
        if self.is_told:
            return
        error = self._weighted / (PRIOR_SD**-2 + self._information)
        self.correction = 1 + min(max(error, -MAX_ERROR), MAX_ERROR)
        fade = math.exp(-elapsed_s / MEMORY_S)
        self._information *= fade
        self._weighted *= fade
