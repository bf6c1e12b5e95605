"""Options and messages that several commands share."""

import math
import typing
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from edge.errors import InputError
from edge.site import Site
from edge.site.tuning import EstimatorName

FILE = click.Path(path_type=Path, dir_okay=False, readable=False)

site_option = click.option("--site", "site_path", type=FILE, required=True, help="The site file.")
db_option = click.option(
    "--db", type=FILE, default="cagewatch.db", show_default=True, help="The log."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
estimator_option = click.option(
    "--estimator",
    type=click.Choice(typing.get_args(EstimatorName)),
    help="The estimator, instead of the site file's.",
)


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


@contextmanager
def announce_compiling() -> Iterator[None]:
    """Says so, if kernels have to be compiled within the block."""
    from edge.kernels.jit import on_compile

    message = "Compiling the numerical kernels. This happens once, and can take a few minutes."
    with on_compile(lambda: say(message)):
        yield


def for_monitoring(site: Site, name: object, estimator: EstimatorName | None) -> Site:
    """The site with the chosen estimator."""
    if estimator:
        site = replace(site, estimator=replace(site.estimator, kind=estimator))
    if not site.locators and site.estimator.kind == "pid":
        raise InputError(f"{name}: there is no [[locator]], and the pid estimator needs one.")
    return site


@contextmanager
def progress(title: str, total: float) -> Iterator[Callable[[float], None]]:
    """A bar on a terminal's standard error. Call what it yields with the amount done."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=total)
        yield lambda done: bar.update(task, completed=done)
