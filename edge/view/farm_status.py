"""What `status --farm` prints: a table of the pens, or plain data."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from edge.errors import CagewatchError
from edge.forecast.outlook import Forecast, read_forecast
from edge.log.farm_notes import read_notes
from edge.log.reader import LogReader
from edge.site.farm import Farm, Pen
from edge.times import iso
from edge.view.farm import PenRow, farm_warnings, read_row, worst_first
from edge.view.forecast import forecast_now
from edge.view.status import read_status
from edge.view.words import printable

HEADINGS = ("Pen", "Volume", "kg/m³", "Trend", "Next low", "State")


def read_farm_status(farm: Farm, at_ms: int | None = None) -> dict[str, Any]:
    """Each pen has the keys of `status --json`, if its log can be read."""
    notes = read_notes(farm.stem)
    pens = []
    for row in worst_first(read_row(one, notes, at_ms) for one in farm.pens):
        found: dict[str, Any] = {"pen": row.pen.name, "problem": row.problem}
        if row.present:
            with suppress(CagewatchError), LogReader(row.pen.log) as reader:
                found |= read_status(reader, at_ms)
        pens.append(found)
    tags = [{"code": code, "first_heard": iso(at)} for code, at in notes.unknown_tags.items()]
    return {"farm": farm.name, "pens": pens, "unknown_tags": tags, "problem": notes.problem}


def describe_farm(farm: Farm, at_ms: int | None = None) -> str:
    """The table, and below it each alarm and problem in full."""
    notes = read_notes(farm.stem)
    rows = worst_first(read_row(one, notes, at_ms) for one in farm.pens)
    cells = [HEADINGS]
    for row in rows:
        figures = row.figures(pen_forecast(row.pen, at_ms) if row.state else None)
        cells.append((row.pen.name, *figures, ", ".join(one.words for one in row.conditions)))
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    table = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
    details = [f"{row.pen.name}: {text}" for row in rows for text in pen_details(row)]
    details += [f"{label}: {text}" for label, text in farm_warnings(notes) if at_ms is None]
    lines = [farm.name + _as_at(rows, at_ms), *table, *[""] * bool(details), *details]
    return "\n".join(map(printable, lines))


def pen_forecast(pen: Pen, at_ms: int | None = None) -> Forecast | None:
    """None if the log cannot give one. The pen's row reports a damaged log."""
    with suppress(Exception), LogReader(pen.log) as reader:
        return forecast_now(reader, 24) if at_ms is None else read_forecast(reader, at_ms, 24)
    return None


def pen_details(row: PenRow) -> Iterator[str]:
    """A sentence for each thing that is wrong with a pen."""
    if row.problem:
        yield row.problem
    if not (present := row.present):
        return
    for note in present.notes:
        by = f". Acknowledged by {note.acknowledged_by}" if note.acknowledged_by else ""
        yield note.text + by
    if present.moment and (reason := present.moment.state.reason) and not present.notes:
        yield f"{present.moment.state.quality.capitalize()}: {reason}"
    if present.work:
        yield f"Work until {iso(present.work.until)}. {present.work.text}".strip()
    if present.site_problem:
        yield present.site_problem


def _as_at(rows: list[PenRow], at_ms: int | None) -> str:
    if at_ms is not None:
        return f", as at {iso(at_ms / 1000)}"
    found = [row.present for row in rows if row.present]
    ends = [one.liveness.now for one in found if one.liveness.status == "replayed"]
    simulated = " (simulated)" * any(one.run and one.run.simulated for one in found)
    return simulated + (f", replayed up to {iso(max(ends))}" if ends else "")
