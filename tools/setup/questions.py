"""Fills in a plan by asking. Each answer is checked as the monitor will check the file."""

import copy
import itertools
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import click

from edge.site.sensors import MAX_LOCATORS, MAX_TRANSDUCERS
from tools.results.console import say
from tools.setup.asking import (
    BEARING,
    DEPTH,
    TAPE,
    Size,
    Typed,
    ask,
    ask_how,
    cage_limits,
    measured,
)
from tools.setup.asking import CIRCUMFERENCE as CIRCUMFERENCE
from tools.setup.plan import _TAGS, CAGE_KEYS, CAGES, PENS, SIZES, Plan, Sensor
from tools.setup.serial_ports import Port
from tools.setup.site_text import CHECK, problem_with

_ALONG = "Clockwise round the walkway from the zero, m"


def interview(plan: Plan, ports: list[Port]) -> Plan:
    """What `plan` already holds of the name and the cage is offered as the answer."""
    say("A few questions about the cage. Enter takes the answer in [brackets].")
    say(f"What you do not type in gets a typical value, marked {CHECK} in the file.")
    for step in (_cage, _name, _transducers, _locators):
        plan = _until_sound(plan, step)
    plan = _until_sound(plan, lambda draft: _source(draft, ports))
    return _until_sound(plan, lambda draft: _modem(draft, ports))


def _until_sound(plan: Plan, step: Callable[[Plan], None]) -> Plan:
    while True:
        say("")
        step(draft := copy.deepcopy(plan))
        if not (problem := problem_with(replace(draft, in_farm=False))):
            return draft
        say(f"Error: {problem}")


def _cage(plan: Plan) -> None:
    say("Common cages, by their circumference or their sides:")
    for name, cage in (CAGES | PENS).items():
        depths = f"{cage['wall_depth_m']} m wall, {cage['cone_depth_m']} m cone"
        if name in CAGES:
            say(f"  {name:>5} m: {depths}, sinker tube of {cage['sinker_tube_kg_per_m']} kg/m")
        else:
            say(
                f"  {name:>5} m: {depths}, {cage['sinker_count']} weights of {cage['sinker_kg']} kg"
            )
    plan.cage |= ask("Size of this cage in m, one of those or any other", 157, Size())
    common = CAGES if plan.is_round else PENS
    plan.choose_cage(min(common, key=lambda name: abs(_size(common[name]) - _size(plan.cage))))
    keys = [key for key in CAGE_KEYS if key not in (*SIZES, "heading_deg")]
    if not plan.is_round:
        _cage_key(plan, "heading_deg")
    how = ask_how("its depths, twine and weights", r="if the weights hang from the collar on ropes")
    for key in keys if how != "n" else ():
        has_tube = plan.cage.get("sinker_tube_kg_per_m")
        if key == "sinker_count" and has_tube:
            plan.cage.pop("sinker_count", None)
        if key == "sinker_kg" and not plan.cage.get("sinker_count"):
            plan.cage.pop("sinker_kg", None)
        elif not (has_tube and key in ("sinker_count", "lead_line_kg_per_m")) and (
            key != "sinker_rope_m" or how == "r"
        ):
            _cage_key(plan, key)


def _size(cage: dict[str, float]) -> float:
    return sum(cage.get(key, 0) for key in SIZES)


def _cage_key(plan: Plan, key: str) -> None:
    if key == "sinker_rope_m" and key not in plan.cage:
        plan.cage[key] = plan.cage["wall_depth_m"]
        plan.assumed.add(key)
    own = partial(plan.assumed.discard, key)
    plan.cage[key] = ask(f"  {CAGE_KEYS[key]}", plan.cage.get(key, 0), cage_limits(key), own)


def _name(plan: Plan) -> None:
    plan.name = ask(
        f"The {'farm' if plan.in_farm else 'cage'}'s name, for screens and messages", plan.name
    )


def _count_or_t(text: str) -> int | str:
    return "t" if text.lower() in ("t", "tags") else click.IntRange(0, MAX_TRANSDUCERS)(text)


def _transducers(plan: Plan) -> None:
    question = "Number of transducers, 0 for a system that gives positions, or t for depth tags"
    count = None if plan.tags else ask(question, 4, _count_or_t)
    if count is None or count == "t":
        plan.tags = True
        return
    if count:
        plan.assume_transducers(count)
    if count < 3:
        return
    say("They are called A, B, C and so on, in the order in which the device gives its ranges.")
    how = ask_how(
        "their bearings",
        t="to give tape distances round the walkway instead",
        d="to give the distances between them",
    )
    own = partial(plan.assumed.discard, "transducer")
    if how == "y":
        plan.transducers = [_place(one, "Depth", DEPTH, own) for one in plan.transducers]
    elif how != "n":
        own()
        _walkway(plan, "the tape's zero" if how == "t" else "A")
        for at, one in enumerate(plan.transducers):
            along = measured(f"  {one.id}: {_ALONG}") if how == "t" else None
            depth = ask(f"  {one.id}: Depth, m", one.depth_m, DEPTH)
            plan.transducers[at] = Sensor.taped(one.id, along, depth)
    if how == "d":
        ids = [one.id for one in plan.transducers]
        for start, end in itertools.combinations(ids, 2):
            if metres := ask(f"  {start} to {end}, level, in m, or 0 if not measured", 0, TAPE):
                plan.distances.append((start, end, metres))
        order = measured("  Their order going clockwise, seen from above, as A C B", str)
        plan.survey["clockwise"] = re.findall(r"[A-Z]", order.upper())


def _walkway(plan: Plan, mark: str) -> None:
    if not plan.survey:
        if not plan.is_round:
            say(f"  On a rectangle, {mark} is at a corner, and a rough bearing of it will do.")
        plan.survey["walkway_m"] = measured("  The whole way round the walkway, m")
        question = f"  The bearing of {mark} from the cage's centre, degrees"
        plan.survey["mark_bearing_deg"] = ask(question, 0, BEARING)


def _locators(plan: Plan) -> None:
    counts = click.IntRange(1, MAX_LOCATORS)
    if plan.tags:
        plan.assume_tags(ask("Number of depth tags on the net", _TAGS, counts))
    else:
        plan.assume_locators(ask("Number of locators and depth tags on the net", 3, counts))
    how = ask_how(
        "their ids and places", t="to give tape distances, round the walkway and down a rope"
    )
    if how == "n":
        return
    on_net = Typed(0, plan.cage["wall_depth_m"] + plan.cage["cone_depth_m"])
    own = partial(plan.assumed.discard, "locator")
    if how == "t":
        own()
        _walkway(plan, "the tape's zero")
    for at, one in enumerate(plan.locators):
        named = one._replace(id=ask(f"  Id of number {at + 1}", one.id))
        if how == "t":
            along = measured(f"  {named.id}: {_ALONG}")
            down = measured(f"  {named.id}: Down its rope from the collar, m")
            plan.locators[at] = Sensor.taped(named.id, along, down)
        else:
            plan.locators[at] = _place(named, "Depth in still water", on_net, own)


def _place(one: Sensor, depth: str, limits: Typed, on_typed: Callable[[], None]) -> Sensor:
    return Sensor(
        one.id,
        ask(
            f"  {one.id}: Bearing from the cage's centre, degrees",
            one.bearing_deg,
            BEARING,
            on_typed,
        ),
        ask(f"  {one.id}: {depth}, m", one.depth_m, limits, on_typed),
    )


def _source(plan: Plan, ports: list[Port]) -> None:
    say("Where do the readings come in? Give a serial port, an address like")
    say("tcp://HOST:4001, or a Water Linked unit's http:// address.")
    port = _port(ports, "Port or address, or Enter to add it later")
    if port.lower().startswith(("http://", "https://")) and plan.in_farm:
        say("A Water Linked unit serves one pen. Add it to that pen's site file afterwards.")
    elif port.lower().startswith(("http://", "https://")):
        for at, one in enumerate(plan.locators):
            question = f"  Address of the unit that follows {one.id}, or - for none"
            if (url := ask(question, "-" if at else port)) != "-":
                plan.water_linked.append((one.id, url))
    elif port:
        plan.ports = [port]
        if "://" not in port:
            plan.baud = ask("  Its baud rate", plan.baud, click.IntRange(300, 4_000_000))


def _modem(plan: Plan, ports: list[Port]) -> None:
    if click.confirm("Send alarms by SMS, through a 4G modem?", default=False, err=True):
        free = [port for port in ports if port.path not in plan.ports]
        plan.modem = _port(free, "The modem's AT port, or Enter to add it later") or None
        while plan.modem and (phone := ask("  A number, as +47 400 00 000, or Enter to end", "")):
            plan.phones.append(phone)


def _port(ports: list[Port], question: str) -> str:
    """A number picks one of those found."""
    say("Serial ports found, to pick by number:" if ports else "No serial port was found.")
    numbered = {str(at): port for at, port in enumerate(ports, 1)}
    for number, port in numbered.items():
        say(f"  {number}  {port.path}  {port.description}".rstrip())
    while (answer := str(ask(question, ""))) not in numbered:
        if not answer or answer.startswith("/") or "://" in answer:
            return answer
        say("Error: give one of the numbers, a path like /dev/ttyUSB0, or an address.")
    return numbered[answer].path
