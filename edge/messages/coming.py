"""The forecast on a phone. Like the other texts, it keeps to the GSM alphabet."""

from datetime import UTC, tzinfo

from edge.forecast.outlook import Forecast
from edge.forecast.planning import LimitCrossing, next_low
from edge.view.forecast import LIMITS, low_words, span_words
from edge.view.words import local


def low_text(forecast: Forecast | None, now: float) -> str:
    """A sentence with a space before it, or nothing if the forecast cannot tell."""
    if not forecast or not (low := next_low(forecast, round(1000 * now))):
        return ""
    then = local(low.ms / 1000, forecast.site.alarms.zone)
    return f" Forecast low {low.value:.0%} at {then:%H:%M}."


def warning_text(spell: LimitCrossing, zone: tzinfo = UTC) -> str:
    during = span_words(spell.start_ms, spell.end_ms, zone, named=True)
    return f"{LIMITS[spell.alarm]} is likely {during}, with a volume of {low_words(spell.lowest)}"
