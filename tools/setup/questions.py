"""Fills in a plan by asking. Each answer is checked as the monitor will check the file."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any

import click

from edge.site.cage import Cage
from edge.site.keys import keys_of
from edge.site.sensors import MAX_LOCATORS, MAX_TRANSDUCERS
from tools.results.console import Number, say
from tools.setup.plan import CAGE_KEYS, CAGES, Plan, Sensor, diameter_of
from tools.setup.serial_ports import Port
from tools.setup.site_text import CHECK, problem_with


class Typed(Number):
    """A number whose decimal mark may be a comma, unless that could separate thousands."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if isinstance(value, str) and value.count(",") == 1:
            whole, _, part = value.strip().partition(",")
            if len(part) == 3 and whole.strip("-0"):
                hint = f"Write {whole}{part} or {whole}.{part}."
                self.fail(f"{value} can be read in two ways. {hint}", param, ctx)
            value = f"{whole}.{part}"
        return super().convert(value, param, ctx)


BEARING, DEPTH, CIRCUMFERENCE = Typed(-360, 360), Typed(0, 200), Typed(1.6, 471)


def cage_limits(key: str) -> Typed:
    return Typed(*keys_of(Cage)[key].metadata["limits"])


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
        if not (problem := problem_with(draft)):
            return draft
        say(f"Error: {problem}")


class _Offered(str):
    """The answer in brackets, as against the same text typed."""


def _ask(
    question: str, default: object, kind: Any = str, on_typed: Callable[[], None] = lambda: None
) -> Any:
    def convert(text: str) -> Any:
        answer = click.types.convert_type(kind)(text.strip())
        if not isinstance(text, _Offered):
            on_typed()
        return answer

    shown = _Offered(f"{default:g}" if isinstance(default, float) else default)
    return click.prompt(question, shown, value_proc=convert, show_default=default != "", err=True)


def _wants_own(what: str) -> bool:
    question = f"Type in {what} now?"
    return click.confirm(question, default=True, err=True)


def _cage(plan: Plan) -> None:
    say("Common cages, by their circumference:")
    for name, cage in CAGES.items():
        depths = f"{cage['wall_depth_m']} m wall, {cage['cone_depth_m']} m cone"
        say(f"  {name:>3} m: {depths}, sinker tube of {cage['sinker_tube_kg_per_m']} kg/m")
    round_m = _ask("Circumference of this cage in m, one of those or any other", 157, CIRCUMFERENCE)
    plan.cage["diameter_m"] = diameter_of(round_m)
    plan.choose_cage(min(CAGES, key=lambda name: abs(int(name) - round_m)))
    if not _wants_own("its depths, twine and weights"):
        return
    for key, meaning in list(CAGE_KEYS.items())[1:]:
        has_tube = plan.cage.get("sinker_tube_kg_per_m")
        if (has_tube and key in ("sinker_count", "lead_line_kg_per_m")) or (
            key == "sinker_kg" and not plan.cage.get("sinker_count")
        ):
            continue
        own = partial(plan.assumed.discard, key)
        plan.cage[key] = _ask(f"  {meaning}", plan.cage.get(key, 0), cage_limits(key), own)


def _name(plan: Plan) -> None:
    plan.name = _ask("The cage's name, for screens and messages", plan.name)


def _transducers(plan: Plan) -> None:
    question = "Number of transducers, or 0 for a system that gives positions"
    if count := _ask(question, 4, click.IntRange(0, MAX_TRANSDUCERS)):
        plan.assume_transducers(count)
        if count >= 3 and _wants_own("their places"):
            own = partial(plan.assumed.discard, "transducer")
            plan.transducers = [_place(one, "Depth", DEPTH, own) for one in plan.transducers]


def _locators(plan: Plan) -> None:
    question = "Number of locators and depth tags on the net"
    plan.assume_locators(_ask(question, 3, click.IntRange(1, MAX_LOCATORS)))
    if _wants_own("their ids and places"):
        on_net = Typed(0, plan.cage["wall_depth_m"] + plan.cage["cone_depth_m"])
        own = partial(plan.assumed.discard, "locator")
        for at, one in enumerate(plan.locators):
            named = one._replace(id=_ask(f"  Id of number {at + 1}", one.id))
            plan.locators[at] = _place(named, "Depth in still water", on_net, own)


def _place(one: Sensor, depth: str, limits: Typed, on_typed: Callable[[], None]) -> Sensor:
    return Sensor(
        one.id,
        _ask(
            f"  {one.id}: Bearing from the cage's centre, degrees",
            one.bearing_deg,
            BEARING,
            on_typed,
        ),
        _ask(f"  {one.id}: {depth}, m", one.depth_m, limits, on_typed),
    )


def _source(plan: Plan, ports: list[Port]) -> None:
    say("Where do the readings come in? Give a serial port, an address like")
    say("tcp://HOST:4001, or a Water Linked unit's http:// address.")
    port = _port(ports, "Port or address, or Enter to add it later")
    if port.lower().startswith(("http://", "https://")):
        for at, one in enumerate(plan.locators):
            question = f"  Address of the unit that follows {one.id}, or - for none"
            if (url := _ask(question, "-" if at else port)) != "-":
                plan.water_linked.append((one.id, url))
    elif port:
        plan.ports = [port]
        if "://" not in port:
            plan.baud = _ask("  Its baud rate", plan.baud, click.IntRange(300, 4_000_000))


def _modem(plan: Plan, ports: list[Port]) -> None:
    if click.confirm("Send alarms by SMS, through a 4G modem?", default=False, err=True):
        free = [port for port in ports if port.path not in plan.ports]
        plan.modem = _port(free, "The modem's AT port, or Enter to add it later") or None
        while plan.modem and (phone := _ask("  A number, as +47 400 00 000, or Enter to end", "")):
            plan.phones.append(phone)


def _port(ports: list[Port], question: str) -> str:
    """A number picks one of those found."""
    say("Serial ports found, to pick by number:" if ports else "No serial port was found.")
    numbered = {str(at): port for at, port in enumerate(ports, 1)}
    for number, port in numbered.items():
        say(f"  {number}  {port.path}  {port.description}".rstrip())
    while (answer := str(_ask(question, ""))) not in numbered:
        if not answer or answer.startswith("/") or "://" in answer:
            return answer
        say("Error: give one of the numbers, a path like /dev/ttyUSB0, or an address.")
    return numbered[answer].path
