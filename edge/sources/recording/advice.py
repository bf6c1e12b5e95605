"""Refusals of a table whose columns are not enough: what it has, what it lacks, and the flags."""

import re
from collections.abc import Sequence

from edge.sources.recording.clock import find_clock
from edge.sources.recording.columns import Column, column, titled
from edge.sources.recording.named import column_flag, find_named, flag_for
from edge.sources.recording.options import NamedColumn

_NAMES_SHOWN = 24
_A_DATE = re.compile(r"\d+[-./ ]\w+[-./ ]\d+|^1\d{9}(\d{3})?([.,]\d+)?$|^[345]\d{4}[.,]\d+$")
_A_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AP]M)?", re.IGNORECASE)
_A_NUMBER = re.compile(r"[-+]?\d*[.,]?\d+")


def columns_found(names: Sequence[str]) -> str:
    """A sentence that lists the columns."""
    if list(names) == [str(number + 1) for number in range(len(names))]:
        return f"It has no header, so its columns are called 1 to {len(names)}."
    listed = [titled(name) for name in names if name]
    more = f" and {len(listed) - _NAMES_SHOWN} more" if len(listed) > _NAMES_SHOWN else ""
    return f"Its columns are {', '.join(listed[:_NAMES_SHOWN])}{more}."


def missing_name(names: Sequence[str], named: NamedColumn) -> str:
    flag = column_flag(named.ours, named.theirs)
    return f"no column has the name in {flag}. {columns_found(names)}"


def unknown_table(names: list[str], row: list[str], wanted: Sequence[NamedColumn]) -> str:
    """For a table that lacks a time or a value that we know by name. `row` is its first."""
    named = find_named(names, wanted)
    if lost := [one for one in wanted if one.required and one not in named.values()]:
        return missing_name(names, lost[0])
    clock = find_clock(names, {at: one.ours.lower() for at, one in named.items()})
    times = dict(clock.at) if clock else _times_by_their_form(row)
    flags = [flag_for(part, _plain(at, names), names) for part, at in times.items()]
    lacks, cures = [], []
    if not clock:
        lacks.append("a time")
        cures.append(f"Name the time with {' '.join(flags) or column_flag('time', 'NAME')}.")
    others = [at for at in range(len(names)) if at not in times.values()]
    values = [found for at in others if (found := column(at, names[at]))]
    if clock or not (values or named):
        numbers = [at for at in others if at < len(row) and _A_NUMBER.fullmatch(row[at])]
        lacks.append("a depth, a pressure or a current")
        cures.append(how_to_name_values(names, numbers))
    cause = f"no column is known by its name as {' or as '.join(lacks)}."
    return " ".join([cause, columns_found(names), *cures])


def how_to_name_values(names: Sequence[str], likely: Sequence[int] = ()) -> str:
    """Sentences with the flags for a column of values, which is one of `likely` if it is known."""

    def flag(ours: str) -> str:
        if len(likely) == 1:
            return flag_for(ours, _plain(likely[0], names), names)
        return column_flag(ours, "NAME")

    return (
        f"For a depth in metres, add {flag('depth_m')}. For a pressure that includes the air's, "
        f"add {flag('absolute_pressure_kPa')}, or for one that does not, "
        f"{flag('gauge_pressure_dbar')}. End our name with the column's own unit."
    ) + ("" if len(likely) == 1 else " A current needs speed_m_s and direction_deg.")


def _plain(at: int, names: Sequence[str]) -> Column:
    return Column(at, names[at], "any", None)


def _times_by_their_form(row: list[str]) -> dict[str, int]:
    date = next((at for at, cell in enumerate(row) if _A_DATE.search(cell[:60])), None)
    time = next((at for at, cell in enumerate(row) if _A_TIME_OF_DAY.fullmatch(cell)), None)
    if date is None or time is None or ":" in row[date]:
        whole = time if date is None else date
        return {} if whole is None else {"time": whole}
    return {"date": date, "time": time}
