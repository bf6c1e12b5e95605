"""What `cagewatch forecast` prints."""

import math
import textwrap
from collections.abc import Sequence
from datetime import tzinfo
from typing import NamedTuple

from edge.forecast import planning
from edge.forecast.outlook import Forecast
from edge.forecast.slots import HOUR, SLOT_MS
from edge.forecast.trials import Score
from edge.view import forecast as view
from edge.view.words import compass, local, printable, stamp

MAX_ROWS = 30
MAX_POINTS = 3
_STEPS = (1, 3, *(hours * HOUR for hours in (1, 2, 3, 6, 12)))


class PlanOptions(NamedTuple):
    """What to list."""

    limit: float | None = None  # a share of the volume, in place of the alarms' limits
    calm_hours: float = planning.CALM_HOURS
    calm_m_s: float = planning.CALM_M_S

    def crossings(self, forecast: Forecast) -> list[planning.LimitCrossing]:
        chosen = [planning.Limit("volume", forecast.volume, self.limit)] if self.limit else None
        return planning.limit_crossings(forecast, chosen)

    def windows(self, forecast: Forecast) -> list[planning.Window]:
        return planning.calm_windows(forecast, self.calm_hours, self.calm_m_s)


def plan_data(forecast: Forecast, wishes: PlanOptions) -> view.Json:
    calmest = planning.calmest(forecast, wishes.calm_hours)
    return (view.outline(forecast) or {}) | {
        "spells": [view.crossing_data(one) for one in wishes.crossings(forecast)],
        "calm_windows": [view.window_data(one) for one in wishes.windows(forecast)],
        "calmest": calmest and view.window_data(calmest),
    }


def describe(
    forecast: Forecast, wishes: PlanOptions, zone: tzinfo | None, *, with_rows: bool
) -> str:
    name, made = printable(forecast.site.place.name), stamp(forecast.at_ms / 1000, zone)
    words = [*forecast.notes, *([view.score_words(forecast.score)] if forecast.score else [])]
    first, last = (local(ms / 1000, zone).tzname() for ms in (forecast.at_ms, int(forecast.ms[-1])))
    if first != last:
        words.append(f"Times are local, and change from {first} to {last} within the forecast.")
    lines = [f"FORECAST for {name}, from {made} and {forecast.days:.1f} days of log"]
    lines += textwrap.wrap(" ".join([*words, "Figures in brackets are the 80% band."]), 80)
    if with_rows:
        lines += ["", *_rows(forecast, zone)]
    if not (least := planning.lowest(forecast)):
        return "\n".join(lines)
    lines.append("")
    for label, low in (("Next low", planning.next_low(forecast)), ("Lowest", least)):
        if low:
            lines.append(f"{label:<10}{view.when(low.ms, zone)}  {view.low_words(low)}")
    limit = f"under {100 * wishes.limit:g}%" if wishes.limit else "past an alarm's limit"
    crossings = [view.crossing_words(one, zone) for one in wishes.crossings(forecast)]
    lines += ["", f"Times {limit}:", *(f"  {one}" for one in crossings or ["none"])]
    windows = [view.window_words(one, zone) for one in wishes.windows(forecast)]
    if not windows and (best := planning.calmest(forecast, wishes.calm_hours)):
        windows = ["none. The calmest is", view.window_words(best, zone)]
    lines += ["", f"Calm for {wishes.calm_hours:g} h or more, under {wishes.calm_m_s:g} m/s:"]
    return "\n".join([*lines, *(f"  {one}" for one in windows or ["none"])])


def scores(found: dict[str, Score], hours: float) -> str:
    table = [["RMS error", "Forecast", "Yesterday's tide", "Band held"]]
    for name, one in found.items():
        label, scale = {
            "volume_fraction": ("Volume, points", 100),
            "speed_m_s": ("Current, m/s", 1),
        }.get(name) or (f"Depth of {name.partition('.')[2]}, m", 1)
        errors = (f"{scale * error:.{3 if name == 'speed_m_s' else 2}f}" for error in one[1:3])
        table.append([label, *errors, f"{one.held:.0%}"])
    trials = max(one.trials for one in found.values())
    title = f"{trials} forecasts of {hours:g} h, each from only the log before it"
    return "\n".join([title, "", *_aligned(table)])


def _rows(forecast: Forecast, zone: tzinfo | None) -> list[str]:
    """The lowest moment of each step, so that no low falls between two rows."""
    count, density = len(forecast.ms), forecast.density
    step = next(one for one in _STEPS if count / one <= MAX_ROWS)
    points = dict(list(forecast.points.items())[:MAX_POINTS])
    fish = ["Fish, kg/m³"] if density else []
    table = [["", "Volume, %", *fish, "Current, m/s", "To", *(f"{id[:9]}, m" for id in points)]]
    steps = forecast.ms // (step * SLOT_MS)
    for one in dict.fromkeys(steps.tolist()):
        at = int(min((steps == one).nonzero()[0], key=forecast.volume.value.__getitem__))
        bearing = forecast.bearing_deg[at]
        table.append(
            [
                view.when(int(forecast.ms[at]), zone),
                "{:.0f} ({:.0f} to {:.0f})".format(*(100 * one[at] for one in forecast.volume)),
                *([f"{density.value[at]:.1f}"] if density else []),
                "{:.2f} ({:.2f} to {:.2f})".format(*(one[at] for one in forecast.speed)),
                "-" if math.isnan(bearing) else compass(bearing),
                *(f"{place[at, 2]:.1f}" for place in points.values()),
            ]
        )
    span = f"{step // HOUR} h" if step >= HOUR else f"{10 * step} min"
    return [*([f"Each row is the lowest volume in {span}:"] if step > 1 else []), *_aligned(table)]


def _aligned(table: Sequence[Sequence[str]]) -> list[str]:
    rows = [[printable(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]
