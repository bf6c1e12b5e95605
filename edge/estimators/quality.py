"""Decides how far an estimate can be trusted, and says why."""

from edge.site.tuning import Estimation
from edge.state import Quality
from edge.times import duration

# The model is too far from a locator at this part of the net's depth.
MISFIT_PER_DEPTH = 0.06


def judge(
    limits: Estimation,
    data_age_s: float | None,
    silent_s: dict[str, float],
    misfit_per_depth: float,
    doubt: str | None,
) -> tuple[Quality, str | None]:
    """The quality, and the reason if it is not good."""
    if data_age_s is None:
        return "blind", "no usable reading yet"
    if data_age_s > limits.stale_s:
        quality: Quality = "blind" if data_age_s > limits.blind_s else "degraded"
        return quality, f"no usable reading for {duration(data_age_s)}"
    if doubt:
        return "degraded", doubt
    if silent := [locator for locator, age in silent_s.items() if age > limits.stale_s]:
        return "degraded", f"no fix from {', '.join(silent)}"
    if misfit_per_depth > MISFIT_PER_DEPTH:
        return "degraded", "the model is far from the locators"
    return "good", None
