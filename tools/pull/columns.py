"""Rearranges rows, without loss, into JSON that compresses well.

Each sensor's rows are grouped, and each column of numbers is delta-encoded as integers. A column
that would not decode exactly is sent unchanged.
"""

import base64
import hashlib
import itertools
import struct
from collections.abc import Iterable, Sequence
from typing import Any

Values = tuple[Any, ...]  # a row as SQLite gives it, with `seq` and `ms` first

_MAX_DECIMALS = 6
_MAX_SERIES = 64


def pack(rows: Sequence[Values]) -> dict[str, Any]:
    """`rows` are in the order of `seq`."""
    columns = zip(*_by_series(rows), strict=True)
    return {"columns": [_pack(column) for column in columns], "digest": _digest(rows)}


def unpack(packed: dict[str, Any]) -> list[Values]:
    """Raises `ValueError` unless the rows come out exactly as they were read from the log."""
    rows = sorted(zip(*map(_unpack, packed["columns"]), strict=True), key=lambda row: row[0])
    if _digest(rows) != packed["digest"]:
        raise ValueError("the rows do not match their checksum")
    return rows


def fingerprint(values: Iterable[Any]) -> str:
    """A short hash of a row. It ignores NUL characters and zero's sign, which a copy may lose."""
    kept = [storable(value) if value != 0 else 0 for value in values]
    return _digest(kept)[:12]


def storable(value: Any) -> Any:
    """The value with a replacement mark for each NUL in a text."""
    return value.replace("\0", "\ufffd") if isinstance(value, str) else value


def _digest(values: Sequence[Any]) -> str:
    return hashlib.sha256(ascii(list(values)).encode()).hexdigest()[:32]


def _by_series(rows: Sequence[Values]) -> Sequence[Values]:
    """Sorts rows by sensor or by depth, which is found in one of the two columns after `ms`."""
    for column in range(2, min(4, len(rows[0]))) if rows else ():
        names = {row[column] for row in rows}
        if len(names) <= min(_MAX_SERIES, len(rows) / 4):
            rank = {name: place for place, name in enumerate(sorted(names, key=repr))}
            rows = sorted(rows, key=lambda row: rank[row[column]])
    return rows


def _pack(column: Sequence[Any]) -> list[Any]:
    kinds = set(map(type, column)) - {type(None)}
    if kinds == {int}:
        return ["whole", _deltas(column)]
    if kinds == {float} and (decimal := _decimal(column)):
        return decimal
    if kinds == {str} and (listed := _listed(column)):
        return listed
    if kinds == {bytes} and (words := _words(column)):
        return words
    if bytes in kinds:
        wrapped = [[base64.b64encode(v).decode()] if type(v) is bytes else v for v in column]
        return ["mixed", wrapped]
    return ["plain", list(column)]


def _unpack(packed: list[Any]) -> list[Any]:
    match packed:
        case ["whole", steps]:
            return _undo_deltas(steps)
        case ["decimal", scale, steps]:
            return [None if whole is None else whole / scale for whole in _undo_deltas(steps)]
        case ["listed", counts, fields]:
            return _joined(counts, [_unpack(field) for field in fields])
        case ["words", words]:
            blobs = zip(*map(_undo_deltas, words), strict=True)
            return [struct.pack(f"<{len(words)}h", *blob) for blob in blobs]
        case ["mixed", values]:
            return [base64.b64decode(one[0]) if type(one) is list else one for one in values]
        case ["plain", list(values)]:
            return values
    raise ValueError("a column is in an unknown form")


def _decimal(column: Sequence[float | None]) -> list[Any] | None:
    """Packs numbers that were rounded to a few decimals. Returns None for other numbers."""
    distinct = set(column) - {None}
    if not all(value is not None and abs(value) < 1e12 for value in distinct):
        return None
    if 0 in distinct and any(value == 0 and str(value) == "-0.0" for value in column):
        return None
    for scale in (10**decimals for decimals in range(_MAX_DECIMALS + 1)):
        if all(round(value * scale) / scale == value for value in distinct if value):
            wholes = [None if value is None else round(value * scale) for value in column]
            return ["decimal", scale, _deltas(wholes)]
    return None


def _listed(column: Sequence[str | None]) -> list[Any] | None:
    """Packs texts of comma-separated numbers, such as raw readings.

    Returns None for other texts.
    """
    try:
        lists = [[float(v) if v else None for v in (text or "").split(",")] for text in column]
    except ValueError:
        return None
    counts = [len(one) for one in lists]
    fields = [list(field) for field in itertools.zip_longest(*lists)]
    if len(fields) > _MAX_SERIES or _joined(counts, fields) != list(column):
        return None
    if any(value != value for field in fields for value in field):
        return None
    return ["listed", counts, [_pack(field) for field in fields]]


def _joined(counts: list[int], fields: list[list[float | None]]) -> list[str]:
    texts = [["" if value is None else f"{value:.8g}" for value in field] for field in fields]
    rows = zip(*texts, strict=True)
    return [",".join(row[:count]) for count, row in zip(counts, rows, strict=True)]


def _words(column: Sequence[bytes | None]) -> list[Any] | None:
    """Packs equally long arrays of 16-bit numbers, such as shapes. Returns None for other blobs."""
    size = len(column[0] or b"")
    if not size or size % 2 or any(blob is None or len(blob) != size for blob in column):
        return None
    blobs = [struct.unpack(f"<{size // 2}h", blob) for blob in column if blob]
    return ["words", [_deltas(word) for word in zip(*blobs, strict=True)]]


def _deltas(values: Iterable[int | None]) -> list[int | None]:
    steps: list[int | None] = []
    last = 0
    for value in values:
        steps.append(None if value is None else value - last)
        last = last if value is None else value
    return steps


def _undo_deltas(steps: Iterable[int | None]) -> list[int | None]:
    total = 0
    return [None if step is None else (total := total + step) for step in steps]
