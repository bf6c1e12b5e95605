"""Which rows make up the summaries, which outlast the size cap and travel with `pull --summary`."""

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
    # A device's gauges come at any moment, so those of each tenth minute stand for the ten.
    "gauge_row": "ms % 600000 < 60000",
}
