"""`cagewatch demo`."""

import sys
import tempfile
import threading
from contextlib import ExitStack
from pathlib import Path

import click

from edge.errors import InputError
from tools.commands import options
from tools.results import console


@click.command()
@click.option("--db", type=options.FILE, help="Keep the log in this new file.")
@click.option("--seconds", type=console.Number(1, 1e6), help="Stop after this long.")
def demo(db: Path | None, seconds: float | None) -> None:
    """Show the whole monitor on a simulated cage, with no set-up.

    An emulated SBL sends ranges through a pseudo-terminal into the real loop, at an hour a
    minute. Four made-up days come before, for the forecast. Without a terminal it prints the
    state instead of showing the UI.
    """
    if db and db.exists():
        raise InputError(f"{db}: this file exists. The demo writes only to a new one.")
    console.say("Starting a simulated cage. Ctrl-C stops it.")
    from tools.emulators.demo import demo_service
    from tools.running.serving import serve

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="cagewatch-")))
        with console.announce_compiling():
            service = stack.enter_context(demo_service(folder, db or folder / "demo.db"))
        if seconds:
            timer = threading.Timer(seconds, service.stop.set)
            stack.callback(timer.cancel)
            timer.start()
        ui = sys.stdin.isatty() and sys.stdout.isatty()
        if not ui:
            threading.Thread(target=_narrate, args=(service.log, service.stop)).start()
        serve(service, ui=ui)


def _narrate(log: Path, stop: threading.Event) -> None:
    from edge.log.reader import LogReader
    from edge.view.status import describe, read_status

    try:
        with LogReader(log) as reader:
            while not stop.wait(3.5):
                click.echo(describe(read_status(reader)) + "\n")
    except BrokenPipeError:
        stop.set()
