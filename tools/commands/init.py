"""`cagewatch init`."""

import dataclasses
import os
import shlex
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from edge.errors import CagewatchError, InputError
from edge.site.farm import MAX_PENS
from edge.site.sensors import MAX_LOCATORS
from tools.commands import options
from tools.commands.options import installed, replace_option
from tools.results import console
from tools.results.files import check_output, is_stdout, writing
from tools.setup.asking import BEARING, CIRCUMFERENCE, DEPTH, TAPE, Typed, ask, cage_limits
from tools.setup.farm_text import _farm_texts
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
_INSTALLER = "/opt/cagewatch/current/install.sh"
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
@click.option("--name", default=Plan.name, help="The cage's name, or the farm's.")
@click.option(
    "--farm",
    "farm_path",
    type=options.FILE,
    help="Write this farm file, and a site file for each pen. [default with pens: farm.toml]",
)
@click.option("--pens", type=click.IntRange(1, MAX_PENS), help="So many like pens: pen1, pen2...")
@click.option("--pen", "pen_names", multiple=True, metavar="NAME", help="Or name each. Repeat it.")
@click.option("--tags", is_flag=True, help="The sensors are acoustic depth tags. No transducers.")
@click.option(
    "--count",
    "-n",
    type=click.IntRange(1, MAX_LOCATORS),
    help="Sensors on each net. [default: 3 locators, or 6 tags]",
)
@click.option(
    "--first-code",
    type=click.IntRange(0, 99_999_000),
    metavar="N",
    help="The first sensor's code. The others follow it, pen by pen.",
)
@click.option(
    "--slope-m-per-count", type=Typed(0.001, 100), metavar="N", help="From the tags' data sheet."
)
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
    farm_path: Path | None,
    pens: int | None,
    pen_names: tuple[str, ...],
    tags: bool,
    count: int | None,
    first_code: int | None,
    slope_m_per_count: float | None,
    **keys: float | None,
) -> None:
    """Write a site file, or the files of a whole farm, from a few questions or from flags.

    Given --cage or a size, it asks nothing.

    \b
    Examples:
      cagewatch init
      cagewatch init --name "Pen 4" --cage 157 --wall-depth-m 16 --port /dev/ttyUSB0
      cagewatch init --name Frøya --pens 6 --cage 157 --tags --first-code 101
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
    plan.tags, plan.slope_m_per_count = tags, slope_m_per_count
    plan.in_farm = bool(farm_path or pens or pen_names)
    _check_sensor_flags(plan, count)
    asks = not (cage or plan.cage.keys() & SIZES)
    if plan.in_farm:
        path, pen_names = _farm_path(farm_path), _pen_names(pens, pen_names, asks=asks)
        plan.name = "Farm" if name == Plan.name else name
    replace = replace or installed.is_placeholder(path)
    if asks:
        plan = _asked(plan, path, replace, count)
    else:
        _check_path(path, replace, "--farm" if plan.in_farm else "--site")
        _complete(plan, cage, count)
    if first_code is None and (plan.tags or plan.in_farm):
        first_code = 1
        plan.assumed.add("code")
    if first_code is not None:
        plan.number_sensors(first_code)
    if plan.in_farm:
        _save_farm(plan, pen_names, path, replace)
    else:
        _save(plan, path)


def _check_sensor_flags(plan: Plan, count: int | None) -> None:
    if plan.tags and (plan.transducers or plan.distances or plan.water_linked):
        raise InputError("--tags is for a pen with no transducers and no Water Linked unit.")
    if plan.slope_m_per_count and not plan.tags:
        raise InputError("--slope-m-per-count goes with --tags.")
    if count and plan.locators:
        raise InputError("Give --count or each --locator, not both.")
    if plan.in_farm and plan.water_linked:
        raise InputError("A Water Linked unit serves one pen. Add it to that pen's site file.")


def _farm_path(path: Path | None) -> Path:
    if click.get_current_context().get_parameter_source("path") is not ParameterSource.DEFAULT:
        raise InputError("A farm is several files. Name its farm file with --farm, not --site.")
    if path and is_stdout(path):
        raise InputError("A farm is several files, so --farm must name a file.")
    return path or Path(installed.FARM.name)


def _pen_names(count: int | None, names: tuple[str, ...], *, asks: bool) -> tuple[str, ...]:
    if count and names:
        raise InputError("Give --pens or each --pen, not both.")
    if not (count or names):
        if not asks:
            raise InputError("Say how many pens the farm has with --pens, or name each with --pen.")
        count = ask("Number of pens", 6, click.IntRange(1, MAX_PENS))
    return names or tuple(f"pen{at + 1}" for at in range(count or 0))


def _check_path(path: Path, replace: bool, option: str = "--site") -> None:
    folder = Path(os.path.realpath(path)).parent
    if not is_stdout(path) and os.access(folder, os.F_OK) and not os.access(folder, os.W_OK):
        raise InputError(f"{path}: you may not write here. Use sudo, or give another {option}.")
    check_output(path, replace=replace, option=option)


def _complete(plan: Plan, cage: str | None, count: int | None) -> None:
    if cage:
        plan.choose_cage(cage)
    if not plan.cage.keys() >= {"wall_depth_m", "solidity"}:
        raise InputError("Give --wall-depth-m and --solidity too, or start from a common --cage.")
    if plan.phones and not plan.modem:
        raise InputError("--phone needs --modem, the port of the modem that sends the SMS.")
    if problem := problem_with(Plan(cage=plan.cage)):
        raise InputError(f"{problem} Nothing was written.")
    _add_taped(plan)
    if not (plan.transducers or plan.tags):
        plan.assume_transducers()
    if not plan.locators:
        assume = plan.assume_tags if plan.tags else plan.assume_locators
        assume(count) if count else assume()
    if problem := problem_with(dataclasses.replace(plan, in_farm=False)):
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


def _asked(plan: Plan, path: Path, replace: bool, count: int | None) -> Plan:
    if count or plan != Plan(plan.name, plan.cage, tags=plan.tags, in_farm=plan.in_farm):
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


def _write(path: Path, text: str) -> None:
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
        file.write(text)


def _warn_of_weights(plan: Plan) -> None:
    if not any(plan.cage.get(key) for key in (*WALL_WEIGHTS, "centre_weight_kg")):
        console.say("Warning: this net has no weights, and will fold up in any current.")


def _save_farm(plan: Plan, names: tuple[str, ...], path: Path, replace: bool) -> None:
    """A site file that is there already is kept, so that a surveyed pen can join a farm."""
    texts = _farm_texts(plan, names, path, keep=not replace)
    for file, text in texts.items():
        _write(file, text)
    _warn_of_weights(plan)
    for name in names:
        if (site := path.with_name(f"{name}.toml")) not in texts:
            console.say(f"Kept {site} as it is.")
    named = shlex.quote(str(path))
    steps = [f"Put each pen's own values on the lines marked {CHECK}."] if plan.assumed else []
    if not plan.ports:
        steps.append(f"Fill in [[source]] in {path}, with the receiver's port.")
    if plan.tags:
        first = shlex.quote(str(path.with_name(f"{names[0]}.toml")))
        flags = f"--site {first} --tags -n {len(plan.locators)} --pens {len(names)}"
        steps.append(f"See how often the tags may send: cagewatch place {flags}")
    steps.append(f"Check the files and devices: cagewatch doctor --farm {named}")
    if os.path.lexists(_INSTALLER):
        steps.append(f"Install it: sudo {_INSTALLER} --farm {named}")
    else:
        steps.append(f"Start the monitor: cagewatch run --farm {named} --ui")
    _say_next(f"{path} and {len(texts) - 1} site file{'s' * (len(texts) != 2)}", steps)


def _save(plan: Plan, path: Path) -> None:
    if path.resolve() == installed.SITE and os.path.lexists(installed.FARM):
        raise InputError(
            f"This box watches a farm. Name the pen's file with --site, and list it in "
            f"{installed.FARM}."
        )
    _write(path, site_text(plan))
    _warn_of_weights(plan)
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
    _say_next(str(path), steps)


def _say_next(written: str, steps: list[str]) -> None:
    console.say(f"\nWrote {written}. Next:")
    for number, step in enumerate(steps, 1):
        console.say(f"  {number}. {step}")
