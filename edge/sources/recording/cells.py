"""The numbers and locator ids in a recording. They repeat a lot, so each is read only once."""

import re
import unicodedata
from collections.abc import Callable
from typing import TypeVar

from edge.site import Site

MAX_MAGNITUDE = 10_000
MAX_ID_CHARACTERS = 100

_Value = TypeVar("_Value")
_REMEMBERED = 20_000
_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_NO_VALUE = frozenset({"", "-", "–", "nan", "na", "n/a", "#n/a", "#i/t", "null", "none"})
_MADE_A_DATE = re.compile(r"\d\d?[-. ]+[a-z]{3}\.?|[a-z]{3}[-. ]+\d\d|\d\d?[./]\d\d?[./]\d+", re.I)
_LEADING_ZEROS = re.compile(r"(?<!\d)0+(?=\d)")
_DECIMALS = re.compile(r"[.,](\d*)")


class ParseCache(dict[str, _Value]):
    """`remembered[text]` is `read(text)`, kept for next time in bounded memory."""

    def __init__(self, read: Callable[[str], _Value]) -> None:
        self._read = read

    def __missing__(self, text: str) -> _Value:
        value = self._read(text)
        if len(self) >= _REMEMBERED:
            self.clear()
        if len(text) <= MAX_ID_CHARACTERS:
            self[text] = value
        return value


def number(text: str, limit: int = MAX_MAGNITUDE) -> float | None:
    """The value of a cell with either decimal mark, or `None` if it says that there is none.

    Raises `ValueError` with the rest of a sentence that begins with the text.
    """
    text = text.strip()
    plain = text.replace(",", ".").replace("−", "-")
    if not _NUMBER.fullmatch(plain):
        if text.lower() in _NO_VALUE:
            return None
        if _MADE_A_DATE.fullmatch(text):
            raise ValueError("is not a number. Excel may have made it a date: use the original")
        raise ValueError("is not a number")
    value = float(plain)
    if abs(value) >= limit:
        raise ValueError(f"is past the limit of {limit:,}. Check the unit")
    return value


def range_or_zero(text: str) -> float | None:
    """Like `number`, with 0 for all that no range can be."""
    value = number(text)
    return value and max(value, 0.0)


def locator_ids(site: Site) -> ParseCache[str]:
    """Maps an id or a code as written to the site's id, if only one fits. Others stay the same."""
    lookups: list[tuple[Callable[[str], str], dict[str, list[str]]]]
    lookups = [(str, {}), (_folded, {}), (unpadded, {})]
    for key, ids in lookups:
        for locator in site.sensors:
            ids.setdefault(key(locator.id), []).append(locator.id)

    codes = {unpadded(one.code): one.id for one in site.sensors if one.code}

    def find(text: str) -> str:
        text = text.replace("\0", "").strip()
        for key, ids in lookups:
            if len(fits := ids.get(key(text), [])) == 1:
                return fits[0]
        return codes.get(unpadded(text)) or text[:MAX_ID_CHARACTERS]

    return ParseCache(find)


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def unpadded(text: str) -> str:
    """Without letter case, spare spaces or leading zeros."""
    return _LEADING_ZEROS.sub("", _folded(text))


def is_whole_number(text: str, earlier: list[str]) -> bool:
    """Whether `text`, which ends a file, is written out as far as the `earlier` numbers are."""
    text = text.strip()
    earlier = [one.strip() for one in earlier if any(map(str.isdigit, one))]
    if not earlier:
        return False
    # Past six decimals, a cut takes less than a micrometre.
    if decimals := min(max(map(_decimals, earlier)), 6):
        return _decimals(text) >= decimals
    return text[-1:].isdigit() and len(text) >= max(map(len, earlier))


def _decimals(text: str) -> int:
    match = _DECIMALS.search(text)
    return len(match[1]) if match else 0
