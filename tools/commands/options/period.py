"""The options that choose a period of a log, and the zone that its times are in."""

import zoneinfo
from collections.abc import Callable
from datetime import UTC, datetime, tzinfo
from typing import Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])


class Zone(click.ParamType[tzinfo]):
    name = "zone"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tzinfo:
        try:
            if value.upper() in ("UTC", "Z"):
                return UTC
            if value[:1] in ("+", "-"):
                return datetime.strptime(value, "%z").tzinfo or UTC
            return zoneinfo.ZoneInfo(value)
        except (ValueError, KeyError, OSError):
            self.fail(f"{value!r} is not a zone like Europe/Oslo or +01:00.", param, ctx)


ZONE = Zone()


def period_options(command: F) -> F:
    """Adds `start`, `end`, `last` and `zone`, for `choose_period`."""
    for option in (
        click.option("--zone", type=ZONE, help="Such as Europe/Oslo. [default: this computer's]"),
        click.option("--last", metavar="SPAN", help="The last 90min, 12h, 7d or 4w of the log."),
        click.option("--to", "end", metavar="TIME", help="The end. A date includes that day."),
        click.option("--from", "start", metavar="TIME", help="2019-01-22 or 2019-01-22T06:00."),
    ):
        command = option(command)
    return command


def at_options(command: F) -> F:
    """Adds `at` and `zone`, for `moment_in`."""
    for option in (
        click.option("--zone", type=ZONE, help="That of --at. [default: this computer's]"),
        click.option("--at", metavar="TIME", help="A past moment: 03:00, or 2019-01-22T03:00."),
    ):
        command = option(command)
    return command
