"""One table of a log as CSV or JSON Lines."""

import bisect
import csv
import json
import math
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, TextIO

from edge.log import queries, rows
from edge.log.reader import LogReader
from edge.times import iso
from edge.view.moment import origin, without_guesses
from edge.view.words import printable
from tools.reporting.periods import Period

TABLES: dict[str, type[rows.Row]] = {
    rows.NAMES[kind]: kind
    for kind in (
        rows.StateRow,
        rows.FixRow,
        rows.AverageRow,
        rows.CurrentRow,
        rows.NetPointRow,
        rows.SensorRow,
        rows.GaugeRow,
        rows.EventRow,
        rows.AlarmRow,
    )
}
_FORMULA = re.compile(r'(^|[,;])(?=[\s"]*[=+\-@＝＋－＠])')
Record = list[Any]


def columns(table: str) -> list[str]:
    return ["time", *TABLES[table]._fields[1:], "clock", "origin"]


def records(reader: LogReader, table: str, period: Period) -> Iterator[Record]:
    """In the order of `columns`. What the model said while it was blind is left out."""
    runs = queries.rows_between(reader, rows.RunRow)
    starts, origins = [run.ms for run in runs], ["", *map(origin, runs)]
    clocks = queries.rows_between(reader, rows.ClockRow)
    changes, statuses = [one.ms for one in clocks], [None, *(one.status for one in clocks)]

    @lru_cache(maxsize=1)
    def blind(ms: int) -> bool:
        state = reader.last(rows.StateRow, ms)
        return state is not None and state.quality == "blind"

    kind: Any = TABLES[table]
    for row in reader.scan(kind, period.start_ms, period.end_ms):
        if _is_estimate(row) and blind(row.ms):
            continue
        if kind is rows.StateRow:
            row = without_guesses(row)
        values = [None if one in (math.inf, -math.inf) else one for one in row[1:]]
        clock = statuses[bisect.bisect(changes, row.ms)]
        yield [iso(row.ms // 1000), *values, clock, origins[bisect.bisect(starts, row.ms)]]


def _is_estimate(row: rows.Row) -> bool:
    if isinstance(row, rows.GaugeRow):
        return row.name.startswith("mooring.")
    return isinstance(row, rows.CurrentRow | rows.NetPointRow)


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
