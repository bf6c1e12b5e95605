"""The forecast, as the reports show it."""

from dataclasses import replace

from edge.forecast import planning
from edge.forecast.outlook import Forecast
from edge.view import forecast as words
from edge.view.words import local
from tools.reporting import timeline
from tools.reporting.markup import section, small, table
from tools.reporting.summary import Summary
from tools.reporting.svg import safe

TITLE = "Forecast: the next two days"
BEHIND_MS = 24 * 3_600_000


def coming_section(summary: Summary) -> str:
    """Empty unless the period runs to the log's end."""
    if not (forecast := summary.forecast):
        return ""
    notes = [f'<p class="note">{safe(note)}</p>' for note in forecast.notes]
    if forecast.basis == "too little":
        return section(TITLE, *notes)
    period, zone = summary.period, summary.period.zone
    start_ms = max(period.start_ms, period.end_ms - BEHIND_MS)
    lately = replace(summary, period=replace(period, start_ms=start_ms), buckets=summary.lately)
    picture = timeline.both(lately, "volume", "Volume, %", 240, ahead=True)
    said = [f"<p>{safe(lows(forecast, summary))}</p>"] if forecast.basis == "tide" else []
    parts = [*notes, *said, picture, timeline.key(picture)]
    rows = [
        [
            words.span_words(one.start_ms, one.end_ms, zone),
            f"{words.LIMITS[one.alarm].capitalize()} {'likely' if one.likely_ms else 'possible'}: "
            + words.low_words(one.lowest),
        ]
        for one in planning.limit_crossings(forecast)
    ]
    rows += [
        [
            words.span_words(one.start_ms, one.end_ms, zone),
            f"Calm: {one.speed_m_s:.2f} m/s at most, perhaps {one.high_m_s:.2f}",
        ]
        for one in planning.calm_windows(forecast)
    ]
    if rows:
        ends = (forecast.at_ms, int(forecast.ms[-1]))
        zones = dict.fromkeys(f"{local(ms / 1000, zone):%Z}" for ms in ends)
        titles = [f"When, {' and then '.join(zones)}", "What to expect"]
        parts.append(table(titles, rows, "nl", stacked=True))
    score = f" {words.score_words(forecast.score)}" if forecast.score else ""
    made = f"Forecast at {period.stamp(forecast.at_ms)} from {forecast.days:.1f} days of log."
    return section(TITLE, *parts, small(made + score))


def lows(forecast: Forecast, summary: Summary) -> str:
    """A sentence or two on what is coming."""
    if not (low := planning.next_low(forecast)):
        return "No low is forecast within a day."
    zone, least = summary.period.zone, planning.lowest(forecast)
    text = f"The next low is forecast at {words.low_words(low)}, on {words.when(low.ms, zone)}."
    if least and least != low:
        text += f" The lowest is {words.low_words(least)}, on {words.when(least.ms, zone)}."
    return text
