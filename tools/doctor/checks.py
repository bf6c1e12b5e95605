"""Runs every check, with all the devices at once."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from functools import partial
from pathlib import Path

from edge.errors import InputError
from edge.log.lock import refuse_if_in_use
from edge.site import Site
from edge.site.alarms import AlarmSettings
from edge.site.log import LogSettings
from edge.site.sources import NmeaSource, Source
from hw.mount import Compass
from tools.doctor.assumed import check_assumed
from tools.doctor.box import check_cache, check_clock, check_disk
from tools.doctor.geometry import check_layout, check_locators
from tools.doctor.link import check_link, check_sharing
from tools.doctor.listening import Heard, listen
from tools.doctor.logged import judge_from_log
from tools.doctor.modem import check_modem
from tools.doctor.outputs import check_http, check_recipients, trial_text
from tools.doctor.ports import serial_ports
from tools.doctor.results import Result, fault, ok, unchecked
from tools.doctor.tag_losses import _check_tag_losses
from tools.doctor.waterlinked import poll


def check_box(log: Path) -> Iterator[Result]:
    """What can be said with no site file."""
    message = "none was named, so no device is checked."
    yield unchecked("Site file", message, "Name it with --site.", "the devices")
    yield ok("USB serial ports", f"{', '.join(map(str, serial_ports())) or 'none'}.")
    yield from check_link(None)
    yield from check_clock(log, None)
    yield from check_disk(log, AlarmSettings(), LogSettings())
    yield from check_cache()


def check_site(site: Site, log: Path, seconds: float, *, send: bool) -> Iterator[Result]:
    yield ok("Site file", f"{site.place.name} loads.")
    yield from check_assumed(site)
    yield from check_layout(site)
    if not site.sources:
        yield fault("Sources", "there is none.", "Add a [[source]] for each device.")
    heard: list[Heard] = []
    if is_monitored(log):
        heard = [judge_from_log(site, log, send=send)]
        yield from heard[0].results
    else:
        heard = [one.result() for one in _start_hearing(site, site.sources, seconds)]
        yield from (result for one in heard for result in one.results)
        if heard:
            yield from check_locators(site, [reading for one in heard for reading in one.readings])
        if site.modem:
            yield from check_modem(site.modem, log, trial_text(site) if send else None)
        if site.http:
            yield from check_http(site.http)
    yield from _check_tag_losses([(site, log)])
    if site.modem:
        yield from check_sharing(site.modem.port)
    yield from check_link(site)
    yield from check_recipients(site, send=send)
    errors = (one.clock_error_s for one in heard if one.clock_error_s is not None)
    yield from check_clock(log, next(errors, None))
    yield from check_disk(log, site.alarms, site.log)
    yield from check_cache()


def is_monitored(log: Path) -> bool:
    try:
        refuse_if_in_use(log)
    except InputError:
        return True
    return False


def _start_hearing(site: Site, sources: Iterable[Source], seconds: float) -> list[Future[Heard]]:
    compass = Compass()
    return [
        _in_background(
            partial(listen, one, site, seconds, compass)
            if isinstance(one, NmeaSource)
            else partial(poll, one, site, seconds)
        )
        for one in sources
    ]


def _in_background(hear: Callable[[], Heard]) -> Future[Heard]:
    """An executor would make Ctrl-C wait, and multiprocessing's pool needs a writable /dev/shm."""
    result = Future[Heard]()

    def run() -> None:
        try:
            result.set_result(hear())
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return result
