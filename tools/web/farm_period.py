"""The pens side by side over a period: their ranking, their causes and their charts.

SQLite does the adding up, so that this stays cheap enough to repeat.
"""

import math
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median_low

from edge.errors import CagewatchError
from edge.log import queries
from edge.log.reader import LogReader
from edge.log.rows import RunRow, StateRow
from edge.times import DAY_S, REPORT_S
from edge.view.moment import refusing_damage, site_of
from edge.view.series import Bucket, read_series, round_step, stretches
from tools.reporting import svg, timeline
from tools.reporting.causes import Cause, Circumstances, explain, read_circumstances
from tools.reporting.loads import MIN_TIDES, against_the_farm
from tools.reporting.markup import section, small
from tools.reporting.periods import Period
from tools.reporting.ranking import PenPeriod, ranking_html, worst_first
from tools.reporting.stocking import peak_of, read_stocks, with_density
from tools.reporting.svg import safe
from tools.reporting.why import TREND_TITLE, trend_axes, unbroken
from tools.web.pens import FarmNow, PenNow
from tools.web.shell import SPANS, address, note, span_ms

_BUCKETS = 240
_COLOURS = 12
_WIDTHS = (720, timeline.NARROW)
# A period is read again when it has moved on by this part of its length, or an alarm has changed.
_SLIDE = 1 / 720
# Reading it may take at most this share of the time.
_DUTY = 0.02
# A summary has the states of whole minutes, so these stand for the rest in every log.
_MINUTES = f"""
    select count(*), coalesce(sum(volume_fraction < ? or volume_m3 < ?), 0) from state_row
    where ms >= ? and ms < ? and ms % {1000 * REPORT_S} = 0 and quality != 'blind'
"""


@dataclass(frozen=True)
class _Past:
    buckets: list[Bucket]
    circumstances: Circumstances
    measured_ms: int
    past_limit_ms: int
    limits: dict[str, float]  # the last ones, by figure


class FarmPeriod:
    """One span's part of the farm's page, made once for all the browsers that ask."""

    def __init__(self, span: str) -> None:
        self._span, self._lock = span, threading.Lock()
        self._made_for: object = None
        self._html = ""
        self._not_before = 0.0

    def html(self, farm: FarmNow) -> str:
        """While one thread makes it again, the others get the last one."""
        if not (end_ms := _end_ms(farm.pens)):
            return note("No log holds an estimate yet.")
        length = span_ms(self._span)
        pens = [(one.log, one.present.run, one.present.alarms, one.old) for one in farm.pens]
        wanted = end_ms // round(_SLIDE * length), pens, farm.zone
        if self._lock.acquire(blocking=not self._html):
            try:
                if wanted != self._made_for and time.monotonic() >= self._not_before:
                    began = time.thread_time()
                    period = Period(end_ms - 1 - length, end_ms, farm.zone)
                    self._html, self._made_for = _render(farm, period, self._span), wanted
                    self._not_before = time.monotonic() + (time.thread_time() - began) / _DUTY
            finally:
                self._lock.release()
        return self._html


def _end_ms(pens: Sequence[PenNow]) -> int | None:
    """Just after the latest state. One box whose clock is far ahead does not move it."""
    shown = [one for one in pens if not one.old] or pens
    ends = [one.present.moment.state.ms + 1 for one in shown if one.present.moment]
    return max(ms for ms in ends if ms <= median_low(ends) + 1000 * DAY_S) if ends else None


def _read(reader: LogReader, period: Period) -> _Past:
    start, end = period.start_ms, period.end_ms
    runs = queries.in_force(reader, RunRow, start, end)
    stocks = read_stocks(reader, runs, period)
    breaks = [ms for one in stocks for ms in (one.start_ms, one.end_ms)]
    buckets = with_density(read_series(reader, start, end - 1, _BUCKETS, breaks), stocks)
    if not all(math.isfinite(sum(spread)) for one in buckets for spread in one.figures.values()):
        raise ValueError("a figure is not finite")
    known = [(one.figures["volume"].low, one.lowest_ms) for one in buckets if one.figures]
    lowest = reader.last(StateRow, min(known)[1]) if known else None
    measured = past = 0
    limits: dict[str, float] = {}
    for run, until in zip(runs, [*(one.ms for one in runs[1:]), end], strict=False):
        alarms = site_of(run).alarms
        most = alarms.max_density_kg_m3 if alarms.biomass_kg else 0
        least = alarms.min_volume_fraction, alarms.biomass_kg / most if most else 0
        ((minutes, beyond),) = reader.query(_MINUTES, *least, max(run.ms, start), until)
        measured, past = measured + 1000 * REPORT_S * minutes, past + 1000 * REPORT_S * beyond
        limits = {"volume": 100 * alarms.min_volume_fraction, "density": most}
    return _Past(
        buckets, read_circumstances(reader, period, lowest, stocks), measured, past, limits
    )


def _render(farm: FarmNow, period: Period, span: str) -> str:
    pasts: dict[str, _Past] = {}
    for pen in farm.pens:
        try:
            with LogReader(pen.log) as reader, refusing_damage(reader):
                pasts[pen.name] = _read(reader, period)
        except CagewatchError:
            continue
    ranked = worst_first([_fared(pen.name, pasts, period, span) for pen in farm.pens])
    styles = {
        pen.name: f"pen pen{at % _COLOURS}" + " dashed" * (at >= _COLOURS)
        for at, pen in enumerate(farm.pens)
    }
    styles[ranked[0].name] += " lead"
    # The worst pen is drawn last, over the others.
    pasts = {one.name: pasts[one.name] for one in reversed(ranked) if one.name in pasts}
    legend = " ".join(f'<span><i class="{styles[one]}"></i>{safe(one)}</span>' for one in styles)
    charts = [
        _both(_lines(pasts, styles, period, "volume", width) for width in _WIDTHS),
        f'<p class="key legend">{legend} <span><i class="limit"></i>alarm limit</span></p>',
        _both(_lines(pasts, styles, period, "density", width) for width in _WIDTHS),
        small("Each line shows a pen at its worst. A gap is a time when it was not known."),
    ]
    loads = {name: past.circumstances.loads for name, past in pasts.items()}
    trends = {
        name: against_the_farm(own, [one for one in loads.values() if one is not own])
        for name, own in loads.items()
    }
    if max(map(len, trends.values()), default=0) >= MIN_TIDES:
        charts.append(_both(_trends(trends, styles, period, width) for width in _WIDTHS))
        advice = "Each pen's load over the median pen's, tide by tide, for the last weeks."
        charts.append(small(f"{advice} A line that climbs and stays up suggests washing."))
    ranking = section(f"Worst first, over {SPANS[span]}", ranking_html(ranked))
    return (
        f'<p class="period">{safe(period)}</p>'
        f'<div class="columns">{ranking}{section("Side by side", *charts)}</div>'
    )


def _fared(name: str, pasts: dict[str, _Past], period: Period, span: str) -> PenPeriod:
    link = address("pen", name=name, last=span)
    if not (past := pasts.get(name)):
        return PenPeriod(name, link, [Cause("unknown", "Its log cannot be read.")])
    own, stock = past.circumstances, peak_of(past.circumstances.stocks)
    neighbours = [one.circumstances.loads for other, one in pasts.items() if other != name]
    return PenPeriod(
        name,
        link,
        explain(own, neighbours),
        own.lowest.volume_fraction if own.lowest else None,
        stock.peak if stock else None,
        past.past_limit_ms,
        past.measured_ms / (period.end_ms - period.start_ms),
    )


def _both(pictures: Iterator[str]) -> str:
    wide, phone = pictures
    return f'<div class="wide-screen">{wide}</div><div class="phone">{phone}</div>' if wide else ""


def _lines(
    pasts: dict[str, _Past], styles: dict[str, str], period: Period, name: str, width: int
) -> str:
    """The lowest volume or the highest density of each bucket. Empty if no pen has the figure."""
    worst = min if name == "volume" else max
    lines = [
        (styles[pen], [(one.ms, worst(one.figures[name])) for one in stretch])
        for pen, past in pasts.items()
        for stretch in stretches([b for b in past.buckets if name in b.figures or not b.figures])
    ]
    if not lines:
        return ""
    limits = {limit for past in pasts.values() if (limit := past.limits.get(name))}
    values = [*limits, *(value for _, line in lines for _, value in line)]
    step = round_step(max(max(values) - min(values), 1) / 6)
    low, high = math.floor(min(values) / step - 0.1) * step, math.ceil(max(values) / step) * step
    title, height, high = "Stocking density, kg/m³", 190, high + step * (max(values) == high)
    if name == "volume":
        title, height, high = "Volume, % of that in still water", 260, max(100, max(values))
    axes = svg.Axes(width, height, (period.start_ms, period.end_ms), (low, high))
    parts = timeline.frame(period, axes, title)
    for limit in sorted(limits):
        parts.append(svg.line([(axes.x(ms), axes.y(limit)) for ms in axes.across], "limit"))
    for style, line in lines:
        parts.append(svg.line([(axes.x(ms), axes.y(value)) for ms, value in line], style))
    return svg.picture(width, height, title, parts)


def _trends(
    trends: dict[str, list[tuple[int, float]]], styles: dict[str, str], period: Period, width: int
) -> str:
    axes = trend_axes(trends.values(), width)
    parts = timeline.frame(period, axes, TREND_TITLE)
    for name, trend in trends.items():
        for run in unbroken(trend):
            parts.append(svg.line([(axes.x(ms), axes.y(one)) for ms, one in run], styles[name]))
    return svg.picture(width, axes.height, TREND_TITLE, parts)
