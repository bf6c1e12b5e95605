"""Runs every check on a farm: once for what its pens share, and then for each pen."""

import os
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from edge.errors import InputError
from edge.farm.outputs import farm_outputs
from edge.log.farm_notes import read_notes
from edge.site import Site, load_site
from edge.site.claims import in_farm, is_own
from edge.site.farm import Farm
from edge.site.size import check_live
from edge.sources.decoding import nmea_setup
from edge.sources.routing import Routes
from hw.mount import Compass
from hw.nmea.decoder import Decoder
from hw.readings import LocatorReading, Reading
from tools.doctor.assumed import check_assumed
from tools.doctor.box import check_cache, check_clock, check_disk
from tools.doctor.checks import _in_background, _start_hearing, is_monitored
from tools.doctor.geometry import check_layout, check_locators
from tools.doctor.link import check_link, check_sharing
from tools.doctor.listening import Heard, listen
from tools.doctor.logged import judge_from_log
from tools.doctor.modem import NAME as MODEM
from tools.doctor.modem import check_modem
from tools.doctor.outputs import check_http, check_recipients, trial_text
from tools.doctor.results import Result, fault, ok, warning
from tools.doctor.tag_losses import _check_tag_losses

_MAX_LISTED = 20


def _check_farm(farm: Farm, seconds: float, *, send: bool) -> Iterator[Result]:
    yield ok("Farm file", f"{farm.name} loads, with {len(farm.pens)} pens.")
    sites: dict[str, Site] = {}
    for pen in farm.pens:
        try:
            site = in_farm(load_site(pen.site), pen, farm, sites)
            check_live(site.model, pen.site)
        except InputError as error:
            yield fault(f"{pen.name}, Site file", str(error), "Correct it. The other pens run.")
            continue
        sites[pen.name] = site
        yield from _of_pen(pen.name, [*check_assumed(site, 3), *check_layout(site)])
        if not (farm.sources or site.sources):
            cure = "Add a [[source]] to the farm file, or to this pen's site file."
            yield fault(f"{pen.name}, Sources", "there is none.", cure)
    if not sites:
        return
    outputs = farm_outputs(farm, list(sites.values()))
    heard: list[Heard] = []
    if is_monitored(farm.stem):
        yield from _from_logs(farm, sites, outputs, heard, send=send)
    else:
        yield from _by_listening(farm, sites, seconds, heard)
        if outputs.modem:
            yield from check_modem(outputs.modem, farm.stem, trial_text(outputs) if send else None)
        if outputs.http:
            yield from check_http(outputs.http)
    yield from _check_tag_losses((site, farm.pen(name).log) for name, site in sites.items())
    if outputs.modem:
        yield from check_sharing(outputs.modem.port)
    yield from check_link(outputs)
    yield from check_recipients(outputs, send=send)
    errors = (one.clock_error_s for one in heard if one.clock_error_s is not None)
    yield from check_clock(farm.pens[0].log, next(errors, None))
    yield from _check_disk(farm, sites)
    yield from check_cache()


def _of_pen(pen: str, results: Iterable[Result]) -> Iterator[Result]:
    """Under the pen's name. Its healthy locators share one line."""
    healthy = []
    for one in results:
        if one.level == "ok" and one.subject.startswith("Locator "):
            healthy.append(one.subject.removeprefix("Locator "))
        else:
            yield replace(one, subject=f"{pen}, {one.subject}")
    if healthy:
        yield ok(f"{pen}, Sensors", f"heard, and in their places: {', '.join(healthy)}.")


def _from_logs(
    farm: Farm, sites: dict[str, Site], outputs: Site, heard: list[Heard], *, send: bool
) -> Iterator[Result]:
    """Every log has the events of what is shared, so the first pen's speaks for those."""
    yield ok("Monitor", "it is running, so its devices are judged from its logs.")
    notes = read_notes(farm.stem)
    if notes.problem:
        yield warning("Monitor", notes.problem, "Correct the farm file.")
    for name, reason in notes.stopped.items():
        cure = "The monitor tries it again by itself. See journalctl -u cagewatch."
        yield fault(f"{name}, Monitor", f"it is not monitored: {reason}", cure)
    shared = {MODEM, "Sources", *(one.name for one in farm.sources)}
    for name in (one for one in sites if one not in notes.stopped):
        own = tuple(one for one in sites[name].sources if is_own(one, farm))
        modem, http = (None, None) if heard else (outputs.modem, outputs.http)
        sources = (*farm.sources, *own)
        place = replace(sites[name].place, name=farm.name)  # The test message has it.
        site = replace(sites[name], place=place, sources=sources, modem=modem, http=http)
        heard.append(judge_from_log(site, farm.pen(name).log, send=send, in_farm=True))
        results = [
            one for one in heard[-1].results if (one.level, one.subject) != ("ok", "Monitor")
        ]
        common = [one for one in results if one.subject in shared or one.subject.startswith("HTTP")]
        yield from common if len(heard) == 1 else ()
        yield from _of_pen(name, (one for one in results if one not in common))
    yield from _unknown(list(notes.unknown_tags))


def _by_listening(
    farm: Farm, sites: dict[str, Site], seconds: float, heard: list[Heard]
) -> Iterator[Result]:
    routes, compass = Routes(sites, farm.sources), Compass()
    whole = routes.site()
    shared: list[Future[Heard]] = []
    for source in farm.sources:
        decoder = Decoder(None, nmea_setup(whole, source), compass)
        shared.append(_in_background(partial(listen, source, whole, seconds, compass, decoder)))
    own = {
        name: _start_hearing(site, [one for one in site.sources if is_own(one, farm)], seconds)
        for name, site in sites.items()
    }
    readings: dict[str, list[Reading]] = {name: [] for name in sites}
    unknown = []
    for future in shared:
        heard.append(future.result())
        yield from heard[-1].results
        for reading in (one for one in heard[-1].readings if isinstance(one, LocatorReading)):
            unknown += [] if routes.full_name(reading.locator) else [reading.locator]
            for name, item in routes.copies(reading):
                readings[name] += [item] if isinstance(item, LocatorReading) else []
    for name, site in sites.items():
        mine = [one.result() for one in own[name]]
        heard += mine
        readings[name] += [reading for one in mine for reading in one.readings]
        found = [result for one in mine for result in one.results]
        yield from _of_pen(name, [*found, *check_locators(site, readings[name])])
    yield from _unknown(list(dict.fromkeys(unknown)))


def _unknown(codes: list[str]) -> Iterator[Result]:
    if codes:
        more = f", and {len(codes) - _MAX_LISTED} more" if codes[_MAX_LISTED:] else ""
        message = f"heard, but in no site file: {', '.join(codes[:_MAX_LISTED])}{more}."
        yield warning(
            "Unknown tags", message, "If one is on a net, give its [[locator]] that code."
        )


def _check_disk(farm: Farm, sites: dict[str, Site]) -> Iterator[Result]:
    """Each log is checked. The free space is judged once, against what all may grow to."""
    logs = {name: farm.pen(name).log for name in sites}
    if not os.path.lexists(farm.logs):  # The monitor makes the folder.
        parent = next(one for one in farm.logs.absolute().parents if os.path.lexists(one))
        logs = {name: parent / log.name for name, log in logs.items()}
    sizes_mb = {k: v.stat().st_size / 1e6 if os.access(v, os.R_OK) else 0 for k, v in logs.items()}
    total_mb = sum(site.log.max_mb for site in sites.values())
    for index, (name, site) in enumerate(sites.items()):
        settings = replace(site.log, max_mb=total_mb - sum(sizes_mb.values()) + sizes_mb[name])
        for one in check_disk(logs[name], site.alarms, settings):
            if one.subject != "Disk":
                yield from _of_pen(name, [one])
            elif not index:
                yield replace(one, message=one.message.replace("the log may", "the logs may"))
