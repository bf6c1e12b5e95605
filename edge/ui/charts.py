"""A figure over time, with gaps left empty."""

import numpy as np
from rich.style import Style

from edge.arrays import Floats
from edge.forecast.outlook import Forecast
from edge.forecast.planning import least_volume
from edge.ui import look
from edge.ui.canvas import Canvas
from edge.ui.sheet import Sheet
from edge.view.forecast import volume_range
from edge.view.series import Bucket, stretches, value_range

AXIS = 6  # columns for the values


def draw_chart(
    sheet: Sheet, buckets: list[Bucket], name: str, period: tuple[int, int], *, stale: bool = False
) -> None:
    """Each bucket spans its lowest to its highest value, so that a short dip still shows."""
    ends = value_range(name, buckets)
    _draw_past(sheet, buckets, name, period, ends, look.DIM if stale else look.NET)


def draw_outlook(
    sheet: Sheet, buckets: list[Bucket], forecast: Forecast, period: tuple[int, int]
) -> None:
    """The past volume as a line, and the coming one as dots in a shaded band."""
    (low, high), (start, end) = volume_range(forecast, buckets), period
    area = sheet.part(AXIS, 0)
    canvas = Canvas(area)
    xs = (forecast.ms - start) / (end - start) * (canvas.width - 1)

    def down(share: Floats | float) -> Floats:
        return np.asarray(np.clip((high - 100 * share) / (high - low), 0, 1) * (canvas.height - 1))

    limit = least_volume(forecast)
    limit_row = round(float(down(limit))) // 4 if limit and 100 * limit >= low else -1
    area.put(0, limit_row, ("╌" * area.width, look.BAD + look.DIM))
    value, under, over = map(down, forecast.volume)
    now = int((forecast.at_ms - start) / (end - start) * area.width)
    for column in range(now + 1, area.width):
        near = np.abs(xs - 2 * column - 0.5) <= max(1, np.diff(xs).max(initial=0) / 2)
        if near.any():
            for row in range(round(over[near].min()) // 4, round(under[near].max()) // 4 + 1):
                area.put(column, row, ("░", look.BAND))
    for row in range(area.height):
        area.put(now, row, ("┊", look.DIM))
    if forecast.basis == "tide":
        canvas.line(np.column_stack([xs, value]).tolist(), look.COMING + look.BOLD, every=2)
        canvas.finish()
    _draw_past(sheet, buckets, "volume", period, (low, high), look.NET)
    sheet.right(limit_row, (f"{100 * limit:.0f}┤", look.BAD), end=AXIS)


def _draw_past(
    sheet: Sheet,
    buckets: list[Bucket],
    name: str,
    period: tuple[int, int],
    values: tuple[float, float],
    style: Style,
) -> None:
    canvas, (start, end), (low, high) = Canvas(sheet.part(AXIS, 0)), period, values

    def place(bucket: Bucket, value: float) -> tuple[float, float]:
        down = min(max((high - value) / (high - low), 0), 1)
        return (bucket.ms - start) / (end - start) * (canvas.width - 1), down * (canvas.height - 1)

    for stretch in stretches(buckets):
        for bucket in stretch:
            spread = bucket.figures[name]
            ends = [place(bucket, spread.low), place(bucket, spread.high)]
            if len(stretch) == 1 or ends[0][1] - ends[1][1] >= 1:
                canvas.line(ends, style)
        canvas.line([place(bucket, bucket.figures[name].mean) for bucket in stretch], style)
    canvas.finish()
    for row in range(sheet.height):
        sheet.put(AXIS - 1, row, ("│", look.DIM))
    for row, value in ((sheet.height - 1, low), (0, high)):
        sheet.right(row, (f"{value:g}┤", look.DIM), end=AXIS)
