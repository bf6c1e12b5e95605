"""Runs the net model by itself, steady or through time, and sums up the result."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from edge.arrays import Floats
from edge.net.current import Current
from edge.net.model import Net
from edge.net.motion import Stepper, Water
from edge.net.points import Points
from edge.net.structure import Shape
from edge.net.waves import Waves
from tools.scenarios.sea_state import SAMPLE_S

AXES = ("north_m", "east_m", "depth_m")


@dataclass(frozen=True)
class Series:
    """A run's samples. Its summary leaves out the first third, in which the waves build up."""

    time_s: Floats
    elevation_m: Floats
    volume_m3: Floats
    force_n: Floats  # (samples, 3) the water's load on the net
    max_depth_m: Floats
    points: Floats  # (samples, points, 3)
    worst: Shape  # at the least volume after the first third

    @property
    def settled(self) -> slice:
        return slice(len(self.time_s) // 3, None)

    @property
    def drag_n(self) -> Floats:
        return np.hypot(self.force_n[:, 0], self.force_n[:, 1])

    @property
    def mean_drag_n(self) -> float:
        """The size of the mean horizontal force, so that a load to and fro cancels."""
        return math.hypot(*self.force_n[self.settled, :2].mean(axis=0))


def follow(
    net: Net,
    stepper: Stepper,
    current: Current,
    waves: Waves,
    duration_s: float,
    step_s: float,
    points: Points | None = None,
    on_sample: Callable[[float, bool], object] = lambda *_: None,
    on_shape: Callable[[Shape], object] = lambda _: None,
) -> Series:
    """Samples about every `SAMPLE_S`, or at every step if those are longer.

    `on_sample` is called with each sample's time, and whether it counts in the summary. `on_shape`
    is called with the shape of each sample that counts.
    """
    points = points or Points(net.mesh, ())
    water, steps = Water(net.screen, current, waves), max(1, round(SAMPLE_S / step_s))
    count = max(1, round(duration_s / (steps * step_s)))
    table, places = np.zeros((count, 7)), np.zeros((count, len(points.ids), 3))
    worst, least = net.still, math.inf
    for index in range(count):
        shape, time = stepper.advance(water, step_s, steps), stepper.time_s
        volume = net.volume_m3(shape.nodes)
        table[index] = (
            time,
            waves.elevation(time),
            volume,
            net.max_depth_m(shape.nodes),
            *shape.force,
        )
        places[index] = points.at(shape.nodes)
        if index >= count // 3:
            on_shape(shape)
            if volume < least:
                worst, least = shape, volume
        on_sample(time, index >= count // 3)
    return Series(table[:, 0], table[:, 1], table[:, 2], table[:, 4:], table[:, 3], places, worst)


def steady_summary(net: Net, points: Points, shape: Shape) -> dict[str, Any]:
    """What `simulate --json` prints."""
    volume, depth = net.volume_m3(shape.nodes), net.max_depth_m(shape.nodes)
    return _summary(net, volume, shape.drag_n, depth, points.ids, points.at(shape.nodes))


def series_summary(net: Net, points: Points, series: Series) -> dict[str, Any]:
    """The keys of `steady_summary` as means over the run, and also the extremes."""
    late = series.settled
    volume, depth = float(series.volume_m3[late].mean()), float(series.max_depth_m[late].mean())
    places = series.points[late].mean(axis=0)
    return _summary(net, volume, series.mean_drag_n, depth, points.ids, places) | {
        "min_volume_fraction": net.volume_fraction(series.worst.nodes),
        "max_drag_n": float(series.drag_n[late].max()),
        "drag_range_n": float(np.ptp(series.drag_n[late])),
        "duration_s": round(float(series.time_s[-1]), 6),
    }


def _summary(
    net: Net, volume_m3: float, drag_n: float, depth_m: float, ids: list[str], places: Floats
) -> dict[str, Any]:
    return {
        "volume_m3": volume_m3,
        "volume_fraction": volume_m3 / net.still_volume_m3,
        "still_volume_m3": net.still_volume_m3,
        "drag_n": drag_n,
        "max_depth_m": depth_m,
        "points": dict(zip(ids, places.tolist(), strict=True)),
    }


def describe(summary: dict[str, Any], more: Sequence[str] = ()) -> str:
    """The summary as text. The lines in `more` go before the table of points."""
    digits = 0 if summary["still_volume_m3"] > 100 else 2
    lines = [
        f"Volume   {summary['volume_m3']:,.{digits}f} m³, {summary['volume_fraction']:.1%} "
        f"of {summary['still_volume_m3']:,.{digits}f} m³ in still water",
        f"Drag     {newtons(summary['drag_n'])}",
        f"Deepest  {summary['max_depth_m']:.2f} m",
    ]
    if "duration_s" in summary:
        lines.insert(0, f"Means over the last two thirds of {summary['duration_s']:g} s")
        lines.append(
            f"Worst    {summary['min_volume_fraction']:.1%} of the volume, "
            f"{newtons(summary['max_drag_n'])} of drag"
        )
    lines += more
    if summary["points"]:
        width = max(8, *map(len, summary["points"]))
        lines += ["", f"{'Point':<{width}}" + "".join(f"{axis:>10}" for axis in AXES)]
        for name, place in summary["points"].items():
            lines.append(f"{name:<{width}}" + "".join(f"{value:z10.2f}" for value in place))
    return "\n".join(lines)


def newtons(force_n: float) -> str:
    return f"{force_n / 1000:,.1f} kN" if abs(force_n) >= 1000 else f"{force_n:.1f} N"


def series_rows(net: Net, points: Points, series: Series) -> Iterator[list[object]]:
    """A header, and a row for each sample."""
    names = ["time_s", "elevation_m", "volume_m3", "volume_fraction", "drag_n", "max_depth_m"]
    yield [*names, *(f"point_{name}_{axis}" for name in points.ids for axis in AXES)]
    fraction = series.volume_m3 / net.still_volume_m3
    columns = [series.time_s, series.elevation_m, series.volume_m3, fraction, series.drag_n]
    places = series.points.reshape(len(fraction), -1)
    for row in np.column_stack([*columns, series.max_depth_m, places]):
        yield row.round(5).tolist()
