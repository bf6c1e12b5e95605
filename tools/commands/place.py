"""`cagewatch place`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from edge.errors import InputError
from edge.site import load_design
from edge.site.keys import KeyProblem
from edge.site.sensors import MAX_LOCATORS, Watch
from edge.site.tape import walkway_of
from edge.site.walkway import DownRope, Walkway
from edge.times import duration
from tools.commands import options
from tools.emulators.collisions import BURST_S
from tools.results import console

if TYPE_CHECKING:
    from tools.survey.intervals import _TagPlan

_CAVEATS = (
    "These are the model's standard deviations, in currents of up to {speed:g} m/s {way}.\n"
    "They hold for a site file that is right. Unknown fouling adds about a sixth of the speed."
)
_WEATHER = """Add a barometer, or a [[reference]] tag at a fixed depth under the collar.
A passing low moves every pressure sensor by up to 0.5 m, which looks like a current."""
_TAGS = "Depth tags seldom fix the current's direction. The last two figures take it as known."
_INTERVALS = (
    "Order the tags with that mean interval, varied at random by half of it either way.\n"
    "It takes a transmission to last {burst_s:g} s: ask the maker. The errors are from a\n"
    "simulated tide. A squall or a haul is seen only when the next tags are heard."
)


@click.command()
@options.site_option
@click.option(
    "--count", "-n", type=click.IntRange(1, MAX_LOCATORS // 2), default=3, show_default=True
)
@click.option("--tags", is_flag=True, help="Place depth tags, and not acoustic locators.")
@click.option(
    "--speed",
    type=console.Number(0.05, 1.5),
    default=0.4,
    show_default=True,
    help="The site's strongest usual current, in m/s.",
)
@click.option("--bearing", type=console.Number(0, 360), help="The tide's axis. [default: any]")
@click.option(
    "--pens",
    type=click.IntRange(1, 100),
    help="With --tags: so many such pens are in earshot. It adds the interval that the tags need.",
)
@click.option(
    "--frequencies",
    type=click.IntRange(1, 15),
    help="That the tags are spread over. [default: 1 and 3 are compared]",
)
@click.option("--interval-s", type=console.Number(20, 3600), help="Score tags that send so often.")
@click.option(
    "--burst-s",
    type=console.Number(0.1, 9),
    default=BURST_S,
    show_default=True,
    help="The length of a tag's transmission.",
)
@options.json_option
def place(
    site_path: Path,
    count: int,
    tags: bool,
    speed: float,
    bearing: float | None,
    pens: int | None,
    frequencies: int | None,
    interval_s: float | None,
    burst_s: float,
    as_json: bool,
) -> None:
    """Say where to tie sensors, and what accuracy to expect of them.

    The site file needs only [cage]. Any locators that it has are scored for comparison.

    \b
    Examples:
      cagewatch place --site site.toml --count 3 --bearing 60
      cagewatch place --site pen1.toml --tags --count 6 --pens 10
    """
    if not tags and (pens or frequencies or interval_s):
        raise click.UsageError("--pens, --frequencies and --interval-s go with --tags.")
    site = load_design(site_path)
    try:
        walkway = walkway_of(site.place, site.cage)
    except KeyProblem as problem:
        raise InputError(f"{site_path}: [site] walkway_m {problem.message}.") from None
    from edge.net.current import Current
    from tools.survey.placement import Planner, candidates

    ways = range(15, 360, 45) if bearing is None else [bearing + k for k in (-15, 15, 165, 195)]
    currents = [Current.uniform(part * speed, way) for part in (0.6, 1) for way in ways]
    free = candidates(site.cage)
    places = [*free, *site.locators]
    console.announce_slow_mesh(site.model)
    with console.announce_compiling():
        planner = Planner(site, places, currents, tags=tags)
    chosen = planner.best(count, len(free))
    rows = {f"these {count}": chosen}
    if count > 1:
        rows[f"the best {count - 1}"] = planner.best(count - 1, len(free))
    rows[f"the best {count + 1}"] = planner.best(count + 1, len(free))
    if site.locators:
        rows[f"the site file's {len(site.locators)}"] = list(range(len(free), len(places)))
    accuracies = {name: planner.accuracy(indices) for name, indices in rows.items()}
    sensors = [_keys(f"{'T' if tags else 'L'}{k}", free[one]) for k, one in enumerate(chosen, 1)]
    tapes = [_by_tape(free[one], walkway) for one in chosen]
    plans = []
    if pens or frequencies or interval_s:
        from tools.survey.intervals import _TidalPen

        pen = _TidalPen(
            site, [free[one] for one in chosen], speed, 15 if bearing is None else bearing
        )
        for spread in [frequencies] if frequencies else (1, 3):
            plan = pen.plan(count * (pens or 1), spread, burst_s, interval_s)
            plans.append(plan.with_doubt(accuracies[f"these {count}"].volume_points))

    if as_json:
        figures = {name: one._asdict() for name, one in accuracies.items()}
        sensors = [keys | {"by_tape": tape} for keys, tape in zip(sensors, tapes, strict=True)]
        result: dict[str, Any] = {
            "sensors": sensors,
            "accuracy": figures.pop(f"these {count}"),
            "others": figures,
        }
        result |= {"intervals": [one._asdict() for one in plans]} if plans else {}
        click.echo(json.dumps(result, indent=2))
        return
    zero = walkway.rope_bearing_deg(0)
    line = "the net's rim" if site.place.walkway_m is None else "the walkway"
    mark = f"{'the mark' if site.cage.is_round else 'the corner'} at {zero:03.0f}°"
    click.echo(f"# The tape runs clockwise round {line}, from {mark}.\n")
    for keys, tape in zip(sensors, tapes, strict=True):
        click.echo(f"[[locator]]  # {_in_words(tape, keys, walkway)}")
        click.echo("".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()))
    lines = [f"{'':20} {'Volume':>13} {'Net':>9} {'Wall current':>13}"]
    for name, (volume, net, current) in accuracies.items():
        lines.append(f"{name:20} {volume:6.2f} points {net:7.2f} m {current:9.3f} m/s")
    way = "from any side" if bearing is None else f"to and fro along {bearing:03.0f}°"
    lines += ["", *_CAVEATS.format(speed=speed, way=way).splitlines(), *[_TAGS] * tags]
    lines += [] if site.references else _WEATHER.splitlines()
    lines += _intervals_in_words(plans, burst_s) if plans else []
    click.echo("\n".join(f"# {line}".rstrip() for line in lines))


def _intervals_in_words(plans: "list[_TagPlan]", burst_s: float) -> list[str]:
    lines = [
        "",
        f"{plans[0].tags} tags share the water. Two that overlap on one frequency are both lost.",
        f"{'Frequencies':>11} {'Send every':>11} {'Lost':>5} {'Heard every':>12} {'Volume':>12} "
        f"{'At worst':>12}",
    ]
    for one in plans:
        rest = "  hardly ever"
        if one.heard_every_s:
            rest = f"{duration(one.heard_every_s):>13} {one.volume_points:5.1f} points"
            rest += f" {one.worst_points:5.1f} points"
        lines.append(f"{one.frequencies:11} {one.interval_s:9g} s {one.lost:5.0%}{rest}")
    return [*lines, "", *_INTERVALS.format(burst_s=burst_s).splitlines()]


def _by_tape(point: Watch, walkway: Walkway) -> dict[str, float]:
    return {
        "along_m": round(walkway.rope_along_m(point.bearing_deg), 1),
        "down_rope_m": round(DownRope(walkway.cage, point.bearing_deg).down_m(point), 1),
    }


def _in_words(tape: dict[str, float], keys: dict[str, Any], walkway: Walkway) -> str:
    rope, down = DownRope(walkway.cage, keys["bearing_deg"]), tape["down_rope_m"]
    if down > rope.length_m - 0.1 and not walkway.cage.open_bottom:
        return "At the middle of the bottom"
    words = f"{down:g} m down the rope that is {tape['along_m']:g} m round"
    if (past := down - rope.wall_m) > 0.1:
        return f"{words}, {past:.1f} m past the wall's foot"
    return f"{words}, at the wall's foot" if past > -0.1 else words


def _keys(name: str, point: Watch) -> dict[str, Any]:
    keys = {"id": name, "bearing_deg": point.bearing_deg, "rest_depth_m": point.rest_depth_m}
    return keys if point.radius_m is None else keys | {"radius_m": point.radius_m}
