"""Decides how far an estimate can be trusted, and says why."""

from edge.site.keys import stretched
from edge.site.tuning import Estimation
from edge.state import Quality
from edge.times import duration

# The model is too far from a locator at this part of the net's depth.
MISFIT_PER_DEPTH = 0.06
# Slow sensors are stale after this part of the silence that would leave the monitor blind.
STALE_PART = 0.45


def judge(
    limits: Estimation,
    data_age_s: float | None,
    silent_s: dict[str, float],
    misfit_per_depth: float,
    doubt: str | None,
    usual_silence_s: dict[str, float] | None = None,
    usual_blind_s: float = 0.0,
) -> tuple[Quality, str | None]:
    """The quality, and the reason if it is not good. The last two are as in `State`."""
    if data_age_s is None:
        return "blind", "no usable reading yet"
    blind = data_age_s > stretched(limits.blind_s, usual_blind_s)
    if blind or data_age_s > stretched(limits.stale_s, STALE_PART * usual_blind_s):
        return "blind" if blind else "degraded", f"no usable reading for {duration(data_age_s)}"
    if doubt:
        return "degraded", doubt
    usual = usual_silence_s or {}
    silent = [k for k, age in silent_s.items() if age > stretched(limits.stale_s, usual.get(k, 0))]
    if silent:
        return "degraded", f"no fix from {', '.join(silent)}"
    if misfit_per_depth > MISFIT_PER_DEPTH:
        return "degraded", "the model is far from the sensors"
    return "good", None
