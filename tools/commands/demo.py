"""`cagewatch demo`."""

import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import click

from edge.errors import InputError
from tools.commands import options
from tools.results import console


@click.command()
@click.option("--db", type=options.FILE, help="Keep the log in this new file.")
@click.option("--farm", is_flag=True, help="Show a farm of five pens with depth tags instead.")
@click.option("--seconds", type=console.Number(1, 1e6), help="Stop after this long.")
def demo(db: Path | None, farm: bool, seconds: float | None) -> None:
    """Show the whole monitor on a simulated cage, with no set-up.

    An emulated SBL sends ranges through a pseudo-terminal into the real loop, at an hour a
    minute. Four made-up days come before, for the forecast. Without a terminal it prints the
    state instead of showing the UI.
    """
    if db and farm:
        raise click.UsageError("--db keeps the log of one pen. Leave it out with --farm.")
    if db and db.exists():
        raise InputError(f"{db}: this file exists. The demo writes only to a new one.")
    console.say(f"Starting a simulated {'farm' if farm else 'cage'}. Ctrl-C stops it.")
    from edge.service import BaseService
    from edge.view.farm_status import describe_farm
    from tools.emulators.demo import demo_service
    from tools.emulators.demo_farm import demo_farm_service
    from tools.running.serving import serve

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="cagewatch-")))
        service: BaseService
        with console.announce_compiling():
            if farm:
                service = stack.enter_context(demo_farm_service(folder))
                status = partial(describe_farm, service.farm_file.content)
            else:
                service = stack.enter_context(demo_service(folder, db or folder / "demo.db"))
                status = partial(_status, service.log)
        if seconds:
            timer = threading.Timer(seconds, service.stop.set)
            stack.callback(timer.cancel)
            timer.start()
        ui = sys.stdin.isatty() and sys.stdout.isatty()
        if not ui:
            threading.Thread(target=_narrate, args=(status, service.stop)).start()
        serve(service, ui=ui)


def _status(log: Path) -> str:
    from edge.log.reader import LogReader
    from edge.view.status import describe, read_status

    with LogReader(log) as reader:
        return describe(read_status(reader))


def _narrate(status: Callable[[], str], stop: threading.Event) -> None:
    try:
        while not stop.wait(3.5):
            click.echo(status() + "\n")
    except BrokenPipeError:
        stop.set()
