"""One pen's page: the report on any period, and the net at any moment."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import tzinfo

from edge.errors import CagewatchError, InputError
from edge.log.reader import LogReader
from edge.times import iso
from edge.view.forecast import when
from edge.view.moment import refusing_damage
from edge.view.present import read_present
from edge.view.typed_time import parse_time
from edge.view.words import local
from tools.reporting import page as report
from tools.reporting.causes import read_circumstances
from tools.reporting.markup import section
from tools.reporting.periods import Period, extent, what_it_holds
from tools.reporting.summary import Summary, summarise
from tools.reporting.svg import safe
from tools.web import shell
from tools.web.pens import FarmNow, PenNow
from tools.web.shell import address, note
from tools.web.tiles import tile

Query = Mapping[str, str]


def period_of(reader: LogReader, query: Query, zone: tzinfo | None) -> Period:
    """From `from`, `to` and `last`, as the command line takes them. Raises `InputError`."""
    start, end = query.get("from"), query.get("to")
    end_ms = parse_time("To", end, zone, days=1) if end else (extent(reader) or (0, 0))[1] + 1
    if start:
        start_ms = parse_time("From", start, zone)
    else:
        start_ms = max(0, end_ms - 1 - shell.span_ms(query.get("last") or shell.DEFAULT_SPAN))
    if start_ms >= end_ms:
        raise InputError(f"The period ends before it starts. {what_it_holds(reader, zone)}")
    return Period(start_ms, end_ms, zone)


def summary_of(reader: LogReader, period: Period, pen: PenNow, farm: FarmNow) -> Summary:
    """With the farm's other pens as its neighbours. Raises `InputError` if it holds no state."""
    if not (summary := summarise(reader, period)):
        raise InputError(f"Nothing was logged in this period. {what_it_holds(reader, period.zone)}")
    neighbours = []
    for other in (one for one in farm.pens if one is not pen):
        with suppress(CagewatchError), LogReader(other.log) as theirs, refusing_damage(theirs):
            neighbours.append(read_circumstances(theirs, period, None, ()).loads)
    return replace(summary, neighbours=tuple(neighbours))


def render(reader: LogReader, pen: PenNow, farm: FarmNow, query: Query) -> tuple[str, bool]:
    """The page, and whether its period could be shown."""
    period, zone = None, farm.zone
    try:
        period = period_of(reader, query, zone)
        summary = summary_of(reader, period, pen, farm)
        moment = _moment_section(reader, pen, query, period)
        parts = [report.opening(summary), moment, report.details(summary)]
    except InputError as error:
        summary, parts = None, [note(str(error).removeprefix(f"{pen.log}: "), "alarm")]
    chosen = None if query.get("from") or query.get("to") else query.get("last", shell.DEFAULT_SPAN)
    site = pen.present.site.place.name if pen.present.site else pen.name
    body = f"""<main class="one">
<p class="back"><a href="./">← {safe(farm.title if len(farm.pens) > 1 else "Overview")}</a></p>
<h1>{safe(site)}</h1>
{shell.live(address("now", name=pen.name), tile(pen, zone), 4)}
<div class="controls">{shell.span_links("pen", chosen, name=pen.name)}{_form(pen, period)}</div>
{_downloads(pen, summary.period) if summary else ""}
{"".join(parts)}
</main>"""
    return shell.page(f"{pen.name}, {farm.title}", body), summary is not None


def _form(pen: PenNow, period: Period | None) -> str:
    def field(name: str, ms: int | None) -> str:
        value = f"{local(ms / 1000, period.zone):%Y-%m-%dT%H:%M}" if period and ms else ""
        box = f'<input type="datetime-local" name="{name}" value="{value}">'
        return f"<label>{name.capitalize()} {box}</label>"

    start, end = (period.start_ms, period.end_ms) if period else (None, None)
    return (
        f'<form action="pen">{_hidden({"name": pen.name})}{field("from", start)} '
        f"{field('to', end)} <button>Show</button></form>"
    )


def _hidden(values: Query) -> str:
    return "".join(
        f'<input type="hidden" name="{name}" value="{safe(value)}">'
        for name, value in values.items()
    )


def _bounds(pen: PenNow, period: Period) -> dict[str, str]:
    """This very period, even after the log has grown. Its ends are rounded up to a second."""
    start, end = (iso(-(-ms // 1000)) for ms in (period.start_ms, period.end_ms))
    return {"name": pen.name, "from": start, "to": end}


def _downloads(pen: PenNow, period: Period) -> str:
    page, table = (safe(address(one, **_bounds(pen, period))) for one in ("report", "csv"))
    return (
        f'<p class="period">{safe(period)} <span class="downloads">Download '
        f'<a href="{page}">the report</a> or <a href="{table}">the CSV</a></span></p>'
    )


def _moment_section(reader: LogReader, pen: PenNow, query: Query, period: Period) -> str:
    at = query.get("at", "")
    form = (
        f'<form id="when" action="pen#when">{_hidden(_bounds(pen, period))}'
        f'<label>Click a chart, or type a time <input name="at" value="{safe(at)}" size="18" '
        'placeholder="03:00" autocomplete="off"></label> <button>Show</button></form>'
    )
    shown = f'<div id="moment" aria-live="polite">{moment(reader, at, period)}</div>'
    return section("The net at a moment", form, shown)


def moment(reader: LogReader, at: str, period: Period) -> str:
    """The net and its alarms at a typed time, or else at the period's end."""
    at_ms = period.end_ms - 1
    try:
        at_ms = parse_time("The time", at, period.zone, latest_ms=at_ms) if at.strip() else at_ms
    except InputError as error:
        return note(str(error), "alarm")
    then = read_present(reader, at_ms)
    if then.moment and then.liveness.status != "silent":
        parts = [report.moment_html(then.moment, period)]
    else:
        parts = [note(f"Nothing was logged at {period.stamp(at_ms)}.")]
    if then.work:
        parts.append(note(f"Work was announced by {then.work.by}: {then.work.text}".rstrip(": ")))
    parts += [
        note(f"Alarm since {when(round(1000 * one.since), period.zone)}: {one.text}", "alarm")
        for one in then.notes
        if one.since is not None
    ]
    return f'<div data-ms="{at_ms}">{"".join(parts)}</div>'
