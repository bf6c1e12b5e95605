"""The unit of a column whose name has none, where the file states it in another place."""

import re

from edge.sources.recording.columns import FLOWS, Column, column, unit_of

_ABOUT_A_UNIT = re.compile(r"(.*?)\b(?:units?|enhet|unidad(?:es)?)\b(.*)", re.IGNORECASE)
_WORD = re.compile(r"[\w/]+")
_ANY_COLUMN = {"data", "measurement", "the", "all", "length", "distance", "velocity"}


def lacks_unit(one: Column) -> bool:
    """Whether a column of values has no unit, or was only taken to be in metres."""
    if one.chosen or one.quantity in ("direction", "cell", "any"):
        return False
    return not (one.unit and one.words)


def with_unit(one: Column, text: str) -> Column | None:
    """The column in the unit `text`, if that suits what it holds."""
    unit, is_speed = unit_of(text), one.quantity in FLOWS
    if not unit or (unit.kind == "speed") != is_speed:
        return None
    if unit.kind == "count" or (one.quantity != "pressure" and unit.kind == "pressure"):
        return None
    found = column(one.at, one.name, f"{one.quantity} {unit.name}")
    return found and one._replace(unit=found.unit, words=one.words | found.words)


def with_unit_above(one: Column, above: list[str]) -> Column:
    """By lines such as `Units: feet` or `Depth unit = ft`, if they give just one that suits."""
    own = {*_WORD.findall(one.name.lower()), one.quantity, *_ANY_COLUMN}
    found = set()
    for line in above:
        match = _ABOUT_A_UNIT.match(line[:300])
        if match and set(_WORD.findall(match[1].lower())) <= own:
            found |= {with_unit(one, word) for word in _WORD.findall(match[2])}
    suited = [other for other in found if other]
    return suited[0] if len(suited) == 1 else one
