"""Turns the texts of `replay`'s flags into the options for each file."""

import datetime
import math
import re
import zoneinfo
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Literal, TypeVar

from edge.errors import InputError
from edge.site import Site
from edge.site.keys import suggestion
from edge.sources.recording.cells import locator_ids
from edge.sources.recording.lines import shown
from edge.sources.recording.named import OUR_NAMES, is_our_name
from edge.sources.recording.options import DateOrder, NamedColumn, ReadOptions

_Value = TypeVar("_Value")
_Texts = str | float | Sequence[str] | None
_MAX_METRES = 1000
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_LOOKS: tuple[Literal["up", "down"], ...] = ("up", "down")


def read_options(
    files: Sequence[tuple[str | None, Path]],
    site: Site,
    *,
    date: str | datetime.date | None = None,
    date_order: str | None = None,
    zone: _Texts = None,
    encoding: str | None = None,
    column: _Texts = None,
    sheet: _Texts = None,
    meter_depth: _Texts = None,
    cell_depths: _Texts = None,
    cell_distances: _Texts = None,
    looks: _Texts = None,
    declination: _Texts = None,
    trust_depths: bool = False,
) -> list[ReadOptions]:
    """The options for each of `files`, which are the two parts of each `[ID=]FILE`.

    Each keyword is the flag of that name, as it is typed. A flag that may be repeated takes one
    text or several. Raises `InputError` for a text that is wrong.
    """
    given = _Files(files, site)
    day = _day(date)
    order = _choice("--date-order", _ORDERS, date_order) if date_order else None
    zones = given.values("--zone", zone, _zone)
    sheets = given.values("--sheet", sheet, lambda _, text: text)
    meters = given.values("--meter-depth", meter_depth, partial(_number, 0, _MAX_METRES))
    depths = given.values("--cell-depths", cell_depths, _metres)
    distances = given.values("--cell-distances", cell_distances, _metres)
    facing = given.values("--looks", looks, lambda flag, text: _choice(flag, _LOOKS, text))
    turns = given.values("--declination", declination, partial(_number, -180, 180))
    columns = given.columns(column)
    return [
        ReadOptions(
            day,
            order,
            zones.get(at, zones.get(None, datetime.UTC)),
            encoding,
            locator,
            zone_is_own=at in zones or (len(files) == 1 and bool(zones)),
            columns=tuple(columns[at]),
            sheet=sheets.get(at, sheets.get(None)),
            meter_depth_m=meters.get(at, meters.get(None)),
            cell_depths_m=depths.get(at, depths.get(None, ())),
            cell_distances_m=distances.get(at, distances.get(None, ())),
            looks=facing.get(at, facing.get(None)),
            declination_deg=turns.get(at, turns.get(None)),
            trust_depths=trust_depths,
        )
        for at, locator in enumerate(given.locators)
    ]


class _Files:
    """Finds the files that a flag is for, by a locator's id or by a file's name."""

    def __init__(self, files: Sequence[tuple[str | None, Path]], site: Site) -> None:
        self._site, self._paths = site, [path for _, path in files]
        self.locators = [None if name is None else self._locator(name) for name, _ in files]

    def values(
        self, flag: str, texts: _Texts, read: Callable[[str, str], _Value]
    ) -> dict[int | None, _Value]:
        """Each value by its file's index, or by `None` if it is for all files."""
        found: dict[int | None, _Value] = {}
        for text in _each(texts):
            name, _, rest = text.rpartition("=")
            value = read(flag, rest)
            if not name:
                found[None] = value
            elif files := self._called(name):
                found.update(dict.fromkeys(files, value))
            else:
                raise InputError(
                    f"{flag} {name}= is for the file that is given as {name}=FILE, and none is."
                )
        return found

    def columns(self, texts: _Texts) -> list[list[NamedColumn]]:
        found: list[list[NamedColumn]] = [[] for _ in self._paths]
        for text in _each(texts):
            left, _, theirs = text.partition("=")
            name, _, ours = left.rpartition(":")
            if not (ours.strip() and theirs.strip()):
                raise InputError(
                    f"--column {shown(text)} must be OURS=THEIRS, such as depth_m=Depth."
                )
            if not is_our_name(ours.strip()):
                raise InputError(
                    f"--column {shown(text)}: {shown(ours)} is not one of our names, with its "
                    f"unit. Some of them are {OUR_NAMES}."
                )
            files, owner = self._called(name) if name else range(len(found)), None
            if name and not files:  # It names the locator of one column in a wide table.
                owner = self._locator(name)
                files = [at for at, one in enumerate(self.locators) if one is None]
            if not files:
                raise InputError(f"--column {shown(text)} is for {owner}, and no file is.")
            for at in files:
                found[at].append(NamedColumn(ours.strip(), theirs.strip(), owner, len(files) == 1))
        return found

    def _called(self, name: str) -> list[int]:
        by_name = [at for at, path in enumerate(self._paths) if Path(name) == path]
        by_name = by_name or [at for at, path in enumerate(self._paths) if name == path.name]
        if by_name:
            return by_name
        locator = self._locator(name)
        return [at for at, one in enumerate(self.locators) if one == locator]

    def _locator(self, name: str) -> str:
        ids = [one.id for one in self._site.sensors]
        if (found := locator_ids(self._site)[name]) in ids:
            return found
        hint = suggestion(name, ids) if ids else "The site file has no [[locator]]."
        raise InputError(f"{name[:100]}= names no locator. {hint}")


def _each(texts: _Texts) -> Sequence[str]:
    if texts is None:
        return ()
    return [str(texts)] if isinstance(texts, str | int | float) else [str(one) for one in texts]


def _day(date: str | datetime.date | None) -> datetime.date | None:
    if not isinstance(date, str):
        return date.date() if isinstance(date, datetime.datetime) else date
    try:
        return datetime.date.fromisoformat(date)
    except ValueError:
        raise InputError(f"--date {shown(date)} is not a day like 2025-03-14.") from None


def _choice(flag: str, choices: Sequence[_Value], text: str) -> _Value:
    for choice in choices:
        if choice == text.lower():
            return choice
    raise InputError(f"{flag} {shown(text)} must be {' or '.join(map(str, choices))}.")


def _zone(flag: str, name: str) -> datetime.tzinfo:
    try:
        if name.upper() in ("UTC", "Z"):
            return datetime.timezone(datetime.timedelta(), "UTC")
        if name[:1] in ("+", "-"):
            offset = datetime.datetime.strptime(name, "%z").utcoffset() or datetime.timedelta()
            return datetime.timezone(offset, f"UTC{name}")
        return zoneinfo.ZoneInfo(name)
    except (ValueError, KeyError, OSError):
        raise InputError(
            f"{flag} {shown(name)} is not a zone like Europe/Oslo or +01:00."
        ) from None


def _number(low: float, high: float, flag: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not low <= value <= high:
        raise InputError(
            f"{flag} {shown(text)} must be a number from {low:g} to {high:g}, such as 2.5."
        )
    return value


def _metres(flag: str, text: str) -> tuple[float, ...]:
    values = tuple(_number(0, _MAX_METRES, flag, one) for one in re.split("[,;]", text))
    if len(set(values)) < len(values) or list(values) not in (sorted(values), sorted(values)[::-1]):
        raise InputError(
            f"{flag} {shown(text)} must rise or fall from cell to cell, such as 2.5,4.5. "
            "Write decimals with a point."
        )
    return values
