"""The latest state in a log, as plain data and as a few lines of text."""

import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from edge.errors import InputError
from edge.forecast.outlook import Forecast, read_forecast
from edge.log import queries
from edge.log.reader import LogReader
from edge.log.rows import CurrentRow, FixRow, Row, StateRow
from edge.times import duration, iso
from edge.view.density import Density, density_fields, tonnes
from edge.view.forecast import forecast_now, outline, outline_words
from edge.view.moment import Flow, refusing_damage, without_guesses
from edge.view.present import read_present
from edge.view.words import cubic, flow_words, force, mooring_words, printable, share_of

_MONITOR = {
    "running": "running",
    "stopped": "STOPPED",
    "silent": "NOT WRITING: it has died, or this is a copy of its log",
    "replayed": "none, this log is a replay",
    "empty": "none has written to this log",
}


def read_status(reader: LogReader, at_ms: int | None = None) -> dict[str, Any]:
    """What `status --json` prints. The figures are null until there is a state, and while blind."""
    present = read_present(reader, at_ms)
    moment, liveness, work = present.moment, present.liveness, present.work
    state, flow = (moment.state, moment.flow) if moment else (None, None)
    fixes = queries.rows_at(reader, FixRow, state.ms) if state else []
    layers = reader.latest(CurrentRow, moment.state.ms) if moment and moment.layers else []
    nothing = dict.fromkeys(["time", *StateRow._fields[1:]])
    bearing = flow.bearing_deg if flow else None
    mooring = moment.site.mooring if moment else None
    replayed = liveness.status == "replayed" and at_ms is None
    now = time.time() if replayed else liveness.now
    return {
        "site": present.site.place.name if present.site else None,
        "at": None if at_ms is None else iso(at_ms / 1000),
        "monitor": liveness.status,
        "pulled": present.pulled,
        "simulated": bool(present.run and present.run.simulated),
        "stale": present.stale or replayed,
        "age_s": round(max(0.0, now - state.ms / 1000), 1) if state else None,
        **(_fields(without_guesses(state)) if state else nothing),
        **density_fields(
            moment.site if moment else present.site, moment.density if moment else None
        ),
        "wall_speed_m_s": round(flow.speed_m_s, 4) if flow else None,
        "wall_bearing_deg": None if bearing is None else round(bearing, 1),
        "mooring_load_n": moment.mooring_load_n if moment else None,
        "mooring_max_load_n": (mooring.max_load_n or None) if mooring else None,
        "current": [_fields(row) for row in layers],
        "fixes": [_fields(row) for row in fixes],
        "alarms": [
            {
                "name": row.name,
                "since": iso(row.ms / 1000),
                "message": row.message,
                "now": note.text,
                "clearing": note.phase == "clearing",
                "acknowledged_by": note.acknowledged_by,
            }
            for row, note in zip(present.alarms, present.notes, strict=False)
        ],
        "pending": [
            {"name": one.name, "message": one.text}
            for one in present.notes
            if one.phase == "pending"
        ],
        "work": work
        and {"since": iso(work.time), "until": iso(work.until), "by": work.by, "note": work.text},
        "forecast": outline(forecast_now(reader) if at_ms is None else _forecast_at(reader, at_ms)),
        "lifted": present.lifted,
        "site_problem": present.site_problem,
    }


def _forecast_at(reader: LogReader, at_ms: int) -> Forecast | None:
    with suppress(InputError), refusing_damage(reader):
        return read_forecast(reader, at_ms, 48)
    return None


def describe(status: dict[str, Any]) -> str:
    """What `status` prints."""
    name = (status["site"] or "not known") + (" (simulated)" if status["simulated"] else "")
    lines = [("Site", name), _source(status)]
    if status["time"]:
        age = f", {duration(status['age_s'])} {'earlier' if status.get('at') else 'ago'}"
        age = "" if status["monitor"] == "replayed" or not status["age_s"] else age
        reason = f": {status['reason']}" if status["reason"] else ""
        lines += [("State at", status["time"] + age), ("Quality", status["quality"] + reason)]
    if status["volume_fraction"] is None:
        lines.append(("Volume", "not known"))
    else:
        share = share_of(status["volume_fraction"], status["volume_fraction_sd"])
        flow = Flow(status["wall_speed_m_s"], status["wall_bearing_deg"], None)
        if status["stale"] and status["monitor"] != "replayed":
            lines.append(("STALE", "these figures are only the last known"))
        lines += [
            ("Volume", f"{share} of that in still water, {cubic(status['volume_m3'])}"),
            *_density(status),
            ("Current", f"{flow_words(flow)}, estimated, over the wall's depth"),
            ("Drag", f"{force(status['drag_n'])}, estimated"),
            ("Deepest", f"{status['max_depth_m']:.1f} m"),
        ]
    if status["mooring_load_n"] is not None:
        load = mooring_words(status["mooring_load_n"], status["mooring_max_load_n"])
        lines.append(("Mooring", f"{load}, estimated, without waves"))
    if status["time"]:
        lines.append(("Forecast", outline_words(status.get("forecast"))))
    lines += _trouble(status)
    return "\n".join(f"{label:<9}{printable(text)}" for label, text in lines)


def _source(status: dict[str, Any]) -> tuple[str, str]:
    if at := status.get("at"):
        gap = ", when NOTHING WAS LOGGED" if status["monitor"] == "silent" else ""
        return "As at", at + gap
    if status["pulled"] and status["monitor"] == "silent":
        return "Monitor", "not known: this is a pulled copy of its log"
    return "Monitor", _MONITOR[status["monitor"]]


def _density(status: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if status.get("density_kg_m3") is not None:
        keys = ("density_kg_m3", "density_sd_kg_m3", "biomass_kg", "stocking_limit_kg_m3")
        density = Density(*(status[key] for key in keys))
        limit = f", limit {density.limit_kg_m3:g}" if density.limit_kg_m3 else ""
        yield "Density", f"{density}{limit}, with {tonnes(density.biomass_kg)} of fish"


def _trouble(status: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if work := status.get("work"):
        note = f"{work['note']}, " if work["note"] else ""
        yield "WORK", f"{note}until {work['until']}, announced by {work['by']}"
    if status.get("lifted"):
        yield "LIFTED", "the net is hauled up"
    if problem := status.get("site_problem"):
        yield "SETTINGS", problem
    for alarm in status["alarms"]:
        by = alarm.get("acknowledged_by")
        when = f"since {alarm['since']}" + (f", acknowledged by {by}" if by else "")
        yield "ALARM", f"{alarm.get('now', alarm['message'])} ({when})"
    for alarm in status.get("pending", ()):
        yield "PENDING", alarm["message"]
    if not (status["alarms"] or status.get("pending")):
        yield "Alarms", "none"


def _fields(row: Row) -> dict[str, Any]:
    fields = row._asdict()
    return {"time": iso(fields.pop("ms") / 1000), **fields}
