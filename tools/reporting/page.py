"""The report's words and tables. Every value from the log passes through `safe`."""

from importlib.metadata import version

from edge.times import duration
from edge.view.moment import NetSnapshot, origin, site_of
from edge.view.words import cubic, flow_words, force, share
from tools.reporting import charts, timeline
from tools.reporting.chafing import chafing_section
from tools.reporting.coming import coming_section
from tools.reporting.density import density_section, method_section
from tools.reporting.markup import document, figure, hours, pair, percent, section, small, table
from tools.reporting.periods import Period
from tools.reporting.stocking import peak_of
from tools.reporting.summary import Summary
from tools.reporting.svg import safe
from tools.reporting.why import why_section

MAX_ALARMS = 500
_ORIGINS = {
    "simulated": "Simulated: {} readings came from emulated devices, not from a real cage.",
    "replay": "Replay: {} figures were worked out afterwards from a recording.",
}


def render(summary: Summary) -> str:
    name = site_of(summary.runs[-1]).place.name
    body = f"""<h1>{safe(name)}</h1>
<p class="period">{safe(summary.period)}</p>
{opening(summary)}
{details(summary)}"""
    return document(f"{name}, {summary.period}", body)


def opening(summary: Summary) -> str:
    """The headlines, the causes and the volume."""
    why = why_section(summary.circumstances, summary.neighbours)
    return "\n".join([_notes(summary), _headlines(summary), why, _volume(summary)])


def details(summary: Summary) -> str:
    """All that follows the `opening`."""
    parts = (
        density_section,
        coming_section,
        _disturbances,
        _limits,
        _current,
        _worst,
        _chafing,
        _sensors,
        _alarms,
        method_section,
    )
    sections = "\n".join(part(summary) for part in parts)
    estimators = safe(" and ".join(dict.fromkeys(run.estimator for run in summary.runs)))
    return f"""{sections}
<footer>A volume in % is a share of the volume in still water. The volume, the current and the drag
are estimates from one model of the net, by the {estimators} estimator.
Written by cagewatch {safe(version("cagewatch"))}.</footer>"""


def _notes(summary: Summary) -> str:
    origins = {origin(run) for run in summary.runs}
    extent = "these" if len(origins) == 1 else "some of these"
    notes = [text.format(extent) for kind, text in _ORIGINS.items() if kind in origins]
    if len({site_of(run) for run in summary.runs}) > 1:
        notes.append("The site file changed in this period. Each part is judged by its own.")
    if summary.clock_in_doubt:
        notes.append("The box's clock was not always synchronised, so some times may be wrong.")
    if not summary.totals.worst:
        notes.append("The monitor was blind throughout, so nothing is known about the net.")
    return "\n".join(f'<p class="note">{safe(note)}</p>' for note in notes)


def _headlines(summary: Summary) -> str:
    totals, period = summary.totals, summary.period
    whole, measured, worst = period.end_ms - period.start_ms, totals.measured_ms, totals.worst
    missing = [("blind", totals.quality["blind"]), ("no data", whole - totals.quality.total())]
    missing.append(("degraded", totals.quality["degraded"]))
    detail = ", ".join(f"{name} {duration(ms / 1000)}" for name, ms in missing if ms >= 1000)
    active = sum(episode.cleared_ms is None for episode in summary.alarms)
    cards = [
        ("Measured", percent(measured, whole), detail or "all of the period"),
        ("Alarms", str(len(summary.alarms)), f"{active or 'none'} active at the end"),
    ]
    if worst and measured:
        doubt = ", degraded" if worst.quality != "good" else ""
        aimless = totals.aimless["unknown"] > measured / 2
        where = "direction not known" if aimless else "over the wall"
        cards[:0] = [
            (
                "Lowest volume",
                f"{100 * worst.volume_fraction:.0f}%",
                period.stamp(worst.ms) + doubt + summary.during(worst.ms),
            ),
            ("Mean volume", f"{100 * totals.volume_ms / measured:.0f}%", "of that in still water"),
            ("Strongest current", f"{totals.top_speed_m_s:.2f} m/s", f"estimated, {where}"),
        ]
    if (stock := peak_of(summary.stocks)) and stock.peak:
        limit = f", limit {stock.limit_kg_m3:g}" if stock.limit_kg_m3 else ""
        cards.insert(2, ("Peak density", f"{stock.peak.kg_m3:.1f}", f"kg/m³{limit}"))
    shown = "".join(
        "<div>{}<b>{}</b><small>{}</small></div>".format(*map(safe, one)) for one in cards
    )
    return f'<div class="cards">{shown}</div>'


def _volume(summary: Summary) -> str:
    volume = timeline.both(summary, "volume", "Volume, % of that in still water", 280)
    current = timeline.both(summary, "current", "Estimated current, m/s", 170)
    return section("Volume over time", volume, current, timeline.key(volume))


def _disturbances(summary: Summary) -> str:
    period = summary.period
    rows: list[tuple[int, str, str, str]] = [
        (one.start_ms, duration((one.end_ms - one.start_ms) / 1000), one.kind, one.note)
        for one in summary.spells
    ]
    rows += [(ms, "–", "net", "A new or a cleaned net") for ms in summary.net_changes]
    if not rows:
        return ""
    cells = [[period.stamp(ms), *rest] for ms, *rest in sorted(rows)[-MAX_ALARMS:]]
    listed = table(["From", "Lasted", "What", "Note"], cells, "nrnl", stacked=True)
    note = "These times count in this report's figures, and are left out of the forecast."
    return section("Work, hauling and damage", listed, small(note))


def _chafing(summary: Summary) -> str:
    return chafing_section(summary.rubs)


def _limits(summary: Summary) -> str:
    if not summary.totals.worst:
        return ""
    rows = [
        [
            name + (" (alarm limit)" if one.is_alarm else ""),
            hours(one.total_s),
            percent(one.total_s, one.judged_s),
            hours(one.degraded_s),
            hours(one.longest_s),
        ]
        for name, one in summary.totals.limits.items()
    ]
    titles = ["Limit", "Hours", "Of measured time", "While degraded, h", "Longest period, h"]
    measured = hours(summary.totals.measured_ms / 1000)
    note = f"Only the {measured} measured hours count. Blind time and gaps may hide more."
    return section("Hours past each limit", table(titles, rows, "lrrrr", stacked=True), small(note))


def _current(summary: Summary) -> str:
    totals = summary.totals
    if not totals.worst:
        return ""
    slack, unknown = (
        percent(totals.aimless[one], totals.measured_ms) for one in ("slack", "unknown")
    )
    rose = figure(
        charts.rose(totals),
        "Where the estimated current flows to, as a share of the measured time. "
        f"Left out: slack water, {slack}, and direction not known, {unknown}.",
    )
    if not totals.rose and totals.aimless["unknown"]:
        rose = "<p>The sensors show how hard the current pushes, but not which way it flows.</p>"
    against = figure(
        charts.volume_against_current(summary),
        "Darker is more time. Both come from one model, so this is not an independent check.",
    )
    return section("Current rose, and volume against current", pair(rose, against))


def _worst(summary: Summary) -> str:
    if not (moment := summary.worst) or not moment.flow:
        return ""
    shown = moment_html(moment, summary.period, summary.during(moment.state.ms))
    return section("The worst moment", shown)


def moment_html(moment: NetSnapshot, period: Period, during: str = "") -> str:
    """The net at one time, in words and drawn."""
    state, at = moment.state, f"At {period.stamp(moment.state.ms)}{during}"
    if not moment.flow:
        words = f"{at} the monitor was blind, so the net's shape is not known: {state.reason}."
        return f'<p class="note">{safe(words)}</p>'
    density = f" The stocking density was {moment.density}." if moment.density else ""
    words = (
        f"{at} the volume was {share(state)}, or {cubic(state.volume_m3)}, "
        f"and the net reached down to {state.max_depth_m:.1f} m.{density} The estimated current "
        f"was {flow_words(moment.flow)}, and the estimated drag {force(state.drag_n)}."
    )
    if state.quality != "good":
        words += f" The estimate was degraded: {state.reason}."
    drawing = small("The log holds no shape for this time.")
    if (shape := moment.shape) is not None and moment.shape_ms is not None:
        side = f"From the side, as logged at {period.stamp(moment.shape_ms)}. Dashed: still water."
        above = "From above. A filled dot is a measured place, and an open dot is from the model."
        if not moment.oriented:
            above = (
                "From above. It is not known which way the net leaned, so one way is drawn. "
                "The net's bottom was somewhere on the dotted circle."
            )
        drawing = pair(
            figure(charts.net(moment, shape, above=False), side),
            figure(charts.net(moment, shape, above=True), above),
        )
    return f"<p>{safe(words)}</p>\n{drawing}"


def _sensors(summary: Summary) -> str:
    rows = [
        [
            one.record.id,
            one.record.kind,
            percent(one.up_ms, one.covered_ms),
            percent(one.record.good, one.record.readings),
            "–" if one.record.residual_m is None else f"{one.record.residual_m:.2f} m",
            ", ".join(
                f"{reason} {percent(count, one.record.readings)}"
                for reason, count in one.record.reasons.most_common()
            ),
        ]
        for one in summary.sensors
    ]
    if not rows:
        return section("Sensors", small("The log holds no report from a sensor in this period."))
    titles = ["Sensor", "Kind", "Uptime", "Good readings", "Residual", "Rejected"]
    note = "Uptime is the share of the monitor's running time in which good readings came when due."
    return section("Sensors", table(titles, rows, "llrrrl", stacked=True), small(note))


def _alarms(summary: Summary) -> str:
    period, alarms = summary.period, summary.alarms
    rows = [
        [
            period.stamp(raised.ms),
            period.stamp(cleared) if cleared else "still active",
            duration((cleared - raised.ms) / 1000) if cleared else "–",
            summary.worst_values.get(raised) or "",
            raised.message,
        ]
        for raised, cleared in alarms[-MAX_ALARMS:]
    ]
    if not rows:
        return section("Alarms", "<p>No alarm was active in this period.</p>")
    cut = f"These are the last {MAX_ALARMS}. `cagewatch export --table alarm` gives them all."
    listed = table(["Raised", "Cleared", "Lasted", "Worst", "Alarm"], rows, "nnrrl", stacked=True)
    return section("Alarms", listed, small(cut) if len(alarms) > MAX_ALARMS else "")
