"""Asks an Underwater GPS for its version, its settings and a few solutions."""

import itertools
import math
import time
from collections.abc import Iterator

from edge.site import Site
from edge.site.sources import WaterLinkedSource
from edge.sources.waterlinked import as_reading, fetch, locator_advice, send_depth
from hw import waterlinked
from hw.waterlinked import AnswerError, Solution
from hw.web import WebError
from tools.doctor.listening import Heard
from tools.doctor.results import Result, fault, ok, warning

POLL_S = 0.25
SAME_SPACING_M = 0.5
SAME_SPEED_M_S = 5.0


def poll(source: WaterLinkedSource, site: Site, seconds: float) -> Heard:
    heard, name = Heard(), source.name
    try:
        versions = waterlinked.parse_versions(fetch(source, waterlinked.VERSIONS_PATH) or b"")
        if "v1" in versions:
            heard.results += _solutions(source, site, seconds, heard)
            heard.results += _settings(source, site)
        else:
            message = f"it has API {', '.join(versions)[:60]}, and cagewatch needs v1."
            heard.results.append(fault(name, message, "Give the unit software that has API v1."))
    except (WebError, AnswerError) as error:
        cure = (
            "Check the unit's power and cable, and that the box has an address on its network. "
            "url must be the address at which a browser shows the unit's own pages."
        )
        heard.results.append(fault(name, f"{error}.", cure))
    return heard


def _solutions(
    source: WaterLinkedSource, site: Site, seconds: float, heard: Heard
) -> Iterator[Result]:
    deadline, seen = time.monotonic() + seconds, set[Solution]()
    while True:
        if source.send_depth:
            send_depth(source, site)
        body = fetch(source, waterlinked.RAW_PATH)
        if body is not None and (solution := waterlinked.parse_solution(body)) not in seen:
            seen.add(solution)
            if reading := as_reading(solution, source, site, time.time()):
                heard.readings.append(reading)
        if time.monotonic() > deadline:
            break
        time.sleep(POLL_S)
    if advice := locator_advice(source):
        yield warning(source.name, f"{advice.problem}.", f"{advice.fix}.")
    if len(heard.readings) > 1:
        yield ok(source.name, f"{len(heard.readings)} solutions in {seconds:g} s.")
        return
    trouble = "its solution does not change" if heard.readings else "it has no position"
    heard.readings.clear()
    yield fault(
        source.name,
        f"it answers, but {trouble}.",
        f"Check that locator {source.locator} is on and in the water, and that the unit has its "
        "type and channel." + ("" if source.send_depth else " An A1 also needs send_depth = true."),
    )


def _settings(source: WaterLinkedSource, site: Site) -> Iterator[Result]:
    """The vendor does not call these paths stable, so a unit that lacks them is not at fault."""
    try:
        speed = waterlinked.parse_sound_speed(fetch(source, waterlinked.SETTINGS_PATH) or b"")
        receivers = waterlinked.parse_receivers(fetch(source, waterlinked.RECEIVERS_PATH) or b"")
    except (WebError, AnswerError) as error:
        cure = "Compare its speed of sound and receivers with the site file by eye."
        yield warning(source.name, f"its settings cannot be read: {error}.", cure)
        return
    ours = site.place.sound_speed_m_s
    if speed and abs(speed - ours) > SAME_SPEED_M_S:
        message = f"it takes sound to travel at {speed:g} m/s, and the site file says {ours:g}."
        yield warning(source.name, message, "Put the right speed in both.")
    if source.use != "ranges":
        return
    # Distances between receivers do not depend on whose axes they are on.
    places = {one.id: (one.north_m, one.east_m, one.depth_m) for one in site.transducers}
    wired = zip(source.wired_to(site.transducers), receivers, strict=False)
    for (first, its_first), (second, its_second) in itertools.combinations(wired, 2):
        here, there = math.dist(places[first], places[second]), math.dist(its_first, its_second)
        if abs(here - there) > SAME_SPACING_M:
            yield warning(
                source.name,
                f"{first} and {second} are {here:.1f} m apart in the site file, and {there:.1f} m "
                "in the unit.",
                "Measure them again, and list the transducers in receivers in the order of the "
                "unit's inputs.",
            )
            return
