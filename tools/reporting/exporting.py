"""One table of a log as records, and those as CSV or JSON Lines."""

import bisect
import csv
import json
import math
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, TextIO

from edge.errors import InputError
from edge.log import queries, rows
from edge.log.packing import unpack_shape
from edge.log.reader import LogReader
from edge.times import iso
from edge.view.density import density_of
from edge.view.direction import direction_shown
from edge.view.moment import is_placed, origin, site_of, without_guesses
from edge.view.words import printable
from tools.reporting import resampling
from tools.reporting.periods import Period

TABLES: dict[str, type[rows.Row]] = {
    rows.NAMES[kind]: kind
    for kind in (
        rows.StateRow,
        rows.FixRow,
        rows.AverageRow,
        rows.CurrentRow,
        rows.NetPointRow,
        rows.ShapeRow,
        rows.SensorRow,
        rows.GaugeRow,
        rows.EventRow,
        rows.AlarmRow,
        rows.ReadingRow,
    )
}
_IRREGULAR = ("gauge", "event", "alarm", "reading")  # Their rows can come at any time.
_DIRECTED = ("state", "current", "net_point", "shape")  # They depend on the current's direction.
_NODE = ["ring", "node", "north_m", "east_m", "depth_m"]
_FORMULA = re.compile(r'(^|[,;])(?=[\s"]*[=+\-@＝＋－＠])')
Record = list[Any]


def columns(table: str, every_ms: int | None = None) -> list[str]:
    """The names for `records`."""
    names = raw_columns(table, every_ms)
    return ["time", *_NODE, *names[2:]] if table == "shape" else names


def raw_columns(table: str, every_ms: int | None = None) -> list[str]:
    """The names for `raw_records`."""
    if every_ms and table in _IRREGULAR:
        raise InputError(f"The {table} table cannot be resampled: its rows have no fixed times.")
    names = ["time", *TABLES[table]._fields[1:], "clock", "origin"]
    if table in _DIRECTED:
        names.append("direction_known")
    if table == "state":
        names += ["density_kg_m3", "density_sd_kg_m3"]
    if every_ms and table == "state":
        names += ["mean_volume_fraction", "measured_fraction"]
    return [*names, "logged_at"] if every_ms else names


def records(
    reader: LogReader, table: str, period: Period, every_ms: int | None = None
) -> Iterator[Record]:
    """`raw_records` with the times as text, and a record for each node of a shape."""
    for record in raw_records(reader, table, period, every_ms):
        ms = record[0]
        record[0] = iso(ms // 1000)
        if table == "reading":
            record[0] = f"{record[0][:-1]}.{ms % 1000:03}Z"
        if every_ms:
            record[-1] = iso(record[-1] // 1000)
        if table != "shape":
            yield record
            continue
        for ring, nodes in enumerate(unpack_shape(record[1]).tolist()):
            for node, place in enumerate(nodes):
                yield [record[0], ring, node, *place, *record[2:]]


def raw_records(
    reader: LogReader, table: str, period: Period, every_ms: int | None = None
) -> Iterator[Record]:
    """Times are in ms, and a shape is packed. What the model said while blind is left out.

    With `every_ms`, each interval keeps the moment of its lowest volume. `time` is then the
    interval's start, and `logged_at` is that moment.
    """
    context = _Context(reader)
    for row, summary in _chosen_rows(reader, TABLES[table], period, every_ms):
        if _is_estimate(row) and context.blind(row.ms):
            continue
        run = context.run(row.ms)
        shown = without_guesses(row) if isinstance(row, rows.StateRow) else row
        record: Record = [None if one in (math.inf, -math.inf) else one for one in shown]
        record += [context.clock(row.ms), origin(run) if run else ""]
        if table in _DIRECTED:
            blind = isinstance(row, rows.StateRow) and row.quality == "blind"
            record.append(None if blind else int(context.direction_known(row.ms)))
        if isinstance(row, rows.StateRow):
            density = density_of(site_of(run), row) if run else None
            record += map(_rounded, density[:2] if density else (None, None))
        if every_ms:
            record[0] -= row.ms % every_ms
            record += [*summary, row.ms]
        yield record


def _chosen_rows(
    reader: LogReader, kind: type[Any], period: Period, every_ms: int | None
) -> Iterator[tuple[rows.Row, tuple[float | None, ...]]]:
    """Each row, and for a resampled state the figures of its whole interval."""
    if not every_ms:
        yield from ((row, ()) for row in reader.scan(kind, period.start_ms, period.end_ms))
    elif kind is rows.StateRow:
        for one in resampling.intervals(reader, period, every_ms):
            yield one.lowest, (one.mean_volume_fraction, one.measured_fraction)
    else:
        for ms in resampling.lowest_moments(reader, kind, period, every_ms):
            yield from ((row, ()) for row in queries.rows_at(reader, kind, ms))


class _Context:
    """What held at a row's time. Rows come in order of time, so each keeps its last answer."""

    def __init__(self, reader: LogReader) -> None:
        self._reader = reader
        self._runs = queries.rows_between(reader, rows.RunRow)
        self._clocks = queries.rows_between(reader, rows.ClockRow)
        self._run_starts = [one.ms for one in self._runs]
        self._clock_changes = [one.ms for one in self._clocks]
        self.blind = lru_cache(maxsize=1)(self._blind)
        self.direction_known = lru_cache(maxsize=1)(self._direction_known)

    def run(self, ms: int) -> rows.RunRow | None:
        index = bisect.bisect(self._run_starts, ms)
        return self._runs[index - 1] if index else None

    def clock(self, ms: int) -> str | None:
        index = bisect.bisect(self._clock_changes, ms)
        return self._clocks[index - 1].status if index else None

    def _blind(self, ms: int) -> bool:
        state = self._reader.last(rows.StateRow, ms)
        return state is not None and state.quality == "blind"

    def _direction_known(self, ms: int) -> bool:
        run = self.run(ms)
        if run and run.estimator == "pid":  # It does not log when the direction is a guess.
            return is_placed(site_of(run), queries.rows_at(self._reader, rows.FixRow, ms))
        return direction_shown(self._reader, ms)


def _is_estimate(row: rows.Row) -> bool:
    if isinstance(row, rows.GaugeRow):
        return row.name.startswith("mooring.")
    return isinstance(row, rows.CurrentRow | rows.NetPointRow | rows.ShapeRow)


def _rounded(value: float | None) -> float | None:
    return None if value is None or not math.isfinite(value) else round(value, 3)


def write_csv(file: TextIO, names: list[str], found: Iterable[Record], *, commas: bool) -> int:
    """With `commas`, decimals take a comma and cells a semicolon. Returns the number of rows."""
    writer = csv.writer(file, delimiter=";" if commas else ",")
    writer.writerow(names)
    count = 0
    for record in found:
        count += 1
        writer.writerow([_cell(value, commas) for value in record])
    return count


def write_json_lines(file: TextIO, names: list[str], found: Iterable[Record]) -> int:
    count = 0
    for record in found:
        count += 1
        file.write(json.dumps(dict(zip(names, record, strict=True))) + "\n")
    return count


def _cell(value: object, commas: bool) -> object:
    if isinstance(value, str):
        return as_text(value)
    return str(value).replace(".", ",") if commas and isinstance(value, float) else value


def as_text(text: str) -> str:
    """An apostrophe goes before whatever a spreadsheet would take for a formula.

    That is also so after a separator, since a spreadsheet may split rows on another than ours.
    """
    return _FORMULA.sub(r"\1'", printable(text))
