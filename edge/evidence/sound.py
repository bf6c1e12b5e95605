"""Estimates the speed of sound from fixes that have more ranges than they need."""

import math

# Temperature and salinity change the speed by about this fraction through a year.
PRIOR_SD = 0.015
MAX_ERROR = 0.04
MEMORY_S = 3600.0
# Successive fixes share most of their scale error, through waves and errors in the survey. So each
# fix counts for only this fraction of its nominal information.
INDEPENDENCE = 0.05
# A surveyed baseline cannot resolve an error below this fraction, which is 1.5 m/s.
FLOOR_SD = 0.001


class SoundSpeed:
    """A running least-squares estimate of the factor by which all ranges are wrong."""

    def __init__(self, assumed_m_s: float) -> None:
        self.assumed_m_s = assumed_m_s
        self.correction = 1.0
        self._information = 0.0
        self._weighted = 0.0
        self.is_learnt, self._learnt_sd = False, 0.0

    @property
    def speed_m_s(self) -> float:
        return self.assumed_m_s * self.correction

    @property
    def sd_m_s(self) -> float:
        sd = self._learnt_sd or (PRIOR_SD**-2 + self._information) ** -0.5
        return self.assumed_m_s * math.hypot(sd, FLOOR_SD)

    def use_learnt(self, correction: float, sd: float) -> None:
        """Uses the estimator's correction from now on, and stops the estimate here.

        The estimator learns the speed together with the transducers' positions. That is better,
        because an error in one can look like an error in the other.
        """
        self.correction, self._learnt_sd, self.is_learnt = correction, sd, True

    def add(self, score: float, information: float) -> None:
        """Adds a fix whose corrected ranges look too long by the fraction `score / information`."""
        self._information += INDEPENDENCE * information
        self._weighted += INDEPENDENCE * ((self.correction - 1) * information - score)

    def update(self, elapsed_s: float) -> None:
        """Updates `correction` from the fixes so far, and reduces the weight of old ones."""
        if self.is_learnt:
            return
        error = self._weighted / (PRIOR_SD**-2 + self._information)
        self.correction = 1 + min(max(error, -MAX_ERROR), MAX_ERROR)
        fade = math.exp(-elapsed_s / MEMORY_S)
        self._information *= fade
        self._weighted *= fade
