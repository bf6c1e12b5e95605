"""Hands keyword arguments to a command's own parser, so that both have the same checks."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import click

from edge.errors import InputError
from edge.site.keys import suggestion

FilePath = str | os.PathLike[str]


@contextmanager
def parsed(
    command: click.Command, keywords: Mapping[str, object], arguments: Sequence[str] = ()
) -> Iterator[click.Context]:
    """`date_order="dmy"` stands for `--date-order dmy`. None and False leave a flag out."""
    flags = [word for key, value in keywords.items() for word in _words(command, key, value)]
    try:
        with command.make_context(command.name, [*flags, "--", *arguments]) as context:
            yield context
    except click.ClickException as error:
        raise InputError(error.format_message()) from None


def _words(command: click.Command, key: str, value: object) -> list[str]:
    known = {
        flag[2:].replace("-", "_"): flag
        for param in command.params
        for flag in param.opts
        if flag.startswith("--")
    }
    if key not in known:
        raise TypeError(f"{command.name}() has no argument {key!r}. {suggestion(key, [*known])}")
    if value is None or isinstance(value, bool):
        return [known[key]] if value else []
    if isinstance(value, Mapping):
        value = [f"{name}={one}" for name, one in value.items()]
    values = value if isinstance(value, list | tuple) else [value]
    return [
        f"{known[key]}={os.fspath(one) if isinstance(one, os.PathLike) else one}" for one in values
    ]
