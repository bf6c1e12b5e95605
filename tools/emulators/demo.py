"""The demo's cage and tide, wired to the real loop through a pseudo-terminal."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib.resources import files
from pathlib import Path

from edge.clock import Clock
from edge.monitor import Monitor
from edge.service import Service
from edge.site import parse_site
from edge.times import DAY_S
from tools.emulators.logs import write_log
from tools.emulators.modem import EmulatedModem
from tools.emulators.past import past_rows
from tools.emulators.sbl import sbl_readings, transmit
from tools.emulators.sea import Sea, Tide
from tools.emulators.tagged_farm import quoted
from tools.emulators.terminal import Terminal

# An hour passes in a minute, so the net falls and fills again in six.
SPEED = 60.0
TIDE = Tide(peak_m_s=0.72, eddies=0.03)
# It starts on the flood, where the net moves at once, and the peak then raises an alarm.
HEAD_START_S = 5400.0
PAST_S = 4 * DAY_S  # of made-up history, for the forecast to learn from
READING_S = 2  # between a locator's readings


def demo_site_text() -> str:
    return files("tools.emulators").joinpath("demo.toml").read_text("utf-8")


@contextmanager
def demo_service(folder: Path, log: Path) -> Iterator[Service]:
    """A service that is ready to run, with an emulated SBL and modem on ports in `folder`."""
    with Terminal(folder / "sbl") as port, EmulatedModem(folder / "modem") as modem:
        text = demo_site_text().replace("Demo pen", f"Demo pen, at {SPEED:g}x speed")
        text += f'\n[[source]]\nkind = "nmea"\nport = {quoted(port.path)}\n'
        site = parse_site(f"{text}\n[modem]\nport = {quoted(modem.path)}\n")
        sea = Sea(site, lambda elapsed_s: TIDE(HEAD_START_S + elapsed_s), step_s=30)
        monitor = Monitor(site)
        sea.points(0)  # The clock starts only when every kernel is ready.
        start = round(time.time())
        past = past_rows(site, sea.net, TIDE, start - HEAD_START_S, start - PAST_S, start)
        write_log(log, [*past])
        clock = Clock(SPEED)
        service = Service(monitor, log, clock, simulated=True, began=start - PAST_S)
        every = sbl_readings(site, sea.points, clock.now())
        readings = (one for one in every if int(one.time) % READING_S == 0)
        with _sending(partial(transmit, readings, port, clock), service.stop):
            yield service


@contextmanager
def _sending(send: Callable[[threading.Event], None], stop: threading.Event) -> Iterator[None]:
    """Runs `send(stop)` in a thread, and stops it when the block ends."""
    sender = threading.Thread(target=send, args=(stop,))
    sender.start()
    try:
        yield
    finally:
        stop.set()
        sender.join()
