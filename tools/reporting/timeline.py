"""Charts over time. Each is drawn twice, since a phone would shrink the wide one past reading."""

from collections.abc import Iterator

from edge.forecast.outlook import Forecast
from edge.forecast.planning import least_volume
from edge.view.forecast import volume_range
from edge.view.moment import site_of
from edge.view.series import JOIN_MS, Bucket, stretches, time_ticks, value_range
from edge.view.words import local
from tools.reporting import svg
from tools.reporting.periods import Period
from tools.reporting.summary import Summary

WIDE, NARROW = 900, 380
_TICK_WIDTH = 66
_KEY = {
    "mean": "mean",
    "band": "lowest to highest",
    "coming": "forecast",
    "likely": "its 80% band",
    "limit": "alarm limit",
    "degraded": "degraded",
    "blind": "blind, so not known",
    "work": "work",
    "hauling": "hauling",
    "damage": "damage",
    "renewed": "new or cleaned net",
}


def both(summary: Summary, name: str, title: str, height: int, *, ahead: bool = False) -> str:
    """The style sheet shows the one that suits the screen."""
    return "".join(
        f'<div class="{kind}">{chart(summary, name, title, (width, height), ahead=ahead)}</div>'
        for kind, width in (("desk", WIDE), ("phone", NARROW))
    )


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
    buckets = [one for one in summary.buckets if one.first_ms >= start]
    low, high = volume_range(forecast, buckets) if name == "volume" else value_range(name, buckets)
    limits = list(_alarm_limits(summary, forecast)) if name == "volume" else []
    low = min([low, *((limit - 1) // 10 * 10 for _, _, limit in limits)])
    axes = svg.Axes(*size, (start, end), (low, high))
    zones = dict.fromkeys(f"{local(ms / 1000, period.zone):%Z}" for ms in (start, end))
    ticks = time_ticks(start, end, min(11, size[0] // _TICK_WIDTH), period.zone)
    parts = [*_disturbances(summary, axes), *axes.grid(ticks, " and ".join(zones), title)]
    parts += _past(buckets, name, axes, period)
    parts += _coming(forecast, axes) if forecast else []
    for first, last, limit in limits:
        parts.append(svg.line([(axes.x(ms), axes.y(limit)) for ms in (first, last)], "limit"))
    if name == "volume" and (worst := summary.totals.worst) and worst.ms >= start:
        parts.append(svg.circle(axes.x(worst.ms), axes.y(100 * worst.volume_fraction), 5, "worst"))
    return svg.picture(*size, title, parts)


def _past(buckets: list[Bucket], name: str, axes: svg.Axes, period: Period) -> Iterator[str]:
    bottom = axes.y(axes.up[0])
    for quality, first, last in _doubts(buckets):
        left, top = axes.x(first), svg.TOP if quality == "blind" else bottom - 6
        width = max(1, axes.x(min(last + 10_000, period.end_ms)) - left)
        yield svg.box(left, top, width, bottom - top, quality)
    for stretch in stretches(buckets):
        spreads = [(axes.x(bucket.ms), bucket.figures[name]) for bucket in stretch]
        band = [(x, axes.y(one.high)) for x, one in spreads]
        band += [(x, axes.y(one.low)) for x, one in reversed(spreads)]
        yield svg.line(band, "band")
        yield svg.line([(x, axes.y(one.mean)) for x, one in spreads], "mean")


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


def _alarm_limits(summary: Summary, forecast: Forecast | None) -> Iterator[tuple[int, int, float]]:
    period, runs = summary.period, summary.runs
    for run, end in zip(runs, [*(run.ms for run in runs[1:]), period.end_ms], strict=True):
        if (limit := site_of(run).alarms.min_volume_fraction) and end > period.start_ms:
            yield max(run.ms, period.start_ms), end, 100 * limit
    if forecast and (limit := least_volume(forecast)):
        yield forecast.at_ms, int(forecast.ms[-1]), 100 * limit
