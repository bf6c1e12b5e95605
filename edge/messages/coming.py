"""The forecast on a phone. Like the other texts, it is in UTC and keeps to the GSM alphabet."""

from datetime import UTC

from edge.forecast.outlook import Forecast
from edge.forecast.planning import Squeeze, next_low
from edge.view.forecast import LIMITS, low_words, span_words
from edge.view.words import local


def low_text(forecast: Forecast | None, now: float) -> str:
    """A sentence with a space before it, or nothing if the forecast cannot tell."""
    if not forecast or not (low := next_low(forecast, round(1000 * now))):
        return ""
    return f" Forecast low {low.value:.0%} at {local(low.ms / 1000, UTC):%H:%M}."


def warning_text(spell: Squeeze) -> str:
    during = span_words(spell.start_ms, spell.end_ms, UTC)
    return (
        f"{LIMITS[spell.alarm]} is likely {during} UTC, with a volume of {low_words(spell.lowest)}"
    )
