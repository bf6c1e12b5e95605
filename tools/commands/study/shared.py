"""Options that the subcommands of `cagewatch study` share."""

import click

from tools.commands import options

set_option = click.option(
    "--set",
    "settings",
    metavar="NAME=VALUE",
    multiple=True,
    help="Change a key of [cage] or [model], or drag_factor. It may be repeated.",
)
plot_option = click.option("--plot", type=options.FILE, help="Draw it, as .png, .svg or .pdf.")
jobs_option = click.option(
    "--jobs", type=click.IntRange(1, 1024), help="Cases to run at once.  [default: every core]"
)
