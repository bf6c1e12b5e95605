"""`cagewatch init`."""

import os
import shlex
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from edge.errors import CagewatchError, InputError
from tools.commands import options
from tools.commands.options import installed, replace_option
from tools.results import console
from tools.results.files import check_output, is_stdout, writing
from tools.setup.asking import BEARING, CIRCUMFERENCE, DEPTH, TAPE, cage_limits
from tools.setup.plan import (
    CAGE_KEYS,
    CAGES,
    PENS,
    SIZES,
    TRANSDUCER_DEPTH_M,
    WALL_WEIGHTS,
    Plan,
    Sensor,
    diameter_of,
)
from tools.setup.questions import interview
from tools.setup.serial_ports import find_ports
from tools.setup.site_text import CHECK, problem_with, site_text

Placed = tuple[tuple[str, float, float], ...]
_SENSOR: dict[str, Any] = {
    "type": (str, BEARING, DEPTH),
    "multiple": True,
    "metavar": "ID BEARING DEPTH",
}
_TAPED: dict[str, Any] = {"type": (str, TAPE, TAPE), "multiple": True}


def _cage_options(command: Callable[..., None]) -> Callable[..., None]:
    for key, meaning in reversed(CAGE_KEYS.items()):
        flag = f"--{key.replace('_', '-')}"
        command = click.option(flag, type=cage_limits(key), metavar="N", help=meaning)(command)
    return command


@click.command()
@click.option(
    "--site",
    "-o",
    "--output",
    "path",
    type=options.FILE,
    default=installed.default_site,
    help=f"The file to write, or -. [default: site.toml, or {installed.SITE} on a box]",
)
@replace_option
@click.option("--name", default=Plan.name, help="The cage's name.")
@click.option(
    "--cage",
    type=click.Choice([*CAGES, *PENS]),
    help="A common cage, by its circumference or its sides in m.",
)
@click.option("--circumference-m", type=CIRCUMFERENCE, metavar="N", help="In place of a diameter.")
@_cage_options
@click.option("--transducer", "transducers", **_SENSOR, help="One on the rim. Repeat it.")
@click.option("--locator", "locators", **_SENSOR, help="One on the net. Repeat it.")
@click.option("--walkway-m", type=TAPE, metavar="N", help="The whole way round, by tape.")
@click.option(
    "--mark-bearing-deg", type=BEARING, metavar="N", help="Of the tape's zero, from the centre."
)
@click.option(
    "--transducer-along",
    **_TAPED,
    metavar="ID ALONG DEPTH",
    help="One so far clockwise round the walkway from the mark. Repeat it.",
)
@click.option(
    "--distance",
    type=(str, str, TAPE),
    multiple=True,
    metavar="ID ID M",
    help="Level, between two transducers. Repeat it.",
)
@click.option("--clockwise", metavar="ID,ID,...", help="The transducers' order, seen from above.")
@click.option(
    "--locator-rope",
    **_TAPED,
    metavar="ID ALONG DOWN",
    help="One so far down the rope whose top is so far round. Repeat it.",
)
@click.option("--port", "ports", multiple=True, help="A port or address that gives NMEA.")
@click.option("--baud", type=int, default=Plan.baud, show_default=True)
@click.option(
    "--waterlinked", type=(str, str), multiple=True, metavar="ID URL", help="A locator's unit."
)
@click.option("--modem", metavar="PORT", help="A 4G modem's AT port.")
@click.option("--phone", "phones", multiple=True, help="A number that gets alarms by SMS.")
def init(
    path: Path,
    replace: bool,
    name: str,
    cage: str | None,
    circumference_m: float | None,
    transducers: Placed,
    locators: Placed,
    ports: tuple[str, ...],
    baud: int,
    waterlinked: tuple[tuple[str, str], ...],
    modem: str | None,
    phones: tuple[str, ...],
    walkway_m: float | None,
    mark_bearing_deg: float | None,
    transducer_along: Placed,
    distance: tuple[tuple[str, str, float], ...],
    clockwise: str | None,
    locator_rope: Placed,
    **keys: float | None,
) -> None:
    """Write a commented site file, from a few questions or from flags.

    Given --cage or a size, it asks nothing.

    \b
    Examples:
      cagewatch init
      cagewatch init --name "Pen 4" --cage 157 --wall-depth-m 16 --port /dev/ttyUSB0
      cagewatch init --cage 30x30 --heading-deg 70 --walkway-m 128 \\
          --transducer-along A 0 2 --transducer-along B 32 2 --transducer-along C 64 2
    """
    plan = Plan(name, {key: value for key, value in keys.items() if value is not None}, baud=baud)
    if circumference_m:
        if "diameter_m" in plan.cage:
            raise InputError("Give --circumference-m or --diameter-m, not both.")
        plan.cage["diameter_m"] = diameter_of(circumference_m)
    if transducers and transducer_along:
        raise InputError("Give --transducer or --transducer-along, not both: their order matters.")
    plan.transducers = [Sensor(*one) for one in transducers]
    plan.transducers += [Sensor.taped(*one) for one in transducer_along]
    plan.locators = [Sensor(*one) for one in locators]
    plan.locators += [Sensor.taped(*one) for one in locator_rope]
    order = [one.strip() for one in clockwise.split(",")] if clockwise else None
    survey = {"walkway_m": walkway_m, "mark_bearing_deg": mark_bearing_deg, "clockwise": order}
    plan.survey = {key: value for key, value in survey.items() if value is not None}
    plan.distances = list(distance)
    plan.ports, plan.water_linked = list(ports), list(waterlinked)
    plan.modem, plan.phones = modem, list(phones)
    replace = replace or installed.is_placeholder(path)
    if cage or plan.cage.keys() & SIZES:
        _check_path(path, replace)
        _complete(plan, cage)
    else:
        plan = _asked(plan, path, replace)
    _save(plan, path)


def _check_path(path: Path, replace: bool) -> None:
    folder = Path(os.path.realpath(path)).parent
    if not is_stdout(path) and os.access(folder, os.F_OK) and not os.access(folder, os.W_OK):
        raise InputError(f"{path}: you may not write here. Use sudo, or give another --site.")
    check_output(path, replace=replace, option="--site")


def _complete(plan: Plan, cage: str | None) -> None:
    if cage:
        plan.choose_cage(cage)
    if not plan.cage.keys() >= {"wall_depth_m", "solidity"}:
        raise InputError("Give --wall-depth-m and --solidity too, or start from a common --cage.")
    if plan.phones and not plan.modem:
        raise InputError("--phone needs --modem, the port of the modem that sends the SMS.")
    if problem := problem_with(Plan(cage=plan.cage)):
        raise InputError(f"{problem} Nothing was written.")
    _add_taped(plan)
    if not plan.transducers:
        plan.assume_transducers()
    if not plan.locators:
        plan.assume_locators()
    if problem := problem_with(plan):
        raise InputError(f"{problem} Nothing was written.")


def _add_taped(plan: Plan) -> None:
    """The transducers that only --distance names, in the order in which it first does."""
    pairs = [one[:2] for one in plan.distances]
    for pair in pairs:
        if pairs.count(pair) > 1:
            raise InputError(f"--distance {' '.join(pair)} is given twice.")
        for name in pair:
            if all(one.id != name for one in plan.transducers):
                plan.transducers.append(Sensor.taped(name, None, TRANSDUCER_DEPTH_M))
                plan.assumed.add("depth_m")


def _asked(plan: Plan, path: Path, replace: bool) -> Plan:
    if plan != Plan(plan.name, plan.cage):
        raise InputError("Flags for sensors and ports need --cage or a size with them.")
    _check_path(path, replace=True)
    if problem := problem_with(Plan(plan.name, CAGES["157"])):
        raise InputError(problem)
    try:
        if not (replace or is_stdout(path)) and path.exists():
            click.confirm(f"{path} exists. Replace it, and keep a copy?", abort=True, err=True)
        return interview(plan, find_ports())
    except click.Abort:
        console.say("")
        raise InputError(
            "Stopped, and nothing was written. To run without questions, give --cage."
        ) from None


def _save(plan: Plan, path: Path) -> None:
    if not is_stdout(path) and path.exists() and not installed.is_placeholder(path):
        backup = path.with_name(f"{path.name}.old")
        try:
            shutil.copy2(path, backup)
        except OSError as error:
            raise CagewatchError(
                f"{path}: no copy can be kept: {error.strerror or error}."
            ) from None
        console.say(f"Kept the old file as {backup}.")
    with writing(path) as file:
        file.write(site_text(plan))
    if not any(plan.cage.get(key) for key in (*WALL_WEIGHTS, "centre_weight_kg")):
        console.say("Warning: this net has no weights, and will fold up in any current.")
    if is_stdout(path):
        return
    named = shlex.quote(str(path))
    steps = [f"Put this cage's own values on the lines marked {CHECK}."] if plan.assumed else []
    if not (plan.ports or plan.water_linked):
        steps.append("Fill in [[source]], with the port that the readings come in on.")
    if path.resolve() == installed.SITE:
        steps += [
            "The monitor takes it up by itself. If it is stopped: sudo systemctl start cagewatch",
            "Check the devices: sudo cagewatch doctor",
            "Watch it: cagewatch ui",
        ]
    else:
        steps.append(f"Check the devices: cagewatch doctor --site {named}")
        steps.append(f"Start the monitor: cagewatch run --site {named} --ui")
    console.say(f"\nWrote {path}. Next:")
    for number, step in enumerate(steps, 1):
        console.say(f"  {number}. {step}")
