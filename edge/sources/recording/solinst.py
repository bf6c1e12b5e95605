"""Solinst's Leveloggers, whose CSV and .lev files describe each channel above the data.

The first channel is the level: a pressure, given as a height of fresh water unless the file
states another density. By Solinst's user guide, the Edge and the 5 count it from a vacuum. The
Gold, the Junior and the LTC count from 9.5 m of water, and their files state an altitude.
"""

import re

from edge.sources.recording.clock import find_clock
from edge.sources.recording.columns import Column
from edge.sources.recording.shape import Heading, split_anyhow

_OLDER_MODELS_IN_AIR_BAR = 1.01325 - 9.5 * 0.0980665
_NUMBER = r"[^\w+-]*([-+]?\d+(?:[.,]\d+)?)"
_UNIT = re.compile(r"^\W*(?:Unit\W+|(?:Offset|Reference)\W+[\d.,]+ +)([a-z]\w*)", re.I | re.M)
_OFFSET = re.compile(rf"^\W*(?:Offset|Reference){_NUMBER}", re.I | re.M)
_DENSITY = re.compile(rf"^\W*Density{_NUMBER} *kg/l", re.I | re.M)
_SECOND_CHANNEL = re.compile(r"^\W*(?:TEMP|CHANNEL 2 from)", re.I | re.M)


def heading(top: list[str]) -> Heading | None:
    """The columns, with the level's unit in its name. A .lev file has no row of names."""
    for at, line in enumerate(top):
        separator, names = split_anyhow(line)
        if line.strip().lower() == "[data]":  # The number of rows follows.
            at, (separator, row) = at + 1, split_anyhow("".join(top[at + 2 : at + 3]))
            names = ["Date", "Time", "LEVEL"] if separator == " " else ["Date Time", "LEVEL"]
            names += [""] * (len(row) - len(names))
        elif not {"date", "time"} <= {name.lower() for name in names}:
            continue
        clock, unit = find_clock(names), _UNIT.search(_of_the_level("\n".join(top[:at])))
        if not clock:
            continue
        others = [one for one, name in enumerate(names) if name and one not in clock.at.values()]
        levels = [one for one in others if names[one].lower() == "level"]
        levels = levels or [one for one in others if one > clock.time]
        if levels and unit:
            names[levels[0]] += f" ({unit[1]})"
        return at, separator, names
    return None


def adjust(level: Column, above: str) -> Column:
    """The column, with the offset, the density and the zero that the logger was set to."""
    if not level.unit:
        return level
    text, unit = _of_the_level(above), level.unit
    if (density := _number(_DENSITY, text)) and unit.name.endswith("H2O"):
        unit = unit._replace(size=unit.size * density)
    is_older = re.search(r"^\W*Altitude", text, re.I | re.M)
    air_bar = _OLDER_MODELS_IN_AIR_BAR if is_older else None
    return level._replace(unit=unit, offset=_number(_OFFSET, text), air_bar=air_bar)


def _of_the_level(above: str) -> str:
    """The lines about the first channel. A .lev file has a summary before them."""
    start = re.search("CHANNEL 1 from", above, re.I)
    return _SECOND_CHANNEL.split(above[start.end() if start else 0 :])[0]


def _number(pattern: re.Pattern[str], text: str) -> float:
    match = pattern.search(text)
    return float(match[1].replace(",", ".")) if match else 0.0
