"""Defines the summary rows. The size cap never drops them, and `pull --summary` copies them."""

_MINUTE = "ms % 60000 = 0"
_TEN_MINUTES = "ms % 600000 = 0"
EVERY_ROW = "1 = 1"

# An SQL condition for each table. A table that is not here has no part in the summaries.
SUMMARY: dict[str, str] = {
    "run_row": EVERY_ROW,
    "event_row": EVERY_ROW,
    "alarm_row": EVERY_ROW,
    "clock_row": EVERY_ROW,
    "state_row": _MINUTE,
    "shape_row": _TEN_MINUTES,
    "current_row": _TEN_MINUTES,
    "net_point_row": _TEN_MINUTES,
    "sensor_row": _TEN_MINUTES,
    # Gauges may be logged at any second, so keep those from the first minute of every ten.
    # Those named `event.` hold the events' codes and data, and stay as long as the events do.
    "gauge_row": "(ms % 600000 < 60000 or substr(name, 1, 6) = 'event.')",
}
