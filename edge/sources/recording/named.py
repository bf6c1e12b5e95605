"""The columns that `--column` names: which they are in a header, and what our names mean."""

import re
import shlex
import unicodedata
from collections.abc import Callable, Sequence

from edge.sources.recording.clock import TIME_PARTS, find_clock
from edge.sources.recording.columns import Column, Unit, column, unlabelled
from edge.sources.recording.lines import shown
from edge.sources.recording.options import NamedColumn

OUR_NAMES = (
    "time, date, year to second, locator, depth_m, gauge_pressure_dbar, absolute_pressure_kPa, "
    "speed_cm_s, direction_deg, north_m_s, east_m_s, air_pressure_hpa and unused"
)

_NOT_VALUES = {*TIME_PARTS, "locator", "unused"}
_OF_OUR_TABLES = re.compile(r"north_m|east_m|range_.+_m", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"\s*[(\[][^(\[]*$")


def is_our_name(ours: str) -> bool:
    """Whether `--column` may have `ours` on its left side."""
    if ours.lower() in _NOT_VALUES or _OF_OUR_TABLES.fullmatch(ours):
        return True
    found = named_column(0, ours, NamedColumn(ours, ours))
    return bool(found and (found.unit or found.quantity in ("direction", "cell")))


def named_column(at: int, name: str, named: NamedColumn) -> Column | None:
    """What the column holds by our name for it, if it holds values."""
    ours = named.ours.lower()
    found = column(at, name, ours.removeprefix("air_"))
    if found and ours.startswith("air_"):
        found = found._replace(quantity="air") if found.quantity == "pressure" else None
    if found is None:
        return None
    return found._replace(chosen=True, owner=named.locator, words=found.words or frozenset({ours}))


def find_named(names: Sequence[str], wanted: Sequence[NamedColumn]) -> dict[int, NamedColumn]:
    """Those of `wanted` that a header has, by their index.

    Raises `ValueError` with a sentence, if a name fits several columns or two fit one.
    """
    found: dict[int, NamedColumn] = {}
    for named in wanted:
        for at in _fitting(names, named):
            if (other := found.setdefault(at, named)) != named:
                raise ValueError(
                    f"--column gives {shown(names[at])} as both {other.ours} and {named.ours}."
                )
    return found


def _fitting(names: Sequence[str], named: NamedColumn) -> list[int]:
    """The name as it is written fits best. A column's number counts only in a flag for one file."""
    theirs = named.theirs
    spellings: tuple[Callable[[str], str], ...] = (str.strip, _folded, _without_unit)
    for normalise in spellings:
        wanted = theirs if normalise is str.strip else _folded(theirs)
        fits = [at for at, name in enumerate(names) if wanted and normalise(name) == wanted]
        if len(fits) > 1:
            choices = " or ".join(column_flag(named.ours, str(at + 1)) for at in fits[:4])
            raise ValueError(f"{len(fits)} columns are called {shown(theirs)}. Give {choices}.")
        if fits:
            return fits
    if "*" in theirs:
        start, _, end = (part.strip().casefold() for part in theirs.partition("*"))
        folded = enumerate(name.strip().casefold() for name in names)
        fits = [at for at, one in folded if one.startswith(start) and one.endswith(end)]
        clock = None if named.ours.lower() in TIME_PARTS else find_clock(names)
        return [at for at in fits if not clock or at not in clock.at.values()]
    is_number = named.required and re.fullmatch("[1-9][0-9]{0,2}", theirs)
    return [int(theirs) - 1] if is_number and int(theirs) <= len(names) else []


def _folded(name: str) -> str:
    """Without letter case, spaces and signs, which are hard to type as the file has them."""
    if "*" in name:
        return ""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", unlabelled(name)).casefold())


def _without_unit(name: str) -> str:
    return _folded(_IN_BRACKETS.sub("", unlabelled(name)[:200]))


def column_flag(ours: str, theirs: str, unit: Unit | None = None) -> str:
    """The flag as it is typed in a shell, with `unit` at the end of our name."""
    if unit:
        ours += "_" + unit.name.removeprefix("raw ").replace("/", "_")
    text = f"{ours}={''.join(filter(str.isprintable, theirs[:200]))}"
    return f"--column {quoted(text)}"


def quoted(text: str) -> str:
    """In quotes for a shell. They also show where it ends in a sentence."""
    return shlex.quote(text) if re.search(r'["$`\\!%]', text) else f'"{text}"'


def flag_for(ours: str, one: Column, names: Sequence[str], unit: Unit | None = None) -> str:
    """The flag that names the column `one`: by its name, or by its number if that is not unique."""
    name = unlabelled(one.name)
    is_unique = [unlabelled(other) for other in names].count(name) == 1 and name.isprintable()
    ours = f"{one.owner}:{ours}" if one.owner else ours
    return column_flag(ours, name if is_unique and 0 < len(name) < 100 else str(one.at + 1), unit)
