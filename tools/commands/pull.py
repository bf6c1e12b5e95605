"""`cagewatch pull`."""

import sys

import click

from edge.errors import CagewatchError, InputError
from tools.results.console import Number, say


@click.command()
@click.argument("source")
@click.option("--into", metavar="TARGET", required=True, help="A file, or postgresql://...")
@click.option("--summary", is_flag=True, help="Only the summaries. A later pull adds the rest.")
@click.option("--pen", metavar="NAME", help="Which pen, if the box watches a farm.")
@click.option("--cage", metavar="NAME", help="Its name in PostgreSQL, instead of the site's.")
@click.option("--new-box", is_flag=True, help="Another box has taken over this copy's cage.")
@click.option(
    "--ssh", metavar="COMMAND", default="ssh", help="Such as 'ssh -p 2204 -i ~/.ssh/pull'."
)
@click.option(
    "--remote-command",
    metavar="COMMAND",
    default="cagewatch",
    help="What runs cagewatch on the box, if it is not on the PATH.",
)
@click.option(
    "--timeout",
    metavar="SECONDS",
    type=Number(1, 3600),
    default=60,
    show_default=True,
    help="Give up when nothing has come for this long.",
)
def pull(
    source: str,
    into: str,
    summary: bool,
    cage: str | None,
    new_box: bool,
    ssh: str,
    remote_command: str,
    timeout: float,
    pen: str | None = None,
) -> None:
    """Copy what is new in a box's log, over SSH.

    SOURCE is [user@]host[:path], or a local path. A pull that was cut goes on where it stopped.

    \b
    Example:
      cagewatch pull cagewatch@pen4 --into pen4.db
    """
    from rich.console import Console
    from rich.progress import Progress

    from tools.pull import transfer
    from tools.pull.source import Route, Source
    from tools.pull.target import is_postgres

    if cage is not None and not is_postgres(into):
        raise InputError("--cage is for PostgreSQL. A file holds one cage.")
    if cage is not None and not (0 < len(cage) <= 200 and cage.isprintable()):
        raise InputError("--cage takes one line of text, 1 to 200 characters long.")
    route = Route(ssh, remote_command, timeout, prompts=sys.stdin.isatty())
    job = transfer.Job(Source.parse(source), into, route, cage, summary, new_box, pen)
    tally, console = transfer.Tally(), Console(stderr=True)
    bar = Progress(console=console, auto_refresh=False, transient=True)
    task = bar.add_task("Pulling", total=1)

    def show() -> None:
        if console.is_terminal:
            bar.start()  # Not sooner, for ssh may have things to ask.
            bar.update(task, completed=tally.done, refresh=True)

    try:
        transfer.pull(job, tally, show)
    except CagewatchError as error:
        subject = "" if str(error).startswith((source, into, "--", "PostgreSQL")) else f"{source}: "
        kind = InputError if isinstance(error, InputError) else CagewatchError
        raise kind(f"{subject}{error}{tally.kept()}") from None
    finally:
        if console.is_terminal:
            bar.stop()
        for warning in tally.warnings:
            say(f"Warning: {warning}")
    click.echo(f"{tally.target}: {tally}.")
