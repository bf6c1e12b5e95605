"""Splits lines into cells, and finds a table by its shape when its names mean nothing to us."""

import csv
import re
from collections.abc import Iterator
from itertools import groupby

from edge.sources.recording.header import in_one_column, out_of_one_column

Heading = tuple[int, str, list[str]]
"""The index of the last line above the data, the separator, and the columns' names."""

MAX_COLUMNS = 1000

_A_VALUE = re.compile(r"\s*[-+]?[\d.,]*\d\s*$|.*\d[:.]\d\d")
_ONLY_A_VALUE = re.compile(r"[-+]?[.,]?\d[\d.,:/ +TZe-]*([AP]M)?|\d\d?[- ]\w{3}[- ]\d\d.*", re.I)


def split(line: str, separator: str) -> list[str]:
    """A line's cells, less the empty ones at its end."""
    if separator == "," and in_one_column(line):
        line = out_of_one_column(line)
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    while cells and not cells[-1].strip():
        cells.pop()
    return [cell.strip() for cell in cells]


def holds_values(cells: list[str]) -> bool:
    """Whether a row has a number or a time, as a title or a row of units has not."""
    return any(_A_VALUE.match(cell[:100]) for cell in cells)


def split_anyhow(line: str) -> tuple[str, list[str]]:
    """The line's separator and cells. Commas and spaces come last, since a cell may hold them."""
    for separator in "\t;|,":
        if len(cells := split(line, separator)) > 1:
            return separator, cells
    return " ", split(line, " ")


def rows_below(top: list[str], at: int, separator: str) -> Iterator[list[str]]:
    """The rows after the line `top[at]` that are not empty."""
    return (split(line, separator) for line in top[at + 1 :] if line.strip(' \t,;"'))


def heading_by_shape(top: list[str]) -> Heading | None:
    """The header above the longest run of rows of values. With none, the names are 1, 2, …"""
    filled = [at for at, line in enumerate(top) if line.strip(' \t,;"')]
    runs = groupby(filled, lambda at: _is_data(split_anyhow(top[at])[1]))
    if not (run := max((list(lines) for is_data, lines in runs if is_data), key=len, default=[])):
        return None
    separator = split_anyhow(top[run[0]])[0]
    width = max(len(split(top[at], separator)) for at in run[:3])
    if width > MAX_COLUMNS:
        return None
    above = {at: split(top[at], separator) for at in [at for at in filled if at < run[0]][-2:]}
    # Of two lines as wide as the data, the second has the units, unless it names more columns.
    for at, names in sorted(above.items(), key=lambda line: line[1].count("")):
        if width <= len(names) <= MAX_COLUMNS and not _is_data(names):
            return at, separator, names
    return run[0] - 1, separator, [str(number + 1) for number in range(width)]


def _is_data(cells: list[str]) -> bool:
    values = sum(bool(_ONLY_A_VALUE.fullmatch(cell[:100])) for cell in cells)
    # A first row may lack its values, and then has only a time.
    is_timed = values == 1 and bool(re.match(r"\d\S+[ T]\d\d?:", cells[0]))
    return (values >= 2 or is_timed) and not cells[0].startswith("#")
