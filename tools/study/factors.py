"""What a study may vary, and the levels that `NAME=LEVELS` gives it."""

import re
import typing
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, make_dataclass
from decimal import Decimal
from functools import cache
from typing import Any

from edge.errors import InputError
from edge.net.current import MAX_SPEED_M_S
from edge.site import Site
from edge.site.cage import Cage, Model
from edge.site.keys import KeyProblem, between, build, keys_of, suggestion

MAX_LEVELS = 1000

Value = float | int | str | bool
Values = dict[str, Value]

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?")


@dataclass(frozen=True)
class Conditions:
    """The factors that are not keys of the site file."""

    speed_m_s: float | None = between(0, MAX_SPEED_M_S, None)  # of the current's fastest layer
    bearing_deg: float | None = between(0, 360, None)  # of that layer
    drag_factor: float = between(0.1, 10, 1.0)  # multiplies every load, as fouling does


TABLES: dict[str, Any] = {"cage": Cage, "model": Model, "current": Conditions}
# The table that each factor is in. The time-domain solver does not affect a steady net.
TABLE_OF = {
    item.name: table
    for table, kind in TABLES.items()
    for item in fields(kind)
    if item.name != "solver"
}


@dataclass(frozen=True)
class Factor:
    name: str
    levels: tuple[Value, ...]

    @property
    def is_numeric(self) -> bool:
        return not isinstance(self.levels[0], str | bool)

    @classmethod
    def parse(cls, text: str) -> "Factor":
        """Parses a list such as `solidity=0.2,0.3`, or a range such as `solidity=0.2:0.4:0.05`."""
        name, equals, levels = text.lower().partition("=")
        if not equals:
            raise InputError(f"{text[:60]!r} has no value. Write NAME=VALUE, such as solidity=0.3.")
        name = _known(name.strip())
        words = _steps(name, levels) if ":" in levels else levels.split(",")
        if len(words) > MAX_LEVELS:
            raise _too_many(name)
        values = list(dict.fromkeys(_checked(name, word.strip()) for word in words))
        return cls(name, tuple(values if isinstance(values[0], str) else sorted(values)))


def parse_factors(texts: Iterable[str]) -> list[Factor]:
    factors = [Factor.parse(text) for text in texts]
    for index, factor in enumerate(factors):
        if any(factor.name == other.name for other in factors[:index]):
            raise InputError(f"{factor.name} is given twice.")
    return factors


def parse_values(texts: Iterable[str]) -> Values:
    """One value for each name."""
    factors = parse_factors(texts)
    for factor in factors:
        if len(factor.levels) > 1:
            raise InputError(f"{factor.name} takes one value here. Decimals take a point.")
    return {factor.name: factor.levels[0] for factor in factors}


def as_text(value: Value) -> str:
    """A value as it is written on the command line."""
    return f"{value:.10g}" if isinstance(value, float) else str(value).lower()


def listed(values: Values) -> str:
    return ", ".join(f"{name} = {as_text(value)}" for name, value in values.items())


def _known(name: str) -> str:
    table, _, key = name.rpartition(".")
    if key in TABLE_OF and table in ("", TABLE_OF[key]):
        return key
    if key == "solver" or name.split(".")[0] in set(keys_of(Site)) - set(TABLES):
        raise InputError(
            f"{name[:60]} does not change the steady net under a fixed collar. A study varies the "
            "keys of [cage] and [model], speed_m_s, bearing_deg and drag_factor."
        )
    starting = [one for one in TABLE_OF if key and one.startswith(key)]
    hint = f"Did you mean {' or '.join(starting)}?" if starting else suggestion(key, TABLE_OF)
    raise InputError(f"{name[:60]!r} is not a factor. {hint}")


def _steps(name: str, text: str) -> list[str]:
    """The levels of a range. Decimal arithmetic makes 0.1:0.3:0.1 end at exactly 0.3."""
    parts = [part.strip() for part in text.split(":")]
    if len(parts) == 3 and all(_NUMBER.fullmatch(part) and len(part) < 20 for part in parts):
        first, last, step = map(Decimal, parts)
        if 0 < step <= last - first:
            if last - first > step * MAX_LEVELS:
                raise _too_many(name)
            return [str(first + index * step) for index in range(int((last - first) / step) + 1)]
    raise InputError(
        f"{name}={text[:60]} is not a range. Write from:to:step, rising, with a step that fits, "
        "such as 0.2:0.6:0.1. Decimals take a point."
    )


def _too_many(name: str) -> InputError:
    return InputError(f"{name} has too many levels. The limit is {MAX_LEVELS:,}.")


@cache
def _single_key_table(name: str) -> type:
    """A dataclass with only this key, so that the site file's checks can be used on it."""
    kind = TABLES[TABLE_OF[name]]
    rule = field(metadata=keys_of(kind)[name].metadata)
    return make_dataclass("Alone", [(name, typing.get_type_hints(kind)[name], rule)])


def _checked(name: str, word: str) -> Value:
    value: Value = {"true": True, "false": False}.get(word, word.strip("\"'"))
    try:
        table: Any = build(
            _single_key_table(name), {name: float(word) if _NUMBER.fullmatch(word) else value}
        )
    except KeyProblem as problem:
        raise InputError(f"{name} {problem.message}.") from None
    return typing.cast(Value, getattr(table, name))
