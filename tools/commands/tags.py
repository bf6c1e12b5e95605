"""`cagewatch tags`."""

import json
from pathlib import Path

import click

from edge.errors import InputError
from edge.log.reader import LogReader
from edge.log.rows import FixRow
from edge.site import load_site
from edge.times import iso
from tools.commands import options
from tools.results import console


@click.command()
@options.site_option
@options.db_option
@click.option("--current", "spec", help="The current, measured upstream: 0.4@90. Adds the drag.")
@options.json_option
def tags(site_path: Path, db: Path, spec: str | None, as_json: bool) -> None:
    """Reproduce one paper's method (Gansel et al.). This is not the way to read your tags.

    To see what your depth tags say about the net, use `cagewatch status` or `cagewatch ui`. To
    read files from depth loggers, use `cagewatch replay`.

    This command is for comparing with research that used the paper's method. It works out the
    wall's volume and drag from the log's last depths by geometry alone, with no model of the net.

    \b
    Example:
      cagewatch tags --site site.toml --db cagewatch.db --current 0.4@90
    """
    site = load_site(site_path)
    with LogReader(db) as reader:
        fixes = reader.latest(FixRow)
    depths = {row.locator: row.depth_m for row in fixes if row.depth_m is not None}
    from edge.estimators import tags as method
    from edge.net.current import Current, speed_and_bearing
    from edge.net.loads import screen_of

    cage, current = site.cage, Current.parse(spec or "0")
    speed, bearing = speed_and_bearing(*current.mean(cage.wall_depth_m, cage.collar_depth_m))
    try:
        wall = method.TagWall(site.cage, [one for one in site.locators if one.id in depths])
    except InputError as error:
        raise InputError(f"{db}: {error}") from None
    rings, screen = wall.rings(depths, bearing), screen_of(site.cage, site.model)
    reductions = {"i": method.METHOD_ONE_REDUCTION, "ii": method.method_two_reduction(speed)}
    with console.announce_compiling():
        fraction = wall.volume_fraction(rings)
        drags = {
            name: method.drag_n(rings, screen, current, reduction) if spec else None
            for name, reduction in reductions.items()
        }
    time, used = iso(fixes[0].ms / 1000), [one.id for one in wall.tags]
    if as_json:
        result = {"time": time, "tags": used, "volume_fraction": fraction}
        click.echo(
            json.dumps(result | {f"drag_method_{k}_n": v for k, v in drags.items()}, indent=2)
        )
        return
    click.echo(f"Depths   of {', '.join(used)}, at {time}")
    click.echo(f"Volume   {fraction:.1%} of that in still water, down to the deepest of these")
    for name, drag in drags.items():
        if drag is not None:
            click.echo(f"Drag     {drag / 1000:.1f} kN on the wall, by Method {name.upper()}")
    if not spec:
        console.say("Depths do not give the current's direction. For the drag, give --current.")
