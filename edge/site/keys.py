"""Turns a TOML table into a frozen dataclass, by the types and limits that its fields declare."""

import difflib
import json
import math
import re
import types
import typing
from collections.abc import Iterable
from dataclasses import MISSING, Field, field, fields, is_dataclass
from typing import Any, Literal, TypeVar

T = TypeVar("T")
KeyPath = tuple[str | int, ...]

MAX_TEXT = 200
MAX_ENTRIES = 200

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


class KeyProblem(Exception):
    """Something is wrong at `path`, which is relative to the table being checked."""

    def __init__(self, path: KeyPath, message: str) -> None:
        super().__init__(message)
        self.path = path
        self.message = message


class Usual(float):
    """A default that the site file did not state, so the program may adapt it."""


def stretched(limit_s: float, least_s: float) -> float:
    """Lengthens a default (`Usual`) limit to at least `least_s`. A user's limit is unchanged."""
    return max(limit_s, least_s) if isinstance(limit_s, Usual) else limit_s


def between(low: float, high: float, default: Any = MISSING) -> Any:
    """A numeric field with inclusive limits."""
    return field(default=default, metadata={"limits": (low, high)})


def unless_taped(low: float, high: float, *others: str) -> Any:
    """A numeric field that is NaN if the file gives one of the keys `others` instead.

    With no `others`, the file may always leave it out.
    """
    return field(metadata={"limits": (low, high), "others": others})


def named(key: str, default: Any = MISSING) -> Any:
    """A field whose key in the file differs from its name."""
    return field(default=default, metadata={"key": key})


def not_a_key(default: Any) -> Any:
    """A field that the file cannot set."""
    return field(default=default, metadata={"key": None}, compare=False, repr=False)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the closest spelling, or else lists the choices."""
    choices = list(choices)
    lowered = {one.lower(): one for one in choices}
    close = difflib.get_close_matches(word.lower(), lowered, n=1)
    return f"Did you mean {lowered[close[0]]}?" if close else f"Allowed: {', '.join(choices)}."


def dotted(path: KeyPath) -> str:
    """The path as a header writes it."""
    return ".".join(part for part in path if isinstance(part, str))


def keys_of(cls: Any) -> dict[str, Field[Any]]:
    """The fields of a dataclass by their keys in the file."""
    by_key = {item.metadata.get("key", item.name): item for item in fields(cls)}
    return {key: item for key, item in by_key.items() if key is not None}


def build(cls: type[T], table: object, path: KeyPath = ()) -> T:
    """An instance of `cls`. Its `__post_init__` may raise `KeyProblem` about its own keys."""
    if not isinstance(table, dict):
        raise KeyProblem(path, f"must be a table, headed [{dotted(path)}]")
    known = keys_of(cls)
    hints = typing.get_type_hints(cls)
    for key in table:
        if key not in known:
            raise KeyProblem((*path, key), f"is not a known key. {suggestion(key, known)}")
    values = {}
    for key, item in known.items():
        hint, limits = hints[item.name], item.metadata.get("limits")
        if key in table:
            values[item.name] = _convert(table[key], hint, limits, (*path, key))
            if (most := item.metadata.get("entries")) and len(table[key]) > most:
                raise KeyProblem((*path, key), f"has more than the limit of {most}")
        elif (others := item.metadata.get("others")) is not None and (
            not others or table.keys() & set(others)
        ):
            values[item.name] = math.nan
        elif item.default is MISSING and item.default_factory is MISSING:
            instead = f". Or give {' or '.join(others)}" if others else ""
            message = f"is missing. It must be {_allowed(hint, limits)}{instead}"
            raise KeyProblem((*path, key), message)
    try:
        return cls(**values)
    except KeyProblem as problem:
        raise KeyProblem((*path, *problem.path), problem.message) from None


def _options(hint: Any) -> list[Any]:
    if typing.get_origin(hint) in (types.UnionType, typing.Union):
        return [option for option in typing.get_args(hint) if option is not type(None)]
    return [hint]


def _convert(value: Any, hint: Any, limits: tuple[float, float] | None, path: KeyPath) -> Any:
    options = _options(hint)
    hint = _by_kind(value, options, path) if len(options) > 1 else options[0]
    if isinstance(hint, type) and is_dataclass(hint):
        return build(hint, value, path)
    if typing.get_origin(hint) is tuple:
        return _convert_list(value, typing.get_args(hint)[0], limits, path)
    if typing.get_origin(hint) is dict:
        if not isinstance(value, dict) or len(value) > MAX_ENTRIES:
            raise KeyProblem(path, "must be names and numbers in braces, as { A = 35.2, B = 50 }")
        return {key: _convert(one, float, limits, (*path, key)) for key, one in value.items()}
    if typing.get_origin(hint) is Literal:
        if isinstance(value, str) and value.lower() in typing.get_args(hint):
            return value.lower()
    elif hint is bool:
        if isinstance(value, bool):
            return value
    elif hint is str:
        longest = limits[1] if limits else MAX_TEXT
        if isinstance(value, str) and 0 < len(value) <= longest and not _CONTROL.search(value):
            return value
    elif type(value) in (int, float):
        low, high = limits or (-1e12, 1e12)
        if low <= value <= high and (hint is float or value == math.floor(value)):
            return hint(value)
    shown = json.dumps(value, ensure_ascii=False, default=str)[:60]
    raise KeyProblem(path, f"= {shown} is not allowed. It must be {_allowed(hint, limits)}")


def _convert_list(
    value: Any, hint: Any, limits: tuple[float, float] | None, path: KeyPath
) -> tuple[Any, ...]:
    if not isinstance(value, list):
        tables = is_dataclass(_options(hint)[0])
        form = f"of tables, each headed [[{dotted(path)}]]" if tables else "in square brackets"
        raise KeyProblem(path, f"must be a list {form}")
    if len(value) > MAX_ENTRIES:
        raise KeyProblem(path, f"has {len(value)} entries, and the limit is {MAX_ENTRIES}")
    return tuple(_convert(item, hint, limits, (*path, index)) for index, item in enumerate(value))


def _by_kind(table: Any, options: list[Any], path: KeyPath) -> Any:
    """Which of several dataclasses a table is, by its `kind`. The first is the default."""
    if not isinstance(table, dict) or "kind" not in table:
        return options[0]
    kinds = {option.kind: option for option in options}
    choice: Any = Literal[tuple(kinds)]
    return kinds[_convert(table["kind"], choice, None, (*path, "kind"))]


def _allowed(hint: Any, limits: tuple[float, float] | None) -> str:
    if typing.get_origin(hint) is Literal:
        return "one of " + ", ".join(f'"{choice}"' for choice in typing.get_args(hint))
    if hint in (int, float):
        noun = "a whole number" if hint is int else "a number"
        return f"{noun} from {limits[0]:g} to {limits[1]:g}" if limits else noun
    if hint is str:
        longest = limits[1] if limits else MAX_TEXT
        return f"one line of text in quotes, 1 to {longest:g} characters long"
    return "true or false" if hint is bool else "there, as a table with its name in [brackets]"
