"""How `init` asks one question, and the kinds of answer that it takes."""

import re
from collections.abc import Callable
from typing import Any

import click

from edge.site.cage import Cage
from edge.site.keys import keys_of
from tools.results.console import Number, say
from tools.setup.plan import diameter_of


class Typed(Number):
    """A number whose decimal mark may be a comma, unless that could separate thousands."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if isinstance(value, str) and value.count(",") == 1:
            whole, _, part = value.strip().partition(",")
            if len(part) == 3 and whole.strip("-0"):
                hint = f"Write {whole}{part} or {whole}.{part}."
                self.fail(f"{value} can be read in two ways. {hint}", param, ctx)
            value = f"{whole}.{part}"
        return super().convert(value, param, ctx)


BEARING, DEPTH, CIRCUMFERENCE = Typed(-360, 360), Typed(0, 200), Typed(1.6, 471)
TAPE = Typed(0, 1000)


class Size(click.ParamType):  # type: ignore[type-arg]
    """A circumference, or a rectangle's sides, as the keys of `[cage]`."""

    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        sides = re.split(r"\s*[xX×*]\s*", value, maxsplit=1)
        if len(sides) == 1:
            return {"diameter_m": diameter_of(CIRCUMFERENCE.convert(value, param, ctx))}
        pairs = zip(("length_m", "width_m"), sides, strict=True)
        return {key: cage_limits(key).convert(side, param, ctx) for key, side in pairs}


def cage_limits(key: str) -> Typed:
    return Typed(*keys_of(Cage)[key].metadata["limits"])


class _Offered(str):
    """The answer in brackets, as against the same text typed."""


def ask(
    question: str, default: object, kind: Any = str, on_typed: Callable[[], None] = lambda: None
) -> Any:
    def convert(text: str) -> Any:
        answer = click.types.convert_type(kind)(text.strip())
        if not isinstance(text, _Offered):
            on_typed()
        return answer

    shown = _Offered(f"{default:g}" if isinstance(default, float) else default)
    return click.prompt(question, shown, value_proc=convert, show_default=default != "", err=True)


def ask_how(what: str, **others: str) -> str:
    """`y`, `n`, or the letter of one of the other ways to type it in."""
    for letter, meaning in others.items():
        say(f"  Answer {letter} {meaning}.")
    choices = click.Choice(["y", *others, "n", "yes", "no"], case_sensitive=False)
    return str(ask(f"Type in {what} now? ({'/'.join(['y', *others, 'n'])})", "y", choices))[0]


def measured(question: str, kind: Any = TAPE) -> Any:
    """No typical value can stand in for it."""
    return click.prompt(question, type=kind, err=True)
