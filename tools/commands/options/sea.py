"""The options that describe a sea and a run through time."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from tools.results.console import Number

F = TypeVar("F", bound=Callable[..., Any])

DEPTH = Number(0, 100)

current_option = click.option(
    "--current",
    "spec",
    metavar="SPEC",
    required=True,
    help="speed@bearing, or depth:speed@bearing,... for layers. It flows to the bearing.",
)

_OPTIONS = [
    click.option("--wave-height", type=Number(0, 30), help="Significant wave height, m."),
    click.option("--wave-period", type=Number(0.3, 30), help="Peak period, s."),
    click.option(
        "--wave-bearing",
        type=Number(-360, 360),
        help="Where waves go to.  [default: with the current]",
    ),
    click.option("--regular", is_flag=True, help="Regular waves, instead of a JONSWAP sea."),
    click.option("--seed", type=click.IntRange(0), default=0, help="The random seed of the waves."),
    click.option("--duration", type=Number(0.1, 86_400), help="The run's length, s."),
    click.option("--step", type=Number(1e-5, 10), help="The time step, s.  [default: automatic]"),
]


def sea_options(command: F) -> F:
    """Adds an option for each field of `SeaState`."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
