"""The report's words and tables. Every value from the log passes through `safe`."""

from importlib.metadata import version

from edge.times import duration
from edge.view.moment import origin, site_of
from edge.view.words import cubic, flow_words, force, share
from tools.reporting import charts, timeline
from tools.reporting.chafing import chafing_section
from tools.reporting.coming import coming_section
from tools.reporting.markup import document, figure, hours, pair, percent, section, small, table
from tools.reporting.summary import Summary
from tools.reporting.svg import safe

MAX_ALARMS = 500
_ORIGINS = {
    "simulated": "Simulated: {} readings came from emulated devices, not from a real cage.",
    "replay": "Replay: {} figures were worked out afterwards from a recording.",
}


def render(summary: Summary) -> str:
    name = site_of(summary.runs[-1]).place.name
    parts = (
        _volume,
        coming_section,
        _disturbances,
        _limits,
        _current,
        _worst,
        _chafing,
        _sensors,
        _alarms,
    )
    sections = "\n".join(part(summary) for part in (_notes, _headlines, *parts))
    estimators = safe(" and ".join(dict.fromkeys(run.estimator for run in summary.runs)))
    body = f"""<h1>{safe(name)}</h1>
<p class="period">{safe(summary.period)}</p>
{sections}
<footer>The volume is that of a model of the net, fitted to the locators by the {estimators}
estimator, as a share of the volume in still water. The current and the drag are estimates from the
same model. Written by cagewatch {safe(version("cagewatch"))}.</footer>"""
    return document(f"{name}, {summary.period}", body)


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
    titles = ["Limit", "Hours", "Of measured time", "While degraded, h", "Longest spell, h"]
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
    state, period = moment.state, summary.period
    words = (
        f"At {period.stamp(state.ms)}{summary.during(state.ms)} the volume was {share(state)}, "
        f"or {cubic(state.volume_m3)}, "
        f"and the net reached down to {state.max_depth_m:.1f} m. The estimated current was "
        f"{flow_words(moment.flow)}, and the estimated drag {force(state.drag_n)}."
    )
    if state.quality != "good":
        words += f" The estimate was degraded: {state.reason}."
    drawing = small("The log holds no shape for this time.")
    if (shape := moment.shape) is not None and moment.shape_ms is not None:
        side = figure(
            charts.net(moment, shape, above=False),
            f"From the side, as logged at {period.stamp(moment.shape_ms)}. Dashed: still water.",
        )
        above = small("It is not known which way the net leaned.")
        if moment.oriented:
            caption = "From above. A filled locator is measured, and an open one modelled."
            above = figure(charts.net(moment, shape, above=True), caption)
        drawing = pair(side, above)
    return section("The worst moment", f"<p>{safe(words)}</p>", drawing)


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
            raised.message,
        ]
        for raised, cleared in alarms[-MAX_ALARMS:]
    ]
    if not rows:
        return section("Alarms", "<p>No alarm was active in this period.</p>")
    cut = f"These are the last {MAX_ALARMS}. `cagewatch export --table alarm` gives them all."
    listed = table(["Raised", "Cleared", "Lasted", "Alarm"], rows, "nnrl", stacked=True)
    return section("Alarms", listed, small(cut) if len(alarms) > MAX_ALARMS else "")
