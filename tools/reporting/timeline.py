"""Charts over time. Each is drawn twice, since a phone would shrink the wide one past reading."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from edge.forecast.outlook import Forecast
from edge.view.forecast import volume_range
from edge.view.moment import site_of
from edge.view.series import JOIN_MS, Bucket, round_step, stretches, time_ticks, value_range
from edge.view.words import local
from tools.reporting import svg
from tools.reporting.periods import Period
from tools.reporting.states import DEVIATIONS
from tools.reporting.stocking import peak_of
from tools.reporting.summary import Summary

WIDE, NARROW = 900, 380
_TICK_WIDTH = 66
_LOWEST_SHOWN = 50  # %. A density limit at a smaller volume would only flatten the chart.
_KEY = {
    "mean": "mean",
    "band": "lowest to highest",
    "uncertain": f"uncertainty, ± {DEVIATIONS} standard deviations",
    "coming": "forecast",
    "likely": "its 80% band",
    "limit": "alarm limit",
    "crowded": "volume at which the density passes its limit",
    "degraded": "degraded",
    "blind": "blind, so not known",
    "work": "work",
    "hauling": "hauling",
    "damage": "damage",
    "renewed": "new or cleaned net",
}


class _Limit(NamedTuple):
    kind: str
    start_ms: int
    end_ms: int
    value: float


def both(summary: Summary, name: str, title: str, height: int, *, ahead: bool = False) -> str:
    """The style sheet shows the one that suits the screen."""
    return "".join(
        f'<div class="{kind}"{"" if ahead else time_axis(summary.period, width)}>'
        f"{chart(summary, name, title, (width, height), ahead=ahead)}</div>"
        for kind, width in (("wide-screen", WIDE), ("phone", NARROW))
    )


def time_axis(period: Period, width: int) -> str:
    """An attribute from which a script can tell the time at a place in a chart of this width."""
    end = max(period.end_ms, period.start_ms + 1000)
    return f' data-axis="{period.start_ms} {end} {svg.LEFT} {width - svg.RIGHT}"'


def frame(period: Period, axes: svg.Axes, title: str) -> list[str]:
    """The grid and the labels of a chart over time."""
    start, end = map(int, axes.across)
    zones = dict.fromkeys(f"{local(ms / 1000, period.zone):%Z}" for ms in (start, end))
    ticks = time_ticks(start, end, min(11, int(axes.width) // _TICK_WIDTH), period.zone)
    return axes.grid(ticks, " and ".join(zones), title)


def key(*pictures: str) -> str:
    """Names the marks that these pictures have."""
    drawn = "".join(pictures)
    shown = [(kind, words) for kind, words in _KEY.items() if f'class="{kind}"' in drawn]
    marks = " ".join(f'<span><i class="{kind}"></i>{words}</span>' for kind, words in shown)
    return f'<p class="key">{marks} <span>An empty stretch has no data.</span></p>'


def chart(
    summary: Summary, name: str, title: str, size: tuple[int, int], *, ahead: bool = False
) -> str:
    """The mean as a line, and the lowest to the highest as a band. `ahead` adds the forecast."""
    period, forecast = summary.period, summary.forecast if ahead else None
    start = period.start_ms
    end = max(int(forecast.ms[-1]) if forecast else period.end_ms, start + 1000)
    buckets = [
        one
        for one in summary.buckets
        if one.first_ms >= start and (name in one.figures or not one.figures)
    ]
    limits = [one for one in _limits(summary, name, forecast) if one.end_ms > start]
    axes = svg.Axes(*size, (start, end), _range(name, buckets, limits, forecast))
    parts = [*_disturbances(summary, axes), *frame(period, axes, title)]
    parts += _past(buckets, name, axes, period)
    parts += _coming(forecast, axes) if forecast else []
    for kind, first, last, value in limits:
        ends = max(first, start), last
        parts.append(svg.line([(axes.x(ms), axes.y(value)) for ms in ends], kind))
    if name == "volume" and (worst := summary.totals.worst) and worst.ms >= start:
        parts.append(svg.circle(axes.x(worst.ms), axes.y(100 * worst.volume_fraction), 5, "worst"))
    if name == "density" and (stock := peak_of(summary.stocks)) and stock.peak:
        parts.append(svg.circle(axes.x(stock.peak_ms), axes.y(stock.peak.kg_m3), 5, "worst"))
    return svg.picture(*size, title, parts)


def _range(
    name: str, buckets: list[Bucket], limits: list[_Limit], forecast: Forecast | None
) -> tuple[float, float]:
    if name == "current":
        return value_range(name, buckets)
    values = [value for one in buckets if one.figures for value in _uncertain(one, name)]
    values += [one.value for one in limits]
    if name == "volume":
        low, high = volume_range(forecast, buckets)
        return max(0, min([low, *((value - 1) // 10 * 10 for value in values)])), high
    low, high = 0.98 * min(values, default=0), 1.02 * max(values, default=1)
    step = round_step((high - low) / 6)
    return max(0, low // step * step), math.ceil(high / step) * step


def _uncertain(bucket: Bucket, name: str) -> tuple[float, float]:
    """Its lowest and highest values, each moved outwards by `DEVIATIONS`."""
    low, mean, high = bucket.figures[name]
    margin = DEVIATIONS * bucket.volume_sd * mean / max(bucket.figures["volume"].mean, 1e-6)
    return low - margin, high + margin


def _past(buckets: list[Bucket], name: str, axes: svg.Axes, period: Period) -> Iterator[str]:
    bottom = axes.y(axes.up[0])

    def band(stretch: list[Bucket], ends: list[tuple[float, float]], kind: str) -> str:
        xs = [axes.x(bucket.ms) for bucket in stretch]
        low, high = (
            [
                (x, min(max(axes.y(value), svg.TOP), bottom))
                for x, value in zip(xs, side, strict=True)
            ]
            for side in zip(*ends, strict=True)
        )
        return svg.line([*high, *reversed(low)], kind)

    for quality, first, last in _doubts(buckets):
        left, top = axes.x(first), svg.TOP if quality == "blind" else bottom - 6
        width = max(1, axes.x(min(last + 10_000, period.end_ms)) - left)
        yield svg.box(left, top, width, bottom - top, quality)
    for stretch in stretches(buckets):
        if name != "current" and any(one.volume_sd for one in stretch):
            yield band(stretch, [_uncertain(one, name) for one in stretch], "uncertain")
        spreads = [one.figures[name] for one in stretch]
        yield band(stretch, [(one.low, one.high) for one in spreads], "band")
        yield svg.line(
            [(axes.x(one.ms), axes.y(one.figures[name].mean)) for one in stretch], "mean"
        )


def _doubts(buckets: list[Bucket]) -> list[tuple[str, int, int]]:
    """Each unbroken run of degraded or of blind buckets."""
    found: list[tuple[str, int, int]] = []
    for one in buckets:
        joined = found and found[-1][0] == one.quality and one.first_ms - found[-1][2] <= JOIN_MS
        found.append((one.quality, found.pop()[1] if joined else one.first_ms, one.last_ms))
    return [one for one in found if one[0] != "good"]


def _disturbances(summary: Summary, axes: svg.Axes) -> Iterator[str]:
    start, end, bottom = summary.period.start_ms, summary.period.end_ms, axes.y(axes.up[0])
    for one in summary.spells:
        left, right = axes.x(max(one.start_ms, start)), axes.x(min(one.end_ms, end))
        if one.end_ms > start:
            yield svg.box(left, svg.TOP, max(2, right - left), bottom - svg.TOP, one.kind)
    for ms in summary.net_changes:
        if ms >= start:
            yield svg.line([(axes.x(ms), svg.TOP), (axes.x(ms), bottom)], "renewed")


def _coming(forecast: Forecast, axes: svg.Axes) -> Iterator[str]:
    """Without the tide there is only a band, since a line would promise too much."""
    xs = [axes.x(ms) for ms in forecast.ms.tolist()]
    value, low, high = (
        [(x, axes.y(100 * share)) for x, share in zip(xs, one.tolist(), strict=True)]
        for one in forecast.volume
    )
    yield svg.line([*high, *reversed(low)], "likely")
    if forecast.basis == "tide":
        yield svg.line(value, "coming")
    now = axes.x(forecast.at_ms)
    yield svg.line([(now, svg.TOP - 4), (now, axes.y(axes.up[0]))], "now")
    yield svg.text(min(now, axes.width - 70), svg.TOP - 13, "forecast →", "start")


def _limits(summary: Summary, name: str, forecast: Forecast | None) -> Iterator[_Limit]:
    """On the volume's chart, the density limit is the volume at which it is reached."""
    period, runs = summary.period, summary.runs

    def carried_on(end_ms: int) -> int:
        return int(forecast.ms[-1]) if forecast and end_ms == period.end_ms else end_ms

    for run, end in zip(runs, [*(run.ms for run in runs[1:]), period.end_ms], strict=True):
        if name == "volume" and (limit := site_of(run).alarms.min_volume_fraction):
            yield _Limit("limit", run.ms, carried_on(end), 100 * limit)
    for stock in (one for one in summary.stocks if one.limit_kg_m3):
        span = stock.start_ms, carried_on(stock.end_ms)
        within = (one for one in summary.buckets if span[0] <= one.first_ms < span[1])
        if name == "density":
            yield _Limit("limit", *span, stock.limit_kg_m3)
        elif name == "volume" and (known := next((one for one in within if one.figures), None)):
            percent_per_m3 = known.figures["volume"].mean / max(
                known.figures["volume_m3"].mean, 1e-6
            )
            level = percent_per_m3 * stock.biomass_kg / stock.limit_kg_m3
            if level > _LOWEST_SHOWN:
                yield _Limit("crowded", *span, min(level, 100))
