"""`cagewatch sendlog`, which `cagewatch pull` runs on the box."""

import os
import sys
from pathlib import Path

import click

from edge.errors import InputError


@click.command(hidden=True)
@click.option(
    "--only",
    type=click.Path(path_type=Path),
    help="The one log that may be pulled, or a farm file, for all its pens' logs.",
)
def sendlog(only: Path | None) -> None:
    """Answer `cagewatch pull` on standard input and output.

    \b
    Example, in authorized_keys, of a key that can pull and do nothing else:
      restrict,command="cagewatch sendlog --only /var/lib/cagewatch/cagewatch.db" ssh-ed25519 ...
    """
    from tools.pull.sender import serve

    if sys.stdin.isatty():
        raise InputError("This command only answers `cagewatch pull`.")
    os.nice(10)  # The monitor comes first.
    serve(sys.stdin.buffer, sys.stdout.buffer, only)
