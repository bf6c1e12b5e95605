"""The report's charts."""

import math

import numpy as np

from edge.arrays import Floats
from edge.view import projection
from edge.view.moment import NetSnapshot
from edge.view.series import round_step, value_range
from edge.view.words import compass
from tools.reporting import svg, timeline
from tools.reporting.states import SECTORS, SPEED_CELL_M_S, SPEED_CLASSES, VOLUME_CELL, Totals
from tools.reporting.summary import Summary

WIDE, HALF = timeline.WIDE, 440


def over_time(summary: Summary, name: str, title: str, height: int) -> str:
    """A timeline for a wide screen."""
    return timeline.chart(summary, name, title, (WIDE, height))


def rose(totals: Totals) -> str:
    """Each petal points where the current flows to, and is as long as its share of the time."""
    classes, middle, radius = range(len(SPEED_CLASSES) + 1), 170, 146
    shares = np.array([[totals.rose[sector, one] for one in classes] for sector in range(SECTORS)])
    reach = 100 * shares.cumsum(axis=1) / max(totals.measured_ms, 1)
    step = round_step(max(reach.max(), 1) / 4)
    rim = step * max(1, math.ceil(reach.max() / step))

    def place(share: float, bearing_deg: float) -> tuple[float, float]:
        out, angle = radius * share / rim, math.radians(bearing_deg)
        return middle + out * math.sin(angle), middle - out * math.cos(angle)

    rings = svg.ticks(0, rim, round(rim / step))[1:]
    parts = [svg.circle(middle, middle, radius * share / rim, "grid") for share in rings]
    for bearing in range(0, 360, 45):
        parts.append(svg.line([place(0, 0), place(rim, bearing)], "grid"))
        parts.append(svg.text(*place(rim * 1.1, bearing), compass(bearing)))
    for sector, one in sorted(totals.rose, reverse=True):
        arc = [
            place(reach[sector, one], sector * 360 / SECTORS + turn) for turn in range(-10, 11, 5)
        ]
        parts.append(svg.line([place(0, 0), *arc], f"speed{one}"))
    emptiest = (int(reach[1::2, -1].argmin()) * 2 + 1) * 360 / SECTORS
    parts += [svg.text(*place(share, emptiest), f"{share:g}%") for share in rings]
    bounds = [f"{bound:g}" for bound in SPEED_CLASSES]
    names = [f"under {bounds[0]}", *map("{}–{}".format, bounds, bounds[1:]), f"over {bounds[-1]}"]
    parts.append(svg.text(356, 14, "m/s", "start"))
    for one, name in enumerate(names):
        parts.append(svg.box(356, 28 + 20 * one, 14, 14, f"speed{one}"))
        parts.append(svg.text(376, 35 + 20 * one, name, "start"))
    return svg.picture(HALF, 2 * middle, "Current rose", parts)


def volume_against_current(summary: Summary) -> str:
    """Darker where more time was spent."""
    cells, top = summary.totals.cells, value_range("current", summary.buckets)[1]
    axes = svg.Axes(HALF, 340, (0, top), value_range("volume", summary.buckets))
    marks = [(speed, f"{speed:g}") for speed in svg.ticks(0, top, 7)]
    parts = axes.grid(marks, "Estimated current, m/s", "Volume, %")
    most = max(cells.values(), default=0) or 1
    for (speed, volume), ms in sorted(cells.items()):
        x, y = axes.x(speed * SPEED_CELL_M_S), axes.y(100 * volume * VOLUME_CELL)
        shade = f' rx="3" opacity="{0.2 + 0.8 * math.sqrt(ms / most):.2f}"'
        parts.append(svg.box(x - 3, y - 3, 6, 6, "cell", shade))
    return svg.picture(HALF, 340, "Volume against current", parts)


def net(moment: NetSnapshot, shape: Floats, *, above: bool) -> str:
    """From the side or from above, both at one scale, over the shape in still water."""
    radius, top, depth = projection.frame(moment)
    camera = projection.ABOVE if above else projection.side_camera(moment)
    scale = min(170 / radius, 310 / max(depth, 2 * radius))
    origin = np.array([HALF / 2, 170 if above else 170 - scale * (top + depth / 2), 0])

    def places(points: Floats) -> list[list[float]]:
        found: list[list[float]] = (camera.project(points) * scale + origin).tolist()
        return found

    parts = []
    if above:
        still, ropes = projection.ring(moment.still, 0), projection.top_lines(shape, 1)
        north = "North is up" if moment.oriented else "Direction not known"
        parts.append(svg.text(10, 14, north, "start"))
        if not moment.oriented:
            reach = scale * projection.bottom_offset_m(moment)
            parts.append(svg.circle(HALF / 2, 170, reach, "somewhere"))
    else:
        still, ropes = (
            projection.profile(moment.still, camera),
            projection.side_lines(shape, camera, 1),
        )
        for tick in svg.ticks(top, top + depth, 5):
            y = origin[1] + tick * scale
            parts += [svg.line([(46, y), (HALF, y)], "grid"), svg.text(40, y, f"{tick:g} m", "end")]
        if moment.oriented:
            y = origin[1] + top * scale - 14
            parts.append(svg.text(46, y, compass(camera.right_deg + 180), "start"))
            parts.append(svg.text(HALF, y, compass(camera.right_deg), "end"))
    parts += [svg.line(places(rope), "rope") for rope in ropes[2:]]
    parts += [svg.line(places(rope), "mean") for rope in ropes[:2]]
    parts.append(svg.line(places(still), "still"))
    markers = moment.markers if moment.oriented or not above else ()
    spots = [places(np.array([marker.position]))[0][:2] for marker in markers]
    for marker, (x, y) in zip(markers, spots, strict=True):
        parts.append(svg.circle(x, y, 4, "measured" if marker.measured else "modelled"))
    parts += svg.labels(spots, [marker.id[:12] for marker in markers], HALF)
    return svg.picture(HALF, 340, f"The net from {'above' if above else 'the side'}", parts)
