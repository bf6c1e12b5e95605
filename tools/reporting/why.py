"""The causes as the reports show them, and the chart of how a net's load has changed."""

import math
from collections.abc import Iterable, Iterator, Sequence

from tools.reporting import loads, svg, timeline
from tools.reporting.causes import GROWN, Cause, Circumstances, explain, is_metered
from tools.reporting.loads import Loads
from tools.reporting.markup import section, small
from tools.reporting.svg import safe

TITLE = "Why"
TREND_TITLE = "How much the net gives way (1 is usual)"
_Trend = list[tuple[int, float]]
_TIDE_MS = loads.TIDE_SLOTS * loads.SLOT_MS
_NOTES = {
    "farm": "its load over that of the farm's median pen, in the same tide",
    "meter": "its drag over a clean net's, by the current meter",
    "hint": "its drag over a clean net's. Without a current meter this is only a hint",
}


def causes_html(causes: Sequence[Cause]) -> str:
    return "\n".join(
        f'<p class="cause"><b>{safe(one.claim)}</b> {safe(one.evidence)}</p>' for one in causes
    )


def why_section(pen: Circumstances | None, neighbours: Sequence[Loads] = ()) -> str:
    if not (pen and pen.lowest):
        return ""
    return section(TITLE, causes_html(explain(pen, neighbours)), trend_chart(pen, neighbours))


def trend_chart(pen: Circumstances, neighbours: Sequence[Loads]) -> str:
    """One point a tide, over the period and the weeks before it. Empty if there are too few."""
    trends = {"farm": loads.against_the_farm(pen.loads, neighbours)}
    if is_metered(pen.loads):
        trends["meter"] = loads.drag_factors(pen.loads)
    elif not trends["farm"]:
        trends["hint"] = loads.drag_factors(pen.loads)
    trends = {kind: one for kind, one in trends.items() if len(one) >= loads.MIN_TIDES}
    if not trends:
        return ""
    pictures = "".join(
        f'<div class="{kind}">{_chart(pen, trends, width)}</div>'
        for kind, width in (("wide-screen", timeline.WIDE), ("phone", timeline.NARROW))
    )
    named = {kind: _NOTES[kind] for kind in trends}
    if 'class="renewed"' in pictures:
        named["renewed"] = "new or cleaned net"
    marks = " ".join(f'<span><i class="{kind}"></i>{text}</span>' for kind, text in named.items())
    advice = "Each point is one tide. A line that climbs and stays up suggests washing the net."
    return f'{pictures}<p class="key">{marks}</p>{small(advice)}'


def _chart(pen: Circumstances, trends: dict[str, _Trend], width: int) -> str:
    axes = trend_axes(trends.values(), width)
    start, end = axes.across
    parts = timeline.frame(pen.period, axes, TREND_TITLE)
    parts.append(svg.line([(axes.x(ms), axes.y(1)) for ms in (start, end)], "still"))
    for ms in pen.loads.net_changes:
        if start <= ms <= end:
            parts.append(svg.line([(axes.x(ms), axes.y(one)) for one in axes.up], "renewed"))
    for kind, trend in trends.items():
        for run in unbroken(trend):
            parts.append(svg.line([(axes.x(ms), axes.y(value)) for ms, value in run], kind))
        parts += [svg.circle(axes.x(ms), axes.y(value), 1.5, kind) for ms, value in trend]
    return svg.picture(width, axes.height, TREND_TITLE, parts)


def trend_axes(trends: Iterable[_Trend], width: int) -> svg.Axes:
    """They span at least the change that counts, so that noise looks as small as it is."""
    times, values = zip(*(point for one in trends for point in one), strict=True)
    across = min(times) - _TIDE_MS // 2, max(times) + _TIDE_MS // 2
    low, high = min(*values, 1 / GROWN), max(*values, GROWN)
    return svg.Axes(width, 190, across, (math.floor(4 * low) / 4, math.ceil(4 * high) / 4))


def unbroken(trend: _Trend) -> Iterator[_Trend]:
    """Each run of points with no tide missing."""
    start = 0
    for index in range(1, len(trend) + 1):
        if index == len(trend) or trend[index][0] - trend[index - 1][0] > 1.5 * _TIDE_MS:
            yield trend[start:index]
            start = index
