"""Talks with the person at the terminal: messages, progress and typed numbers."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from edge.site.cage import Model
from edge.site.size import slow_mesh

if TYPE_CHECKING:
    from rich.console import Console


class Number(click.FloatRange):
    """A finite number within limits."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number


def say(message: str) -> None:
    """Progress and warnings go to standard error."""
    click.echo(message, err=True)


def stderr_console() -> "Console":
    """For progress. In a notebook it prints plain text, since rich's display needs ipywidgets."""
    from rich.console import Console

    return Console(stderr=True, force_jupyter=False)


def announce_slow_mesh(model: Model) -> None:
    if slow := slow_mesh(model):
        say(slow)


@contextmanager
def announce_compiling() -> Iterator[None]:
    """Says so, if kernels have to be compiled within the block."""
    from edge.kernels.jit import on_compile

    message = "Compiling the numerical kernels. This happens once, and can take a few minutes."
    with on_compile(lambda: say(message)):
        yield


@contextmanager
def progress(title: str, total: float) -> Iterator[Callable[[float], None]]:
    """A bar on a terminal's standard error. Call what it yields with the amount done."""
    from rich.progress import Progress

    console = stderr_console()
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=total)
        yield lambda done: bar.update(task, completed=done)
