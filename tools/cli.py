"""The `cagewatch` command. Each module in `tools.commands` is one subcommand."""

import importlib
import os
import pkgutil
import sys
from typing import Any

import click

from edge.errors import CagewatchError, InputError
from tools import commands
from tools.commands.options.group import summary

# The commands as `--help` groups them, in the order in which a farm needs them.
GROUPS = {
    "To try it": "demo",
    "To set up a cage": "init place doctor run calibrate repack",
    "On the walkway": "ui status forecast work net biomass ack",
    "In the office": "serve pull fleet report export replay",
    "For designers and researchers": "simulate submerge study validate tags",
}


class Commands(click.Group):
    """Imports only the command that is asked for, so that `status` never waits for numba."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        modules = pkgutil.iter_modules(commands.__path__)
        return sorted(module.name for module in modules if module.name != "options")

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = getattr(
            importlib.import_module(f"{commands.__name__}.{cmd_name}"), cmd_name
        )
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        found = {name: self.get_command(ctx, name) for name in self.list_commands(ctx)}
        left = {name: one for name, one in found.items() if one and not one.hidden}
        width = max(map(len, left))
        for title, names in (*GROUPS.items(), ("Others", " ".join(left))):
            rows = [
                (name.ljust(width), summary(left.pop(name)))
                for name in names.split()
                if name in left
            ]
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except CagewatchError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="cagewatch")
def cli() -> None:
    """The shape and volume of a fish cage's net, live, from a few depth tags or locators.

    Try `cagewatch demo`, which needs no set-up. `cagewatch COMMAND --help` explains a command.
    """


def main() -> None:
    # The matrices are tiny, and OpenBLAS's threads would only spin and take memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    cli(prog_name="cagewatch")


if __name__ == "__main__":
    main()
