"""The driver for a Water Linked Underwater GPS. It never changes a setting."""

import math
import time
from collections.abc import Iterator

from edge.site import Site
from edge.site.sources import WaterLinkedSource
from edge.sources.context import Context
from edge.sources.links import LinkEvents, _advice_event
from hw import waterlinked
from hw._advice import Advice
from hw.ports import RETRY_S
from hw.readings import Corrupt, Item, Position, Ranges
from hw.waterlinked import DEPTH_PATH, NO_POSITION, RAW_PATH, AnswerError, Solution, parse_solution
from hw.web import WebError, request

TIMEOUT_S = 5.0
SEND_S = 1.0

_NOTHING = Solution(None, None, ())


def waterlinked_items(source: WaterLinkedSource, context: Context) -> Iterator[Item]:
    """Each new solution once, until `stop` is set."""
    clock, events = context.clock, LinkEvents(source.url, context.clock)
    last: Solution | None = None
    sent_at, asked = -math.inf, False
    while not context.stop.is_set():
        began, fault = time.monotonic(), None
        try:
            if source.send_depth and began - sent_at >= SEND_S / clock.speed:
                send_depth(source, context.site)
                sent_at = began
            body = fetch(source, RAW_PATH)
            if not asked:
                asked = True
                if advice := locator_advice(source):
                    yield _advice_event(clock.now(), source.url, advice)
            solution = None if body is None else parse_solution(body)
        except WebError as error:
            fault = str(error)
        except AnswerError as error:
            yield Corrupt(clock.now(), source.url, str(error))
        else:
            reading = solution and as_reading(solution, source, context.site, clock.now())
            # An answer has no time. The first may be hours old, and one that repeats is not new.
            if solution and reading and last and _is_new(solution, last, source):
                context.company.heard(source.url)
                yield reading
            last = solution if reading else last or _NOTHING
        yield from events.report(fault)
        pause_s = RETRY_S if fault else source.poll_s / clock.speed - (time.monotonic() - began)
        context.stop.wait(max(pause_s, 0.02))


def fetch(source: WaterLinkedSource, path: str) -> bytes | None:
    """The unit's answer, or `None` if it says that it has no position."""
    answer = request(source.url.rstrip("/") + path, TIMEOUT_S)
    if answer.status == NO_POSITION and path == RAW_PATH:
        return None
    if answer.status != 200:
        raise WebError(f"It answers HTTP {answer.status} at {path}")
    return answer.body


def send_depth(source: WaterLinkedSource, site: Site) -> None:
    """Tells the unit the depth at which its locator is tied. An A1 is not solved for without."""
    [locator] = (one for one in site.sensors if one.id == source.locator)
    depth_m = site.cage.collar_depth_m + locator.rest_depth_m - source.depth_m
    body = waterlinked.encode_depth(depth_m, source.water_temperature_c)
    url, headers = source.url.rstrip("/") + DEPTH_PATH, {"Content-Type": "application/json"}
    if (status := request(url, TIMEOUT_S, body, headers, "PUT").status) != 200:
        raise WebError(f"It answers HTTP {status} when it is sent a depth")


def locator_advice(source: WaterLinkedSource) -> Advice | None:
    """What is amiss with the unit's type of locator, and then the cure, if the unit says."""
    try:
        kind = waterlinked.parse_locator_type(fetch(source, waterlinked.SETTINGS_PATH) or b"")
    except (WebError, AnswerError):
        return None
    if kind in ("U1", "D1"):
        return Advice(
            f"its locator is a {kind}, which cannot stay under water: after about six hours its "
            "depth is wrong until it has dried",
            "For a lasting installation, use the cabled A1",
        )
    if kind == "A1" and not source.send_depth and source.use_depth:
        return Advice(
            "its locator is an A1, which has no depth sensor, and gives no position until the "
            "unit is sent a depth",
            "Set send_depth = true, unless another program sends it a measured one",
        )
    return None


def as_reading(
    solution: Solution, source: WaterLinkedSource, site: Site, time: float
) -> Ranges | Position | None:
    """The solution on the cage's axes, or with its distances in the order of the transducers."""
    mount, position = source.mount, solution.position
    measured = source.use_depth and not source.send_depth
    depth = round(position[2] + mount.depth_m, 4) if position and measured else None
    if source.use == "positions":
        if position is None:
            return None
        north, east = mount.place(position[0], position[1], mount.heading_deg or 0.0)
        return Position(time, source.locator, north, east, depth, solution.sd_m)
    heard = dict(zip(source.wired_to(site.transducers), solution.distances_m, strict=False))
    if not any(heard.values()):
        return None
    return Ranges(time, source.locator, tuple(heard.get(one.id) for one in site.transducers), depth)


def _is_new(solution: Solution, last: Solution, source: WaterLinkedSource) -> bool:
    """A flag that changes over the same numbers makes no new measurement."""
    if source.use == "positions":
        return solution.position != last.position
    return not set(solution.distances_m) <= {*last.distances_m, None}
